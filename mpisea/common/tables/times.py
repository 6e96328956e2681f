"""When each row of a table was seen: from dates, their parts, or durations."""

import calendar
import functools
import re
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.common.dates import EPOCH, as_seconds, has_zone, hours_ahead
from mpisea.common.errors import InputError
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.table import MISSING, NUMBER, Column
from mpisea.common.text import as_key
from mpisea.common.units import DURATION, unit_key

NO_TIME = MISSING | {number + end for number in ("-99", "-999", "-9999") for end in ("", ".0")}
DAY_OF_YEAR_COLUMNS = ("day_of_year", "doy")
DAY_COLUMNS = ("day", "days", *DAY_OF_YEAR_COLUMNS)
MONTH_COLUMNS = ("month", "mon", "mo")
LONGEST_YEAR = 366
SINCE = re.compile(r"(\w+) since (.+)", re.IGNORECASE)
"""CF's unit for dates, as in 'seconds since 1970-01-01'."""
OWN_TIME = re.compile(r":|\dT\d|^(19|20)\d{8,12}$")
"""Shows that a date is written with its time of day, even if that is midnight."""
PACKED_CLOCK = re.compile(r"([01]\d|2[0-3])[0-5]\d|[1-9]00|0")
"""HHMM, whose leading zeros a spreadsheet drops. 630 is left out, as it may count minutes."""
HOUR_COLUMNS = ("hour", "hr")
MAY_BE_A_ZONE = re.compile(r"(?i:local)|(?<![A-Za-z])(?!UT\b)[A-Z]{1,3}T(?![A-Za-z])")
"""Matches what a heading may call its zone, as in 'local time', 'LT' or 'CST'."""
ZONE_CURE = "Another zone goes in the heading of the times, as in 'time (UTC+8)'."
CLOCK_PARTS = ((HOUR_COLUMNS, HOUR, 24), (("minute", "min"), 60, 60), (("second", "sec"), 1, 60))
"""For hours, minutes and seconds: the headings, the size (s) and the largest value."""
MONTHS = {
    spelling.lower(): number
    for number in range(1, 13)
    for name in (calendar.month_abbr[number], calendar.month_name[number])
    for spelling in (name, f"{number}", f"{number:02}", f"{number}.0")
}


class Times(NamedTuple):
    seconds: np.ndarray
    """The seconds since 1970 in UTC if `are_dates`, and else since the table's own zero."""
    are_dates: bool
    column: Column


def _dates_from_parts(columns: Columns, day: Column, year: Column) -> np.ndarray:
    """Seconds since 1970, from a year and either a month and its day, or a day of the year."""
    table = columns.table
    years = columns.numbers("time", year)
    # Years of two digits are taken as 1970 to 2069.
    years += np.select([years < 70, years < 100], [2000, 1900])
    month = table.find(*MONTH_COLUMNS) if as_key(day.heading) == "day" else None
    months = np.ones(columns.count)
    if month:
        months = np.array([MONTHS.get(text.lower(), np.nan) for text in table.texts(month)])
    else:
        columns.note(f"'{day.heading}': taken as the day of the year, with 1 for 1 January.")
    is_known = (years >= 1900) & (years <= 2100) & np.isfinite(months)
    first_days = np.where(is_known, (years - 1970) * 12 + months - 1, 0).astype(int).astype("M8[M]")
    days = columns.numbers("time", day) - 1
    seconds = first_days.astype("M8[s]").astype(float) + days * DAY
    is_known &= abs(days) <= LONGEST_YEAR
    if month:
        is_known &= (days >= 0) & (seconds < (first_days + 1).astype("M8[s]").astype(float))
    problem = "is not part of a date. Check it, and its year and month."
    bad = np.flatnonzero(~is_known & np.isfinite(years + days)).tolist()
    table.reject({row: table.message(row, day, problem) for row in bad}, columns.count)
    return np.where(is_known, seconds, np.nan)


