"""The choice of steps, on a floe that moves at 1 m/s and whose error is made up."""

import dataclasses

import numpy as np
import pytest

from mpisea.floes import drift, step_control
from mpisea.floes.dynamics import Linearised
from mpisea.floes.rosenbrock import State
from mpisea.flows.gridded_surroundings import GriddedAir
from mpisea.flows.taylor_green import taylor_green
from mpisea.native.lanes import WIDTH

ZEROS = (np.zeros(WIDTH),) * 3


def advance(monkeypatch, first_step, due, allowed=1000.0, land=np.inf):
    """The steps tried, and x at each stop. The error meets the tolerance in a step of `allowed`.

    A step as long as `land` meets land.
    """
    tried = []

    def try_step(model, body, state, clock, scratch):
        start, elapsed, step = clock
        tried.append(step)
        assert len(tried) < 200
        x, y, angle = state.place
        busy = step != 1
        assert start == 2e4 and elapsed[busy] == pytest.approx(x[busy], abs=0.1)
        error = np.where(step < land, 0.5 * (step / allowed) ** 4, np.nan)
        return state._replace(place=(x + step, y, angle)), error

    monkeypatch.setattr(step_control, "try_step", try_step)
    state = State(ZEROS, ZEROS, Linearised(ZEROS, (ZEROS,) * 3, (ZEROS,) * 3, ZEROS))
    schedule = np.array([(7, 7), *zip(due, np.diff(due, prepend=0), strict=True), (0, 0), (0, 0)])
    control = step_control.Control(0.5, 1e5, schedule.ravel(), None, np.zeros(len(due) * 6 * WIDTH))
    step_control.advance(None, None, state, np.full(WIDTH, first_step), (2e4, 1, len(due)), control)
    return np.array(tried), [step_control.arrival(control, k)[0][0] for k in range(len(due))]


@pytest.mark.parametrize(
    ("first", "expected"), [(20.0, [20, 80, 320, 900, 900]), (5e4, [5e4, 1e4, 2e3, 900, 900])]
)
def test_steps_grow_and_shrink_to_the_length_that_the_error_allows(monkeypatch, first, expected):
    steps = advance(monkeypatch, first, [1e5])[0][:, 0]
    assert steps[:5] == pytest.approx(expected, rel=0.02)
    assert steps[steps <= 1000].sum() == pytest.approx(1e5)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_each_floe_meets_every_stop_at_its_own_pace(monkeypatch):
    due = [500.0, 3000.0, 3100.0, 9000.0]
    allowed = np.linspace(300, 9000, WIDTH)
    steps, reached = advance(monkeypatch, 300.0, due, allowed)
    np.testing.assert_allclose(reached, np.outer(due, np.ones(WIDTH)), rtol=1e-6)
    slowest_alone = advance(monkeypatch, 300.0, due, allowed[0])[0]
    assert np.array_equal(steps[:, 0], slowest_alone[:, 0])
    # The quickest is done long before, and then only idles.
    assert len(steps) > 30 and (steps[8:, -1] == 1).all()


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_floe_runs_aground_only_if_a_step_of_ten_seconds_meets_land(monkeypatch):
    _, [reached] = advance(monkeypatch, 100.0, [200.0], land=np.repeat([1.0, 30.0], WIDTH // 2))
    assert np.isnan(reached[0]) and reached[-1] == pytest.approx(200)


def test_a_leg_ends_at_each_snapshot_and_is_never_too_long():
    stops = np.arange(100.0)
    assert list(drift.legs_of(stops, np.array([0, 7, 500]))) == [0, 1, 8, 41, 81, 100]


def test_only_large_floes_on_a_periodic_grid_in_a_steady_wind_get_a_wider_tolerance():
    formula = taylor_green(1230.0, 35e3)
    grid = dataclasses.replace(formula, most_step_error=2.0)
    radii = 100, 1000, 2500, 20000
    assert [drift.step_tolerance(formula, r) for r in radii] == pytest.approx([0.25, 0.4, 0.5, 0.5])
    assert [drift.step_tolerance(grid, r) for r in radii] == pytest.approx([0.25, 0.4, 1, 2])
    for change in ({"periodic": False}, {"air": GriddedAir(None, 1e-3, None)}):
        assert drift.step_tolerance(dataclasses.replace(grid, **change), 20000) == 0.5
