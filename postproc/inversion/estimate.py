"""Looks observed floes up in a calibration."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from postproc.inversion.calibration import KEYS, LEVELS, SCORES, Calibration, Floes
from postproc.inversion.measurement_error import RotationError

WANTED = (0.05, 0.5, 0.95)
"""The levels of an interval's low end, median and high end."""
FINE_SCORES = np.linspace(SCORES[0], SCORES[-1], 241)
FINE_LEVELS = (np.arange(100) + 0.5) / 100
OUTSIDE_NAMES = ("size", "aspect", "wind", "concentration")
"""What the flags call each of `KEYS`."""
SPACING: Any = Floes(np.log, np.log, np.asarray, np.asarray)
"""The scale on which each of `KEYS` is interpolated."""
SLACK = 0.01
"""A floe this close to the calibration's range, as a share, counts as within it."""


class Curves(NamedTuple):
    """The `WANTED` quantiles of vorticity (1/s) in one cell, at a rising row of rates (rad/s)."""

    rate: np.ndarray
    low: np.ndarray
    median: np.ndarray
    high: np.ndarray


class Reading(NamedTuple):
    """For each floe, the `WANTED` quantiles (1/s) and the range of the tabulated rates (rad/s)."""

    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    least_rate: np.ndarray
    greatest_rate: np.ndarray

    def half_widths(self) -> np.ndarray:
        """Rows of the interval's reach below and above the median."""
        return np.array([self.median - self.low, self.high - self.median])


@dataclass(frozen=True)
class Estimate:
    """The median vorticity under each floe and its 90 % interval (1/s)."""

    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    outside: dict[str, np.ndarray]
    """Which floes lie outside the calibration, by what puts them there."""


