"""Reads the tables of `--observed`: sightings of real floes or buoys, track by track."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.cases.options import SweepOptions
from mpisea.common.digest import digest_of, rounded
from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import flag
from mpisea.common.sweep_format import OBSERVED
from mpisea.common.tables import conditions
from mpisea.common.tables.floe_columns import FloeColumns
from mpisea.common.tables.floe_ids import NO_FLOE, find_ids, in_track_order
from mpisea.common.tables.layouts import Layout
from mpisea.common.tables.positions import read_lon_lat, read_xy
from mpisea.common.tables.rotation import is_daily, read_orientation, read_rotation
from mpisea.common.tables.tracks import read_tracks
from mpisea.readers.files import matches
from mpisea.readers.series_table import (
    CURRENT,
    WIND,
    Quantity,
    false_values,
    find_components,
    read_vector,
)

RADII = (10.0, 1e6)
"""The least and the greatest radius (m) of an observed floe: the range of `--radius`."""
MOST_NOTES = 25
"""More notes, from many files that are read alike, would only bury what the run says next."""


@dataclass(frozen=True)
class Sightings:
    """Each array has one value for each row that has a floe and a time, and NaN if it is unknown.

    The rows are in the order of their tracks, and then of time. Complex numbers are vectors.
    """

    track: np.ndarray
    """The number of the row's track. No track holds a jump."""
    floe: np.ndarray
    """A number that all the tracks of one id share, even in several files."""
    seconds: np.ndarray
    degrees: np.ndarray
    """Longitude + i latitude."""
    xy: np.ndarray
    """The table's own x + iy: in m, if `xy_are_metres`."""
    radius: np.ndarray
    aspect_ratio: np.ndarray
    orientation: np.ndarray
    """The long axis's angle (rad), counter-clockwise from the table's x, or else from east."""
    rotation_rate: np.ndarray
    """The mean over the day that follows (rad/s)."""
    wind: np.ndarray
    current: np.ndarray
    """Both in m/s: east and north in a table with `degrees`, else along x and y."""

    are_dates: bool
    xy_are_metres: bool
    layout: Layout
    label: str
    notes: list[str]

    def columns(self) -> dict[str, np.ndarray]:
        return {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}

    def digest(self) -> str:
        """A digest of all that was read."""
        parts = [part for column in self.columns().values() for part in (column.real, column.imag)]
        return digest_of(self.are_dates, self.seconds, *map(rounded, parts))


def _optional(columns: FloeColumns, name: str, read: Callable[[], Any]) -> np.ndarray:
    """A column that a run can do without. If it cannot be read, that is noted."""
    found = None
    try:
        found = read()
    except InputError as refusal:
        columns.note(f"{name}: not used. {refusal}")
    return np.full(columns.count, np.nan) if found is None else found


def _read_radii(columns: FloeColumns, options: SweepOptions) -> np.ndarray:
    """The radii (m). Sizes that cannot be read are refused, unless an option stands in."""
    if not (columns.find("radius") or columns.find("area")):
        return np.full(columns.count, np.nan)

    def read() -> np.ndarray:
        radius = conditions.read_radius(columns)
        radius[~(radius > 0)] = np.nan
        is_absurd = (radius < RADII[0]) | (radius > RADII[1])
        if is_absurd.any():
            row = int(is_absurd.argmax())
            raise InputError(
                f"{columns.table.place(row)}: a radius of {radius[row]:.3g} m is outside "
                f"{RADII[0]:g} to {RADII[1]:g} m. Check its unit."
            )
        return radius

    return _optional(columns, "radius", read) if options.radius or options.size_ratio else read()


def _read_daily_rates(columns: FloeColumns, radius: np.ndarray) -> np.ndarray:
    rotation = read_rotation(columns, radius, is_needed=False)
    return np.where(is_daily(rotation.interval), rotation.rate, np.nan)


