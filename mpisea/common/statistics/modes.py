"""The modes of a probability density: where they are, how high, and whether there are two."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common.statistics.bootstrap import NORMAL_95, UNKNOWN, Bootstrap, Interval

TINY = 1e-300
"""The least divisor, where a flat density would give 0/0."""
STEPS_PER_BANDWIDTH = 4
"""The density is computed at this many points a bandwidth. Binning so widens the kernel by 0.3 %.
"""
KERNEL_REACH = 5
"""The kernel is cut off at this many bandwidths, where it is 4×10⁻⁶ of its height."""
LIKE_HEIGHT = 0.5
"""A second mode has at least this share of the first's height."""
SHALLOWEST_TROUGH = 0.9
"""The density between the two falls below this share of the second's height."""


class Mode(NamedTuple):
    place: Interval = UNKNOWN
    height: Interval = UNKNOWN
    noise: float = math.inf
    """The standard error of the height, as a share of it."""


def even_points(low: float, high: float, bandwidth: float) -> np.ndarray:
    """Points that resolve the kernel from `low` to `high`. They are the same for any data."""
    step = bandwidth / STEPS_PER_BANDWIDTH
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)


def smoothed(
    edges: np.ndarray, below: np.ndarray, points: np.ndarray, bandwidth: float
) -> np.ndarray:
    """The Gaussian kernel estimate at `even_points`, for each row of the amounts below `edges`."""
    from scipy.ndimage import gaussian_filter1d

    step = bandwidth / STEPS_PER_BANDWIDTH
    margin = KERNEL_REACH * STEPS_PER_BANDWIDTH
    sides = points[0] + step * (np.arange(-margin, points.size + margin + 1) - 0.5)
    binned = np.diff([np.interp(sides, edges, row) for row in below]) / step
    return gaussian_filter1d(binned, STEPS_PER_BANDWIDTH, truncate=KERNEL_REACH)[:, margin:-margin]


def highest_mode(points: np.ndarray, density: np.ndarray, bootstrap: Bootstrap) -> Mode:
    """The top of densities on (draw, point)."""
    top = np.clip(density.argmax(axis=1), 1, points.size - 2)
    draws = np.arange(top.size)
    left = density[draws, top - 1]
    height = density[draws, top]
    right = density[draws, top + 1]
    # The vertex of the parabola through the three highest points.
    shift = (right - left) / np.maximum(2 * (2 * height - left - right), TINY)
    place = points[top] + np.clip(shift, -1, 1) * (points[1] - points[0])
    # Noise lifts the highest of many points that are nearly level, so the true top may lie
    # lower by the largest error among all those that could be it.
    error = bootstrap.error(density)
    contenders = density[0] + NORMAL_95 * (error + error[top[0]]) >= height[0]
    lift = np.percentile((density[1:, contenders] - density[0, contenders]).max(axis=1), 97.5)
    above = NORMAL_95 * error[top[0]]
    below = min(max(bootstrap.widening * lift, above), height[0])
    noise = float(error[top[0]] / height[0])
    return Mode(bootstrap.interval(place), bootstrap.around(height[0], below, above), noise)


def _noise_range(density: np.ndarray) -> float:
    """How many standard errors apart noise alone may set the highest and the lowest point."""
    noise = density[1:] - density[0]
    scores = noise / np.maximum(noise.std(axis=0), TINY)
    return float(np.percentile(np.ptp(scores, axis=1), 97.5))


def second_mode(points: np.ndarray, density: np.ndarray, bootstrap: Bootstrap) -> Mode:
    """The highest other mode of like height, beyond a real trough; unknown if there is none."""
    curve = density[0]
    top = int(density[0].argmax())
    error = bootstrap.error(density)
    allowance = _noise_range(density)
    local_maxima = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    for other in local_maxima[np.argsort(-curve[local_maxima])]:
        if curve[other] < LIKE_HEIGHT * curve[top]:
            break
        first, last = sorted((other, top))
        trough = first + int(curve[first : last + 1].argmin())
        is_deep = curve[trough] < SHALLOWEST_TROUGH * curve[other]
        is_real = curve[other] - curve[trough] > allowance * (error[other] + error[trough]) / 2
        if is_deep and is_real:
            side = slice(trough, None) if other > top else slice(trough + 1)
            return highest_mode(points[side], density[:, side], bootstrap)
    return Mode()
