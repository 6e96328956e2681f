"""Tables as buoys and archives give them, and the checks along their tracks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import postproc
from mpisea.common.errors import InputError
from postproc.observations.observations import read_observations
from postproc.observations.options import TableOptions
from tests.postproc.observations.test_observations import DAY, MAY_1, NAN, rates, read, said, same


def read_text(text):
    Path("t.dat").write_text(text, encoding="utf-8")
    return read_observations(TableOptions(file="t.dat"))


def doubted(seen, flag):
    return np.flatnonzero(seen.track_flags[flag]).tolist()


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Longitude~(degW),Latitude~(degN)", "145,74", (-145, 74)),
        ("lon~[°W],lat~[°S]", "45,70", (-45, -70)),
        ("lon_deg_W,lat_degS", "45,70", (-45, -70)),
        ("West~longitude,lat~(degs)", "45,70", (-45, 70)),
        ("lon~(degrees_west),lat~(degrees_south)", "-45,-70", (-45, -70)),
        ("longitude(W+),latitude(S+)", "-45,70", (45, -70)),
        ("longitude(E+~W-),latitude(N+)", "45,70", (45, 70)),
        ("lon~(negative~west),lat~(WGS84)", "45,70", (45, 70)),
        ("lon,E/W,lat,N/S", "45,W,70,N", (-45, 70)),
        ("lon,,lat,lat_dir", "45,W,70,S", (-45, -70)),
        ("lon,direction,lat,size_class", "45,W,70,S", (45, 70)),
        ("lon,site,lat,hemisphere", "45,W,70,S", (45, -70)),
        ("Longitude~(W<0),Latitude~(S<0)", "45,70", (45, 70)),
        ("lon~(-W),lat~(-S~+N)", "45,70", (45, 70)),
        ("lon~(west~is~-),lat~(signed~+N)", "45,70", (45, 70)),
        ("lon-W,lat~(floe's~centre)", "45,70", (-45, 70)),
        ("lon,wind_from,lat", "45,SW,70", (45, 70)),
        ("lon_error,lon_dd,lat_dd", "9,45,70", (45, 70)),
    ],
)
def test_degrees_count_east_and_north_whatever_the_table_does(header, cells, expected):
    seen = read(f"radius_km,spin_deg_day,{header} 5,10,{cells}")
    assert seen.lon_lat[:2] == expected and seen.south == (expected[1] < 0)


@pytest.mark.parametrize(("unit", "message"), [("degW", "both signs"), ("rad", "in degrees")])
def test_doubtful_longitudes_are_not_read(unit, message):
    seen = read(f"radius_km,spin_deg_day,lon~({unit}),lat 5,10,1,80 5,10,-1,80")
    assert seen.lon_lat is None and message in seen.unread["lon_lat"]


@pytest.mark.parametrize(("other", "expected"), [("E", [-5, 6]), ("calm", [5, 6])])
def test_only_a_column_of_e_and_w_gives_signs(other, expected):
    seen = read(f"radius_km,spin_deg_day,lon,E/W,lat 5,9,5,W,80 5,9,6,{other},80")
    assert seen.lon_lat.x.tolist() == expected


def test_headings_match_without_their_punctuation():
    seen = read("BuoyID,day,radius_km,angle_deg 1,0,5,0 1,1,5,8 2,0.5,5,50 2,1.5,5,41")
    same(rates(seen), [8, NAN, -9, NAN])
    rows = "2021 100 5 100\n2021 101 5 90\n2022 100.5 5 10\n2022 101.5 5 5\n"
    same(rates(read_text("%year day radius(km) heading(deg)\n" + rows))[::2], [10, 5])


def test_pangaeas_description_may_be_long_and_its_events_are_floes():
    about = "".join(f"\tLATITUDE (Latitude) * GEOCODE {k}\n" for k in range(150))
    rows = "".join(
        f"{event}\t2021-05-0{day}T00:00\t5\t{heading}\n"
        for event, day, heading in [("A", 1, 20), ("A", 2, 10), ("B", 1, 5), ("B", 2, "x")]
    )
    header = "Event\tDate/Time\tRadius [km]\tHeading [deg]\n"
    seen = read_text(f"/* DATA DESCRIPTION:\n{about}*/\n{header}{rows}")
    same(rates(seen), [10, NAN, NAN, NAN])
    assert "line 157" in seen.table.faults[3]


def test_rows_may_end_in_blanks_and_a_fractional_day_holds_its_hour():
    rows = "9  2021  6  30  365.25  5  20  \n9  2022  6  30  1.25  5  10  \n"
    seen = read_text("BuoyID  Year  Hour  Min  DOY  radius_km  heading_deg\n" + rows)
    same(rates(seen), [10, NAN])
    seen = read("doy,hour,min,radius_km,angle_deg 1,6,30,5,0 2,6,30,5,9")
    same(seen.times.seconds / 3600, [30.5, 54.5])
    same(read("doy,hour,radius_km,angle_deg 1.25,6,5,0 2.25,6,5,9").times.seconds / 3600, [30, 54])


@pytest.mark.parametrize(
    ("unit", "times"),
    [("UTC", "2021-05-01T00:00:00Z 2021-05-02T00:00:00Z"), ("hours~since~2021-04-30", "24 48")],
)
def test_erddaps_row_of_units(unit, times):
    rows = " ".join(f"{time},78,5,5,{9 * k},0.5" for k, time in enumerate(times.split()))
    units = f"{unit},degrees_north,degrees_east,km,degree,1"
    seen = read(f"time,latitude,longitude,radius,angle,sic {units} {rows}")
    same([seen.times.seconds, rates(seen)], [[MAY_1, MAY_1 + DAY], [9, NAN]])


def buoys():
    """Two that turn 10 and -10 degrees a day, with ids that only their attribute marks."""
    hours = np.array([[0, 26, 47], [1, 23, 50]])
    both = ("traj", "obs")
    return xr.Dataset(
        {
            "drifter_names": ("traj", ["a", "b"], {"cf_role": "trajectory_id"}),
            "when": (both, np.datetime64("2021-05-01", "ns") + hours.astype("m8[h]")),
            "radius": (both, np.full((2, 3), 5e3), {"units": "m"}),
            "heading": (both, 40 + hours / [[-2.4], [2.4]], {"units": "degree"}),
        }
    ).pipe(lambda data: data.assign(when=data.when.assign_attrs(standard_name="time")))


def ragged(data):
    flat = {n: ("obs", data[n].values.ravel(), data[n].attrs) for n in data if data[n].ndim == 2}
    return xr.Dataset(flat | {"rowsize": ("traj", [3, 3]), "id": ("traj", [11, 12])})


def with_waves(data):
    return data.rename(when="time").assign(time_waves=(("traj", "obs_waves"), np.ones((2, 4))))


@pytest.mark.parametrize("change", [xr.Dataset.copy, ragged, with_waves])
def test_netcdf_trajectories(change):
    change(buoys()).to_netcdf("buoys.nc")
    seen = read_observations(TableOptions(file="buoys.nc"))
    same(np.sort(rates(seen)), [-10, -10, 10, 10, NAN, NAN])


def test_ids_that_nothing_joins_to_the_samples_are_refused():
    with pytest.raises(InputError, match="sample_dimension"):
        read_observations(TableOptions(file=ragged(buoys()).drop_vars("rowsize")))


def test_an_orientation_from_east_gains_the_turn_of_east():
    text = "day,lon,lat,radius_km,orientation_deg,x,y 0,0,88,5,30,0,0 1,,,5,34,0,0 2,8,88,5,38,0,0"
    same(rates(read(text.replace(",x,y", ",a,b"))), [8, 8, NAN], 1e-3)
    same(rates(read(text)), [4, 4, NAN])


def test_an_images_rows_and_columns_are_positions():
    text = "ID,passtime,area,row_centroid,col_centroid,orientation 1,2021-06-01,1810,100,200,0.1"
    assert read(text, pixel_size=250).xy == (5e4, -2.5e4, "m")


def track(*latitudes):
    rows = (f"1,{day},-10,{lat},5,{100 - 8 * day}" for day, lat in enumerate(latitudes))
    return f"id,day,lon,lat,radius_km,heading_deg {' '.join(rows)}"


@pytest.mark.parametrize(
    ("latitudes", "expected", "jumps"),
    [
        ((79, 78, 77), [8, 8, NAN], []),
        ((79, 77.7, 77.7), [NAN, 8, NAN], [0, 1]),
        ((79, 79, 0, 79, 79), [8, 8, NAN, 8, NAN], [1, 2, 3]),
        ((79, 79, 0, 0, 0, 79, 79), [8, 8, 8, 8, NAN, 8, NAN], [1, 2, 3, 4, 5]),
    ],
)
def test_a_track_is_cut_where_it_jumps_and_joined_across_lost_fixes(latitudes, expected, jumps):
    seen = read(track(*latitudes))
    same(rates(seen), expected)
    assert doubted(seen, "jump") == jumps and ("faster than 1.5 m/s" in said(seen)) == bool(jumps)


def test_two_buoys_under_an_unknown_heading_are_not_one_floe():
    def table(days):
        pairs = (f"a,{k},0,0,5,{8 * k} b,{k + 0.25},0,300,5,{-9 * k}" for k in range(days))
        return f"unit,day,x_km,y_km,radius_km,angle_deg {' '.join(pairs)}"

    same(rates(read(table(2))), [8, -9, NAN, NAN])
    with pytest.raises(InputError, match="line 3: the floe moves faster .* --id-column"):
        read(table(4))


def test_a_jump_is_seen_across_a_missing_fix_and_makes_a_new_floe():
    rows = "a,0,0,0,5,9 a,1,,,5,9 a,2,900,0,5,9 b,0,0,0,5,9"
    seen = read(f"id,day,x_km,y_km,radius_km,spin_deg_day {rows}")
    assert doubted(seen, "jump") == [0, 2] and seen.floe_number.tolist() == [0, 0, 2, 1]


def test_fixes_minutes_apart_may_differ_by_their_errors():
    seen = read("day,x_km,y_km,radius_km,spin_deg_day 0,0,0,5,9 0.001,4,0,5,9 0.002,10,0,5,9")
    assert doubted(seen, "jump") == [1, 2] and seen.floe_number.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ([0, 1, 2, 3, 4, 5], []),
        ([5, 4, 3, 2, 1, 0], []),
        ([3, 0, 5, 1, 4, 2], []),
        ([0, 1, 2, 3, 14, 5, 6, 7, 8], [2, 3, 4, 5, 7, 8]),
        ([0, 1, 2, 0.1, 1.1, 2.1], [0, 1, 2, 3, 4, 5]),
    ],
)
def test_time_that_runs_backward_in_a_sorted_table_is_flagged(days, expected):
    rows = " ".join(f"{day},5,{9 * day}" for day in days)
    assert doubted(read(f"day,radius_km,angle_deg {rows}"), "out_of_order") == expected


@pytest.mark.parametrize(
    ("hours", "gust", "wild"), [(3, 24, 0), (3, 26, 1), (24, 39, 0), (24, 41, 1)]
)
def test_a_lone_wild_wind_is_flagged_and_drives_no_map(hours, gust, wild):
    table = {"time_h": hours * np.arange(4), "u_wind": [5, gust, 5, 5], "v_wind": 0}
    table = pd.DataFrame(table | {"radius_km": 5, "spin_deg_day": 9})
    flags = postproc.invert(table, quiet=True)["flag"]
    assert ["wild_wind" in flag for flag in flags] == [False, wild, False, False]
    assert np.isnan(read_observations(TableOptions(file=table)).wind.u).sum() == wild


def test_each_untracked_row_counts_as_a_floe_of_its_own():
    seen = read("id,day,radius_km,spin_deg_day ,1,5,9 ,1,5,9 a,1,5,9 a,2,5,9 b,1,5,9")
    assert sorted(np.unique(seen.floe_or_row, return_counts=True)[1]) == [1, 1, 1, 2]


def test_a_wild_wind_at_either_end_of_a_track_is_flagged():
    tracks = [[41, 5, 5], [5, 5, 41], [5, 41], [39, 5, 5, 39], [41], [5, 41, 42]]
    table = pd.concat(
        pd.DataFrame({"id": k, "time_h": range(len(winds)), "wind_m_s": winds})
        for k, winds in enumerate(tracks)
    )
    flags = postproc.invert(table.assign(radius_km=5, spin_deg_day=9), quiet=True)["flag"]
    assert [row for row, flag in enumerate(flags) if "wild_wind" in flag] == [0, 5, 7]


@pytest.mark.parametrize("least", [4164, 4.5])
def test_a_min_that_is_no_minute_is_not_used(least):
    seen = read(f"date,hour,min,radius_km,angle_deg 2021-05-01,12,{least},5,0 2021-05-02,12,9,5,8")
    same([seen.times.seconds - MAY_1, rates(seen)], [[DAY / 2, 1.5 * DAY], [8, NAN]])
    assert "'min': not used" in said(seen)


def test_tracks_that_mostly_jump_are_named_and_flagged(capsys):
    table = {"day": range(8), "x_km": [0, 900] * 4, "y_km": 0, "wind_speed (m/s)": 5}
    table = pd.DataFrame(table | {"radius_km": 5, "spin_deg_day": 9})
    table.loc[2, "wind_speed (m/s)"] = 60
    flags = postproc.invert(table)["flag"]
    assert all("jump" in flag for flag in flags) and "wild_wind" in flags[2]
    assert "as in most rows" in capsys.readouterr().out
    with pytest.raises(InputError, match="as in most rows"):
        postproc.spectrum(table)
    assert "as in most rows" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("WindSpeed", 7),
        ("WindSpeed~(Bft)", 7),
        ("WindSpeed~(m/s)", "calm"),
        ("IceConcentration", 61),
        ("IceConcentration", 0.6),
        ("AspectRatio", "long"),
        ("uas,vas", "3,4"),
    ],
)
def test_an_unusual_heading_stops_nothing_and_gets_no_guessed_unit(heading, cell):
    seen = read(f"radius_km,spin_deg_day,{heading} 5,10,{cell}")
    assert seen.floes.wind_speed == 0 and seen.floes.concentration == 0
    assert "': not used." in said(seen) and not seen.table.faults


def test_an_unusual_heading_with_a_unit_is_used_in_want_of_a_usual_one():
    seen = read(f"FloeRadius~(km),area_km2,spin_deg_day,WindSpeed~(m/s) 9,{25 * np.pi},10,7")
    same([seen.floes.radius, seen.floes.wind_speed], [[5000], [7]])