def with_error(calibration: Calibration, cell: int, error: RotationError) -> Curves:
    """A cell's curves against the measured rate, which is the true one plus `error`.

    By Bayes' rule, they are the quantiles of all the true rates' distributions of vorticity
    together, each weighted by the probability of that rate and of the error that it implies.
    """
    rotation, vorticity = calibration.rotation[cell], calibration.vorticity[cell]
    sigma = error.sigma(Floes(*calibration.keys[cell]).radius)
    if not sigma:
        return Curves(rotation, *vorticity[:, np.searchsorted(LEVELS, WANTED)].T)
    true = np.interp(FINE_SCORES, SCORES, rotation)
    table = np.array([np.interp(FINE_LEVELS, LEVELS, row) for row in vorticity])
    table = np.array([np.interp(FINE_SCORES, SCORES, column) for column in table.T]).T
    middle = rotation[SCORES.size // 2]
    measured = middle + np.sign(SCORES) * np.hypot(rotation - middle, SCORES * sigma)
    # The noise is never taken as finer than the table's spacing.
    width = np.maximum(sigma, np.interp(measured, true, np.gradient(true)) / 2)[:, None]
    logs = error.log_density((measured[:, None] - true) / width) - 0.5 * FINE_SCORES**2
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    order = np.argsort(table, axis=None)
    cumulative, values = weights[:, order // FINE_LEVELS.size].cumsum(axis=1), table.ravel()[order]
    quantiles = [np.interp(WANTED, row / row[-1], values) for row in cumulative]
    return Curves(measured, *np.transpose(quantiles))


def read_off(curves: Curves, rate: np.ndarray) -> Reading:
    """Interpolate the curves; beyond their ends they go on along the median's overall slope."""
    least, greatest = curves.rate[0], curves.rate[-1]
    slope = (curves.median[-1] - curves.median[0]) / (greatest - least)
    beyond = slope * (rate - np.clip(rate, least, greatest))
    low, median, high = (
        np.interp(rate, curves.rate, curve) + beyond
        for curve in (curves.low, curves.median, curves.high)
    )
    return Reading(low, median, high, np.full(rate.size, least), np.full(rate.size, greatest))


def axes_of(keys: np.ndarray) -> Floes:
    """The values that each of `KEYS` takes in these cells."""
    return Floes(*(np.unique(column) for column in keys.T))


def is_outside(values: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return (values < axis[0] * (1 - SLACK)) | (values > axis[-1] * (1 + SLACK))


class Estimator:
    """Interpolates between cells.

    Only discs collide, so a calibration has two full grids: `shapes` at its lowest concentration,
    and `crowds`, the concentrations for its roundest shape. What crowding does to that shape's
    interval is added to every shape's: the medians' shift as it is, the half-widths in quadrature.
    """

    def __init__(self, calibration: Calibration, error: RotationError) -> None:
        self.calibration, self.error, keys = calibration, error, calibration.keys
        self.cells = {tuple(key): cell for cell, key in enumerate(keys.tolist())}
        self.curves: dict[int, Curves] = {}
        concentration = Floes(*keys.T).concentration
        self.lowest = concentration.min()
        self.shapes = axes_of(keys[concentration == self.lowest])
        crowds = axes_of(keys[concentration > self.lowest])
        self.crowds = crowds._replace(
            aspect_ratio=crowds.aspect_ratio[:1], concentration=np.unique(concentration)
        )
        for key in [*itertools.product(*self.shapes), *itertools.product(*self.crowds)]:
            if key not in self.cells:
                case = ", ".join(f"{name} {value:g}" for name, value in zip(KEYS, key, strict=True))
                raise InputError(f"The calibration lacks the case {case}. Sweep every combination.")

    def look_up(self, axes: Floes, floes: Floes, rate: np.ndarray) -> Reading:
        """Interpolate linearly on the grid `axes`. Beyond it, the nearest cells count."""
        shares = []
        for scale, axis, values in zip(SPACING, axes, floes, strict=True):
            place = np.interp(scale(values), scale(axis), np.arange(axis.size))
            shares.append(
                {value: np.maximum(1 - abs(place - k), 0) for k, value in enumerate(axis)}
            )
        total = np.zeros((len(Reading._fields), rate.size))
        for key in itertools.product(*axes):
            weight: Any = math.prod(share[value] for share, value in zip(shares, key, strict=True))
            if (rows := np.flatnonzero(weight)).size:
                if (cell := self.cells[key]) not in self.curves:
                    self.curves[cell] = with_error(self.calibration, cell, self.error)
                total[:, rows] += weight[rows] * np.array(read_off(self.curves[cell], rate[rows]))
        return Reading(*total)

    def with_crowding(self, found: Reading, floes: Floes, rate: np.ndarray) -> Reading:
        """Add to a reading in free drift what the floes' concentrations do to discs."""
        alone = floes._replace(concentration=np.full(rate.size, self.lowest))
        crowded, free = (self.look_up(self.crowds, state, rate) for state in (floes, alone))
        median, squares = found.median + (crowded.median - free.median), found.half_widths() ** 2
        widened = squares + crowded.half_widths() ** 2 - free.half_widths() ** 2
        below, above = np.sqrt(np.maximum(widened, squares / 4))
        return Reading(
            median - below,
            median,
            median + above,
            found.least_rate + (crowded.least_rate - free.least_rate),
            found.greatest_rate + (crowded.greatest_rate - free.greatest_rate),
        )

    def __call__(self, floes: Floes, rate: np.ndarray) -> Estimate:
        """For measured rotation rates (rad/s) in the northern hemisphere."""
        found = self.look_up(self.shapes, floes, rate)
        ranges = self.shapes._replace(concentration=self.crowds.concentration)
        outside = {
            name: is_outside(values, axis)
            for name, values, axis in zip(OUTSIDE_NAMES, floes, ranges, strict=True)
        }
        if self.crowds.radius.size:
            found = self.with_crowding(found, floes, rate)
            is_crowded = floes.concentration > self.lowest
            outside["size"] |= is_crowded & is_outside(floes.radius, self.crowds.radius)
        outside["rate"] = (rate < found.least_rate) | (rate > found.greatest_rate)
        return Estimate(found.low, found.median, found.high, outside)
