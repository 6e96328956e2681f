"""Means and forecasts, whose snapshots are not at their time stamps."""

import numpy as np
import pytest
import xarray

from mpisea import InputError
from mpisea.storage import upgrades
from tests.cases.test_scales import plan_of
from tests.readers.oceans import AXES, LAT, LON, dataset, load, load_wind, uniform, zero_but_missing
from tests.support import DAY

DAYS = {"units": "days since 2020-03-01"}
ENDS = np.arange(1.0, 5)


def means(stamps=ENDS, methods="area: mean time: mean", bounds=None):
    """Means of days that end at `ENDS`. The current grows by 0.1 m/s a day."""
    bounds = bounds or ("time two", np.c_[ENDS - 1, ENDS])
    clock = "time", stamps, DAYS | {"bounds": "ends"}
    data = uniform(0.1 * (ENDS - 0.5), "time", time=clock, ends=bounds)
    for name in ("uo", "vo"):
        data[name].attrs |= {"cell_methods": methods}
    return data


def speed_on_day_2(flow):
    ocean = load(flow, start_time="2020-03-03", days=0.25)
    return pytest.approx(ocean.speeds()[0], rel=1e-3), ocean


@pytest.mark.parametrize("stamp", [-1, -0.5, 0])
def test_a_mean_stands_at_the_middle_of_its_bounds(stamp):
    speed, ocean = speed_on_day_2(means(ENDS + stamp))
    assert speed == 0.2 and not ocean.spec.notes.assumptions
    assert ocean.spec.has_moved_times == (stamp != -0.5)


def test_bounds_with_a_missing_date_are_ignored():
    data = xarray.decode_cf(means()).load()
    data["ends"].values[0, 0] = np.datetime64("NaT", "ns")
    speed, ocean = speed_on_day_2(data)
    assert speed == 0.15 and ocean.assumes("stands at its time stamp")


def test_bounds_are_read_from_a_file_and_from_its_decoded_dataset():
    means().to_netcdf("means.nc")
    assert speed_on_day_2("means.nc")[0] == 0.2
    assert speed_on_day_2(xarray.load_dataset("means.nc", decode_coords="all"))[0] == 0.2


@pytest.mark.parametrize("stamp", [-0.5, 0])
def test_a_sweep_that_took_means_at_their_stamps_is_not_finished(stamp):
    plan = plan_of(flow=means(ENDS + stamp), time=0, radius=2000, days=1)
    changes = upgrades.known_changes("0.3.0", plan)
    assert any("middle of its bounds" in change for change in changes) == (stamp == 0)


def test_a_single_mean_whose_time_has_another_name():
    data = means().isel(time=0).rename(time="when").assign(count=7)
    data["when"].attrs["standard_name"] = "time"
    assert str(load(data).spec.start) == "2020-03-01 12:00"


def test_of_two_dimensions_of_time_the_longer_holds_the_series():
    assert speed_on_day_2(means().expand_dims("run_time"))[0] == 0.2


def test_bounds_may_have_a_unit_of_their_own():
    hours = "time two", 24 * np.c_[ENDS, ENDS + 1], {"units": "hours since 2020-02-29"}
    assert speed_on_day_2(means(bounds=hours))[0] == 0.2


@pytest.mark.parametrize(
    ("flow", "assumption"),
    [
        (means(methods="time: point"), ""),
        (means(methods=""), "holds at its time stamps"),
        (means(bounds=("time two", np.c_[[np.nan, 1, 2, 3], ENDS])), "each mean stands at its"),
        (means(bounds=("time two", np.c_[ENDS - 1, [1, 2, 3, 3.5]])), "each mean stands at its"),
        (means().drop_vars("ends"), "each mean stands at its time stamp"),
        (means(bounds=("time two", np.c_[ENDS - 1.2, ENDS - 0.2])), "each mean stands at its"),
    ],
)
def test_what_is_no_mean_or_has_no_bounds_stays_at_its_stamp(flow, assumption):
    speed, ocean = speed_on_day_2(flow)
    assert speed == 0.15
    assert ocean.assumes(assumption) == bool(assumption)


def forecasts(starts, leads):
    """The eastward wind (m/s) is a third of the hours from 1 March to when it is valid."""
    hours = np.add.outer(starts, leads)
    wind = np.multiply.outer(hours / 3, np.ones((LAT.size, LON.size)))
    since = {"units": "hours since 2020-03-01"}
    on = "time step lat lon"
    return dataset(
        AXES
        | {"time": ("time", starts, since | {"standard_name": "forecast_reference_time"})}
        | {"step": ("step", leads, {"units": "hours", "standard_name": "forecast_period"})}
        | {"valid_time": ("time step", hours, since | {"standard_name": "time"})}
        | {
            "u10": (on, wind, {"units": "m/s"}),
            "v10": (on, zero_but_missing(wind), {"units": "m/s"}),
        }
    )


