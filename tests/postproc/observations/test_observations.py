"""Tables of observed floes, each with its right reading."""

import math
from pathlib import Path

import numpy as np
import pytest

from mpisea.common.errors import InputError
from mpisea.common.options.declaration import from_python
from postproc.observations.observations import read_observations
from postproc.observations.options import TableOptions

DAY = 86400
NAN = np.nan
MAY_1 = 1619827200
"""2021-05-01 in seconds since 1970."""
AREA = math.pi * 25
TEN = math.radians(10)


def read(text, **options):
    """Spaces part the rows of `text`, and a tilde stands for a space."""
    Path("t.csv").write_text("\n".join(text.split()).replace("~", " "), encoding="utf-8")
    return read_observations(from_python(TableOptions, None, {"file": "t.csv", **options}))


def same(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=1e-12)


def rates(seen):
    return np.degrees(seen.rotation.rate) * DAY


def said(seen):
    return "\n".join(seen.notes)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"Area~(km²),Rotation~[°/day] {AREA},10", {}),
        (f"radius,omega 5,{TEN / 24}", {"radius_unit": "km", "rotation_unit": "rad/h"}),
        (
            f"size_km2,w {AREA},{TEN / DAY}",
            {"area_column": "size_km2", "rotation_column": "W", "rotation_unit": "1/s"},
        ),
        (f"radius_m,area_km2,spin_deg_day 9,{AREA},10", {"area_column": "area_km2"}),
        (f"datetime,floe_id,area,zeta,zeta_est,area_km2 2006-04-01,a,1257,{TEN},9,{AREA}", {}),
        (f"date,floe_id,area,zeta,major_axis 2006-04-01,a,{AREA},{TEN},3", {}),
        (f"floe_id,area,zeta,axis_major_length a,{AREA * 16},{TEN},40", {"pixel_size": 250}),
        ("radius~(pixels),spin_deg_day 20,10", {"pixel_size": 250}),
        (f"area_px,area_km2,spin_deg_day 7,{AREA},10", {}),
        (f"radius_px,area_km2,spin_deg_day 7,{AREA},10", {}),
        ("radius_px,area,spin_deg_day 20,7,10", {"pixel_size": 250}),
        ("radius_km,spin_deg_day 5,-10", {"clockwise": True}),
        ("radius_km,turn_cw_deg_day 5,-10", {"rotation_column": "turn_cw_deg_day"}),
        ("radius_km,anti_clockwise_deg_day 5,10", {"rotation_column": "anti_clockwise_deg_day"}),
        ("radius_km,spin_rad_s 5,10", {"rotation_unit": "deg/day", "trust_units": True}),
    ],
)
def test_every_spelling_of_one_floe(text, options):
    seen = read(text, **options)
    same([seen.floes.radius, rates(seen), seen.rotation.interval], [[5000], [10], [DAY]])


@pytest.mark.parametrize(
    ("header", "times", "start"),
    [
        ("date", "2021-04-30 2021-05-01 2021-05-02", MAY_1 - DAY),
        ("date", "738277.5 738278.5 738279.5", MAY_1 + DAY / 2),
        ("date", "2020366 2021001 2021002", MAY_1 - 121 * DAY),
        ("date,time", "2021-05-01,9:30 2021-05-02,9:30 2021-05-03,9:30", MAY_1 + 34200),
        ("date,hour,minute", "20210501,9,30 20210502,9,30 20210503,9,30", MAY_1 + 34200),
        ("datetime,hour", "2021-05-01T01,1 2021-05-02T01,1 2021-05-03T01,1", MAY_1 + 3600),
        ("year,month,day", "2021,4,30 2021.0,May,1 2021,05,02", MAY_1 - DAY),
        ("year,month,day,time", "2021,5,1,1:00 2021,5,2,1:00 2021,5,3,1:00", MAY_1 + 3600),
        ("year,doy", "2020,366.5 2021,1.5 2021,2.5", MAY_1 - 120.5 * DAY),
        ("year,month,day", "21,4,30.5 21,5,1.5 21,5,2.5", MAY_1 - DAY / 2),
        ("year,doy", "99,365 0,1 0,2", 946684800 - DAY),
        ("year,day", "2021,2021-05-01 2021,2021-05-02 2021,2021-05-03", MAY_1),
        ("year,day", "2020,366 2021,1 2021,2", MAY_1 - 121 * DAY),
        ("month,day,hour", "5,1,6 5,2,6 5,3,6", 1.25 * DAY),
        ("time_h", "975 999 1023", 975 * 3600),
    ],
)
def test_every_spelling_of_three_days(header, times, start):
    rows = (f"5,{angle},{time}" for angle, time in zip((355, 5, 25), times.split(), strict=True))
    seen = read(f"radius_km,angle_deg,{header} {' '.join(rows)}")
    same(rates(seen), [10, 20, NAN])
    assert seen.times.seconds.tolist() == [start, start + DAY, start + 2 * DAY]
    assert seen.times.are_dates == (start > 9e8)


