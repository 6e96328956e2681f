"""Kernels that put a snapshot on the fine grid: its cubic spline, its curl, and the sharpening.

Lanes are neighbouring points of a row. The last few rows stay in a small ring, so that a snapshot
passes through memory only once.
"""

import math
from typing import Any, NamedTuple

from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    any_lane,
    floor,
    gather4,
    integer,
    jit,
    load,
    select,
    spread,
    store,
    store_pairs,
)

WATER = 0.0
NEAR_LAND = 1.0
OUTSIDE = 2.0
"""The states of a fine point."""
DECAY = math.sqrt(3) - 2
"""A value's share in the spline's coefficients falls by this factor from one point to the next."""
TAPS = 14
"""Farther than this many points, that share is below single precision."""
RING_ROWS = 8
"""The ring holds the five rows that the curl needs, rounded up to a power of two."""
U, V, CURL, U_OVER_SCALE, V_OVER_SCALE, ROUGH_U, ROUGH_V, FINISHED = PARTS = range(8)
"""The parts of the ring. The rough components go on beyond the source's edge, where the others
are NaN."""
LEAST_LAND_SHARE = 1e-3
"""A point with a greater bilinear share of land is near land. Less is rounding, on the side of a
wet cell."""


class Coarse(NamedTuple):
    """Numbers on the source's grid, with `TAPS` more lines than any fine point needs all round."""

    size: int
    columns: int
    values: Flat
    """On (row, column, component), and followed by `WIDTH` spare numbers."""
    spare: Flat


class Fine(NamedTuple):
    """The fine grid. Its arrays have rows of `pitch` numbers, a multiple of `WIDTH`."""

    rows: int
    columns: int
    pitch: int
    x_per_metre: float
    y_per_metre: float
    """Cells to a metre of the map."""
    row: Flat
    column: Flat
    """Each point's fractional place in the source's grid."""
    state: Flat
    scale: Flat
    """m, the map's metres per true metre."""


@jit
def mark_land(land: Flat, columns: int, fine: Fine) -> None:
    """Set the state of the points inside, from a source's `land` of ones and zeros."""
    for k in range(0, fine.rows * fine.pitch, WIDTH):
        row = load(fine.row, k)
        column = load(fine.column, k)
        state = load(fine.state, k)
        index = integer(floor(row)) * columns + integer(floor(column))
        south, north = gather4(land, 0, index), gather4(land, columns, index)
        s = column - floor(column)
        t = row - floor(row)
        share = (1.0 - t) * (south[0] + s * (south[1] - south[0]))
        share += t * (north[0] + s * (north[1] - north[0]))
        inner = select(share > LEAST_LAND_SHARE, spread(NEAR_LAND), WATER)
        store(fine.state, k, select(state < OUTSIDE, inner, state))


@jit
def _spline_filter(values: Flat, size: int, stride: int, out: Flat) -> None:
    """The B-spline's coefficients, along the direction in which neighbours are `stride` apart."""
    for k in range(TAPS * stride, size - TAPS * stride, WIDTH):
        # In differences, so that a uniform current stays exactly uniform.
        here = load(values, k)
        total = spread(0.0)
        for tap in range(TAPS):
            away = (TAPS - tap) * stride
            total += (load(values, k - away) - here) + (load(values, k + away) - here)
            total *= DECAY
        store(out, k, here + math.sqrt(3) * total)


@jit
def _cubic(a: Lanes, b: Lanes, c: Lanes, d: Lanes, weights: Any) -> Lanes:
    """The cubic B-spline of four coefficients, in differences so that equal ones give it
    exactly."""
    return b + (weights[0] * (a - b) + weights[1] * (c - b) + weights[2] * (d - b))


@jit
def _cubic_weights(t: Lanes) -> Any:
    """The weights of the first, third and fourth coefficient, at `t` from the second to the
    third."""
    rest = 1.0 - t
    return (
        rest * rest * rest * (1 / 6),
        2 / 3 - rest * rest * (1.0 - 0.5 * rest),
        t * t * t * (1 / 6),
    )


