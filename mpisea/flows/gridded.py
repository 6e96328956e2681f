"""Samplers for a current on a fine regular grid: bilinear in space, linear in time.

A *grid* is the sampler of one snapshot, with the four further methods below. A `MovingGrid` blends
the snapshots of any grid. `packed_grid.py` has a second kind.
"""

from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import Current
from mpisea.flows.patch import offset_in, set_current
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    any_lane,
    clamp,
    floor,
    gather4,
    gather_pairs,
    integer,
    integers_on_stack,
    jit,
    jit_method,
    load,
    single,
    singles_on_stack,
    spread,
    store,
)

MOST_STEP_ERROR = 2.0
"""A grid's `Flow.most_step_error` (m). On the QG field, it costs under a metre a month."""


class Axis(NamedTuple):
    """`cells` intervals from `origin` on. Beyond them the axis wraps, or repeats its end value."""

    origin: float
    cells_per_metre: float
    cells: int
    turns_per_cell: float
    """One over `cells` on a periodic axis, else 0."""

    def points(self) -> np.ndarray:
        """The places (m) of the cells' ends."""
        return self.origin + np.arange(self.cells + 1) / self.cells_per_metre


@jit_method
def row_length(grid: Any) -> int:
    """How many points a row of the grid's table has."""
    return grid.row_length()


@jit_method
def node_current(grid: Any, snapshot: int, cell: Any) -> Current:
    """The current at one of the many nodes of a floe's area."""
    return grid.node_current(snapshot, cell)


@jit_method
def point_current(grid: Any, snapshot: int, cell: Any) -> Current:
    """The current at a single point, where no mean evens the error out."""
    return grid.point_current(snapshot, cell)


@jit_method
def point_vorticity(grid: Any, snapshot: int, cell: Any) -> Lanes:
    """The vorticity (1/s) at a single point."""
    return grid.point_vorticity(snapshot, cell)


@jit
def wrap(axis: Axis, position: Lanes) -> Lanes:
    """Bring a position (cells) into a periodic axis' first period. Other axes leave it alone."""
    return position - floor(position * axis.turns_per_cell) * axis.cells


@jit
def in_cells(axis: Axis, metres: Lanes) -> Lanes:
    """A double-precision position (m), as single-precision cells from the axis' origin."""
    return single(wrap(axis, (metres - axis.origin) * axis.cells_per_metre))


