"""Tables that would give plausible but wrong rotations or orientations."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from mpisea.common.dates import parse_date
from mpisea.common.errors import InputError
from postproc.observations.observations import read_observations
from postproc.observations.options import TableOptions
from tests.postproc.observations.test_observations import DAY, MAY_1, NAN, rates, read, said, same


@pytest.mark.parametrize(
    ("text", "clock"),
    [("2021043013", (13,)), ("202104301305", (13, 5)), ("20210430130509", (13, 5, 9))],
)
def test_packed_dates_keep_their_hours(text, clock):
    assert parse_date(text) == datetime(2021, 4, 30, *clock)


@pytest.mark.parametrize(
    "number", ["44317.5", "738277.5", "2459336", "2021121.5", "20210501.5", "1619870400"]
)
def test_every_count_of_days_or_seconds(number):
    assert parse_date(number) == datetime(2021, 5, 1, 12)


def test_six_digits_are_no_date():
    with pytest.raises(ValueError, match="which digits are the year"):
        parse_date("210430")


@pytest.mark.parametrize("mark", [32767, 65535, -2147483647])
def test_the_ends_of_integers_are_missing_values(mark):
    same(rates(read(f"radius_km,rotation_deg_per_day 5,10 5,{mark}")), [10, NAN])


@pytest.mark.parametrize("latitude", [30, -30])
def test_a_steady_heading_along_a_parallel_is_a_turn_towards_the_pole(latitude):
    rows = f"5,0,90,179.5,{latitude} 5,1,90,-179.5,{latitude}"
    seen = read(f"radius_km,day,heading_deg,lon,lat {rows}", trust_units=True)
    same(rates(seen), [np.sign(latitude) / 2, NAN])


@pytest.mark.parametrize(
    ("unit", "end", "is_read"),
    [("deg", 180, True), ("rad", 6.2, True), ("deg", 6.2, False), ("rad", 180, False)],
)
def test_orientations_in_another_unit_are_not_used(unit, end, is_read):
    rows = " ".join(f"5,10,{angle}" for angle in np.linspace(0, end, 20))
    text = f"radius_km,rotation_deg_per_day,orientation_{unit} {rows}"
    assert (read(text).orientation is not None) == is_read
    assert read(text, trust_units=True).orientation is not None


def test_the_trackers_orientations_never_count_from_east():
    heading = "floe_id,datetime,area_km2,theta_aqua,orientation,longitude,latitude"
    seen = read(f"{heading} A,2021-05-01,80,10,1,0,80")
    assert seen.orientation is None and "no x and y" in seen.unread["orientation"]


@pytest.mark.parametrize("mark", [-99, -99.9, -99.99])
def test_minus_99_is_a_missing_value_except_in_a_position(mark):
    seen = read(f"radius_km,day,angle_deg 5,0,10 5,1,{mark} 5,2,30 5,{mark},70 5,3,35")
    same(rates(seen), [10, NAN, 5, NAN, NAN])
    assert f"'angle_deg': {mark} taken as missing" in said(seen)
    heading = "radius_km,spin_deg_day,u_wind,v_wind,x_km,y_km,lon,lat"
    seen = read(f"{heading} 5,10,3,4,0,0,0,80 5,{mark},{mark},4,{mark},{mark},{mark},80")
    same([rates(seen), seen.floes.wind_speed], [[10, NAN], [5, 0]])
    same([seen.xy.x[1] / 1e3, seen.xy.y[1] / 1e3, seen.lon_lat.x[1]], mark)


def track(heading, days):
    """A floe that turns 10 degrees from row to row, after another floe's lone sighting."""
    rows = (f"a,5,{10 * k},{day}" for k, day in enumerate(days))
    return f"id,radius_km,angle_deg,{heading} b,5,0,9 {' '.join(rows)}"


