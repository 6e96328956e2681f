"""Looks observed floes up in a calibration."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.progress import say
from postproc.inversion.calibration import KEYS, LEVELS, SCORES, Calibration
from postproc.observations.measurement_error import RotationError
from postproc.observations.observations import Floes

WANTED = (0.05, 0.5, 0.95)
"""The levels of an interval's low end, median and high end."""
FINE_SCORES = np.linspace(SCORES[0], SCORES[-1], 241)
FINE_LEVELS = (np.arange(100) + 0.5) / 100
"""`_with_error` sums over `FINE_SCORES` and these levels, which are all equally probable."""
OUTSIDE_NAMES = ("size", "aspect", "wind", "concentration")
"""What the flags call each of `KEYS`."""
SPACING: Any = Floes(np.log, np.log, np.asarray, np.asarray)
"""The scale on which each of `KEYS` is interpolated."""
SLACK = 0.01
"""A floe this close to the calibration's range, as a share, counts as within it."""
CROWDED_SHAPE = "crowded_shape"
"""What the flags call a shape that the calibration has in free drift, but not in a crowd."""
CROWDED_SHAPE_REMARK = (
    "The calibration has shapes that drift freely but never collide. In crowded ice such floes "
    f"are flagged {CROWDED_SHAPE}_outside, and their intervals may be too narrow. Add a sweep "
    "with both --aspect-ratio and --concentration."
)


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


@dataclass(frozen=True)
class Estimate:
    """The median vorticity under each floe and its 90 % interval (1/s)."""

    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    outside: dict[str, np.ndarray]
    """Which floes lie outside the calibration, by what puts them there."""


def _with_error(calibration: Calibration, cell: int, error: RotationError) -> Curves:
    """A cell's curves against the measured rate, which is the true one plus `error`.

    By Bayes' rule, they are the quantiles of all the true rates' distributions of vorticity
    together, each weighted by the probability of that rate and of the error that it implies.
    """
    rotation = calibration.rotation[cell]
    vorticity = calibration.vorticity[cell]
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
    cumulative = weights[:, order // FINE_LEVELS.size].cumsum(axis=1)
    values = table.ravel()[order]
    quantiles = [np.interp(WANTED, row / row[-1], values) for row in cumulative]
    return Curves(measured, *np.transpose(quantiles))


def _read_off(curves: Curves, rate: np.ndarray) -> Reading:
    """Interpolate the curves; beyond their ends they go on along the median's overall slope."""
    least = curves.rate[0]
    greatest = curves.rate[-1]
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


def _is_outside(values: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return (values < axis[0] * (1 - SLACK)) | (values > axis[-1] * (1 + SLACK))


def _nearest(axes: Floes, floes: Floes) -> Floes:
    """The floes, each moved to the nearest point within a grid."""
    pairs = zip(floes, axes, strict=True)
    return Floes(*(np.clip(values, axis[0], axis[-1]) for values, axis in pairs))


class Estimator:
    """Interpolates between cells.

    Collisions cost more to simulate than free drift, so a calibration has two full grids, each
    with axes of its own: `free` at its lowest concentration, and `crowded` at all the others.
    """

    def __init__(self, calibration: Calibration, error: RotationError) -> None:
        self.calibration = calibration
        self.error = error
        keys = calibration.keys
        self.cells = {tuple(key): cell for cell, key in enumerate(keys.tolist())}
        self.curves: dict[int, Curves] = {}
        concentration = Floes(*keys.T).concentration
        self.concentrations = np.unique(concentration)
        is_free = concentration == min(concentration)
        self.free = axes_of(keys[is_free])
        self.crowded = axes_of(keys[~is_free])
        for key in [*itertools.product(*self.free), *itertools.product(*self.crowded)]:
            if key not in self.cells:
                case = ", ".join(f"{name} {value:g}" for name, value in zip(KEYS, key, strict=True))
                raise InputError(f"The calibration lacks the case {case}. Sweep every combination.")

    def say_if_shapes_never_collide(self, quiet: bool) -> None:
        """Warn if some shapes have no crowded cells, as in calibrations from before mpisea 0.3."""
        shapes = self.crowded.aspect_ratio
        if shapes.size and _is_outside(self.free.aspect_ratio, shapes).any():
            say(CROWDED_SHAPE_REMARK, quiet)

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
            rows = np.flatnonzero(weight)
            if not rows.size:
                continue
            cell = self.cells[key]
            if cell not in self.curves:
                self.curves[cell] = _with_error(self.calibration, cell, self.error)
            total[:, rows] += weight[rows] * np.array(_read_off(self.curves[cell], rate[rows]))
        return Reading(*total)

    def beyond(self, axes: Floes, floes: Floes) -> np.ndarray:
        """On (key, floe): which floes lie outside a grid, or outside all the concentrations."""
        ranges = axes._replace(concentration=self.concentrations)
        return np.array([_is_outside(*pair) for pair in zip(floes, ranges, strict=True)])

    def among_floes(self, floes: Floes, rate: np.ndarray) -> tuple[Reading, dict[str, np.ndarray]]:
        """The reading and the flags from both grids, joined linearly in the concentration."""
        share = np.interp(floes.concentration, self.concentrations[:2], (0, 1))
        free = self.look_up(self.free, floes, rate)
        crowded = self.look_up(self.crowded, floes, rate)
        found = Reading(*(1 - share) * np.array(free) + share * np.array(crowded))
        beyond_free = self.beyond(self.free, floes)
        beyond_crowded = self.beyond(self.crowded, floes) & (share > 0)
        # The nearest crowded cell can be far off: a disc's interval is much too narrow for an
        # ellipse. Such a floe keeps its own reading in free drift where that is the wider.
        only_in_free = self.beyond(self.crowded, _nearest(self.free, floes))
        is_unmatched = (beyond_crowded & only_in_free).any(axis=0)
        is_wider = free.high - free.low > found.high - found.low
        found = Reading(*np.where(is_unmatched & is_wider, free, found))
        beyond_either = beyond_crowded | (beyond_free & (share < 1))
        outside = dict(zip(OUTSIDE_NAMES, beyond_either, strict=True))
        outside[CROWDED_SHAPE] = Floes(*beyond_crowded & ~beyond_free).aspect_ratio
        outside["aspect"] &= ~outside[CROWDED_SHAPE]
        return found, outside

    def __call__(self, floes: Floes, rate: np.ndarray) -> Estimate:
        """Estimate the vorticity from measured rotation rates (rad/s) in the northern
        hemisphere."""
        if self.concentrations.size > 1:
            found, outside = self.among_floes(floes, rate)
        else:
            found = self.look_up(self.free, floes, rate)
            outside = dict(zip(OUTSIDE_NAMES, self.beyond(self.free, floes), strict=True))
        outside["rate"] = (rate < found.least_rate) | (rate > found.greatest_rate)
        return Estimate(found.low, found.median, found.high, outside)
