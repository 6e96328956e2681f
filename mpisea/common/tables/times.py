"""When each row of a table was seen: from dates, their parts, or durations."""

import calendar
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.dates import EPOCH, as_seconds
from mpisea.common.errors import InputError
from mpisea.common.tables.clock_times import (
    DAY_COLUMNS,
    NO_TIME,
    SINCE,
    date_beside,
    full_dates,
    is_packed_clock,
    with_time_of_day,
    without_unknown_zones,
)
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.table import NUMBER, Column
from mpisea.common.text import as_key
from mpisea.common.units import DURATION, unit_key

MONTH_COLUMNS = ("month", "mon", "mo")
LONGEST_MONTH = 31
LONGEST_YEAR = 366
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
    days = columns.numbers("time", day) - 1
    is_of_month = as_key(day.heading) == "day" and np.mean(days >= LONGEST_MONTH) <= 0.5
    month = table.find(*MONTH_COLUMNS) if is_of_month else None
    months = np.ones(columns.count)
    if month:
        months = np.array([MONTHS.get(text.lower(), np.nan) for text in table.texts(month)])
    else:
        columns.note(f"'{day.heading}': taken as the day of the year, with 1 for 1 January.")
    is_known = (years >= 1900) & (years <= 2100) & np.isfinite(months)
    first_days = np.where(is_known, (years - 1970) * 12 + months - 1, 0).astype(int).astype("M8[M]")
    seconds = first_days.astype("M8[s]").astype(float) + days * DAY
    is_known &= abs(days) <= LONGEST_YEAR
    if month:
        is_known &= (days >= 0) & (seconds < (first_days + 1).astype("M8[s]").astype(float))
    problem = "is not part of a date. Check it, and its year and month."
    bad = np.flatnonzero(~is_known & np.isfinite(years + days)).tolist()
    table.reject({row: table.message(row, day, problem) for row in bad}, columns.count)
    return np.where(is_known, seconds, np.nan)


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


def read_times(columns: Columns, column: Column | None = None) -> Times:
    """Read the times in `column`, or else in the column that an option or the vocabulary names."""
    table = columns.table
    column = column or columns.find("time")
    if column and not ("time" in columns.given.units and is_packed_clock(table, column)):
        column = date_beside(table, column) or column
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
        seconds = table.seconds(column, without_unknown_zones(columns, column, texts))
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
        seconds, _ = with_time_of_day(columns, column, columns.measure("time", column, "day"))
        return Times(seconds, False, column)
    seconds = full_dates(columns, column, seconds)
    if np.isfinite(seconds).any():
        first, last = (EPOCH + timedelta(seconds=end(seconds)) for end in (np.nanmin, np.nanmax))
        columns.note(f"time: {source}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC.")
    return Times(seconds, True, column)
