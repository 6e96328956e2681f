"""The conformal map on which floes move: its scale, its Coriolis parameter and its north."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpisea.flows.gridded import Axis
from mpisea.readers.projection import projector, scale_along, to_cartesian

EARTH_ROTATION = 7.292115e-5
"""The Earth's rate of rotation (rad/s)."""
TABLE_CELLS = 128
"""A map's table has so many cells along each side. `Map.table` says how exact that is."""
NEAREST_POLE = 89.999
"""The highest latitude at which east is sought."""
STEP = 1e-3
"""Degrees over which directions and scales are measured."""


def coriolis_at(latitude: np.ndarray) -> np.ndarray:
    """f (1/s) at latitudes in degrees."""
    return 2 * EARTH_ROTATION * np.sin(np.radians(latitude))


def eastward(projection: str, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The direction of east on the map, as a unit complex number."""
    project = projector(projection)
    lat = np.clip(lat, -NEAREST_POLE, NEAREST_POLE)
    x0, y0 = project(lon - STEP, lat)
    x1, y1 = project(lon + STEP, lat)
    with np.errstate(invalid="ignore"):
        return np.exp(1j * np.arctan2(y1 - y0, x1 - x0))


def stereographic(longitude: float, latitude: float) -> str:
    """The PROJ string of our own map about a centre."""
    longitude = (longitude + 180) % 360 - 180
    return f"+proj=stere +lat_0={latitude:.4f} +lon_0={longitude:.4f} +ellps=WGS84 +units=m"


def covering_axis(low: float, high: float, cells: int) -> Axis:
    """An axis of so many cells from `low` to `high` (m), which does not wrap."""
    return Axis(float(low), float(cells / (high - low)), cells, 0.0)


@dataclass(frozen=True)
class Map:
    """A conformal map, with a table from which a kernel reads its scale and f.

    Velocities on it are true ones (m/s), turned to its axes. A floe at a point of scale m moves
    over the map at m times its velocity.
    """

    projection: str
    """A PROJ string, for `projection.projector`."""
    x: Axis
    y: Axis
    table: np.ndarray
    """Single precision, on (y, x, 2): the scale m (map metres per true metre), and f (1/s).

    It is laid out like one snapshot of `FrozenGrid.velocity`, so a `FrozenGrid` samples
    it, with m as u and f as v. On a map 7,000 km wide, bilinear values are within 1e-4 of exact.
    Where --coriolis fixes f, the table holds that f.
    """

    def scale(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The exact m at points (m) of the map."""
        return scale_along(self.projection, np.asarray(x, float), np.asarray(y, float), 1 + 0j)

    def scale_on(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """m on the grid (y, x) of two ascending axes, from the table: far quicker than `scale`."""
        from scipy.interpolate import RectBivariateSpline

        spline = RectBivariateSpline(self.y.points(), self.x.points(), self.table[..., 0])
        return spline(y, x)


def make_map(projection: str, x: Axis, y: Axis, fixed_coriolis: float | None) -> Map:
    """The map under a grid, with its table of the scale and of f."""
    x, y = (covering_axis(axis.origin, axis.points()[-1], TABLE_CELLS) for axis in (x, y))
    mesh_x, mesh_y = np.meshgrid(x.points(), y.points())
    coriolis = coriolis_at(projector(projection)(mesh_x, mesh_y, inverse=True)[1])
    if fixed_coriolis is not None:
        coriolis[:] = fixed_coriolis
    table = np.stack([scale_along(projection, mesh_x, mesh_y, 1 + 0j), coriolis], axis=-1)
    return Map(projection, x, y, np.nan_to_num(table, nan=1.0).astype(np.float32))


def degrees_on(projection: str, x: Axis, y: Axis) -> Callable[[slice], tuple[np.ndarray, ...]]:
    """Gives the longitudes and latitudes of some rows of a grid on a stereographic map.

    They come from splines of the points' places in space, which are smooth even at a pole. That is
    far quicker than the projection itself, and good to a few centimetres.
    """
    from scipy.interpolate import RectBivariateSpline

    columns, rows = (np.linspace(a.origin, a.points()[-1], TABLE_CELLS + 1) for a in (x, y))
    lon, lat = projector(projection)(*np.meshgrid(columns, rows), inverse=True)
    parts = np.moveaxis(to_cartesian(lon, lat, True), -1, 0)
    splines = [RectBivariateSpline(rows, columns, part) for part in parts]

    def degrees(some: slice) -> tuple[np.ndarray, ...]:
        a, b, c = (spline(y.points()[some], x.points()) for spline in splines)
        return np.degrees(np.arctan2(b, a)), np.degrees(np.arctan2(c, np.sqrt(a * a + b * b)))

    return degrees


def latitude_span(low: float, high: float) -> str:
    """Two latitudes in words, such as 70.0°N to 80.0°N."""

    def spelt(latitude: float) -> str:
        return f"{abs(latitude):.1f}°{'N' if math.copysign(1, latitude) > 0 else 'S'}"

    return f"{spelt(low)} to {spelt(high)}"
