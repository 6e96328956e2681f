"""Cuts a sweep into stretches of floes, which rank 0 assigns to whichever rank is free.

This is guided self-scheduling, with the costliest cases first. Stretches are long at the start,
which makes for large writes and few messages, and short toward the end, so that fast and slow ranks
finish together. From small to large, the pieces of work are:

- a *batch*: the floes that are always simulated together, which is one vector or one box;
- a *unit*: the batches that are counted together;
- a *chunk*: the units that are given to the simulator in one call;
- a *stretch*: what a rank is assigned at a time.

`python -m benchmarks.balance` shows what the constants here do to the balance and the writes.
"""

import collections
import math
from collections.abc import Iterable, Iterator

from mpisea.cases.case import Case
from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch, batch_size

MOST_UNIT_SAMPLES = 32_000
"""A larger unit spreads Python's overhead over more floes, and takes more of a rank's memory."""
UNITS_PER_FIELD_CHUNK = 8
"""The units in a chunk on a gridded field. Its floes are sorted by place to share the CPU's cache,
and among more floes each has closer neighbours."""
SHORTEST_SECONDS = 0.1
"""The least estimated cost of a stretch, unless the sweep is too small to give each rank one.
Shorter stretches end more evenly, and make smaller writes."""
LONGEST_SECONDS = 2.0
"""The greatest estimated cost of a stretch. It bounds the harm of a wrong estimate."""
SHARES_PER_RANK = 4
"""A rank holds up to two stretches. At half speed it is then still done before the rest are."""
ASK_AHEAD_SECONDS = 3.0
"""A rank asks ahead only with less work than this in hand. It exceeds `LONGEST_SECONDS`, so it
holds back only a rank whose stretch could not be cut so short."""
RANKS_FOR_A_SCHEDULER = 32
"""From this many on, rank 0 computes nothing, so that it answers at once. That costs up to 3 %."""


def workers(ranks: int) -> range:
    """The ranks that compute."""
    first = 1 if ranks >= RANKS_FOR_A_SCHEDULER else 0
    return range(first, ranks)


def _unit_size(case: Case, samples: int) -> int:
    """The number of floes in a unit, if each has so many `samples`."""
    batch = batch_size(case)
    if case.box:
        return batch
    return batch * max(1, MOST_UNIT_SAMPLES // (samples * batch))


def units_per_chunk(plan: Plan, case: Case) -> int:
    """Several where the simulator sorts floes by place and their tracks are short; else one."""
    is_sorted = plan.ocean.snapshots and not (case.box or case.mix or plan.solver.tracer)
    is_short = batch_size(case) * plan.times.size <= MOST_UNIT_SAMPLES
    return UNITS_PER_FIELD_CHUNK if is_sorted and is_short else 1


def _cut(stretch: Stretch, size: int) -> Iterator[Stretch]:
    for first in range(stretch.first, stretch.stop, size):
        yield Stretch(stretch.case, first, min(size, stretch.stop - first))


def chunks(plan: Plan, stretch: Stretch) -> Iterator[Stretch]:
    case = plan.cases[stretch.case]
    return _cut(stretch, _unit_size(case, plan.times.size) * units_per_chunk(plan, case))


def units(plan: Plan, stretch: Stretch) -> Iterator[Stretch]:
    return _cut(stretch, _unit_size(plan.cases[stretch.case], plan.times.size))


def granularity(plan: Plan, case: int) -> int:
    """The number of floes at whose multiples a case's stretches begin.

    Counted floes are always taken in the same units, so that NumPy rounds them in the same way.
    """
    if plan.is_counted:
        return _unit_size(plan.cases[case], plan.times.size)
    return batch_size(plan.cases[case])


def cost_seconds(case: Case, floes: int) -> float:
    """The estimated cost on one core. A part of a batch or a box costs as much as the whole."""
    return math.ceil(floes / batch_size(case)) * batch_size(case) * case.seconds_per_floe


def is_time_to_ask(case: Case, stretch: Stretch, chunk: Stretch) -> bool:
    """Whether a rank that begins this chunk should ask for its next stretch, as rank 0 may be busy.

    It does so half way, but never holds work back from the others during a long box.
    """
    is_past_half = chunk.stop > stretch.first + stretch.size / 2
    return is_past_half and cost_seconds(case, stretch.stop - chunk.first) < ASK_AHEAD_SECONDS


def aligned(plan: Plan, stretches: Iterable[Stretch]) -> list[Stretch]:
    """The stretches, widened to multiples of their `granularity`, and joined where they meet."""
    joined: list[Stretch] = []
    for stretch in sorted(stretches):
        step = granularity(plan, stretch.case)
        first = stretch.first - stretch.first % step
        stop = min(math.ceil(stretch.stop / step) * step, plan.realizations)
        if joined and joined[-1].case == stretch.case and joined[-1].stop >= first:
            before = joined.pop()
            first = before.first
            stop = max(stop, before.stop)
        joined.append(Stretch(stretch.case, first, stop - first))
    return joined


class Scheduler:
    """Hands out `work`, which is `aligned`, to so many `workers`."""

    def __init__(self, plan: Plan, work: list[Stretch], workers: int) -> None:
        self.plan = plan
        self.workers = workers
        self.work = collections.deque(sorted(work, key=self.least_seconds, reverse=True))
        self.seconds_left = sum(cost_seconds(plan.cases[part.case], part.size) for part in work)
        self.shortest = min(SHORTEST_SECONDS, self.seconds_left / workers)

    def least_seconds(self, stretch: Stretch) -> float:
        """The cost of the smallest piece that can be cut from a stretch."""
        return granularity(self.plan, stretch.case) * self.plan.cases[stretch.case].seconds_per_floe

    def next_stretch(self) -> Stretch | None:
        """Cut the next stretch from the work. None once all is handed out."""
        if not self.work:
            return None
        whole = self.work.popleft()
        share = self.seconds_left
        # A lone rank has no other to finish with, and sorts its floes better in long stretches.
        if self.workers > 1:
            share /= SHARES_PER_RANK * self.workers
        seconds = min(max(share, self.shortest), LONGEST_SECONDS)
        pieces = max(1, round(seconds / self.least_seconds(whole)))
        size = min(pieces * granularity(self.plan, whole.case), whole.size)
        if size < whole.size:
            self.work.appendleft(Stretch(whole.case, whole.first + size, whole.size - size))
        self.seconds_left -= cost_seconds(self.plan.cases[whole.case], size)
        return whole._replace(size=size)
