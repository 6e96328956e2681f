"""Reads observed floes: their sizes, rotation rates, shapes and surroundings, in SI units."""

import math
from dataclasses import dataclass

import numpy as np

from mpisea.common.dates import as_seconds
from mpisea.common.errors import InputError
from mpisea.common.table import MISSING, NUMBER, Column, Table
from mpisea.common.text import as_key
from postproc.inversion.columns import Columns
from postproc.inversion.options import MEDIAN_ASPECT_RATIO, InvertOptions

DAY = 86400.0
DAILY = (0.5 * DAY, 1.5 * DAY)
FASTEST_TYPICAL = 4e-5
SLOWEST_BRISK = 2e-7
"""Bounds (rad/s) on a table's median and 90th percentile rate. A wrong unit is far outside them."""
TYPICAL_RADII = (50.0, 2e5)


@dataclass(frozen=True)
class Observations:
    table: Table
    floes: np.ndarray
    """Rows of radius, aspect ratio, wind speed and concentration."""
    rotation: np.ndarray
    not_daily: np.ndarray
    south: np.ndarray
    positions: dict[str, tuple[str, np.ndarray]]
    """Longitude and latitude, or x and y, each with its heading; or nothing."""
    notes: list[str]


def read_times(columns: Columns, column: Column) -> np.ndarray:
    table, name = columns.table, as_key(column.heading)
    texts = ["" if text.lower() in MISSING else text for text in table.texts(column)]
    if "date" not in name and all(NUMBER.fullmatch(t) for t in texts if t):
        return columns.measure("time", column, "day" if name in ("day", "days") else "")
    if name == "date" and (clock := table.find("time")):
        texts = [
            f"{day} {hour}" if day and ":" in hour else day
            for day, hour in zip(texts, table.texts(clock), strict=True)
        ]
    columns.notes.append(f"time: column '{column.heading}', as dates.")
    try:
        return as_seconds(texts)
    except ValueError as error:
        raise InputError(f"{table.path}, column '{column.heading}': {error}") from None


def from_angles(columns: Columns, column: Column) -> tuple[np.ndarray, np.ndarray]:
    """Each row's rate of turning until its floe's next angle, and the time until then."""
    table, angle = columns.table, columns.measure("angle", column)
    if not (clock := columns.find("time")):
        raise InputError(f"{table.path} has angles but no times. Name them with --time-column.")
    time, label = read_times(columns, clock), columns.find("id")
    floe = np.unique(table.texts(label), return_inverse=True)[1] if label else np.zeros(time.size)
    order = np.lexsort((time, floe))
    order = order[np.isfinite(angle + time)[order]]
    same = np.diff(floe[order]) == 0
    now, then = order[:-1][same], order[1:][same]
    if (repeated := time[now] == time[then]).any():
        raise table.refuse(
            then[repeated][0],
            clock,
            "comes twice for one floe. Name the floes with --id-column, or remove a row.",
        )
    degrees = columns.options.angle_period or (
        180 if "orientation" in as_key(column.heading) else 360
    )
    period, (rate, gap) = math.radians(degrees), np.full((2, time.size), np.nan)
    gap[now] = time[then] - time[now]
    rate[now] = ((angle[then] - angle[now] + period / 2) % period - period / 2) / gap[now]
    # Degrees taken for radians would wrap round to rates that look right.
    turns = abs(angle[then] - angle[now])
    if turns.size and np.median(turns) > period and not columns.options.trust_units:
        raise InputError(
            f"The angles in {table.path} mostly jump by over a turn. "
            "Check --angle-unit, or add --trust-units."
        )
    columns.notes.append(
        f"rotation: the shorter way (period {degrees:g} degrees) to the next angle of the same "
        + (f"'{label.heading}'." if label else "floe; all rows are one floe.")
    )
    return rate, gap


