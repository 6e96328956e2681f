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


def test_the_step_has_order_four():
    model, state, _ = setting(taylor_green(1230.0, 35e3))
    model = model._replace(forcing=FORCING._replace(quadratic=0.0))
    scratch = np.zeros(rosenbrock.SCRATCH_SIZE)

    def integrate(count):
        now = tuple(state[:3]), tuple(state[3:])
        for _ in range(count):
            now = rosenbrock.try_step(
                model, BODY, now, (0.0, 0.0, np.full(WIDTH, 4e4 / count)), scratch
            )[:2]
        return now[0][0] + 1j * now[0][1]

    coarse, middle, fine = map(integrate, (3, 6, 24))
    assert np.log2(np.median(abs(coarse - fine) / abs(middle - fine))) == pytest.approx(4, abs=0.4)
