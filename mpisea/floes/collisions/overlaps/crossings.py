"""Which close edges cross, and where.

The second floe's corners are rounded to the first one's grid, so the side of an edge on which a
corner lies is found exactly. A corner that lies on an edge is moved off it by an imagined,
infinitely small shift of the second floe (Edelsbrunner and Mücke's "simulation of simplicity").
So one outline always leaves the other as often as it enters it.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.neighbours import Neighbours, has_room
from mpisea.floes.collisions.overlaps.edges import EdgeLists, edges_in, first_lanes
from mpisea.floes.collisions.overlaps.frames import Frame, Frames
from mpisea.floes.collisions.overlaps.outlines import Outlines
from mpisea.floes.collisions.overlaps.segments import placed_edge
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    aligned_zeros,
    double,
    greater,
    jit,
    lane_bits,
    lesser,
    lowest_bit,
    nearest,
    select,
    single,
    sqrt,
    store,
)

SHIFT_X = 2.0**-30
SHIFT_Y = 2.0**-60
"""The imagined shift. Its cross product with an edge is below 1, and never 0."""
ROUNDING = 4.0
"""Over twice what rounding moves a corner by, in cells of the grid."""
CROSSINGS_PER_EDGE = 4
"""The room for one pair's crossings. A run stops if it needs more."""


class Crossings(NamedTuple):
    """The crossings of one pair's outlines."""

    capacity: int
    along_first: Flat
    along_second: Flat
    """Places on each outline, counted in edges from its first corner."""
    first: Flat
    second: Flat
    """The edges' numbers in `Outlines`."""
    sense: Flat
    """1 where the first outline enters the second, −1 where it leaves, and 0 once used."""
    shares: Flat
    """Room for two batches."""


class Tested(NamedTuple):
    """A batch of close edges."""

    entries: int
    exits: int
    """The bits of the lanes where the first outline enters the second, and where it leaves."""
    first_share: Lanes
    second_share: Lanes
    """How far along each edge they cross."""
    slack: Lanes
    """At least so far must one edge move, for them to begin or cease to cross."""


def make_crossings(outlines: Outlines) -> Crossings:
    capacity = CROSSINGS_PER_EDGE * int(outlines.sides.max()) + WIDTH
    along_first, along_second = np.zeros((2, capacity))
    first, second, sense = np.zeros((3, capacity), int)
    shares = aligned_zeros(2 * WIDTH, float)
    return Crossings(capacity, along_first, along_second, first, second, sense, shares)


@jit
def _doubled(values: Frame) -> Frame:
    """Four lanes in double precision."""
    a, b, c, d = values
    return double(a), double(b), double(c), double(d)


@jit
def _ends_aside(start: Lanes, end: Lanes, x: Lanes, y: Lanes) -> Lanes:
    """How far an edge's nearer end is from the line of another, (x, y); negative if it spans it.

    `start` and `end` are how far to the left its ends lie, times that other edge's length.
    """
    a, b = single(start), single(end)
    along_x, along_y = single(x), single(y)
    nearer = lesser(abs(a), abs(b)) / sqrt(along_x * along_x + along_y * along_y + 1.0)
    return select((a > 0.0) ^ (b > 0.0), -nearer, nearer)