TRACK = "floe_id,day,radius_km,angle_deg"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{TRACK} b,1,9,-5 a,1,5,10 a,0,5,0 b,0,9,0", [NAN, NAN, 10, -5]),
        (f"{TRACK} a,0,5,0 a,1,5,-999 a,2,5,30 a,3,5,999.9 a,-999,5,50", [15] + [NAN] * 4),
        (f"{TRACK} ,0,5,0 ,1,5,9 NA,0,5,0 NA,1,5,9 a,0,5,0 a,1,5,9", [NAN] * 4 + [9, NAN]),
        (f"{TRACK} unmatched,0,5,0 unmatched,1,5,9 -1,0,5,0 -1,1,5,9", [NAN] * 4),
        (f"{TRACK} ,0,5,0 ,1,6,9 ,2,,20 ,3,5,21", [9, 11, 1, NAN]),
        (f"{TRACK} a,0,5,0 a,0.5,5,95 a,1,5,190 a,1.5,5,200 a,9,5,215", [190, 105, 20, 2, NAN]),
        ("track_id,day,radius_km,angle_deg a,0,5,0 a,1,5,10 b,2,9,0 b,3,9,5", [10, NAN, 5, NAN]),
        ("day,radius_km,heading_deg 0,5,350 1,5,0", [-10, NAN]),
        ("day,radius_km,orientation_deg 0,5,85 1,5,-85", [10, NAN]),
        ("day,radius_km,orientation_deg 0,5,0 0.1,5,85 1,5,-10 1.1,5,80", [-10, -5, -900, NAN]),
        ("date,radius_km,angle_deg 2021-05-01,5,0 2021-05-02,5,9 NaT,5,20", [9, NAN, NAN]),
        ("year,doy,radius_km,angle_deg 2021,1,5,0 2021,2,5,9 ,3,5,20", [9, NAN, NAN]),
    ],
)
def test_rates_from_angles(text, expected):
    same(rates(read(text)), expected)


def test_the_span_of_the_known_dates_is_said():
    seen = read("date,radius_km,angle_deg 2021-05-02,5,0 NaT,5,9 2021-05-01,5,20")
    assert "from 2021-05-01 00:00 to 2021-05-02 00:00 UTC" in said(seen)


def test_options_override_the_sense_and_the_period():
    text = "day,radius_km,heading_deg 0,5,0 1,5,80"
    same(rates(read(text, counterclockwise=True)), [80, NAN])
    same(rates(read(text, clockwise=True, angle_period=90)), [10, NAN])
    assert "taken as clockwise, as a compass is" in said(read(text))


def test_a_repeated_sighting_costs_only_itself():
    seen = read(f"{TRACK} a,0,5,0 a,0,5,0 a,1,5,10 b,1,5,0 b,2,5,7 b,2,5,50 b,3,5,10")
    same(rates(seen), [10, NAN, NAN, 5, NAN, NAN, NAN])
    same(seen.rotation.interval / DAY, [1, NAN, NAN, 2, NAN, NAN, NAN])
    assert np.flatnonzero(seen.rotation.repeated).tolist() == [1, 4, 5]
    same(rates(read("day,radius_km,angle_deg 0,5,0 0,5,0 1,5,10")), [10, NAN, NAN])


RAW = """floe_id,theta_aqua,theta_terra,datetime,satellite,area,orientation,x_stere,y_stere
    a,9,,2021-05-01T12:00,aqua,1600,0,1000,-2000 a,,8,2021-05-01T13:00,terra,1600,1,0,0
    a,6,,2021-05-02T06:00,aqua,1600,-30,0,0 a,,,2021-05-02T13:00,terra,1600,5,0,0
    a,,,2021-05-05T06:00,aqua,1600,0,0,0 unmatched,,,2021-05-05T06:00,aqua,1600,0,0,0"""


