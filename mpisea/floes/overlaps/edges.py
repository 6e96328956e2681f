"""Which edges of near polygons may soon cross.

There are two lists. *Near* edges come from a search of both outlines, which is dear. *Close* edges
are sifted from those, and are the only ones tested in every step. A list holds until the floes of
some pair have moved, one against the other, by the distance that it was made for.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.neighbours import Neighbours, has_room
from mpisea.floes.overlaps.frames import Frame, Frames, frame_of, has_moved, keep_frames, placed
from mpisea.floes.overlaps.outlines import GRID, Outlines
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    aligned_zeros,
    gather_rows,
    integers_on_stack,
    jit,
    lane_bits,
    load_pairs,
    lowest_bit,
    singles_on_stack,
    spread,
    sqrt,
    store,
)

NEAR, CLOSE = 1.1, 0.1
"""The distances that the two lists are made for, in skins."""
ROWS_PER_EDGE, SPARE_ROWS = 12, 4096
"""The room in each list. A run stops if it needs more."""
ENTRY, EXIT, DUE = 1, 1 << WIDTH, 1 << 2 * WIDTH
"""The bits of a batch's first lane in `EdgePairs.seen`."""

Edge: TypeAlias = tuple[Any, Any, Any, Any]
"""The x and y of its start, and of its end."""


class EdgePairs(NamedTuple):
    """Rows of an edge of each floe of a pair, sorted by the pair."""

    capacity: int
    filled: Flat
    """One number: of the rows in use."""
    pair: Flat
    first: Flat
    second: Flat
    """The edges' numbers in `Outlines`."""
    seen: Flat
    """For each batch, three bits a lane: whether the first outline entered the second there in the
    last step, whether it left, and whether the pair is due to be traced in any case."""
    made_at: Flat
    """Each pair's `Frame` when the list was made."""


class EdgeLists(NamedTuple):
    near: EdgePairs
    close: EdgePairs
    source: Flat
    """For each close row, its row among the near edges."""
    close_start: Flat
    """For each pair, its first row among the close edges; then the number of rows."""
    new_pairs: Flat
    """One number: 1 if the pairs have been listed anew since the edges were."""