@pytest.mark.parametrize(
    "wind",
    [
        forecasts([0.0, 6, 12, 18], [6.0]),
        forecasts([0.0], [0.0, 6, 12, 18]),
        forecasts([0.0, 12], [6.0, 12]).transpose("step", ...),
        forecasts([0.0, 6, 12], [6.0]).isel(step=0).drop_vars("valid_time"),
        forecasts([6.0], [0.0, 6, 12]).isel(time=0).drop_vars("valid_time"),
        xarray.decode_cf(forecasts([0.0, 12], [6.0, 12]), decode_timedelta=True),
    ],
)
def test_a_forecast_stands_at_the_time_when_it_is_valid(wind):
    spec, at = load_wind(wind, start_time="2020-03-01 12:00", days=0.25)
    np.testing.assert_allclose(np.ravel(at(23, 74.7)), [4, 6], rtol=1e-3)
    assert list(spec.times) == [0, DAY / 4] and spec.has_moved_times


def test_forecasts_that_overlap_or_have_lost_their_lead():
    wind = forecasts([0.0, 6], [0.0, 6])
    wind["u10"][1] += 1
    with pytest.raises(InputError, match="different values for one time"):
        load_wind(wind, days=0.5)
    spec = load_wind(wind.isel(step=1).drop_vars(["step", "valid_time"]), days=0.25)[0]
    assert "forecasts hold at their start" in spec.notes.assumptions[0]


def test_u_and_v_may_count_from_different_dates():
    u = uniform([0.1, 0.2, 0.3], "time", time=("time", [0, 1, 2], DAYS))
    v = u.assign(vo=u.vo.copy(data=u.uo.values))
    v = v.assign_coords(time=("time", [-1, 0, 1], {"units": "days since 2020-03-02"}))
    ocean = load([u[["uo"]], v[["vo"]]], start_time="2020-03-02", days=1)
    assert ocean.at(snapshot=1) == pytest.approx(0.3 + 0.3j, rel=1e-3)


def test_the_name_that_roms_gives_its_calendar():
    clock = "time", [1], DAYS | {"calendar": "gregorian_proleptic"}
    start = load(uniform([0.1], "time", time=clock)).spec.start
    assert start == ("2020-03-02 00:00:00", "proleptic_gregorian")


def test_each_file_counts_from_its_own_date():
    days = [("time", [1], {"units": f"days since 2020-03-0{day}"}) for day in (2, 1, 3)]
    files = [
        uniform([speed], "time", time=day) for speed, day in zip((0.2, 0.1, 0.3), days, strict=True)
    ]
    ocean = load(files, days=2)
    assert ocean.speeds() == pytest.approx([0.1, 0.2, 0.3], rel=1e-3)
    assert str(ocean.spec.start) == "2020-03-02 00:00"


@pytest.mark.parametrize("records", [[0, 1, 2], [2]])
def test_a_valid_time_outranks_a_reference_time_that_has_no_standard_name(records):
    start = "record", np.zeros(3), DAYS | {"long_name": "reference time"}
    valid = "record", [1.0, 2, 3], DAYS | {"long_name": "valid time"}
    data = uniform([0.1, 0.2, 0.3], "record", reftime=start, valtime=valid).isel(record=records)
    assert str(load(data, time="-1").spec.start) == "2020-03-04 00:00"
    assert load(data.drop_vars("valtime").isel(record=[0])).assumes("hold at their start")


@pytest.mark.parametrize(("days", "is_doubted"), [([1, 2, 0], True), ([2, 1, 0], False)])
def test_times_that_rise_and_fall_in_one_file_are_doubted(days, is_doubted):
    ocean = load(uniform([0.1, 0.2, 0.3], "time", time=("time", days, DAYS)), days=1)
    assert ocean.speeds()[0] == pytest.approx(0.3, rel=1e-3)
    assert any("forward and back" in text for text in ocean.spec.notes.warnings) == is_doubted


def test_an_axis_may_pass_through_a_fill_value_of_zero():
    for name, days in {"first.nc": [0, 1, 2], "last.nc": [2, 1, 0], "amid.nc": [1, 0, 3]}.items():
        data = uniform([0.1, 0.2, 0.3], "time", time=("time", days, DAYS))
        data.to_netcdf(name, encoding={"time": {"_FillValue": 0}})
    assert str(load("first.nc", days=2).spec.start) == "2020-03-01 00:00"
    for name in ("last.nc", "amid.nc"):
        with pytest.raises(InputError, match="missing times"):
            load(name, days=1)
