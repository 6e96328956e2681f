"""Joins the crossings of two outlines into their separate overlaps.

An overlap's rim follows the first outline from where it enters the second to where it leaves,
then the second to the next crossing, and so on until it closes. Green's theorem gives its area and
centroid on the way. All is in the first floe's frame.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.overlaps.edges import Crossings, Frame, placed
from mpisea.floes.overlaps.outlines import Outlines
from mpisea.native.lanes import jit

Point: TypeAlias = tuple[float, float]
OWN_FRAME = (0.0, 0.0, 1.0, 0.0)


class Region(NamedTuple):
    """One overlap. Its centroid counts only if it has an area."""

    area: float
    centroid: Point
    chord: Point
    """The sum of the steps from each entry of the first outline to its exit.

    Nearly always there is one. Turned clockwise, the sum is how fast the area shrinks as the
    second floe moves.
    """


class Rim(NamedTuple):
    """An overlap's rim as far as it has been followed."""

    origin: Point
    last: Point
    """From the origin, like the moments."""
    twice_area: float
    six_moments: Point


@jit
def extended(rim: Rim, point: Point) -> Rim:
    (x0, y0), (last_x, last_y), (moment_x, moment_y) = rim.origin, rim.last, rim.six_moments
    x, y = point[0] - x0, point[1] - y0
    more = last_x * y - last_y * x
    moments = moment_x + (last_x + x) * more, moment_y + (last_y + y) * more
    return Rim(rim.origin, (x, y), rim.twice_area + more, moments)


@jit
def corner(outlines: Outlines, number: int) -> Point:
    return np.float64(outlines.corners[2 * number]), np.float64(outlines.corners[2 * number + 1])


@jit
def point_at(outlines: Outlines, floe: int, along: float) -> Point:
    """The point of an outline at a place that is counted in edges."""
    edge = int(along)
    x, y = corner(outlines, outlines.start[floe] + edge)
    x2, y2 = corner(outlines, outlines.start[floe] + edge + 1)
    return x + (along - edge) * (x2 - x), y + (along - edge) * (y2 - y)


@jit
def followed(
    rim: Rim, outlines: Outlines, floe: int, frame: Frame, begin: float, end: float
) -> Rim:
    """With the corners of an outline between two places on it."""
    sides = outlines.sides[floe]
    for k in range(int(begin) + 1, int(end) + 1 + (sides if end < begin else 0)):
        x, y = corner(outlines, outlines.start[floe] + (k - sides if k > sides else k))
        rim = extended(rim, placed(frame, x, y))
    return rim


@jit
def drop_coincident(found: Crossings, rows: tuple[int, int]) -> None:
    """Take out an entry and an exit at one point. They bound no area, and have no order."""
    begin, end = rows
    for a in range(begin, end):
        for b in range(a + 1, end):
            same = found.along_first[a] == found.along_first[b]
            same |= found.along_second[a] == found.along_second[b]
            if same and found.sense[a] * found.sense[b] < 0:
                found.sense[a] = found.sense[b] = 0


@jit
def take_next(found: Crossings, rows: tuple[int, int], after: int, sense: int) -> int:
    """The next exit (−1) along the first outline or entry (1) along the second, now used up."""
    along, (begin, end) = found.along_first if sense < 0 else found.along_second, rows
    chosen = -1
    for row in range(begin, end):
        if found.sense[row] == sense:
            if chosen < 0:
                chosen = row
            else:
                wraps, chosen_wraps = along[row] < along[after], along[chosen] < along[after]
                is_sooner = along[row] < along[chosen] if wraps == chosen_wraps else chosen_wraps
                chosen = row if is_sooner else chosen
    if chosen >= 0:
        found.sense[chosen] = 0
    return chosen


@jit
def trace(
    outlines: Outlines,
    floes: tuple[int, int],
    frame: Frame,
    found: Crossings,
    rows: tuple[int, int],
    start: int,
) -> Region:
    """The overlap that has the entry `start`, among the `rows` of one pair's crossings.

    The area is NaN if the rim does not close.
    """
    (i, j), on_first, on_second, entry = floes, found.along_first, found.along_second, start
    rim = Rim(point_at(outlines, i, on_first[start]), (0.0, 0.0), 0.0, (0.0, 0.0))
    chord_x = chord_y = 0.0
    while True:
        leaving = take_next(found, rows, entry, -1)
        next_entry = take_next(found, rows, leaving, 1) if leaving >= 0 else -1
        if next_entry < 0:
            return Region(np.nan, rim.origin, rim.last)
        entry_x, entry_y = rim.last
        rim = followed(rim, outlines, i, OWN_FRAME, on_first[entry], on_first[leaving])
        rim = extended(rim, point_at(outlines, i, on_first[leaving]))
        chord_x, chord_y = chord_x + rim.last[0] - entry_x, chord_y + rim.last[1] - entry_y
        rim = followed(rim, outlines, j, frame, on_second[leaving], on_second[next_entry])
        if next_entry == start:
            break
        entry = next_entry
        rim = extended(rim, point_at(outlines, i, on_first[entry]))
    (x, y), (moment_x, moment_y), per_area = rim.origin, rim.six_moments, 1 / (3 * rim.twice_area)
    centroid = x + moment_x * per_area, y + moment_y * per_area
    return Region(rim.twice_area / 2, centroid, (chord_x, chord_y))
