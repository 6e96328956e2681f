"""Which way angles count, and compasses that fail."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from postproc.observations.observations import read_observations
from postproc.observations.options import TableOptions
from tests.postproc.observations.test_observations import NAN, rates, read, said, same


def track(heading, angles, hours=24, **more):
    """One floe's angles (degrees), so many hours apart."""
    table = {"radius_km": 5, "time_h": hours * np.arange(len(angles)), heading: angles} | more
    options = TableOptions(
        file=pd.DataFrame(table), angle_column=heading, angle_unit="deg", trust_units=True
    )
    return read_observations(options)


@pytest.mark.parametrize(
    ("words", "sign"),
    [
        ("negative clockwise", 1),
        ("cw negative", 1),
        ("counter-clockwise negative", -1),
        ("positive clockwise", -1),
        ("anticlockwise", 1),
        ("cw positive, ccw negative", -1),
        ("negative cw, positive ccw", 1),
        ("deg true", -1),
        ("degT", -1),
        ("°N", -1),
        ("deg E of N", -1),
        ("ccw from north", 1),
        ("true value", 1),
        ("cw or ccw", 1),
        ("ccw, negative = cw", 1),
        ("cw; negative = ccw", -1),
        ("ccw, neg. values cw", 1),
        ("CW -ve", 1),
        ("+ve CW", -1),
        ("deg N of E", 1),
        ("degrees west of north", 1),
        ("deg true, ccw+ cw-", 1),
        ("cw+ ccw-", -1),
        ("clockwise is negative", 1),
        ("ccw from negative x", 1),
        ("ccw minus mean", 1),
    ],
)
def test_a_heading_says_which_way_is_positive(words, sign):
    same(rates(track(f"angle ({words})", [10, 30])), [20 * sign, NAN])


def test_a_platforms_orientation_is_a_compass():
    about = {"units": "degrees", "standard_name": "platform_orientation"}
    data = xr.Dataset({"orientation": ("row", [10.0, 30], about), "day": ("row", [0, 1])})
    seen = read_observations(TableOptions(file=data.assign(radius_km=("row", [5, 5]))))
    same(rates(seen), [-20, NAN])


def test_an_orientation_from_north_is_turned_to_count_from_east():
    heading = "radius_km,spin_deg_day,orientation~(deg~true)"
    same(np.degrees(read(f"{heading},lon,lat 5,10,30,0,80", angle_unit="deg").orientation), [60])
    seen = read(f"{heading},x_km,y_km 5,10,30,0,0", angle_unit="deg")
    assert "counts from north" in seen.unread["orientation"]


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        ([170, 180, 511, 200, 210], [-10, -10, NAN, -10, NAN]),
        ([330, 340, 511, 0, 10], [-10, -10, NAN, -10, NAN]),
        ([0, 10, 511, 511, 40, 50, 60, 70], [-10, -10, NAN, NAN, -10, -10, -10, NAN]),
        ([100, 110, 511, 511, 511], [-10, NAN, NAN, NAN, NAN]),
        ([90, 185, 280, 375, 470, 565], [-95, -95, -95, -95, -95, NAN]),
        ([325, 335, 345, 355, 365], [-10, -10, -10, -10, NAN]),
        ([100, 220, 340, 460, 580], [-120, -120, -120, -120, NAN]),
        ([10, 130, 10, 20, 30], [-120, 120, -10, -10, NAN]),
    ],
)
def test_a_compass_may_count_on_past_a_turn_but_not_leap_there(angles, expected):
    same(rates(track("heading", angles)), expected)


def test_one_false_hourly_reading_costs_only_its_row():
    angles = 190 - np.arange(49.0) * 20 / 24
    angles[12] = 0
    seen = track("heading", angles, hours=1)
    same(rates(seen)[:25], np.where(np.arange(25) == 12, NAN, 20))
    assert "1 readings leap" in said(seen)


@pytest.mark.parametrize(("last", "is_spike"), [(70, True), (80, False), (0, True), (300, False)])
def test_a_spike_is_a_leap_that_comes_back(last, is_spike):
    assert ("1 readings leap" in said(track("heading", [30, 190, last], hours=3))) == is_spike


def test_a_compass_with_a_period_of_half_a_turn_has_no_spike_there():
    rows = " ".join(f"5,{hour},{angle}" for hour, angle in enumerate([179, 1, 179, 2]))
    assert "leap" not in said(read(f"radius_km,time_h,heading_deg {rows}", angle_period=180))


def test_an_axis_is_followed_through_small_steps_only():
    smooth = np.arange(25.0) * 140 / 24 % 180
    assert rates(track("orientation", smooth, hours=1))[0] == pytest.approx(140)
    assert rates(track("orientation", [0, 70, 140], hours=12))[0] == pytest.approx(-40)


@pytest.mark.parametrize(
    ("heading", "angles", "more", "note"),
    [
        ("heading", [0, 10], {}, "turn of north on a floe's way is left out"),
        ("heading", [0, 10], {"GPS_lon": 0, "GPS_lat": 89}, "whose own turn on the way is added"),
        ("angle", [0, 10], {"lon": 0, "lat": 89}, "head it 'heading'"),
        ("magnetic_heading", [0, 10], {}, "with no declination"),
        ("heading", [7, 7, 7, 7], {}, "1 floes never turn"),
        ("heading", [0, 10], {"id": [1, 2]}, "no floe is seen twice"),
    ],
)
def test_what_is_assumed_of_angles_is_said(heading, angles, more, note):
    assert note in said(track(heading, angles, **more))
    assert note not in said(track("angle", [7, 7, 7, 8]))
