"""Finds the fractional row and column of points in a grid."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

SLACK = 1e-3
"""A point within this share of a cell of a grid's edge is on the grid."""
SEAM_LINES = 3


class Located(NamedTuple):
    """Points beyond a grid's edge have the row and column of a point on it nearby."""

    row: np.ndarray
    column: np.ndarray
    inside: np.ndarray


def index_on_axis(axis: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fractional indices on an ascending axis, and whether each point is on it and in no gap."""
    steps, index = np.diff(axis), np.arange(axis.size, dtype=float)
    knots = axis
    if np.ptp(steps) > 1e-3 * steps.mean():
        # The values are splines in the index. The axis must be one too, or its kinks would show.
        dense = np.linspace(0, axis.size - 1, 16 * axis.size - 15)
        wide = np.pad(axis, 8, mode="reflect", reflect_type="odd")
        curve = ndimage.map_coordinates(wide, [dense + 8], mode="nearest")
        if (np.diff(curve) > 0).all():
            knots, index = curve, dense
    found = np.interp(points, knots, index)
    inside = (points >= axis[0] - SLACK * steps[0]) & (points <= axis[-1] + SLACK * steps[-1])
    around = np.pad(steps, 1)
    for gap in (
        np.flatnonzero(steps > 4 * np.maximum(around[:-2], around[2:])) if steps[1:].size else ()
    ):
        inside &= (points <= axis[gap]) | (points >= axis[gap + 1])
    return found, inside


def tree_of(points: np.ndarray) -> KDTree:
    return KDTree(np.column_stack([points.real, points.imag]), balanced_tree=False)


def nearest(
    tree: KDTree, points: np.ndarray, reach: float = np.inf, count: int = 1
) -> tuple[np.ndarray, ...]:
    """The distances to the tree's `count` nearest points within `reach`, and their indices."""
    pairs = np.nan_to_num(np.column_stack([points.real, points.imag]), nan=1e12)
    distance, found = tree.query(pairs, count, distance_upper_bound=reach)
    return np.asarray(distance), np.asarray(found)


def across_seams(place: np.ndarray) -> np.ndarray:
    """A curvilinear grid's flat indices, carried on for a few lines where it meets itself.

    A global grid does so from east to west, and a tripolar one along its fold through the Arctic.
    `place` is x + iy on the map. An index of -1 stands for no point.
    """
    known = np.flatnonzero(np.isfinite(place))
    tree, flat = tree_of(place.flat[known]), np.append(place, np.nan)
    index = np.arange(place.size).reshape(place.shape)
    row, column = np.meshgrid(*map(np.arange, place.shape), indexing="ij")
    depth = np.minimum(np.minimum(row, row[::-1]), np.minimum(column, column[:, ::-1])).ravel()
    # A halo repeats points from further in, and models often leave it empty.
    rim = known[depth[known] < SEAM_LINES]
    distance, found = nearest(tree, flat[rim], count=3)
    pair = known[found[:, :2].clip(max=known.size - 1)]
    inner = pair[np.arange(rim.size), depth[pair].argmax(axis=1)]
    repeats = (distance[:, 1] < 0.05 * distance[:, 2]) & (depth[inner] > depth[rim])
    index.flat[rim[repeats]] = inner[repeats]
    for _ in range(4 * SEAM_LINES):
        edge, before = flat[index[0]], flat[index[1]]
        distance, found = nearest(tree, 2 * edge - before)
        meets = distance < 0.4 * abs(edge - before)
        if meets.sum() > 2:
            index = np.vstack([np.where(meets, known[found], -1), index])
        index = np.rot90(index)
    return index


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.imag - a.imag * b.real


class CurvilinearLocator:
    """Inverts the bilinear map of each cell by Newton's method, from the nearest cell's centre."""

    def __init__(self, place: np.ndarray) -> None:
        self.place = place
        centres = (place[:-1, :-1] + place[:-1, 1:] + place[1:, :-1] + place[1:, 1:]) / 4
        self.is_whole = np.isfinite(centres)
        self.cells = np.argwhere(self.is_whole)
        self.tree = tree_of(centres[self.is_whole])
        self.reach = 2 * np.nanmax(abs(place[1:, 1:] - place[:-1, :-1]))

    def __call__(self, points: np.ndarray) -> Located:
        distance, found = nearest(self.tree, points.ravel(), self.reach)
        out = np.zeros((2, points.size))
        inside = np.zeros(points.size, bool)
        active = np.flatnonzero(np.isfinite(distance))
        j, i = self.cells[found[active]].T
        row, column, target = j + 0.5, i + 0.5, points.ravel()[active]
        for _ in range(10):
            corner = self.place[j, i]
            along, up = self.place[j, i + 1] - corner, self.place[j + 1, i] - corner
            twist = self.place[j + 1, i + 1] - corner - along - up
            s, t = column - i, row - j
            miss = target - (corner + s * along + t * up + s * t * twist)
            along, up = along + t * twist, up + s * twist
            with np.errstate(divide="ignore", invalid="ignore"):
                moves = np.array([cross(along, miss), cross(miss, up)]) / cross(along, up)
            moves = np.nan_to_num(moves, nan=2.0).clip(-2, 2)
            row, column = row + moves[0], column + moves[1]
            in_cell = np.maximum(abs(row - j - 0.5), abs(column - i - 0.5)) <= 0.5 + SLACK
            out[:, active] = np.clip(row, j, j + 1), np.clip(column, i, i + 1)
            next_j = np.floor(row).astype(int).clip(0, self.is_whole.shape[0] - 1)
            next_i = np.floor(column).astype(int).clip(0, self.is_whole.shape[1] - 1)
            goes_on = ~in_cell & self.is_whole[next_j, next_i] & ((next_j != j) | (next_i != i))
            # The error after a step is of the order of its square.
            settled = (abs(moves).max(axis=0) < 1e-2) & ~goes_on
            inside[active] = in_cell & settled
            j, i = np.where(goes_on, next_j, j), np.where(goes_on, next_i, i)
            active, j, i, row, column, target = (
                part[~settled] for part in (active, j, i, row, column, target)
            )
        return Located(*(part.reshape(points.shape) for part in (out[0], out[1], inside)))
