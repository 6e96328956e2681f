"""Records the boxes that cannot be done, so that a sweep goes on and never tries them again.

Their rows stay not done, and their floes are left out of the counts.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch, batch_size
from mpisea.common.errors import BoxFailed, BoxFailure, RunError
from mpisea.common.lost_boxes import BIAS, WHAT_HAPPENED, LostBoxes
from mpisea.common.text import as_ranges
from mpisea.storage.layout import Slot
from mpisea.storage.writer import Piece

CURES = {
    BoxFailure.JAMMED: "a lower --concentration, or more --box-floes",
    BoxFailure.SANK: "a higher --youngs-modulus, a lower --step-factor, or blunter outlines",
    BoxFailure.CROWDED: "simpler outlines, or a lower --concentration",
    BoxFailure.BLEW_UP: "a lower --step-factor, or other constants",
}
MOST_CASES_LISTED = 20
"""Further cases share one line, so that the warning fits a screen."""


class FailedBox(NamedTuple):
    """What a rank tells rank 0."""

    case: int
    box: int
    """Its number in the case."""
    error: BoxFailed

    def record(self, slot: Slot) -> Piece:
        """What to write to `box_failure`, which has this `slot`."""
        place = self.case * slot.row_shape[0] + self.box
        return Piece("box_failure", place, np.array([self.error.why], slot.dtype))

    def unrecorded(self, path: str) -> RunError:
        """The error that ends a run on a file from before 0.4.0, which cannot record this."""
        return RunError(
            f"Box {self.box} of case {self.case} cannot be done, and {path} is too old to record "
            f"that. All else is finished: give postproc --allow-partial, but {BIAS}. A new sweep "
            f"must avoid this: {self.error}"
        )


def box_of(plan: Plan, unit: Stretch) -> int:
    """The number, in its case, of the box that begins a unit of work."""
    return unit.first // batch_size(plan.cases[unit.case])


def fail_if_lost(lost: LostBoxes, plan: Plan, unit: Stretch) -> None:
    """Spare a box that has failed before. It is met again if its group is yet to be counted."""
    if unit.case not in lost.cases:
        return
    if code := lost.failures[unit.case, box_of(plan, unit)]:
        why = BoxFailure(code)
        raise BoxFailed(why, f"In an earlier job, {WHAT_HAPPENED[why]}.")


def without_lost(stretches: Iterable[Stretch], lost: LostBoxes) -> Iterator[Stretch]:
    """The parts of these stretches that lie in no lost box."""
    for stretch in stretches:
        first = stretch.first
        size = int(lost.box_floes[stretch.case])
        for box in lost.boxes(stretch.case):
            stop = min(box * size, stretch.stop)
            if first < stop:
                yield Stretch(stretch.case, first, stop - first)
            first = max(first, (box + 1) * size)
        if first < stretch.stop:
            yield Stretch(stretch.case, first, stretch.stop - first)


def explanation(lost: LostBoxes) -> list[str]:
    """What could not be done and what would cure it, for the end of a run."""
    lines = [f"Case {case}: {lost.in_words([case])}." for case in lost.cases[:MOST_CASES_LISTED]]
    if more := lost.cases[MOST_CASES_LISTED:]:
        lines.append(f"Cases {as_ranges(more)}: {lost.in_words(more)}.")
    cures = "; or ".join(CURES[reason] for reason in lost.reasons(lost.cases))
    return [*lines, f"--resume cannot mend that. A new sweep can, with {cures}."]