@pytest.mark.parametrize(
    ("heading", "days", "message"),
    [
        ("doy", [364, 365, 1, 2], "line 5: '1' .* new year, after day 365. Add 'year' to"),
        ("day_of_year", [1, 2, 365, 366.5], "line 3: '1' .* new year"),
        ("doy", [*range(270, 366, 5), *range(5, 200, 5)], "new year"),
        ("day", [364, 365, 1, 2], "new year"),
        ("day", [30, 31, 1, 2], "new month, after day 31. Add 'year' and 'month'"),
    ],
)
def test_days_that_start_anew_need_their_year(heading, days, message):
    with pytest.raises(InputError, match=message):
        read(track(heading, days))
    assert read(track(heading, days), time_unit="day").floe_number.max() == 1


@pytest.mark.parametrize(
    ("heading", "days"),
    [
        ("doy", [100, 101, 270]),
        ("doy", [1, 2, 400]),
        ("doy", [1, 2, *range(10, 366, 5)]),
        ("day", [1, 2, 30]),
        ("day", [1, 2, 364]),
        ("day", [40, 41, 2]),
    ],
)
def test_a_long_pause_is_no_new_year(heading, days):
    same(rates(read(track(heading, days)))[1], 10)


@pytest.mark.parametrize(
    "text",
    [
        "2021-05-01 02:00 UTC+2",
        "2021-05-01 05:30 GMT+0530",
        "2021-04-30 16:00 GMT-08:00",
        "2021-04-30 16:00 AKDT",
        "Sat May 1 02:00:00 CEST 2021",
        "Sat May 01 2021 08:00:00 GMT+0800 (CST)",
        "1 May 2021 12:00 AM UTC",
    ],
)
def test_a_zone_is_turned_to_utc(text):
    assert parse_date(text) == datetime(2021, 5, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2021-05-01 08:00 CST", "unclear time zone 'CST'"),
        ("2021-05-01 UTC+2", "not a date"),
        ("2021-05-01 01:00 CET+1", "unclear"),
    ],
)
def test_a_doubtful_zone_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_date(text)


@pytest.mark.parametrize(
    ("header", "cells", "note"),
    [
        ("time~(UTC+2)", "2021-05-01~02:00", "taken as UTC+2"),
        ("time~(UTC+5:30)", "2021-05-01~05:30", "taken as UTC+5.5"),
        ("time~(GMT-08:00)", "2021-04-30~16:00", "taken as UTC-8"),
        ("time~(AKDT)", "2021-04-30T16:00-08:00", ""),
        ("date~(AKDT),time~(AKDT)", "2021-04-30,16:00", "taken as UTC-8"),
        ("date~(AKDT),time", "2021-04-30,16:00~AKDT", ""),
        ("year,mon,day,hr~(CEST)", "2021,5,1,2", "taken as UTC+2"),
        ("datetime,time~(AKDT)", "2021-05-01~00:00,16:00", ""),
        ("time~(hours~since~2021-05-01~00:00~UTC+2)", "2", ""),
        ("time~(+02:00)", "2021-05-01~02:00", "taken as UTC+2"),
        ("time~(UTC~-~8)", "2021-04-30~16:00", "taken as UTC-8"),
        ("time~(UTC+5.5)", "2021-05-01~05:30", "taken as UTC+5.5"),
        ("time~(akdt)", "2021-04-30~16:00", "taken as UTC-8"),
        ("time~(AKST/AKDT)", "2021-05-01~00:00", "': taken as UTC."),
        ("time~(UTC~or~UTC-9)", "2021-05-01~00:00", "': taken as UTC."),
        ("date~(AKDT),time~(UTC)", "2021-05-01,00:00", ""),
        ("datetime~(AKDT)", str(MAY_1), ""),
        ("time", "2021-05-01~00:00~UT", ""),
        ("time", "2021-05-01~00:00~CST", "the unclear zone CST is left out"),
        ("time~(UTC+8)", "2021-05-01~08:00~CST", "taken as UTC+8"),
        ("year,month,day,time~(CET)", "2021,5,1,0100", "as 1230 for 12:30"),
        ("year,mo,day", "2021,5,121", "with 1 for 1 January"),
        ("date,HR~(%)", "2021-05-01,100", "'HR (%)': not used"),
        ("time~(America/Nome)", "2021-05-01~00:00", "': taken as UTC."),
        ("time~(Etc/GMT+8)", "2021-05-01~00:00", "': taken as UTC."),
        ("time~(est.)", "2021-05-01~00:00", ""),
        ("time~(local)", "2021-05-01~00:00", "'time (local)': taken as UTC."),
        ("time~(CST)", "2021-05-01~00:00", "'time (CST)': taken as UTC."),
        ("time,timezone", "2021-05-01~00:00,Alaska", "'timezone': not used"),
        ("date,time", "2021-05-01,12.30.00", "'time': not used"),
        ("date,time~(min)", "2021-05-01,1200", "'time (min)': not used"),
        ("date,time~(UTC+12:30)", "2021-05-01,1230", "as 1230 for 12:30"),
        ("date,hour~(JST)", "2021-05-01,900", "as 1230 for 12:30"),
        ("year,day", "2021,121", "with 1 for 1 January"),
    ],
)
def test_times_follow_the_zone_of_their_heading_or_say_what_is_assumed(header, cells, note):
    seen = read(f"radius_km,spin_deg_day,{header} 5,10,{cells}")
    assert seen.times.seconds == [MAY_1]
    assert note in said(seen)


