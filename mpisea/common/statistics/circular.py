"""Values that repeat after a period, as angles do. A period of None means that they do not.

A histogram is given by its `edges`, and by the amount `below` each of them, on (..., edge).
"""

from typing import Any

import numpy as np

MEDIAN_STEPS = 720
"""A median is sought among so many even points of the circle. It only places the cut opposite to
it, so a step of half a degree moves no quantile by more than the samples within that step do."""


def nearest_turn(values: Any, centre: Any, period: float | None) -> Any:
    """The values, each moved by whole periods to within half a period of `centre`."""
    if period is None:
        return values
    return values - period * np.round((values - centre) / period)


def mean_direction(values: Any, period: float) -> float:
    """The direction of the sum of the values' unit vectors."""
    turns = np.exp(2j * np.pi * np.asarray(values, float) / period)
    return float(np.angle(turns.sum()) / (2 * np.pi) * period)


def repeated(
    edges: np.ndarray, below: np.ndarray, period: float, turns: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """A histogram of one whole period, continued for so many more `turns` on either side."""
    shifts = range(-turns, turns + 1)
    all_edges = np.concatenate([edges[:-1] + shift * period for shift in shifts])
    parts = [below[..., :-1] + shift * below[..., -1:] for shift in shifts]
    return all_edges, np.concatenate(parts, axis=-1)


def _cut_at(
    edges: np.ndarray, below: np.ndarray, start: float, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """A histogram on (group, edge), folded into the one period that begins at `start`."""
    total = below.sum(axis=0)
    filled = slice(np.searchsorted(total, 0, "right") - 1, np.searchsorted(total, total[-1]) + 1)
    edges = edges[filled]
    below = below[:, filled]
    turns = np.floor((edges - start) / period)
    new_edges = np.unique(np.r_[start, edges - period * turns, start + period])
    folded = np.zeros((len(below), new_edges.size))
    for turn in np.arange(turns[0], turns[-1] + 1):
        part = np.array([np.interp(new_edges, edges - period * turn, row) for row in below])
        folded += part - part[:, :1]
    # Rounding must not make an amount fall.
    return new_edges, np.maximum.accumulate(folded, axis=1)


def circular_median(edges: np.ndarray, below: np.ndarray, period: float) -> float:
    """The direction with the least mean distance to the samples, round the circle.

    The histogram has one row, and spans one whole period. The result lies within that.
    """
    points = np.linspace(edges[0], edges[-1], MEDIAN_STEPS + 1)
    histogram = repeated(edges, below / below[-1], period)
    behind = np.interp(points, *histogram) - np.interp(points - period / 2, *histogram)
    # The mean distance falls while under half of the samples lie in the half turn behind a point.
    slope = behind[1:] + behind[:-1] - 1
    return float(points[np.r_[0, slope.cumsum()].argmin()])


def about_median(
    edges: np.ndarray, below: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """A histogram on (group, edge), cut open opposite to its median.

    Its quantiles can then be taken as on a line. The median lies within half a period of 0.
    """
    whole_edges, (whole,) = _cut_at(edges, below.sum(axis=0, keepdims=True), -period / 2, period)
    start = circular_median(whole_edges, whole, period) - period / 2
    edges, below = _cut_at(edges, below, start, period)
    total = below.sum(axis=0)
    median = np.interp(total[-1] / 2, total, edges)
    return edges - period * np.round(median / period), below


def middle_and_span(values: np.ndarray, period: float) -> tuple[float, float]:
    """The middle and the length of the shortest arc that holds all the values. The middle is within
    half a period of 0."""
    around = np.sort(values % period)
    gaps = np.diff(around, append=around[0] + period)
    span = period - gaps.max()
    middle = around[gaps.argmax()] - span / 2
    return float(nearest_turn(middle, 0, period)), float(span)
