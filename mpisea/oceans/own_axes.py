"""A file's own x and y, where they lie on no conformal map and floes move on one of ours."""

from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers.places import Places
from mpisea.readers.projection import projector

MOST_LINES = 65


@dataclass(frozen=True)
class OwnAxes:
    """Some lines of a file's grid, and where they are on our map."""

    x: np.ndarray
    y: np.ndarray
    """Ascending (m)."""
    place: np.ndarray
    """x + iy (m) of our map, on (y, x)."""

    def to_map(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points of the file's axes, on our map. Those beyond the grid's edge stay beyond it."""
        from scipy.interpolate import RectBivariateSpline

        if not np.isfinite(self.place).all():
            raise InputError(
                "Some points of this ocean have no longitude and latitude, so its x and y cannot "
                "be put on the map. Give longitudes and latitudes, or a --region without those."
            )
        near_x, near_y = x.clip(self.x[0], self.x[-1]), y.clip(self.y[0], self.y[-1])
        splines = (
            RectBivariateSpline(self.y, self.x, part) for part in (self.place.real, self.place.imag)
        )
        map_x, map_y = (
            spline.ev(near_y, near_x)
            + spline.ev(near_y, near_x, dx=1) * (y - near_y)
            + spline.ev(near_y, near_x, dy=1) * (x - near_x)
            for spline in splines
        )
        return map_x, map_y


def sample_lines(places: Places) -> tuple[np.ndarray, ...]:
    """Ascending own x and y of some lines, and the longitude and latitude where they cross."""
    assert places.own_axes
    columns, rows = (
        np.argsort(axis)[np.unique(np.linspace(0, axis.size - 1, MOST_LINES).round().astype(int))]
        for axis in places.own_axes
    )
    lon, lat = (values[np.ix_(rows, columns)] for values in places.mesh())
    return places.own_axes[0][columns], places.own_axes[1][rows], lon, lat


def likest_map(places: Places) -> str:
    """The polar stereographic map nearest to the own axes, so that directions keep their meaning.

    Empty where none is near: by the equator, or if the axes are mirrored.
    """
    from mpisea.readers.grid_mapping import Sample, nearest_polar_map

    x, y, lon, lat = sample_lines(places)
    known = np.isfinite(lon + lat)
    mesh_x, mesh_y = (values[known] for values in np.meshgrid(x, y))
    sample = Sample(mesh_x, mesh_y, 0.0, lon[known], lat[known])
    projection, scale = nearest_polar_map(sample, "+ellps=WGS84")
    return projection if 0.7 < scale < 1.2 else ""


def own_axes_on(projection: str, places: Places) -> OwnAxes:
    x, y, lon, lat = sample_lines(places)
    map_x, map_y = projector(projection)(lon, lat)
    return OwnAxes(x, y, map_x + 1j * map_y)
