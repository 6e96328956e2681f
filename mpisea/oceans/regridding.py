"""Carries vectors from a file's grid to a regular grid on the map, by cubic splines.

A `Regridder` locates the fine points in the file's grid once. For each snapshot it then joins the
seams, fills the land and adds margins, and hands that to the kernels of `refining.py`.
"""

import math
from collections.abc import Iterator

import numpy as np

from mpisea.flows.gridded import Axis
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH
from mpisea.oceans import refining
from mpisea.oceans.locating import MARGIN, Located, across_seams, index_on_axis, locate_in_cells
from mpisea.oceans.maps import degrees_on
from mpisea.readers.halo import find_twins
from mpisea.readers.projection import projector
from mpisea.readers.window import Window

BLOCK_POINTS = 250_000
"""Fine points are located in blocks of about so many, which bounds the memory that it takes."""
WIND_REACH = 2
"""A wind repeats its edge for at least so many cells beyond a curvilinear grid."""
WIDEST_POLE_HOLE = 1.6
"""A hole at a pole is bridged if it is narrower than so many rows. A wider one is left as land."""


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
    from scipy.interpolate import CubicSpline

    values = values[-2 * MARGIN :]
    distance = 90 - abs(lat[-2 * MARGIN :])
    opposite = [np.interp(lon + 180, lon, row, period=360) for row in values[::-1]]
    spline = CubicSpline(np.r_[-distance, distance[::-1]], np.vstack([values, opposite]))
    more = -distance[-1] + (distance[-2] - distance[-1]) * np.arange(1, MARGIN + 1)
    return spline(more.clip(max=distance[0]))


