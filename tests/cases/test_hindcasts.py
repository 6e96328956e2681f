"""Release times, observed tracks, measured currents and the unsteady tilt."""

from types import SimpleNamespace

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
from scipy.integrate import solve_ivp

import postproc
from mpisea import InputError, sweep
from mpisea.cases.hindcasts.along_tracks import AlongTracks, clock_of
from mpisea.cases.hindcasts.observed_tracks import region_round
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import open_plan
from mpisea.common.options.declaration import build
from mpisea.readers.calendars import Date
from mpisea.readers.release_times import ReleaseTimes, meet_gaps
from tests.support import (
    DAY,
    assert_identical,
    netcdf,
    periodic_field,
    place,
    read,
    simulate,
    start,
    table,
    taylor_green_psi,
)

HOUR, F = 3600.0, 1.41e-4
M2 = 2 * np.pi / (12.42 * HOUR)
EARTH = pyproj.Geod(ellps="WGS84")


def plan_of(**options):
    with open_plan(build(SweepOptions, options)) as (plan, _):
        return plan


def dates(seconds):
    return np.datetime64("2020-02-27") + np.rint(seconds).astype("m8[s]")


def dry_run(capsys, **options):
    sweep.run(dry_run=True, **options)
    return capsys.readouterr().out


def buoys(name="buoys.csv", hours=96, drop=(), **more):
    """Two buoys on a plane, hourly. The second starts 5 hours after the first."""
    time = np.tile(np.arange(hours + 1.0), 2) + np.repeat([0, 5], hours + 1)
    which = np.repeat([0, 1], hours + 1)
    columns = {"time (h)": time, "id": which, "x_m": 300 * time, "y_m": 1e4 * which}
    columns |= {"u_wind": 8 * np.cos(time / 9 + which), "v_wind": 3 + 5 * np.sin(time / 5)}
    columns |= {"u_ocean": 0.1 * np.sin(time / 20), "v_ocean": 0.05 * which}
    columns |= {key: np.broadcast_to(value, time.shape) for key, value in more.items()}
    return table(name, **{key: np.delete(value, drop) for key, value in columns.items()})


def acceleration(ice, wind, water, f, thickness=0.5):
    """Of the manual's equations, for a floe on a uniform current. Vectors are complex."""
    slip = water - ice
    turn = np.exp(1j * np.radians(15) * np.sign(f))
    stress = 1027 * 5.5e-3 * abs(slip) * slip * turn + 1.2e-3 * abs(wind) * wind
    return stress / (920 * thickness) + 1j * f * slip


def drift_on_plane(seconds, wind, water, times):
    def rate(t, state):
        felt = np.interp(t, seconds, wind), np.interp(t, seconds, water)
        return [state[1], acceleration(state[1], *felt, 1e-4)]

    first = [0j, np.interp(times[0], seconds, water) + 0j]
    return solve_ivp(rate, times[[0, -1]], first, t_eval=times, rtol=1e-8, max_step=900).y[0]


@pytest.mark.slow
def test_each_floe_feels_the_wind_and_current_of_its_own_track():
    data = simulate(observed=buoys(), flow="observed", wind="observed", days=2, output_hours=12)
    assert (data["release_time"] / HOUR).tolist() == [0, 5, 24, 29, 48, 53]
    rows = pd.read_csv("buoys.csv")
    for floe, (released, track) in enumerate(zip(data["release_time"], [0, 1] * 3, strict=True)):
        own = rows[rows.id == track]
        seconds, wind = own["time (h)"] * HOUR, own.u_wind + 1j * own.v_wind
        times = released + data["time"]
        exact = drift_on_plane(seconds, wind, own.u_ocean + 1j * own.v_ocean, times)
        assert abs(place(data)[floe] - place(data)[floe, 0] - exact).max() < 10
        assert np.allclose(data["wind_u"][floe], np.interp(times, seconds, wind.values.real))
        assert np.allclose(data["observed_x"][floe], 300 * times / HOUR)