def _read_winds(columns: FloeColumns) -> np.ndarray | None:
    u = columns.find("wind_u")
    v = columns.find("wind_v")
    if u and v and "wind" not in columns.given.units:
        conditions.check_units_agree(columns.table, u, v)
    wind = conditions.read_wind(columns)
    return wind.u + 1j * wind.v if wind else None


def _read_currents(columns: FloeColumns) -> np.ndarray | None:
    found = find_components(columns.table, CURRENT)
    if found:
        units = " and ".join(f"'{c.heading}', in {c.unit or 'm/s (assumed)'}" for c in found)
        columns.note(f"current: columns {units}.")
    return read_vector(columns, CURRENT, *found) if found else None


def _read_forcing(columns: FloeColumns, options: SweepOptions, option: str) -> np.ndarray:
    """The winds or currents, for the `option` wind or flow. It may ask for them."""
    read = _read_winds if option == "wind" else _read_currents
    if not options.is_observed(option):
        return _optional(columns, option, lambda: read(columns)) + 0j
    if (found := read(columns)) is None:
        headings = "u_wind and v_wind" if option == "wind" else "u_ocean and v_ocean"
        raise InputError(
            f"{flag(option)} {OBSERVED} needs the columns {headings} (m/s), but "
            f"{columns.table.path} has {', '.join(columns.table.header)}. Add them."
        )
    return found


def _read_file(source: Any, options: SweepOptions) -> Sightings:
    """One table. Its `floe` is the text of its ids, or empty if it has none."""
    columns = FloeColumns(source, options)
    table = columns.table
    unknown = np.full(columns.count, complex(np.nan, np.nan))
    degrees = read_lon_lat(columns)
    xy = None
    with contextlib.suppress(InputError):
        xy = read_xy(columns)
    if not degrees and not (xy and xy.unit):
        raise InputError(
            f"{table.path} has no positions in known units. Give the columns longitude and "
            "latitude, or x_m and y_m. For an image's rows and columns, give --pixel-size."
        )
    radius = _read_radii(columns, options)
    tracks = read_tracks(columns, radius)
    seconds = tracks.times.seconds
    ids = find_ids(columns)
    names = np.array(table.texts(ids) if ids else [""] * columns.count)
    found = {
        "track": tracks.floe,
        "floe": names,
        "seconds": seconds,
        "degrees": degrees.x + 1j * degrees.y if degrees else unknown,
        "xy": xy.x + 1j * xy.y if xy else unknown,
        "radius": radius,
        "aspect_ratio": _optional(columns, "shape", lambda: conditions.read_aspect_ratio(columns)),
        "orientation": _optional(columns, "orientation", lambda: read_orientation(columns)),
        "rotation_rate": _optional(columns, "rotation", lambda: _read_daily_rates(columns, radius)),
        "wind": _read_forcing(columns, options, "wind"),
        "current": _read_forcing(columns, options, "flow"),
    }
    # What a jump cuts off from most of its track is likely to be a lost fix.
    is_sound = ~tracks.out_of_order & ~_is_cut_off(tracks.floe, tracks.jumps)
    rows = _without_repeats(columns, found, in_track_order(tracks.floe, seconds, is_sound))
    if left_out := columns.count - rows.size:
        columns.note(f"rows: {left_out:,} are left out, for want of a sound id, time or place.")
    if table.faults:
        first = table.faults[min(table.faults)]
        columns.note(f"cells: {len(table.faults):,} rows have a bad one, as in {first}")
    found = {name: column[rows] for name, column in found.items()}
    _remove_false_values(columns, found, WIND)
    _remove_false_values(columns, found, CURRENT)
    return Sightings(
        **found,
        are_dates=tracks.times.are_dates,
        xy_are_metres=bool(xy and xy.unit),
        layout=columns.layout,
        label=table.path,
        notes=columns.notes,
    )


