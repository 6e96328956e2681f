"""Finds the points that a global grid holds twice: in its halo, and along its fold.

Models often leave one of the two empty, which is no coast.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

RIM_LINES = 4
"""Both points of a pair lie within so many lines of the grid's edge."""
SAME_POINT = 0.05
"""Two points are one if they are apart by less than this share of the way to the next."""


class Twins(NamedTuple):
    """The pairs of points that lie at one place, each in both orders."""

    rows: np.ndarray
    columns: np.ndarray
    twin_rows: np.ndarray
    twin_columns: np.ndarray
    signs: np.ndarray
    """-1 where the grid's axes point the opposite way at the twin, as across a fold; else 1."""

    def fill_faces(
        self, block: np.ndarray, lines: list[np.ndarray], read: Callable[..., np.ndarray]
    ) -> None:
        """Give the empty faces in a block of one component their twins' values.

        `lines` are the block's rows and columns in the grid. `read(rows, columns)` reads another.
        """
        at = []
        for line, wanted in zip(lines, (self.rows, self.columns), strict=True):
            position = np.full(max(line.max(), wanted.max(initial=0)) + 1, -1)
            position[line[line >= 0]] = np.flatnonzero(line >= 0)
            at.append(position[wanted])
        empty = (at[0] >= 0) & (at[1] >= 0) & (np.nan_to_num(block[at[0], at[1]]) == 0)
        if empty.any():
            rows, row = np.unique(self.twin_rows[empty], return_inverse=True)
            columns, column = np.unique(self.twin_columns[empty], return_inverse=True)
            values = read(rows, columns)[row, column]
            here = (at[0][empty], at[1][empty])
            block[here] = np.where(np.isnan(values), block[here], self.signs[empty] * values)


def find_twins(shape: tuple[int, ...], points_at: Callable[..., np.ndarray]) -> Twins:
    """Find the points that a grid of this shape holds twice.

    `points_at(rows, columns)` gives the places of points, as vectors along a last axis.
    """
    from scipy.spatial import KDTree

    rim = np.ones(shape, bool)
    rim[RIM_LINES:-RIM_LINES, RIM_LINES:-RIM_LINES] = False
    rows, columns = np.nonzero(rim)
    known = np.isfinite(points_at(rows, columns)).all(axis=1)
    rows, columns = rows[known], columns[known]
    points = points_at(rows, columns)
    along = points_at(rows, (columns + 1).clip(max=shape[1] - 1))
    along = along - points_at(rows, (columns - 1).clip(min=0))
    distance, found = KDTree(points).query(points, 3)
    own = np.flatnonzero(distance[:, 1] < SAME_POINT * distance[:, 2])
    twin = np.where(found[own, 0] == own, found[own, 1], found[own, 0])
    agreement = (along[own] * along[twin]).sum(axis=1)
    has_direction = abs(agreement) > 0
    own = own[has_direction]
    twin = twin[has_direction]
    signs = np.sign(agreement[has_direction])
    return Twins(rows[own], columns[own], rows[twin], columns[twin], signs)