class Regridder:
    """Interpolates from a window of a file's grid to the points of two axes on a map."""

    def __init__(
        self, window: Window, place: np.ndarray, projection: str, x: Axis, y: Axis, is_wind: bool
    ) -> None:
        """`place` is x + iy on the map, of each of the window's points."""
        self.window = window
        self.projection = projection
        self.is_wind = is_wind
        self.poles = pole_ends(window)
        self.seams = across_seams(place) if window.places.curvilinear else None
        if self.seams is not None:
            self.twins = find_twins(
                place.shape, lambda *at: np.column_stack([place[at].real, place[at].imag])
            )
        rows, columns = y.cells + 1, x.cells + 1
        pitch = math.ceil(columns / WIDTH) * WIDTH
        arrays = np.empty((4, rows, pitch), np.float32)
        # The lanes beyond the last column need a valid place too, and count as outside.
        arrays[:, :, columns:] = np.reshape([MARGIN, MARGIN, refining.OUTSIDE, 1], (4, 1, 1))
        self.fine = refining.Fine(
            rows, columns, pitch, x.cells_per_metre, y.cells_per_metre, *arrays
        )
        row, column, state, scale = arrays[:, :, :columns]
        water = np.float32(refining.WATER)
        outside = np.float32(refining.OUTSIDE)
        for block, found in self.blocks(place, x, y):
            np.add(found.row, MARGIN, out=row[block])
            np.add(found.column, MARGIN, out=column[block])
            state[block] = np.where(found.inside, water, outside)
        scale[:] = 1
        self.land = np.zeros(0, bool)

    @property
    def state(self) -> np.ndarray:
        """Whether each fine point is `WATER`, `NEAR_LAND` or `OUTSIDE`, in the last snapshot."""
        return self.fine.state[:, : self.fine.columns]

    @property
    def scale(self) -> np.ndarray:
        """The map's scale at each fine point, for the curl. It is 1 until it is set."""
        return self.fine.scale[:, : self.fine.columns]

    def blocks(self, place: np.ndarray, x: Axis, y: Axis) -> Iterator[tuple[slice, Located]]:
        """Rows of the fine grid, and where their points lie in the window."""
        places = self.window.places
        if self.seams is not None:
            joined = np.append(place, np.nan)[self.seams]
            reach = WIND_REACH if self.is_wind else 0
            yield slice(None), locate_in_cells(joined, x, y, reach)
        elif not places.geographic and places.projection == self.projection:
            row, on_rows = index_on_axis(places.y, y.points()[:, None])
            column, on_columns = index_on_axis(places.x, x.points())
            yield slice(None), Located(row, column, on_rows & on_columns)
        else:
            block = max(1, BLOCK_POINTS // x.cells)
            # An ocean that has axes in degrees is on a stereographic map. A wind may be on any.
            quickly = None if self.is_wind else degrees_on(self.projection, x, y)
            for rows in (slice(k, k + block) for k in range(0, y.cells + 1, block)):
                if quickly:
                    lon, lat = quickly(rows)
                else:
                    mesh = np.meshgrid(x.points(), y.points()[rows])
                    lon, lat = projector(self.projection)(*mesh, inverse=True)
                yield rows, self.locate_on_axes(lon, lat)

    def locate_on_axes(self, x: np.ndarray, y: np.ndarray) -> Located:
        """Locate longitudes and latitudes in a window with axes in degrees or on another map."""
        places = self.window.places
        columns = places.x
        rows = places.y
        if not places.geographic:
            x, y = projector(places.projection)(x, y)
        elif self.window.closed:
            x = columns[0] + (x - columns[0]) % 360
            columns = np.append(columns, columns[0] + 360)
        else:
            cut = (columns[0] + columns[-1]) / 2 - 180
            x = cut + (x - cut) % 360
        if 0 in self.poles:
            rows = np.r_[rows[0] - (rows[1] - rows[0]) * np.array([2, 1]), rows]
        if -1 in self.poles:
            rows = np.r_[rows, rows[-1] + (rows[-1] - rows[-2]) * np.array([1, 2])]
        row, on_rows = index_on_axis(rows, y)
        column, on_columns = index_on_axis(columns, x)
        # A kernel must get a place in the grid, even for a point that has none on the Earth.
        row[np.isnan(row)] = 0
        column[np.isnan(column)] = 0
        return Located(row - (2 if 0 in self.poles else 0), column, on_rows & on_columns)

    def widen(self, values: np.ndarray) -> np.ndarray:
        """Add a `MARGIN` all round: over a pole, round the globe, or else by reflection."""
        places = self.window.places
        wide = np.pad(values, ((MARGIN, MARGIN), (0, 0)), mode="reflect", reflect_type="odd")
        if 0 in self.poles:
            wide[:MARGIN] = over_pole(values[::-1], places.x, places.y[::-1])[::-1]
        if -1 in self.poles:
            wide[-MARGIN:] = over_pole(values, places.x, places.y)
        if self.window.closed:
            return np.pad(wide, ((0, 0), (MARGIN, MARGIN)), mode="wrap")
        return np.pad(wide, ((0, 0), (MARGIN, MARGIN)), mode="reflect", reflect_type="odd")

    def note_land(self, land: np.ndarray) -> None:
        """Work out what depends on the land alone, which seldom changes between snapshots."""
        from scipy import ndimage

        self.land = land
        nearest = ndimage.distance_transform_edt(land, return_distances=False, return_indices=True)
        self.nearest_water = np.ravel_multi_index(tuple(nearest), land.shape)
        wide = np.pad(land, ((MARGIN, MARGIN), (0, 0)), mode="edge")
        wide = np.pad(wide, ((0, 0), (MARGIN, MARGIN)), "wrap" if self.window.closed else "edge")
        call(refining.mark_land, wide.astype(np.float32, order="C"), wide.shape[1], self.fine)

    def coarse(self, vectors: np.ndarray) -> refining.Coarse:
        """Complex `vectors`, joined across seams, with numbers on land and in wide margins."""
        if self.seams is not None:
            twins = self.twins
            vectors = vectors.copy()
            own = (twins.rows, twins.columns)
            other = (twins.twin_rows, twins.twin_columns)
            vectors[own] = np.where(np.isnan(vectors[own]), vectors[other], vectors[own])
            vectors = np.append(vectors, np.complex64(np.nan))[self.seams]
        land = np.isnan(vectors)
        if not np.array_equal(land, self.land):
            self.note_land(land)
        # The spline needs numbers on land too. The nearest water's keep it from dipping to zero.
        wide = np.pad(self.widen(vectors.take(self.nearest_water)), refining.TAPS, "symmetric")
        values, spare = np.zeros((2, 2 * wide.size + WIDTH), np.float32)
        values[:-WIDTH] = wide.ravel().view(np.float32)
        return refining.Coarse(2 * wide.size, wide.shape[1], values, spare)

    def __call__(self, vectors: np.ndarray, velocity: np.ndarray, curl: np.ndarray) -> float:
        """Fill `velocity` on (y, x, component) and `curl` on (y, x), from complex `vectors`.

        A current is NaN outside the window, and in each cell with a corner at which `vectors` is.
        A wind has numbers everywhere. Returns the top speed, which is NaN if there is no water.
        """
        vectors = vectors.astype(np.complex64)
        if np.isinf(vectors).any():
            return math.inf
        fine = self.fine
        fastest = np.full(WIDTH, -1, np.float32)
        shape = len(refining.PARTS), refining.RING_ROWS, fine.pitch + 2 * WIDTH
        ring = np.full(shape, np.nan, np.float32)
        coarse = self.coarse(vectors)
        call(refining.refine_rows, coarse, fine, int(self.is_wind), ring, velocity, curl, fastest)
        return math.sqrt(fastest.max()) if fastest.max() >= 0 else math.nan
