"""A periodic grid in a sixth of the memory, of which one fetch brings a whole cell.

Each 32-bit *word* holds one component at a point and at its northern neighbour, as two 16-bit
integers. So four words in a row are u and v at the four corners of a cell. The many nodes of a
large floe sample it bilinearly. Single points, small floes and the vorticity take a cubic through
4 × 4 points. The table is sharpened so that the cubic's error has no mean.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import Current
from mpisea.flows.gridded import (
    Axis,
    MovingGrid,
    bilinear,
    fill_from_first,
    find_cell,
    in_cells,
    point_current,
    point_vorticity,
)
from mpisea.native.lanes import Flat, Lanes, gather_pairs, halves, jit, spread

MARGIN = 3
"""The table has this many points more than cells along each axis: one before, and two after."""
LARGEST = 2**15 - 1
"""The integer that stands for a snapshot's largest component."""
LEAST_RADIUS = 3.5
LEAST_DETAIL = 2.5
"""If a floe's radius or the flow's detail has fewer cells than these, the nodes are cubic. Bilinear
ones are quicker, but would spoil the floe's spin."""
QUARTILE_ROW_STEP = 8
"""`weak_shear` reads one row in so many, which is plenty for a quartile."""


def snapshot_size(x: Axis, y: Axis) -> int:
    """How many 32-bit numbers hold one snapshot: its words, then its unit (m/s), and a spare."""
    return 2 * (x.cells + MARGIN) * (y.cells + MARGIN - 1) + 2


def pack(velocity: np.ndarray, memory: np.ndarray) -> None:
    """Fill a snapshot's `memory` from u + iv (m/s) on (y, x), of one period."""
    parts = velocity[..., None].view(np.float32)
    largest = float(max(parts.max(), -parts.min()))
    if largest == 0:
        largest = 1.0
    whole = np.rint(parts * np.float32(LARGEST / largest)).astype(np.int16)
    # As words of u and v together, the margins are added in one go.
    whole = np.pad(whole.view(np.int32), ((1, 2), (1, 2), (0, 0)), "wrap").view(np.uint16)
    words = memory[:-2].view(np.uint32).reshape(whole[1:].shape)
    np.left_shift(whole[1:], 16, out=words, dtype=np.uint32)
    words |= whole[:-1]
    # `halves` gives the integers times 2¹⁶.
    memory[-2:] = largest / LARGEST / 2**16, 0.0


def weak_shear(velocity: np.ndarray, x: Axis, y: Axis) -> float:
    """How well 16 bits would hold the weak water of a snapshot of u + iv on (y, x).

    It is the lower quartile of the vorticity, as the integers by which it changes the velocity
    over a cell. Rounding spoils a point's vorticity by about 0.4 of those.
    """
    largest = float(abs(velocity.view(np.float32)).max())
    if not largest:
        return math.inf
    here = velocity[:-1:QUARTILE_ROW_STEP]
    north = velocity[1::QUARTILE_ROW_STEP]
    v_x = np.diff(here.imag + north.imag) / 2 * x.cells_per_metre
    u_y = (north.real - here.real) * y.cells_per_metre
    curl = v_x - (u_y[:, 1:] + u_y[:, :-1]) / 2
    cell = 1 / max(x.cells_per_metre, y.cells_per_metre)
    return float(np.percentile(abs(curl), 25)) * cell * LARGEST / largest


@jit
def _pairs_before(grid: Any, snapshot: int) -> int:
    """How many pairs of numbers the snapshots before this one take."""
    return snapshot * ((grid.x.cells + MARGIN) * (grid.y.cells + MARGIN - 1) + 1)


@jit
def _corners_at(grid: Any, start: int, index: Lanes) -> tuple[Any, Any]:
    """u and v, each at the corners SW, SE, NW and NE, in the snapshot's own unit."""
    u_west, v_west, u_east, v_east = gather_pairs(grid.words, start, index)
    u_sw, u_nw = halves(u_west)
    u_se, u_ne = halves(u_east)
    v_sw, v_nw = halves(v_west)
    v_se, v_ne = halves(v_east)
    return (u_sw, u_se, u_nw, u_ne), (v_sw, v_se, v_nw, v_ne)


@jit
def _in_metres(grid: Any, snapshot: int, u: Any, v: Any) -> Current:
    """Make a `Current` from u and v, each with its two slopes per cell, in the snapshot's unit."""
    unit = grid.words[2 * _pairs_before(grid, snapshot + 1) - 2]
    kx, ky = unit * grid.x.cells_per_metre, unit * grid.y.cells_per_metre
    zero = spread(0.0)
    return Current(unit * u[0], unit * v[0], kx * u[1], ky * u[2], kx * v[1], ky * v[2], zero, zero)


