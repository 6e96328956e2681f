"""One plain description of a table of observed floes, in SI units, whatever its layout."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.tables import conditions
from mpisea.common.tables.conditions import Wind
from mpisea.common.tables.floe_columns import FloeColumns
from mpisea.common.tables.floe_ids import NO_FLOE, in_track_order
from mpisea.common.tables.layouts import Layout
from mpisea.common.tables.positions import Positions, read_degrees, read_lon_lat, read_xy
from mpisea.common.tables.rotation import Rotation, is_daily, read_orientation, read_rotation
from mpisea.common.tables.table import Table
from mpisea.common.tables.times import Times, read_times
from mpisea.common.tables.tracks import Tracks, check_tracks
from postproc.observations.measurement_error import TRACKER_ERROR, RotationError, given_error
from postproc.observations.options import MEDIAN_ASPECT_RATIO, TableOptions

FASTEST_TYPICAL = 4e-5
"""A median rate (rad/s) above this, 200 degrees a day, shows a wrong unit."""
SLOWEST_BRISK = 2e-7
"""A 90th percentile of the rates (rad/s) below this, 1 degree a day, shows a wrong unit."""
TYPICAL_RADII = (50.0, 2e5)
"""A median radius (m) outside these bounds shows a wrong unit."""
ROUNDEST_WITH_AXIS = 1.2
"""Below this aspect ratio, the long axis turns with every error in the outline."""
PACK_ICE = 0.8
"""Above this concentration, floes also push each other along."""
ICE_CLASSES = {"up to 0.5": (-1, 0.5), "0.5 to 0.8": (0.5, PACK_ICE), "above 0.8": (PACK_ICE, 2)}
"""Each class holds the concentrations above its first number, up to its second."""
MOST_FAULTS_SHOWN = 5
"""The report quotes this many bad cells. The output's flags mark them all."""
Part = TypeVar("Part")


class Floes(NamedTuple):
    """What sets floes apart in a calibration: numbers for one cell, or arrays for many floes."""

    radius: Any
    """The radius of the disc of equal area (m)."""
    aspect_ratio: Any
    wind_speed: Any
    """The wind's speed (m/s)."""
    concentration: Any
    """The ice concentration, as a fraction."""


@dataclass(frozen=True)
class Observations:
    """Each array has one value for each row of the table, and NaN where the row has none."""

    table: Table
    layout: Layout
    floes: Floes
    """Only the radius can be NaN: the others have their defaults filled in."""
    has_concentration: np.ndarray
    """Whether the table or an option gives the row's concentration."""
    rotation: Rotation
    rotation_error: RotationError
    south: np.ndarray
    """Whether the floe is in the southern hemisphere."""
    track_flags: dict[str, np.ndarray]
    """By flag, the rows that fail a check along their track."""

    # What follows is None if the table lacks it, or if `unread` says why it cannot be read.
    lon_lat: Positions | None
    xy: Positions | None
    times: Times | None
    floe_number: np.ndarray | None
    """A number that all the rows of one floe share, or `NO_FLOE` for an untracked row."""
    orientation: np.ndarray | None
    """The angle of the long axis, counter-clockwise from x, from 0 to pi (rad)."""
    wind: Wind | None

    unread: dict[str, str]
    """By field, the message for a command that cannot do without it."""
    notes: list[str]
    """How the table was understood, to be printed."""

    @property
    def floe_or_row(self) -> np.ndarray:
        """A number for each floe, with each row that was not tracked as a floe of its own."""
        own = -1 - np.arange(self.south.size)
        if self.floe_number is None:
            return own
        return np.where(self.floe_number == NO_FLOE, own, self.floe_number)

    @property
    def is_nearly_round(self) -> np.ndarray:
        """The rows whose rate is that of a long axis which the floe hardly has."""
        return (self.floes.aspect_ratio < ROUNDEST_WITH_AXIS) & self.rotation.from_orientation

    @property
    def has_sound_rate(self) -> np.ndarray:
        """The rows with a size and a day's rotation that no check flags."""
        is_known = np.isfinite(self.rotation.rate) & (self.floes.radius > 0)
        is_flagged = np.any([self.is_nearly_round, *self.track_flags.values()], axis=0)
        return is_known & is_daily(self.rotation.interval) & ~is_flagged


def _check_magnitudes(path: str, radius: np.ndarray, rotation: np.ndarray) -> None:
    """Refuse radii (m) and rates (rad/s) that only a wrong unit can explain."""
    rates = abs(rotation[abs(rotation) > 0])
    radii = radius[radius > 0]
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


def _condition(
    columns: FloeColumns,
    name: str,
    given: float | None,
    read: Callable[[FloeColumns], np.ndarray | None],
    default: float,
) -> np.ndarray:
    """Return `given` for all rows, or else what `read` finds, with NaN where it finds nothing.

    `default` is only named in the note. The caller fills it in.
    """
    label = name.replace("_", " ")
    if given is not None:
        columns.note(f"{label}: {given:g}, as given.")
        return np.full(columns.count, given)
    found = read(columns)
    if found is None:
        found = np.full(columns.count, np.nan)
    if unknown := np.isnan(found).sum():
        columns.note(f"{label}: not known for {unknown:,} rows, and taken as {default:g} there.")
    return found