def _clock_part(columns: Columns, column: Column, most: int) -> np.ndarray | None:
    """A column's hours, minutes or seconds, unless it holds what no clock shows."""
    try:
        values = columns.numbers("time", column)
    except InputError:
        return None
    is_minimum = as_key(column.heading) == "min" and (values % 1 > 0).any()
    # A clock counts hours from 0 to 23, or from 1 to 24. With both ends, they are elapsed hours.
    is_elapsed = as_key(column.heading) in HOUR_COLUMNS and np.isin([0, most], values).all()
    is_beyond = ((values < 0) | (values > most)).any()
    return None if is_minimum or is_elapsed or is_beyond else values


def _packed_clock(columns: Columns, column: Column) -> np.ndarray | None:
    """Seconds since midnight, if a column holds clock times such as 0630 or 1800."""
    texts = [text.lower().removesuffix(".0") for text in columns.table.texts(column)]
    known = [text for text in texts if text not in NO_TIME]
    is_duration = unit_key(column.unit) in DURATION or column.unit.lower().startswith("min")
    if is_duration or not all(map(PACKED_CLOCK.fullmatch, known)) or not any(map(int, known)):
        return None
    columns.note(f"'{column.heading}': taken as hours and minutes, as 1230 for 12:30.")
    numbers = np.array([np.nan if text in NO_TIME else float(text) for text in texts])
    return numbers // 100 * HOUR + numbers % 100 * 60


def _time_of_day(columns: Columns) -> tuple[np.ndarray, Column | None]:
    """Seconds since midnight, and the column of clock times or of hours that gives them."""
    table = columns.table
    seconds = np.zeros(columns.count)
    clock = table.find("time")
    texts = table.texts(clock) if clock else []
    if clock and is_clock(texts):
        return table.seconds(clock, [f"1970-01-01 {t}" if ":" in t else "" for t in texts]), clock
    hour = table.find(*HOUR_COLUMNS)
    clock = hour or clock
    packed = _packed_clock(columns, clock) if clock else None
    if packed is not None:
        return packed, clock
    if not hour:
        return seconds, None
    for names, size, most in CLOCK_PARTS:
        if not (column := table.find(*names)):
            continue
        values = _clock_part(columns, column, most)
        if values is None:
            columns.note(f"'{column.heading}': not used, as it is no clock's count of 0 to {most}.")
            break
        seconds += values * size
    return seconds, hour


def _with_time_of_day(
    columns: Columns, column: Column, seconds: np.ndarray
) -> tuple[np.ndarray, list[Column]]:
    """The times of `column` gain the table's clock times, if they have none of their own.

    Midnight is no time of its own under `date`, or outside text, where every date is stored so.
    Also returns the columns that the times come from.
    """
    table = columns.table
    may_show_time = table.separator and as_key(column.heading) != "date"
    has_own_time = bool(np.nansum(seconds % DAY))
    if may_show_time and not has_own_time:
        has_own_time = any(map(OWN_TIME.search, table.texts(column)))
    if has_own_time:
        if hour := table.find(*HOUR_COLUMNS):
            columns.note(f"'{hour.heading}': not used, as '{column.heading}' has the time of day.")
        return seconds, [column]
    since_midnight, clock = _time_of_day(columns)
    if clock:
        return seconds + np.nan_to_num(since_midnight), [clock, column]
    other = table.find("time")
    if other and other.index != column.index:
        columns.note(
            f"'{other.heading}': not used, as it holds no clock times such as 12:30. "
            "Each row is taken at midnight."
        )
    return seconds, [column]


