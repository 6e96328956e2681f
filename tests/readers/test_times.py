"""Calendars, the start of a run, and several files as one ocean."""

import subprocess
import sys

import numpy as np
import pytest
import xarray

from mpisea import InputError, sweep
from tests.readers.oceans import load, uniform
from tests.support import DAY, periodic_field, read, taylor_green_psi


def series(times, units="days since 2020-01-01", speeds=None, **about):
    speeds = 0.1 * (1 + np.arange(len(times))) if speeds is None else speeds
    return uniform(speeds, "time", time=("time", np.array(times, float), {"units": units} | about))


@pytest.mark.parametrize(
    ("times", "units", "calendar", "start", "speed", "days_to_next"),
    [
        ([14, 45, 74], "days since 2020-01-01", "standard", "2020-01-30", 0.1 + 1.5 / 31, 16),
        ([58, 60, 62], "days since 2020-01-01", "360_day", "2020-02-30 12:00", 0.175, 0.5),
        ([58, 60, 62], "days since 2020-1-1", "NOLEAP", "2020-03-01", 0.15, 1),
        ([365, 367], "days since 0000-01-01 00:00:00", "noleap", "0001-01-02", 0.15, 1),
        ([365, 367], "days since 0000-01-01", "gregorian", "0001-01-01T00Z", 0.15, 1),
        ([0, 48], "hours since 2020-01-01 06:00 -6", "", "2020-01-02", 0.125, 1.5),
        ([0, 2880], "minutes since 1900-02-28T12:00Z", "julian", "1900-02-29 12:00", 0.15, 1),
        ([0, 1, 2], "months since 2020-01-01", "360_day", "2020-01-16", 0.15, 15),
        ([11.5, 13], "months since 2019-02", "standard", "2020-01-16 12:00", 0.1, 44.5),
        ([20200228.5, 20200301.5], "day as %Y%m%d.%f", "", "29 Feb 2020", 0.125, 1.5),
    ],
)
def test_the_start_is_exact(times, units, calendar, start, speed, days_to_next):
    ocean = load(series(times, units, calendar=calendar), start_time=start, days=0.25)
    assert ocean.speeds()[0] == pytest.approx(speed, rel=2e-4)
    assert list(ocean.spec.times) == [0, days_to_next * DAY]
    assert str(ocean.spec.start).startswith(start.replace("29 Feb 2020", "2020-02-29")[:10])


def test_a_frozen_ocean_is_the_nearest_snapshot():
    ocean = load(series([0, 1, 2]), time="2020-01-02 11:00", days=9)
    assert ocean.speeds() == pytest.approx([0.2], rel=1e-3)
    assert str(ocean.spec.start) == "2020-01-02 00:00"


def test_files_are_joined_by_their_dates_and_across_variables():
    """More files than are kept open, each with its own origin, and one snapshot twice."""
    for name, day in zip("cabed", [1, 2, 3, 4, 2], strict=True):
        data = series([12], f"hours since 2020-03-0{day}", [day / 10])
        data[["uo"]].to_netcdf(f"{name}_u.nc")
        data[["vo"]].isel(time=0).to_netcdf(f"{name}_v.nc")
    ocean = load(["*_v.nc", "e_u.nc", "*_u.nc"], days=3)
    assert ocean.speeds() == pytest.approx([0.1, 0.2, 0.3, 0.4], rel=1e-3)
    assert "4 snapshots from 2020-03-01 12:00 to 2020-03-04 12:00" in ocean.spec.understood[1]


def test_files_without_dates_follow_their_numbers():
    for day in (9, 10):
        uniform(day / 100).to_netcdf(f"day{day}.nc")
    assert load("day*.nc", days=1, snapshot_hours=24).speeds() == pytest.approx([0.09, 0.1], 1e-3)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ([0, 0.25, 1, 4], {}),
        ([0, 0.5, 1, 1.5, 2, 3, 4], {}),
        ([0, 1, 2, 3, 4, 6, 7], {}),
        ([0, 1, 2, 4, 5], {"longest_gap_hours": 48}),
    ],
)
def test_uneven_times_that_are_no_gap(times, options):
    found = load(series(times), days=4, **options).spec.times / DAY
    assert list(found) == [time for time in times if time <= 4]