@pytest.mark.slow
@pytest.mark.parametrize("latitude", [86, -68])
def test_a_hindcast_on_the_earth_retraces_an_independent_integration(latitude):
    seconds = np.arange(73) * HOUR
    wind = 9 * np.exp(1j * seconds / 1e5) + 3

    def rate(t, state):
        lon, lat, u, v = state
        f = 2 * 7.292115e-5 * np.sin(np.radians(lat))
        change = acceleration(u + 1j * v, np.interp(t, seconds, wind), 0, f)
        later_lon, later_lat, back = EARTH.fwd(lon, lat, np.degrees(np.arctan2(u, v)), 100.0)
        # A straight path turns against the compass.
        veer = np.radians((back + 180 - np.degrees(np.arctan2(u, v)) + 180) % 360 - 180)
        per_second = np.hypot(u, v) / 100
        change -= 1j * veer * per_second * (u + 1j * v)
        east = (later_lon - lon + 180) % 360 - 180
        return [east * per_second, (later_lat - lat) * per_second, change.real, change.imag]

    first = [179.9, latitude, 0, 0]
    lon, lat, _, _ = solve_ivp(rate, (0, 3 * DAY), first, t_eval=seconds, rtol=1e-9, max_step=600).y
    columns = {"lon": (lon + 180) % 360 - 180, "lat": lat, "u_wind": wind.real, "v_wind": wind.imag}
    seen = table(datetime=dates(seconds), **columns)
    data = simulate(observed=seen, flow="still", wind="observed", days=3)
    assert abs(place(data) - data["observed_x"] - 1j * data["observed_y"]).max() < 10


def moving_cells(x, y, t):
    return taylor_green_psi(x - 0.02 * t, y) * (1 + 0.3 * np.sin(t / 2e5))


@pytest.mark.slow
@pytest.mark.parametrize("tracer", [False, True])
def test_a_floe_released_on_day_three_goes_as_in_a_run_that_starts_then(tracer):
    times = np.arange(29) * DAY / 4
    wind = table("wind.csv", time=times, u_wind=6 * np.cos(times / 7e4), v_wind=2)
    options = {"flow": periodic_field(psi=moving_cells, times=times), "wind": wind}
    options |= {"radius": 5e3, "days": 4, "tracer": tracer}
    timed = table(x=3e3, y=8e3, **{"release_time (days)": [3, 0, 1.37]})
    data = simulate(release=timed, **options)
    assert data["release_time"] == pytest.approx([3 * DAY, 0, 1.37 * DAY])
    for floe, first in enumerate([12, 0]):
        # A wind with no dates counts from the run's start.
        table("wind.csv", time=times, u_wind=6 * np.cos((times + times[first]) / 7e4), v_wind=2)
        alone = simulate(release=table(x=3e3, y=8e3), start_time=first, **options)
        assert abs(place(data)[floe] - place(alone)[0]).max() < 10
        assert np.allclose(data["wind_u"][floe], alone["wind_u"][0], atol=1e-5)
    assert abs(place(data)[2] - place(data)[:2])[:, -1].min() > 1000


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"concentration": 0.3, "box_floes": 20, "realizations": 16}])
def test_under_the_unsteady_tilt_floes_follow_a_tide(more):
    times = np.arange(0, 2 * DAY + 1, 600)
    tide = 0.1 * np.exp(-1j * M2 * times)
    flow = table("tide.csv", time=times, u_ocean=tide.real, v_ocean=tide.imag)
    options = {"flow": flow, "days": 2, "output_hours": 1, "coriolis": F, "radius": 2e3}
    options |= {"thickness": [0.5, 2], "realizations": 1} | more
    data = simulate(tilt="unsteady", **options)
    exact = 0.1j / M2 * (np.exp(-1j * M2 * data["time"]) - 1)
    assert abs(place(data) - place(data)[:, :1] - exact).max() < 0.02 * 0.1 / M2
    assert abs(data["u"] + 1j * data["v"] - tide[::6]).max() < 0.02 * 0.1
    if not more:
        slipping = simulate(**options)
        slip = abs(slipping["u"] + 1j * slipping["v"] - tide[::6])[:, -1] / 0.1
        assert slip == pytest.approx([0.345, 0.68], abs=0.01)


@pytest.mark.slow
def test_ranks_and_a_resume_leave_a_hindcast_as_it_is():
    options = {"observed": buoys(aspect_ratio=np.linspace(1, 2, 194), radius_m=3e3), "days": 1}
    options |= {"flow": "still", "wind": "observed", "release_every_days": 0.125}
    whole = simulate(air_drag=[1e-3, 2e-3], **options)
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
    job = start(f"{flags} --air-drag 1e-3 2e-3 -o two.h5", ranks=2)
    assert job.communicate(timeout=120) and job.returncode == 0
    assert_identical(whole, read("two.h5"))
    with h5py.File("two.h5", "r+") as file:
        file["done"][21:70], file["x"][21:70] = 0, 0
    again = {"output": "two.h5", "resume": True, "quiet": True, "air_drag": [1e-3, 2e-3]}
    for change in ({"flow": "observed"}, {"tilt": "unsteady"}, {"release_every_days": 1}):
        with pytest.raises(InputError, match="another run"):
            sweep.run(**options | again | change)
    assert_identical(whole, read(sweep.run(**options, **again)))
    opened = postproc.open_sweep("two.h5")
    assert opened.release_time.shape == (2, 50)
    assert (opened.x - opened.observed_x).shape == (2, 50, 5)
    buoys(aspect_ratio=np.linspace(1, 2, 194), radius_m=3e3, y_m=1.0)
    with pytest.raises(InputError, match="contents of the observed"):
        sweep.run(**options, **again)


