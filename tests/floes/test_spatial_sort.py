import numpy as np
import pytest

from mpisea.floes import spatial_sort
from mpisea.flows.taylor_green import taylor_green
from tests.support import CELL, DAY, assert_identical, periodic_field, simulate, taylor_green_psi


def test_a_batch_holds_neighbours_even_across_periods():
    flow = taylor_green(1.0, CELL)
    x, y = np.random.default_rng(0).uniform(-5 * CELL, 5 * CELL, (2, 4096))
    x[7] = np.nan
    order = spatial_sort.by_place(flow, x, y)
    assert sorted(order) == list(range(4096)) and order[-1] == 7
    batches = (np.stack([x, y])[:, order[:-16]] + CELL).reshape(2, -1, 16) % (2 * CELL)
    # Each of 256 batches has a sixteenth of the period each way.
    assert np.median(np.ptp(batches, axis=2), axis=1).max() < 2 * CELL / 16


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"keep_tracks": 3}])
def test_sorting_and_large_lots_change_no_bit(monkeypatch, more):
    def psi(x, y, t):
        return taylor_green_psi(x - 0.02 * t, y)

    options = {"flow": periodic_field(psi=psi, times=np.arange(17) * DAY / 2), "days": 8}
    options |= {"radius": 5e3, "realizations": 1100, "output_hours": 1.6} | more
    orders = []
    by_place = spatial_sort.by_place

    def counted(*args):
        orders.append(by_place(*args))
        return orders[-1]

    monkeypatch.setattr(spatial_sort, "by_place", counted)
    in_order = simulate(**options)
    assert len(orders) > 2
    monkeypatch.setattr("mpisea.ranks.schedule.UNITS_PER_FIELD_CHUNK", 1)
    orders.clear()
    assert_identical(in_order, simulate(**options))
    assert not orders
