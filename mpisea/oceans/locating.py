"""Finds the fractional row and column of points in a grid."""

from typing import Any

import numpy as np

from mpisea.oceans.cell_search import SLACK

SEAM_LINES = 3


def index_on_axis(axis: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fractional indices on an ascending axis, and whether each point is on it and in no gap."""
    steps = np.diff(axis)
    index = np.arange(axis.size, dtype=float)
    knots = axis
    if np.ptp(steps) > 1e-3 * steps.mean():
        from scipy import ndimage

        # The values are splines in the index. The axis must be one too, or its kinks would show.
        dense = np.linspace(0, axis.size - 1, 16 * axis.size - 15)
        wide = np.pad(axis, 8, mode="reflect", reflect_type="odd")
        curve = ndimage.map_coordinates(wide, [dense + 8], mode="nearest")
        if (np.diff(curve) > 0).all():
            knots = curve
            index = dense
    found = np.interp(points, knots, index)
    inside = (points >= axis[0] - SLACK * steps[0]) & (points <= axis[-1] + SLACK * steps[-1])
    around = np.pad(steps, 1)
    for gap in (
        np.flatnonzero(steps > 4 * np.maximum(around[:-2], around[2:])) if steps[1:].size else ()
    ):
        inside &= (points <= axis[gap]) | (points >= axis[gap + 1])
    return found, inside


def tree_of(points: np.ndarray) -> Any:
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
    tree = tree_of(place.flat[known])
    flat = np.append(place, np.nan)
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
        edge = flat[index[0]]
        before = flat[index[1]]
        distance, found = nearest(tree, 2 * edge - before)
        meets = distance < 0.4 * abs(edge - before)
        if meets.sum() > 2:
            index = np.vstack([np.where(meets, known[found], -1), index])
        index = np.rot90(index)
    return index