def test_a_gap_costs_the_releases_that_span_it_and_they_are_counted():
    options = {"observed": buoys(drop=[30, 31]), "flow": "still", "wind": "observed", "days": 1}
    plan = plan_of(**options)
    assert (plan.release.staggering.release_time / HOUR).tolist() == [0, 5, 29, 48, 53, 72, 77]
    assert plan.left_out.startswith("1 of 8 releases are left out: 1 would span a gap")
    assert plan_of(**options, longest_gap_hours=3).realizations == 8
    assert "2 would outlast" in plan_of(**options | {"days": 2}).left_out
    with pytest.raises(InputError, match="longest track lasts 4 days"):
        plan_of(**options | {"days": 5})


@pytest.mark.parametrize("is_row_there", [False, True])
def test_a_gap_in_a_moorings_series_costs_only_some_releases(is_row_there):
    hours = np.arange(97)
    u = np.where(hours == 50, np.nan, 0.1)
    kept = (hours != 50) | is_row_there
    flow = table("mooring.csv", time=dates(hours * HOUR)[kept], u_ocean=u[kept], v_ocean=0)
    floes = table(x=0, y=0, release_time=dates(np.array([25, 26, 50, 51, 72]) * HOUR))
    plan = plan_of(flow=flow, release=floes, days=1)
    assert (plan.release.staggering.release_time / HOUR).tolist() == [0, 26, 47]
    assert str(plan.ocean.start) == "2020-02-28 01:00" and "floes 2, 3, from 1" in plan.left_out
    assert not plan_of(flow=flow, release=floes, days=1, longest_gap_hours=2).left_out
    with pytest.raises(InputError, match="has a gap"):
        plan_of(flow=flow, days=3)
    with pytest.raises(InputError, match="line 6: this floe would begin or end outside"):
        plan_of(flow=flow, release=floes, days=1.5)


def test_the_file_keeps_what_was_seen_and_nothing_else():
    seen = buoys(drop=range(40, 60), rotation_deg_day=np.arange(194.0), radius_km=2)
    plan = plan_of(observed=seen, flow="still", days=2, output_hours=24)
    found, hours = plan.observations, plan.release.staggering.release_time / HOUR
    assert hours.tolist() == [0, 5, 24, 29, 39, 53, 72, 77] and plan.cases[0].radius == 2000
    assert found["observed_track"].tolist() == [0, 1, 0, 1, 0, 1, 0, 1]
    nan = np.nan
    expected = [[0, 24, nan], [24, nan, 72], [39, 63, 87], [72, 96, nan]]
    assert np.allclose(found["observed_x"][::2] / 300, expected, equal_nan=True)
    before = found["observed_u_before"] * HOUR
    assert np.allclose(before, [nan, nan, 300, 300, 300, 300, nan, 300], equal_nan=True)
    rates = np.degrees(found["observed_rotation_rate"][::2]) * DAY
    assert np.allclose(rates, expected, equal_nan=True)
    run = found["observed_wind_run_x"][0] / HOUR
    assert np.allclose(run, [0, 72 * np.sin(24 / 9), nan], rtol=2e-3, equal_nan=True)
    later = found["observed_wind_run_x"][1, 1] / HOUR
    assert later == pytest.approx(72 * (np.sin(29 / 9 + 1) - np.sin(5 / 9 + 1)), rel=2e-3)


def test_a_lost_fix_is_no_release_and_files_of_one_buoy_are_one_floe():
    seconds = np.arange(5) * DAY
    first = table(
        "a.csv", date=dates(seconds), buoy="A", lon=[10, 10, 0, 10, 10], lat=[80, 80, 0, 80, 80]
    )
    second = table("b.csv", date=dates(seconds + 9 * DAY), buoy=list("AABBB"), lon=11, lat=80)
    plan = plan_of(observed=[first, second], flow="still", days=1)
    assert (plan.observations["observed_time"] / DAY).tolist() == [0, 1, 3, 9, 11, 12]
    assert plan.observations["observed_track"].tolist() == [0, 0, 0, 0, 1, 1]
    assert np.isnan(plan.observations["observed_x"][1, 1:]).all()


