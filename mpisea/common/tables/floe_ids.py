"""Which floe each row of a table shows, as its ids say."""

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.tables.clock_times import DAY_COLUMNS, DAY_OF_YEAR_COLUMNS
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.table import MISSING, Column
from mpisea.common.tables.times import LONGEST_MONTH, LONGEST_YEAR, Times
from mpisea.common.text import as_key

NO_FLOE = -1
NO_ID = MISSING | {"unmatched", "untracked", "unknown", "?"}
NO_ID |= {number + end for number in ("-1", "-99", "-999", "-9999") for end in ("", ".0")}
LONGEST_PAUSE = 15
"""A floe may go unseen for this many days without a doubt about the calendar."""
LARGEST_GROWTH = 1.3
"""From one sighting to the next, a floe's radius changes by at most this factor. A smaller one
would refuse noisy outlines, and a larger one would take more floes for one."""


def read_floe_numbers(columns: Columns, times: Times, radius: np.ndarray) -> np.ndarray:
    """Give all the rows of one floe one number, and `NO_FLOE` to a row that was not tracked."""
    floe = _number_floes(columns, times, radius)
    is_bare_day = as_key(times.column.heading) in DAY_COLUMNS and not times.are_dates
    if is_bare_day and "time" not in columns.given.units:
        _check_days_run_on(columns, times, floe)
    return floe


def in_track_order(floe: np.ndarray, time: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The usable rows that have a floe and a time, by floe and then by time."""
    order = np.lexsort((time, floe))
    return order[(usable & (floe != NO_FLOE) & np.isfinite(time))[order]]


def _check_days_run_on(columns: Columns, times: Times, floe: np.ndarray) -> None:
    """Refuse days with no year where a floe's track seems to cross the end of a year or a month.

    Such a track has a gap that is longer than the way round from its last day to its first.
    """
    rows = in_track_order(floe, times.seconds, np.ones(columns.count, bool))
    floe = floe[rows]
    day = times.seconds[rows] / DAY
    if not rows.size or day.max() >= LONGEST_YEAR + 1:
        return
    is_of_year = as_key(times.column.heading) in DAY_OF_YEAR_COLUMNS
    is_of_month = not is_of_year and day.max() < LONGEST_MONTH + 1
    first_day = day[np.searchsorted(floe, floe)]
    last_day = day[np.searchsorted(floe, floe, "right") - 1]
    span = last_day - first_day
    way_round = (LONGEST_MONTH if is_of_month else LONGEST_YEAR) - span[1:]
    wraps = (np.diff(floe) == 0) & (np.diff(day) > np.maximum(way_round, LONGEST_PAUSE))
    if not is_of_year:
        # A plain `day` may count from any start, so the table must also list the late days first.
        wraps &= np.diff(rows) < 0
    if wraps.any():
        track = np.flatnonzero(floe == floe[wraps.argmax()])
        period = "month" if is_of_month else "year"
        cure = "'year' and 'month'" if is_of_month else "'year'"
        problem = (
            f"seems to be in a new {period}, after day {day[track[-1]]:g}. Add {cure} to the "
            "columns, or give --time-unit day if the count never starts anew."
        )
        raise columns.table.refuse(rows[track[0]], times.column, problem)


def find_ids(columns: Columns) -> Column | None:
    """The column that an option names, or that CF's `cf_role` marks, or with a usual heading."""
    table = columns.table
    marked = table.find_described("trajectory_id")
    if marked and "id" not in columns.given.columns:
        return marked
    column = columns.find("id")
    # PANGAEA heads its times 'Date/Time', and calls each instrument's deployment an event.
    if not column and "Date/Time" in table.header:
        return table.find("event")
    return column


def _number_floes(columns: Columns, times: Times, radius: np.ndarray) -> np.ndarray:
    """Number the floes from 0, in the order in which their ids first appear."""
    column = find_ids(columns)
    names = columns.table.texts(column) if column else []
    if not column or not any(names):
        _check_one_floe(columns, times, radius)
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


def _check_one_floe(columns: Columns, times: Times, radius: np.ndarray) -> None:
    """Refuse rows with no ids that cannot all show one floe."""
    table = columns.table
    cure = "Name the floes' column with --id-column, or add one."
    order = np.argsort(times.seconds, kind="stable")
    order = order[np.isfinite(times.seconds[order])]
    for row, later in zip(order, order[1:], strict=False):
        if times.seconds[row] == times.seconds[later] and table.rows[row] != table.rows[later]:
            raise table.refuse(later, times.column, f"comes twice, and there are no ids. {cure}")
    order = order[radius[order] > 0]
    jumps = abs(np.diff(np.log(radius[order]))) > np.log(LARGEST_GROWTH)
    if jumps.any():
        row = order[:-1][jumps][0]
        later = order[1:][jumps][0]
        raise InputError(
            f"{table.place(later)}: the radius jumps from {radius[row]:.0f} to "
            f"{radius[later]:.0f} m, so the rows are not all one floe. {cure}"
        )
