"""The boxes of colliding floes that a sweep could not do, as its file records them."""

import math
from collections.abc import Iterable

import h5py
import numpy as np

from mpisea.common.errors import BoxFailure

WHAT_HAPPENED = {
    BoxFailure.JAMMED: "floes jammed as they were placed",
    BoxFailure.SANK: "floes sank too deep into each other",
    BoxFailure.CROWDED: "too many floes or edges lay close together",
    BoxFailure.BLEW_UP: "a floe's motion blew up",
}
BIAS = "the rest may be biased, as boxes do not fail at random"


class LostBoxes:
    """The lost boxes of an open sweep file.

    A file without collisions has none, and one from before 0.4.0 records none.
    """

    def __init__(self, file: h5py.File) -> None:
        cases = len(file["case_radius"])
        self.floes_per_case = int(file.attrs.get("floes_per_case", len(file["done"]) // cases))
        is_recorded = "box_failure" in file
        self.failures = file["box_failure"][...] if is_recorded else np.zeros((cases, 0), np.int8)
        """Each box's `BoxFailure`, or 0, on (case, box)."""
        self.box_floes = file["box_floes"][...] if is_recorded else np.zeros(cases, int)
        """The floes in a box of each case: 0 in free drift, and where the file has no record."""
        self.cases: list[int] = np.flatnonzero(self.failures.any(axis=1)).tolist()
        """The cases that lost a box."""

    def boxes(self, case: int) -> list[int]:
        """The numbers of a case's lost boxes."""
        return np.flatnonzero(self.failures[case]).tolist()

    def floes(self, among_first: int | None = None) -> int:
        """How many floes were lost in all the cases, or how many of the first so many of each."""
        count = self.floes_per_case if among_first is None else among_first
        case, box = np.nonzero(self.failures)
        size = self.box_floes[case].astype(np.int64)
        return int(np.clip(count - box * size, 0, size).sum())

    def reasons(self, cases: list[int]) -> list[BoxFailure]:
        """The reasons for which these cases lost boxes."""
        return [BoxFailure(code) for code in np.unique(self.failures[cases]).tolist() if code]

    def in_words(self, cases: list[int]) -> str:
        """What these cases lost, as a clause. Each must have lost a box."""
        return losses_in_words((self, case) for case in cases)


def losses_in_words(runs: Iterable[tuple[LostBoxes, int]]) -> str:
    """What some colliding cases lost together, as a clause. Each is a file's record and a case."""
    lost = 0
    total = 0
    reasons = set()
    for record, case in runs:
        if not record.box_floes[case]:
            continue
        lost += len(record.boxes(case))
        total += math.ceil(record.floes_per_case / record.box_floes[case])
        reasons.update(record.reasons([case]))
    why = ", or ".join(WHAT_HAPPENED[reason] for reason in sorted(reasons))
    share = "the one box" if total == 1 else f"{lost:,} of {total:,} boxes"
    return f"{share} could not be done ({why})"