@jit
def try_edges(lists: EdgeLists, outlines: Outlines, frames: Frames, row: int, end: int) -> Tested:
    """Test the batch of close edges that begins at a row, as far as the row `end`."""
    first, second, frame = edges_in(lists.close, outlines, frames, row)
    # Products of two singles are exact in double precision. A corner therefore lands on the same
    # point for both its edges, however the compiler fuses the arithmetic.
    bx, by, bx2, by2 = placed_edge(_doubled(frame), _doubled(second))
    ax, ay, ax2, ay2 = _doubled(first)
    bx, by = nearest(bx), nearest(by)
    # Edge a runs along e, edge b runs along f, and d leads from the start of a to that of b.
    ex, ey = ax2 - ax, ay2 - ay
    fx, fy = nearest(bx2) - bx, nearest(by2) - by
    dx, dy = bx - ax, by - ay
    # How far to the left of the other edge each edge starts, times that edge's length.
    left_a, left_b = fy * dx - fx * dy, ex * dy - ey * dx
    turn = ex * fy - ey * fx
    tie_a, tie_b = fx * SHIFT_Y - fy * SHIFT_X, ey * SHIFT_X - ex * SHIFT_Y
    starts_in = lane_bits(left_a > tie_a)
    ends_in = lane_bits(left_a - turn > tie_a)
    bits = lane_bits((left_b > tie_b) ^ (left_b + turn > tie_b)) & first_lanes(end - row)
    # Edges cross while each spans the other's line. One that lies clear of it keeps them apart.
    a_aside = _ends_aside(left_a, left_a - turn, fx, fy)
    b_aside = _ends_aside(left_b, left_b + turn, ex, ey)
    slack = abs(greater(a_aside, b_aside)) - ROUNDING
    entries, exits = bits & ends_in & ~starts_in, bits & starts_in & ~ends_in
    return Tested(entries, exits, left_a / turn, -left_b / turn, slack)


@jit
def find_crossings(
    found: Crossings,
    lists: EdgeLists,
    outlines: Outlines,
    frames: Frames,
    near: Neighbours,
    pair: int,
) -> int:
    """Fill the table with one pair's crossings, and give their number."""
    i, j = near.pairs.first[pair], near.pairs.second[pair]
    end = lists.close.start[pair + 1]
    count = 0
    for row in range(lists.close.start[pair], end, WIDTH):
        tested = try_edges(lists, outlines, frames, row, end)
        store(found.shares, 0, tested.first_share)
        store(found.shares, WIDTH, tested.second_share)
        bits = tested.entries | tested.exits
        while bits and has_room(near, count, found.capacity):
            lane = lowest_bit(bits)
            bits &= bits - 1
            a, b = lists.close.first[row + lane], lists.close.second[row + lane]
            found.first[count] = a
            found.second[count] = b
            found.along_first[count] = _along_outline(outlines, i, a, found.shares[lane])
            found.along_second[count] = _along_outline(outlines, j, b, found.shares[WIDTH + lane])
            found.sense[count] = 1 if tested.entries >> lane & 1 else -1
            count += 1
    return count


@jit
def _along_outline(outlines: Outlines, floe: int, edge: int, share: float) -> float:
    """The place that lies a `share` of the way along an edge. The outline's end is its start."""
    place = (edge - outlines.start[floe]) + share
    return place if place < outlines.sides[floe] else 0.0


@jit
def drop_coincident(found: Crossings, count: int) -> bool:
    """Take out an entry and an exit at one point, which bound no area and have no order.

    Says whether there were any.
    """
    dropped = False
    for a in range(count):
        for b in range(a + 1, count):
            same = found.along_first[a] == found.along_first[b]
            same |= found.along_second[a] == found.along_second[b]
            if same and found.sense[a] * found.sense[b] < 0:
                found.sense[a] = found.sense[b] = 0
                dropped = True
    return dropped


@jit
def take_next(found: Crossings, count: int, after: int, sense: int) -> int:
    """The next exit (−1) along the first outline or entry (1) along the second, now used up."""
    along = found.along_first if sense < 0 else found.along_second
    chosen = -1
    for row in range(count):
        if found.sense[row] == sense:
            if chosen < 0:
                chosen = row
            else:
                # A place before the one that we come from is reached only after the outline's end.
                wraps = along[row] < along[after]
                chosen_wraps = along[chosen] < along[after]
                is_sooner = along[row] < along[chosen] if wraps == chosen_wraps else chosen_wraps
                if is_sooner:
                    chosen = row
    if chosen >= 0:
        found.sense[chosen] = 0
    return chosen
