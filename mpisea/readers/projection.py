"""Map projections, with pyproj kept off the start-up of runs that need none."""

import functools
from typing import Any

import numpy as np


@functools.cache
def projector(projection: str) -> Any:
    """A function from longitude and latitude to metres, and back with `inverse=True`."""
    import pyproj

    return pyproj.Proj(projection, preserve_units=False)


def scale_along(projection: str, x: np.ndarray, y: np.ndarray, direction: complex) -> np.ndarray:
    """Map metres per metre on the map's own sphere or ellipsoid, in a direction of the map."""
    project, half = projector(projection), 100.0 * direction
    before = project(x - half.real, y - half.imag, inverse=True)
    after = project(x + half.real, y + half.imag, inverse=True)
    return 2 * abs(half) / project.crs.get_geod().inv(*before, *after)[2]


def distortion(projection: str, x: np.ndarray, y: np.ndarray) -> float:
    """The largest share by which the scale at one of these points varies with direction."""
    scales = np.array([scale_along(projection, x, y, 1j ** (k / 2)) for k in range(4)])
    return float(np.nan_to_num(np.ptp(scales, axis=0), nan=np.inf).max())