@jit
def _along_row(coarse: Coarse, row: int, index: Lanes, weights: Any) -> tuple[Lanes, Lanes]:
    """u and v of the spline, on the row that is `row` lines from each point's own."""
    start = 2 * (row * coarse.columns - 1)
    a = gather4(coarse.values, start, index)
    b = gather4(coarse.values, start + 4, index)
    return _cubic(a[0], a[2], b[0], b[2], weights), _cubic(a[1], a[3], b[1], b[3], weights)


@jit
def _spline_at(coarse: Coarse, row: Lanes, column: Lanes) -> tuple[Lanes, Lanes]:
    """u and v of the bicubic spline at fractional rows and columns."""
    index = (integer(floor(row)) + TAPS) * coarse.columns + (integer(floor(column)) + TAPS)
    index = index + index
    across = _cubic_weights(column - floor(column))
    a = _along_row(coarse, -1, index, across)
    b = _along_row(coarse, 0, index, across)
    c = _along_row(coarse, 1, index, across)
    d = _along_row(coarse, 2, index, across)
    up = _cubic_weights(row - floor(row))
    return _cubic(a[0], b[0], c[0], d[0], up), _cubic(a[1], b[1], c[1], d[1], up)


@jit
def _in_ring(fine: Fine, part: int, row: int) -> int:
    """Where a row begins. The ring is on (part, row, column), with `WIDTH` NaNs on each side."""
    return (part * RING_ROWS + (row & (RING_ROWS - 1))) * (fine.pitch + 2 * WIDTH) + WIDTH


@jit
def _sample_row(coarse: Coarse, fine: Fine, row: int, is_wind: int, ring: Flat) -> None:
    """Put one fine row of the spline into the ring. Rows beyond the last are NaN."""
    for i in range(0, fine.pitch, WIDTH):
        k = row * fine.pitch + i
        u = v = gate = inverse = spread(math.nan)
        if row < fine.rows and (is_wind or any_lane(load(fine.state, k) < OUTSIDE)):
            u, v = _spline_at(coarse, load(fine.row, k), load(fine.column, k))
            gate = select(load(fine.state, k) < OUTSIDE, 1.0, gate)
            inverse = gate / load(fine.scale, k)
        store(ring, _in_ring(fine, ROUGH_U, row) + i, u)
        store(ring, _in_ring(fine, ROUGH_V, row) + i, v)
        store(ring, _in_ring(fine, U, row) + i, u * gate)
        store(ring, _in_ring(fine, V, row) + i, v * gate)
        store(ring, _in_ring(fine, U_OVER_SCALE, row) + i, u * inverse)
        store(ring, _in_ring(fine, V_OVER_SCALE, row) + i, v * inverse)


@jit
def _slope(ring: Flat, far_before: int, before: int, after: int, far_after: int) -> Lanes:
    """The slope per line: fourth order, or second where a far neighbour is NaN."""
    near = load(ring, after) - load(ring, before)
    better = (8.0 * near - (load(ring, far_after) - load(ring, far_before))) * (1 / 12)
    return select(better == better, better, 0.5 * near)


@jit
def _with_nans_of(other: Lanes, values: Lanes) -> Lanes:
    """`values`, but NaN in each lane in which `other` is not finite."""
    return values + 0.0 * other


@jit
def _curl_row(fine: Fine, row: int, ring: Flat) -> None:
    """Put one row's vorticity into the ring.

    On a map of scale m, the true vorticity is m² times the curl of the velocity over m.
    """
    v = _in_ring(fine, V_OVER_SCALE, row)
    u = U_OVER_SCALE
    a = _in_ring(fine, u, row - 2)
    b = _in_ring(fine, u, row - 1)
    c = _in_ring(fine, u, row + 1)
    d = _in_ring(fine, u, row + 2)
    for i in range(0, fine.pitch, WIDTH):
        m = load(fine.scale, min(row, fine.rows - 1) * fine.pitch + i)
        curl = _slope(ring, v + i - 2, v + i - 1, v + i + 1, v + i + 2) * fine.x_per_metre
        curl -= _slope(ring, a + i, b + i, c + i, d + i) * fine.y_per_metre
        store(ring, _in_ring(fine, CURL, row) + i, _with_nans_of(load(ring, v + i), curl * (m * m)))


