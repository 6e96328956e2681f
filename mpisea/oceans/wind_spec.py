"""What winds from files and from tables share: their description, their grid and their start."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.oceans import maps
from mpisea.oceans.field import FieldSpec
from mpisea.readers import times
from mpisea.readers.calendars import Date, read_date
from mpisea.readers.notes import NO_NOTES, Notes
from mpisea.readers.release_times import NO_GAPS
from mpisea.readers.request import Request

FASTEST_WIND = 120.0
"""A faster wind (m/s) is taken for a wrong unit or an undeclared fill value."""
FEWEST_CELLS = 64
"""A wind's grid has at least so many cells along its longer side, to follow east as it turns
over the map."""


@dataclass(frozen=True)
class WindSpec:
    """All of a wind, or of a table's current, but its values: small enough to send to any rank."""

    x: Axis
    y: Axis
    """The grid, which covers the ocean's, in metres of the ocean's map."""
    times: np.ndarray
    """Seconds from the release. The first is 0, and the last is at or after the end of the run.
    The wind is linear between them. With one time it is steady."""
    start: Date | None
    """The date of the release, if the wind or a moving ocean has dates."""
    understood: tuple[str, ...]
    """How the files were read, as lines to print."""
    pole: complex | None = None
    """x + iy (m) of a pole, if the values are along and across the line from it, not the axes."""
    top_speed: float = 0.0
    """The fastest wind (m/s) of all the snapshots. It is known once the wind is loaded."""
    notes: Notes = NO_NOTES
    has_moved_times: bool = False
    """Whether a snapshot is not at its time stamp."""
    gaps: np.ndarray = dataclasses.field(default_factory=NO_GAPS.copy)
    """The `times` before and after each gap in the series, on (gap, 2)."""

    @property
    def size(self) -> int:
        """How many single-precision numbers hold the wind."""
        return 2 * self.times.size * (self.y.cells + 1) * (self.x.cells + 1)

    def view(self, memory: np.ndarray) -> np.ndarray:
        """The memory of some snapshots on (time, y, x, component), like `FrozenGrid.velocity`.

        They are the true wind (m/s) along the map's axes, to be sampled bilinearly. None is NaN.
        """
        return memory.reshape(-1, self.y.cells + 1, self.x.cells + 1, 2)


def check_speed(speed: float, label: str) -> None:
    if speed > FASTEST_WIND:
        raise InputError(
            f"{label} has winds of {speed:.3g} m/s; the limit is {FASTEST_WIND:g}. "
            "Check its units, and how it marks missing values."
        )


def grid_over(ocean: FieldSpec, spacing: float) -> list[Axis]:
    """The x and y of a grid that covers an ocean's, with cells of at most `spacing` (m)."""
    return [
        maps.covering_axis(axis.origin, axis.origin + side, max(2, math.ceil(side / spacing)))
        for axis, side in zip((ocean.x, ocean.y), ocean.extent, strict=True)
    ]


def _release_date(ocean: FieldSpec | WindSpec | None) -> Date | None:
    """The date of the release, if the ocean settles it."""
    return ocean.start if ocean and ocean.times.size > 1 else None


def aligned(request: Request, ocean: FieldSpec | None, line: times.Timeline) -> Request:
    """The request with the wind's own start: that of a moving ocean, if there is one."""
    ocean = request.leader or ocean
    if not ocean or ocean.times.size == 1:
        return request
    start = ocean.start if line.origin and line.count > 1 else None
    if start and line.origin:
        seconds = ocean.times[-1] if request.releases else (request.days or 0) * DAY
        end = read_date(start.text, line.origin.calendar).after(seconds)
        if end.text != start.after(seconds).text:
            raise InputError(
                f"The ocean's calendar ({start.calendar}) and the wind's ({end.calendar}) count "
                f"different days between {start} and {end}. Convert one to the other's calendar."
            )
    return dataclasses.replace(request, start_time=start.text if start else None)


def start_of(span: times.Span, request: Request, ocean: FieldSpec | None) -> Date | None:
    """The date of the release: a moving ocean's, else that given for a steady wind, else the
    span's."""
    if date := _release_date(request.leader or ocean):
        return date
    if span.times.size == 1 and request.start_time and not times.is_index(request.start_time):
        return read_date(request.start_time, span.start.calendar if span.start else "standard")
    return span.start
