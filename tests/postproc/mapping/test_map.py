"""`postproc map` on floes whose ocean is known."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import postproc
from benchmarks import still_water
from mpisea import sweep
from mpisea.common.constants import DAY
from postproc.__main__ import main
from postproc.mapping import figure, patches
from tests.postproc.mapping.waves import SIDE, floe_table, ocean, rms

OPTIONS = {"position_error": 100, "rotation_error_deg_day": 1, "spacing": 8000, "quiet": True}


@pytest.fixture(scope="module")
def table():
    return floe_table()


@pytest.fixture(scope="module")
def found(table):
    return postproc.map_ocean(table, **OPTIONS)


def inner(dataset):
    """The second day's map among the floes, and the truth there."""
    day = dataset.isel(time=1).sel(x=slice(15e3, SIDE - 15e3), y=slice(15e3, SIDE - 15e3))
    return day, *ocean(day.x.values + 1j * day.y.values[:, None])


def current_error(dataset):
    day, _, current, _ = inner(dataset)
    return rms(day.u + 1j * day.v - current) / rms(current)


def flagged(dataset, word):
    return np.flatnonzero([word in flag.split(";") for flag in dataset.floe_flag.values]).tolist()


def test_it_recovers_known_waves_under_an_unknown_drift(found):
    day, psi, current, vorticity = inner(found)
    assert current_error(found) < 0.25
    assert rms(day.vorticity - vorticity) < 0.25 * rms(vorticity)
    assert np.std(day.psi.values - psi) < 0.4 * psi.std()
    of_eddies = np.sqrt(day.u_error**2 - day.mean_current_error**2)
    assert rms(day.u - current.real) < rms(day.u_error) and rms(of_eddies) < 0.5 * rms(current.real)
    assert rms(day.vorticity - vorticity) < rms(day.vorticity_error) < 0.5 * rms(vorticity)
    assert found.support == "supported" and min(found.drift_skill, found.rotation_skill) > 0.5
    assert found.time.values.tolist() == [0, DAY, 2 * DAY, 3 * DAY]


def test_it_beats_twice_the_rotation_under_floes(table, found):
    twice = 2 * np.radians(table.rotation_deg_per_day) / DAY
    assert rms(found.floe_vorticity - table.truth) < 0.5 * rms(twice - table.truth)
    low, high = found.floe_vorticity_low.values, found.floe_vorticity_high.values
    assert np.mean((low < table.truth) & (table.truth < high)) > 0.85
    assert np.mean(high - low) < rms(table.truth)


def test_the_map_fades_away_from_the_floes(table):
    lone = table[table.floe_id == 0].assign(floe_id=99, x_m=table.x_m + 600e3)
    wide = postproc.map_ocean(pd.concat([table[table.floe_id < 20], lone]), **OPTIONS).isel(time=1)
    far = wide.sel(x=368e3, y=64e3)
    of_eddies = np.sqrt(far.v_error**2 - far.mean_current_error**2)
    assert float(of_eddies) == pytest.approx(wide.v_error.prior, rel=0.01)
    assert figure.opacity(far) < 0.05 and figure.opacity(wide).max() == 1
    assert np.isfinite(wide.floe_vorticity).all()


def test_patches_give_nearly_the_map_of_one_solve(table, found, monkeypatch):
    monkeypatch.setattr(patches, "MOST_STEPS", 160)
    monkeypatch.setattr(patches, "ENOUGH_STEPS", 100)
    cut = postproc.map_ocean(table, **OPTIONS)
    assert 0 < rms(inner(cut)[0].u - inner(found)[0].u) < 0.15 * rms(inner(found)[0].u)
    assert rms(cut.floe_vorticity - found.floe_vorticity) < 0.05 * rms(table.truth)


def test_outliers_and_gaps_cost_only_their_rows():
    table = floe_table(wind=5 + 3j)
    table.loc[50, "x_m"] += 15e3
    table.loc[60, "rotation_deg_per_day"] = 1e12
    table.loc[70:80, "rotation_deg_per_day"] = np.nan
    table.loc[20:40, "u_wind"] = np.nan
    table.loc[60, "aspect_ratio"] = 1e6
    table.loc[100:130, "orientation_deg"] = np.nan
    table.loc[7, "x_m"] = np.nan
    table.loc[8, "y_m"] = 9e6
    table.loc[9, "radius_m"] = np.nan
    found = postproc.map_ocean(table, **OPTIONS)
    assert {5, 50, 60} <= set(flagged(found, "outlier")) and len(flagged(found, "outlier")) < 7
    assert flagged(found, "no_position") == [7, 8] and flagged(found, "no_map") == [7, 8, 9]
    assert current_error(found) < 0.25
    assert rms((found.floe_vorticity - table.truth)[60:81]) < 0.25 * rms(table.truth)


