"""Each row's rate of turning, from rates, from turns, or from a floe's successive angles."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.tables.angles import (
    false_readings,
    heading_words,
    is_compass,
    sense,
    shorter_way,
)
from mpisea.common.tables.floe_columns import FloeColumns
from mpisea.common.tables.floe_ids import in_track_order
from mpisea.common.tables.layouts import SATELLITE_TURNS
from mpisea.common.tables.positions import read_lon_lat, read_xy
from mpisea.common.tables.table import Column
from mpisea.common.tables.tracks import read_tracks
from mpisea.common.text import as_key

DAILY = (0.5 * DAY, 1.5 * DAY)
"""The intervals over which a turn counts as a day's."""
FEWEST_TO_JUDGE = 20
"""The unit of orientations is checked only if there are this many. Fewer may all be small by
chance."""
SMOOTH_AXIS = math.radians(30)
"""An axis is followed only through steps below this. Larger ones may be errors of the outline."""
STUCK_AFTER = 3 * DAY
"""An angle that stays the same to its last digit for so long (s) is remarked on."""


class Rotation(NamedTuple):
    """Arrays with one value for each row."""

    rate: np.ndarray
    """The rotation rate, counter-clockwise as seen from above (rad/s)."""
    interval: np.ndarray
    """The rate is the mean over this time (s), from the row's time on."""
    repeated: np.ndarray
    """Rows left out because another shows the same floe at the same time."""
    from_orientation: bool = False
    """Whether the rates are those of the long axis, which a round floe hardly has."""
    end_row: np.ndarray | None = None
    """For rates from successive angles: the row of the later angle, or else the row itself."""


def is_daily(interval: np.ndarray) -> np.ndarray:
    return (interval >= DAILY[0]) & (interval <= DAILY[1])


def _counterclockwise(columns: FloeColumns, kind: str, column: Column) -> np.ndarray:
    """A column of angles or rates in SI units, counter-clockwise positive."""
    values = columns.measure(kind, column)
    is_clockwise, reason = sense(columns, column)
    way = "clockwise" if is_clockwise else "counter-clockwise"
    columns.note(f"sense: '{column.heading}' is taken as {way}, {reason}.")
    return -values if is_clockwise else values


