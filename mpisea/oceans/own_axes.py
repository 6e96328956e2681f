"""A file's own x and y, where they lie on no conformal map and floes move on one of ours."""

from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers.places import Places
from mpisea.readers.projection import projector

MOST_LINES = 65
"""At most so many rows and columns are kept: the axes bend slowly, and every rank gets a copy."""
LEAST_SCALE = 0.7
"""A polar map whose scale at the pole is less is too far from the file's axes to stand for them."""
MOST_SCALE = 1.2
"""A polar map whose scale at the pole is more is too far from the file's axes, too."""


@dataclass(frozen=True)
class OwnAxes:
    """Some lines of a file's grid, and where they are on our map."""

    x: np.ndarray
    y: np.ndarray
    """The lines' own x and y (m), in ascending order."""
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
        # Beyond the edge, the spline goes on along its tangent.
        map_x, map_y = (
            spline.ev(near_y, near_x)
            + spline.ev(near_y, near_x, dx=1) * (y - near_y)
            + spline.ev(near_y, near_x, dy=1) * (x - near_x)
            for spline in splines
        )
        return map_x, map_y


def _sample_lines(places: Places) -> tuple[np.ndarray, ...]:
    """Ascending own x and y of some lines, and the longitude and latitude where they cross."""
    assert places.own_axes
    columns, rows = (
        np.argsort(axis)[np.unique(np.linspace(0, axis.size - 1, MOST_LINES).round().astype(int))]
        for axis in places.own_axes
    )
    lon, lat = (values[np.ix_(rows, columns)] for values in places.mesh())
    return places.own_axes[0][columns], places.own_axes[1][rows], lon, lat


def map_nearest_to_axes(places: Places) -> str:
    """The polar stereographic map nearest to the own axes, so that directions keep their meaning.

    Empty where none is near: by the equator, or if the axes are mirrored.
    """
    from mpisea.readers.grid_mapping import Sample, nearest_polar_map

    x, y, lon, lat = _sample_lines(places)
    known = np.isfinite(lon + lat)
    mesh_x, mesh_y = (values[known] for values in np.meshgrid(x, y))
    sample = Sample(mesh_x, mesh_y, 0.0, lon[known], lat[known])
    projection, scale = nearest_polar_map(sample, "+ellps=WGS84")
    return projection if LEAST_SCALE < scale < MOST_SCALE else ""


def own_axes_on(projection: str, places: Places) -> OwnAxes:
    """The own axes of a file's `places`, as they lie on a map."""
    x, y, lon, lat = _sample_lines(places)
    map_x, map_y = projector(projection)(lon, lat)
    return OwnAxes(x, y, map_x + 1j * map_y)