def test_floes_that_move_at_random_support_no_map(table, capsys):
    random = np.random.default_rng(1)
    walk = random.normal(0, 4e3, (2, 4, 45)).cumsum(axis=1) + random.uniform(0, SIDE, (2, 1, 45))
    spin = np.tile(random.normal(0, 10, 45), 4)
    noise = table.assign(x_m=walk[0].ravel(), y_m=walk[1].ravel(), rotation_deg_per_day=spin)
    found = postproc.map_ocean(noise.assign(sic=0.9), **OPTIONS | {"quiet": False})
    printed = capsys.readouterr().out
    assert found.support == "none" and found.verdict.startswith("The data support no map")
    assert found.verdict in printed and found.caution in printed and "in ice above 0.8:" in printed
    assert f"default calibration in crowded ice: {len(table)}." in printed
    alone = postproc.invert(noise.assign(sic=0.9), rotation_error_deg_day=1, quiet=True)
    np.testing.assert_array_equal(found.floe_vorticity_high, alone["vorticity_high"])
    assert len(flagged(found, "no_map")) == len(table) and not list(Path().iterdir())


@pytest.mark.parametrize("kind", ["jet and common spin", "rigid plate"])
def test_ice_that_moves_smoothly_over_still_water_supports_no_map(kind):
    table = still_water.table_of(kind, seed=1, floes=30).query("day < 4")
    found = postproc.map_ocean(table, rotation_error_deg_day=2, spacing=5e4, quiet=True)
    assert found.support == "none" and "too few" not in found.verdict


@pytest.mark.parametrize("has_winds", [True, False])
def test_a_mean_current_is_solved_for_or_lies_within_the_errors(has_winds, capsys):
    """Every floe is carried 0.12 m/s along -y, with its eddies, under a wind that turns.

    It turns a full circle: an unknown wind that blows against a current would hide it.
    """
    table = floe_table(floes=24, days=5, wind=0j)
    day = np.arange(5)
    wind = 6 * 1j**day
    drift = -0.12j + 0.02 * np.exp(-0.4j) * (wind[1:] + wind[:-1]) / 2
    moved = DAY * np.cumsum([0, *drift])[table.day]
    table = table.assign(x_m=table.x_m + moved.real, y_m=table.y_m + moved.imag)
    if has_winds:
        table = table.assign(u_wind=wind.real[table.day], v_wind=wind.imag[table.day])
    found = postproc.map_ocean(table, **OPTIONS | {"spacing": 16000, "quiet": False})
    v = float(found.v.isel(time=2).mean())
    error = float(found.v_error.isel(time=2).mean())
    assert found.mean_current == ("in the fields" if has_winds else "in the errors")
    assert v == pytest.approx(-0.12 * has_winds, abs=0.03) and abs(v + 0.12) < 1.645 * error
    printed = re.findall(r"averages (\S+) cm/s along x and (\S+) along y", capsys.readouterr().out)
    assert np.array(printed, float).ravel() == pytest.approx([0, -12] * has_winds, abs=3)


def test_errors_in_a_strong_wind_widen_the_mean_currents_errors_along_it():
    table = floe_table(floes=12, days=4, wind=0j)
    wind = (10j + 4 * 1j ** np.arange(4))[table.day]
    table = table.assign(u_wind=wind.real, v_wind=wind.imag)
    options = OPTIONS | {"spacing": 32000}
    exact, noisy = (postproc.map_ocean(table, wind_error=size, **options) for size in (0, 1.5))
    added = noisy[["u_error", "v_error"]] ** 2 - exact[["u_error", "v_error"]] ** 2
    assert noisy.v.equals(exact.v)
    assert added.v_error.min() > 0.05**2 > 10 * added.u_error.max()
    of_mean = (added.u_error + added.v_error) / 2
    np.testing.assert_allclose(noisy.mean_current_error**2, of_mean, rtol=1e-3)


