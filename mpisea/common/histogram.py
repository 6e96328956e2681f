"""Counts a quantity's samples in one pass, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np

GROUPS = 100
BINS = 8192
REACH = 13.0
"""The bins span ±sinh(REACH) scales, about 200,000. The outermost take all beyond."""
LEAST_SCALE = 1e-3


class Counts(NamedTuple):
    edges: np.ndarray
    counts: np.ndarray
    """On (group, bin)."""


def centre_and_scale(samples: np.ndarray) -> tuple[float, float]:
    """Where bins should be finest, and how far out they should stay so."""
    low, centre, high = np.percentile(samples, (25, 50, 75)).tolist()
    return centre, max((high - low) / 2, LEAST_SCALE)


class Histogram:
    """Fine bins in asinh((value − centre) / scale), which hold a sharp peak and long tails alike.

    The centre and scale come from the first samples. Counts are kept by groups of whole floes or
    whole boxes, because the samples within one of those are not independent.
    """

    def __init__(self) -> None:
        self.counts = np.zeros((GROUPS, BINS))
        self.centre, self.scale = 0.0, 0.0

    def add(self, values: np.ndarray, groups: np.ndarray) -> None:
        """Count the finite values on (floe, sample), given the number of each floe's group."""
        finite = np.isfinite(values)
        samples = values[finite]
        if not samples.size:
            return
        if not self.scale:
            self.centre, self.scale = centre_and_scale(samples[:: 1 + samples.size // 20_000])
        position = (np.arcsinh((samples - self.centre) / self.scale) + REACH) * (BINS / (2 * REACH))
        column = np.clip(position, 0, BINS - 1).astype(np.intp)
        row = np.repeat(groups % GROUPS, finite.sum(axis=1))
        added = np.bincount(row * BINS + column, minlength=self.counts.size)
        self.counts += added.reshape(GROUPS, BINS)

    @property
    def edges(self) -> np.ndarray:
        return self.centre + self.scale * np.sinh(np.linspace(-REACH, REACH, BINS + 1))