def test_a_dataframes_own_zone_outranks_its_heading():
    times = pd.to_datetime(["2021-04-30 16:00-08:00"])
    table = pd.DataFrame({"radius_km": 5, "spin_deg_day": 10, "time (AKDT)": times})
    assert read_observations(TableOptions(file=table)).times.seconds == [MAY_1]


@pytest.mark.parametrize("day", [0, 31])
def test_a_day_that_its_month_lacks_is_a_bad_cell(day):
    rows = " ".join(f"5,10,2021,4,{each}" for each in (1, 30.5, day))
    seen = read(f"radius_km,spin_deg_day,year,month,day {rows}")
    same((MAY_1 - seen.times.seconds) / DAY, [30, 0.5, NAN])
    assert "not part of a date" in seen.table.faults[2]


def times_of(dates):
    return read("radius_km,spin_deg_day,date " + " ".join(f"5,10,{day}" for day in dates.split()))


def test_two_digit_years_that_may_come_first_are_refused():
    assert "Write the year in full" in times_of("21-05-01 21-05-02 21-05-03").unread["times"]


@pytest.mark.parametrize(
    ("dates", "last"),
    [
        ("15/04/06 15/04/07", "2007-04-15"),
        ("15/12/19 15/06/20 15/01/21", "2021-01-15"),
        ("05/30/19 05/30/20 05/30/21", "2021-05-30"),
        ("99-05-13 99-05-14 99-05-15", "1999-05-15"),
    ],
)
def test_other_two_digit_years_are_read(dates, last):
    assert times_of(dates).times.seconds.astype("M8[s]")[-1] == np.datetime64(last)


def test_a_count_beside_a_date_is_no_clock():
    seen = read("radius_km,spin_deg_day,date,time 5,10,2021-04-30,100 5,10,2021-05-01,200")
    assert seen.times.seconds[1] == MAY_1


def test_a_diameter_is_halved():
    seen = read("diameter_km,spin_deg_day 10,10", radius_column="diameter_km")
    assert seen.floes.radius == 5e3 and "is a diameter" in said(seen)
    seen = read("semi_diameter_km,spin_deg_day 5,10", radius_column="semi_diameter_km")
    assert seen.floes.radius == 5e3


def test_the_hemisphere_is_that_of_a_gps_or_is_said_to_be_assumed():
    assert read("radius_km,spin_deg_day,gps/lat 5,10,-70").south
    assert "taken as the north" in said(read("radius_km,spin_deg_day 5,10"))
    assert "the north" not in said(read("radius_km,spin_deg_day 5,10", hemisphere="north"))
