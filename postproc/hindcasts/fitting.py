"""Chooses the best case and fits the wind rule, also with some releases withheld."""

import numpy as np

from postproc.hindcasts.hindcast import Hindcast
from postproc.hindcasts.resampling import Fold, resample_misfits, withhold

REWEIGHTINGS = 30
"""The rounds of reweighted least squares. Each about halves the error of the wind rule's factor."""
LEAST_MISS = 1.0
"""A miss counts as at least this (m), which is below any fix's error. It keeps an exact hit from
taking all the weight."""


class CaseChoice:
    """The case of the least misfit, and those that the releases cannot tell from it."""

    def __init__(self, hindcast: Hindcast, misfits: np.ndarray) -> None:
        """`misfits` is on (case, release)."""
        self.hindcast = hindcast
        self.misfits = misfits
        self.resampling = resample_misfits(hindcast)
        self.folds = withhold(hindcast)
        used = misfits[:, hindcast.used]
        self.mean_misfits = used.mean(axis=1)
        self.best = int(np.argmin(self.mean_misfits))
        self.best_misfit = self.resampling.mean(used[self.best])
        excess = [self.resampling.mean(case - used[self.best]) for case in used]
        self.is_tied = np.array([interval.low <= 0 for interval in excess])
        """For each case, whether it may be as good as the best. Without intervals, none is."""

    def forecast(self, folds: list[Fold]) -> np.ndarray:
        """Each release's track in the case that is best for its fold's training releases."""
        places = np.full_like(self.hindcast.observed, np.nan)
        for training, withheld in folds:
            case = int(np.argmin(self.misfits @ training))
            places[withheld] = self.hindcast.simulated(case)[withheld]
        return places


class WindRule:
    """Ice that moves at one complex factor times the wind: a share of its speed, and a turn.

    The factor is fitted to the misfit that chooses the case, so that neither has an advantage.
    Its turn has either sign, so it suits either hemisphere.
    """

    def __init__(self, hindcast: Hindcast, wind_run: np.ndarray) -> None:
        """`wind_run` is the wind's time integral in true metres, on (release, time)."""
        self.hindcast = hindcast
        self.run = wind_run * hindcast.file.scale.at(hindcast.start.real, hindcast.start.imag)

    def factor(self, releases: np.ndarray) -> complex:
        """The factor of the least misfit on these releases, by reweighted least squares."""
        hindcast = self.hindcast
        pairs = hindcast.scored & releases[:, None]
        run = self.run[:, hindcast.columns][pairs]
        drift = (hindcast.observed - hindcast.start)[:, hindcast.columns][pairs]
        if not run.any():
            return 0j
        misfit_weights = hindcast.misfit_weights()[pairs]
        weights = misfit_weights
        for _ in range(REWEIGHTINGS):
            factor = np.vdot(weights * run, drift) / np.vdot(weights * run, run)
            weights = misfit_weights / np.maximum(abs(drift - factor * run), LEAST_MISS)
        return complex(factor)

    def forecast(self, folds: list[Fold]) -> np.ndarray:
        """Each release's track under the factor of its fold's training releases."""
        factors = np.full(self.hindcast.start.shape, np.nan, complex)
        for training, withheld in folds:
            factors[withheld] = self.factor(training)
        return self.hindcast.start + factors * self.run


def find_wind_rule(hindcast: Hindcast, choice: CaseChoice) -> WindRule | None:
    """The rule on the table's wind, or else on the sweep's. `hindcast.notes` gains its caveats."""
    from scipy.integrate import cumulative_trapezoid

    if hindcast.wind_run is None and "wind_u" not in hindcast.file.data:
        hindcast.notes.append("The wind rule is left out: it needs the table's winds, or --wind.")
        return None
    if not choice.folds:
        hindcast.notes.append("The wind rule is left out: it has no other track or week to fit.")
        return None
    if "tracks" not in choice.folds:
        hindcast.notes.append("With one track, the wind rule is fitted to its other weeks.")
    if hindcast.wind_run is not None:
        return WindRule(hindcast, hindcast.wind_run)
    hindcast.notes.append("The wind rule has the wind at the samples of the best case's floes.")
    wind = hindcast.vector("wind_u", "wind_v", hindcast.rows(choice.best))
    return WindRule(hindcast, cumulative_trapezoid(wind, hindcast.file.times, initial=0))
