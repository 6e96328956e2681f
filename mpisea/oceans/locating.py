"""Finds the fractional row and column of points in a file's grid.

A grid with two axes needs only `index_on_axis`. A curvilinear one is first joined to itself by
`across_seams`. In `locate_in_cells`, each of its cells then tries the few points in its bounding
box, by the exact inverse of its bilinear map.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.gridded import Axis
from mpisea.native.kernel import call
from mpisea.native.lanes import Flat, jit
from mpisea.readers.halo import SAME_POINT

SLACK = 1e-3
"""A point within this share of a cell of a grid's edge is on the grid."""
SEAM_LINES = 3
"""A grid that meets itself is carried on for this many lines, so that the spline has neighbours
across the seam."""
EVEN_STEPS = 1e-3
"""An axis whose steps differ by less than this share is even, and needs no spline."""
KNOTS_PER_STEP = 16
"""An uneven axis's spline is inverted linearly between so many knots to a step."""
MARGIN = 8
"""Lines added round a grid and its axes, so that the spline's own edge is far from the data."""
GAP_OVER_NEIGHBOURS = 4
"""A step this many times as long as both of its neighbours is a gap, and no stretched cell."""
SEAM_MISS = 0.4
"""An edge meets the grid if one more step ends within this share of a step from a point. Under a
half, no two points can compete."""


class Located(NamedTuple):
    """Fractional indices of points in a grid. A point beyond the edge has those of a point on
    the edge nearby."""

    row: np.ndarray
    column: np.ndarray
    inside: np.ndarray


class Corners(NamedTuple):
    """The curvilinear grid's points, in columns (x) and rows (y) of the regular one."""

    rows: int
    columns: int
    x: Flat
    y: Flat


class Found(NamedTuple):
    """The place of each point of the regular grid in the best cell so far."""

    rows: int
    columns: int
    row: Flat
    column: Flat
    penalty: Flat
    """Negative if that cell holds the point. Else the square of the point's distance from it."""


@jit
def _corner_values(values: Flat, first: int, columns: int) -> Any:
    return values[first], values[first + 1], values[first + columns], values[first + columns + 1]


@jit
def _lines_near(corners: Any, reach: float, count: int) -> Any:
    """The first of `count` lines within `reach` of the corners' span, and one past the last."""
    low = min(min(corners[0], corners[1]), min(corners[2], corners[3])) - reach
    high = max(max(corners[0], corners[1]), max(corners[2], corners[3])) + reach
    return math.ceil(min(max(low, 0.0), count)), math.floor(min(max(high, -1.0), count - 1)) + 1


@jit
def _claim_points(grid: Corners, j: int, i: int, reach: float, found: Found) -> None:
    """Give cell (j, i) the points that it suits better than the cells before it."""
    x = _corner_values(grid.x, j * grid.columns + i, grid.columns)
    y = _corner_values(grid.y, j * grid.columns + i, grid.columns)
    # A point of the cell is its first corner + s along + t up + s t twist.
    along_x = x[1] - x[0]
    up_x = x[2] - x[0]
    twist_x = x[3] - x[2] - x[1] + x[0]
    along_y = y[1] - y[0]
    up_y = y[2] - y[0]
    twist_y = y[3] - y[2] - y[1] + y[0]
    area = (x[3] - x[0]) * (y[2] - y[1]) - (y[3] - y[0]) * (x[2] - x[1])
    if not abs(area) > 0:
        return
    size = abs(along_x) + abs(along_y) + abs(up_x) + abs(up_y)
    first_row, last_row = _lines_near(y, size * (reach + SLACK), found.rows)
    first_column, last_column = _lines_near(x, size * (reach + SLACK), found.columns)
    # Where cells overlap the smaller wins, and of a seam's two copies the one farther from the rim.
    nearness = 1 / min(j + 1, grid.rows - 1 - j) + 1 / min(i + 1, grid.columns - 1 - i)
    claim = (nearness - 4) / size
    a = twist_x * up_y - twist_y * up_x
    sign = 1.0 if area > 0 else -1.0
    for row in range(first_row, last_row):
        for column in range(first_column, last_column):
            dx, dy = column - x[0], row - y[0]
            # t is the root of a t² + b t + c at which the map has the cell's own orientation.
            b = along_x * up_y - along_y * up_x + dx * twist_y - dy * twist_x
            c = dx * along_y - dy * along_x
            t = -2 * c / (b + sign * math.sqrt(b * b - 4 * a * c))
            side_x, side_y = along_x + t * twist_x, along_y + t * twist_y
            s = (dx - t * up_x) * side_x + (dy - t * up_y) * side_y
            s /= side_x * side_x + side_y * side_y
            near_s = min(max(s, 0.0), 1.0)
            near_t = min(max(t, 0.0), 1.0)
            excess = abs(s - near_s) + abs(t - near_t)
            if excess <= SLACK:
                # A neighbour that holds the point exactly comes first.
                penalty = claim / 4 if excess else claim
                near_s = s
                near_t = t
            elif math.isfinite(excess):
                dx -= near_s * along_x + near_t * (up_x + near_s * twist_x)
                dy -= near_s * along_y + near_t * (up_y + near_s * twist_y)
                penalty = dx * dx + dy * dy
            else:
                continue  # No real s and t lead to this point.
            k = row * found.columns + column
            if penalty < found.penalty[k]:
                found.row[k] = j + near_t
                found.column[k] = i + near_s
                found.penalty[k] = penalty


