"""A wind or a current that is the same everywhere, from a table, on the ocean's map."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpisea.common.constants import HOUR
from mpisea.common.digest import Digests, digest_of, rounded
from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.oceans import maps
from mpisea.oceans.field import FieldSpec
from mpisea.oceans.series import ChangeRate, Loaded, Scales, digest_of_times
from mpisea.oceans.wind_spec import (
    FEWEST_CELLS,
    WindSpec,
    aligned,
    grid_over,
    start_of,
)
from mpisea.readers import times
from mpisea.readers.calendars import Date
from mpisea.readers.components import ALONG_GRID
from mpisea.readers.notes import NO_NOTES, Notes, assumed
from mpisea.readers.projection import projector
from mpisea.readers.request import Request
from mpisea.readers.series_table import Quantity, read_series

FARTHEST_POLE = 3e7
"""A pole farther than this (m) is not on the map, as Mercator's are not."""
EVERYWHERE = Axis(0.0, 0.0, 1, 0.0)
"""The axis of a uniform series: with no cells per metre, every point is at its origin."""


@dataclass(frozen=True)
class TableSeries:
    """A wind or a current from a table, which loads as a `Series` does."""

    spec: WindSpec
    series: np.ndarray
    """u + iv (m/s) at each of `spec.times`."""
    east: np.ndarray
    """The direction of u at each point of the grid."""
    pause: Callable[[], None]
    start: Date | None
    """The date of the release, if the table has dates."""

    def fill(self, memory: np.ndarray | None = None) -> Loaded:
        """Put every snapshot into `memory`. With none, measure them all and keep none."""
        raw = hashlib.sha256(self.spec.times.tobytes())
        change = ChangeRate()
        for number, velocity in enumerate(self.series):
            self.pause()
            change.add(self.spec.times[number], velocity)
            turned = velocity * self.east
            snapshot = np.stack([turned.real, turned.imag], axis=-1).astype(np.float32)
            raw.update(snapshot.tobytes())
            if memory is not None:
                self.spec.view(memory)[number] = snapshot
        # The table may give a speed and a direction, from which a sine made u and v.
        u, v = rounded(self.series.real), rounded(self.series.imag)
        parsed = digest_of(digest_of_times(self.spec.times, self.start), u, v)
        scales = Scales(float(abs(self.series).max()))
        return Loaded(Digests(raw.hexdigest(), parsed), scales, change_rate=change.result())


def _east_from_pole(projection: str, x: Axis, y: Axis) -> tuple[np.ndarray, complex | None]:
    """East on a grid, relative to the line from the nearer pole; and that pole, if on the map."""
    project = projector(projection)
    lon, lat = project(*np.meshgrid(x.points(), y.points()), inverse=True)
    lat = lat.clip(-maps.NEAREST_POLE, maps.NEAREST_POLE)
    east = maps.eastward(projection, lon, lat)
    pole = complex(*project(0.0, math.copysign(90, lat.max() + lat.min())))
    if not abs(pole) < FARTHEST_POLE:
        return east, None
    on_x, on_y = project(lon, lat)
    return east * np.exp(-1j * np.angle(on_x + 1j * on_y - pole)), pole


def _fill_holes(
    line: times.Timeline, span: times.Span, velocity: np.ndarray, request: Request, name: str
) -> np.ndarray:
    """Draw a line through the missing values of a span's series, and return all its gaps.

    Such a hole is a gap unless --longest-gap-hours bridges it. With no release times it is refused.
    """
    is_missing = np.isnan(velocity)
    if not is_missing.any():
        return span.gaps
    seconds = span.times.copy()
    if span.blend:
        # The first row lies before the release, though its time is given as 0.
        seconds[0] = -span.blend * seconds[1] / (1 - span.blend)
    ends = np.r_[-np.inf, seconds, np.inf]
    # For each run of missing rows: its first row, and the row after its last.
    edges = np.flatnonzero(np.diff(np.r_[False, is_missing, False])).reshape(-1, 2)
    holes = np.column_stack([ends[edges[:, 0]], ends[edges[:, 1] + 1]])
    is_gap = holes[:, 1] - holes[:, 0] > (request.longest_gap_hours or 0) * HOUR + times.SAME_TIME
    if is_missing.all() or (is_gap.any() and not request.releases):
        when = line.name(span.indices[edges[is_gap][0, 0]])
        raise InputError(
            f"{line.label} has a gap: the {name} is missing at {when}. Fill it in, or bridge it "
            "with --longest-gap-hours."
        )
    velocity[is_missing] = np.interp(
        seconds[is_missing], seconds[~is_missing], velocity[~is_missing]
    )
    return np.sort(np.concatenate([span.gaps, holes[is_gap]]), axis=0)


def _bridged(span: times.Span) -> Notes:
    """What is assumed across a hole in an uneven table of winds, which is not refused."""
    steps = np.diff(span.times)
    if not (steps.size and times.is_hole(steps).any()):
        return NO_NOTES
    what = f"it changes along a straight line across {steps.max() / HOUR:.0f} hours with no row"
    return assumed(what, "Else add those rows")


def table_series(
    request: Request, quantity: Quantity, ocean: FieldSpec | None, pause: Callable[[], None]
) -> TableSeries:
    """The series of `request.flow`: east and north on a map, else along x and y."""
    (line, series), notes = read_series(request.flow, quantity)
    request = aligned(request, ocean, line)
    span = times.choose_span(line, request)
    velocity = series[span.indices]
    gaps = _fill_holes(line, span, velocity, request, quantity.name)
    if span.blend:
        velocity[0] += span.blend * (velocity[1] - velocity[0])
    x = EVERYWHERE
    y = EVERYWHERE
    east = np.ones((2, 2))
    vectors = "along x and y, not turned"
    pole = None
    if ocean and ocean.map and request.components != ALONG_GRID:
        x, y = grid_over(ocean, max(ocean.extent) / FEWEST_CELLS)
        east, pole = _east_from_pole(ocean.projection, x, y)
        vectors = "east and north, turned to the map's axes"
    lines = (
        "variables: a table, the same everywhere",
        *notes,
        f"times: {span.describe()}",
        f"vectors: {vectors}",
    )
    start = start_of(span, request, ocean)
    assumptions = NO_NOTES if request.releases or request.longest_gap_hours else _bridged(span)
    spec = WindSpec(x, y, span.times, start, lines, pole, notes=assumptions, gaps=gaps)
    return TableSeries(spec, velocity, east, pause, span.start)
