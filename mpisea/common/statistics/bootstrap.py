"""95 % confidence intervals, from resampled groups of floes."""

import functools
import math
from typing import NamedTuple

import numpy as np

DRAWS = 400
"""The number of bootstrap resamples. Ten of them lie beyond each end of a 95 % interval. More would
steady those ends, at a cost in proportion."""
LEAST_GROUPS = 5
"""Fewer groups give no interval. The manual's coverage was measured down to this many."""
NORMAL_95 = 1.959964
"""Half the width, in standard deviations, of a normal distribution's middle 95 %."""
NORMAL_50 = 0.674490
"""Half the width, in standard deviations, of a normal distribution's middle 50 %."""


class Interval(NamedTuple):
    """An estimate, and the ends of its 95 % confidence interval. What is not known is NaN."""

    estimate: float
    low: float = math.nan
    high: float = math.nan


UNKNOWN = Interval(math.nan)


def effective_groups(sizes: np.ndarray) -> float:
    """Kish's effective number: a group that is much smaller than the rest hardly counts."""
    return float(sizes.sum() ** 2 / np.sum(sizes**2))


def has_enough_groups(sizes: np.ndarray) -> bool:
    """Whether groups of so many samples give an interval."""
    return round(effective_groups(sizes)) >= LEAST_GROUPS


@functools.lru_cache(maxsize=4)
def draws_of(groups: int) -> np.ndarray:
    """How often each draw takes each group, on (draw, group). The first takes each once."""
    draws = np.random.default_rng(0).multinomial(groups, np.full(groups, 1 / groups), DRAWS)
    return np.vstack([np.ones(groups), draws])


class Bootstrap:
    """Draws groups with replacement. In what it returns, row 0 is the sample itself."""

    def __init__(self, sizes: np.ndarray, independent: bool) -> None:
        """`sizes` counts each group's samples. Groups that are not `independent` give no
        interval, and nor do too few."""
        from scipy.special import stdtrit

        draws = draws_of(sizes.size)
        self.weights = draws / (draws @ sizes)[:, None]
        groups = effective_groups(sizes)
        self.gives_intervals = independent and has_enough_groups(sizes)
        # Few groups understate their own scatter, and that estimate is itself uncertain.
        degrees_of_freedom = max(groups - 1, 1)
        self.widening = (
            math.sqrt(groups / degrees_of_freedom) * stdtrit(degrees_of_freedom, 0.975) / NORMAL_95
        )

    def shares(self, counts: np.ndarray) -> np.ndarray:
        """Turn counts on (group, ...) into shares of all the samples on (draw, ...)."""
        return self.weights @ counts

    def error(self, values: np.ndarray) -> np.ndarray:
        """The widened standard error of values on (draw, ...)."""
        return self.widening * values[1:].std(axis=0)

    def around(self, estimate: float, below: float, above: float) -> Interval:
        """The interval that reaches so far `below` and `above` an estimate, if one is given."""
        if not self.gives_intervals:
            return Interval(float(estimate))
        return Interval(float(estimate), float(estimate - below), float(estimate + above))

    def interval(self, values: np.ndarray) -> Interval:
        """The interval of a statistic on (draw,): the middle 95 % of its draws, widened."""
        deviations = self.widening * (values[1:] - values[0])
        low, high = np.percentile(deviations, (2.5, 97.5))
        # Draws of few groups can fall short on one side, so neither is narrower than a normal
        # error's. That is judged by the median, which a peak's rare jumps do not inflate.
        least = NORMAL_95 / NORMAL_50 * np.median(abs(deviations))
        return self.around(values[0], max(-low, least), max(high, least))
