"""Winds that vary, and still water, against independent integrations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mpisea import InputError, sweep
from tests.support import DAY, assert_identical, command, netcdf, place, read, simulate, table

pytestmark = pytest.mark.slow

HOURS = np.arange(241.0)
SECONDS = 3600 * HOURS
GUSTS = (
    9 * np.exp(2j * np.pi * HOURS / 70)
    + np.random.default_rng(1).normal(0, 2.5, (HOURS.size, 2)) @ (1, 1j)
).round(3)
AXIS = np.arange(-300e3, 301e3, 30e3)
SINCE = {"units": "hours since 2020-02-27 00:00:00"}


def gusts(t, z=0):
    return np.interp(t, SECONDS, GUSTS)


def sheared(t, z):
    return gusts(t) * (1 + z.real / 400e3) + 1j * z.imag / 1e5


def wind_table(name="wind.csv", rows=slice(None)):
    dates = np.datetime64("2020-02-27T00:00") + HOURS.astype("m8[h]")
    return table(name, time=dates[rows], u_wind=GUSTS.real[rows], v_wind=GUSTS.imag[rows])


def wind_file():
    """On a polar map of a sphere, whose scale `map_scale` gives."""
    wind = sheared(SECONDS[:, None, None], AXIS + 1j * AXIS[:, None])
    variables = {name: (name, AXIS, {"units": "m"}) for name in "xy"}
    variables["time"] = "time", HOURS, SINCE
    variables["crs"] = "", 0, {"proj4": "+proj=stere +lat_0=90 +R=6371000 +k_0=0.9"}
    for name, values in (("x_wind", wind.real), ("y_wind", wind.imag)):
        about = {"units": "m/s", "standard_name": name, "grid_mapping": "crs"}
        variables[name] = "time y x", values, about
    return netcdf("wind.nc", variables)


def map_scale(z):
    return 0.9 * (1 + abs(z / (2 * 0.9 * 6371000)) ** 2)


def exact(wind, start, times, thickness, scale=lambda z: 1):
    """The places of a floe on still water, by classical Runge-Kutta steps that divide an hour."""

    def slope(t, state):
        z, w = state.tolist()
        air = wind(t, z)
        stress = 1.2e-3 * abs(air) * air - 1027 * 5.5e-3 * 1j ** (15 / 90) * abs(w) * w
        return np.array([scale(z) * w, stress / (920 * thickness) - 1e-4j * w])

    step, state, places = 150 * thickness, np.array([start, 0], complex), [start]
    for t in np.arange(0, times[-1], step):
        a = slope(t, state)
        b = slope(t + step / 2, state + step / 2 * a)
        c = slope(t + step / 2, state + step / 2 * b)
        state = state + step / 6 * (a + 2 * (b + c) + slope(t + step, state + step * c))
        places.append(state[0])
    return np.array(places)[np.rint(times / step).astype(int)]


@pytest.mark.parametrize(
    ("make", "wind", "scale"), [(wind_table, gusts, lambda z: 1), (wind_file, sheared, map_scale)]
)
def test_ten_days_of_hourly_wind(make, wind, scale):
    release = table(x=2e4, y=-1e4, thickness=1)
    data = simulate(flow="still", wind=make(), release=release, radius=3000, days=10, coriolis=1e-4)
    track = place(data)[0]
    assert abs(track - exact(wind, 2e4 - 1e4j, data["time"], 1, scale)).max() < 10
    stored = data["wind_u"][0] + 1j * data["wind_v"][0]
    np.testing.assert_allclose(stored, wind(data["time"], track), atol=1e-3)
    assert np.isnan([*data["case_wind_speed"], *data["wind_stress_ratio"]]).all()


def test_colliding_floes_feel_the_wind():
    same = {"flow": "still", "radius": 3000, "thickness": 0.2, "realizations": 20, "days": 1}
    data = simulate(wind=wind_table(), concentration=0.2, box_floes=20, **same)
    moved = place(data) - place(data)[:, :1]
    assert abs(moved - exact(gusts, 0, data["time"], 0.2)).max() < 10


def test_a_table_of_one_wind_is_the_steady_wind():
    same = {"size_ratio": 0.5, "realizations": 4, "days": 3, "air_drag": 2e-3}
    steady = simulate(wind_speed=5, wind_direction=np.degrees(np.arctan2(4, 3)), **same)
    listed = simulate(wind=pd.DataFrame({"u_wind": [3], "v_wind": [4]}), **same)
    assert abs(place(listed) - place(steady)).max() < 1
    assert "wind_u" not in steady and (listed["wind_v"] == 4).all()


def test_the_wind_is_aligned_with_the_start_by_date():
    same = {"flow": "still", "radius": 3000, "realizations": 1, "days": 1, "output_hours": 1}
    data = simulate(wind=wind_table(), start_time="2020-03-01 00:30", **same)
    np.testing.assert_allclose(data["wind_u"][0], gusts(data["time"] + 3 * DAY + 1800).real, 1e-5)


def test_a_frozen_ocean_leaves_the_start_to_the_wind():
    variables = {name: (name, AXIS, {"units": "m"}) for name in "xy"}
    speeds = np.multiply.outer([0.1, 0.2, 0.3], np.ones((AXIS.size, AXIS.size)))
    variables |= {"time": ("time", [0, 96, 192], SINCE), "u": ("time y x", speeds)}
    flow = netcdf("ocean.nc", variables | {"v": ("time y x", 0 * speeds)})
    same = {"flow": flow, "time": 2, "start_time": "2020-02-28", "radius": 3000, "days": 1}
    data = simulate(wind=wind_table(), release="center", **same)
    np.testing.assert_allclose(data["wind_u"][0], gusts(data["time"] + DAY).real, 1e-5)
    np.testing.assert_allclose(data["ocean_u_center"], 0.3, 1e-5)
    with pytest.raises(InputError, match="not both"):
        simulate(**same)


def test_a_dataset_is_the_same_wind_as_its_file():
    same = {"flow": "still", "radius": 3000, "realizations": 3, "days": 0.5}
    with xr.open_dataset(wind_file()) as dataset:
        assert_identical(simulate(wind=dataset, **same), simulate(wind="wind.nc", **same))


JOB = """
import xarray as xr, mpisea
wind = xr.open_dataset("wind.nc")
ocean = (wind.isel(time=0) / 50).rename(x_wind="u", y_wind="v").assign(crs=wind.crs)
for name, axis in ("u", "x"), ("v", "y"):
    standard_name = f"sea_water_{axis}_velocity"
    ocean[name].attrs = {"units": "m/s", "grid_mapping": "crs", "standard_name": standard_name}
