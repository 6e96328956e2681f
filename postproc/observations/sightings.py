"""Which floe each row of a table shows, and when."""

import calendar
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.common.dates import EPOCH
from mpisea.common.errors import InputError
from mpisea.common.tables.table import MISSING, NUMBER, Column
from mpisea.common.text import as_key
from postproc.observations.columns import Columns

NO_FLOE = -1
NO_ID = MISSING | {"unmatched", "untracked", "unknown", "?"}
NO_ID |= {number + end for number in ("-1", "-99", "-999", "-9999") for end in ("", ".0")}
NO_TIME = MISSING | {number + end for number in ("-99", "-999", "-9999") for end in ("", ".0")}
DAY_OF_YEAR_COLUMNS = ("day_of_year", "doy")
DAY_COLUMNS = ("day", "days", *DAY_OF_YEAR_COLUMNS)
LONGEST_MONTH, LONGEST_YEAR = 31, 366
LONGEST_PAUSE = 15
"""A floe may go unseen for this many days without a doubt about the calendar."""
MONTHS = {
    spelling.lower(): number
    for number in range(1, 13)
    for name in (calendar.month_abbr[number], calendar.month_name[number])
    for spelling in (name, f"{number}", f"{number:02}", f"{number}.0")
}
LARGEST_GROWTH = 1.3
"""Of one floe's radius from a sighting to the next, and its inverse."""


class Times(NamedTuple):
    seconds: np.ndarray
    """Since 1970 in UTC if `are_dates`, else since the table's own zero."""
    are_dates: bool
    column: Column


def dates_from_parts(columns: Columns, day: Column, year: Column) -> np.ndarray:
    """Seconds since 1970, from a year and either a month and its day, or a day of the year."""
    table = columns.table
    years, months = columns.numbers("time", year), np.ones(columns.count)
    years += np.select([years < 70, years < 100], [2000, 1900])
    if as_key(day.heading) == "day" and (month := table.find("month")):
        months = np.array([MONTHS.get(text.lower(), np.nan) for text in table.texts(month)])
    is_known = (years >= 1900) & (years <= 2100) & np.isfinite(months)
    first_days = np.where(is_known, (years - 1970) * 12 + months - 1, 0).astype(int).astype("M8[M]")
    days = columns.numbers("time", day) - 1
    seconds = first_days.astype("M8[s]").astype(float) + days * DAY
    is_known &= abs(days) <= LONGEST_YEAR
    problem = "is not part of a date. Check its year and month."
    bad = np.flatnonzero(~is_known & np.isfinite(years + days)).tolist()
    table.reject({row: table.message(row, day, problem) for row in bad}, columns.count)
    return np.where(is_known, seconds, np.nan)


def time_of_day(columns: Columns) -> np.ndarray | float:
    """Seconds since midnight, from a column of clock times or those of hours and minutes."""
    table = columns.table
    if (clock := table.find("time")) and is_clock(texts := table.texts(clock)):
        return table.seconds(clock, [f"1970-01-01 {t}" if ":" in t else "" for t in texts])
    if not table.find("hour"):
        return 0.0
    parts = ((table.find("hour"), HOUR), (table.find("minute"), 60), (table.find("second"), 1))
    return sum(columns.numbers("time", part) * size for part, size in parts if part)


def is_clock(texts: list[str]) -> bool:
    """Whether a column holds times of day such as 9:30, with no date."""
    return any(":" in text[:3] for text in texts)


def read_times(columns: Columns) -> Times:
    table, column = columns.table, columns.find("time")
    if column and is_clock(table.texts(column)):
        column = table.find(*DAY_COLUMNS) or column
    if not column:
        raise InputError(f"{table.path} has no times. Name them with --time-column.")
    name = as_key(column.heading)
    texts = ["" if text.lower() in NO_TIME else text for text in table.texts(column)]
    numbers = sum(NUMBER.fullmatch(text) is not None for text in texts)
    source = f"column '{column.heading}'"
    if "date" in name or name == "yyyyddd" or numbers <= sum(map(bool, texts)) / 2:
        seconds = table.seconds(column, texts)
    elif name not in DAY_COLUMNS or columns.options.time_unit:
        return Times(columns.measure("time", column), False, column)
    elif year := table.find("year"):
        seconds, source = dates_from_parts(columns, column, year), f"{source} with 'year'"
    elif name == "day" and (month := table.find("month")) and len(set(table.texts(month))) > 1:
        raise InputError(f"{table.path} has months and days but no years. Add a column 'year'.")
    else:
        return Times(columns.measure("time", column, "day") + time_of_day(columns), False, column)
    if not np.nansum(seconds % DAY):
        seconds += np.nan_to_num(time_of_day(columns))
    if np.isfinite(seconds).any():
        first, last = (EPOCH + timedelta(seconds=end(seconds)) for end in (np.nanmin, np.nanmax))
        columns.note(f"time: {source}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC.")
    return Times(seconds, True, column)


