"""Counts a quantity's samples in one pass, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np

from mpisea.common.statistics.circular import mean_direction, nearest_turn

GROUPS = 100
"""Counts are kept in this many groups of floes, which the bootstrap resamples."""
BINS = 8192
"""The number of bins. A histogram then takes 6.6 MB, and its finest bin is 0.3 % of the scale."""
REACH = 13.0
"""The bins span ±sinh(REACH) scales, about 200,000. The outermost take all beyond."""
LEAST_SCALE = 1e-3
"""The bins' scale is at least this, so that they have a width where most samples are equal."""
SCALE_SAMPLES = 20_000
"""The centre and scale come from at most this many samples. They need only be rough."""
BLOCK_SAMPLES = 32_000
"""NumPy's temporary arrays for so many samples stay in the processor's cache. Larger ones are also
fetched from the system each time, which doubles the cost of the arithmetic."""


class Counts(NamedTuple):
    edges: np.ndarray
    counts: np.ndarray
    """The number of samples, on (group, bin)."""


def centre_and_scale(
    samples: np.ndarray, period: float | None = None, least_scale: float = LEAST_SCALE
) -> tuple[float, float]:
    """Where bins should be finest, and how far out they should stay so."""
    if period:
        samples = nearest_turn(samples, mean_direction(samples, period), period)
    low, centre, high = np.percentile(samples, (25, 50, 75)).tolist()
    return centre, max((high - low) / 2, least_scale)


def _quick_arcsinh(x: np.ndarray) -> np.ndarray:
    """asinh(x) by its logarithm, for which NumPy has vector code even without AVX-512."""
    with np.errstate(over="ignore"):
        return np.copysign(np.log(abs(x) + np.sqrt(x * x + 1)), x)


class Histogram:
    """Fine bins in asinh((value − centre) / scale), which hold a sharp peak and long tails alike.

    The centre and scale come from the first samples. Counts are kept by groups of whole floes or
    whole boxes, because the samples within one of those are not independent.
    """

    def __init__(self, period: float | None = None, least_scale: float = LEAST_SCALE) -> None:
        """Values that have a `period` are counted within half of it from the centre."""
        self.period = period
        self.least_scale = least_scale
        self.counts = np.zeros((GROUPS, BINS))
        self.centre = 0.0
        self.scale = 0.0

    def add(self, values: np.ndarray, groups: np.ndarray) -> None:
        """Count the finite values on (floe, sample), given the number of each floe's group."""
        if not self.scale:
            samples = values[np.isfinite(values)]
            if not samples.size:
                return
            some = samples[:: 1 + samples.size // SCALE_SAMPLES]
            self.centre, self.scale = centre_and_scale(some, self.period, self.least_scale)
        size = max(1, BLOCK_SAMPLES // values.shape[1])
        for start in range(0, len(values), size):
            self.add_block(values[start : start + size], groups[start : start + size])

    def add_block(self, values: np.ndarray, groups: np.ndarray) -> None:
        finite = np.isfinite(values)
        samples = nearest_turn(values[finite], self.centre, self.period)
        stretched = _quick_arcsinh((samples - self.centre) / self.scale)
        position = (stretched + REACH) * (BINS / (2 * REACH))
        index = np.clip(position, 0, BINS - 1).astype(np.intp)
        index += np.repeat(groups % GROUPS * BINS, np.count_nonzero(finite, axis=1))
        np.add.at(self.counts.reshape(-1), index, 1.0)

    @property
    def edges(self) -> np.ndarray:
        return self.centre + self.scale * np.sinh(np.linspace(-REACH, REACH, BINS + 1))


def pooled(first: Counts, second: Counts) -> Counts:
    """The groups of two runs in one histogram, on the bins of the one with more samples.

    Beyond `GROUPS`, each further group joins the one that is then the smallest.
    """
    if second.counts.sum() > first.counts.sum():
        first, second = second, first
    counts = np.pad(first.counts, ((0, GROUPS - len(first.counts)), (0, 0)))
    sizes = counts.sum(axis=1)
    for row in second.counts[second.counts.any(axis=1)]:
        below = np.interp(first.edges[1:-1], second.edges, np.r_[0, row.cumsum()])
        smallest = sizes.argmin()
        counts[smallest] += np.diff(np.r_[0, below, row.sum()]).clip(min=0)
        sizes[smallest] += row.sum()
    return Counts(first.edges, counts)
