"""A distribution's peak and quantiles, with their uncertainty, from one pass over its samples."""

import math
from dataclasses import dataclass

import numpy as np

GROUPS = 100
BINS = 2048
REACH = 10.0
GRID = 400
RESAMPLES = 400
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
Interval = tuple[float, float, float]
"""An estimate and the ends of its 95 % confidence interval."""


@dataclass(frozen=True)
class Distribution:
    samples: int
    peak: Interval
    height: Interval
    """The probability density at the peak."""
    median: Interval
    width: Interval
    """The interquartile range."""
    quantiles: tuple[float, ...]
    """At `LEVELS`."""
    edges: np.ndarray
    cumulative: np.ndarray

    def density(self, edges: np.ndarray) -> np.ndarray:
        """The probability density between `edges`. Samples outside them count in the total."""
        return np.diff(np.interp(edges, self.edges, self.cumulative)) / np.diff(edges)


def interval(values: np.ndarray, groups: int) -> Interval:
    """From the estimate followed by its resampled values."""
    low, high = np.percentile(values[1:], (2.5, 97.5)) if groups > 1 else (math.nan, math.nan)
    return float(values[0]), float(low), float(high)


class Histogram:
    """Fine bins in asinh((value − centre) / scale), which hold a sharp peak and long tails alike.

    Counts are kept by groups of whole floes, and the groups are resampled, because the samples
    along one track are not independent.
    """

    def __init__(self) -> None:
        self.counts = np.zeros((GROUPS, BINS))
        self.centre, self.scale, self.floes = 0.0, 0.0, 0

    def add(self, values: np.ndarray, groups: np.ndarray) -> None:
        """Count the finite values on (floe, sample), given each floe's group."""
        good = np.isfinite(values)
        flat, per_floe = values[good], good.sum(axis=1)
        if not flat.size:
            return
        if not self.scale:
            low, self.centre, high = np.percentile(
                flat[:: 1 + flat.size // 20_000], (25, 50, 75)
            ).tolist()
            self.scale = max(high - low, 1e-4) / 2
        bins = (np.arcsinh((flat - self.centre) / self.scale) + REACH) * (BINS / (2 * REACH))
        index = np.clip(bins, 0, BINS - 1).astype(np.intp) + np.repeat(
            groups % GROUPS * BINS, per_floe
        )
        self.counts += np.bincount(index, minlength=self.counts.size).reshape(GROUPS, BINS)
        self.floes += int(np.count_nonzero(per_floe))

    def distribution(self) -> Distribution | None:
        counts = self.counts[self.counts.any(axis=1)]
        if not (groups := len(counts)):
            return None
        edges = self.centre + self.scale * np.sinh(np.linspace(-REACH, REACH, BINS + 1))
        below = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
        cumulative = below.sum(axis=0) / counts.sum()
        quantiles = np.interp(LEVELS, cumulative, edges)
        spread = (quantiles[3] - quantiles[1]) / 1.349
        grid = np.linspace(quantiles[1] - 4 * spread, quantiles[3] + 4 * spread, GRID + 1)
        below = np.array([np.interp(grid, edges, row) for row in below])
        draws = np.random.default_rng(0).multinomial(groups, np.full(groups, 1 / groups), RESAMPLES)
        draws = np.vstack([np.ones(groups), draws])
        shares = draws @ below / (draws @ counts.sum(axis=1))[:, None]
        quartiles = np.array([np.interp(LEVELS[1:4], row, grid) for row in shares])
        quartiles[0] = quantiles[1:4]
        # Silverman's bandwidth, for as many independent samples as there are floes.
        peak, height = peaks(grid, shares, 0.9 * spread * self.floes**-0.2)
        found = peak, height, quartiles[:, 1], quartiles[:, 2] - quartiles[:, 0]
        peak_at, peak_height, median, width = (interval(values, groups) for values in found)
        return Distribution(
            int(counts.sum()),
            peak_at,
            peak_height,
            median,
            width,
            tuple(quantiles.tolist()),
            edges,
            cumulative,
        )


def peaks(grid: np.ndarray, shares: np.ndarray, bandwidth: float) -> tuple[np.ndarray, np.ndarray]:
    """The place and height of the top of a Gaussian kernel estimate, for each cumulative row."""
    middle = (grid[1:] + grid[:-1]) / 2
    kernel = np.exp(-0.5 * np.minimum(((middle[:, None] - middle) / bandwidth) ** 2, 100))
    density = np.diff(shares) @ kernel / (bandwidth * math.sqrt(2 * math.pi))
    top = np.clip(density.argmax(axis=1), 1, GRID - 2)
    a, b, c = (density[np.arange(len(top)), top + k] for k in (-1, 0, 1))
    shift = np.clip((a - c) / np.minimum(2 * (a - 2 * b + c), -1e-300), -1, 1)
    return middle[top] + shift * (grid[1] - grid[0]), b
