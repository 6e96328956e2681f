"""Winds from netCDF and from tables, on an ocean's map."""

import numpy as np
import pandas
import pyproj
import pytest

from mpisea import InputError
from mpisea.oceans.field import open_field
from mpisea.oceans.wind import open_still_water, open_wind
from mpisea.readers.request import Request
from tests.readers.oceans import along_grid, current, dataset, sample, uniform
from tests.support import table

PLACES = np.array([21.3, 23.1, 25.4]), np.array([74.2, 75.3, 74.8])
HOURS = {"units": "hours since 2020-01-01"}


def era5(hours=range(7), lon=None, **more):
    """30 times the known current, and a tenth more each hour."""
    lon, lat = np.arange(0, 360, 2.0) if lon is None else lon, np.arange(90, 65, -1.0)
    wind = 30 * np.multiply.outer(1 + np.array(hours) / 10, current(lon, lat[:, None]))
    on = "valid_time latitude longitude"
    about = {"units": "m s**-1"}
    variables = {"longitude": ("longitude", lon), "latitude": ("latitude", lat)}
    variables |= {"u10": (on, wind.real, about), "v10": (on, wind.imag, about)}
    return dataset(variables | {"valid_time": ("valid_time", list(hours), HOURS)} | more)


def moving(calendar="standard", origin="2020-01-01 01:30"):
    about = {"units": f"hours since {origin}", "calendar": calendar}
    return uniform([0.1, 0.1], "time", time=("time", [0, 96], about))


def values_of(wind):
    wind.fill(memory := np.empty(wind.spec.size, np.float32))
    return wind.spec.view(memory)


def read(wind, ocean=None, days=0.125, **options):
    """The wind's description, and its east + i north at `PLACES` in each snapshot."""
    request = Request(wind, is_wind=True, days=days, **options)
    ocean = Request(uniform(0.1) if ocean is None else ocean, days=days)
    with open_field(ocean) as field, open_wind(request, field) as opened:
        values = values_of(opened)
        spec = opened.spec
    assert np.isfinite(values).all()
    if spec.pole is not None:
        away = spec.x.points() + 1j * spec.y.points()[:, None] - spec.pole
        turned = values @ (1, 1j) * away / abs(away)
        values = np.stack([turned.real, turned.imag], axis=-1)
    return spec, np.array([sample(spec, field.spec.projection, one, *PLACES) for one in values])


def assert_known(found, hours, tolerance=2e-5):
    exact = 30 * np.multiply.outer(1 + np.array(hours) / 10, current(*PLACES))
    np.testing.assert_allclose(found, exact, rtol=tolerance)


def test_the_wind_starts_at_the_date_of_a_moving_ocean():
    spec, found = read([era5(range(3, 7)), era5(range(3))], moving())
    assert list(spec.times / 3600) == [0, 0.5, 1.5, 2.5, 3.5]
    assert str(spec.start) == "2020-01-01 01:30"
    assert_known(found, [1.5, 2, 3, 4, 5])


@pytest.mark.parametrize(("start", "first"), [(None, 0), ("2020-01-01 02:00", 2)])
def test_over_a_frozen_ocean_the_wind_sets_the_date(start, first):
    spec, found = read(era5(), start_time=start)
    assert str(spec.start) == f"2020-01-01 0{first}:00"
    assert_known(found, first + np.arange(4))


def test_one_snapshot_is_steady_whatever_its_date():
    spec, found = read(era5([50]), moving())
    assert list(spec.times) == [0] and str(spec.start) == "2020-01-01 01:30"
    assert_known(found, [50])


def test_final_and_preliminary_era5_are_merged_and_the_100_m_wind_is_left():
    data = era5().expand_dims(expver=[1, 5], axis=1)
    data = data.where((data.valid_time < 2) == (data.expver == 1))
    for name, ward in (("u100", "eastward"), ("v100", "northward")):
        data[name] = data.u10.assign_attrs(standard_name=f"{ward}_wind")
    assert_known(read(data)[1], range(4))


def lambert():
    text = "+proj=lcc +lat_0=70 +lat_1=70 +lat_2=70 +lon_0=-20 +R=6371000"
    x, y = (middle + np.arange(-9, 10) * 25e3 for middle in pyproj.Proj(text)(23, 74.7))

    def place(x, y):
        return pyproj.Proj(text)(x, y, inverse=True)

    variables = {"x": ("x", x), "y": ("y", y), "height": ("height", [2, 10], {"units": "m"})}
    for axis, step in (("x", (1e4, 0)), ("y", (0, 1e4))):
        part = 30 * along_grid(place, *np.meshgrid(x, y), *step)
        about = {"standard_name": f"{axis}_wind", "long_name": "Zonal wind", "grid_mapping": "crs"}
        variables[f"{axis}_wind"] = "height y x", [part / 2, part], about
    return dataset(variables | {"crs": ("", 0, {"proj4": text})})


def test_a_wind_along_a_lambert_map_is_turned_to_the_oceans():
    # The map is on a sphere and the headings on the ellipsoid, which differ by 2e-4 here.
    assert_known(read(lambert())[1], [0], 5e-4)


