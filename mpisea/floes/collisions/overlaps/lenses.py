"""Overlaps that keep their form from step to step, measured on lanes.

Nearly every overlap is a *lens*: between two crossings, its rim follows one *side* on each floe. A
side begins on one edge and ends on one. The corners in between bound a *cap*, which is rigid. So
while the same edges cross, a lens needs only its two crossings found anew.
"""

from typing import NamedTuple

from mpisea.floes.collisions.overlaps.frames import Frame
from mpisea.floes.collisions.overlaps.outlines import Outlines
from mpisea.floes.collisions.overlaps.regions import (
    OWN_FRAME,
    Point,
    Region,
    Rim,
    corner,
    extended,
    followed,
    rim_from,
)
from mpisea.floes.collisions.overlaps.segments import Edge, placed_edge
from mpisea.floes.dynamics import turned
from mpisea.native.lanes import Flat, Lanes, clamp, jit, load, select

FIRST_EDGE = 0
LAST_EDGE = 4
HAS_CORNERS = 8
SIDE = 12
"""Where each part of a side begins among its numbers, and how many it has.

All are in its own floe's frame. The last three are the cap's `Rim.twice_area` and
`Rim.six_moments`, about its first corner.
"""


class Lenses(NamedTuple):
    """The two sides of each contact's lens."""

    capacity: int
    values: Flat
    """The numbers, on (floe of the pair, number of its side, contact)."""


@jit
def _write_side(
    lenses: Lenses, row: int, which: int, edges: tuple[Edge, Edge], has_corners: bool, cap: Rim
) -> None:
    """Store one side of a lens. `which` is 0 for the first floe and 1 for the second."""
    flag = 1.0 if has_corners else 0.0
    for k, value in enumerate((*edges[0], *edges[1], flag, cap.twice_area, *cap.six_moments)):
        lenses.values[(which * SIDE + k) * lenses.capacity + row] = value


@jit
def set_side(
    lenses: Lenses,
    row: int,
    which: int,
    outlines: Outlines,
    floe: int,
    edges: tuple[int, int],
    places: tuple[float, float],
) -> None:
    """Set a side from the edges on which it begins and ends, and those places on the outline."""
    first, last = edges
    begin, end = places
    start = outlines.start[floe]
    first_edge = corner(outlines, first) + corner(outlines, first + 1)
    last_edge = corner(outlines, last) + corner(outlines, last + 1)
    # The end of the last edge has the place 0.
    goes_round = end >= last - start and (end < begin or begin < first - start)
    has_corners = first != last or goes_round
    cap = rim_from(corner(outlines, first + 1))
    if has_corners:
        # By edges and not by places, since a crossing may be on a corner just now.
        cap = followed(cap, outlines, floe, OWN_FRAME, first - start + 0.5, last - start + 0.25)
    _write_side(lenses, row, which, (first_edge, last_edge), has_corners, cap)


@jit
def set_fixed(lenses: Lenses, row: int, region: Region) -> None:
    """Let a row stand for any region as it is now: all cap, with edges of no length."""
    x, y = region.rim.origin
    dx, dy = region.chord
    edges = (x, y, x, y), (x + dx, y + dy, x + dx, y + dy)
    _write_side(lenses, row, 0, edges, False, region.rim)
    _write_side(lenses, row, 1, edges, False, rim_from((0.0, 0.0)))


@jit
def _number_at(lenses: Lenses, row: int, which: int, number: int) -> Lanes:
    """One of the numbers of a side, for the batch that begins at a row."""
    return load(lenses.values, (which * SIDE + number) * lenses.capacity + row)


@jit
def _four_at(lenses: Lenses, row: int, which: int, first: int) -> Edge:
    """Four successive numbers of a side, for the batch that begins at a row."""
    a, b = _number_at(lenses, row, which, first), _number_at(lenses, row, which, first + 1)
    return (
        a,
        b,
        _number_at(lenses, row, which, first + 2),
        _number_at(lenses, row, which, first + 3),
    )


@jit
def _crossing_of(edge: Edge, other: Edge) -> Point:
    """The point of the edge that is nearest to the other's line. If they are parallel, an end."""
    x, y, x2, y2 = edge
    p, q, p2, q2 = other
    ex, ey = x2 - x, y2 - y
    fx, fy = p2 - p, q2 - q
    share = clamp((fy * (p - x) - fx * (q - y)) / (ex * fy - ey * fx), 0.0, 1.0)
    return x + share * ex, y + share * ey


@jit
def _along_side(
    rim: Rim, begin: Point, edges: tuple[Edge, Edge], has_corners: Lanes, cap: tuple[Lanes, Point]
) -> Rim:
    """Go on from a side's beginning over its cap, but not yet to its end."""
    x, y = begin
    (_, _, x1, y1), (x2, y2, _, _) = edges
    twice_area, (cap_x, cap_y) = cap
    there = has_corners > 0.0
    rim = extended(rim, (select(there, x1, x), select(there, y1, y)))
    first_x, first_y = rim.last
    moment_x, moment_y = rim.six_moments
    moment_x += cap_x + 3.0 * twice_area * first_x
    moment_y += cap_y + 3.0 * twice_area * first_y
    rim = Rim(rim.origin, rim.last, rim.twice_area + twice_area, (moment_x, moment_y))
    return extended(rim, (select(there, x2, x), select(there, y2, y)))


@jit
def measure(lenses: Lenses, row: int, frame: Frame) -> tuple[Rim, Point]:
    """The rims and chords of a batch, in the frames of their first floes."""
    ours = _four_at(lenses, row, 0, FIRST_EDGE), _four_at(lenses, row, 0, LAST_EDGE)
    theirs = (
        placed_edge(frame, _four_at(lenses, row, 1, FIRST_EDGE)),
        placed_edge(frame, _four_at(lenses, row, 1, LAST_EDGE)),
    )
    entry, leaving = _crossing_of(ours[0], theirs[1]), _crossing_of(ours[1], theirs[0])
    has_corners, twice_area, x, y = _four_at(lenses, row, 0, HAS_CORNERS)
    rim = _along_side(rim_from(entry), entry, ours, has_corners, (twice_area, (x, y)))
    rim = extended(rim, leaving)
    has_corners, twice_area, x, y = _four_at(lenses, row, 1, HAS_CORNERS)
    _, _, cos, sin = frame
    squared = cos * cos + sin * sin
    cap = twice_area * squared, turned((cos * squared, sin * squared), x, y)
    return _along_side(rim, leaving, theirs, has_corners, cap), rim.last
