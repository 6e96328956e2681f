"""Reads a table of the wind at one place, over time."""

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.netcdf import open_netcdf
from mpisea.common.options import values
from mpisea.common.tables import times
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.conditions import lone_winds
from mpisea.common.tables.table import NUMBER, Column, Table, read_table
from mpisea.common.tables.vocabulary import KINDS, WINDS, headings
from mpisea.common.units import DURATION, SPEED, unit_key
from mpisea.readers import cf
from mpisea.readers.calendars import Date
from mpisea.readers.times import Timeline

FIRST_TIMES = ["time", "valid_time", "datetime", "date"]
TIME_NAMES = [*FIRST_TIMES, *(name for name in headings("time") if name not in [*FIRST_TIMES, "t"])]
"""A `time` from the start is used before a date beside it. In a table of weather, T is no time."""
FIRST_WINDS = {"wind_u": ("u_wind", "u10"), "wind_v": ("v_wind", "v10")}
"""The other headings of a wind count only in a table that lacks these."""
CURE = "Give the columns time, u_wind and v_wind (m/s)."
NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
UNIX_EPOCH = Date("1970-01-01 00:00:00", "standard")


class WindSeries(NamedTuple):
    timeline: Timeline
    wind: np.ndarray
    """u + iv (m/s) at each time."""


@dataclass(frozen=True)
class TableTimeline(Timeline):
    """A false wind is a gap, which stops only the runs that need it. Its name says what it was."""

    faults: dict[int, str] = field(kw_only=True)

    def name(self, index: int) -> str:
        return super().name(index) + self.faults.get(index, "")


def is_at_one_point(path: Any) -> bool:
    """Whether a netCDF file's wind varies with nothing but time."""
    try:
        file = open_netcdf(path)
    except OSError:
        return False  # The reader of grids says what is wrong with it.
    with file:
        shapes = [
            [dimension for dimension in variable.get_dims() if dimension.size > 1]
            for name, variable in file.variables.items()
            if name.lower() in headings("wind_u")
        ]
        timed = {
            dimension
            for name, variable in file.variables.items()
            if name.lower() in TIME_NAMES
            for dimension in variable.dimensions
        }
        return len(shapes) == 1 and len(shapes[0]) <= 1 and all(d.name in timed for d in shapes[0])


def is_wind_table(given: Any) -> bool:
    """Whether what was given for the wind is a table or a series at one point, and not a grid."""
    first = values.items(given)[0]
    if values.is_in_memory(first):
        return not hasattr(first, "data_vars") or len(first.sizes) <= 1
    if not os.path.isfile(first):
        return False
    with open(first, "rb") as stream:
        start = stream.read(4)
    if start in NETCDF_SIGNATURES:
        return is_at_one_point(first)
    if str(first).lower().endswith((".nc", ".nc4")):
        return False
    if start == b"GRIB":
        raise InputError(f"{first} is GRIB. Convert it to netCDF, or download it as that.")
    return True


def unit_size(table: Table, column: Column, si_unit: str) -> float:
    size = cf.unit_size(column.unit, si_unit) if column.unit else 1.0
    if size is None:
        raise InputError(f"{table.path}: give '{column.heading}' in {si_unit}.")
    return size


def read_component(columns: Columns, kind: str, column: Column) -> np.ndarray:
    """In m/s, with NaN for the marks of a missing value."""
    size = WINDS.get(unit_key(column.unit)) or unit_size(columns.table, column, "m/s")
    return columns.numbers(kind, column) * size


def read_times(columns: Columns, column: Column) -> tuple[np.ndarray, Date | None]:
    """Seconds, from the date if there is one. Numbers are durations if they have a unit or a 0."""
    table = columns.table
    are_numbers = all(NUMBER.fullmatch(text) for text in table.texts(column) if text)
    is_day = column.heading.lower() in times.DAY_COLUMNS
    if are_numbers and not is_day and not times.SINCE.fullmatch(column.unit):
        has_unit = bool(column.unit and cf.unit_size(column.unit, "s"))
        if has_unit or not np.nanmin(table.numbers(column), initial=np.inf) > 0:
            return table.numbers(column) * unit_size(table, column, "s"), None
        return times.with_time_of_day(columns, column, table.seconds(column)), UNIX_EPOCH
    found = times.read_times(columns, column)
    return found.seconds, UNIX_EPOCH if found.are_dates else None


def without_false_winds(seconds: np.ndarray, wind: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """A series in order of time with NaN for each wind that cannot be true, and the reasons."""
    is_impossible = abs(wind) > KINDS["wind"].possible[1]
    known = np.flatnonzero(np.isfinite(wind) & ~is_impossible)
    lone = known[lone_winds(wind[known], seconds[known], np.zeros(known.size))]
    reasons = dict.fromkeys(np.flatnonzero(is_impossible).tolist(), "is no possible wind")
    reasons |= dict.fromkeys(lone.tolist(), "is too far from the winds before and after it")
    faults = {k: f", where {abs(wind[k]):.3g} m/s {reason}" for k, reason in reasons.items()}
    return np.where(np.isin(np.arange(wind.size), list(faults)), np.nan, wind), faults


def read_wind_table(given: Any) -> WindSeries:
    """One table, or several that follow one another. Rows may be in any order."""
    all_times, winds, origins, labels = [], [], set(), []
    for item in values.items(given):
        table = read_table(item, "a table of winds", headings("time", "wind_u", "wind_v"), CURE)
        columns = Columns(table)
        time = table.find_exactly(*FIRST_TIMES, units=DURATION)
        if not time and (len(table.rows) > 1 or len(values.items(given)) > 1):
            time = table.find(*TIME_NAMES, units=DURATION)
        u, v = (table.find_exactly(*names, units=SPEED) for names in FIRST_WINDS.values())
        if not (u and v):
            u, v = (table.find(*headings(kind), units=WINDS) for kind in FIRST_WINDS)
        if not (u and v and (time or len(table.rows) == 1)):
            raise InputError(f"{table.path} has the columns {', '.join(table.header)}. {CURE}")
        seconds, origin = read_times(columns, time) if time else (np.zeros(1), None)
        if time and np.isnan(seconds).any():
            raise table.refuse(int(np.isnan(seconds).argmax()), time, "is missing. Fill it in.")
        all_times.append(seconds)
        winds.append(
            read_component(columns, "wind_u", u) + 1j * read_component(columns, "wind_v", v)
        )
        origins.add(origin)
        labels.append(table.path)
    label = " and ".join(labels)
    if len(origins) > 1:
        raise InputError(f"{label}: some tables have dates and some have not. Give all dates.")
    seconds, first, which = np.unique(
        np.concatenate(all_times), return_index=True, return_inverse=True
    )
    wind = np.concatenate(winds)
    series, faults = without_false_winds(seconds, wind[first])
    line = TableTimeline(label, seconds.size, seconds, origins.pop(), faults=faults)
    if (differs := abs(wind - wind[first][which]) > 0).any():
        time_name = line.name(int(which[differs.argmax()]))
        raise InputError(f"{label} has two winds for one time, {time_name}. Keep one place's rows.")
    return WindSeries(line, series)
