"""Which edges of near polygons may cross, and which of them do.

All is in the frame of a pair's first floe. The second floe's corners are rounded to its grid, so
the side of an edge on which a corner lies is found exactly. A corner that lies on an edge is moved
off it by an imagined, infinitely small shift of the second floe (Edelsbrunner and Mücke's
"simulation of simplicity"). So one outline always leaves the other as often as it enters it.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.dynamics import Vector, turned
from mpisea.floes.neighbours import Neighbours, has_room
from mpisea.floes.overlaps.outlines import (
    ALONG_X,
    ALONG_Y,
    GRID,
    HALF_LENGTH,
    MIDDLE_X,
    MIDDLE_Y,
    Outlines,
)
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    aligned_zeros,
    double,
    gather4,
    jit,
    lane_bits,
    load,
    lowest_bit,
    nearest,
    singles_on_stack,
    sqrt,
    store,
)

SHIFT_X, SHIFT_Y = 2.0**-30, 2.0**-60
"""The imagined shift. Its cross product with an edge is below 1, and never 0."""

Frame: TypeAlias = tuple[Any, Any, Any, Any]
"""The second floe's centroid in the first one's frame, and what its own (1, 0) becomes there."""


class EdgePairs(NamedTuple):
    """Rows of an edge of each floe of a pair, sorted by the pair."""

    capacity: int
    filled: Flat
    """One number: of the rows in use."""
    pair: Flat
    first: Flat
    second: Flat
    """The edges' numbers in `Outlines`."""