def test_an_observed_ellipse_keeps_its_direction_on_the_map():
    seen = {"date": dates(np.array([0, 0, 1, 1]) * DAY), "id": [1, 2, 1, 2], "lat": 80}
    seen |= {"lon": [-20, 20, -20, 20], "aspect_ratio": 2, "orientation_deg": 30, "area_km2": np.pi}
    floes = plan_of(observed=table(**seen), flow="still", days=1).release.table
    # East turns with the meridians, which converge by nearly their difference in longitude.
    assert np.degrees(floes["angle"]) == pytest.approx([10.3, 49.7], abs=0.3)
    assert floes["radius"] == pytest.approx(1000) and floes["aspect_ratio"].tolist() == [2, 2]


def test_the_unsteady_tilt_is_suggested_for_tides_alone(capsys):
    times = np.arange(49) * HOUR
    for rate, is_tidal in ((M2, True), (M2 / 30, False)):
        u = 0.1 * np.cos(rate * times)
        mooring = table("mooring.csv", time=times, u_ocean=u, v_ocean=0)
        field = periodic_field(
            psi=lambda x, y, t, rate=rate: taylor_green_psi(x, y) * np.cos(rate * t),
            points=16,
            times=times,
        )
        along = {"flow": "observed", "observed": buoys(hours=48, u_ocean=np.tile(u, 2))}
        for options in ({"flow": mooring}, {"flow": field}, along):
            assert ("--tilt unsteady" in dry_run(capsys, days=2, **options)) == is_tidal
    assert "changes nothing" in dry_run(capsys, tilt="unsteady")


@pytest.mark.parametrize("heading", ["time", "release_date"])
def test_another_column_is_not_a_release_time(capsys, heading):
    floes = table(x=0, y=0, **{heading: "2020-03-01"})
    assert "head that 'release_time'" in dry_run(capsys, release=floes)


def test_a_release_in_local_time_is_said_to_be_taken_as_utc(capsys):
    floes = table(x=0, y=0, **{"release_time (local)": "2020-03-01 06:00"})
    assert "'release_time (local)': taken as UTC" in dry_run(capsys, release=floes)


