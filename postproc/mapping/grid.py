"""The days and places at which the ocean is mapped."""

import itertools
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from postproc.mapping.steps import KM, Steps, day_numbers

FINEST_SPACING = 4
"""The grid's spacing (km) is at least this, unless --spacing asks for a finer one."""
USUAL_POINTS = 16_000
"""A wide region gets a spacing that keeps the grid near this size."""
MARGIN = 20.0
"""The grid reaches this far (km) beyond the outermost floes."""
LONGEST_GAP = 10
"""A longer run of days with no floes, such as a winter, is left out of the series."""
BYTES_A_POINT = 28
"""Seven fields in single precision. The eighth, `mean_current_error`, is not counted."""
MOST_BYTES = 2e9
"""All the days' maps are held in memory, so larger ones are refused."""


class Grid(NamedTuple):
    """The axes of the maps, in km and days."""

    x: np.ndarray
    y: np.ndarray
    times: np.ndarray
    day_of_step: np.ndarray
    """For each step, the index in `times` of its start."""

    @property
    def places(self) -> np.ndarray:
        return self.x + 1j * self.y[:, None]


def nearest_index(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.interp(values, axis, np.arange(axis.size)).round().astype(int)


def choose_grid(steps: Steps, spacing: float | None) -> Grid:
    """Choose a grid that covers the floes whose drift was measured. `spacing` is in m."""
    moved = steps[steps.end_row >= 0]
    ends = np.concatenate([moved.middle - moved.path / 2, moved.middle + moved.path / 2])
    ranges = [(values.min() - MARGIN, values.max() + MARGIN) for values in (ends.real, ends.imag)]
    area = np.prod(np.diff(ranges))
    size = spacing / KM if spacing else max(FINEST_SPACING, round(np.sqrt(area / USUAL_POINTS)))
    x, y = (
        size * np.arange(np.floor(low / size), np.ceil(high / size) + 1) for low, high in ranges
    )
    first, day = day_numbers(steps.start)
    seen = np.unique(day)
    gaps = [np.arange(a, b) for a, b in itertools.pairwise(seen) if b - a <= LONGEST_GAP + 1]
    days = np.unique(np.concatenate([seen, *gaps]))
    need = BYTES_A_POINT * x.size * y.size * days.size
    if need > MOST_BYTES:
        raise InputError(
            f"{days.size:,} maps of {x.size:,} by {y.size:,} points need {need / 1e9:.1f} GB, and "
            f"the limit is {MOST_BYTES / 1e9:g}. Give a larger --spacing, or map fewer rows."
        )
    return Grid(x, y, first + days, np.searchsorted(days, day))