@pytest.mark.parametrize(
    ("flow", "options", "message"),
    [
        (series([0, 1, 3, 4]), {}, r"gap of 48 hours after snapshot 1 \(2020-01-02"),
        (series([0, 1, 2]), {"longest_gap_hours": 12}, "gap of 24 hours"),
        (series([0, 1, 2], speeds=[0.1, np.nan, 0.1]), {}, r"snapshot 1 \(2020-01-02 00:00\) is"),
        (series([1e17, 2e17]), {}, "cannot be read"),
        (series([]), {}, "has no snapshots"),
        (series([0, 9]), {"start_time": "2019-12-31 23:00"}, "runs from 2020-01-01"),
        (series([0, 99]), {"start_time": "2020-02-30"}, "in the standard calendar"),
        (series([0, 9], "days"), {"start_time": "2020-01-02"}, "has no dates"),
        (series([0, 9], "steps"), {}, "--snapshot-hours"),
        (series([0, 9], month_lengths=[30] * 12), {}, "month_lengths"),
        ([series([0, 1]), series([1, 2])], {}, "different values for one time"),
        ([series([0]), series([2], calendar="noleap")], {}, "differ in calendar"),
        ([series([0]), series([2]).assign(lon=lambda d: d.lon + 1)], {}, "different grids"),
        ([series([0, 2])[["uo"]], series([1, 3])[["vo"]]], {}, "no time in common"),
        ("nothing*.nc", {}, "There is no field file"),
    ],
)
def test_refusals(flow, options, message):
    with pytest.raises(InputError, match=message):
        load(flow, days=2, **options)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize("decode", [True, False])
def test_a_dataset_reads_like_its_file(calendar, decode):
    data = series([0, 1.5, 3], calendar=calendar)
    data["uo"][:, :2, :2] = np.nan
    data.to_netcdf("a.nc", encoding={"uo": {"dtype": "i2", "scale_factor": 1e-3, "_FillValue": -9}})
    options = {"days": 1, "start_time": "2020-01-02"}
    with xarray.open_dataset("a.nc", decode_cf=decode) as opened:
        before = opened.copy(deep=True)
        first = load(opened, **options)
        second = load("a.nc", **options)
        assert opened.identical(before)
    np.testing.assert_array_equal(first.velocity, second.velocity)
    assert first.spec.start == second.spec.start and (first.spec.times == second.spec.times).all()


@pytest.mark.slow
def test_the_command_takes_several_files_and_says_what_it_understood(capsys):
    for day in (0, 1):
        series([day], speeds=[0.1 + day / 10]).to_netcdf(f"{day}.nc")
    options = "--radius 2000 --realizations 1 --days 1 --flow 1.nc 0.nc"
    assert sweep.main(options.split()) == 0
    data = read("sweep.h5")
    said = capsys.readouterr().out
    speed = np.hypot(data["ocean_u_center"], data["ocean_v_center"])[0, :2]
    assert speed == pytest.approx([0.1, 0.125], rel=1e-3)
    for words in ("'uo' (m s-1)", "2020-01-02", "+proj=stere", "74.0°N to 75.5°N", "turned"):
        assert words in said
    with pytest.raises(InputError, match="output is also the flow"):
        sweep.run(flow="?.nc", output="1.nc", overwrite=True)


def test_our_own_fields_are_read_without_the_heavy_libraries():
    path = periodic_field(psi=lambda x, y, t: taylor_green_psi(x, y), times=[0.0, DAY])
    script = (
        "import sys\nfrom mpisea.oceans.field import Request, open_field\n"
        f"with open_field(Request('{path}', days=1)): print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "netCDF4" in loaded and not {"xarray", "pandas", "pint", "scipy", "pyproj"} & set(loaded)
