"""Reads a table of the wind or of the current at one place, over time."""

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.netcdf import open_netcdf
from mpisea.common.options import values
from mpisea.common.tables import clock_times, times
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.conditions import WILD_WITHIN_HOURS, check_units_agree, lone_winds
from mpisea.common.tables.table import NUMBER, Column, Table, read_table
from mpisea.common.tables.vocabulary import KINDS, WINDS, headings, is_among
from mpisea.common.units import DURATION, SPEED, unit_key
from mpisea.readers import cf
from mpisea.readers.calendars import UNIX_EPOCH, Date
from mpisea.readers.times import Timeline

FIRST_TIMES = ["time", "valid_time", "datetime", "date"]
TIME_NAMES = [*FIRST_TIMES, *(name for name in headings("time") if name not in [*FIRST_TIMES, "t"])]
"""A `time` from the start is used before a date beside it. In a table of weather, T is no time."""
NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
CURRENT_FILLS = (99.9, 99.99)
"""Current meters mark a missing value so. In cm/s it would pass for a possible current."""
LEAST_SPIKE = 0.5
SPIKE_OVER_USUAL = 10.0
"""A current is false if it leaps up for one row by 0.5 m/s, and by ten times its usual change."""
FASTEST_USUAL_CURRENT = 1.0
"""A series with no unit and a faster median (m/s) is more likely in cm/s, as many moorings' are."""


class Quantity(NamedTuple):
    """What a series may be of."""

    name: str
    kinds: tuple[str, str]
    """Its two components in the vocabulary."""
    first_names: tuple[tuple[str, ...], tuple[str, ...]]
    """Their other headings count only in a table that lacks these."""
    cure: str


WIND = Quantity(
    "wind",
    ("wind_u", "wind_v"),
    (("u_wind", "u10"), ("v_wind", "v10")),
    "Give the columns time, u_wind and v_wind (m/s).",
)
CURRENT = Quantity(
    "current",
    ("ocean_u", "ocean_v"),
    (("u_ocean",), ("v_ocean",)),
    "Give netCDF files, or a table of time, u_ocean and v_ocean (m/s).",
)


class PointSeries(NamedTuple):
    timeline: Timeline
    velocity: np.ndarray
    """u + iv (m/s) at each time."""


@dataclass(frozen=True)
class TableTimeline(Timeline):
    """A false value is a gap, which stops only the runs that need it. Its name says what it was."""

    faults: dict[int, str] = field(kw_only=True)

    def name(self, index: int) -> str:
        return super().name(index) + self.faults.get(index, "")


def _is_at_one_point(path: Any, quantity: Quantity) -> bool:
    """Whether a netCDF file's wind or current varies with nothing but time."""
    try:
        file = open_netcdf(path)
    except OSError:
        return False  # The reader of grids says what is wrong with it.
    with file:
        long_dimensions = (sum(size > 1 for size in v.shape) for v in file.variables.values())
        if quantity is CURRENT and any(count > 1 for count in long_dimensions):
            return False
        shapes = [
            [dimension for dimension in variable.get_dims() if dimension.size > 1]
            for name, variable in file.variables.items()
            if name.lower() in headings(quantity.kinds[0])
        ]
        timed = {
            dimension
            for name, variable in file.variables.items()
            if name.lower() in TIME_NAMES
            for dimension in variable.dimensions
        }
        return len(shapes) == 1 and len(shapes[0]) <= 1 and all(d.name in timed for d in shapes[0])


def is_series(given: Any, quantity: Quantity) -> bool:
    """Whether what was given is a table or a series at one point, and not a grid."""
    first = values.items(given)[0]
    if callable(first):
        return False
    if values.is_in_memory(first):
        return not hasattr(first, "data_vars") or len(first.sizes) <= 1
    if not os.path.isfile(first):
        return False
    with open(first, "rb") as stream:
        start = stream.read(4)
    if start in NETCDF_SIGNATURES or h5py.is_hdf5(first):
        return _is_at_one_point(first, quantity)
    if str(first).lower().endswith((".nc", ".nc4")):
        return False
    if start == b"GRIB":
        raise InputError(f"{first} is GRIB. Convert it to netCDF, or download it as that.")
    return True


def _unit_size(table: Table, column: Column, si_unit: str) -> float:
    """How many `si_unit` make a column's unit. One without a unit is in SI already."""
    size = cf.unit_size(column.unit, si_unit) if column.unit else 1.0
    if size is None:
        raise InputError(f"{table.path}: give '{column.heading}' in {si_unit}.")
    return size


def find_components(table: Table, quantity: Quantity) -> tuple[Column, Column] | None:
    """The columns of u and v, by their usual headings first; None if one is lacking."""
    u, v = (table.find_exactly(*names, units=SPEED) for names in quantity.first_names)
    if not (u and v):
        u, v = (table.find(*headings(kind), units=WINDS) for kind in quantity.kinds)
    return (u, v) if u and v else None