def _zone_offsets(columns: Columns, used: list[Column]) -> np.ndarray:
    """How far (s) each row is ahead of UTC, by the headings of the `used` columns.

    A cell that names its own zone is in UTC already.
    """
    table = columns.table
    offsets = np.zeros(columns.count)
    for column in used:
        # In 'hours since 2020-01-01 00:00 UTC+2', the zone is the origin's.
        heading = SINCE.sub("", column.heading)
        hours = hours_ahead(heading)
        if hours:
            columns.note(f"'{column.heading}': taken as UTC{hours:+g}, and turned to UTC.")
            has_own = list(map(functools.cache(has_zone), table.texts(used[0])))
            return np.where(has_own, 0, hours * HOUR)
        if hours is None and MAY_BE_A_ZONE.search(heading):
            columns.note(f"'{column.heading}': taken as UTC. {ZONE_CURE}")
    if zone := table.find("time_zone", "tz", "utc_offset"):
        columns.note(f"'{zone.heading}': not used, so a time with no zone is UTC. {ZONE_CURE}")
    return offsets


def full_dates(columns: Columns, column: Column, seconds: np.ndarray) -> np.ndarray:
    """The dates of `column` (s since 1970) with the table's times of day, and in UTC."""
    seconds, used = _with_time_of_day(columns, column, seconds)
    return seconds - _zone_offsets(columns, used)


def _dates_since(columns: Columns, column: Column, unit: str, origin: str) -> np.ndarray:
    """Seconds since 1970, from a count of `unit` since the date `origin`."""
    try:
        size = DURATION[unit_key(unit)]
        start = as_seconds(origin)
    except (KeyError, ValueError):
        raise InputError(
            f"{columns.table.path}: cannot read the unit of '{column.heading}'. "
            "Give seconds, hours or days since a date such as 1970-01-01."
        ) from None
    seconds = start + size * columns.numbers("time", column)
    problem = "is no date from 1900 to 2100. Check its unit."
    earliest = as_seconds("1900-01-01")
    latest = as_seconds("2101-01-01")
    bad = np.flatnonzero((seconds < earliest) | (seconds > latest))
    messages = {row: columns.table.message(row, column, problem) for row in bad.tolist()}
    columns.table.reject(messages, columns.count)
    seconds[bad] = np.nan
    return seconds


def is_clock(texts: list[str]) -> bool:
    """Whether a column holds times of day such as 9:30, with no date."""
    return any(":" in text[:3] for text in texts)


def read_times(columns: Columns, column: Column | None = None) -> Times:
    """Read the times in `column`, or else in the column that an option or the vocabulary names."""
    table = columns.table
    column = column or columns.find("time")
    if column and is_clock(table.texts(column)):
        column = table.find("date", *DAY_COLUMNS) or column
    if not column:
        raise InputError(f"{table.path} has no times. Name them with --time-column.")
    name = as_key(column.heading)
    texts = ["" if text.lower() in NO_TIME else text for text in table.texts(column)]
    numbers = sum(NUMBER.fullmatch(text) is not None for text in texts)
    are_numbers = numbers > sum(map(bool, texts)) / 2
    source = f"column '{column.heading}'"
    if are_numbers and (since := SINCE.fullmatch(column.unit)):
        seconds = _dates_since(columns, column, *since.groups())
    elif "date" in name or name == "yyyyddd" or not are_numbers:
        seconds = table.seconds(column, texts)
    elif name not in DAY_COLUMNS or "time" in columns.given.units:
        return Times(columns.measure("time", column), False, column)
    elif year := table.find("year", "yr", "yyyy"):
        seconds = _dates_from_parts(columns, column, year)
        source += f" with '{year.heading}'"
    elif (
        name == "day" and (month := table.find(*MONTH_COLUMNS)) and len(set(table.texts(month))) > 1
    ):
        raise InputError(f"{table.path} has months and days but no years. Add a column 'year'.")
    else:
        seconds, _ = _with_time_of_day(columns, column, columns.measure("time", column, "day"))
        return Times(seconds, False, column)
    seconds = full_dates(columns, column, seconds)
    if np.isfinite(seconds).any():
        first, last = (EPOCH + timedelta(seconds=end(seconds)) for end in (np.nanmin, np.nanmax))
        columns.note(f"time: {source}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC.")
    return Times(seconds, True, column)