def test_a_few_floes_are_too_few_to_test(table):
    found = postproc.map_ocean(table[table.floe_id < 2], **OPTIONS)
    assert found.support == "none" and "too few" in found.verdict


@pytest.mark.parametrize(("longitude", "latitude"), [(179.9, 80), (-40, -68)])
@pytest.mark.slow
def test_degrees_give_the_same_ocean_and_a_sweep_reads_it(table, found, longitude, latitude):
    # The table's own x axis, from which its orientations count, is 50° from east.
    own = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude)
    turn = np.exp(1j * np.radians(50))
    middle = SIDE * (0.5 + 0.5j)
    place = ((table.x_m + 1j * table.y_m).to_numpy() - middle) * turn
    lon, lat = own(place.real, place.imag, inverse=True)
    dates = pd.Timestamp("2020-05-01 12:00") + pd.to_timedelta(table.day, "D")
    degrees = table.assign(longitude=lon, latitude=lat, datetime=dates).drop(columns="day")
    mapped = postproc.map_ocean(degrees, output="ocean.nc", no_figure=True, **OPTIONS)
    assert rms(mapped.floe_vorticity - found.floe_vorticity) < 0.02 * rms(table.truth)
    assert mapped.time.values[0] == np.datetime64("2020-05-01T12")

    release = pd.DataFrame({"longitude": lon[:20], "latitude": lat[:20]})
    path = sweep.run(flow="ocean.nc", release=release, radius=500, days=0.25, quiet=True)
    with xr.open_dataset(path, decode_timedelta=False) as tracks:
        x, y = own(tracks.longitude.values, tracks.latitude.values)
        assert np.sign(tracks.coriolis) == np.sign(latitude)
    path = (x + 1j * y) / turn + middle
    _, current, _ = ocean(path.mean(axis=1))
    assert rms(np.diff(path)[:, 0] / (DAY / 4) - current) < 0.4 * rms(current)


def test_the_command_writes_maps_pages_and_the_table_of_invert(table, capsys):
    table[table.floe_id < 30].query("day < 2").to_csv("floes.csv", index=False)
    assert main("map floes.csv --table mapped.csv --spacing 8000".split()) == 0
    assert "Withheld floes, on average" in capsys.readouterr().out
    alone = postproc.invert(pd.read_csv("floes.csv"), quiet=True)
    mapped = pd.read_csv("mapped.csv")
    assert list(mapped) == [*table, *alone] and len(mapped) == 60
    assert b"/Count 2" in Path("ocean.pdf").read_bytes()
    with xr.open_dataset("ocean.nc") as maps:
        assert maps.u_error.dims == ("time", "y", "x") and maps.verdict
        np.testing.assert_allclose(mapped.vorticity, maps.floe_vorticity, rtol=1e-5)
    assert figure.figure_paths("a.png", ["day 3"]) == [Path("a_day_3.png")]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(columns="x_m"), {}, "has no positions"),
        (lambda t: t.rename(columns={"x_m": "x", "y_m": "y"}), {}, "Head them x_m"),
        (lambda t: t.drop(columns="day"), {}, "has no times"),
        (lambda t: t.assign(day=t.day * 7), {}, "12 to 36 hours apart"),
        (lambda t: t.assign(x_m=t.x_m * 10), {"spacing": 100}, "larger --spacing"),
        (lambda t: t, {"output": "ocean.csv"}, "End it with .nc"),
        (lambda t: t, {"figure": "ocean.txt"}, "no figure's name"),
    ],
)
def test_refusals_name_the_cure(table, change, options, message):
    with pytest.raises(postproc.InputError, match=message):
        postproc.map_ocean(change(table), **options)


def test_a_mirrored_table_is_no_map(table):
    found = postproc.map_ocean(table.assign(y_m=-table.y_m).query("day < 3"), **OPTIONS)
    assert found.support == "none" and "y is to the left of x" in found.verdict


def test_a_table_given_twice_under_other_ids_is_no_more_evidence(table, capsys):
    few = table[table.floe_id < 14].drop(columns=["rotation_deg_per_day", "orientation_deg"])
    twice = pd.concat([few, few.assign(floe_id=few.floe_id + 100)])
    found = postproc.map_ocean(twice, **OPTIONS | {"quiet": False})
    assert found.support == "none" and "floes: 14 repeat" in capsys.readouterr().out
