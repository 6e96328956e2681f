"""Turns each row of a table into a step: a floe's drift and turn over the day that follows."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.tables.angles import shorter_way
from mpisea.common.tables.floe_ids import NO_FLOE, in_track_order
from mpisea.common.tables.rotation import a_day_later, is_daily
from mpisea.common.tables.tracks import FASTEST_ICE
from postproc.mapping.plane import Plane
from postproc.observations.observations import Observations

KM = 1000.0
KM_A_DAY = KM / DAY
"""One km a day, in m/s."""
FASTEST_DRIFT = FASTEST_ICE / KM_A_DAY
"""A faster step has a wrong position or a wrong floe at one end."""
# Rates (rad/day), aspect ratios and radii (km) are clipped to these limits, which are far beyond
# real floes'. Otherwise one mistyped cell could spoil the whole solve.
FASTEST_TURN = 20.0
LONGEST_SHAPE = 10.0
LARGEST_RADIUS = 200.0
MOST_STEPS_A_DAY = 2
"""A floe keeps this many steps a day, one for each satellite. More would repeat these."""
U, V, TURN = range(3)
"""The order of a step's measurements."""


@dataclass(frozen=True)
class Steps:
    """Arrays with one value for each step, in km and days. Complex numbers are vectors."""

    row: np.ndarray
    """The table's row at which the step begins."""
    end_row: np.ndarray
    """The row at which the step ends, or -1 if the floe was not seen a day later."""
    floe: np.ndarray
    start: np.ndarray
    duration: np.ndarray
    middle: np.ndarray
    """The midpoint of the floe's path."""
    path: np.ndarray
    """The displacement; where it was not measured, that of the day's other floes."""
    slip: np.ndarray
    """The day's median velocity of the floes, which stands for that of the ice over the water."""
    radius: np.ndarray
    aspect_ratio: np.ndarray
    orientation: np.ndarray
    """The angle of the long axis half-way through the step (rad), or NaN."""
    wind: np.ndarray
    """The mean wind. Where it is not known, the day's median stands in, or zero."""
    measured: np.ndarray
    """On (step, 3): the true velocity along x and y, and the rotation rate. NaN where unknown."""
    position_error: np.ndarray
    rotation_error: np.ndarray

    def __len__(self) -> int:
        return self.row.size

    def __getitem__(self, chosen: Any) -> "Steps":
        return Steps(**{name: values[chosen] for name, values in vars(self).items()})

    @property
    def time(self) -> np.ndarray:
        """The time half-way through each step."""
        return self.start + self.duration / 2


def day_numbers(time: np.ndarray) -> tuple[float, np.ndarray]:
    """The first day's usual time of sighting, to the hour, and the days from it to each time."""
    # A circular mean, since sightings may lie on both sides of midnight.
    usual = np.round(np.angle(np.exp(2j * np.pi * time).sum()) / (2 * np.pi) * 24) / 24
    days = np.round(time - usual).astype(int)
    return float(usual + days.min()), days - days.min()


