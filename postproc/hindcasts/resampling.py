"""Intervals and withheld sets for releases that are not independent.

One track's releases share its floe. One week's share the weather, however many buoys there are.
"""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common.statistics.bootstrap import (
    Bootstrap,
    Interval,
    draws_of,
    effective_groups,
    has_enough_groups,
)
from postproc.hindcasts.hindcast import Hindcast

WEEK = 7
"""The shortest block of time (days). It outlasts most storms."""
LEADS_PER_BLOCK = 2
"""Releases in neighbouring blocks of time overlap. Blocks of twice the lead time hold five sixths
of the variance of a mean of running sums, and blocks of one lead time only two thirds."""
MOST_FOLDS = 20
"""With this many, each fit has 95 % of the data, and more would only cost time."""


def block_days(lead: float) -> int:
    """The length of the blocks of time that are resampled: one week, or more for a long lead."""
    return WEEK * math.ceil(LEADS_PER_BLOCK * lead / WEEK)


class Resampling:
    """Draws tracks and blocks of weeks independently, and weights a release by the product.

    This is the pigeonhole bootstrap, which errs on the wide side. Too few tracks are not drawn,
    and too few blocks give no intervals. Values are those of the releases given, in their order.
    """

    def __init__(self, track: np.ndarray, day: np.ndarray, lead: float) -> None:
        blocks = (day - day.min()) // block_days(lead)
        _, block, block_sizes = np.unique(blocks, return_inverse=True, return_counts=True)
        _, track, track_sizes = np.unique(track, return_inverse=True, return_counts=True)
        weights = draws_of(block_sizes.size).T.astype(np.uint8)[block]
        scarcest = block_sizes
        self.draws_tracks = has_enough_groups(track_sizes)
        if self.draws_tracks:
            # Both sets of draws come from one seed. Reversing one makes them independent.
            reversed_draws = draws_of(track_sizes.size)[:0:-1]
            weights[:, 1:] *= reversed_draws.T.astype(np.uint8)[track]
            scarcest = min(block_sizes, track_sizes, key=effective_groups)
        self.weights = np.ascontiguousarray(weights[:, weights.any(axis=0)])
        """On (release, draw), without draws that caught no release. The first is the sample."""
        self.totals = self.weights.sum(axis=0)
        self.bootstrap = Bootstrap(scarcest, independent=True)

    def mean(self, values: np.ndarray) -> Interval:
        return self.interval(values @ self.weights / self.totals, values)

    def median(self, values: np.ndarray) -> Interval:
        order = np.argsort(values)
        below = np.cumsum(self.weights[order], axis=0, dtype=np.int32)
        medians = values[order][np.argmax(below >= (self.totals + 1) // 2, axis=0)]
        medians[0] = np.median(values)
        return self.interval(medians, values)

    def interval(self, draws: np.ndarray, values: np.ndarray) -> Interval:
        """The interval of a statistic's `draws`. It stops at 0 if no value is negative."""
        found = self.bootstrap.interval(draws)
        return found._replace(low=0.0) if found.low < 0 and values.min() >= 0 else found


def resample_misfits(hindcast: Hindcast) -> Resampling:
    """The resampling of the used releases, for their misfits, which span all the lead times."""
    mean_lead = np.average(hindcast.leads, weights=hindcast.scored.sum(axis=0))
    return Resampling(hindcast.track[hindcast.used], hindcast.release_day[hindcast.used], mean_lead)


class Fold(NamedTuple):
    """Masks of the releases that a fit is made to, and of those that it is then scored on."""

    training: np.ndarray
    withheld: np.ndarray


def _split(groups: np.ndarray, used: np.ndarray) -> list[np.ndarray]:
    """Masks that share out the used releases, and keep each group whole."""
    names = np.unique(groups[used])
    parts = np.array_split(names, min(names.size, MOST_FOLDS))
    return [used & np.isin(groups, part) for part in parts]


def withhold(hindcast: Hindcast) -> dict[str, list[Fold]]:
    """The folds of "tracks" and of "weeks". Either is missing if it leaves nothing to fit to.

    A release that overlaps the withheld weeks' releases in time is not fitted to either.
    """
    used = hindcast.used
    day = hindcast.release_day
    last_day = day + np.max(hindcast.scored * hindcast.leads, axis=1)
    folds = {"tracks": [Fold(used & ~part, part) for part in _split(hindcast.track, used)]}
    folds["weeks"] = []
    for part in _split((day - day[used].min()) // WEEK, used):
        is_apart = (last_day <= day[part].min()) | (day >= last_day[part].max())
        folds["weeks"].append(Fold(used & is_apart, part))
    return {kind: some for kind, some in folds.items() if all(f.training.any() for f in some)}
