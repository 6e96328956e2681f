"""Chooses the times and the depth to read from a netCDF file."""

from typing import Any

import netCDF4
import numpy as np

from mpisea.common.dates import parse_date
from mpisea.common.errors import InputError
from mpisea.common.units import DURATION, LENGTH, unit_key
from mpisea.readers.cf import Request, attribute, coordinate, factor, unit_of, values_of

DURATIONS = DURATION | {"minutes": 60.0, "nanos": 1e-9}


def time_index(given: str, variable: Any, count: int, request: Request) -> int:
    """The snapshot that an index or a date names."""
    if given.lstrip("-").isdecimal() and len(given) < 8:
        if not -count <= int(given) < count:
            raise InputError(f"{request.flow} has no snapshot {given}. Choose 0 to {count - 1}.")
        return int(given) % count
    if variable is None or "since" not in unit_of(variable):
        raise InputError(f"{request.flow} has no dates. Give the time as an index from 0.")
    axis, calendar = values_of(variable), attribute(variable, "calendar") or "standard"
    try:
        wanted = netCDF4.date2num(parse_date(given), unit_of(variable), calendar)
    except ValueError as error:
        raise InputError(f"The time '{given}' cannot be used: {error}") from None
    reach = abs(np.diff(axis)).max() / 2 if count > 1 else 86400 / time_unit(variable, request)
    if abs(axis - wanted).min() > reach:
        first, last = (netCDF4.num2date(t, unit_of(variable), calendar) for t in axis[[0, -1]])
        raise InputError(f"{request.flow} runs from {first} to {last}. Choose a time in that span.")
    return int(abs(axis - wanted).argmin())


def time_unit(variable: Any, request: Request) -> float:
    unit = "" if variable is None else unit_key(unit_of(variable).split("since")[0])
    if unit not in DURATIONS:
        raise InputError(
            f"{request.flow} does not say how far apart its snapshots are. "
            "Give --snapshot-hours, or freeze the ocean at one of them with --time."
        )
    return DURATIONS[unit]


def choose_times(file: Any, dimension: str | None, request: Request) -> tuple[range, np.ndarray]:
    """The snapshots' indices, and their times (s) from the release."""
    count = len(file.dimensions[dimension]) if dimension else 1
    variable = coordinate(file, dimension) if dimension else None
    first = time_index(request.time or request.start_time or "0", variable, count, request)
    if count == 1 or request.time is not None or request.days is None:
        return range(first, first + 1), np.zeros(1)
    if request.snapshot_hours:
        times = np.arange(count - first) * request.snapshot_hours * 3600
    else:
        unit = time_unit(variable, request)
        times = (values_of(variable)[first:] - values_of(variable)[first]) * unit
    if not np.all(np.diff(times) > 0):
        raise InputError(f"{request.flow}: the times do not increase. Sort the file by time.")
    last = int(np.searchsorted(times, request.days * 86400 - 1e-3))
    if last == times.size:
        raise InputError(
            f"{request.flow} lasts {times[-1] / 86400:g} days, less than --days {request.days:g}. "
            "Shorten the run, save a longer series, or freeze the ocean with --time."
        )
    return range(first, first + last + 1), times[: last + 1]


def choose_depth(file: Any, dimension: str | None, request: Request) -> int:
    """The level nearest to the depth asked for, or to the surface."""
    variable = coordinate(file, dimension) if dimension else None
    if variable is None:
        if request.depth:
            raise InputError(f"{request.flow} has no depths for these fields. Leave out --depth.")
        return 0
    depths = abs(values_of(variable))
    if unit_key(unit_of(variable)) in LENGTH:
        depths = depths * factor(variable, LENGTH, request.flow)
    if (request.depth or 0) > depths.max() + abs(np.diff(depths)).max(initial=1) / 2:
        raise InputError(f"{request.flow} reaches down to {depths.max():g}. Lower --depth.")
    return int(abs(depths - (request.depth or 0)).argmin())
