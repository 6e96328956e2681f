"""Looks observed floes up in a calibration."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from postproc.inversion.calibration import KEYS, LEVELS, SCORES, Calibration

WANTED = (0.05, 0.5, 0.95)
FINE_SCORES = np.linspace(SCORES[0], SCORES[-1], 241)
FINE_LEVELS = (np.arange(100) + 0.5) / 100
NAMES = ("size", "aspect", "wind", "concentration")
SLACK = 0.01
"""A floe this close to the calibration's range, as a share, counts as within it."""


def with_error(
    rotation: np.ndarray, vorticity: np.ndarray, error: float
) -> tuple[np.ndarray, np.ndarray]:
    """Observed rates, and the `WANTED` quantiles of vorticity at each, by Bayes' rule.

    The observation is the true rate plus Gaussian noise of standard deviation `error`.
    """
    if not error:
        return rotation, vorticity[:, np.searchsorted(LEVELS, WANTED)]
    true = np.interp(FINE_SCORES, SCORES, rotation)
    table = np.array([np.interp(FINE_LEVELS, LEVELS, row) for row in vorticity])
    table = np.array([np.interp(FINE_SCORES, SCORES, column) for column in table.T]).T
    observed = rotation[SCORES.size // 2] + SCORES * np.hypot(
        (rotation - rotation[SCORES.size // 2]) / np.where(SCORES, SCORES, 1), error
    )
    # The noise is never taken as finer than the table's spacing.
    width = np.maximum(error, np.interp(observed, true, np.gradient(true)) / 2)[:, None]
    logs = -0.5 * (FINE_SCORES**2 + ((observed[:, None] - true) / width) ** 2)
    order = np.argsort(table, axis=None)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))[:, order // FINE_LEVELS.size].cumsum(
        axis=1
    )
    values = table.ravel()[order]
    return observed, np.array([np.interp(WANTED, row / row[-1], values) for row in weights])


def read_off(knots: np.ndarray, table: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Interpolate the quantiles; beyond the table they go on along its overall slope."""
    inside = np.column_stack([np.interp(rate, knots, column) for column in table.T])
    slope = (table[-1, 1] - table[0, 1]) / (knots[-1] - knots[0])
    return inside + slope * (rate - np.clip(rate, knots[0], knots[-1]))[:, None]


@dataclass(frozen=True)
class Estimate:
    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    outside: dict[str, np.ndarray]
    """Which floes lie outside the calibration, by what puts them there."""


class Estimator:
    """Interpolates between cells.

    Only discs collide, so a calibration has two full grids: shapes at its lowest concentration,
    and concentrations for its roundest shape. What crowding does to that shape's interval is
    added to every shape's: the medians' shift as it is, the half-widths in quadrature.
    """

    def __init__(self, calibration: Calibration, error: float) -> None:
        self.calibration, self.error, keys = calibration, error, calibration.keys
        self.cells = {tuple(key): k for k, key in enumerate(keys.tolist())}
        self.tables: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self.lowest = keys[:, 3].min()
        self.shapes = [np.unique(column) for column in keys[keys[:, 3] == self.lowest].T]
        self.crowds = [np.unique(column) for column in keys[keys[:, 3] > self.lowest].T]
        self.crowds[1], self.crowds[3] = self.crowds[1][:1], np.unique(keys[:, 3])
        for key in itertools.chain(
            itertools.product(*self.shapes), itertools.product(*self.crowds)
        ):
            if key not in self.cells:
                missing = ", ".join(
                    f"{name} {value:g}" for name, value in zip(KEYS, key, strict=True)
                )
                raise InputError(
                    f"The calibration lacks the case {missing}. Sweep every combination."
                )

    def look_up(self, axes: list[np.ndarray], floes: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """Columns of the three quantiles, and of the least and the greatest tabulated rate."""
        warp: list[Any] = [np.log, np.log, np.asarray, np.asarray]
        shares = []
        for f, axis, values in zip(warp, axes, floes, strict=True):
            place = np.interp(f(values), f(axis), np.arange(axis.size))
            shares.append(
                {value: np.maximum(1 - abs(place - k), 0) for k, value in enumerate(axis)}
            )
        total = np.zeros((rate.size, 5))
        for key in itertools.product(*axes):
            weight: Any = math.prod(share[value] for share, value in zip(shares, key, strict=True))
            if (rows := np.flatnonzero(weight)).size:
                if (cell := self.cells[key]) not in self.tables:
                    known = self.calibration.rotation[cell], self.calibration.vorticity[cell]
                    self.tables[cell] = with_error(*known, self.error)
                knots, table = self.tables[cell]
                total[rows, :3] += weight[rows, None] * read_off(knots, table, rate[rows])
                total[rows, 3:] += weight[rows, None] * knots[[0, -1]]
        return total

    def __call__(self, floes: np.ndarray, rate: np.ndarray) -> Estimate:
        """For rows of `KEYS`, and northern-hemisphere rotation rates (rad/s)."""
        found = self.look_up(self.shapes, floes, rate)
        median, halves = found[:, 1], abs(found[:, [0, 2]] - found[:, [1]])
        ranges = [*self.shapes[:3], self.crowds[3]]
        outside = {
            name: is_outside(values, axis)
            for name, values, axis in zip(NAMES, floes, ranges, strict=True)
        }
        if self.crowds[0].size:
            alone = np.vstack([floes[:3], np.full(rate.size, self.lowest)])
            crowded, free = (self.look_up(self.crowds, state, rate) for state in (floes, alone))
            extra = [(part[:, [0, 2]] - part[:, [1]]) ** 2 for part in (crowded, free)]
            median = median + (crowded[:, 1] - free[:, 1])
            halves = np.sqrt(np.maximum(halves**2 + extra[0] - extra[1], halves**2 / 4))
            found[:, 3:] += crowded[:, 3:] - free[:, 3:]
            outside["size"] |= (floes[3] > self.lowest) & is_outside(floes[0], self.crowds[0])
        outside["rate"] = (rate < found[:, 3]) | (rate > found[:, 4])
        return Estimate(median - halves[:, 0], median, median + halves[:, 1], outside)


def is_outside(values: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return (values < axis[0] * (1 - SLACK)) | (values > axis[-1] * (1 + SLACK))