def daily_medians(day: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each value, the median of the known ones on its day, or zero."""
    medians = np.zeros(day.size)
    order = np.argsort(day, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(day[order])) + 1):
        if np.isfinite(values[rows]).any():
            medians[rows] = np.nanmedian(values[rows])
    return medians


def daily_median_vectors(day: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """For each vector x + iy, the median of each component on its day, or zero."""
    return daily_medians(day, vectors.real) + 1j * daily_medians(day, vectors.imag)


def _next_sightings(floe: np.ndarray, seconds: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """For each row, the row that shows its floe about a day later, or -1."""
    end_row = np.full(floe.size, -1)
    rows = in_track_order(floe, seconds, usable)
    now, then = (rows[k] for k in a_day_later(floe[rows], seconds[rows]))
    daily = is_daily(seconds[then] - seconds[now])
    end_row[now[daily]] = then[daily]
    return end_row


def _mean_wind(seen: Observations, plane: Plane, end_row: np.ndarray) -> np.ndarray:
    """The mean wind over each row's step (km/day), along the plane's axes, or zero with no
    winds."""
    if not seen.wind:
        return np.zeros(end_row.size, complex)
    wind = (seen.wind.u + 1j * seen.wind.v) * np.exp(1j * plane.east) / KM_A_DAY
    later = np.where((end_row >= 0) & np.isfinite(wind[end_row]), wind[end_row], wind)
    return np.where(np.isfinite(wind), (wind + later) / 2, complex(np.nan, np.nan))


def read_steps(seen: Observations, plane: Plane, position_error: float) -> Steps:
    """A step for each row that has a time, a position and a size. `position_error` is in m."""
    if not seen.times or seen.floe_number is None:
        raise InputError(seen.unread.get("times") or seen.unread["floe_number"])
    seconds = seen.times.seconds
    position = plane.position / KM
    rate = seen.rotation.rate * DAY
    is_placed = np.isfinite(seconds) & np.isfinite(position)
    rows = np.flatnonzero(is_placed & (seen.floes.radius > 0))
    end_row = _next_sightings(seen.floe_number, seconds, is_placed)
    duration = np.where(np.isfinite(rate), seen.rotation.interval / DAY, 1)
    duration = np.where(end_row >= 0, (seconds[end_row] - seconds) / DAY, duration)
    drift = (position[end_row] - position) / duration
    end_row[~(abs(drift) < FASTEST_DRIFT)] = -1
    drift[end_row < 0] = complex(np.nan, np.nan)
    if not np.isfinite(drift[rows]).any():
        raise InputError(
            f"No floe in {seen.table.path} has a size, and two positions 12 to 36 hours apart. "
            "Check the ids and times, or use 'invert', which needs no positions."
        )
    if seen.rotation.from_orientation and seen.xy and seen.orientation is not None:
        # The table's x axis, from which its orientations count, may turn along a floe's way.
        axis_turn = shorter_way(plane.table_x[end_row] - plane.table_x, 2 * np.pi)
        rate = rate + np.where(end_row >= 0, np.nan_to_num(axis_turn), 0) / duration
    orientation = np.full(seconds.size, np.nan)
    if seen.orientation is not None:
        orientation = seen.orientation + plane.table_x + np.nan_to_num(rate * duration / 2)
    # A turn over a week says nothing of one day's ocean.
    rate = np.where(
        is_daily(seen.rotation.interval), rate.clip(-FASTEST_TURN, FASTEST_TURN), np.nan
    )
    measured = np.column_stack([drift.real / plane.scale, drift.imag / plane.scale, rate])
    duration = np.where(is_daily(duration * DAY), duration, 1)[rows]
    _, day = day_numbers(seconds[rows] / DAY)
    wind = _mean_wind(seen, plane, end_row)[rows]
    usual = daily_median_vectors(day, drift[rows])
    usual_wind = daily_median_vectors(day, wind)
    path = np.where(end_row[rows] >= 0, drift[rows], usual) * duration
    floe = seen.floe_number[rows]
    radius = seen.floes.radius[rows]
    return Steps(
        row=rows,
        end_row=end_row[rows],
        floe=np.where(floe == NO_FLOE, floe.max() + 1 + rows, floe),
        start=seconds[rows] / DAY,
        duration=duration,
        middle=position[rows] + path / 2,
        path=path,
        slip=usual,
        radius=np.clip(radius / KM, 1 / KM, LARGEST_RADIUS),
        aspect_ratio=np.minimum(seen.floes.aspect_ratio[rows], LONGEST_SHAPE),
        orientation=orientation[rows],
        wind=np.where(np.isfinite(wind), wind, usual_wind),
        measured=measured[rows],
        position_error=np.full(rows.size, position_error / KM),
        rotation_error=seen.rotation_error.sigma(radius) * DAY,
    )


def thinned(steps: Steps) -> Steps:
    """Blank the measurements of copies, and all but the fullest few of each floe's day."""
    _, day = day_numbers(steps.start)
    # Within a floe's day, the steps with the fewest unknowns come first. A complex number serves
    # as a key of two parts, since NumPy sorts by the real part and then by the imaginary part.
    order = np.lexsort((steps.start, np.isnan(steps.measured).sum(axis=1), day, steps.floe))
    _, firsts = np.unique((steps.floe + 1j * steps.start)[order], return_index=True)
    order = order[np.sort(firsts)]
    floe_day = (steps.floe + 1j * day)[order]
    rank = np.arange(order.size) - np.searchsorted(floe_day, floe_day)
    is_kept = np.isin(np.arange(len(steps)), order[rank < MOST_STEPS_A_DAY])
    return dataclasses.replace(steps, measured=np.where(is_kept[:, None], steps.measured, np.nan))
