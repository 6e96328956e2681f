"""A distribution's density, peaks and quantiles, with their uncertainty."""

import math
from dataclasses import dataclass

import numpy as np

from mpisea.common.statistics import circular, modes
from mpisea.common.statistics.bandwidth import best_bandwidth
from mpisea.common.statistics.bootstrap import Bootstrap, Interval
from mpisea.common.statistics.histogram import Counts, Histogram
from mpisea.common.statistics.modes import Mode

LEVELS = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
STATISTICS = ("peak", "height", "median", "width", "tail_ratio", "second_peak", "second_height")
"""The fields of a `Distribution` that have intervals."""
WIDEST = 1000
"""No peak is given if the interquartile range is over this many bandwidths: it would be noise."""
FEWEST_POINTS = 160
"""A curve has at least this many points, to look smooth."""
MOST_POINTS = 4000
"""A curve has at most this many points, to keep figures and tables small."""
TAIL_SAMPLES = 20
"""A drawn tail ends where this many samples lie beyond. Further out it would be mere noise."""
TAIL_STEPS = 80
"""The number of points in a curve of whole tails."""
FAR_SIDE = 1 / 12
"""Angles within this share of a turn from the cut are on the far side of the circle."""
FAR_SHARE = 0.005
"""If under this share of angles is on the far side, then no draw's own cut would move a quantile by
more than half of that share."""
UNRESOLVED_STEP = 10
"""Points over this many bandwidths apart cannot show the kernel, so it is not applied."""
QUANTILE_STEPS = 400
"""The draws' quantiles use only the edges round this many even steps in the share of samples. That
is far fewer than all the edges."""
MODE_TAIL = 0.005
"""No mode is sought among this share of the samples at either end."""
LOWEST_MODE = 0.2
"""No draw has its top where the density is under this share of the highest, so the ends of the
curve that are so low need not be resampled."""


@dataclass(frozen=True)
class Distribution:
    samples: int
    bandwidth: float
    """The standard deviation of the Gaussian kernel that smooths the density."""
    peak: Interval
    """Where the density is highest."""
    height: Interval
    """The probability density there."""
    second_peak: Interval
    """Another mode of like height; NaN if there is none."""
    second_height: Interval
    median: Interval
    width: Interval
    """The interquartile range."""
    tail_ratio: Interval
    """(q95 − median) / (median − q05): above 1 where it is skewed toward large values."""
    quantiles: dict[str, float]
    """The quantiles at `LEVELS`, by name."""
    edges: np.ndarray
    cumulative: np.ndarray
    """The share of the samples below each edge."""
    noise: float
    """The standard error of the height, as a share of it. It is infinite if there is no peak."""
    best_bandwidth: float
    """What `bandwidth.best_bandwidth` gives for these samples alone."""
    period: float | None = None
    """The period of an angle. The edges then span one about the median, and the density repeats."""

    @property
    def has_two_modes(self) -> bool:
        return bool(np.isfinite(self.second_peak.estimate))

    def density(self, points: np.ndarray) -> np.ndarray:
        """The smoothed probability density at `axis_points`.

        Points too far apart to show the kernel each get the mean over their own stretch.
        """
        step = points[1] - points[0]
        sides = np.append(points - step / 2, points[-1] + step / 2)
        edges = self.edges
        cumulative = self.cumulative
        if self.period:
            turns = math.ceil(abs(sides - self.median.estimate).max() / self.period)
            edges, cumulative = circular.repeated(edges, cumulative, self.period, turns)
        if step > UNRESOLVED_STEP * self.bandwidth:
            return np.diff(np.interp(sides, edges, cumulative)) / step
        fine = modes.even_points(sides[0], sides[-1], self.bandwidth)
        density = modes.smoothed(edges, cumulative[None], fine, self.bandwidth)[0]
        fine_step = fine[1] - fine[0]
        if step < 1.001 * fine_step:  # No coarser than the fine points, but for rounding.
            return np.interp(points, fine, density)
        below = density.cumsum() * fine_step
        return np.diff(np.interp(sides, fine + fine_step / 2, below)) / step

    def tails(self) -> tuple[np.ndarray, np.ndarray]:
        """Values far out into both tails, and the density there, with no kernel.

        Each is the mean between two quantiles. Those are even in log(p / (1 − p)), so the steps
        widen as the samples thin out.
        """
        reach = math.log(max(self.samples / TAIL_SAMPLES - 1, 2))
        levels = 1 / (1 + np.exp(-np.linspace(-reach, reach, 2 * TAIL_STEPS + 1)))
        places = np.interp(levels, self.cumulative, self.edges)
        return places[1::2], np.diff(levels[::2]) / np.diff(places[::2])


def axis_points(low: float, high: float, bandwidth: float) -> np.ndarray:
    """The middles of even stretches from `low` to `high`, enough of them to show the kernel."""
    wanted = math.ceil((high - low) / bandwidth * modes.STEPS_PER_BANDWIDTH)
    count = min(max(wanted, FEWEST_POINTS), MOST_POINTS)
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _circular_quantiles(edges: np.ndarray, shares: np.ndarray, period: float) -> np.ndarray:
    """The quantiles at `LEVELS` of one draw of angles, cut open opposite to its own median."""
    cut = circular.circular_median(edges, shares, period) - period / 2
    all_edges, all_shares = circular.repeated(edges, shares, period)
    levels = np.interp(cut, all_edges, all_shares) + np.array([*LEVELS.values()])
    return np.interp(levels, all_shares, all_edges)


