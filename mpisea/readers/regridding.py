"""Carries vectors from a file's grid to a regular grid on the map, by cubic splines."""

import numpy as np
from scipy import interpolate, ndimage

from mpisea.flows.gridded import Axis
from mpisea.readers.halo import find_twins
from mpisea.readers.locating import CurvilinearLocator, Located, across_seams, index_on_axis
from mpisea.readers.projection import projector
from mpisea.readers.window import Window

MARGIN = 8
"""Lines added round the grid, so that the spline's own edge is far from the data."""
BLOCK_POINTS = 250_000
WIDEST_POLE_HOLE = 1.6
"""In rows. A wider hole is left as land."""


def pole_ends(window: Window) -> list[int]:
    """Which ends (0 or -1) of the axis of latitude come so near a pole as to be carried over it."""
    y = window.places.y
    if not window.closed:
        return []
    steps = {0: y[1] - y[0], -1: y[-1] - y[-2]}
    return [
        end
        for end, pole in ((0, -90), (-1, 90))
        if abs(pole - y[end]) < WIDEST_POLE_HOLE * steps[end]
    ]


def over_pole(values: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """`MARGIN` more rows after the last, along each meridian and down the opposite one."""
    values, distance = values[-2 * MARGIN :], 90 - abs(lat[-2 * MARGIN :])
    opposite = [np.interp(lon + 180, lon, row, period=360) for row in values[::-1]]
    spline = interpolate.CubicSpline(
        np.r_[-distance, distance[::-1]], np.vstack([values, opposite])
    )
    more = -distance[-1] + (distance[-2] - distance[-1]) * np.arange(1, MARGIN + 1)
    return spline(more.clip(max=distance[0]))


class Regridder:
    """From a window of a file's grid to the points of two axes on a map."""

    def __init__(
        self, window: Window, place: np.ndarray, projection: str, x: Axis, y: Axis
    ) -> None:
        """`place` is x + iy on the map, of each of the window's points."""
        self.window, self.projection, places = window, projection, window.places
        self.poles = pole_ends(window)
        self.seams = across_seams(place) if places.curvilinear else None
        if self.seams is not None:
            self.twins = find_twins(
                place.shape, lambda *at: np.column_stack([place[at].real, place[at].imag])
            )
            self.locator = CurvilinearLocator(np.append(place, np.nan)[self.seams])
        self.separable = not places.geographic and not places.curvilinear
        self.separable &= places.projection == projection
        if self.separable:
            self.row, on_rows = index_on_axis(places.y, y.points())
            self.column, on_columns = index_on_axis(places.x, x.points())
            self.inside = on_rows[:, None] & on_columns
        else:
            self.index = np.empty((2, y.cells + 1, x.cells + 1), np.float32)
            self.inside = np.empty(self.index.shape[1:], bool)
            block = max(1, BLOCK_POINTS // x.cells)
            for rows in (slice(k, k + block) for k in range(0, y.cells + 1, block)):
                found = self.locate(*np.meshgrid(x.points(), y.points()[rows]))
                self.index[:, rows] = found.row + MARGIN, found.column + MARGIN
                self.inside[rows] = found.inside
        self.land = np.zeros(0, bool)

    def locate(self, x: np.ndarray, y: np.ndarray) -> Located:
        places = self.window.places
        if places.curvilinear:
            return self.locator(x + 1j * y)
        x, y = projector(self.projection)(x, y, inverse=True)
        columns, rows = places.x, places.y
        if not places.geographic:
            x, y = projector(places.projection)(x, y)
        elif self.window.closed:
            x, columns = columns[0] + (x - columns[0]) % 360, np.append(columns, columns[0] + 360)
        else:
            cut = (columns[0] + columns[-1]) / 2 - 180
            x = cut + (x - cut) % 360
        if 0 in self.poles:
            rows = np.r_[rows[0] - (rows[1] - rows[0]) * np.array([2, 1]), rows]
        if -1 in self.poles:
            rows = np.r_[rows, rows[-1] + (rows[-1] - rows[-2]) * np.array([1, 2])]
        (row, on_rows), (column, on_columns) = index_on_axis(rows, y), index_on_axis(columns, x)
        return Located(row - (2 if 0 in self.poles else 0), column, on_rows & on_columns)

    def widen(self, values: np.ndarray) -> np.ndarray:
        """Values with a `MARGIN` all round."""
        places = self.window.places
        wide = np.pad(values, ((MARGIN, MARGIN), (0, 0)), mode="reflect", reflect_type="odd")
        if 0 in self.poles:
            wide[:MARGIN] = over_pole(values[::-1], places.x, places.y[::-1])[::-1]
        if -1 in self.poles:
            wide[-MARGIN:] = over_pole(values, places.x, places.y)
        if self.window.closed:
            return np.pad(wide, ((0, 0), (MARGIN, MARGIN)), mode="wrap")
        return np.pad(wide, ((0, 0), (MARGIN, MARGIN)), mode="reflect", reflect_type="odd")

    def sample(self, wide: np.ndarray, order: int) -> np.ndarray:
        """Real values that have their margin, at the fine points, by a spline of order 1 or 3."""
        if order > 1:
            wide = ndimage.spline_filter(wide, order, mode="nearest")
        if not self.separable:
            return ndimage.map_coordinates(wide, self.index, np.float32, order, prefilter=False)
        half = (order + 1) // 2
        rows, columns = (
            interpolate.BSpline.design_matrix(index + MARGIN, np.arange(-half, size + half), order)
            for index, size in zip((self.row, self.column), wide.shape, strict=True)
        )
        return rows.astype(np.float32) @ (columns @ wide.T).T.astype(np.float32)

    def note_land(self, land: np.ndarray) -> None:
        """Work out what depends on the land alone, which seldom changes between snapshots."""
        self.land = land
        self.nearest_water = ndimage.distance_transform_edt(
            land, return_distances=False, return_indices=True
        )
        wide = np.pad(land, ((MARGIN, MARGIN), (0, 0)), mode="edge")
        wide = np.pad(wide, ((0, 0), (MARGIN, MARGIN)), "wrap" if self.window.closed else "edge")
        self.near_land = self.sample(wide.astype(np.float32), 1) > 1e-3

    def __call__(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two parts of complex `vectors` at the fine points, with numbers everywhere.

        They hold true where `inside` is set and `near_land` is not: outside cells with a corner
        at which `vectors` is NaN.
        """
        if self.seams is not None:
            twins, vectors = self.twins, vectors.copy()
            own, other = (twins.rows, twins.columns), (twins.twin_rows, twins.twin_columns)
            vectors[own] = np.where(np.isnan(vectors[own]), vectors[other], vectors[own])
            vectors = np.append(vectors, np.nan)[self.seams]
        if not np.array_equal(land := np.isnan(vectors), self.land):
            self.note_land(land)
        # The spline needs numbers on land too. The nearest water's keep it from dipping to zero.
        wide = self.widen(vectors[tuple(self.nearest_water)])
        return self.sample(wide.real, 3), self.sample(wide.imag, 3)


def sharpen(field: np.ndarray) -> None:
    """Undo, in place, the mean smoothing of bilinear sampling: a twelfth of a second difference."""
    for view in (field, field.T):
        view[1:-1] -= np.nan_to_num(np.diff(view, 2, axis=0), copy=False) / 12