def check_magnitudes(path: str, radius: np.ndarray, rotation: np.ndarray) -> None:
    rates, radii = abs(rotation[abs(rotation) > 0]), radius[radius > 0]
    cure = "Check the unit, or add --trust-units."
    if rates.size and (
        np.median(rates) > FASTEST_TYPICAL or np.percentile(rates, 90) < SLOWEST_BRISK
    ):
        typical = math.degrees(np.median(rates)) * DAY
        raise InputError(
            f"The floes of {path} would turn {typical:.3g} degrees a day; "
            f"real ones turn about 1 to 50. {cure}"
        )
    if radii.size and not TYPICAL_RADII[0] <= np.median(radii) <= TYPICAL_RADII[1]:
        raise InputError(
            f"The floes of {path} would have a radius of {np.median(radii):.3g} m. {cure}"
        )


def read_aspect_ratio(columns: Columns) -> np.ndarray | None:
    table = columns.table
    if column := columns.find("aspect_ratio"):
        columns.notes.append(f"aspect ratio: column '{column.heading}'.")
        ratio = table.numbers(column)
    elif (
        (major := columns.find("major"))
        and (minor := columns.find("minor"))
        and major.unit == minor.unit
    ):
        columns.notes.append(f"aspect ratio: '{major.heading}' over '{minor.heading}'.")
        ratio = table.numbers(major) / table.numbers(minor)
    else:
        return None
    return np.where(np.isfinite(ratio) & (ratio > 0), np.maximum(ratio, 1 / ratio), np.nan)


def read_wind(columns: Columns) -> np.ndarray | None:
    return columns.measure("wind", column) if (column := columns.find("wind")) else None


def read_concentration(columns: Columns) -> np.ndarray | None:
    if not (column := columns.find("concentration")):
        return None
    values = columns.table.numbers(column)
    is_fraction = (
        as_key(column.heading) == "nsidc_sic" and columns.known_units or not (values > 1.5).any()
    )
    return columns.measure("concentration", column, "fraction" if is_fraction else "")


def read_observations(options: InvertOptions) -> Observations:
    columns = Columns(options)
    table, notes, count = columns.table, columns.notes, len(columns.table.rows)
    kind, column = columns.either("radius", "area")
    radius = columns.measure(kind, column)
    radius = np.sqrt(np.maximum(radius, 0) / np.pi) if kind == "area" else radius
    kind, column = columns.either("rotation", "angle")
    rotation, gap = (
        from_angles(columns, column)
        if kind == "angle"
        else (columns.measure(kind, column), np.full(count, DAY))
    )
    if not options.trust_units:
        check_magnitudes(table.path, radius, rotation)
    floes = [radius]
    for name, read, default in (
        ("aspect_ratio", read_aspect_ratio, MEDIAN_ASPECT_RATIO),
        ("wind_speed", read_wind, 0.0),
        ("concentration", read_concentration, 0.0),
    ):
        given, label = getattr(options, name), name.replace("_", " ")
        with np.errstate(all="ignore"):
            found = read(columns) if given is None else np.full(count, given)
        found = np.full(count, np.nan) if found is None else found
        if given is not None:
            notes.append(f"{label}: {given:g}, as given.")
        elif unknown := np.isnan(found).sum():
            notes.append(
                f"{label}: not known for {unknown:,} rows, and taken as {default:g} there."
            )
        floes.append(np.where(np.isnan(found), default, found))
    positions: dict[str, tuple[str, np.ndarray]] = {}
    for pair in (("longitude", "latitude"), ("x", "y")):
        if not positions and len(both := {k: c for k in pair if (c := columns.find(k))}) == 2:
            positions = {key: (c.heading, table.numbers(c)) for key, c in both.items()}
    south = np.full(count, options.hemisphere == "south")
    if not options.hemisphere and (latitude := columns.find("latitude")):
        south = table.numbers(latitude) < 0
    notes += [f"{south.sum():,} rows are in the southern hemisphere."] * bool(south.any())
    return Observations(
        table,
        np.array(floes),
        rotation,
        (gap < DAILY[0]) | (gap > DAILY[1]),
        south,
        positions,
        notes,
    )
