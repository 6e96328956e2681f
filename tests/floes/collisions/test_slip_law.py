"""The law that stands in for the area integrals in a box, against those integrals."""

import numpy as np
import pytest

from mpisea.floes.collisions import slip_law
from mpisea.floes.dynamics import Forcing, Model, accelerate
from mpisea.floes.shapes import Ellipse
from mpisea.floes.tracks import body_at, make_fleet
from mpisea.flows.surroundings import STEADY_AIR
from mpisea.flows.taylor_green import taylor_green
from mpisea.native.lanes import WIDTH
from tests.floes.collisions.open_water import floes_at
from tests.floes.conftest import as_kernels_see
from tests.floes.test_drift import dense_track
from tests.support import AMPLITUDE, CELL, place, simulate, table

RADIUS = 6000.0
FORCING = Forcing(1e-4, 5.4, 1.5, 1.0, 0.0, 0.05, -0.02)
IN_METRES = np.array([[1], [1], [RADIUS]])
"""Makes a spin into the speed of the rim."""


class Renewed:
    """Sixteen floes with a law that was fitted to them, as plain NumPy."""

    def __init__(self, motion, amplitude=AMPLITUDE, aspect_ratio=1.0):
        shape = Ellipse(aspect_ratio)
        places = np.random.default_rng(0).uniform(-CELL, CELL, (WIDTH, 2)) @ (1, 1j)
        fleet = make_fleet(floes_at(places, RADIUS, shape, angle=0.4, thickness=0.1), 920.0)
        fleet.motion[:] = motion
        model = Model(taylor_green(amplitude, CELL).sampler, shape.rule(6), FORCING)
        self.place = tuple(fleet.place)
        self.model, self.fleet, self.law = as_kernels_see((model, fleet, slip_law.make_drag(WIDTH)))
        slip_law.renew(self.model, STEADY_AIR, self.fleet, self.law)

    def by_law(self, motion):
        slip = tuple(np.array(slip_law.triple_at(self.law, 0, slip_law.WATER)) - motion)
        base = slip_law.base_at(self.law, 0, 0.0)
        return np.array(slip_law.from_slip(self.law, 0, base, slip)[0]) * IN_METRES

    def by_integrals(self, motion):
        body = body_at(self.fleet, 0)
        now = np.zeros(WIDTH, "f4")
        found = accelerate(self.model, body, self.place, tuple(motion), 0.0, now)
        return np.array(found) * IN_METRES

    def error(self, before, after):
        """Each floe's, as a share of what the change of motion does to its acceleration."""
        exact = self.by_integrals(after)
        change = np.linalg.norm(exact - self.by_integrals(before), axis=0)
        return np.linalg.norm(self.by_law(after) - exact, axis=0) / change


def motions(seed, speed):
    return np.random.default_rng(seed).normal(0, speed, (3, WIDTH)) / IN_METRES


@pytest.mark.parametrize("aspect_ratio", [1, 2.5])
def test_the_law_has_the_value_and_the_slopes_of_the_integrals(aspect_ratio):
    before = motions(1, 0.05)
    floes = Renewed(before, aspect_ratio=aspect_ratio)
    np.testing.assert_allclose(floes.by_law(before), floes.by_integrals(before), atol=2e-9)
    # A wrong slope would leave the same share of any change unexplained.
    large, small = (floes.error(before, before + motions(2, size)) for size in (1e-2, 1e-3))
    assert np.median(large / small) == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize("kind", [(1, 1, 0), (0, 0, 1)], ids=["drift", "spin"])
def test_the_law_is_exact_for_any_drift_or_any_spin_in_still_water(kind):
    kind = np.array(kind)[:, None]
    before = kind * motions(1, 0.01)
    floes = Renewed(before, amplitude=1e-9)
    assert floes.error(before, kind * motions(2, 0.2)).max() < 0.002


def test_the_law_beats_a_tangent_after_an_impact_of_many_times_the_slip():
    before = Renewed(0.0).law.triples.reshape(-1, 3, WIDTH)[slip_law.WATER].astype(float)
    floes = Renewed(before)
    impact = motions(2, 0.1)
    start = floes.by_integrals(before)
    exact = floes.by_integrals(before + impact)
    tangent = start + (floes.by_integrals(before + impact / 1000) - start) * 1000
    of_law = np.linalg.norm(floes.by_law(before + impact) - exact, axis=0)
    assert np.median(of_law / np.linalg.norm(tangent - exact, axis=0)) < 1 / 3


def test_a_lone_thin_floe_in_a_strong_wind_keeps_to_an_independent_track():
    start = 3000 - 4000j
    data = simulate(
        release=table(x=start.real, y=start.imag, radius=RADIUS),
        concentration=0.02,
        thickness=0.1,
        wind_stress_ratio=1,
        days=5,
    )
    wind = data["case_wind_speed"][0] * np.exp(1j * np.pi / 4)
    x, y, *_ = dense_track(RADIUS, 0.1, 1e-4, np.radians(15), wind, start, 5)
    assert abs(place(data)[0, -1] - complex(x, y)) < 10
