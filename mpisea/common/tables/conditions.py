"""Reads each floe's size and shape, the wind and the ice."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import HOUR
from mpisea.common.errors import InputError
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.table import Column, Table
from mpisea.common.tables.vocabulary import KINDS, NSIDC_CODES, WINDS, is_among
from mpisea.common.text import as_key
from mpisea.common.units import unit_key

LEAST_TRACKED_PIXELS = 100
"""The tracker's floes cover more pixels than this, but most of them fewer km²."""
MOST_STRAYS = 0.05
"""The share of a column of fractions that may be too large, before it could be in percent."""
WILD_WITHIN_HOURS = 20.0
"""A wind that leaps by this (m/s), a whole gale, and falls back within hours is a fault."""
WILD_WITHIN_DAYS = 35.0
"""Between rows that are further apart, the leap must be this (m/s), a hurricane."""
HOURS_APART = 6 * HOUR
"""Rows at most so far apart count as within hours: no storm passes between them."""


class Wind(NamedTuple):
    """The wind at 10 m (m/s), as the table gives it: eastward and northward as a rule."""

    u: np.ndarray
    v: np.ndarray


def _with_layouts_unit(columns: Columns, column: Column, area: np.ndarray) -> tuple[Column, str]:
    """The tracker's `area` with the unit that it must have, and the one that it likely has."""
    if column.unit or as_key(column.heading) not in ("area", "area1", "area2"):
        return column, ""
    if_whole, otherwise = columns.layout.area_units
    known = area[np.isfinite(area)]
    if known.size and (known % 1 == 0).all() and np.median(known) >= LEAST_TRACKED_PIXELS:
        return dataclasses.replace(column, unit=if_whole), ""
    if otherwise and columns.given.pixel_size and "area" not in columns.given.units:
        raise InputError(
            f"Column '{column.heading}' in {columns.table.path} looks like {otherwise}. "
            "Leave --pixel-size out, or add --area-unit px."
        )
    return column, otherwise


def read_radius(columns: Columns) -> np.ndarray:
    """Read the radius of the disc of equal area (m)."""
    kind, column = columns.either("radius", "area")
    if kind == "radius":
        radius = columns.measure(kind, column)
        name = as_key(column.heading)
        if "diameter" in name and not re.search("radius|semi|half", name):
            columns.note(f"radius: half of '{column.heading}', as that is a diameter.")
            radius /= 2
        return radius
    area = columns.numbers(kind, column)
    area *= columns.factor(kind, *_with_layouts_unit(columns, column, area))
    return np.sqrt(np.maximum(area, 0) / np.pi)


def read_aspect_ratio(columns: Columns) -> np.ndarray | None:
    """The long axis over the short one."""
    if column := columns.find("aspect_ratio"):
        columns.note(f"aspect ratio: column '{column.heading}'.")
        major = columns.numbers("aspect_ratio", column)
        minor = np.ones(columns.count)
    else:
        long = columns.find("major")
        short = columns.find("minor")
        if not (long and short and long.unit == short.unit):
            return None
        columns.note(f"aspect ratio: '{long.heading}' over '{short.heading}'.")
        major = columns.numbers("major", long)
        minor = columns.numbers("minor", short)
    shorter = np.minimum(major, minor)
    return np.maximum(major, minor) / np.where(shorter > 0, shorter, np.nan)


def check_units_agree(table: Table, u: Column, v: Column) -> None:
    """Refuse a unit other than m/s on one component alone, as the other would be taken for m/s."""
    if bool(u.unit) != bool(v.unit) and WINDS.get(unit_key(u.unit or v.unit)) != 1:
        raise InputError(
            f"{table.path}: only one of '{u.heading}' and '{v.heading}' has a unit. Give both."
        )


def read_wind(columns: Columns) -> Wind | None:
    u, v = columns.find("wind_u"), columns.find("wind_v")
    if not (u and v):
        return None
    return Wind(columns.measure("wind_u", u, "m/s"), columns.measure("wind_v", v, "m/s"))


def read_wind_speed(columns: Columns) -> np.ndarray | None:
    """Read the wind's speed (m/s). Components stand in if its column is absent or has no unit."""
    has_components = all(columns.find(kind, or_alike=False) for kind in ("wind_u", "wind_v"))
    column = columns.find("wind", or_alike=not has_components)
    is_given = "wind" in columns.given.units or "wind" in columns.given.columns
    is_clear = column and (column.unit or is_given)
    if not is_clear and (wind := read_wind(columns)):
        return np.hypot(wind.u, wind.v)
    return columns.measure("wind", column) if column else None


def lone_winds(wind: np.ndarray, seconds: np.ndarray, track: np.ndarray) -> np.ndarray:
    """Which of a series of known winds (m/s, real or complex) leap up from their neighbours.

    The series is in the order of its tracks, and then of time. A track's first or last wind has one
    neighbour, and may be a storm's end or onset, so only the larger of the two leaps counts there.
    """
    before = wind[:-2]
    own = wind[1:-1]
    after = wind[2:]
    leap = np.minimum(abs(own - before), abs(own - after))
    within_hours = seconds[2:] - seconds[:-2] <= 2 * HOURS_APART
    is_wild = leap > np.where(within_hours, WILD_WITHIN_HOURS, WILD_WITHIN_DAYS)
    # Between two wild winds, a sound one also differs from both. It is the weaker.
    is_strongest = abs(own) > np.maximum(abs(before), abs(after))
    is_lone = np.zeros(wind.size, bool)
    is_lone[1:-1] = is_wild & is_strongest & (track[:-2] == track[2:])
    is_first = np.diff(track, prepend=np.nan) != 0
    is_last = np.diff(track, append=np.nan) != 0
    ends = np.flatnonzero(is_first != is_last)
    end = wind[ends]
    neighbour = wind[np.where(is_first[ends], ends + 1, ends - 1)]
    is_lone[ends] = (abs(end - neighbour) > WILD_WITHIN_DAYS) & (abs(end) > abs(neighbour))
    return is_lone


def read_concentration(columns: Columns) -> np.ndarray | None:
    """Read the ice's fraction. A column with no unit holds fractions if nearly all its values
    can."""
    if not (column := columns.find("concentration")):
        return None
    values = columns.numbers("concentration", column)
    most = KINDS["concentration"].possible[1]
    with_ice = values[(values > 0) & ~is_among(values, NSIDC_CODES)]
    is_fraction = np.count_nonzero(with_ice > most) <= MOST_STRAYS * with_ice.size
    values *= columns.factor("concentration", column, "fraction" if is_fraction else "")
    values = columns.without(values, is_among(values, NSIDC_CODES), column)
    return columns.only_possible("concentration", column, values)