def make_edge_lists(outlines: Outlines, near: Neighbours) -> EdgeLists:
    capacity = (ROWS_PER_EDGE * int(outlines.sides.sum()) + SPARE_ROWS) // WIDTH * WIDTH

    def table() -> EdgePairs:
        pair, first, second = aligned_zeros((3, capacity), np.int32)
        made_at = aligned_zeros((near.pairs.capacity, 4))
        filled, seen = np.zeros(1, int), np.zeros(capacity // WIDTH, int)
        return EdgePairs(capacity, filled, pair, first, second, seen, made_at)

    source, close_start = np.zeros(capacity, np.int32), np.zeros(near.pairs.capacity, int)
    return EdgeLists(table(), table(), source, close_start, np.ones(1, int))


@jit
def renew_edges(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> bool:
    """Bring the lists up to date. Says if they are all new, and so have forgotten what they saw."""
    is_new, skin = lists.new_pairs[0] > 0, near.skin
    if not (is_new or has_moved(frames, near, lists.close.made_at, CLOSE * skin)):
        return False
    # The near edges must last as long as the next close ones.
    is_new = is_new or has_moved(frames, near, lists.near.made_at, (NEAR - CLOSE) * skin)
    if is_new:
        lists.near.filled[0] = lists.close.filled[0] = lists.new_pairs[0] = 0
        for pair in range(near.pairs.filled[0]):
            search_outlines(lists.near, outlines, frames, near, pair)
        keep_frames(frames, near, lists.near.made_at)
    sift(lists, outlines, frames, near)
    keep_frames(frames, near, lists.close.made_at)
    return is_new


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
def edges_from(outlines: Outlines, first: int) -> Edge:
    """A batch of consecutive edges."""
    return load_pairs(outlines.corners, 2 * first) + load_pairs(outlines.corners, 2 * first + 2)


@jit
def placed_edge(frame: Frame, edge: Edge) -> Edge:
    x, y, x2, y2 = edge
    return placed(frame, x, y) + placed(frame, x2, y2)


@jit
def both_outside(first: Lanes, second: Lanes, low: Any, high: Any) -> Lanes:
    """Whether two numbers are both below a range, or both above it."""
    return ((first < low) & (second < low)) | ((first > high) & (second > high))


@jit
def is_beyond(edge: Edge, other: Edge, distance: Any) -> Lanes:
    """Whether the other edge lies wholly past one side of a rectangle, a `distance` round this."""
    (x, y, x2, y2), (p, q, p2, q2) = edge, other
    ex, ey, p, q, p2, q2 = x2 - x, y2 - y, p - x, q - y, p2 - x, q2 - y
    squared = ex * ex + ey * ey
    margin = sqrt(squared) * distance
    aside = both_outside(ex * q - ey * p, ex * q2 - ey * p2, -margin, margin)
    return aside | both_outside(ex * p + ey * q, ex * p2 + ey * q2, -margin, squared + margin)


@jit
def bits_within(edge: Edge, other: Edge, distance: Any) -> int:
    """The lanes whose edges are within a distance of each other, and a few more."""
    return lane_bits(~(is_beyond(edge, other, distance) | is_beyond(other, edge, distance)))


@jit
def bits_near_point(edge: Edge, x: float, y: float, distance: float) -> int:
    """The lanes whose edges may pass within a distance of a point."""
    p, q, p2, q2 = edge
    dx, dy = (p + p2) * 0.5 - x, (q + q2) * 0.5 - y
    within = (abs(p2 - p) + abs(q2 - q)) * 0.5 + distance
    return lane_bits(dx * dx + dy * dy < within * within)


@jit
def search_outlines(
    listed: EdgePairs, outlines: Outlines, frames: Frames, near: Neighbours, pair: int
) -> None:
    """Append one pair's near edges."""
    i, j, frame = near.pairs.first[pair], near.pairs.second[pair], frame_of(frames, pair)
    metre, end = frames.per_metre[pair], outlines.start[i] + outlines.sides[i]
    distance, batches, count = NEAR * near.skin * metre, integers_on_stack(), 0
    # Only edges that come near the circle round the other floe are looked at.
    for first in range(outlines.start[i], end, WIDTH):
        edges, circle = edges_from(outlines, first), near.reach[j] * metre + distance
        if bits_near_point(edges, frame[0], frame[1], circle) & first_lanes(end - first):
            batches[count], count = first, count + 1
    ends, stop = singles_on_stack(), outlines.start[j] + (outlines.sides[j] if count else 0)
    for second in range(outlines.start[j], stop, WIDTH):
        edges = placed_edge(frame, edges_from(outlines, second))
        lanes = bits_near_point(edges, 0.0, 0.0, GRID + distance) & first_lanes(stop - second)
        for k, values in enumerate(edges):
            store(ends, k * WIDTH, values)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            x, y, x2, y2 = (
                ends[lane],
                ends[WIDTH + lane],
                ends[2 * WIDTH + lane],
                ends[3 * WIDTH + lane],
            )
            one, half = (
                (spread(x), spread(y), spread(x2), spread(y2)),
                (abs(x2 - x) + abs(y2 - y)) / 2,
            )
            for k in range(count):
                others = edges_from(outlines, batches[k])
                bits = bits_near_point(others, (x + x2) / 2, (y + y2) / 2, half + distance)
                if bits:
                    bits &= bits_within(others, one, distance) & first_lanes(end - batches[k])
                while bits:
                    append(listed, near, pair, batches[k] + lowest_bit(bits), second + lane)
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


@jit
def sift(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> None:
    """List the close edges among the near ones. Those that crossed stay, with what was seen."""
    listed, close = lists.near, lists.close
    for batch in range(listed.filled[0] // WIDTH + 1):
        listed.seen[batch] = 0
    for row in range(0, close.filled[0], WIDTH):
        bits = lanes_in(close.seen[row // WIDTH]) & first_lanes(close.filled[0] - row)
        while bits:
            at = row + lowest_bit(bits)
            bits &= bits - 1
            copy_seen(close, at, listed, lists.source[at])
    for batch in range(listed.filled[0] // WIDTH + 1):
        close.seen[batch] = 0
    close.filled[0] = 0
    for row in range(0, listed.filled[0], WIDTH):
        first, second, frame = edges_in(listed, outlines, frames, row)
        metre = gather_rows(frames.per_metre, 1, listed.pair, row)[0]
        bits = bits_within(first, placed_edge(frame, second), metre * (CLOSE * near.skin))
        bits = (bits | lanes_in(listed.seen[row // WIDTH])) & first_lanes(listed.filled[0] - row)
        while bits:
            at = row + lowest_bit(bits)
            bits &= bits - 1
            lists.source[close.filled[0]] = at
            copy_seen(listed, at, close, close.filled[0])
            append(close, near, listed.pair[at], listed.first[at], listed.second[at])
    row = 0
    for pair in range(near.pairs.filled[0] + 1):
        while row < close.filled[0] and close.pair[row] < pair:
            row += 1
        lists.close_start[pair] = row
