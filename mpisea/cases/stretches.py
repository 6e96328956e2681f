"""Runs of floes, in which work is dealt, stored and resumed."""

from typing import NamedTuple

from mpisea.cases.case import Case
from mpisea.native.lanes import WIDTH


class Stretch(NamedTuple):
    """Consecutive floes of one case."""

    case: int
    first: int
    """The first floe's number in its case."""
    size: int
    """A case's last box may simulate more floes than this."""

    @property
    def stop(self) -> int:
        return self.first + self.size

    def rows(self, per_case: int) -> slice:
        """Its rows in a file that stores the first `per_case` floes of each case."""
        start = self.case * per_case
        return slice(start + min(self.first, per_case), start + min(self.stop, per_case))


def batch_size(case: Case) -> int:
    """How many floes are always simulated together."""
    return case.box.floes if case.box else WIDTH
