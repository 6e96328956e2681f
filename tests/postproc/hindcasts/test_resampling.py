"""The intervals cover the truth as often as they claim."""

import numpy as np
import pytest

from postproc.hindcasts.resampling import Resampling

TRIALS = 300
LEAST_COVERAGE = 0.91
"""Three standard errors of 300 trials below 0.95."""


def coverage(tracks, days, lead, errors, statistic="mean"):
    """The share of intervals that hold 0, for a release a day, and their mean half-width over
    that of the estimates' true scatter. `errors` draws values on (track, day)."""
    track, day = np.divmod(np.arange(tracks * days), days)
    resampling = Resampling(track, day, lead)
    random = np.random.default_rng(1)
    found = [getattr(resampling, statistic)(errors(random).ravel()) for _ in range(TRIALS)]
    estimate, low, high = np.transpose(found)
    return np.mean((low <= 0) & (high >= 0)), np.mean(high - low) / 2 / (1.96 * estimate.std())


@pytest.mark.parametrize(
    ("weekly", "by_track", "statistic"),
    [(1, 0, "mean"), (0, 1, "mean"), (1, 1, "mean"), (1, 0.5, "median")],
)
def test_errors_shared_by_weeks_or_by_tracks(weekly, by_track, statistic):
    def errors(random):
        weather = np.repeat(random.normal(0, weekly, 10), 7)
        return weather + random.normal(0, by_track, (10, 1)) + random.normal(0, 0.5, (10, 70))

    share, width = coverage(10, 70, 1, errors, statistic)
    assert share >= LEAST_COVERAGE and width < 1.5


def test_releases_that_overlap():
    def errors(random):
        weather = np.convolve(random.normal(size=146), np.ones(7), "valid")
        return weather + random.normal(size=(6, 140))

    share, width = coverage(6, 140, 7, errors)
    assert share >= LEAST_COVERAGE and width < 1.5


@pytest.mark.parametrize(("days", "lead", "has"), [(28, 1, False), (35, 3, True), (35, 4, False)])
def test_intervals_need_five_blocks_of_twice_the_lead(days, lead, has):
    track, day = np.divmod(np.arange(20 * days), days)
    assert np.isfinite(Resampling(track, 100 + day, lead).mean(1.0 * day).low) == has


def test_tracks_that_each_last_one_week_have_intervals():
    found = Resampling(np.arange(5), 7 * np.arange(5), 1).mean(np.arange(5.0))
    assert 0 == found.low < found.estimate == 2 < found.high