def read_vector(columns: Columns, quantity: Quantity, u: Column, v: Column) -> np.ndarray:
    """u + iv in m/s, with NaN for the marks of a missing value."""
    if quantity is CURRENT:
        check_units_agree(columns.table, u, v)
    parts = []
    for kind, column in zip(quantity.kinds, (u, v), strict=True):
        size = WINDS.get(unit_key(column.unit)) or _unit_size(columns.table, column, "m/s")
        numbers = columns.numbers(kind, column)
        if quantity is CURRENT:
            numbers = columns.without(numbers, is_among(abs(numbers), CURRENT_FILLS), column)
        parts.append(numbers * size)
    found = parts[0] + 1j * parts[1]
    speeds = abs(found[np.isfinite(found)])
    median = np.median(speeds) if speeds.size else 0.0
    if quantity is CURRENT and not u.unit and median > FASTEST_USUAL_CURRENT:
        raise InputError(
            f"{columns.table.path}: the current's median speed is {median:.3g}, and it has no "
            f"unit. Put that in the headings, as '{u.heading} (cm/s)' or '{u.heading} (m/s)'."
        )
    return found


def _read_times(columns: Columns, column: Column) -> tuple[np.ndarray, Date | None]:
    """Seconds, from the date if there is one. Numbers are durations if they have a unit or a 0."""
    table = columns.table
    column = clock_times.date_beside(table, column) or column
    are_numbers = all(NUMBER.fullmatch(text) for text in table.texts(column) if text)
    is_day = column.heading.lower() in clock_times.DAY_COLUMNS
    if are_numbers and not is_day and not clock_times.SINCE.fullmatch(column.unit):
        has_unit = bool(column.unit and cf.unit_size(column.unit, "s"))
        if has_unit or not np.nanmin(table.numbers(column), initial=np.inf) > 0:
            return table.numbers(column) * _unit_size(table, column, "s"), None
        return clock_times.full_dates(columns, column, table.seconds(column)), UNIX_EPOCH
    found = times.read_times(columns, column)
    return found.seconds, UNIX_EPOCH if found.are_dates else None


def false_values(
    seconds: np.ndarray, velocity: np.ndarray, quantity: Quantity, track: np.ndarray
) -> dict[int, str]:
    """Why each value cannot be true, by its index. Rows are in the order of `track`, then time."""
    is_impossible = abs(velocity) > KINDS[quantity.kinds[0]].possible[1]
    known = np.flatnonzero(np.isfinite(velocity) & ~is_impossible)
    as_wind = velocity[known]
    if quantity is CURRENT and known.size > 1:
        spike = max(LEAST_SPIKE, SPIKE_OVER_USUAL * float(np.median(abs(np.diff(as_wind)))))
        # Scale the current so that its least false leap is that of a wind.
        as_wind = as_wind * (WILD_WITHIN_HOURS / spike)
    lone = known[lone_winds(as_wind, seconds[known], track[known])]
    impossible = np.flatnonzero(is_impossible).tolist()
    reasons = dict.fromkeys(impossible, f"is no possible {quantity.name}")
    reasons |= dict.fromkeys(
        lone.tolist(), f"is too far from the {quantity.name}s before and after it"
    )
    return {k: f", where {abs(velocity[k]):.3g} m/s {reason}" for k, reason in reasons.items()}


def _note_on_units(u: Column, v: Column) -> str:
    """Which columns are read, and in which unit each."""
    assumed = "m/s (assumed; another unit goes in the headings)"
    u_unit = u.unit or assumed
    v_unit = v.unit or assumed
    if u_unit == v_unit:
        return f"columns: '{u.heading}' and '{v.heading}', in {u_unit}"
    return f"columns: '{u.heading}', in {u_unit}, and '{v.heading}', in {v_unit}"


def read_series(given: Any, quantity: Quantity) -> tuple[PointSeries, list[str]]:
    """One table or several that follow one another, and notes. Rows may be in any order."""
    all_times = []
    parts = []
    origins = set()
    labels = []
    notes = []
    names = headings("time", *quantity.kinds)
    for item in values.items(given):
        table = read_table(item, f"a table of {quantity.name}s", names, quantity.cure)
        columns = Columns(table)
        time = table.find_exactly(*FIRST_TIMES, units=DURATION)
        if not time and (len(table.rows) > 1 or len(values.items(given)) > 1):
            time = table.find(*TIME_NAMES, units=DURATION)
        components = find_components(table, quantity)
        if not (components and (time or len(table.rows) == 1)):
            header = ", ".join(table.header)
            raise InputError(f"{table.path} has the columns {header}. {quantity.cure}")
        seconds, origin = _read_times(columns, time) if time else (np.zeros(1), None)
        if time and np.isnan(seconds).any():
            row = int(np.isnan(seconds).argmax())
            raise table.refuse(row, time, "is missing. Give its time, or remove its row.")
        all_times.append(seconds)
        parts.append(read_vector(columns, quantity, *components))
        origins.add(origin)
        labels.append(table.path)
        notes.append(_note_on_units(*components))
        notes += columns.column_notes()
    label = " and ".join(labels)
    if len(origins) > 1:
        raise InputError(f"{label}: some tables have dates and some have not. Give all dates.")
    seconds, first, which = np.unique(
        np.concatenate(all_times), return_index=True, return_inverse=True
    )
    every_row = np.concatenate(parts)
    velocity = every_row[first]
    faults = false_values(seconds, velocity, quantity, np.zeros(seconds.size))
    line = TableTimeline(label, seconds.size, seconds, origins.pop(), faults=faults)
    differs = abs(every_row - velocity[which]) > 0
    if differs.any():
        time_name = line.name(int(which[differs.argmax()]))
        raise InputError(
            f"{label} has two {quantity.name}s for one time, {time_name}. Keep one place's rows."
        )
    velocity[list(faults)] = np.nan
    return PointSeries(line, velocity), list(dict.fromkeys(notes))