@jit
def cubic_weights(t: Lanes, half: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The weights of the first or the second `half` of four points, and their derivatives by `t`.

    They are the mean of Lagrange's and the B-spline's. To third order, that damps a wave as
    bilinear sampling does on average, so one sharpened table serves both.
    """
    if half == 0:
        outer = 1 / 12 + t * (-5 / 12 + t * (1 / 2 - t * (1 / 6)))
        inner = 5 / 6 + t * (-1 / 4 + t * (t * (1 / 2) - 1.0))
        return outer, inner, -5 / 12 + t * (1.0 - t * (1 / 2)), -1 / 4 + t * (t * (3 / 2) - 2.0)
    inner = 1 / 12 + t * (3 / 4 + t * (1 / 2 - t * (1 / 2)))
    outer = t * (t * t * (1 / 6) - 1 / 12)
    return inner, outer, 3 / 4 + t * (1.0 - t * (3 / 2)), t * t * (1 / 2) - 1 / 12


def cubic_damping(turns: np.ndarray) -> np.ndarray:
    """The mean share that `cubic_weights` leave of a wave of so many turns in a cell."""
    return np.sinc(turns) ** 4 * (1 + (2 * np.pi * turns) ** 2 / 12)


@jit
def _add_quarter(total: Any, corners: Any, along_x: Any, along_y: Any) -> Any:
    """Add four of the sixteen points to a value and its two slopes."""
    sw, se, nw, ne = corners
    south, north = along_x[0] * sw + along_x[1] * se, along_x[0] * nw + along_x[1] * ne
    south_x, north_x = along_x[2] * sw + along_x[3] * se, along_x[2] * nw + along_x[3] * ne
    return (
        total[0] + along_y[0] * south + along_y[1] * north,
        total[1] + along_y[0] * south_x + along_y[1] * north_x,
        total[2] + along_y[2] * south + along_y[3] * north,
    )


class PackedGrid(NamedTuple):
    """A grid, as `gridded.py` describes them."""

    x: Axis
    y: Axis
    words: Flat
    """The snapshots, as `pack` fills them."""
    has_cubic_nodes: int = 0

    def row_length(self) -> int:
        return self.x.cells + MARGIN

    def node_current(self, snapshot: int, cell: Any) -> Current:
        if self.has_cubic_nodes:
            return point_current(self, snapshot, cell)
        index, s, t = cell
        # A cell's first corner lies one row and one column into the margin.
        start = _pairs_before(self, snapshot) + self.x.cells + MARGIN + 1
        u, v = _corners_at(self, start, index)
        return _in_metres(self, snapshot, bilinear(u, s, t), bilinear(v, s, t))

    def point_current(self, snapshot: int, cell: Any) -> Current:
        index, s, t = cell
        zero = spread(0.0)
        u = v = (zero, zero, zero)
        for north in range(2):
            along_y = cubic_weights(t, north)
            for east in range(2):
                along_x = cubic_weights(s, east)
                start = _pairs_before(self, snapshot) + 2 * (north * (self.x.cells + MARGIN) + east)
                of_u, of_v = _corners_at(self, start, index)
                u = _add_quarter(u, of_u, along_x, along_y)
                v = _add_quarter(v, of_v, along_x, along_y)
        return _in_metres(self, snapshot, u, v)

    def point_vorticity(self, snapshot: int, cell: Any) -> Lanes:
        ocean = point_current(self, snapshot, cell)
        return ocean.v_x - ocean.u_y

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        return in_cells(self.x, x), in_cells(self.y, y)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        return point_current(self, 0, find_cell(self, anchor, dx, dy))

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        return fill_from_first(self, anchor, scale, patch, count, slopes)

    def vorticity(self, anchor: Any) -> Lanes:
        return point_vorticity(self, 0, find_cell(self, anchor, spread(0.0), spread(0.0)))


def for_floes(sampler: Any, radius: float, detail: float) -> Any:
    """Suit any sampler to floes of that least `radius` (m), in a flow of that `detail` (m)."""
    if isinstance(sampler, MovingGrid):
        return sampler._replace(grid=for_floes(sampler.grid, radius, detail))
    if not isinstance(sampler, PackedGrid):
        return sampler
    cell = 1 / min(sampler.x.cells_per_metre, sampler.y.cells_per_metre)
    is_coarse = radius < LEAST_RADIUS * cell or detail < LEAST_DETAIL * cell
    return sampler._replace(has_cubic_nodes=int(is_coarse))