def _surrounds_the_circle(edges: np.ndarray, cumulative: np.ndarray, period: float) -> bool:
    """Whether so many angles lie opposite to their median that the place of the cut matters."""
    margin = FAR_SIDE * period
    first, last = np.interp((edges[0] + margin, edges[-1] - margin), edges, cumulative)
    return bool(first + (1 - last) > FAR_SHARE)


def _drawn_quantiles(
    edges: np.ndarray, below: np.ndarray, bootstrap: Bootstrap, period: float | None
) -> dict[str, np.ndarray]:
    """The quantiles at `LEVELS`, each on (draw,). One beyond the bins' reach is NaN."""
    cumulative = below.sum(axis=0) / below[:, -1].sum()
    # The first step is just over 0, to find the first bin that has any samples.
    steps = np.r_[1e-12, np.arange(1, QUANTILE_STEPS + 1) / QUANTILE_STEPS]
    above = np.searchsorted(cumulative, steps)
    above = np.minimum(above, edges.size - 1)
    some = np.unique(np.r_[0, above - 1, above, edges.size - 1])
    levels = np.array([*LEVELS.values()])
    places = edges[some]
    shares = bootstrap.shares(below[:, some])
    found = np.array([np.interp(levels, row, places) for row in shares])
    if not period:
        # The outermost bins take all beyond them, so they do not say where a sample is.
        found[(found < edges[1]) | (found > edges[-2])] = np.nan
    elif _surrounds_the_circle(edges, cumulative, period):
        found[1:] = [_circular_quantiles(places, row, period) for row in shares[1:]]
    return dict(zip(LEVELS, found.T, strict=True))


def _find_modes(
    edges: np.ndarray,
    below: np.ndarray,
    bandwidth: float,
    bootstrap: Bootstrap,
    period: float | None,
) -> tuple[Mode, Mode]:
    """The highest mode, and a second of like height."""
    cumulative = below.sum(axis=0) / below[:, -1].sum()
    first, q25, q75, last = np.interp((MODE_TAIL, 0.25, 0.75, 1 - MODE_TAIL), cumulative, edges)
    if q75 - q25 > WIDEST * bandwidth:
        return Mode(), Mode()
    reach = WIDEST * bandwidth
    margin = 2 * bandwidth
    low = max(first, q25 - reach) - margin
    high = min(last, q75 + reach) + margin
    if period and _surrounds_the_circle(edges, cumulative, period):
        # Begin and end in the deepest trough, so that no mode is cut in two or met twice.
        turn = modes.even_points(edges[0], edges[-1], bandwidth)
        _, cumulative = circular.repeated(edges, cumulative, period, turns=2)
        edges, below = circular.repeated(edges, below, period, turns=2)
        trough = turn[modes.smoothed(edges, cumulative[None], turn, bandwidth)[0].argmin()]
        low = circular.nearest_turn(trough, turn[0], period)
        high = low + period
    points = modes.even_points(low, high, bandwidth)
    curve = modes.smoothed(edges, cumulative[None], points, bandwidth)[0]
    high_enough = np.flatnonzero(curve > LOWEST_MODE * curve.max())
    points = points[high_enough[0] : high_enough[-1] + 1]
    density = bootstrap.shares(modes.smoothed(edges, below, points, bandwidth))
    return (
        modes.highest_mode(points, density, bootstrap),
        modes.second_mode(points, density, bootstrap),
    )


def accumulated(
    histogram: Histogram | Counts, period: float | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """The edges, and on (group, edge) how many samples lie below each. None if there are none."""
    edges = histogram.edges
    filled = np.flatnonzero(histogram.counts.any(axis=1))
    if not filled.size:
        return None
    below = np.zeros((filled.size, edges.size))
    for row, group in enumerate(filled):
        histogram.counts[group].cumsum(out=below[row, 1:])
    return circular.about_median(edges, below, period) if period else (edges, below)


def describe(
    histogram: Histogram | Counts,
    bandwidth: float,
    independent: bool = True,
    period: float | None = None,
) -> Distribution | None:
    """What a histogram shows; None if it is empty. Only `independent` groups give intervals."""
    found = accumulated(histogram, period)
    if not found:
        return None
    edges, below = found
    sizes = below[:, -1]
    bootstrap = Bootstrap(sizes, independent)
    drawn = _drawn_quantiles(edges, below, bootstrap, period)
    first, second = _find_modes(edges, below, bandwidth, bootstrap, period)
    upper_tail = drawn["q95"] - drawn["median"]
    lower_tail = drawn["median"] - drawn["q05"]
    return Distribution(
        samples=round(sizes.sum()),
        bandwidth=bandwidth,
        peak=first.place,
        height=first.height,
        second_peak=second.place,
        second_height=second.height,
        median=bootstrap.interval(drawn["median"]),
        width=bootstrap.interval(drawn["q75"] - drawn["q25"]),
        tail_ratio=bootstrap.interval(upper_tail / lower_tail),
        quantiles={name: float(values[0]) for name, values in drawn.items()},
        edges=edges,
        cumulative=below.sum(axis=0) / sizes.sum(),
        noise=first.noise,
        best_bandwidth=best_bandwidth(edges, below),
        period=period,
    )