@jit
def _sharpened(ring: Flat, before: int, here: int, after: int) -> Lanes:
    """Undo the mean smoothing of bilinear sampling: a twelfth of a second difference."""
    value = load(ring, here)
    bend = (load(ring, after) - value) - (value - load(ring, before))
    return select(bend == bend, value - bend * (1 / 12), value)


@jit
def _finish_row(
    fine: Fine, row: int, is_wind: int, ring: Flat, velocity: Flat, curl: Flat
) -> Lanes:
    """Sharpen a row and store it. Returns each lane's greatest squared speed."""
    for part in range(CURL + 1):
        a = _in_ring(fine, part, row - 1)
        b = _in_ring(fine, part, row)
        c = _in_ring(fine, part, row + 1)
        out = _in_ring(fine, FINISHED, part)
        for i in range(0, fine.pitch, WIDTH):
            store(ring, out + i, _sharpened(ring, a + i, b + i, c + i))
    a = _in_ring(fine, FINISHED, U)
    b = _in_ring(fine, FINISHED, V)
    c = _in_ring(fine, FINISHED, CURL)
    # The last lanes would spill into the next row, or beyond the snapshot, so they go by the ring.
    last_velocity = _in_ring(fine, FINISHED, 4)
    last_curl = _in_ring(fine, FINISHED, 7)
    fastest = spread(-1.0)
    first = row * fine.columns
    for i in range(0, fine.pitch, WIDTH):
        u = _sharpened(ring, a + i - 1, a + i, a + i + 1)
        v = _sharpened(ring, b + i - 1, b + i, b + i + 1)
        w = _sharpened(ring, c + i - 1, c + i, c + i + 1)
        if is_wind:
            u = select(u == u, u, load(ring, _in_ring(fine, ROUGH_U, row) + i))
            v = select(v == v, v, load(ring, _in_ring(fine, ROUGH_V, row) + i))
        else:
            wet = (load(fine.state, row * fine.pitch + i) == WATER) & (w == w)
            u = select(wet, u, math.nan)
            v = select(wet, v, math.nan)
            w = select(wet, w, math.nan)
        fastest = select(u * u + v * v > fastest, u * u + v * v, fastest)
        if i + WIDTH <= fine.columns:
            store_pairs(velocity, 2 * (first + i), u, v)
            store(curl, first + i, w)
        else:
            store_pairs(ring, last_velocity, u, v)
            store(ring, last_curl, w)
            for k in range(fine.columns - i):
                velocity[2 * (first + i + k)] = ring[last_velocity + 2 * k]
                velocity[2 * (first + i + k) + 1] = ring[last_velocity + 2 * k + 1]
                curl[first + i + k] = ring[last_curl + k]
    return fastest


@jit
def refine_rows(
    coarse: Coarse, fine: Fine, is_wind: int, ring: Flat, velocity: Flat, curl: Flat, fastest: Flat
) -> None:
    """Fill `velocity` on (y, x, component) and `curl` on (y, x), and raise `fastest` (m²/s²).

    A current is NaN near land and outside. A wind goes on beyond the source's edge, unsharpened,
    as it has a kink there. `ring` must hold NaN, and `coarse` is overwritten.
    """
    _spline_filter(coarse.values, coarse.size, 2 * coarse.columns, coarse.spare)
    _spline_filter(coarse.spare, coarse.size, 2, coarse.values)
    for row in range(-3, fine.rows):
        _sample_row(coarse, fine, row + 3, is_wind, ring)
        if row >= -1:
            _curl_row(fine, row + 1, ring)
        if row >= 0:
            speed = _finish_row(fine, row, is_wind, ring, velocity, curl)
            before = load(fastest, 0)
            store(fastest, 0, select(speed > before, speed, before))