def make_edge_pairs(rows: int) -> EdgePairs:
    capacity = (rows // WIDTH + 2) * WIDTH
    return EdgePairs(capacity, np.zeros(1, int), *aligned_zeros((3, capacity), np.int32))


class Crossings(NamedTuple):
    """The edges that cross, and where."""

    edges: EdgePairs
    along_first: Flat
    along_second: Flat
    """Places on each outline, counted in edges from its first corner."""
    sense: Flat
    """1 where the first outline enters the second, and −1 where it leaves."""


def make_crossings(rows: int) -> Crossings:
    edges = make_edge_pairs(rows)
    along_first, along_second = np.zeros((2, edges.capacity))
    return Crossings(edges, along_first, along_second, np.zeros(edges.capacity, np.int32))


@jit
def append(table: EdgePairs, row: int, pair: int, first: int, second: int) -> None:
    table.pair[row], table.first[row], table.second[row] = pair, first, second
    table.filled[0] = row + 1


@jit
def first_lanes(count: int) -> int:
    """The bits of so many lanes, or of all."""
    return (1 << min(count, WIDTH)) - 1


@jit
def edges_at(outlines: Outlines, edge: int) -> tuple[Vector, Vector, Any]:
    """The middles, directions and half-lengths of a batch of edges."""
    rows, n = outlines.edges, outlines.stride
    middle = load(rows, MIDDLE_X * n + edge), load(rows, MIDDLE_Y * n + edge)
    along = load(rows, ALONG_X * n + edge), load(rows, ALONG_Y * n + edge)
    return middle, along, load(rows, HALF_LENGTH * n + edge)


@jit
def list_near_edges(
    near: Neighbours, outlines: Outlines, pair: int, frames: Flat, listed: EdgePairs
) -> None:
    """Append a pair's edges that are within the skin of each other, and a few more."""
    i, j = near.pairs.first[pair], near.pairs.second[pair]
    scratch = singles_on_stack()
    axes = frames[4 * pair + 2], frames[4 * pair + 3]
    scale, skin = math.sqrt(axes[0] ** 2 + axes[1] ** 2), near.skin * GRID / near.reach[i]
    begin, end = outlines.start[j], outlines.start[j] + outlines.sides[j]
    for edge in range(begin, end, WIDTH):
        middle, along, half = edges_at(outlines, edge)
        (x, y), (ux, uy) = turned(axes, *middle), turned(axes, *along)
        x, y, half = x + frames[4 * pair], y + frames[4 * pair + 1], half * scale
        for k, values in enumerate((x, y, ux / scale, uy / scale, half)):
            store(scratch, k * WIDTH, values)
        bits = lane_bits(sqrt(x * x + y * y) < half + (GRID + skin)) & first_lanes(end - edge)
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            list_near_to(near, outlines, (pair, edge + lane), scratch, lane, skin, listed)


@jit
def list_near_to(
    near: Neighbours,
    outlines: Outlines,
    which: tuple[int, int],
    scratch: Flat,
    lane: int,
    skin: float,
    listed: EdgePairs,
) -> None:
    """For one edge of the second floe: `which` has the pair and the edge, and `scratch` its lie."""
    (pair, second), x, y = which, scratch[lane], scratch[WIDTH + lane]
    vx, vy, half2 = scratch[2 * WIDTH + lane], scratch[3 * WIDTH + lane], scratch[4 * WIDTH + lane]
    i = near.pairs.first[pair]
    begin, end = outlines.start[i], outlines.start[i] + outlines.sides[i]
    for edge in range(begin, end, WIDTH):
        (mx, my), (ux, uy), half1 = edges_at(outlines, edge)
        dx, dy, within = mx - x, my - y, half1 + (half2 + skin)
        bits = lane_bits(dx * dx + dy * dy < within * within) & first_lanes(end - edge)
        if bits:
            # Neither edge may lie wholly beyond the skin on one side of the other.
            sine = abs(ux * vy - uy * vx)
            bits &= lane_bits(abs(ux * dy - uy * dx) < sine * half2 + skin)
            bits &= lane_bits(abs(dy * vx - dx * vy) < sine * half1 + skin)
        while bits and has_room(near, listed.filled[0], listed.capacity):
            append(listed, listed.filled[0], pair, edge + lowest_bit(bits), second)
            bits &= bits - 1


@jit
def placed(frame: Frame, x: Any, y: Any) -> Vector:
    """A corner of the second floe in the first one's frame, all in double precision.

    Both factors of a product come from single precision, so it is exact. The corner therefore
    lands on the same point for each of its edges, however the compiler fuses the arithmetic.
    """
    origin_x, origin_y, cos, sin = frame
    return nearest(origin_x + (cos * x - sin * y)), nearest(origin_y + (sin * x + cos * y))


@jit
def gather_doubles(array: Flat, index: Any) -> Frame:
    a, b, c, d = gather4(array, 0, index)
    return double(a), double(b), double(c), double(d)


@jit
def find_crossings(
    near: Neighbours,
    outlines: Outlines,
    frames: Flat,
    listed: EdgePairs,
    found: Crossings,
    scratch: Flat,
) -> None:
    """Fill `found` with the listed edges that cross."""
    found.edges.filled[0] = 0
    for row in range(0, listed.filled[0], WIDTH):
        frame = gather_doubles(frames, load(listed.pair, row) * 4)
        ax, ay, ax2, ay2 = gather_doubles(outlines.corners, load(listed.first, row) * 2)
        x, y, x2, y2 = gather_doubles(outlines.corners, load(listed.second, row) * 2)
        (bx, by), (bx2, by2) = placed(frame, x, y), placed(frame, x2, y2)
        ex, ey, fx, fy, dx, dy = ax2 - ax, ay2 - ay, bx2 - bx, by2 - by, bx - ax, by - ay
        # How far to the left of the other edge each edge starts, times that edge's length.
        left_a, left_b, turn = fy * dx - fx * dy, ex * dy - ey * dx, ex * fy - ey * fx
        tie_a, tie_b = fx * SHIFT_Y - fy * SHIFT_X, ey * SHIFT_X - ex * SHIFT_Y
        a_crosses = (left_a > tie_a) ^ (left_a - turn > tie_a)
        b_crosses = (left_b > tie_b) ^ (left_b + turn > tie_b)
        bits = lane_bits(a_crosses & b_crosses) & first_lanes(listed.filled[0] - row)
        for k, values in enumerate((left_a, left_b, turn)):
            store(scratch, k * WIDTH, values)
        while bits and has_room(near, found.edges.filled[0], found.edges.capacity):
            lane, at = lowest_bit(bits), found.edges.filled[0]
            bits &= bits - 1
            pair, a, b = (
                listed.pair[row + lane],
                listed.first[row + lane],
                listed.second[row + lane],
            )
            append(found.edges, at, pair, a, b)
            i, j, across = (
                near.pairs.first[pair],
                near.pairs.second[pair],
                scratch[2 * WIDTH + lane],
            )
            found.along_first[at] = along_outline(outlines, i, a, scratch[lane] / across)
            found.along_second[at] = along_outline(outlines, j, b, -scratch[WIDTH + lane] / across)
            found.sense[at] = 1 if across < 0 else -1


@jit
def along_outline(outlines: Outlines, floe: int, edge: int, share: float) -> float:
    """The place that lies a `share` of the way along an edge. The outline's end is its start."""
    place = (edge - outlines.start[floe]) + share
    return place if place < outlines.sides[floe] else 0.0
