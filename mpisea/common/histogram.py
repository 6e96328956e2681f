"""Counts a quantity's samples in one pass, in memory that does not grow with their number."""

import numpy as np

GROUPS = 100
BINS = 8192
REACH = 13.0
"""The bins span ±sinh(REACH) scales, about 200,000. The outermost take all beyond."""
LEAST_SCALE = 1e-3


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
            some = samples[:: 1 + samples.size // 20_000]
            low, self.centre, high = np.percentile(some, (25, 50, 75)).tolist()
            self.scale = max((high - low) / 2, LEAST_SCALE)
        position = (np.arcsinh((samples - self.centre) / self.scale) + REACH) * (BINS / (2 * REACH))
        column = np.clip(position, 0, BINS - 1).astype(np.intp)
        row = np.repeat(groups % GROUPS, finite.sum(axis=1))
        added = np.bincount(row * BINS + column, minlength=self.counts.size)
        self.counts += added.reshape(GROUPS, BINS)

    @property
    def edges(self) -> np.ndarray:
        return self.centre + self.scale * np.sinh(np.linspace(-REACH, REACH, BINS + 1))

    def counts_below(self) -> np.ndarray:
        """On (group, edge): how many samples lie below each edge. Empty groups are left out."""
        counts = self.counts[self.counts.any(axis=1)]
        return np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
