"""The headings, units and marks of missing values that every table may use."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common.units import ANGLE, AREA, DURATION, LENGTH, RATE, SHARE, SPEED, Units


class Kind(NamedTuple):
    """What a column may hold."""

    names: str
    """The usual headings in order of preference, with spaces between."""
    units: Units | None = None
    possible: tuple[float, float] = (-math.inf, math.inf)
    """The range of true values, in SI."""
    may_be_999: bool = False
    """Whether 999 and 9999 are likelier to be values than marks of a missing one."""
    may_be_minus_99: bool = False
    """Whether -99 is taken as a value. An angle may be -99, but losing one costs less than a false
    one."""
    rare_names: str = ""
    """Further headings, which count only where the column states its unit and can be read."""


PIXEL_POWERS = {"radius": {"px": 1}, "area": {"px": 2, "px2": 2}}
"""The power of a pixel's side that each spelling stands for."""
UNKNOWN_SIZE = math.inf
"""The size of a pixel, until --pixel-size gives it."""
SIZES = LENGTH | {"px": UNKNOWN_SIZE}
AREAS = AREA | {"px": UNKNOWN_SIZE, "px2": UNKNOWN_SIZE}
WINDS = SPEED | dict.fromkeys(("kt", "knots"), 1852 / 3600)
KINDS = {
    "radius": Kind("radius floe_radius equivalent_radius r", SIZES, may_be_999=True),
    "area": Kind("area floe_area", AREAS, may_be_999=True),
    "rotation": Kind("rotation_rate rotation angular_velocity spin spin_rate omega zeta", RATE),
    "angle": Kind("angle rotation_angle theta orientation heading compass_heading", ANGLE),
    "orientation": Kind("orientation", ANGLE),
    "time": Kind(
        "datetime date_time timestamp passtime date datenum yyyyddd time day days t "
        "day_of_year doy valid_time",
        DURATION,
        may_be_999=True,
    ),
    "id": Kind(
        "floe_id floe track_id buoy_id trajectory_id id floe_name name trajectory "
        "trajectory_uuid track buoy floe_number object_id buoy_name drifter_id platform_id "
        "platform_code imei"
    ),
    "wind": Kind("wind_speed wind", WINDS, (0, 70)),
    "wind_u": Kind("u_wind wind_u u10 uwnd eastward_wind", WINDS, (-70, 70), rare_names="u10m uas"),
    "wind_v": Kind(
        "v_wind wind_v v10 vwnd northward_wind", WINDS, (-70, 70), rare_names="v10m vas"
    ),
    "ocean_u": Kind(
        "u_ocean ocean_u u_current current_u uo eastward_sea_water_velocity", WINDS, (-5, 5)
    ),
    "ocean_v": Kind(
        "v_ocean ocean_v v_current current_v vo northward_sea_water_velocity", WINDS, (-5, 5)
    ),
    "concentration": Kind(
        "concentration ice_concentration sea_ice_concentration sea_ice_area_fraction sic siconc "
        "nsidc_sic",
        SHARE,
        (0, 1.5),
    ),
    "aspect_ratio": Kind("aspect_ratio"),
    "major": Kind("axis_major_length major_axis major_axis_length", SIZES, may_be_999=True),
    "minor": Kind("axis_minor_length minor_axis minor_axis_length", SIZES, may_be_999=True),
    "longitude": Kind(
        "longitude lon long lng",
        possible=(-360, 360),
        may_be_minus_99=True,
        rare_names="gps_lon gps_longitude",
    ),
    "latitude": Kind("latitude lat", possible=(-90, 90), rare_names="gps_lat gps_latitude"),
    "x": Kind("x x_stere", LENGTH, may_be_999=True, may_be_minus_99=True),
    "y": Kind("y y_stere", LENGTH, may_be_999=True, may_be_minus_99=True),
    "image_row": Kind("row_centroid row_pixel", may_be_999=True),
    "image_column": Kind("col_centroid col_pixel", may_be_999=True),
}
NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
FILL_VALUES = (*(-nines for nines in NINES), -32767, -32768, 1 - 2**31)
SHORT_FILL_VALUES = (-99, -99.9, -99.99)
LARGEST_SHORTS = (32767, 65535)
LEAST_HUGE_FILL = 1e19
"""A number this large marks a missing value, as do 1e20 and netCDF's 9.97e36."""
NSIDC_CODES = (2.51, 2.52, 2.53, 2.54, 2.55)
"""NSIDC writes these in place of a fraction: for the pole hole, lakes, coast, land and no data."""


def is_among(values: np.ndarray, marks: tuple[float, ...]) -> np.ndarray:
    """Which values are one of `marks`, even after a stay in single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype("f4"), np.array(marks, "f4"))


def headings(*kinds: str) -> list[str]:
    """The headings of these kinds of column, the usual ones first."""
    return [n for kind in kinds for n in f"{KINDS[kind].names} {KINDS[kind].rare_names}".split()]