def a_day_later(floe: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For sightings in track order: those that have a later one, and the nearest to a day later."""
    # Complex numbers sort by their real part, and then by their imaginary part.
    after = np.searchsorted(floe + 1j * time, floe + 1j * (time + DAY))
    candidates = np.array([after - 1, np.minimum(after, time.size - 1)])
    is_later = (floe[candidates] == floe) & (time[candidates] > time)
    miss = np.where(is_later, abs(time[candidates] - time - DAY), np.inf)
    paired = np.flatnonzero(is_later.any(axis=0))
    return paired, candidates[miss.argmin(axis=0)[paired], paired]


def _find_repeats(floe: np.ndarray, time: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """For sightings in track order: the copies of one, and all those that contradict each other."""
    is_first = (np.diff(floe, prepend=np.nan) != 0) | (np.diff(time, prepend=np.nan) != 0)
    sighting = np.cumsum(is_first) - 1
    contradicted = sighting[angle != angle[is_first][sighting]]
    return ~is_first | np.isin(sighting, contradicted)


def _turn_of_north(columns: FloeColumns, rows: np.ndarray, floe: np.ndarray) -> np.ndarray:
    """How far north has turned (rad, counter-clockwise) along `rows`, which are in track order.

    `floe` is theirs. A row with no position lies between its neighbours. With none it is zero.
    """
    longitude, latitude = np.full((2, rows.size), np.nan)
    with contextlib.suppress(InputError):
        if degrees := read_lon_lat(columns):
            longitude, latitude = np.radians(degrees.x[rows]), np.radians(degrees.y[rows])
    known = np.flatnonzero(np.isfinite(longitude + latitude))
    if not known.size:
        columns.note(
            "rotation: the turn of north on a floe's way is left out, which matters near a pole. "
            "It needs the columns longitude and latitude."
        )
        return np.zeros(rows.size)
    columns.note("rotation: angles count from north or east, whose own turn on the way is added.")
    if known.size < rows.size:
        columns.note(
            "rotation: that turn is left out before a track's first fix and after its last."
        )
    longitude, latitude = longitude[known], latitude[known]
    eastward = shorter_way(np.diff(longitude), 2 * np.pi) * (np.diff(floe[known]) == 0)
    turns = eastward * np.sin((latitude[1:] + latitude[:-1]) / 2)
    return np.interp(np.arange(rows.size), known, np.cumsum([0, *turns]))


def _counts_from_compass(columns: FloeColumns, column: Column) -> bool:
    """Whether angles count from north or east. An orientation does if no x axis is known."""
    if {"magnetic", "mag"} & set(heading_words(column.heading)):
        columns.note(f"rotation: '{column.heading}' is taken as true, with no declination.")
    if is_compass(columns, column):
        return True
    if "orientation" in as_key(column.heading):
        return not columns.layout.name and not read_xy(columns)
    if not columns.layout.name and columns.find("longitude"):
        columns.note(
            f"rotation: '{column.heading}' is taken to count from a direction that does not turn "
            "as north does. If it is a compass's, head it 'heading'."
        )
    return False


def _without_false_readings(
    columns: FloeColumns, rows: np.ndarray, floe: np.ndarray, time: np.ndarray, angle: np.ndarray
) -> np.ndarray:
    """The `rows`, which are in track order, less those whose compass cannot be right."""
    is_false = false_readings(floe[rows], time[rows], angle[rows])
    if is_false.any():
        columns.note(
            f"rotation: {is_false.sum():,} readings leap as no compass does, and count as missing, "
            f"as at {columns.table.place(rows[is_false].min())}."
        )
    return rows[~is_false]


def _note_idle_floes(
    columns: FloeColumns, floe: np.ndarray, time: np.ndarray, angle: np.ndarray
) -> None:
    """Say if the sightings, in track order, show no floe twice, or floes that never turn."""
    is_step = np.diff(floe) == 0
    if not is_step.any():
        columns.note("rotation: no floe is seen twice, so none has a rate. Check --id-column.")
    owner = floe[1:][is_step]
    followed_for = np.bincount(owner, np.diff(time)[is_step])
    changes = np.bincount(owner, np.diff(angle)[is_step] != 0)
    if stuck := np.count_nonzero((followed_for >= STUCK_AFTER) & (changes == 0)):
        columns.note(
            f"rotation: {stuck:,} floes never turn, and are taken as true. If their compasses "
            "are stuck, remove them."
        )


def _turns_between(
    angle: np.ndarray, now: np.ndarray, then: np.ndarray, period: float, is_axis: bool
) -> np.ndarray:
    """The turns from the sightings `now` to `then`. Those in between show the whole turns."""
    followed = np.unwrap(angle, period=period)
    turn = followed[then] - followed[now]
    if not is_axis:
        return turn
    rough_steps = np.cumsum(np.r_[0, abs(np.diff(followed)) > SMOOTH_AXIS])
    is_smooth = rough_steps[then] == rough_steps[now]
    direct = shorter_way(angle[then] - angle[now], period)
    return direct + period * np.rint((turn - direct) / period) * is_smooth


def _from_angles(columns: FloeColumns, column: Column, radius: np.ndarray) -> Rotation:
    """The turn from each row to its floe's sighting nearest to a day later."""
    angle = _counterclockwise(columns, "angle", column)
    times, floe, *_ = read_tracks(columns, radius)
    time = times.seconds
    rows = in_track_order(floe, time, np.isfinite(angle))
    repeated = np.zeros(columns.count, bool)
    repeated[rows] = _find_repeats(floe[rows], time[rows], angle[rows])
    if rows.size and repeated[rows].all():
        problem = "comes twice for one floe. Give the time of day, or another --id-column."
        raise columns.table.refuse(rows[1], times.column, problem)
    rows = rows[~repeated[rows]]
    is_axis = "orientation" in as_key(column.heading)
    degrees = columns.options.angle_period or (180 if is_axis else 360)
    if is_compass(columns, column) and degrees == 360:
        rows = _without_false_readings(columns, rows, floe, time, angle)
    floe = floe[rows]
    time = time[rows]
    angle = angle[rows]
    _note_idle_floes(columns, floe, time, angle)

    period = math.radians(degrees)
    # Degrees taken for radians would wrap round to rates that look right.
    steps = abs(np.diff(angle))[np.diff(floe) == 0]
    if steps.size and np.median(steps) > period and not columns.options.trust_units:
        raise InputError(
            f"The angles in {columns.table.path} mostly jump by over a turn. "
            "Check --angle-unit, or add --trust-units."
        )
    now, then = a_day_later(floe, time)
    turn = _turns_between(angle, now, then, period, is_axis)
    if _counts_from_compass(columns, column):
        north = _turn_of_north(columns, rows, floe)
        turn += north[then] - north[now]
    end_row = np.arange(columns.count)
    end_row[rows[now]] = rows[then]
    rate, interval = np.full((2, columns.count), np.nan)
    interval[rows[now]] = time[then] - time[now]
    rate[rows[now]] = turn / interval[rows[now]]
    columns.note(
        f"rotation: the shorter way (period {degrees:g} degrees) through the floe's sightings, to "
        "the one nearest to a day later."
    )
    return Rotation(rate, interval, repeated, is_axis, end_row)


def _from_satellite_turns(
    columns: FloeColumns, turns: list[Column], radius: np.ndarray
) -> Rotation:
    """The tracker's turns, each until the same satellite's pass on the next day."""
    times, floe, *_ = read_tracks(columns, radius)
    table = columns.table
    time = times.seconds
    satellite_column = table.find("satellite")
    satellites = np.char.lower(table.texts(satellite_column)) if satellite_column else None
    rate, interval = np.full((2, columns.count), np.nan)
    for column in turns:
        turn = _counterclockwise(columns, "angle", column)
        is_own = np.ones(columns.count, bool)
        if satellites is not None:
            is_own = satellites == as_key(column.heading).removeprefix("theta_")
        rows = in_track_order(floe, time, is_own)
        now, then = (rows[k] for k in a_day_later(floe[rows], time[rows]))
        # The next pass may have been dropped from the table.
        gap = np.full(columns.count, DAY)
        gap[now] = np.where(is_daily(time[then] - time[now]), time[then] - time[now], DAY)
        known = is_own & np.isfinite(turn)
        rate[known] = turn[known] / gap[known]
        interval[known] = gap[known]
    columns.note("rotation: that turn, over the time to the same satellite's next pass.")
    return Rotation(rate, interval, np.zeros(columns.count, bool))


def _pair_intervals(columns: FloeColumns) -> np.ndarray:
    """The time (s) between the two sightings in a row of IceFloeTracker.jl's pairs."""
    table = columns.table
    if column := table.find("dt_sec"):
        interval = columns.numbers("time", column)
    else:
        first, second = (table.seconds(table.find_all(f"passtime{k}")[0]) for k in (1, 2))
        interval = second - first
    return np.where(interval > 0, interval, np.nan)


def _satellite_turns(columns: FloeColumns) -> list[Column]:
    """The tracker's columns of turns, unless an option or a column of rates overrides them."""
    options = columns.options
    if options.angle_column:
        names = [name for name in SATELLITE_TURNS if name == as_key(options.angle_column)]
    elif options.angle_unit or columns.find("rotation", or_alike=False):
        names = []
    else:
        names = list(SATELLITE_TURNS)
    return list(filter(None, map(columns.table.find, names)))


def read_rotation(columns: FloeColumns, radius: np.ndarray, is_needed: bool) -> Rotation:
    """Read each row's rate. A table with none is refused if `is_needed`, and else gives NaN.

    `radius` (m) shows whether rows with no ids can be one floe.
    """
    if turns := _satellite_turns(columns):
        return _from_satellite_turns(columns, turns, radius)
    if not (is_needed or columns.find("rotation") or columns.find("angle")):
        columns.note("rotation: no column found. --rotation-column or --angle-column names one.")
        rate, interval = np.full((2, columns.count), np.nan)
        return Rotation(rate, interval, np.zeros(columns.count, bool))
    kind, column = columns.either("rotation", "angle")
    is_pairs = columns.layout.is_pairs
    if kind == "angle" and not (is_pairs and as_key(column.heading).startswith("theta")):
        return _from_angles(columns, column, radius)
    interval = _pair_intervals(columns) if is_pairs else np.full(columns.count, DAY)
    rate = _counterclockwise(columns, kind, column)
    if kind == "angle":
        rate /= interval
    return Rotation(rate, interval, np.zeros(columns.count, bool))


def _check_orientations(heading: str, angle: np.ndarray) -> None:
    """Refuse angles (rad) that are degrees taken for radians, or the reverse."""
    if angle.size < FEWEST_TO_JUDGE:
        return
    size = abs(angle)
    are_degrees = np.median(size) > 4 * np.pi
    are_radians = 0 < size.max() <= math.radians(2 * np.pi)
    if are_degrees or are_radians:
        raise InputError(
            f"'{heading}' would run from {np.degrees(angle.min()):.3g} to "
            f"{np.degrees(angle.max()):.3g} degrees. Check its unit, or add --trust-units."
        )


def read_orientation(columns: FloeColumns) -> np.ndarray | None:
    """Read the long axis's angle, counter-clockwise from the table's x axis, from 0 to pi (rad)."""
    if not (column := columns.find("orientation")):
        return None
    angle = _counterclockwise(columns, "orientation", column)
    if not columns.options.trust_units:
        _check_orientations(column.heading, angle[np.isfinite(angle)])
    if columns.layout.name and columns.find("longitude") and not read_xy(columns):
        raise InputError(
            "The tracker counts it from its images' axes, and the table has no x and y."
        )
    if is_compass(columns, column):
        if read_xy(columns):
            raise InputError(
                f"'{column.heading}' counts from north, and not from the table's x. "
                "Give longitudes and latitudes in place of x and y."
            )
        return (angle + np.pi / 2) % np.pi
    return (angle - math.radians(columns.layout.orientation_of_x)) % np.pi
