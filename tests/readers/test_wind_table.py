"""Tables of wind know the headings, dates and marks of observed tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mpisea import InputError, sweep
from mpisea.readers.series_table import WIND, is_series, read_series


def read_wind_table(given):
    return read_series(given, WIND)[0]


MARCH_1 = 1614556800


def written(text):
    Path("wind.csv").write_text("\n".join(text.split()).replace("~", " "))
    return "wind.csv"


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("date,time,u_wind,v_wind 2021-03-01,00:00,5,1 2021-03-01,03:00,6,2", MARCH_1),
        ("date,hour,uwnd,vwnd 20210301,0,5,1 20210301,3,6,2", MARCH_1),
        ("year,month,day,hour,WindU,WindV 2021,3,1,0,5,1 2021,3,1,3,6,2", MARCH_1),
        ("time,u10,v10 hours~since~2021-02-28,m/s,m/s 24,5,1 27,6,2", MARCH_1),
        ("time~(UTC+3),u10,v10 2021-03-01~03:00,5,1 2021-03-01~06:00,6,2", MARCH_1),
        ("date,hour~(CET),u10,v10 20210301,1,5,1 20210301,4,6,2", MARCH_1),
        ("date,hour,u10,v10 2021-03-01,0000,5,1 2021-03-01,0300,6,2", MARCH_1),
        ("date,time,u10,v10 2021-03-01,0000,5,1 2021-03-01,0300,6,2", MARCH_1),
        ("date,time_h,u10,v10 2021-03-01,0,5,1 2021-03-01,3,6,2", 0),
        ("day,eastward_wind,northward_wind 0,5,1 0.125,6,2", 0),
    ],
)
def test_every_spelling_of_two_winds(text, start):
    line, wind = read_wind_table(written(text))
    assert line.seconds.tolist() == [start, start + 10800] and (line.origin is None) == (not start)
    assert wind.tolist() == [5 + 1j, 6 + 2j]


@pytest.mark.parametrize(
    ("value", "reason"), [(99, "99 m/s is no possible wind"), (30, "too far from"), (-999, "")]
)
def test_a_false_wind_stops_the_runs_that_need_it(value, reason):
    rows = " ".join(f"{3 * k},{u},0" for k, u in enumerate([5, 5, 5, 5, value, 5]))
    same = {"flow": "still", "wind": written(f"time_h,u_wind,v_wind {rows}"), "radius": 2000}
    with pytest.raises(InputError, match=f"missing at snapshot 4.*{reason}"):
        sweep.run(days=0.5, dry_run=True, quiet=True, **same)
    assert np.flatnonzero(np.isnan(read_wind_table("wind.csv").velocity)).tolist() == [4]


@pytest.mark.parametrize(
    ("sizes", "is_table"),
    [
        ({"valid_time": 2}, True),
        ({"valid_time": 2, "latitude": 1, "longitude": 1}, True),
        ({"valid_time": 2, "latitude": 2, "longitude": 1}, False),
        ({"valid_time": 1, "node": 2}, False),
    ],
)
def test_a_netcdf_wind_at_one_point_is_a_table(sizes, is_table):
    wind = (tuple(sizes), np.full(tuple(sizes.values()), 5.0), {"units": "m s**-1"})
    dates = pd.date_range("2021-03-01", periods=sizes["valid_time"])
    xr.Dataset({"u10": wind, "v10": wind}, {"valid_time": dates}).to_netcdf("wind.nc")
    assert is_series("wind.nc", WIND) == is_table
    if is_table:
        assert read_wind_table("wind.nc").velocity.tolist() == [5 + 5j] * 2


@pytest.mark.parametrize(
    ("heading", "clock", "hours"),
    [
        ("time", "T00:00", "0 24 48"),
        ("time", "T00:00", "6 12 18"),
        ("date", "", "0 24 48"),
        ("date", "", "0 24"),
        ("date", "", "1260 1284 1308"),
        ("date", "", "00Z 00Z 00Z"),
    ],
)
def test_an_hour_that_is_not_the_dates_own_moves_no_wind(heading, clock, hours):
    rows = " ".join(f"2021-03-0{k + 1}{clock},{hour},5,1" for k, hour in enumerate(hours.split()))
    line, _ = read_wind_table(written(f"{heading},hour,u10,v10 {rows}"))
    assert (line.seconds - MARCH_1).tolist() == [86400 * k for k in range(len(hours.split()))]


def test_the_usual_headings_go_first():
    text = "timestamp,date,wind_u,wind_v,u10,v10 7,2021-03-01,3,4,5,1"
    line, wind = read_wind_table(written(text))
    assert line.seconds.tolist() == [MARCH_1] and wind.tolist() == [5 + 1j]


def test_a_steady_wind_needs_no_time_from_an_unusual_heading():
    assert read_wind_table(written("day,u10,v10 Monday,5,1")).velocity.tolist() == [5 + 1j]