@jit
def _search_cells(grid: Corners, reach: float, found: Found) -> None:
    """Fill `found` with the best cell for each point of the regular grid."""
    for j in range(grid.rows - 1):
        for i in range(grid.columns - 1):
            _claim_points(grid, j, i, reach, found)


def locate_in_cells(place: np.ndarray, x: Axis, y: Axis, reach: float) -> Located:
    """The points of two axes, in a grid whose own points are `place`: x + iy, or NaN.

    A point that lies beyond the edge by up to `reach` cells is given a place on the edge nearby.
    """
    corners = Corners(
        place.shape[0],
        place.shape[1],
        np.ascontiguousarray((place.real - x.origin) * x.cells_per_metre),
        np.ascontiguousarray((place.imag - y.origin) * y.cells_per_metre),
    )
    shape = y.cells + 1, x.cells + 1
    row, column = np.zeros((2, *shape), np.float32)
    penalty = np.full(shape, np.inf, np.float32)
    call(_search_cells, corners, float(reach), Found(*shape, row, column, penalty))
    return Located(row, column, penalty < 0)


def index_on_axis(axis: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fractional indices on an ascending axis, and whether each point is on it and in no gap."""
    steps = np.diff(axis)
    index = np.arange(axis.size, dtype=float)
    knots = axis
    if np.ptp(steps) > EVEN_STEPS * steps.mean():
        from scipy import ndimage

        # The values are splines in the index. The axis must be one too, or its kinks would show.
        dense = np.linspace(0, axis.size - 1, KNOTS_PER_STEP * (axis.size - 1) + 1)
        wide = np.pad(axis, MARGIN, mode="reflect", reflect_type="odd")
        curve = ndimage.map_coordinates(wide, [dense + MARGIN], mode="nearest")
        if (np.diff(curve) > 0).all():
            knots = curve
            index = dense
    found = np.interp(points, knots, index)
    inside = (points >= axis[0] - SLACK * steps[0]) & (points <= axis[-1] + SLACK * steps[-1])
    if steps.size > 1:
        around = np.pad(steps, 1)
        is_gap = steps > GAP_OVER_NEIGHBOURS * np.maximum(around[:-2], around[2:])
        for gap in np.flatnonzero(is_gap):
            inside &= (points <= axis[gap]) | (points >= axis[gap + 1])
    return found, inside


def _tree_of(points: np.ndarray) -> Any:
    """A k-d tree of points that are given as x + iy."""
    from scipy.spatial import KDTree

    return KDTree(np.column_stack([points.real, points.imag]), balanced_tree=False)


def nearest(tree: Any, points: np.ndarray, count: int = 1) -> tuple[np.ndarray, ...]:
    """The distances to the tree's `count` nearest points, and their indices."""
    pairs = np.nan_to_num(np.column_stack([points.real, points.imag]), nan=1e12)
    distance, found = tree.query(pairs, count)
    return np.asarray(distance), np.asarray(found)


def across_seams(place: np.ndarray) -> np.ndarray:
    """A curvilinear grid's flat indices, carried on for a few lines where it meets itself.

    A global grid does so from east to west, and a tripolar one along its fold through the Arctic.
    `place` is x + iy on the map. An index of -1 stands for no point.
    """
    known = np.flatnonzero(np.isfinite(place))
    tree = _tree_of(place.flat[known])
    flat = np.append(place, np.nan)
    index = np.arange(place.size).reshape(place.shape)
    row, column = np.meshgrid(*map(np.arange, place.shape), indexing="ij")
    depth = np.minimum(np.minimum(row, row[::-1]), np.minimum(column, column[:, ::-1])).ravel()
    # A halo repeats points from further in, and models often leave it empty.
    rim = known[depth[known] < SEAM_LINES]
    distance, found = nearest(tree, flat[rim], count=3)
    pair = known[found[:, :2].clip(max=known.size - 1)]
    inner = pair[np.arange(rim.size), depth[pair].argmax(axis=1)]
    repeats = (distance[:, 1] < SAME_POINT * distance[:, 2]) & (depth[inner] > depth[rim])
    index.flat[rim[repeats]] = inner[repeats]
    # Extend the first row where it meets the grid, and turn the next of the four sides up.
    for _ in range(4 * SEAM_LINES):
        edge = flat[index[0]]
        before = flat[index[1]]
        distance, found = nearest(tree, 2 * edge - before)
        meets = distance < SEAM_MISS * abs(edge - before)
        if meets.sum() > 2:
            index = np.vstack([np.where(meets, known[found], -1), index])
        index = np.rot90(index)
    return index
