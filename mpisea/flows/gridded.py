"""Samplers for a current on a fine regular grid: bilinear in space, linear in time."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import Current
from mpisea.native.lanes import (
    Flat,
    Lanes,
    clamp,
    floor,
    gather4,
    integer,
    jit,
    single,
    spread,
)


class Axis(NamedTuple):
    """`cells` intervals from `origin` on. Beyond them the axis wraps, or repeats its end value."""

    origin: float
    cells_per_metre: float
    cells: int
    turns_per_cell: float
    """One over `cells` on a periodic axis, else 0."""

    def points(self) -> np.ndarray:
        return self.origin + np.arange(self.cells + 1) / self.cells_per_metre


@jit
def wrap(axis: Axis, position: Lanes) -> Lanes:
    return position - floor(position * axis.turns_per_cell) * axis.cells


@jit
def in_cells(axis: Axis, metres: Lanes) -> Lanes:
    return single(wrap(axis, (metres - axis.origin) * axis.cells_per_metre))


@jit
def find_cell(grid: Any, anchor: Any, dx: Lanes, dy: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The flat index of a cell's first corner, and the point's place in it from 0 to 1."""
    x = wrap(grid.x, anchor[0] + dx * grid.x.cells_per_metre)
    y = wrap(grid.y, anchor[1] + dy * grid.y.cells_per_metre)
    column, row = clamp(floor(x), 0.0, grid.x.cells - 1), clamp(floor(y), 0.0, grid.y.cells - 1)
    return integer(row) * (grid.x.cells + 1) + integer(column), x - column, y - row


@jit
def bilinear(corners: Any, s: Lanes, t: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A value and its two slopes per cell, from the corners SW, SE, NW and NE."""
    south, north = corners[1] - corners[0], corners[3] - corners[2]
    base = corners[0] + s * south
    rise = corners[2] + s * north - base
    return base + t * rise, south + t * (north - south), rise


@jit
def snapshot_current(grid: Any, start: int, cell: Any) -> Current:
    index, s, t = cell
    a = gather4(grid.velocity, 2 * start, index + index)
    b = gather4(grid.velocity, 2 * (start + grid.x.cells + 1), index + index)
    u, u_s, u_t = bilinear((a[0], a[2], b[0], b[2]), s, t)
    v, v_s, v_t = bilinear((a[1], a[3], b[1], b[3]), s, t)
    kx, ky = grid.x.cells_per_metre, grid.y.cells_per_metre
    return Current(u, v, u_s * kx, u_t * ky, v_s * kx, v_t * ky, spread(0.0), spread(0.0))


@jit
def snapshot_vorticity(grid: Any, start: int, cell: Any) -> Lanes:
    index, s, t = cell
    a = gather4(grid.curl, start, index)
    b = gather4(grid.curl, start + grid.x.cells - 1, index)
    return bilinear((a[0], a[1], b[2], b[3]), s, t)[0]


class FrozenGrid(NamedTuple):
    x: Axis
    y: Axis
    velocity: Flat
    """Single precision, on (time, y, x, component), with `cells + 1` points along each axis."""
    curl: Flat
    """The vorticity on (time, y, x)."""

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        return in_cells(self.x, x), in_cells(self.y, y)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        return snapshot_current(self, 0, find_cell(self, anchor, dx, dy))

    def vorticity(self, anchor: Any) -> Lanes:
        return snapshot_vorticity(self, 0, find_cell(self, anchor, spread(0.0), spread(0.0)))


class MovingGrid(NamedTuple):
    grid: FrozenGrid
    times: Flat
    snapshots: int

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        low, high = 0, self.snapshots - 1
        while high - low > 1:
            middle = (low + high) // 2
            if self.times[middle] <= start:
                low = middle
            else:
                high = middle
        rate = 1.0 / (self.times[high] - self.times[low])
        weight = (elapsed + (start - self.times[low])) * rate
        points = (self.grid.x.cells + 1) * (self.grid.y.cells + 1)
        place = in_cells(self.grid.x, x), in_cells(self.grid.y, y)
        return place, low * points, high * points, weight, rate

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        place, before, after, weight, rate = anchor
        cell = find_cell(self.grid, place, dx, dy)
        a, b = snapshot_current(self.grid, before, cell), snapshot_current(self.grid, after, cell)
        return Current(
            a.u + weight * (b.u - a.u),
            a.v + weight * (b.v - a.v),
            a.u_x + weight * (b.u_x - a.u_x),
            a.u_y + weight * (b.u_y - a.u_y),
            a.v_x + weight * (b.v_x - a.v_x),
            a.v_y + weight * (b.v_y - a.v_y),
            (b.u - a.u) * rate,
            (b.v - a.v) * rate,
        )

    def vorticity(self, anchor: Any) -> Lanes:
        place, before, after, weight, _ = anchor
        cell = find_cell(self.grid, place, spread(0.0), spread(0.0))
        first = snapshot_vorticity(self.grid, before, cell)
        return first + weight * (snapshot_vorticity(self.grid, after, cell) - first)