def _is_cut_off(track: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """The rows of the tracks that hold nothing but rows in `jumps`."""
    return ~np.isin(track, track[~jumps]) & (track != NO_FLOE)


def _without_repeats(columns: FloeColumns, found: dict[str, np.ndarray], rows: np.ndarray) -> Any:
    """The `rows`, in track order, with one for each time of a track."""
    is_new = np.ones(rows.size, bool)
    is_new[1:] = (np.diff(found["track"][rows]) != 0) | (np.diff(found["seconds"][rows]) != 0)
    if not is_new.all():
        place = columns.table.place(rows[~is_new].min())
        columns.note(f"tracks: where a time comes twice, as at {place}, the first row is taken.")
    return rows[is_new]


def _remove_false_values(
    columns: FloeColumns, found: dict[str, np.ndarray], quantity: Quantity
) -> None:
    """Take the impossible winds or currents out of the sightings `found`, which makes them gaps."""
    velocity = found[quantity.name]
    if faults := false_values(found["seconds"], velocity, quantity, found["track"]):
        velocity[list(faults)] = np.nan
        example = faults[min(faults)].removeprefix(", ")
        columns.note(f"{quantity.name}: {len(faults):,} values count as missing, as {example}.")


def _ids_overlap(parts: list[Sightings]) -> bool:
    """Whether an id is in two of the tables at the same time."""
    spans: list[tuple[str, float, float]] = []
    for part in parts:
        names, which = np.unique(part.floe, return_inverse=True)
        first = np.full(names.size, np.inf)
        last = np.full(names.size, -np.inf)
        np.minimum.at(first, which, part.seconds)
        np.maximum.at(last, which, part.seconds)
        spans += zip(names.tolist(), first, last, strict=True)
    last_seen: dict[str, float] = {}
    for name, begin, end in sorted(spans, key=lambda span: span[1]):
        if name and begin < last_seen.get(name, -np.inf):
            return True
        last_seen[name] = end
    return False


def _floe_numbers(parts: list[Sightings]) -> tuple[np.ndarray, list[str]]:
    """A number for the floe of each row of these tables, and a note if their ids are kept apart.

    An id names one floe in all the tables, unless it is in two of them at the same time.
    """
    are_shared = not _ids_overlap(parts)
    numbers: dict[tuple[int | None, str], int] = {}
    floe = []
    for table, part in enumerate(parts):
        for name in part.floe.tolist():
            owner = None if are_shared and name else table
            floe.append(numbers.setdefault((owner, name), len(numbers)))
    notes = [] if are_shared else ["floes: each table has its own ids, since some overlap."]
    return np.array(floe), notes


def read_sightings(options: SweepOptions) -> Sightings:
    """All the tables of `--observed`. Each file has its own tracks."""
    sources = []
    for given in values.items(options.observed):
        paths = matches(given) if isinstance(given, str) else []
        sources += sorted(paths) or [given]
    parts = [_read_file(source, options) for source in sources]
    first = parts[0]
    label = first.label + (f" (with {len(parts) - 1} more)" if parts[1:] else "")
    kinds = {
        (part.are_dates, bool(np.isfinite(part.degrees).any())) for part in parts if part.track.size
    }
    if len(kinds) > 1:
        raise InputError(
            f"{label}: some tables have dates or degrees, and some not. Give all both."
        )
    if not kinds:
        raise InputError(f"{label} has no row with an id, a time and a place. Check its columns.")
    joined = {name: np.concatenate([p.columns()[name] for p in parts]) for name in first.columns()}
    file = np.repeat(np.arange(len(parts)), [part.track.size for part in parts])
    is_new = (np.diff(joined["track"], prepend=NO_FLOE) != 0) | (np.diff(file, prepend=-1) != 0)
    joined["track"] = np.cumsum(is_new) - 1
    joined["floe"], id_notes = _floe_numbers(parts)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if parts[1:]:
        # These differ from file to file, and the run sums them up.
        notes = [note for note in notes if not note.startswith(("time:", "floes:"))]
    notes = id_notes + notes
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"... and {len(notes) - MOST_NOTES:,} more notes."]
    return Sightings(
        **joined,
        are_dates=kinds.pop()[0],
        xy_are_metres=all(part.xy_are_metres for part in parts),
        layout=first.layout,
        label=label,
        notes=notes,
    )
