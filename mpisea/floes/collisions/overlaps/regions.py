"""Joins the crossings of two outlines into their separate overlaps.

An overlap's rim follows the first outline from where it enters the second to where it leaves,
then the second to the next crossing, and so on until it closes. Green's theorem gives its area and
centroid on the way. All is in the first floe's frame.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.collisions.overlaps.crossings import Crossings, take_next
from mpisea.floes.collisions.overlaps.frames import Frame, placed
from mpisea.floes.collisions.overlaps.outlines import Outlines
from mpisea.native.lanes import jit

Point: TypeAlias = tuple[Any, Any]
OWN_FRAME = (0.0, 0.0, 1.0, 0.0)


class Rim(NamedTuple):
    """A path, and the figure that it makes if it is closed now. Its numbers may be lanes."""

    origin: Point
    last: Point
    """The path's end. Like the moments, it is measured from the origin."""
    twice_area: Any
    six_moments: Point


class Region(NamedTuple):
    """One overlap."""

    rim: Rim
    chord: Point
    """The sum of the steps from each entry of the first outline to its exit.

    Turned clockwise, it is how fast the area shrinks as the second floe moves.
    """
    entries: int
    """Nearly always 1. It is 0 if the rim does not close."""
    exit: int
    """The row of its last exit among the crossings."""


@jit
def rim_from(origin: Point) -> Rim:
    """A path that has not yet left its origin."""
    # This zero is lanes or a scalar, as the origin is.
    zero = origin[0] * 0.0
    return Rim(origin, (zero, zero), zero, (zero, zero))


@jit
def extended(rim: Rim, point: Point) -> Rim:
    """The path with one more point. The shoelace formula adds the triangle that it sweeps."""
    x0, y0 = rim.origin
    last_x, last_y = rim.last
    moment_x, moment_y = rim.six_moments
    x, y = point[0] - x0, point[1] - y0
    more = last_x * y - last_y * x
    moments = moment_x + (last_x + x) * more, moment_y + (last_y + y) * more
    return Rim(rim.origin, (x, y), rim.twice_area + more, moments)


@jit
def centroid_of(rim: Rim, per_twice_area: Any) -> Point:
    """The centroid of a closed path, given one over its `twice_area`."""
    x, y = rim.origin
    moment_x, moment_y = rim.six_moments
    factor = per_twice_area * (1 / 3)
    return x + moment_x * factor, y + moment_y * factor


@jit
def corner(outlines: Outlines, number: int) -> Point:
    return np.float64(outlines.corners[2 * number]), np.float64(outlines.corners[2 * number + 1])


@jit
def _point_at(outlines: Outlines, floe: int, along: float) -> Point:
    """The point of an outline at a place that is counted in edges."""
    edge = int(along)
    x, y = corner(outlines, outlines.start[floe] + edge)
    x2, y2 = corner(outlines, outlines.start[floe] + edge + 1)
    return x + (along - edge) * (x2 - x), y + (along - edge) * (y2 - y)


@jit
def followed(
    rim: Rim, outlines: Outlines, floe: int, frame: Frame, begin: float, end: float
) -> Rim:
    """The path, extended by the corners of an outline between two places on it."""
    sides = outlines.sides[floe]
    stop = int(end) + 1
    if end < begin:
        stop += sides
    for k in range(int(begin) + 1, stop):
        number = k - sides if k > sides else k
        x, y = corner(outlines, outlines.start[floe] + number)
        rim = extended(rim, placed(frame, x, y))
    return rim


@jit
def trace(
    outlines: Outlines,
    floes: tuple[int, int],
    frame: Frame,
    found: Crossings,
    count: int,
    start: int,
) -> Region:
    """The overlap that has the entry `start`, among the `count` crossings of two floes."""
    i, j = floes
    on_first, on_second = found.along_first, found.along_second
    entry = start
    rim = rim_from(_point_at(outlines, i, on_first[start]))
    chord_x, chord_y = 0.0, 0.0
    entries = 1
    while True:
        leaving = take_next(found, count, entry, -1)
        next_entry = take_next(found, count, leaving, 1) if leaving >= 0 else -1
        if next_entry < 0:
            return Region(rim, rim.last, 0, 0)
        entry_x, entry_y = rim.last
        rim = followed(rim, outlines, i, OWN_FRAME, on_first[entry], on_first[leaving])
        rim = extended(rim, _point_at(outlines, i, on_first[leaving]))
        chord_x, chord_y = chord_x + rim.last[0] - entry_x, chord_y + rim.last[1] - entry_y
        rim = followed(rim, outlines, j, frame, on_second[leaving], on_second[next_entry])
        if next_entry == start:
            return Region(rim, (chord_x, chord_y), entries, leaving)
        entry = next_entry
        entries = entries + 1
        rim = extended(rim, _point_at(outlines, i, on_first[entry]))
