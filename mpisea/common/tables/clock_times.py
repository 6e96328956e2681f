"""Joins the dates of a table with its times of day, and turns them to UTC."""

import functools
import re

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.common.dates import ZONES, has_zone, zones_named
from mpisea.common.errors import InputError
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.table import MISSING, Column, Table
from mpisea.common.tables.table_text import split_heading
from mpisea.common.text import as_key
from mpisea.common.units import DURATION, unit_key

NO_TIME = MISSING | {number + end for number in ("-99", "-999", "-9999") for end in ("", ".0")}
DAY_OF_YEAR_COLUMNS = ("day_of_year", "doy")
DAY_COLUMNS = ("day", "days", *DAY_OF_YEAR_COLUMNS)
SINCE = re.compile(r"(\w+) since (.+)", re.IGNORECASE)
"""CF's unit for dates, as in 'seconds since 1970-01-01'."""
OWN_TIME = re.compile(r":|\dT\d|^(19|20)\d{8,12}$")
"""Shows that a date is written with its time of day, even if that is midnight."""
PACKED_CLOCK = re.compile(r"([01]\d|2[0-3])[0-5]\d|[1-9]00|0")
"""HHMM, whose leading zeros a spreadsheet drops. 630 is left out, as it may count minutes."""
HOUR_COLUMNS = ("hour", "hr")
MAY_BE_A_ZONE = re.compile(r"(?i:local)|(?<![A-Za-z])[A-Z]{1,3}T(?![A-Za-z])")
"""Matches what a heading may call its zone, as in 'local time', 'LT' or 'CST'."""
REGION = re.compile(r"\b(America|Antarctica|Arctic|Asia|Atlantic|Australia|Etc|Europe|Pacific|US)/")
"""Matches a zone such as America/Anchorage, whose offset changes, or Etc/GMT+8, which is UTC-8."""
ZONE_AFTER_CLOCK = re.compile(r"(?<=:\d\d) ([A-Z]{1,3}T)$")
ZONE_CURE = "Another zone goes in the heading of the times, as in 'time (UTC+8)'."
CLOCK_PARTS = ((HOUR_COLUMNS, HOUR, 24), (("minute", "min"), 60, 60), (("second", "sec"), 1, 60))
"""For hours, minutes and seconds: the headings, the size (s) and the largest value."""


def is_clock(texts: list[str]) -> bool:
    """Whether a column holds times of day such as 9:30, with no date."""
    return any(":" in text[:3] for text in texts)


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


def is_packed_clock(table: Table, column: Column) -> bool:
    """Whether a column `time` or `hour` holds clock times such as 0630 or 1800."""
    name, unit = split_heading(column.heading)
    if name not in ("time", "hour") or unit_key(unit) in DURATION or unit.lower().startswith("min"):
        return False
    texts = {text.removesuffix(".0") for text in table.texts(column) if text.lower() not in NO_TIME}
    if not all(map(PACKED_CLOCK.fullmatch, texts)) or not any(map(int, texts)):
        return False
    # 0, 100 and 200 are likelier to be a count.
    return len(texts) == 1 or max(map(len, texts)) == 4


def date_beside(table: Table, column: Column) -> Column | None:
    """The column of dates that goes with `column`, if that holds only times of day."""
    if is_clock(table.texts(column)) or is_packed_clock(table, column):
        return table.find("date", *DAY_COLUMNS)
    return None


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
    if clock and is_packed_clock(table, clock):
        columns.note(f"'{clock.heading}': taken as hours and minutes, as 1230 for 12:30.")
        hours, minutes = np.divmod(columns.numbers("time", clock), 100)
        return hours * HOUR + minutes * 60, clock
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


def with_time_of_day(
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
        is_region = REGION.search(heading)
        zones = set() if is_region else zones_named(heading)
        if zones == {0}:
            return offsets
        if len(zones) == 1:
            hours = zones.pop()
            columns.note(f"'{column.heading}': taken as UTC{hours:+g}, and turned to UTC.")
            has_own = list(map(functools.cache(has_zone), table.texts(used[0])))
            return np.where(has_own, 0, hours * HOUR)
        if zones or is_region or MAY_BE_A_ZONE.search(heading):
            columns.note(f"'{column.heading}': taken as UTC. {ZONE_CURE}")
    if zone := table.find("time_zone", "tz", "utc_offset"):
        columns.note(f"'{zone.heading}': not used, so a time with no zone is UTC. {ZONE_CURE}")
    return offsets


def without_unknown_zones(columns: Columns, column: Column, texts: list[str]) -> list[str]:
    """Dates less the names of zones such as CST, so that the zone of their heading counts."""

    def drop(match: re.Match[str]) -> str:
        if match[1] in ZONES:
            return match[0]
        columns.note(f"'{column.heading}': the unclear zone {match[1]} is left out. {ZONE_CURE}")
        return ""

    return [ZONE_AFTER_CLOCK.sub(drop, text) for text in texts]


def full_dates(columns: Columns, column: Column, seconds: np.ndarray) -> np.ndarray:
    """The dates of `column` (s since 1970) with the table's times of day, and in UTC."""
    seconds, used = with_time_of_day(columns, column, seconds)
    return seconds - _zone_offsets(columns, used)