@jit
def find_cell(grid: Any, anchor: Any, dx: Lanes, dy: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The flat index of a cell's first corner, and the point's place in it from 0 to 1."""
    x = wrap(grid.x, anchor[0] + dx * grid.x.cells_per_metre)
    y = wrap(grid.y, anchor[1] + dy * grid.y.cells_per_metre)
    column, row = clamp(floor(x), 0.0, grid.x.cells - 1), clamp(floor(y), 0.0, grid.y.cells - 1)
    return integer(row) * row_length(grid) + integer(column), x - column, y - row


@jit
def _find_cells(grid: Any, anchor: Any, scale: Any, patch: Flat, count: int, cells: Any) -> None:
    """Put the cell of each of a patch's points into `cells`: its index, and the two shares."""
    indices, shares = cells
    for point in range(count):
        dx, dy = offset_in(patch, point)
        index, s, t = find_cell(grid, anchor, scale * dx, scale * dy)
        store(indices, point * WIDTH, index)
        store(shares, 2 * point * WIDTH, s)
        store(shares, (2 * point + 1) * WIDTH, t)


@jit
def _cell_in(cells: Any, point: int) -> tuple[Lanes, Lanes, Lanes]:
    """The cell that `_find_cells` noted for a point."""
    indices, shares = cells
    at = point * WIDTH
    return load(indices, at), load(shares, 2 * at), load(shares, 2 * at + WIDTH)


@jit
def bilinear(corners: Any, s: Lanes, t: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A value and its two slopes per cell, from the corners SW, SE, NW and NE."""
    south, north = corners[1] - corners[0], corners[3] - corners[2]
    base = corners[0] + s * south
    rise = corners[2] + s * north - base
    return base + t * rise, south + t * (north - south), rise


@jit
def fill_from_first(
    grid: Any, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool
) -> bool:
    """The `fill` of a grid, which is its first snapshot for ever."""
    cells = integers_on_stack(), singles_on_stack()
    _find_cells(grid, anchor, scale, patch, count, cells)
    for point in range(count):
        set_current(patch, point, node_current(grid, 0, _cell_in(cells, point)), slopes)
    return False


class FrozenGrid(NamedTuple):
    """A grid in single precision. As a sampler, it gives its first snapshot at all times."""

    x: Axis
    y: Axis
    velocity: Flat
    """u and v (m/s), on (time, y, x, component), with `cells + 1` points along each axis."""
    curl: Flat
    """The vorticity on (time, y, x)."""

    def row_length(self) -> int:
        return self.x.cells + 1

    def node_current(self, snapshot: int, cell: Any) -> Current:
        index, s, t = cell
        start = snapshot * (self.x.cells + 1) * (self.y.cells + 1)
        # Each gather brings u and v of a western corner, then of the eastern one.
        south = gather_pairs(self.velocity, start, index)
        north = gather_pairs(self.velocity, start + self.x.cells + 1, index)
        u, u_s, u_t = bilinear((south[0], south[2], north[0], north[2]), s, t)
        v, v_s, v_t = bilinear((south[1], south[3], north[1], north[3]), s, t)
        kx, ky = self.x.cells_per_metre, self.y.cells_per_metre
        return Current(u, v, u_s * kx, u_t * ky, v_s * kx, v_t * ky, spread(0.0), spread(0.0))

    def point_current(self, snapshot: int, cell: Any) -> Current:
        return node_current(self, snapshot, cell)

    def point_vorticity(self, snapshot: int, cell: Any) -> Lanes:
        index, s, t = cell
        start = snapshot * (self.x.cells + 1) * (self.y.cells + 1)
        south = gather4(self.curl, start, index)
        # This gather ends at the cell's last corner, so that it never reads past the table.
        north = gather4(self.curl, start + self.x.cells - 1, index)
        return bilinear((south[0], south[1], north[2], north[3]), s, t)[0]

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        return in_cells(self.x, x), in_cells(self.y, y)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        return point_current(self, 0, find_cell(self, anchor, dx, dy))

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        return fill_from_first(self, anchor, scale, patch, count, slopes)

    def vorticity(self, anchor: Any) -> Lanes:
        return point_vorticity(self, 0, find_cell(self, anchor, spread(0.0), spread(0.0)))


@jit
def _between(a: Current, b: Current, weight: Lanes, rate: float) -> Current:
    """The current at a share `weight` of the way between snapshots that are 1/`rate` s apart."""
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


class MovingGrid(NamedTuple):
    """A sampler that is linear in time between a grid's snapshots, which are at `times` (s)."""

    grid: Any
    times: Flat
    snapshots: int

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        # Bisect for the snapshots on either side of `start`.
        low, high = 0, self.snapshots - 1
        while high - low > 1:
            middle = (low + high) // 2
            if self.times[middle] <= start:
                low = middle
            else:
                high = middle
        rate = 1.0 / (self.times[high] - self.times[low])
        weight = (elapsed + (start - self.times[low])) * rate
        place = in_cells(self.grid.x, x), in_cells(self.grid.y, y)
        return place, low, high, weight, rate

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        place, before, after, weight, rate = anchor
        cell = find_cell(self.grid, place, dx, dy)
        first = point_current(self.grid, before, cell)
        return _between(first, point_current(self.grid, after, cell), weight, rate)

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        place, before, after, weight, rate = anchor
        cells = integers_on_stack(), singles_on_stack()
        _find_cells(self.grid, place, scale, patch, count, cells)
        if not slopes and not any_lane(weight != 0.0):
            # Most outputs fall on a snapshot, and need not fetch the next.
            for point in range(count):
                ocean = node_current(self.grid, before, _cell_in(cells, point))
                set_current(patch, point, ocean, slopes)
            return True
        for point in range(count):
            cell = _cell_in(cells, point)
            first = node_current(self.grid, before, cell)
            ocean = _between(first, node_current(self.grid, after, cell), weight, rate)
            set_current(patch, point, ocean, slopes)
        return True

    def vorticity(self, anchor: Any) -> Lanes:
        place, before, after, weight, _ = anchor
        cell = find_cell(self.grid, place, spread(0.0), spread(0.0))
        first = point_vorticity(self.grid, before, cell)
        return first + weight * (point_vorticity(self.grid, after, cell) - first)