def read_floe_numbers(columns: Columns, times: Times, radius: np.ndarray) -> np.ndarray:
    """The same number for all the rows of one floe; `NO_FLOE` for a row that was not tracked."""
    floe = number_floes(columns, times, radius)
    is_bare_day = as_key(times.column.heading) in DAY_COLUMNS and not times.are_dates
    if is_bare_day and not columns.options.time_unit:
        check_days_run_on(columns, times, floe)
    return floe


def in_track_order(floe: np.ndarray, time: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The usable rows that have a floe and a time, by floe and then by time."""
    order = np.lexsort((time, floe))
    return order[(usable & (floe != NO_FLOE) & np.isfinite(time))[order]]


def check_days_run_on(columns: Columns, times: Times, floe: np.ndarray) -> None:
    """Refuse days with no year where a floe's track seems to cross the end of a year or a month.

    Such a track has a gap that is longer than the way round from its last day to its first.
    """
    rows = in_track_order(floe, times.seconds, np.ones(columns.count, bool))
    floe, day = floe[rows], times.seconds[rows] / DAY
    if not rows.size or day.max() >= LONGEST_YEAR + 1:
        return
    is_of_year = as_key(times.column.heading) in DAY_OF_YEAR_COLUMNS
    is_of_month = not is_of_year and day.max() < LONGEST_MONTH + 1
    span = day[np.searchsorted(floe, floe, "right") - 1] - day[np.searchsorted(floe, floe)]
    way_round = (LONGEST_MONTH if is_of_month else LONGEST_YEAR) - span[1:]
    wraps = (np.diff(floe) == 0) & (np.diff(day) > np.maximum(way_round, LONGEST_PAUSE))
    if not is_of_year:
        # A plain `day` may count from any start, so the table must also list the late days first.
        wraps &= np.diff(rows) < 0
    if wraps.any():
        track = np.flatnonzero(floe == floe[wraps.argmax()])
        period, cure = ("month", "'year' and 'month'") if is_of_month else ("year", "'year'")
        problem = (
            f"seems to be in a new {period}, after day {day[track[-1]]:g}. Add {cure} to the "
            "columns, or give --time-unit day if the count never starts anew."
        )
        raise columns.table.refuse(rows[track[0]], times.column, problem)


def number_floes(columns: Columns, times: Times, radius: np.ndarray) -> np.ndarray:
    column = columns.find("id")
    if not column or not any(names := columns.table.texts(column)):
        check_one_floe(columns, times, radius)
        columns.note("floes: no ids, so all rows are one floe, as their sizes and times allow.")
        return np.zeros(columns.count, int)
    known: dict[str, int] = {}
    numbers = np.array(
        [NO_FLOE if n.lower() in NO_ID else known.setdefault(n, len(known)) for n in names]
    )
    untracked = np.count_nonzero(numbers == NO_FLOE)
    columns.note(
        f"floes: {len(known):,} in column '{column.heading}'; {untracked:,} rows have none."
    )
    return numbers


def check_one_floe(columns: Columns, times: Times, radius: np.ndarray) -> None:
    """Refuse rows with no ids that cannot all show one floe."""
    table, cure = columns.table, "Name the floes' column with --id-column, or add one."
    order = np.argsort(times.seconds, kind="stable")
    order = order[np.isfinite(times.seconds[order])]
    for row, later in zip(order, order[1:], strict=False):
        if times.seconds[row] == times.seconds[later] and table.rows[row] != table.rows[later]:
            raise table.refuse(later, times.column, f"comes twice, and there are no ids. {cure}")
    order = order[radius[order] > 0]
    jumps = abs(np.diff(np.log(radius[order]))) > np.log(LARGEST_GROWTH)
    if jumps.any():
        row, later = order[:-1][jumps][0], order[1:][jumps][0]
        raise InputError(
            f"{table.place(later)}: the radius jumps from {radius[row]:.0f} to "
            f"{radius[later]:.0f} m, so the rows are not all one floe. {cure}"
        )
