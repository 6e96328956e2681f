"""Tables that would give plausible but wrong rotations or orientations."""

from datetime import datetime

import numpy as np
import pytest

from mpisea.common.dates import parse_date
from tests.postproc.inversion.test_observations import NAN, rates, read, same


@pytest.mark.parametrize(
    ("text", "clock"),
    [("2021043013", (13,)), ("202104301305", (13, 5)), ("20210430130509", (13, 5, 9))],
)
def test_packed_dates_keep_their_hours(text, clock):
    assert parse_date(text) == datetime(2021, 4, 30, *clock)


def test_six_digits_are_no_date():
    with pytest.raises(ValueError, match="which digits are the year"):
        parse_date("210430")


@pytest.mark.parametrize("mark", [32767, 65535, -2147483647])
def test_the_ends_of_integers_are_missing_values(mark):
    same(rates(read(f"radius_km,rotation_deg_per_day 5,10 5,{mark}")), [10, NAN])


@pytest.mark.parametrize("latitude", [30, -30])
def test_a_steady_heading_along_a_parallel_is_a_turn_towards_the_pole(latitude):
    rows = f"5,0,90,179,{latitude} 5,1,90,-177,{latitude}"
    same(rates(read(f"radius_km,day,heading_deg,lon,lat {rows}")), [np.sign(latitude) * 2, NAN])


@pytest.mark.parametrize(
    ("unit", "end", "is_read"),
    [("deg", 180, True), ("rad", 6.2, True), ("deg", 6.2, False), ("rad", 180, False)],
)
def test_orientations_in_another_unit_are_not_used(unit, end, is_read):
    rows = " ".join(f"5,10,{angle}" for angle in np.linspace(0, end, 20))
    text = f"radius_km,rotation_deg_per_day,orientation_{unit} {rows}"
    assert (read(text).orientation is not None) == is_read
    assert read(text, trust_units=True).orientation is not None


def test_the_trackers_orientations_never_count_from_east():
    heading = "floe_id,datetime,area_km2,theta_aqua,orientation,longitude,latitude"
    seen = read(f"{heading} A,2021-05-01,80,10,1,0,80")
    assert seen.orientation is None and "no x and y" in seen.unread["orientation"]