def test_a_comma_in_a_swept_constant_is_not_read_in_silence(capsys):
    assert plan_of(turning_angle="0,15").options.turning_angle == 0.15
    assert capsys.readouterr().err.count("'0,15' is read as 0.15") == 1
    plan_of(turning_angle="0 15")
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    "options, message",
    [
        ({"wind": "observed"}, "Give their table as --observed"),
        ({"release_every_days": 2}, "is for --observed"),
        ({"observed": "buoys.csv", "concentration": 0.3}, "must all start together"),
        ({"observed": "buoys.csv", "release": "center"}, "not both"),
        ({"observed": "degrees.csv"}, "this flow has none"),
        ({"observed": "degrees.csv", "flow": "observed"}, "u_ocean and v_ocean"),
        ({"observed": "degrees.csv", "flow": "slow.csv"}, "has none to match them with"),
        ({"observed": "buoys.csv", "flow": "still", "region": [0, 9, 70, 75]}, "only x and y"),
        ({"release": "timed.csv", "concentration": 0.3}, "must all start together"),
        ({"release": "bare.csv"}, "has no unit"),
        ({"release": "clock.csv"}, "times of day alone"),
        ({"release": "early.csv"}, "before the run's start"),
        ({"flow": "fast.csv"}, r"u_ocean \(cm/s\)"),
        ({"flow": "slow.csv", "wind_stress_ratio": 1}, "Give --wind-speed"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    buoys()
    table("degrees.csv", date=dates(np.arange(3) * DAY), lon=0, lat=80)
    table("timed.csv", x=0, y=0, release_time_h=3)
    table("bare.csv", x=0, y=0, release_time=3)
    table("clock.csv", x=0, y=0, date="2020-03-01", release_time="06:00")
    table("early.csv", x=0, y=0, release_time_h=-3)
    table("fast.csv", time=[0, DAY], u_ocean=4, v_ocean=1)
    table("slow.csv", time=[0, DAY], u_ocean=0.04, v_ocean=0)
    with pytest.raises(InputError, match=message):
        plan_of(days=1, **options)


def test_dates_are_matched_by_name_in_a_models_calendar():
    seconds = dates(np.array([1.5, 2.5, 3.5]) * DAY).astype(float)
    times = ReleaseTimes(seconds, True, "")
    assert (times.since(Date("2020-02-28 00:00:00", "standard")) / DAY).tolist() == [0.5, 1.5, 2.5]
    found = times.since(Date("2020-02-28 00:00:00", "noleap")) / DAY
    assert np.array_equal(found, [0.5, np.nan, 1.5], equal_nan=True)


@pytest.mark.parametrize("seed", range(5))
def test_cover_and_gaps_agree_with_a_plain_search(seed):
    random = np.random.default_rng(seed)
    seconds = np.cumsum(random.choice([1, 2, 9], 60, p=[0.6, 0.3, 0.1])).astype(float)
    track = np.zeros(60, int)
    along = AlongTracks.of(track, clock_of(track, seconds), seconds + 0j, 3.0)
    gaps = np.array([pair for pair in zip(seconds, seconds[1:], strict=False) if np.ptp(pair) > 3])
    starts = random.integers(seconds[0], seconds[-1] - 6, 200).astype(float)
    meets = [any(first < t + 6 and t < last for first, last in gaps) for t in starts]
    assert meet_gaps(starts, 6, gaps).tolist() == meets
    assert (~along.covers(starts - seconds[0], starts - seconds[0] + 6)).tolist() == meets


@pytest.mark.parametrize(
    "heading, usual, false", [("", 0.1, 9.999), ("", 0.1, -1.2), ("_cm_s", 9, 99.9)]
)
def test_a_fill_value_is_no_current(heading, usual, false):
    u = np.where(np.arange(194) == 30, false, usual)
    columns = {f"u_ocean{heading}": u, f"v_ocean{heading}": 0}
    mooring = table("mooring.csv", time=np.arange(194) * HOUR, **columns)
    with pytest.raises(InputError, match="has a gap"):
        plan_of(flow=mooring, days=2)
    plan = plan_of(observed=buoys(**columns), flow="observed", days=1)
    assert plan.realizations == 7 and plan.ocean.top_speed < 0.11


def test_a_strong_tide_is_no_fill_value():
    times = np.arange(40) * 3 * HOUR
    flow = table("mooring.csv", time=times, u_ocean=1.3 * np.cos(M2 * times), v_ocean=0)
    assert plan_of(flow=flow, days=4).ocean.current.times.size == 33


def test_a_hole_in_an_uneven_series_is_never_bridged_in_silence(capsys):
    times = np.r_[np.cumsum(np.arange(12)), 800] * HOUR
    with pytest.raises(InputError, match="gap of 734 hours"):
        plan_of(flow=table("mooring.csv", time=times, u_ocean=0.1, v_ocean=0))
    wind = table("wind.csv", time=times, u_wind=5, v_wind=0)
    assert "assumed: it changes along a straight line across 734" in dry_run(capsys, wind=wind)


def test_a_unit_on_one_component_alone_is_refused():
    series = table("series.csv", **{"u_ocean (cm/s)": 3, "v_ocean": 3})
    with pytest.raises(InputError, match="only one of"):
        plan_of(flow=series)
    columns = {"time_days": [0, 1], "x_m": 0, "y_m": 0, "u_wind (knots)": 3, "v_wind": 3}
    with pytest.raises(InputError, match="only one of"):
        plan_of(observed=pd.DataFrame(columns), wind="observed", flow="still", days=1)


def test_a_wind_table_says_which_component_lacks_a_unit(capsys):
    wind = table("wind.csv", **{"u_wind (knots)": 3, "v_wind": 3})
    assert "in knots, and 'v_wind', in m/s (assumed" in dry_run(capsys, wind=wind)


def test_tables_keep_their_floes_apart():
    def tracks_of(*sources):
        plan = plan_of(observed=sources, flow="still", days=1)
        return plan.observations["observed_track"].tolist()

    first = pd.DataFrame({"time_days": [0, 1], "x_m": 0, "y_m": 0})
    later = first.assign(time_days=[5, 6])
    assert tracks_of(first, later) == [0, 1]
    assert tracks_of(first.assign(id=1), later.assign(id=1)) == [0, 0]
    assert tracks_of(first.assign(id=1), first.assign(id=1, x_m=5e5)) == [0, 1]
    first.to_csv("part1.csv")
    later.to_csv("part2.csv")
    assert tracks_of("part*.csv") == [0, 1]


def test_a_grid_with_a_scalar_current_is_still_a_grid():
    with netCDF4.Dataset(periodic_field(points=16), "a") as file:
        for name in ("u_current", "v_current"):
            file.createVariable(name, "f8")[...] = 0.1
    assert plan_of(flow="field.nc").ocean.name == "field"


@pytest.mark.parametrize(
    "lon, lat, region",
    [
        ([10, 12], [58, 60], (6.2, 15.8, 56.2, 61.8)),
        ([179, -177], [-60, -58], (175.2, 186.8, -61.8, -56.2)),
        ([0, 30], [86, 89], (-180, 180, 84.2, 90)),
        ([0, 30], [-89, -86], (-180, 180, -90, -84.2)),
    ],
)
def test_still_water_reaches_200_km_beyond_the_tracks(lon, lat, region):
    seen = SimpleNamespace(degrees=np.array(lon) + 1j * np.array(lat))
    west, east, south, north = region_round(seen, days=1)
    assert [west % 360, east - west] == pytest.approx(
        [region[0] % 360, np.ptp(region[:2])], abs=0.1
    )
    assert [south, north] == pytest.approx(region[2:], abs=0.1)


def test_a_start_between_two_rows_lies_on_the_line_across_a_bridged_hole():
    hours = np.arange(0, 49, 4)
    u = np.where(hours == 4, np.nan, hours / 100)
    flow = table("mooring.csv", time=dates(hours * HOUR), u_ocean=u, v_ocean=0)
    options = {"flow": flow, "days": 1, "start_time": "2020-02-27 01:00", "longest_gap_hours": 8}
    with open_plan(build(SweepOptions, options)) as (plan, contents):
        expected = (plan.ocean.current.times / HOUR + 1) / 100
        assert np.allclose(contents["current"].series, expected)
    with pytest.raises(InputError, match="has a gap"):
        plan_of(**options | {"longest_gap_hours": 7.9})


def test_two_satellites_a_day_leave_no_gaps_but_a_lost_day_does():
    hours = np.array([0, 1.5, 24, 25.5, 48, 49.5, 96, 97.5, 120, 0, 1, 2, 3, 4, 7])
    track = np.repeat([0, 1], [9, 6])
    along = AlongTracks.of(track, clock_of(track, hours * HOUR), hours, None)
    assert along.piece.tolist() == [0] * 6 + [1] * 3 + [2] * 5 + [3]


def test_tables_with_and_without_dates_are_not_joined():
    dated = table("a.csv", date=dates(np.arange(2) * DAY), x_m=0, y_m=0)
    with pytest.raises(InputError, match="some tables have dates"):
        plan_of(observed=[dated, table("b.csv", time_days=[0, 1], x_m=0, y_m=0)], flow="still")


def test_an_observed_wind_with_one_unit_is_refused():
    seen = table(time_days=[0, 1], x_m=0, y_m=0, **{"u_wind (km/h)": 9, "v_wind": 9})
    with pytest.raises(InputError, match="only one of"):
        plan_of(observed=seen, flow="still", wind="observed", days=1)


def test_rows_may_lack_a_place_or_a_shape():
    days = dates(np.arange(3) * DAY)
    first = table("a.csv", date=days, lon=[0, np.nan, 0], lat=80, aspect_ratio=2)
    plan = plan_of(observed=[first, table("b.csv", date=days, lon=0, lat=81)], flow="still", days=1)
    floes = plan.release.table
    assert np.array_equal(floes["aspect_ratio"], [2, np.nan, np.nan], equal_nan=True)
    assert floes["y"][1] - floes["y"][0] == pytest.approx(111.7e3, rel=1e-3)
    wide = region_round(SimpleNamespace(degrees=np.array([60j])), days=20)
    assert wide[3] - 60 == pytest.approx(0.3 * 20 * DAY / 111.2e3, abs=0.01)


def test_a_mooring_may_be_netcdf_or_several_tables():
    time = "time", [0, 1], {"units": "days since 2020-01-01"}
    point = netcdf("point.nc", {"time": time, "uo": ("time", [0.1, 0.2]), "vo": ("time", [0, 0])})
    assert plan_of(flow=point, days=1).ocean.name == "uniform"
    with pytest.raises(InputError, match="some tables have dates"):
        plan_of(flow=[point, table(time=[0, DAY], u_ocean=0, v_ocean=0)], days=1)
