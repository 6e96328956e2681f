"""Which edges of near polygons may soon cross.

There are two Verlet lists. *Near* edges come from a search of both outlines, which is costly.
*Close* edges are filtered from those, and only they are tested for crossings. A list holds until
the floes of some pair have moved, one against the other, by the distance that it was made for. Few
pairs move that fast, so most keep their near edges when the list is renewed.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import joins, skip_to
from mpisea.floes.collisions.neighbours import Neighbours, has_room
from mpisea.floes.collisions.overlaps.frames import (
    Frame,
    Frames,
    bits_moved,
    frame_of,
    has_moved,
    has_travelled,
    keep_frames,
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
    aligned_zeros,
    gather_rows,
    integers_on_stack,
    jit,
    lowest_bit,
    spread,
)

NEAR = 1.1
CLOSE = 0.2
"""The distances that the two lists are made for, in skins. A longer distance makes a list longer,
and its renewals rarer."""
KEPT = 0.4
"""A pair keeps its near edges if it has moved by less than so many skins since their search."""
ROWS_PER_EDGE = 12
SPARE_ROWS = 4096
"""The room in each list. A run stops if it needs more."""
ENTRY = 1
EXIT = 1 << WIDTH
DUE = 1 << 2 * WIDTH
"""The bits of a batch's first lane in `EdgePairs.seen`."""


