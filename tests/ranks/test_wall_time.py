import dataclasses

import pytest

from benchmarks import balance
from mpisea import sweep
from mpisea.ranks import report, wall_time
from tests.ranks.test_schedule import plan_of
from tests.support import command


def boxes_that_take(*seconds):
    """A plan with one box in each case."""
    sizes = [0.5 + k / 100 for k in range(len(seconds))]
    plan = plan_of(size_ratio=sizes, concentration=0.3, realizations=10)
    cases = [
        dataclasses.replace(case, seconds_per_floe=time / case.box.floes)
        for case, time in zip(plan.cases, seconds, strict=True)
    ]
    return dataclasses.replace(plan, cases=cases)


@pytest.mark.parametrize(("ranks", "seconds"), [(1, 1200), (2, 700), (3, 500), (5, 300), (99, 300)])
def test_the_costliest_boxes_go_first_and_none_is_split(ranks, seconds):
    # Two ranks could do it in 600 s, but not in the scheduler's order.
    plan = boxes_that_take(200, 300, 200, 300, 200)
    assert wall_time.wall_seconds(plan, ranks) == pytest.approx(seconds)


def test_the_scheduler_of_many_ranks_computes_nothing():
    plan = boxes_that_take(*[100] * 32)
    assert wall_time.wall_seconds(plan, 32) == pytest.approx(200)
    assert wall_time.wall_seconds(plan, 33) == pytest.approx(100)


@pytest.mark.parametrize(
    ("seconds", "ranks"), [([600] + [115] * 7, 2), ([600] + [125] * 6, 3), ([1] * 20, 4), ([9], 1)]
)
def test_the_useful_ranks_come_within_a_fifth_or_five_seconds_of_the_best(seconds, ranks):
    assert wall_time.useful_ranks(boxes_that_take(*seconds)) == ranks


@pytest.mark.parametrize("most_stretches", [wall_time.MOST_STRETCHES, 50])
def test_it_agrees_with_the_projection_that_follows_every_request(monkeypatch, most_stretches):
    monkeypatch.setattr(wall_time, "MOST_STRETCHES", most_stretches)
    plan = plan_of(size_ratio=[0.2, 1], concentration=[0, 0.5], realizations=60_000)
    cost = [case.seconds_per_floe for case in plan.cases]
    expected = balance.finishes(plan, cost, [1.0] * 8)[-1].seconds
    assert wall_time.wall_seconds(plan, 8) == pytest.approx(expected, rel=0.05)


def test_a_sweep_that_waits_for_one_box_says_so():
    assert report.timing(boxes_that_take(600, *[115] * 7), 256)[1:] == [
        "Expected wall time after start-up: 12 min on 2 ranks, 10 min on 256 ranks.",
        "Beyond 2 ranks little is gained: the costliest box takes 10 min, and cannot be split.",
    ]


def test_a_dry_run_lists_a_swept_constant_whose_values_are_all_negative(capsys):
    sweep.run(dry_run=True, flow="still", radius=3e3, air_turning_angle=[-20, -10], wind_speed=5)
    heading, *rows = (line.split() for line in capsys.readouterr().out.splitlines()[:3])
    column = heading.index("air_turning_angle")
    assert [row[column] for row in rows] == ["-20", "-10"] and "eddy" not in heading


def test_times_are_given_in_units_that_suit_them():
    found = [report.duration(seconds) for seconds in (0.2, 100, 130, 7000, 36_000)]
    assert found == ["under 1 s", "100 s", "2 min", "117 min", "10 h"]


def test_a_dry_run_gives_the_time_on_its_own_ranks_or_on_a_cluster(capsys):
    sweep.run(dry_run=True)
    assert "on 256 ranks" in capsys.readouterr().out
    assert "on 2 ranks" in command("--dry-run --size-ratio 1", 2).stdout
