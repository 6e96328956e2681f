"""Which edges of near polygons may soon cross.

There are two lists. *Near* edges come from a search of both outlines, which is dear. *Close* edges
are sifted from those, and are the only ones tested for crossings. A list holds until the floes of
some pair have moved, one against the other, by the distance that it was made for. Few pairs move
that fast, so most keep their near edges when the list is renewed.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import joins, skip_to
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.edge_pairs import (
    EdgePairs,
    append,
    copy_seen,
    edges_in,
    first_lanes,
    lanes_in,
    search_outlines,
)
from mpisea.floes.collisions.overlaps.frames import (
    Frames,
    bits_moved,
    has_moved,
    has_travelled,
    keep_frames,
)
from mpisea.floes.collisions.overlaps.outlines import Outlines
from mpisea.floes.collisions.overlaps.segments import (
    bits_within,
    placed_edge,
)
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    aligned_zeros,
    gather_rows,
    jit,
    lowest_bit,
)

NEAR, CLOSE = 1.1, 0.2
"""The distances that the two lists are made for, in skins."""
KEPT = 0.4
"""A pair keeps its near edges if it has moved by less than so many skins since their search."""
ROWS_PER_EDGE, SPARE_ROWS = 12, 4096
"""The room in each list. A run stops if it needs more."""


class EdgeLists(NamedTuple):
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
        start, made_at = np.zeros(near.pairs.capacity, int), aligned_zeros((near.pairs.capacity, 4))
        filled, seen = np.zeros(1, int), np.zeros(capacity // WIDTH, int)
        return EdgePairs(capacity, filled, start, pair, first, second, seen, made_at)

    old_pair, source = np.zeros(near.pairs.capacity, int), np.zeros(capacity, np.int32)
    settled_until, new_pairs = aligned_zeros(capacity), np.ones(1, int)
    return EdgeLists(table(), table(), old_pair, table(), source, settled_until, new_pairs)


@jit
def renew_edges(lists: EdgeLists, outlines: Outlines, frames: Frames, near: Neighbours) -> bool:
    """Bring the lists up to date. Says if they are all new, and so have forgotten what they saw."""
    is_new, skin = lists.new_pairs[0] > 0, near.skin
    if not (is_new or has_travelled(frames, near, CLOSE * skin)):
        return False
    # The near edges must last as long as the next close ones.
    is_new = is_new or has_moved(frames, near, lists.near.made_at, (NEAR - CLOSE) * skin)
    if is_new:
        renew_near(lists, outlines, frames, near)
        lists.close.filled[0] = lists.new_pairs[0] = 0
    sift(lists, outlines, frames, near)
    for pair in range(near.pairs.filled[0] + WIDTH):
        frames.travelled[pair] = 0.0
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
            search_outlines(listed, outlines, frames, near, pair, NEAR * near.skin)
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
            lists.source[close.filled[0]], lists.settled_until[close.filled[0]] = at, 0.0
            copy_seen(listed, at, close, close.filled[0])
            append(close, near, listed.pair[at], listed.first[at], listed.second[at])
    row = 0
    for pair in range(near.pairs.filled[0] + 1):
        while row < close.filled[0] and close.pair[row] < pair:
            row += 1
        close.start[pair] = row