class EdgePairs(NamedTuple):
    """Rows of an edge of each floe of a pair, sorted by the pair."""

    capacity: int
    filled: Flat
    """One number: how many rows are in use."""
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
def _copy_seen(source: EdgePairs, row: int, target: EdgePairs, target_row: int) -> None:
    """Copy one row's three bits of `seen` to a row of another table."""
    bits = source.seen[row // WIDTH] >> row % WIDTH & (ENTRY | EXIT | DUE)
    target.seen[target_row // WIDTH] |= bits << target_row % WIDTH


@jit
def first_lanes(count: int) -> int:
    """The bits of so many lanes, or of all."""
    return (1 << min(count, WIDTH)) - 1


@jit
def append(table: EdgePairs, near: Neighbours, pair: int, first: int, second: int) -> None:
    """Add a row of two edges of a pair, if there is room."""
    row = table.filled[0]
    if has_room(near, row, table.capacity):
        table.pair[row] = pair
        table.first[row] = first
        table.second[row] = second
        table.filled[0] = row + 1


@jit
def _search_outlines(
    listed: EdgePairs,
    outlines: Outlines,
    frames: Frames,
    near: Neighbours,
    pair: int,
    gap: float,
) -> None:
    """Append one pair's edges that are within a `gap` (m) of each other, and a few more."""
    i, j = near.pairs.first[pair], near.pairs.second[pair]
    frame = frame_of(frames, pair)
    metre = frames.per_metre[pair]
    end = outlines.start[i] + outlines.sides[i]
    distance = gap * metre
    # This has room for more edges than the `MOST_CORNERS` of `cases/outlines.py` allows.
    facing = integers_on_stack()
    count = 0
    # Only edges that come near the circle round the other floe are looked at.
    for first in range(outlines.start[i], end, WIDTH):
        edges = edges_from(outlines, first)
        circle = near.reach[j] * metre + distance
        bits = bits_near_point(edges, frame[0], frame[1], circle) & first_lanes(end - first)
        while bits:
            facing[count] = first + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    if count == 0:
        return
    corners = outlines.corners
    stop = outlines.start[j] + outlines.sides[j]
    for second in range(outlines.start[j], stop, WIDTH):
        edges = placed_edge(frame, edges_from(outlines, second))
        lanes = bits_near_point(edges, 0.0, 0.0, GRID + distance) & first_lanes(stop - second)
        if not lanes:
            continue
        for k in range(count):
            at = 2 * facing[k]
            x, y = corners[at], corners[at + 1]
            x2, y2 = corners[at + 2], corners[at + 3]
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
    """For a batch of rows, give each floe's edge in its own frame, and the pair's `Frame`."""
    return (
        gather_rows(outlines.corners, 2, listed.first, row),
        gather_rows(outlines.corners, 2, listed.second, row),
        gather_rows(frames.relative, 4, listed.pair, row),
    )


class EdgeLists(NamedTuple):
    """The near and the close edges of all pairs of polygons."""

    near: EdgePairs
    old_near: EdgePairs
    """A copy, while that list is renewed. Only its `made_at` goes by the pairs' new numbers."""
    old_pair: Flat
    """For each pair, its number in that copy, or −1."""
    close: EdgePairs
    source: Flat
    """For each close row, its row among the near edges."""
    settled_until: Flat
    """For each close row, its pair's `Frames.travelled` before which it needs no new test."""
    new_pairs: Flat
    """One number: 1 if the pairs have been listed anew since the edges were."""


def make_edge_lists(outlines: Outlines, near: Neighbours) -> EdgeLists:
    capacity = (ROWS_PER_EDGE * int(outlines.sides.sum()) + SPARE_ROWS) // WIDTH * WIDTH

    def table() -> EdgePairs:
        pair, first, second = aligned_zeros((3, capacity), np.int32)
        start = np.zeros(near.pairs.capacity, int)
        made_at = aligned_zeros((near.pairs.capacity, 4))
        filled = np.zeros(1, int)
        seen = np.zeros(capacity // WIDTH, int)
        return EdgePairs(capacity, filled, start, pair, first, second, seen, made_at)

    old_pair = np.zeros(near.pairs.capacity, int)
    source = np.zeros(capacity, np.int32)
    settled_until = aligned_zeros(capacity)
    new_pairs = np.ones(1, int)
    return EdgeLists(table(), table(), old_pair, table(), source, settled_until, new_pairs)


@jit
def renew_edges(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> bool:
    """Bring the lists up to date. Says if they are all new, and so have forgotten what they saw."""
    is_new = lists.new_pairs[0] > 0
    skin = near.skin
    if not (is_new or has_travelled(frames, near, CLOSE * skin)):
        return False
    # The near edges must last as long as the next close ones.
    is_new = is_new or has_moved(frames, near, lists.near.made_at, (NEAR - CLOSE) * skin)
    if is_new:
        _renew_near(lists, outlines, frames, near)
        lists.close.filled[0] = lists.new_pairs[0] = 0
    _list_close(lists, outlines, frames, near)
    for pair in range(near.pairs.filled[0] + WIDTH):
        frames.travelled[pair] = 0.0
    return is_new


@jit
def _renew_near(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> None:
    """Search the outlines of the pairs that are new or have moved far, and copy the others."""
    listed = lists.near
    old = lists.old_near
    moved = 0
    _keep_old_near(lists, near)
    keep_frames(frames, near, listed.made_at)
    listed.filled[0] = 0
    for pair in range(near.pairs.filled[0]):
        if pair % WIDTH == 0:
            moved = bits_moved(frames, pair, old.made_at, KEPT * near.skin)
        was = lists.old_pair[pair]
        if was < 0 or moved >> pair % WIDTH & 1:
            _search_outlines(listed, outlines, frames, near, pair, NEAR * near.skin)
        else:
            for row in range(old.start[was], old.start[was + 1]):
                append(listed, near, pair, old.first[row], old.second[row])
            for at in range(4 * pair, 4 * pair + 4):
                listed.made_at[at] = old.made_at[at]
        listed.start[pair + 1] = listed.filled[0]


@jit
def _keep_old_near(lists: EdgeLists, near: Neighbours) -> None:
    """Fill `old_near` and `old_pair`."""
    listed = lists.near
    old = lists.old_near
    pairs = near.pairs
    was = 0
    before = near.old_pairs if lists.new_pairs[0] else pairs
    for row in range(listed.filled[0]):
        old.first[row] = listed.first[row]
        old.second[row] = listed.second[row]
    for pair in range(before.filled[0] + 1):
        old.start[pair] = listed.start[pair]
    for pair in range(pairs.filled[0]):
        i, j = pairs.first[pair], pairs.second[pair]
        was = skip_to(before, was, i, j)
        lists.old_pair[pair] = was if joins(before, was, i, j) else -1
        for k in range(4):
            old.made_at[4 * pair + k] = listed.made_at[4 * was + k]


@jit
def _list_close(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> None:
    """List the close edges among the near ones. Those that crossed stay, with what was seen."""
    listed = lists.near
    close = lists.close
    for batch in range(listed.filled[0] // WIDTH + 1):
        listed.seen[batch] = 0
    for row in range(0, close.filled[0], WIDTH):
        bits = lanes_in(close.seen[row // WIDTH]) & first_lanes(close.filled[0] - row)
        while bits:
            at = row + lowest_bit(bits)
            bits &= bits - 1
            _copy_seen(close, at, listed, lists.source[at])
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
            lists.settled_until[close.filled[0]] = 0.0
            _copy_seen(listed, at, close, close.filled[0])
            append(close, near, listed.pair[at], listed.first[at], listed.second[at])
    row = 0
    # Find the first close row of each pair.
    for pair in range(near.pairs.filled[0] + 1):
        while row < close.filled[0] and close.pair[row] < pair:
            row += 1
        close.start[pair] = row
