"""Reads a table of floes to release."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.digest import digest_of
from mpisea.common.errors import InputError
from mpisea.common.tables.clock_times import is_clock
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.positions import (
    WAYS,
    east_or_north,
    find_degrees,
    lettered_backward,
    other_words,
)
from mpisea.common.tables.table import NUMBER as NUMBER_TEXT
from mpisea.common.tables.table import Column, Table, read_table
from mpisea.common.tables.times import read_times
from mpisea.common.tables.vocabulary import headings
from mpisea.common.units import ANGLE, DURATION, LENGTH, Units, unit_key
from mpisea.oceans.own_axes import OwnAxes
from mpisea.readers.projection import projector
from mpisea.readers.release_times import ReleaseTimes


class Expected(NamedTuple):
    """A column that a table may have. Its range is in the first of its units."""

    names: tuple[str, ...]
    units: Units
    low: float
    high: float
    may_be_empty: bool = False
    is_whole: bool = False


DEGREES = dict.fromkeys(("deg", "dege", "degn", "deg_east", "deg_north"), 1.0)
RADIUS_NAMES = tuple(name for name in headings("radius") if name != "r")
"""Beside a start, `r` may as well be the distance from an eddy's centre."""
NUMBER = {"1": 1.0, "-": 1.0}
COLUMNS = {
    "x": Expected(("x",), LENGTH, -1e8, 1e8),
    "y": Expected(("y",), LENGTH, -1e8, 1e8),
    "longitude": Expected(tuple(headings("longitude")), DEGREES, -360, 360),
    "latitude": Expected(tuple(headings("latitude")), DEGREES, -90, 90),
    "radius": Expected(("radius",), LENGTH, 10, 1e6, may_be_empty=True),
    "thickness": Expected(("thickness",), LENGTH, 0.01, 100, may_be_empty=True),
    "angle": Expected(("angle",), ANGLE, -2.001 * math.pi, 2.001 * math.pi, may_be_empty=True),
}
ASPECT_RATIO = Expected(("aspect_ratio",), NUMBER, 1, 10, may_be_empty=True)
RELEASE_TIME = "release_time"
CURE = "Give columns x and y (m), or longitude and latitude, or only radius (m) or aspect_ratio."


def shape_columns(outlines: int, mixed: bool) -> dict[str, Expected]:
    """The column that can give a floe its shape, in a sweep with so many `outlines`."""
    if not outlines:
        return {"aspect_ratio": ASPECT_RATIO}
    numbers = Expected(("outline",), NUMBER, 0, outlines - 1, may_be_empty=True, is_whole=True)
    return {"outline": numbers} if mixed else {}


def _read_column(columns: Columns, key: str, column: Column, expected: Expected) -> np.ndarray:
    table = columns.table
    units = expected.units
    is_degrees = key in WAYS and not other_words(key, column.unit)
    if column.unit and unit_key(column.unit) not in units and not is_degrees:
        raise InputError(f"{table.path}: '{column.heading}' must be in one of {', '.join(units)}.")
    values = table.numbers(column) * units.get(unit_key(column.unit), 1.0)
    if not expected.may_be_empty and np.isnan(values).any():
        raise table.refuse(
            int(np.isnan(values).argmax()),
            column,
            "is missing. Give the floe its place, or remove its row.",
        )
    if (bad := (values < expected.low) | (values > expected.high)).any():
        problem = f"must be from {expected.low:.3g} to {expected.high:.3g}"
        unit = f" {next(iter(units))}. Another unit goes in the heading, in brackets."
        raise table.refuse(int(bad.argmax()), column, problem + ("." if units is NUMBER else unit))
    if expected.is_whole and (bad := values % 1 > 0).any():
        raise table.refuse(int(bad.argmax()), column, "must be a whole number.")
    return east_or_north(columns, key, column, values) if key in WAYS else values


def _find_alike(columns: Columns, key: str, expected: Expected) -> Column | None:
    """A column under another heading than the usual, if it can be read with no guess."""
    if key in WAYS:
        alike = [column] if (column := find_degrees(columns, key)) else []
    else:
        names = RADIUS_NAMES if key == "radius" else expected.names
        alike = columns.table.find_alike(*names, units=expected.units)
    for column in alike:
        try:
            if not (column.unit or key in WAYS or expected.units is NUMBER):
                raise InputError("To use it, put its unit in the heading, in brackets.")
            _read_column(Columns(columns.table), key, column, expected)
            return column
        except InputError as refusal:
            columns.note(f"'{column.heading}': not used. {refusal}")
    return None


def _find_columns(columns: Columns, known: dict[str, Expected], has_map: bool) -> dict[str, Column]:
    """By key. Degrees under other headings count only as a pair, and in want of x and y."""
    found = {key: columns.table.find_exactly(*e.names, units=e.units) for key, e in known.items()}
    for key, expected in known.items():
        if not found[key] and key not in WAYS:
            found[key] = _find_alike(columns, key, expected)
    if has_map and not found["x"]:
        pair = {key: found[key] or _find_alike(columns, key, known[key]) for key in WAYS}
        found |= pair if all(pair.values()) else {}
    return {key: column for key, column in found.items() if column}


def open_release(source: Any) -> Table:
    """The cells of a release table, from a file or a DataFrame."""
    expected = [*COLUMNS.values(), ASPECT_RATIO]
    names = [*RADIUS_NAMES, *(name for column in expected for name in column.names), "outline"]
    return read_table(source, "a release table", [*names, RELEASE_TIME], CURE)


