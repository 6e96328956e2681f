import numpy as np
import pytest

from mpisea.floes import rosenbrock
from mpisea.floes.dynamics import Body, Forcing, Model, linearise
from mpisea.floes.shapes import Ellipse
from mpisea.flows.rankine import rankine
from mpisea.flows.taylor_green import taylor_green
from mpisea.native.lanes import WIDTH

FORCING = Forcing(1e-4, 5.4, 1.5, 1.0, 0.01, 0.02, -0.01)
BODY = Body(np.full(WIDTH, 6000.0), np.full(WIDTH, 1 / 2000), 0)


def setting(flow):
    """The kernels run as plain NumPy here."""
    rule = Ellipse(2.0).rule(2)
    model = Model(flow.sampler, rule._replace(nodes=rule.nodes.ravel()), FORCING)
    scales = np.array([5e3, 5e3, 1, 0.05, 0.05, 5e-6])[:, None]
    return model, np.random.default_rng(0).normal(size=(6, WIDTH)) * scales, scales


@pytest.mark.parametrize("flow", [taylor_green(1230.0, 35e3), rankine(100.0, 0.1)])
def test_the_jacobian_matches_finite_differences(flow):
    model, state, scales = setting(flow)
    state[0] += 4e4

    def at(state):
        return linearise(model, BODY, tuple(state[:3]), tuple(state[3:]), 0.0, 0.0)

    found = at(state)
    for k, column in enumerate([*found.by_place, *found.by_motion]):
        nudge = 0.005 * scales * (np.arange(6) == k)[:, None]
        slope = np.subtract(at(state + nudge).acceleration, at(state - nudge).acceleration) / (
            2 * nudge[k]
        )
        assert (abs(slope - column).max(axis=1) < 0.01 * abs(slope).max(axis=1)).all()


@pytest.mark.parametrize("quadratic", [0.0, 1.0])
def test_the_step_has_order_four(quadratic):
    """Though each step takes its linearisation from the fifth stage of the one before."""
    model, state, _ = setting(taylor_green(1230.0, 35e3))
    wind = {"wind_x": 0.05 * quadratic, "wind_y": 0.0}
    model = model._replace(forcing=FORCING._replace(quadratic=quadratic, **wind))
    scratch = np.zeros(rosenbrock.SCRATCH_SIZE)

    def integrate(place, motion, duration, count):
        now = rosenbrock.State(place, motion, linearise(model, BODY, place, motion, 0.0, 0.0))
        for _ in range(count):
            clock = 0.0, 0.0, np.full(WIDTH, duration / count)
            now, _ = rosenbrock.try_step(model, BODY, now, clock, scratch)
        return now

    start = integrate(tuple(state[:3]), tuple(state[3:]), 1e4 * quadratic + 1, 5)
    ends = [integrate(start.place, start.motion, 4e4, count).place for count in (6, 12, 36)]
    coarse, middle, fine = (x + 1j * y for x, y, _ in ends)
    assert np.log2(np.median(abs(coarse - fine) / abs(middle - fine))) == pytest.approx(4, abs=0.4)