def test_the_trackers_raw_table():
    seen = read(RAW, pixel_size=250)
    same(seen.floes.radius, 1e4 / math.sqrt(math.pi))
    same(rates(seen), [12, 8, 6, NAN, NAN, NAN])
    same(seen.rotation.interval / DAY, [0.75, 1, 1, NAN, NAN, NAN])
    same(np.degrees(seen.orientation[:3]), [0, 1, 150])
    assert seen.floe_number.tolist() == [0] * 5 + [-1]
    assert (seen.xy.x[0], seen.xy.y[0], seen.xy.unit) == (1000, -2000, "m")
    assert "1 in column 'floe_id'; 1 rows have none" in said(seen)
    assert "from 2021-05-01 12:00 to 2021-05-05 06:00" in said(seen)
    same(rates(read(RAW, pixel_size=250, angle_column="theta_terra"))[:3], [NAN, 8, NAN])
    same(rates(read(RAW, pixel_size=250, angle_column="orientation"))[:2], [4.8, 4])


@pytest.mark.parametrize("more", ["passtime,row_centroid", "datetime,col_pixel"])
def test_scikit_images_orientation_counts_from_y(more):
    rows = "1,2021-05-01,9,400,1.5,0 1,2021-05-02,9,400,-1.5,0"
    seen = read(f"ID,{more},area,orientation,x_stere {rows}", pixel_size=100)
    same(seen.orientation, [math.pi / 2 + 1.5, math.pi / 2 - 1.5])
    same(seen.rotation.rate * DAY, [math.pi - 3, NAN])
    same(seen.floes.radius, 2000 / math.sqrt(math.pi))


@pytest.mark.parametrize(
    ("header", "turn"), [("omega_deg_per_day,dt_sec", "20,43200"), ("theta_deg,note", "10,a")]
)
def test_julias_pairs_turn_clockwise(header, turn):
    times = "2021-05-01T00:00Z,2021-05-01T12:00Z"
    text = f"{header},ID1,passtime1,passtime2,area1,orientation1,latitude1 {turn},7,{times}"
    seen = read(f"{text},{AREA},2,-70")
    same([seen.floes.radius, rates(seen), seen.rotation.interval], [[5000], [-20], [DAY / 2]])
    same(seen.orientation, 2 - math.pi / 2)
    assert seen.times.seconds == [MAY_1] and seen.south.all()
    same(rates(read(f"{text},{AREA},2,70", clockwise=True)), -20)
    with pytest.raises(InputError, match="is in pixels"):
        read(f"{text},1257,2,70")
    with pytest.raises(InputError, match="looks like km2"):
        read(f"{text},{AREA},2,70", pixel_size=250)


def test_only_the_trackers_tables_have_an_error_by_default():
    def sigma(text, **options):
        return np.degrees(read(text, **options).rotation_error.sigma(np.array([2e3, 5e3]))) * DAY

    same(sigma(RAW, pixel_size=250), [5, 2])
    same(sigma(RAW, pixel_size=250, rotation_error_deg_day=0), 0)
    same(sigma(RAW, pixel_size=250, rotation_error_deg_day=3), 3)
    same(sigma("radius_km,spin_deg_day 5,10"), 0)


def with_columns(header, cells, **options):
    rows = " ".join(f"5,10,{row}" for row in cells.split())
    return read(f"radius_km,spin_deg_day,{header} {rows}", **options)


@pytest.mark.parametrize(
    ("name", "header", "cells", "expected"),
    [
        ("concentration", "concentration~(percent)", "70 254 2.54", [0.7, 0, 0.0254]),
        ("concentration", "sic", "0.7 2.54 -999 1.02 2.51", [0.7, 0, 0, 1.02, 0]),
        ("concentration", "sea_ice_concentration", "0.5 " * 20 + "70", [0.5] * 20 + [0]),
        ("wind_speed", "u_wind,v_wind", "3,-4 -9999,1 1e20,1", [5, 0, 0]),
        ("wind_speed", "wind_speed,u10,v10", "5,3,4", [5]),
        ("wind_speed", "wind_speed_km_h,u10,v10", "36,3,4 -5,3,4 0,3,4", [10, 0, 0]),
        ("aspect_ratio", "aspect_ratio", "2 0.25 0 999", [2, 4, 1.5, 1.5]),
        ("aspect_ratio", "major_axis,minor_axis", "999,333 2,4 3,0", [3, 2, 1.5]),
        ("aspect_ratio", "major_axis_km,minor_axis_m", "3,1000", [1.5]),
    ],
)
def test_conditions(name, header, cells, expected):
    same(getattr(with_columns(header, cells).floes, name), expected)
    same(getattr(with_columns(header, cells, **{name: 1}).floes, name), 1)


