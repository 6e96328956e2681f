import numpy as np
import pytest

from benchmarks import balance
from mpisea.cases.opening import analytic_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import make_plan
from mpisea.cases.stretches import Stretch
from mpisea.common.options.declaration import build
from mpisea.ranks import schedule


def plan_of(**settings):
    options = build(SweepOptions, settings)
    return make_plan(options, analytic_ocean(options, 1e-4))


def wrong_cost(plan):
    """True costs that differ from the estimates by up to a factor of 2 either way."""
    factors = 2 ** np.random.default_rng(0).uniform(-1, 1, len(plan.cases))
    return list(factors * [case.seconds_per_floe for case in plan.cases])


@pytest.mark.parametrize("seed", range(10))
def test_every_floe_that_is_left_is_assigned_once_and_no_box_is_cut(seed):
    random = np.random.default_rng(seed)
    plan = plan_of(
        realizations=random.integers(1, 3000), concentration=[0, 0.3], size_ratio=[0.2, 1]
    )
    wanted, seen = np.zeros((2, plan.floes), int)
    left = []
    for case in random.integers(0, 4, 12).tolist():
        first, last = sorted(random.integers(0, plan.realizations, 2).tolist())
        left.append(Stretch(case, first, (last - first) // 4 + 1))
        wanted[left[-1].rows(plan.realizations)] = 1
    work = schedule.aligned(plan, left)
    scheduler = schedule.Scheduler(plan, work, int(random.integers(1, 40)))
    for stretch in iter(scheduler.next_stretch, None):
        for chunk in schedule.chunks(plan, stretch):
            seen[chunk.rows(plan.realizations)] += 1
            if box := plan.cases[chunk.case].box:
                assert chunk.first % box.floes == 0
                assert chunk.size == min(box.floes, plan.realizations - chunk.first)
    assert (wanted <= seen).all() and seen.max() == 1
    assert seen.sum() <= wanted.sum() + 2 * sum(schedule.granularity(plan, s.case) for s in left)


@pytest.mark.parametrize("ranks", [4, 64])
def test_half_the_ranks_at_half_speed_cost_little(ranks):
    plan = plan_of(realizations=ranks * 4000)
    assert balance.over_ideal(plan, wrong_cost(plan), [1, 0.5] * (ranks // 2)) < 1.1


def test_the_default_sweep_on_256_ranks_makes_few_writes():
    plan = plan_of()
    found = balance.writes(plan, wrong_cost(plan), 256, 32)
    assert len(found.sizes) <= 9450 and found.syncs <= 257
    assert sum(found.sizes) == plan.floes * (121 * 56 + 79)


def test_a_large_sweep_makes_large_writes():
    plan = plan_of(realizations=20_000)
    assert np.mean(balance.writes(plan, wrong_cost(plan), 8, 1).sizes) > 400e3


def test_a_rank_asks_half_way_but_not_during_a_long_box():
    plan = plan_of(size_ratio=0.5)
    stretch = Stretch(0, 512, 1024)
    chunks = schedule.chunks(plan, stretch)
    asks = [schedule.is_time_to_ask(plan.cases[0], stretch, chunk) for chunk in chunks]
    assert asks == [False, False, True, True]
    plan = plan_of(size_ratio=0.5, concentration=0.5, box_floes=20_000)
    box = Stretch(0, 0, plan.realizations)
    assert not schedule.is_time_to_ask(plan.cases[0], box, box)
