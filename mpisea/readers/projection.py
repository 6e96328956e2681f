"""Map projections, with pyproj kept off the start-up of runs that need none."""

import functools
from typing import Any

import numpy as np

SCALE_REACH = 100.0
"""A map's scale is measured over this distance (m) on each side of a point."""


@functools.cache
def projector(projection: str) -> Any:
    """A function from longitude and latitude to metres, and back with `inverse=True`."""
    import pyproj

    return pyproj.Proj(projection, preserve_units=False)


def to_cartesian(x: np.ndarray, y: np.ndarray, geographic: bool) -> np.ndarray:
    """Points as vectors along a new last axis: on the unit sphere, or on the plane."""
    if not geographic:
        return np.stack([x, y], axis=-1)
    lon, lat = np.radians(x), np.radians(y)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def in_degrees(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The longitudes and latitudes to which vectors of any length point, along a last axis."""
    a, b, c = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(b, a)), np.degrees(np.arctan2(c, np.hypot(a, b)))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The cross product of vectors on a map, which are given as x + iy."""
    return a.real * b.imag - a.imag * b.real


def scale_along(projection: str, x: np.ndarray, y: np.ndarray, direction: complex) -> np.ndarray:
    """Map metres per metre on the map's own sphere or ellipsoid, in a direction of the map."""
    project = projector(projection)
    half = SCALE_REACH * direction
    before = project(x - half.real, y - half.imag, inverse=True)
    after = project(x + half.real, y + half.imag, inverse=True)
    return 2 * abs(half) / project.crs.get_geod().inv(*before, *after)[2]


def distortion(projection: str, x: np.ndarray, y: np.ndarray) -> float:
    """The largest share by which the scale at one of these points varies with direction."""
    scales = np.array([scale_along(projection, x, y, 1j ** (k / 2)) for k in range(4)])
    return float(np.nan_to_num(np.ptp(scales, axis=0), nan=np.inf).max())
