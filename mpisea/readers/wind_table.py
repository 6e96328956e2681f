"""Reads a table of the wind at one place, over time."""

import os
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.tables.table import NUMBER, Column, Table, read_table
from mpisea.common.units import DURATION, SPEED
from mpisea.readers import cf
from mpisea.readers.calendars import Date
from mpisea.readers.times import Timeline

TIME_NAMES = ("time", "valid_time", "datetime", "date")
U_NAMES, V_NAMES = ("u_wind", "u10"), ("v_wind", "v10")
CURE = "Give the columns time, u_wind and v_wind (m/s)."
NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
UNIX_EPOCH = Date("1970-01-01 00:00:00", "standard")


class WindSeries(NamedTuple):
    timeline: Timeline
    wind: np.ndarray
    """u + iv (m/s) at each time."""


def is_wind_table(given: Any) -> bool:
    """Whether what was given for the wind is a table, and not netCDF."""
    first = values.items(given)[0]
    if values.is_in_memory(first):
        return not hasattr(first, "data_vars") or len(first.sizes) <= 1
    if not os.path.isfile(first) or str(first).lower().endswith((".nc", ".nc4")):
        return False
    with open(first, "rb") as stream:
        start = stream.read(4)
    if start == b"GRIB":
        raise InputError(f"{first} is GRIB. Convert it to netCDF, or download it as that.")
    return start not in NETCDF_SIGNATURES


def in_si(table: Table, column: Column, si_unit: str) -> np.ndarray:
    size = cf.unit_size(column.unit, si_unit) if column.unit else 1.0
    if size is None:
        raise InputError(f"{table.path}: give '{column.heading}' in {si_unit}.")
    return table.numbers(column) * size


def read_times(table: Table, column: Column) -> tuple[np.ndarray, Date | None]:
    """Seconds, from the date if there is one. Numbers are durations if they have a unit or a 0."""
    texts = table.texts(column)
    if all(NUMBER.fullmatch(text) for text in texts if text):
        has_unit = bool(column.unit and cf.unit_size(column.unit, "s"))
        if has_unit or not np.nanmin(table.numbers(column), initial=np.inf) > 0:
            return in_si(table, column, "s"), None
    return table.seconds(column), UNIX_EPOCH


def read_wind_table(given: Any) -> WindSeries:
    """One table, or several that follow one another. Rows may be in any order."""
    times, winds, origins, labels = [], [], set(), []
    for item in values.items(given):
        table = read_table(item, "a table of winds", TIME_NAMES + U_NAMES + V_NAMES, CURE)
        time = table.find(*TIME_NAMES, units=DURATION)
        u, v = table.find(*U_NAMES, units=SPEED), table.find(*V_NAMES, units=SPEED)
        if not (u and v and (time or len(table.rows) == 1)):
            raise InputError(f"{table.path} has the columns {', '.join(table.header)}. {CURE}")
        seconds, origin = read_times(table, time) if time else (np.zeros(1), None)
        if time and np.isnan(seconds).any():
            raise table.refuse(int(np.isnan(seconds).argmax()), time, "is missing. Fill it in.")
        times.append(seconds)
        winds.append(in_si(table, u, "m/s") + 1j * in_si(table, v, "m/s"))
        origins.add(origin)
        labels.append(table.path)
    label = " and ".join(labels)
    if len(origins) > 1:
        raise InputError(f"{label}: some tables have dates and some have not. Give all dates.")
    seconds, first, which = np.unique(np.concatenate(times), return_index=True, return_inverse=True)
    line, wind = Timeline(label, seconds.size, seconds, origins.pop()), np.concatenate(winds)
    if (differs := abs(wind - wind[first][which]) > 0).any():
        time_name = line.name(int(which[differs.argmax()]))
        raise InputError(f"{label} has two winds for one time, {time_name}. Keep one place's rows.")
    return WindSeries(line, wind[first])
