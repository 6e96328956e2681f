"""Which edges of near polygons may soon cross.

There are two lists. *Near* edges come from a search of both outlines, which is dear. *Close* edges
are sifted from those, and are the only ones tested in every step. A list holds until the floes of
some pair have moved, one against the other, by the distance that it was made for. Few pairs move
that fast, so most keep their near edges when the list is renewed.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.links import joins, skip_to
from mpisea.floes.neighbours import Neighbours, has_room
from mpisea.floes.overlaps.frames import (
    Frame,
    Frames,
    bits_moved,
    frame_of,
    has_moved,
    keep_frames,
)
from mpisea.floes.overlaps.outlines import GRID, Outlines
from mpisea.floes.overlaps.segments import (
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

NEAR, CLOSE = 1.1, 0.1
"""The distances that the two lists are made for, in skins."""
KEPT = 0.4
"""A pair keeps its near edges if it has moved by less than so many skins since their search."""
ROWS_PER_EDGE, SPARE_ROWS = 12, 4096
"""The room in each list. A run stops if it needs more."""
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
    """Each pair's `Frame` when its rows were chosen."""


class EdgeLists(NamedTuple):
    near: EdgePairs
    old_near: EdgePairs
    """A copy, while that list is renewed. Only its `made_at` goes by the pairs' new numbers."""
    old_pair: Flat
    """For each pair, its number in that copy, or −1."""
    close: EdgePairs
    source: Flat
    """For each close row, its row among the near edges."""
    new_pairs: Flat
    """One number: 1 if the pairs have been listed anew since the edges were."""


def make_edge_lists(outlines: Outlines, near: Neighbours) -> EdgeLists:
    capacity = (ROWS_PER_EDGE * int(outlines.sides.sum()) + SPARE_ROWS) // WIDTH * WIDTH

    def table() -> EdgePairs:
        pair, first, second = aligned_zeros((3, capacity), np.int32)
        start, made_at = np.zeros(near.pairs.capacity, int), aligned_zeros((near.pairs.capacity, 4))
        filled, seen = np.zeros(1, int), np.zeros(capacity // WIDTH, int)
        return EdgePairs(capacity, filled, start, pair, first, second, seen, made_at)

    old_pair, source = np.zeros(near.pairs.capacity, int), np.zeros(capacity, np.int32)
    return EdgeLists(table(), table(), old_pair, table(), source, np.ones(1, int))


@jit
def renew_edges(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> bool:
    """Bring the lists up to date. Says if they are all new, and so have forgotten what they saw."""
    is_new, skin = lists.new_pairs[0] > 0, near.skin
    if not (is_new or has_moved(frames, near, lists.close.made_at, CLOSE * skin)):
        return False
    # The near edges must last as long as the next close ones.
    is_new = is_new or has_moved(frames, near, lists.near.made_at, (NEAR - CLOSE) * skin)
    if is_new:
        renew_near(lists, outlines, frames, near)
        lists.close.filled[0] = lists.new_pairs[0] = 0
    sift(lists, outlines, frames, near)
    keep_frames(frames, near, lists.close.made_at)
    return is_new


@jit
def renew_near(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> None:
    """Search the outlines of the pairs that are new or have moved far, and copy the others."""
    listed, old, moved = lists.near, lists.old_near, 0
    set_aside(lists, near)
    keep_frames(frames, near, listed.made_at)
    listed.filled[0] = 0
    for pair in range(near.pairs.filled[0]):
        if pair % WIDTH == 0:
            moved = bits_moved(frames, pair, old.made_at, KEPT * near.skin)
        was = lists.old_pair[pair]
        if was < 0 or moved >> pair % WIDTH & 1:
            search_outlines(listed, outlines, frames, near, pair)
        else:
            for row in range(old.start[was], old.start[was + 1]):
                append(listed, near, pair, old.first[row], old.second[row])
            for at in range(4 * pair, 4 * pair + 4):
                listed.made_at[at] = old.made_at[at]
        listed.start[pair + 1] = listed.filled[0]


@jit
def set_aside(lists: EdgeLists, near: Neighbours) -> None:
    """Fill `old_near` and `old_pair`."""
    listed, old, pairs, was = lists.near, lists.old_near, near.pairs, 0
    before = near.old_pairs if lists.new_pairs[0] else pairs
    for row in range(listed.filled[0]):
        old.first[row], old.second[row] = listed.first[row], listed.second[row]
    for pair in range(before.filled[0] + 1):
        old.start[pair] = listed.start[pair]
    for pair in range(pairs.filled[0]):
        i, j = pairs.first[pair], pairs.second[pair]
        was = skip_to(before, was, i, j)
        lists.old_pair[pair] = was if joins(before, was, i, j) else -1
        for k in range(4):
            old.made_at[4 * pair + k] = listed.made_at[4 * was + k]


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
    listed: EdgePairs, outlines: Outlines, frames: Frames, near: Neighbours, pair: int
) -> None:
    """Append one pair's near edges."""
    i, j, frame = near.pairs.first[pair], near.pairs.second[pair], frame_of(frames, pair)
    metre, end = frames.per_metre[pair], outlines.start[i] + outlines.sides[i]
    distance, facing, count = NEAR * near.skin * metre, integers_on_stack(), 0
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
        close.start[pair] = row