def test_a_storm_keeps_its_strength():
    """A floe drifts 200 km in ten days, so 50 m allows a mean error of 2.5e-4."""
    data = era5([0], np.arange(10, 40, 0.5)).interp(latitude=np.arange(72, 78, 0.25))
    data["u10"][:] = 10 * np.cos(2 * np.pi * (data.latitude.values[:, None] - 74.75) / 5)
    data["v10"][:] = 0
    with open_field(Request(uniform(0.1))) as field:
        with open_wind(Request(data, is_wind=True), field) as wind:
            lat = np.linspace(74.1, 75.4, 500)
            found = sample(wind.spec, field.spec.projection, values_of(wind)[0], 23, lat)
        assert abs(np.mean(found - 10 * np.cos(2 * np.pi * (lat - 74.75) / 5))) < 5e-4


def test_a_wind_over_the_pole():
    axis = np.arange(-4, 5) * 5e4
    ocean = {"x": ("x", axis), "y": ("y", axis)} | dict.fromkeys("uv", ("y x", np.ones((9, 9))))
    lon, lat = np.array([0.0, 100, 179, 250]), np.array([89.99, 89.5, 88.5, 89])
    with (
        open_field(Request(dataset(ocean, proj4="EPSG:3413"))) as field,
        open_wind(Request(era5([0]), is_wind=True), field) as wind,
    ):
        found = sample(wind.spec, field.spec.projection, values_of(wind)[0], lon, lat)
    np.testing.assert_allclose(found, 30 * current(lon, lat), rtol=2e-5)


def test_still_water_lies_under_the_winds_own_grid():
    request = Request(lambert(), is_wind=True, days=1)
    with open_still_water(request) as field, open_wind(request, field) as wind:
        memory = np.empty(field.spec.size, np.float32)
        field.fill(memory)
        projection = field.spec.projection
        assert "lcc" in projection and np.nanmax(abs(memory)) == 0
        assert field.spec.extent == pytest.approx([450e3, 450e3], rel=0.04)
        assert_known([sample(wind.spec, projection, values_of(wind)[0], *PLACES)], [0], 5e-4)


def test_a_table_is_east_and_north_on_a_map():
    times = pandas.date_range("2020-01-01", periods=4, freq="2h")
    frame = pandas.DataFrame({"time": times, "u_wind": [0, 4, 8, 0], "v_wind (knots)": 9})[::-1]
    frame.to_csv("wind.csv", index=False)
    for given in (frame, "wind.csv"):
        spec, found = read(given, moving())
        assert list(spec.times / 3600) == [0, 0.5, 2.5, 4.5]
        np.testing.assert_allclose(found.T, [np.array([3, 4, 8, 0]) + 4.63j] * 3, rtol=1e-5)


@pytest.mark.parametrize(
    ("names", "level", "is_read"),
    [
        ("uas vas", (10, {"units": "m"}), True),
        ("u10 v10", (2, {"units": "m"}), True),
        ("uas vas", (100, {"units": "m"}), False),
        ("u_wind v_wind", (850, {"units": "hPa"}), False),
        ("U850 V850", None, False),
    ],
)
def test_a_wind_from_aloft_is_not_taken_for_the_10_m_wind(names, level, is_read):
    wind = era5(level=level and ("", *level))
    wind.u10.attrs["standard_name"] = "eastward_wind"
    wind.v10.attrs["standard_name"] = "northward_wind"
    wind = wind.rename(dict(zip(("u10", "v10"), names.split(), strict=True)))
    if is_read:
        assert_known(read(wind)[1], range(4))
    else:
        with pytest.raises(InputError, match="10 m wind"):
            read(wind)


def test_a_table_of_durations_over_an_analytic_flow():
    given = table(time_h=[0, 12, 24], u_wind=[1, 2, 3], v_wind=-4)
    with open_wind(Request(given, is_wind=True, days=0.5), None) as wind:
        assert wind.spec.start is None and list(wind.spec.times) == [0, 43200]
        assert (values_of(wind) == np.array([[1, -4], [2, -4]])[:, None, None]).all()


def rows(**columns):
    return {"time (h)": [0, 1, 2, 3], "u_wind": 1.0, "v_wind": 1.0} | columns


@pytest.mark.parametrize(
    ("wind", "ocean", "message"),
    [
        (era5([0, 1, 3, 4]), None, "gap of 2 hours"),
        (era5(range(5)), moving(), "less than --days"),
        (era5(range(2, 9)), moving(), "leaves out 2020-01-01 01:30"),
        (era5(lon=np.arange(10, 25.0)), None, "does not cover"),
        (
            era5().where(lambda d: (d.valid_time != 2) | (d.longitude != 24)),
            None,
            "gap in snapshot 2",
        ),
        (era5().assign(u10=lambda d: d.u10 * 100), None, "Check its units"),
        (era5().expand_dims(level=[850]), None, "no level at 10 m"),
        (uniform(0.1), None, "has no 10 m wind"),
        (era5(), moving("noleap", "2020-02-28 23:00"), "count different days"),
        (
            era5(),
            uniform(0.1)
            .rename(lon="x", lat="y")
            .assign(x=np.arange(7) * 1e4, y=np.arange(7) * 1e4),
            "lies on a plane",
        ),
        (rows(u_wind=[1, np.nan, 1, 1]), None, "wind is missing at snapshot 1"),
        (rows(**{"time (h)": [0, 3, 3, 6]}, u_wind=[1, 2, 3, 4]), None, "two winds for one time"),
        ({"time": [0, 1], "speed": [1, 2]}, None, "u_wind and v_wind"),
    ],
)
def test_refusals(wind, ocean, message):
    with pytest.raises(InputError, match=message):
        read(wind, ocean)