mpisea.sweep.run(flow=ocean, wind=wind, radius=3000, realizations=70, days=0.5, overwrite=True)
"""


def test_datasets_of_ocean_and_wind_give_the_same_bits_on_two_ranks():
    wind_file()
    exec(JOB, {})
    alone = read("sweep.h5")
    Path("job.py").write_text(JOB)
    assert "2 ranks" in command("job.py", 2, module=None).stdout
    assert_identical(alone, read("sweep.h5"))
    assert np.nanstd(alone["wind_u"]) > 1 and np.nanstd(alone["ocean_u_mean"]) > 0.01


def test_the_run_says_what_it_understood(capsys):
    sweep.run(flow="still", wind=wind_table(), days=3, start_time=24, dry_run=True)
    said = capsys.readouterr().out
    assert "Ocean: still" in said and "Wind:\n  variables: a table" in said
    assert "lasts from 2020-02-28 00:00 to 2020-03-02 00:00" in said
    assert "wind_speed" not in said and "Tracers" not in said
    sweep.run(tracer=True, thickness=[1, 2], wind_speed=5, dry_run=True)
    said = capsys.readouterr().out
    assert "do not feel --thickness:" in said and "whatever the wind" in said
    assert "compass" not in said
    sweep.run(flow="still", region=[170, -170, 70, 75], wind_speed=5, dry_run=True)
    said = capsys.readouterr().out
    assert "compass bearing varies" in said and "lon_0=-180" in said and "floe's latitude" in said


def test_resuming_knows_the_wind_by_its_values():
    same = {"flow": "still", "radius": 3000, "realizations": 1, "days": 1}
    simulate(wind=wind_table(), **same)
    again = {"output": "run.h5", "resume": True, "quiet": True, **same}
    sweep.run(wind=wind_table("moved.csv"), **again)
    with pytest.raises(InputError, match="contents of the wind file"):
        sweep.run(wind=wind_table(rows=slice(1, None)), **again)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wind_speed": 3}, "not both"),
        ({"wind_direction": 10}, "its own directions"),
        ({"days": 11}, "lasts 10 days"),
        ({"output": "wind.csv"}, "also the wind file"),
        ({"wind": None, "wind_member": 1}, "is for --wind"),
        ({"wind": None, "start_time": 1}, "is for a field file"),
        ({"wind": None, "wind_stress_ratio": 1}, "Give --wind-speed"),
        ({"region": [0, 10, 80, 70]}, "in degrees"),
        ({"figure": "start.png"}, "Add --dry-run"),
        ({"depth": 5}, "is for a field file"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"flow": "still", "wind": wind_table(), "days": 1} | options)


def test_a_gap_in_the_wind_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="gap"):
        simulate(flow="still", wind=wind_table(rows=abs(HOURS - 30) > 8), days=3)
    assert not (tmp_path / "run.h5").exists()
