"""Each kind of stepping, as plain NumPy, in a linear flow that changes with time.

Under linear drag a disc's area means are known exactly there, which leaves SciPy a small ODE.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mpisea.floes import rosenbrock
from mpisea.floes.collisions import box
from mpisea.floes.collisions.contact import Material
from mpisea.floes.drift import drift
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.passive import make_intervals, passive_tracks
from mpisea.floes.shapes import Ellipse
from mpisea.floes.tracks import Floes, make_fleet
from mpisea.flows.flow import Current
from mpisea.flows.gridded import Axis, FrozenGrid, MovingGrid
from mpisea.flows.patch import fill_one_by_one
from mpisea.flows.taylor_green import taylor_green
from mpisea.flows.tracers import lavd

pytestmark = pytest.mark.usefixtures("run_plain")

ICE = Material(density=900.0, youngs_modulus=5e7, shear_ratio=0.4, friction=0.2)
FORCING = Forcing(1e-4, 5.0, 2.0, 0.0, 0.05, 0.02, -0.01)
FLOES = Floes(
    x=np.array([3e3, -2e4]),
    y=np.array([-5e3, 1e4]),
    angle=np.array([0.3, -1.0]),
    radius=np.array([2e3, 5e3]),
    thickness=np.array([0.5, 1.5]),
    shape=np.full(2, Ellipse()),
)
TIMES = np.array([0.0, 2500.0, 6000.0])
STRAIN = 4e-6 + 3e-6j
SPIN = 8e-6
GROWTH_TIME = 8e3


def water(z, t):
    return (0.05 - 0.02j + STRAIN * np.conj(z) + 1j * SPIN * z) * (1 + t / GROWTH_TIME)


def curl(t):
    return 2 * SPIN * (1 + t / GROWTH_TIME)


class LinearFlow(NamedTuple):
    coast: float
    """Land lies east of this x."""

    def locate(self, x, y, start, elapsed):
        return x + 1j * y, start + elapsed

    def current(self, anchor, dx, dy):
        z = anchor[0] + dx + 1j * dy
        t = anchor[1]
        w = water(z, t) * np.where(z.real < self.coast, 1, np.nan)
        by_x, by_y = water(z + 1, t) - w, water(z + 1j, t) - w
        by_t = water(z, t + 1) - w
        return Current(
            w.real, w.imag, by_x.real, by_y.real, by_x.imag, by_y.imag, by_t.real, by_t.imag
        )

    fill = fill_one_by_one

    def vorticity(self, anchor):
        is_land = np.isnan(self.current(anchor, 0, 0).u)
        return np.where(is_land, np.nan, curl(anchor[1]))


def first_two(tracks):
    return {name: values[:2] for name, values in tracks.items()}


def setting(coast=np.inf):
    """The flow has a snapshot between two output times."""
    flow = dataclasses.replace(
        taylor_green(1230.0, 35e3), sampler=LinearFlow(coast), snapshot_times=np.array([0, 4e3])
    )
    return flow, Model(flow.sampler, Ellipse().rule(1), FORCING)


def exact_tracks(tracer=False):
    """Place, angle, velocity and rotation rate, each on (floe, time)."""
    mass = ICE.density * FLOES.thickness
    drag = 0.05 * (5 + 2j)

    def slope(t, state):
        z, _, w, spin = state.reshape(4, 2)
        if tracer:
            return np.concatenate([water(z, t), [curl(t) / 2] * 2, np.zeros(4)])
        slip = water(z, t) - w
        push = (drag * slip + 0.02 - 0.01j) / mass + 1e-4j * slip
        return np.concatenate([w, spin, push, drag.real * (curl(t) / 2 - spin) / mass])

    z = FLOES.x + 1j * FLOES.y
    start = np.concatenate([z, FLOES.angle, water(z, 0), [SPIN, SPIN]])
    found = solve_ivp(slope, (0, TIMES[-1]), start, t_eval=TIMES, rtol=1e-10, atol=1e-13)
    return found.y.reshape(4, 2, -1)


def errors(tracks, tracer=False):
    """The greatest errors (m) of the place, the angle, the velocity and the rotation rate.

    An angle counts as its arc at 5 km, and a rate as what it adds up to in 1,000 s.
    """
    z, angle, w, spin = exact_tracks(tracer)
    if tracer:
        w = water(z, TIMES)
        spin = curl(TIMES) / 2
    misfits = (
        tracks["x"] + 1j * tracks["y"] - z,
        (tracks["angle"] - angle) * 5e3,
        (tracks["u"] + 1j * tracks["v"] - w) * 1e3,
        (tracks["rotation_rate"] - spin) * 5e6,
    )
    return abs(np.array(misfits)).max(axis=(1, 2))


def drifting(tolerance=0.005, coast=np.inf):
    fleet = make_fleet(FLOES, ICE.density)
    return first_two(drift(*setting(coast), fleet, TIMES, tolerance, lambda: None))


def colliding(step_factor=1.0):
    return box.collide(*setting(), FLOES, (2e5, 2e5), ICE, TIMES, step_factor, lambda: None)


def tracing(coast=np.inf):
    return passive_tracks(setting(coast)[0], FLOES, TIMES, 1.0, lambda: None)


@pytest.mark.parametrize("make", [tracing, colliding, drifting])
def test_the_record_holds_the_water_under_each_floe(make):
    tracks = make()
    exact = water(tracks["x"] + 1j * tracks["y"], TIMES)
    for where in ("mean", "center"):
        found = tracks[f"ocean_u_{where}"] + 1j * tracks[f"ocean_v_{where}"]
        np.testing.assert_allclose(found, exact, rtol=1e-5)
        np.testing.assert_allclose(tracks[f"ocean_vorticity_{where}"], [curl(TIMES)] * 2, rtol=1e-5)


def test_tracers_move_with_the_exact_flow():
    assert errors(tracing(), tracer=True).max() < 0.01


def test_tracers_keep_time_over_many_steps_and_calls(monkeypatch):
    monkeypatch.setattr("mpisea.floes.passive.STOPS_AT_ONCE", 3)
    flow = dataclasses.replace(setting()[0], longest_step=500.0)
    assert errors(passive_tracks(flow, FLOES, TIMES, 1.0, lambda: None), tracer=True).max() < 0.01


def test_lavd_is_the_mean_deviation_of_a_tracer_that_meets_no_land():
    flow = dataclasses.replace(setting(coast=1e3)[0], top_speed=2.0, detail=2e3)
    x = np.r_[np.linspace(-9e3, -8e3, 150), 800]
    found = lavd(flow, x, np.zeros_like(x), 6e3, SPIN)
    np.testing.assert_allclose(found, [curl(3e3) - SPIN] * 150 + [np.nan], rtol=1e-5)


@pytest.mark.parametrize(
    ("cell", "longest_step", "step"),
    [(None, np.inf, 50), (10, np.inf, 50), (100, np.inf, 150), (500, np.inf, 200), (100, 60, 30)],
)
def test_a_tracers_step_follows_the_detail_the_grid_and_the_land(cell, longest_step, step):
    flow = dataclasses.replace(setting()[0], top_speed=1.0, detail=1e3, longest_step=longest_step)
    if cell:
        grid = FrozenGrid(Axis(0, 0.5 / cell, 1, 0), Axis(0, 1 / cell, 1, 0), None, None)
        flow = dataclasses.replace(flow, sampler=MovingGrid(grid, None, 2))
    intervals = make_intervals(flow, np.array([0, 1e3, 6e4]), 0.5)
    assert list(intervals.steps) == list(np.ceil(np.array([0, 1e3, 3e3, 56e3]) / step))


def test_drifting_floes_keep_to_the_tolerance():
    assert errors(drifting(0.005)).max() < 0.02


@pytest.mark.parametrize("lag", [-1e-6, 1e-6])
def test_a_snapshot_a_moment_from_an_output_changes_no_track(lag):
    flow, model = setting()
    flow = dataclasses.replace(flow, snapshot_times=np.array([0, TIMES[1] + lag]))
    tracks = drift(flow, model, make_fleet(FLOES, ICE.density), TIMES, 0.005, lambda: None)
    assert errors(first_two(tracks)).max() < 0.02


def test_a_box_converges_at_second_order(monkeypatch):
    monkeypatch.setattr(box, "choose_steps", lambda *_: (500.0, 125.0))
    # The short first steps would not all be halved.
    monkeypatch.setattr(box, "FIRST_STEPS", np.array([]))
    coarse = errors(colliding(1.0))
    fine = errors(colliding(0.5))
    assert coarse.max() < 1
    assert coarse / fine == pytest.approx(4, rel=0.1)


def test_making_up_for_what_the_law_missed_removes_most_of_its_error(monkeypatch):
    """The contact steps are so short that the drag steps' error is all there is."""
    monkeypatch.setattr(box, "choose_steps", lambda *_: (500.0, 8.0))
    made_up = errors(colliding())
    renew = box.renew

    def without(model, air, fleet, drag):
        drag.clock[2] = 0.0
        renew(model, air, fleet, drag)

    monkeypatch.setattr(box, "renew", without)
    assert made_up[0] < errors(colliding())[0] / 2


def test_pauses_change_no_track_in_a_box(monkeypatch):
    whole = colliding()
    monkeypatch.setattr(box, "UPDATES_PER_PAUSE", 1)
    np.testing.assert_equal(colliding(), whole)


@pytest.mark.parametrize(("make", "coast"), [(tracing, 3500), (drifting, 5600)])
def test_a_track_ends_at_the_coast_and_others_go_on(make, coast):
    free = make()
    stopped = make(coast=coast)
    for name, values in stopped.items():
        assert np.array_equal(values[1], free[name][1]), name
        np.testing.assert_array_equal(values[0], [*free[name][0, :2], np.nan], name)


def test_a_steps_error_is_the_distance_that_its_parts_make():
    assert rosenbrock.squared_length((3.0, 4.0, 12 / rosenbrock.ERROR_LENGTH)) == pytest.approx(169)
