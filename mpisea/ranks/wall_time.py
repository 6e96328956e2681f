"""How long a sweep takes on so many ranks, by the scheduler's order and the estimated costs.

Start-up, messages and the file system are left out.
"""

import heapq
import math

from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch
from mpisea.ranks import schedule

MOST_STRETCHES = 20_000
"""Only so many stretches are followed, which takes a tenth of a second. The later ones are the
cheapest, and are taken to even the ranks out."""
LITTLE_SHARE = 0.2
"""A gain of this share of the time is little, beside the error of the estimated costs."""
LITTLE_SECONDS = 5.0
"""A gain of this many seconds is little too, as it takes about that long to start the ranks."""
GROWTH = 1.05
"""The factor from one number of ranks that is tried to the next, and so the search's precision."""


def core_seconds(plan: Plan) -> float:
    return sum(schedule.cost_seconds(case, plan.realizations) for case in plan.cases)


def longest_piece(plan: Plan) -> float:
    """The seconds of the costliest work that cannot be split, such as a box."""
    return max(
        schedule.cost_seconds(case, min(schedule.granularity(plan, number), plan.realizations))
        for number, case in enumerate(plan.cases)
    )


def pieces(plan: Plan) -> int:
    """Into how many parts the work can be split."""
    sizes = (schedule.granularity(plan, case) for case in range(len(plan.cases)))
    return sum(math.ceil(plan.realizations / size) for size in sizes)


def wall_seconds(plan: Plan, ranks: int) -> float:
    """When the last rank finishes, if each stretch goes to the rank that is free first."""
    workers = len(schedule.workers(ranks))
    work = [Stretch(case, 0, plan.realizations) for case in range(len(plan.cases))]
    scheduler = schedule.Scheduler(plan, work, workers)
    free_at = [0.0] * min(workers, MOST_STRETCHES)
    for _ in range(MOST_STRETCHES):
        stretch = scheduler.next_stretch()
        if stretch is None:
            break
        seconds = schedule.cost_seconds(plan.cases[stretch.case], stretch.size)
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(*free_at, core_seconds(plan) / workers)


def useful_ranks(plan: Plan) -> int:
    """About the fewest ranks that take little longer than any number of them would."""
    shortest = longest_piece(plan)
    enough = shortest + max(LITTLE_SHARE * shortest, LITTLE_SECONDS)
    ranks = math.ceil(core_seconds(plan) / enough)
    while wall_seconds(plan, ranks) > enough:
        ranks = math.ceil(ranks * GROWTH)
    return ranks