def _read_south(columns: FloeColumns, hemisphere: str | None) -> np.ndarray:
    """Which rows are in the south. A row with no latitude goes with most of the others."""
    south = np.full(columns.count, hemisphere == "south")
    latitude = None if hemisphere else read_degrees(columns, "latitude")
    if latitude is not None:
        mostly_south = np.count_nonzero(latitude < 0) > np.count_nonzero(latitude >= 0)
        south = np.where(np.isnan(latitude), mostly_south, latitude < 0)
    elif not hemisphere:
        columns.note("hemisphere: no latitudes, so taken as the north (else give --hemisphere).")
    if south.any():
        columns.note(f"hemisphere: {south.sum():,} rows are in the south.")
    return south


def _find_wild_winds(speed: np.ndarray, tracks: Tracks) -> np.ndarray:
    """The rows whose wind speed (m/s) leaps up from those before and after it on their track."""
    seconds = tracks.times.seconds
    found = np.zeros(speed.size, bool)
    rows = in_track_order(tracks.floe, seconds, speed > 0)
    found[rows] = conditions.lone_winds(speed[rows], seconds[rows], tracks.floe[rows])
    return found


def _find_track_flags(
    tracks: Tracks, rotation: Rotation, wind_speed: np.ndarray
) -> dict[str, np.ndarray]:
    """By flag, the rows that fail a track check. A rate from two angles needs both in order."""
    later = np.s_[:] if rotation.end_row is None else rotation.end_row
    return {
        "jump": tracks.jumps,
        "out_of_order": tracks.out_of_order | tracks.out_of_order[later],
        "wild_wind": _find_wild_winds(wind_speed, tracks),
    }


def read_observations(options: TableOptions, needs_rotation: bool = True) -> Observations:
    """Read the table that the options name. An unreadable optional part goes into `unread`."""
    columns = FloeColumns(options.file, options)
    unread = dict[str, str]()

    def optional(name: str, read: Callable[[FloeColumns], Part]) -> Part | None:
        try:
            return read(columns)
        except InputError as refusal:
            unread[name] = str(refusal)
            return None

    radius = conditions.read_radius(columns)
    rotation = read_rotation(columns, radius, needs_rotation)
    if not options.trust_units:
        _check_magnitudes(columns.table.path, radius, rotation.rate)
    shape = _condition(
        columns,
        "aspect_ratio",
        options.aspect_ratio,
        conditions.read_aspect_ratio,
        MEDIAN_ASPECT_RATIO,
    )
    wind_speed = _condition(
        columns, "wind_speed", options.wind_speed, conditions.read_wind_speed, 0
    )
    concentration = _condition(
        columns, "concentration", options.concentration, conditions.read_concentration, 0
    )
    shape = np.nan_to_num(shape, nan=MEDIAN_ASPECT_RATIO)
    floes = Floes(radius, shape, np.nan_to_num(wind_speed), np.nan_to_num(concentration))
    error = given_error(options.rotation_error_deg_day or 0)
    if options.rotation_error_deg_day is None and columns.layout.name:
        error = TRACKER_ERROR
    times = optional("times", read_times)
    tracks = optional("floe_number", lambda c: check_tracks(c, radius)) if times else None
    if tracks and tracks.refusal:
        unread["floe_number"] = tracks.refusal
    track_flags = _find_track_flags(tracks, rotation, floes.wind_speed) if tracks else {}
    wind = optional("wind", conditions.read_wind)
    if wind and track_flags:
        wind = Wind(*np.where(track_flags["wild_wind"], np.nan, wind))
    return Observations(
        table=columns.table,
        layout=columns.layout,
        floes=floes,
        has_concentration=np.isfinite(concentration),
        rotation=rotation,
        rotation_error=error,
        south=_read_south(columns, options.hemisphere),
        track_flags=track_flags,
        lon_lat=optional("lon_lat", read_lon_lat),
        xy=optional("xy", read_xy),
        times=times,
        floe_number=tracks.floe if tracks and not tracks.refusal else None,
        orientation=optional("orientation", read_orientation),
        wind=wind,
        unread=unread,
        notes=columns.notes,
    )


def describe_reading(seen: Observations) -> str:
    """Say how the table was understood, and quote its first bad cells."""
    faults = [message for _, message in sorted((seen.table.faults or {}).items())]
    lines = [
        f"Read {len(seen.table.rows):,} rows of {seen.table.path}:",
        *(f"  {note}" for note in seen.notes),
        *(f"  bad_cell: {message}" for message in faults[:MOST_FAULTS_SHOWN]),
    ]
    return "\n".join(lines)


def describe_unread(seen: Observations) -> list[str]:
    """A line for each part of the table that could not be read, with the reason."""
    return [f"  {name.replace('_', ' ')}: not used. {why}" for name, why in seen.unread.items()]
