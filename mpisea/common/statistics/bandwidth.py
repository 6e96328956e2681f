"""Chooses the kernel's bandwidth from the widths of distributions and their counts."""

from collections.abc import Sequence

import numpy as np

from mpisea.common.statistics.bootstrap import NORMAL_50

AUTO = "auto"
SILVERMAN = 0.9
"""Silverman's rule of thumb for n independent samples: this × σ × n^(−1/5)."""
SLICES = 20
"""The groups' scatter is measured in this many slices with equal shares of the samples. More would
resolve the distribution better, but leave fewer samples in each."""
NORMAL_90 = 1.644854
"""Half the width, in standard deviations, of a normal distribution's middle 90 %."""
LEAST_CORE = 0.1
"""σ is at least this share of the σ that the tails suggest. That is needed where most samples are
equal, as the quartiles then are too."""


def effective_samples(below: np.ndarray) -> float:
    """How many independent samples would scatter as these groups do. `below` is on (group, edge).

    The samples of one floe are alike, and so are the floes of one box. So this lies somewhere
    between the number of those, and the number of samples.
    """
    total = below.sum(axis=0)
    if len(below) < 2:
        return 1.0
    cuts = np.searchsorted(total, total[-1] * np.arange(1, SLICES) / SLICES)
    counts = np.diff(below[:, np.r_[0, cuts, -1]])
    shares = counts.sum(axis=0) / total[-1]
    residuals = (counts - shares * below[:, -1:]) / total[-1]
    variance = np.sum(residuals**2) * len(below) / (len(below) - 1)
    variance_of_one = np.sum(shares * (1 - shares))
    if variance * total[-1] <= variance_of_one:
        return float(total[-1])
    return max(1.0, float(variance_of_one / variance))


def best_bandwidth(edges: np.ndarray, below: np.ndarray) -> float:
    """The bandwidth by Silverman's rule. σ comes from the quartiles, as our tails are long."""
    total = below.sum(axis=0)
    q05, q25, q75, q95 = np.interp(total[-1] * np.array([0.05, 0.25, 0.75, 0.95]), total, edges)
    sigma = max((q75 - q25) / (2 * NORMAL_50), LEAST_CORE * (q95 - q05) / (2 * NORMAL_90))
    return float(SILVERMAN * sigma * effective_samples(below) ** -0.2)


def one_for_all(bandwidths: Sequence[float]) -> float:
    """The geometric mean of the cases' own bandwidths, to two digits, so that it can be quoted."""
    return float(f"{np.exp(np.mean(np.log(bandwidths))):.2g}")
