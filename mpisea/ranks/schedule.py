"""Cuts a sweep into stretches of floes, which rank 0 deals to whichever rank is free.

The dearest cases go first. Stretches are long at the start, which makes for large writes and few
messages, and short toward the end, so that fast and slow ranks finish together.
"""

import collections
import math
from collections.abc import Iterable, Iterator

from mpisea.cases.case import Case
from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch, batch_size

MOST_UNIT_SAMPLES = 32_000
UNITS_ON_A_FIELD = 8
"""So many are computed at once, since floes that lie close together share the field's cache."""
SHORTEST_SECONDS, LONGEST_SECONDS = 0.1, 2.0
"""Of a stretch, by the estimated cost. A sweep too small to give each rank one has shorter ones."""
SHARES_PER_RANK = 4
"""A rank holds up to two stretches. At half speed it is then still done before the rest are."""
ASK_AHEAD_SECONDS = 3.0
RANKS_FOR_A_DEALER = 32
"""From this many on, rank 0 computes nothing, so that it answers at once."""


def workers(ranks: int) -> range:
    """The ranks that compute."""
    return range(int(ranks >= RANKS_FOR_A_DEALER), ranks)


def unit_size(case: Case, samples: int) -> int:
    """How many floes a rank stores and counts at a time."""
    batch = batch_size(case)
    return batch if case.box else batch * max(1, MOST_UNIT_SAMPLES // (samples * batch))


def units_at_once(plan: Plan, case: Case) -> int:
    is_sorted = plan.ocean.snapshots and not (case.box or case.mix or plan.solver.tracer)
    is_short = batch_size(case) * plan.times.size <= MOST_UNIT_SAMPLES
    return UNITS_ON_A_FIELD if is_sorted and is_short else 1


def cut(stretch: Stretch, size: int) -> Iterator[Stretch]:
    for first in range(stretch.first, stretch.stop, size):
        yield Stretch(stretch.case, first, min(size, stretch.stop - first))


def lots(plan: Plan, stretch: Stretch) -> Iterator[Stretch]:
    """A stretch, in the pieces that are computed at a time. Each is one unit or several."""
    case = plan.cases[stretch.case]
    return cut(stretch, unit_size(case, plan.times.size) * units_at_once(plan, case))


def units(plan: Plan, stretch: Stretch) -> Iterator[Stretch]:
    return cut(stretch, unit_size(plan.cases[stretch.case], plan.times.size))


def grain(plan: Plan, case: int) -> int:
    """Stretches begin at the multiples of this.

    Counted floes are always taken in the same units, so that NumPy rounds them in the same way.
    """
    if plan.is_counted:
        return unit_size(plan.cases[case], plan.times.size)
    return batch_size(plan.cases[case])


def seconds(case: Case, floes: int) -> float:
    """The estimated cost. A part of a batch or a box costs as much as the whole."""
    return math.ceil(floes / batch_size(case)) * batch_size(case) * case.seconds_per_floe


def is_time_to_ask(case: Case, stretch: Stretch, lot: Stretch) -> bool:
    """Whether a rank that begins this lot should ask for its next stretch, as rank 0 may be busy.

    It does so half way, but never holds work back from the others during a long box.
    """
    is_past_half = lot.stop > stretch.first + stretch.size / 2
    return is_past_half and seconds(case, stretch.stop - lot.first) < ASK_AHEAD_SECONDS


def in_whole_grains(plan: Plan, stretches: Iterable[Stretch]) -> list[Stretch]:
    """The stretches, widened to whole grains, and joined where they then meet."""
    joined: list[Stretch] = []
    for stretch in sorted(stretches):
        step = grain(plan, stretch.case)
        first = stretch.first - stretch.first % step
        stop = min(math.ceil(stretch.stop / step) * step, plan.realizations)
        if joined and joined[-1].case == stretch.case and joined[-1].stop >= first:
            before = joined.pop()
            first, stop = before.first, max(stop, before.stop)
        joined.append(Stretch(stretch.case, first, stop - first))
    return joined


class Dealer:
    """Deals `work`, which is in whole grains, to `count` workers."""

    def __init__(self, plan: Plan, work: list[Stretch], count: int) -> None:
        self.plan, self.count = plan, count
        self.work = collections.deque(sorted(work, key=self.grain_seconds, reverse=True))
        self.seconds_left = sum(seconds(plan.cases[part.case], part.size) for part in work)
        self.shortest = min(SHORTEST_SECONDS, self.seconds_left / count)

    def grain_seconds(self, stretch: Stretch) -> float:
        return grain(self.plan, stretch.case) * self.plan.cases[stretch.case].seconds_per_floe

    def deal(self) -> Stretch | None:
        """The next stretch; None once all are dealt."""
        if not self.work:
            return None
        whole = self.work.popleft()
        share = self.seconds_left
        if self.count > 1:
            share /= SHARES_PER_RANK * self.count
        grains = min(max(share, self.shortest), LONGEST_SECONDS) / self.grain_seconds(whole)
        size = min(max(1, round(grains)) * grain(self.plan, whole.case), whole.size)
        if size < whole.size:
            self.work.appendleft(Stretch(whole.case, whole.first + size, whole.size - size))
        self.seconds_left -= seconds(self.plan.cases[whole.case], size)
        return whole._replace(size=size)
