"""One plain description of a table of observed floes, in SI units, whatever its layout."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.tables.table import Table
from mpisea.common.units import LENGTH, unit_key
from postproc.inversion.calibration import Floes
from postproc.inversion.options import MEDIAN_ASPECT_RATIO, TableOptions
from postproc.observations import conditions
from postproc.observations.columns import Columns
from postproc.observations.conditions import Wind
from postproc.observations.measurement_error import TRACKER_ERROR, RotationError, given_error
from postproc.observations.rotation import Rotation, counterclockwise, read_rotation
from postproc.observations.sightings import Times, read_floe_numbers, read_times

FASTEST_TYPICAL = 4e-5
SLOWEST_BRISK = 2e-7
"""Bounds (rad/s) on a table's median and 90th percentile rate. A wrong unit is far outside them."""
TYPICAL_RADII = (50.0, 2e5)
"""Bounds (m) on a table's median radius."""
FEWEST_TO_JUDGE = 20
"""Fewer orientations do not show their unit."""
Part = TypeVar("Part")


class Positions(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    unit: str
    """'degrees' for longitude and latitude, 'm', or '' if the table does not say."""


@dataclass(frozen=True)
class Observations:
    """Each array has one value for each row of the table, and NaN where the row has none."""

    table: Table
    floes: Floes
    """Only the radius can be NaN: the others have their defaults filled in."""
    rotation: Rotation
    rotation_error: RotationError
    south: np.ndarray
    """Whether the floe is in the southern hemisphere."""

    # What follows is None if the table lacks it, or if `unread` says why it cannot be read.
    lon_lat: Positions | None
    xy: Positions | None
    times: Times | None
    floe_number: np.ndarray | None
    """The same for all the rows of one floe; `NO_FLOE` for a row that was not tracked."""
    orientation: np.ndarray | None
    """Of the long axis, counter-clockwise from x, from 0 to pi (rad)."""
    wind: Wind | None

    unread: dict[str, str]
    """By field, the message for a command that cannot do without it."""
    notes: list[str]
    """How the table was understood, to be printed."""


def check_magnitudes(path: str, radius: np.ndarray, rotation: np.ndarray) -> None:
    """Refuse radii (m) and rates (rad/s) that only a wrong unit can explain."""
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


def condition(
    columns: Columns, name: str, read: Callable[[Columns], np.ndarray | None], default: float
) -> np.ndarray:
    """The option `name` for all rows, or else what `read` finds, or else the default."""
    given, label = getattr(columns.options, name), name.replace("_", " ")
    if given is not None:
        columns.note(f"{label}: {given:g}, as given.")
        return np.full(columns.count, given)
    if (found := read(columns)) is None:
        found = np.full(columns.count, np.nan)
    if unknown := np.isnan(found).sum():
        columns.note(f"{label}: not known for {unknown:,} rows, and taken as {default:g} there.")
    return np.where(np.isnan(found), default, found)


def read_south(columns: Columns) -> np.ndarray:
    """A row with no latitude is in the hemisphere of most of the others."""
    south = np.full(columns.count, columns.options.hemisphere == "south")
    if not columns.options.hemisphere and (latitude := columns.degrees("latitude")) is not None:
        mostly_south = np.count_nonzero(latitude < 0) > np.count_nonzero(latitude >= 0)
        south = np.where(np.isnan(latitude), mostly_south, latitude < 0)
    if south.any():
        columns.note(f"hemisphere: {south.sum():,} rows are in the south.")
    return south


def read_lon_lat(columns: Columns) -> Positions | None:
    longitude, latitude = columns.degrees("longitude"), columns.degrees("latitude")
    if longitude is None or latitude is None:
        return None
    return Positions(longitude, latitude, "degrees")


def read_xy(columns: Columns) -> Positions | None:
    x, y = columns.find("x"), columns.find("y")
    if not (x and y):
        return None
    x_size, y_size = (LENGTH.get(unit_key(columns.stated_unit(column))) for column in (x, y))
    if x_size and y_size:
        return Positions(columns.numbers("x", x) * x_size, columns.numbers("y", y) * y_size, "m")
    return Positions(columns.numbers("x", x), columns.numbers("y", y), "")


def check_orientations(heading: str, angle: np.ndarray) -> None:
    """Refuse angles (rad) that are degrees taken for radians, or the reverse."""
    if angle.size < FEWEST_TO_JUDGE:
        return
    size = abs(angle)
    if np.median(size) > 4 * np.pi or 0 < size.max() <= math.radians(2 * np.pi):
        raise InputError(
            f"'{heading}' would run from {np.degrees(angle.min()):.3g} to "
            f"{np.degrees(angle.max()):.3g} degrees. Check its unit, or add --trust-units."
        )


def read_orientation(columns: Columns) -> np.ndarray | None:
    if not (column := columns.find("orientation")):
        return None
    angle = counterclockwise(columns, "orientation", column)
    if not columns.options.trust_units:
        check_orientations(column.heading, angle[np.isfinite(angle)])
    has_xy = columns.find("x") and columns.find("y")
    if columns.layout.name and columns.find("longitude") and not has_xy:
        raise InputError(
            "The tracker counts it from its images' axes, and the table has no x and y."
        )
    return (angle - math.radians(columns.layout.orientation_of_x)) % np.pi


def read_observations(options: TableOptions, needs_rotation: bool = True) -> Observations:
    columns, unread = Columns(options), dict[str, str]()
    radius = conditions.read_radius(columns)
    rotation = read_rotation(columns, radius, needs_rotation)
    if not options.trust_units:
        check_magnitudes(columns.table.path, radius, rotation.rate)
    floes = Floes(
        radius,
        condition(columns, "aspect_ratio", conditions.read_aspect_ratio, MEDIAN_ASPECT_RATIO),
        condition(columns, "wind_speed", conditions.read_wind_speed, 0),
        condition(columns, "concentration", conditions.read_concentration, 0),
    )
    error = given_error(options.rotation_error_deg_day or 0)
    if options.rotation_error_deg_day is None and columns.layout.name:
        error = TRACKER_ERROR

    def optional(name: str, read: Callable[[Columns], Part]) -> Part | None:
        try:
            return read(columns)
        except InputError as refusal:
            unread[name] = str(refusal)
            return None

    times, floe_number = optional("times", read_times), None
    if times:
        floe_number = optional("floe_number", lambda c: read_floe_numbers(c, times, radius))
    return Observations(
        table=columns.table,
        floes=floes,
        rotation=rotation,
        rotation_error=error,
        south=read_south(columns),
        lon_lat=optional("lon_lat", read_lon_lat),
        xy=optional("xy", read_xy),
        times=times,
        floe_number=floe_number,
        orientation=optional("orientation", read_orientation),
        wind=optional("wind", conditions.read_wind),
        unread=unread,
        notes=columns.notes,
    )
