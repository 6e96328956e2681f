"""Tables of pairs of edges, and the search of two outlines that fills them."""

from typing import NamedTuple

from mpisea.floes.collisions.neighbours import Neighbours, has_room
from mpisea.floes.collisions.overlaps.frames import (
    Frame,
    Frames,
    frame_of,
)
from mpisea.floes.collisions.overlaps.outlines import GRID, Outlines
from mpisea.floes.collisions.overlaps.segments import (
    Edge,
    bits_near_point,
    bits_within,
    edges_from,
    placed_edge,
)
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    gather_rows,
    integers_on_stack,
    jit,
    lowest_bit,
    spread,
)

ENTRY, EXIT, DUE = 1, 1 << WIDTH, 1 << 2 * WIDTH
"""The bits of a batch's first lane in `EdgePairs.seen`."""


class EdgePairs(NamedTuple):
    """Rows of an edge of each floe of a pair, sorted by the pair."""

    capacity: int
    filled: Flat
    """One number: of the rows in use."""
    start: Flat
    """For each pair, its first row; then the number of rows."""
    pair: Flat
    first: Flat
    second: Flat
    """The edges' numbers in `Outlines`."""
    seen: Flat
    """For each batch, three bits a lane: whether the first outline entered the second there in the
    last step, whether it left, and whether the pair is due to be traced in any case."""
    made_at: Flat
    """Each pair's `Frame` when its outlines were searched. The close edges do not use it."""


@jit
def lanes_in(seen: int) -> int:
    """The lanes that have any of their three bits set."""
    return (seen | seen >> WIDTH | seen >> 2 * WIDTH) & first_lanes(WIDTH)


@jit
def copy_seen(source: EdgePairs, row: int, target: EdgePairs, target_row: int) -> None:
    bits = source.seen[row // WIDTH] >> row % WIDTH & (ENTRY | EXIT | DUE)
    target.seen[target_row // WIDTH] |= bits << target_row % WIDTH


@jit
def first_lanes(count: int) -> int:
    """The bits of so many lanes, or of all."""
    return (1 << min(count, WIDTH)) - 1


@jit
def append(table: EdgePairs, near: Neighbours, pair: int, first: int, second: int) -> None:
    row = table.filled[0]
    if has_room(near, row, table.capacity):
        table.pair[row], table.first[row], table.second[row] = pair, first, second
        table.filled[0] = row + 1


@jit
def search_outlines(
    listed: EdgePairs,
    outlines: Outlines,
    frames: Frames,
    near: Neighbours,
    pair: int,
    gap: float,
) -> None:
    """Append one pair's edges that are within a `gap` (m) of each other, and a few more."""
    i, j, frame = near.pairs.first[pair], near.pairs.second[pair], frame_of(frames, pair)
    metre, end = frames.per_metre[pair], outlines.start[i] + outlines.sides[i]
    distance, facing, count = gap * metre, integers_on_stack(), 0
    # Only edges that come near the circle round the other floe are looked at.
    for first in range(outlines.start[i], end, WIDTH):
        edges, circle = edges_from(outlines, first), near.reach[j] * metre + distance
        bits = bits_near_point(edges, frame[0], frame[1], circle) & first_lanes(end - first)
        while bits:
            facing[count], count = first + lowest_bit(bits), count + 1
            bits &= bits - 1
    corners, stop = outlines.corners, outlines.start[j] + (outlines.sides[j] if count else 0)
    for second in range(outlines.start[j], stop, WIDTH):
        edges = placed_edge(frame, edges_from(outlines, second))
        lanes = bits_near_point(edges, 0.0, 0.0, GRID + distance) & first_lanes(stop - second)
        for k in range(count if lanes else 0):
            at = 2 * facing[k]
            x, y, x2, y2 = corners[at], corners[at + 1], corners[at + 2], corners[at + 3]
            within = (abs(x2 - x) + abs(y2 - y)) / 2 + distance
            bits = lanes & bits_near_point(edges, (x + x2) / 2, (y + y2) / 2, within)
            if bits:
                bits &= bits_within((spread(x), spread(y), spread(x2), spread(y2)), edges, distance)
            while bits:
                append(listed, near, pair, facing[k], second + lowest_bit(bits))
                bits &= bits - 1


@jit
def edges_in(
    listed: EdgePairs, outlines: Outlines, frames: Frames, row: int
) -> tuple[Edge, Edge, Frame]:
    """Of a batch of rows: each floe's edge in its own frame, and the pair's `Frame`."""
    return (
        gather_rows(outlines.corners, 2, listed.first, row),
        gather_rows(outlines.corners, 2, listed.second, row),
        gather_rows(frames.relative, 4, listed.pair, row),
    )
