"""Puts a table's positions and directions on a plane."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.tables.positions import middle_of, orientation_axis
from postproc.observations.observations import Observations

FARTHEST = 1.5e6
"""Positions further than this (m) from the floes' middle are left out. There a stereographic map's
scale is 1.4 % off."""


class Plane(NamedTuple):
    """Arrays have a value for each row. Complex numbers are vectors: x + iy."""

    position: np.ndarray
    """The place on the plane (m). It is NaN if missing, or beyond `FARTHEST` from the middle."""
    scale: np.ndarray
    """Map metres per true metre."""
    east: np.ndarray
    """The angle from the plane's x axis to east (rad)."""
    table_x: np.ndarray
    """The angle (rad) from the plane's x axis to the axis from which orientations count, or NaN."""
    crs: Any
    """pyproj's description of the map, or None if the plane is the table's own."""
    notes: list[str]


def without_strays(position: np.ndarray) -> np.ndarray:
    """Blank the positions that lie beyond `FARTHEST` from the median one."""
    known = position[np.isfinite(position)]
    middle = np.median(known.real) + 1j * np.median(known.imag)
    return np.where(abs(position - middle) <= FARTHEST, position, np.nan * 1j)


def _from_degrees(seen: Observations, longitude: np.ndarray, latitude: np.ndarray) -> Plane:
    """Project longitudes and latitudes on a stereographic map about their middle."""
    import pyproj

    known = np.isfinite(longitude + latitude)
    lon_0, lat_0 = middle_of(longitude[known], latitude[known])
    crs = pyproj.CRS.from_cf(
        {
            "grid_mapping_name": "stereographic",
            "longitude_of_projection_origin": lon_0,
            "latitude_of_projection_origin": lat_0,
            "scale_factor_at_projection_origin": 1.0,
        }
    )
    project = pyproj.Proj(crs)
    longitude, latitude = np.where(known, longitude, lon_0), np.where(known, latitude, lat_0)
    x, y = np.nan_to_num(project(longitude, latitude), posinf=np.nan)
    position = without_strays(np.where(known, x + 1j * y, np.nan))
    known = np.isfinite(position)
    factors = project.get_factors(
        np.where(known, longitude, lon_0), np.where(known, latitude, lat_0)
    )
    east = np.arctan2(factors.dy_dlam, factors.dx_dlam)
    table_x = east
    notes = [f"positions: on a stereographic map about {lon_0:g} east, {lat_0:g} north."]
    if seen.orientation is not None:
        table_x, origin = orientation_axis(seen.xy, seen.layout, position, east)
        notes.append(f"orientation: {origin}.")
    return Plane(position, np.asarray(factors.parallel_scale), east, table_x, crs, notes)


def read_plane(seen: Observations) -> Plane:
    """Place the table's rows. Longitudes and latitudes are preferred, as they give the true
    scale."""
    path = seen.table.path
    lon_lat = seen.lon_lat
    xy = seen.xy
    if lon_lat and np.isfinite(lon_lat.x + lon_lat.y).any():
        return _from_degrees(seen, lon_lat.x, lon_lat.y)
    if not xy or not np.isfinite(xy.x + xy.y).any():
        raise InputError(
            seen.unread.get("lon_lat")
            or seen.unread.get("xy")
            or f"{path} has no positions. A map needs the columns longitude and latitude, or x_m "
            "and y_m. 'invert' needs none."
        )
    if not xy.unit:
        raise InputError(
            f"Cannot tell the unit of x and y in {path}. Head them x_m and y_m, or x_km and y_km."
            " For an image's rows and columns, give --pixel-size."
        )
    zero = np.zeros(xy.x.size)
    note = "positions: the table's x and y, taken as true distances, with y to the left of x."
    position = without_strays(xy.x + 1j * xy.y)
    return Plane(
        position, scale=np.ones(zero.size), east=zero, table_x=zero, crs=None, notes=[note]
    )