def _column_notes(reader: Columns) -> tuple[str, ...]:
    """The notes on single columns, as sentences about the release table."""
    return tuple(f"Its column {note}" for note in reader.column_notes())


def _find_release_times(table: Table) -> Column | None:
    """The column of release times. One that holds only half of each time is refused."""
    time = table.find(RELEASE_TIME, units=DURATION)
    date = table.find("release_date")
    if time and date:
        raise InputError(
            f"{table.path} has both '{date.heading}' and '{time.heading}'. Join them in one column "
            f"'{RELEASE_TIME}', as in 2020-03-01 06:00."
        )
    if time and is_clock(table.texts(time)):
        raise InputError(
            f"{table.path}: '{time.heading}' has times of day alone. Give their dates too, "
            "as in 2020-03-01 06:00."
        )
    return time


def read_release_times(table: Table) -> ReleaseTimes | None:
    """Dates, or durations from the run's start, if the table has them."""
    if not (column := _find_release_times(table)):
        return None
    are_numbers = all(map(NUMBER_TEXT.fullmatch, filter(None, table.texts(column))))
    if are_numbers and not column.unit:
        raise InputError(
            f"{table.path}: '{column.heading}' has no unit. Give dates, or head it "
            f"'{RELEASE_TIME} (days)', (hours) or (s)."
        )
    reader = Columns(table)
    found = read_times(reader, column)
    if (bad := np.isnan(found.seconds)).any():
        raise table.refuse(int(bad.argmax()), column, "is missing. Give every floe its time.")
    if not found.are_dates and (bad := found.seconds < 0).any():
        raise table.refuse(int(bad.argmax()), column, "is before the run's start. Count from 0.")
    return ReleaseTimes(found.seconds, found.are_dates, table.path, _column_notes(reader))


class ReleaseTable(NamedTuple):
    """A release table as it was understood."""

    columns: dict[str, np.ndarray]
    """In metres and radians. A NaN leaves the value to the case."""
    notes: list[str]
    digest: str
    has_unusual_columns: bool
    """Whether it is read by a heading or a sign that releases up to 0.3.0 passed over."""


def _take_positions(found: dict[str, np.ndarray], projection: str, path: str) -> set[str]:
    """Turn any degrees among the columns into x and y. Returns the keys that then go unused."""
    lon, lat = found.pop("longitude", None), found.pop("latitude", None)
    if lon is not None and lat is not None and projection:
        found["x"], found["y"] = projector(projection)(lon, lat)
        return {"x", "y"}
    if "x" not in found and (lon is not None or lat is not None):
        raise InputError(
            f"{path}: a release needs both longitude and latitude, and a flow that has them "
            "too, as --flow still has with a --region. Else give x and y (m)."
        )
    return {"longitude", "latitude"}


def _unused_column_notes(reader: Columns, used: dict[str, Column]) -> list[str]:
    """What becomes of a table's times, and of the columns beside those that are `used`."""
    table = reader.table
    taken = {column.index for column in used.values()}
    for key in WAYS.keys() & used.keys():
        if lettered_backward(reader, key, used[key]).any():
            taken.add(used[key].index + 1)
    notes = []
    if timed := _find_release_times(table):
        taken.add(timed.index)
        notes.append(f"Each floe starts at its '{timed.heading}'.")
    elif clock := table.find("release_date", "time", "date", "datetime", units=DURATION):
        notes.append(f"To release each floe at its '{clock.heading}', head that '{RELEASE_TIME}'.")
    if unused := [name for k, name in enumerate(table.header) if k not in taken and name.strip()]:
        notes.append(f"Its other columns are not used: {', '.join(unused)}.")
    return notes


def read_release(
    table: Table, shapes: dict[str, Expected], projection: str, own_axes: OwnAxes | None = None
) -> ReleaseTable:
    """Read the columns of `COLUMNS` and of `shape_columns` that a table has."""
    known = COLUMNS | shapes
    reader = Columns(table)
    columns = _find_columns(reader, known, bool(projection))
    passed_over = _column_notes(reader)
    found = {key: _read_column(reader, key, column, known[key]) for key, column in columns.items()}
    as_read = dict(found)
    idle = _take_positions(found, projection, table.path)
    if ("x" in found) != ("y" in found) or not found.keys() & {"x", "radius", *shapes}:
        cure = " ".join([*passed_over, CURE])
        raise InputError(f"{table.path} has the columns {', '.join(table.header)}. {cure}")
    used = {key: column for key, column in columns.items() if key not in idle}
    notes = [f"From the release table: {', '.join(used)}.", *passed_over]
    unusual = [
        f"{key}: '{column.heading}'."
        for key, column in used.items()
        if not table.find_exactly(*known[key].names, units=known[key].units)
    ]
    unusual += [note for note in reader.notes if note.startswith(tuple(WAYS.keys() - idle))]
    if unusual:
        notes.append(" ".join(["Its unusual headings or signs are read as", *unusual]))
    if "x" not in found:
        found.setdefault("radius", np.full(len(table.rows), np.nan))
        notes.append("It has no positions, so each floe takes one of its rows at random.")
    elif own_axes and "x" not in idle:
        found["x"], found["y"] = own_axes.to_map(found["x"], found["y"])
        notes.append("Its x and y are taken on the ocean's own axes, and moved to the map's.")
    notes += _unused_column_notes(reader, used)
    digest = digest_of(*(digest_of(key, as_read[key]) for key in sorted(used)))
    return ReleaseTable(found, notes, digest, bool(unusual))