def test_impossible_values_are_bad_cells_but_marks_are_only_missing():
    seen = with_columns("wind_m_s,lat", "5,-70 -999,-60 500,-999 5,91 5,70")
    assert sorted(seen.table.faults) == [2, 3] and "line 4: '500'" in seen.table.faults[2]
    assert seen.south.tolist() == [True] * 4 + [False]
    assert "'wind_m_s': -999 taken as missing, in 1 rows" in said(seen)
    assert "4 rows are in the south" in said(seen)
    assert with_columns("lat", "70 70 -70 NA").south.tolist() == [False, False, True, False]
    assert with_columns("lat", "70", hemisphere="south").south.all()


def test_what_invert_does_not_need_cannot_stop_it():
    seen = with_columns("date,x,y,orientation,lon,lat", "01/02/2006,1,2,3,-10,80")
    assert seen.times is seen.floe_number is seen.orientation is seen.wind is None
    assert "day or the month first" in seen.unread["times"]
    assert "--angle-unit" in seen.unread["orientation"]
    assert (seen.xy, seen.lon_lat) == ((1, 2, ""), (-10, 80, "degrees"))
    seen = with_columns("x_km,y_km,u_wind,v_wind", "1,2,3,4")
    assert (seen.xy, seen.wind, seen.lon_lat) == ((1000, 2000, "m"), (3, 4), None)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("radius_m,rotation_rate 5000,1", {}, "Give --rotation-unit"),
        ("radius,spin_deg_day 5000,1", {}, "Give --radius-unit: m, km, cm; or, for pixels"),
        ("radius_m,zeta 5000,0.1", {}, "Give --rotation-unit"),
        ("floe_id,area,zeta,axis_major_length a,900.5,0.1,40", {}, "Give --area-unit"),
        ("floe_id,area,zeta,major_axis a,900,0.1,40", {}, "Give --area-unit"),
        ("radius_px,spin_deg_day 20,10", {}, "is in pixels"),
        ("year,month,day,radius_km,angle_deg 2021,13,1,5,0", {}, "line 2: .* not part of a date"),
        (RAW, {}, "as --pixel-size"),
        (RAW, {"area_unit": "km2"}, "is in px"),
        ("radius_km,spin_deg_day 5,250", {}, "turn 250 degrees a day"),
        ("radius_km,spin_deg_day 5,0.9 5,0", {}, "turn 0.9 degrees a day"),
        ("radius_m,spin_deg_day 9,10", {}, "radius of 9 m"),
        ("radius_km,spin_deg_day 5000,10", {}, "radius of 5e.06 m"),
        ("radius_km,spin_rad_s 5,1e-6", {"rotation_unit": "rad/day"}, "is in rad_s"),
        ("radius_km,spin_deg_day,sic 5,9,70 5,9,1", {}, "Give --concentration-unit"),
        ("radius_km,spin_deg_day 5,9", {"area_column": "size"}, "no column 'size'. It has: r"),
        ("radius_km,angle_rad,day 5,0,0 5,12,1 5,25,2", {}, "jump by over"),
        ("radius_km,angle_deg,time 5,0,0 5,12,1", {}, "Give --time-unit"),
        ("radius_km,angle_deg 5,0 5,12", {}, "has no times"),
        ("radius_km,angle_deg,month,day 5,0,4,30 5,12,5,1", {}, "no years"),
        ("radius_km,angle_deg,day 5,0,0 5,12,0 5,25,1", {}, "line 3: .* comes twice"),
        ("radius_km,angle_deg,day 5,0,0 5,9,1 3,12,2", {}, "line 4: .* from 5000 to 3000 m"),
        (f"{TRACK} a,0,5,0 a,0,5,9", {}, "line 3: .* comes twice for one floe"),
        ("radius_km,colour 5,white", {}, "no rotation or angle column"),
    ],
)
def test_doubt_gets_a_message(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
