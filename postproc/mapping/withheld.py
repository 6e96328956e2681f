"""Judges a map by how well it predicts floes that it has not seen."""

from typing import Any, NamedTuple

import numpy as np

from postproc.mapping.fields import UnderFloes
from postproc.mapping.steps import TURN, Steps, U, V

WITHHELD_SHARE = 1 / 3
"""The share of floes that is withheld. More sharpen the test, and leave fewer for the fit."""
FEWEST_FLOES = 8
"""With fewer withheld floes, no skill counts as shown."""
LEAST_SKILL = 0.05
"""A smaller skill does not count as shown, however narrow its interval is."""
RESAMPLES = 500
"""The number of bootstrap draws. It trades the noise in the interval's ends for time."""


class Score(NamedTuple):
    """The mean size of the misses, in km and days. NaN if nothing could be tested."""

    floes: int
    steps: int
    map_miss: float = np.nan
    baseline_miss: float = np.nan
    low: float = np.nan
    high: float = np.nan
    """`low` and `high` bound the skill's 90 % interval, from resampling whole floes."""
    is_reversed: bool = False
    """For rotations: whether they run against what the drifts predict."""

    @property
    def skill(self) -> float:
        """The share of the baseline's miss that the map removes."""
        return 1 - self.map_miss / self.baseline_miss

    @property
    def is_shown(self) -> bool:
        """Whether the map is clearly better than the baseline."""
        return self.floes >= FEWEST_FLOES and self.skill >= LEAST_SKILL and self.low > 0

    @property
    def is_refuted(self) -> bool:
        """Whether the map is clearly worse than the baseline."""
        return self.floes >= FEWEST_FLOES and self.skill <= -LEAST_SKILL and self.high < 0


class Skill(NamedTuple):
    drift: Score
    rotation: Score

    @property
    def support(self) -> str:
        """'supported' if both skills are shown, 'weak' if one is, and else 'none'."""
        if self.rotation.is_reversed or any(score.is_refuted for score in self):
            return "none"
        if self.drift.is_shown and self.rotation.is_shown:
            return "supported"
        if self.drift.is_shown or self.rotation.is_shown:
            return "weak"
        return "none"

    @property
    def verdict(self) -> str:
        if self.rotation.is_reversed:
            return (
                "The data support no map. The floes turn against the way that their drifts "
                "predict. Check the sense of rotation (--clockwise), and that y is to the left "
                "of x: an image's rows run the other way."
            )
        worse = [name for name, score in self._asdict().items() if score.is_refuted]
        if worse:
            return (
                f"The data support no map. On withheld floes, it predicts their "
                f"{' and '.join(worse)} clearly worse than a plain guess."
            )
        if self.support == "supported":
            return "Withheld floes support the map."
        failed = [name for name, score in self._asdict().items() if not score.is_shown]
        tested = [name for name in failed if getattr(self, name).floes >= FEWEST_FLOES]
        reason = f"it predicts their {' and '.join(tested)} no clearly better than a plain guess"
        if not tested:
            reason = f"too few of them show their {' and '.join(failed)} to test it"
        if self.support == "weak":
            return f"Withheld floes support the map only in part: {reason}."
        return f"The data support no map. On withheld floes, {reason}."


def choose_withheld(steps: Steps, random: np.random.Generator) -> np.ndarray:
    """The numbers of the floes that the prior is not fitted to."""
    floes = np.unique(steps.floe[np.isfinite(steps.measured).any(axis=1)])
    return random.choice(floes, int(WITHHELD_SHARE * floes.size), replace=False)


def score(
    floe: np.ndarray, by_map: np.ndarray, baseline: np.ndarray, random: np.random.Generator
) -> Score:
    """Score the map against a baseline, from the size of each one's miss at each step."""
    tested = np.isfinite(by_map + baseline)
    floes, owner = np.unique(floe[tested], return_inverse=True)
    if not baseline[tested].any():
        return Score(floes.size, owner.size)
    sums = np.array([np.bincount(owner, misses[tested]) for misses in (by_map, baseline)])
    draws = [sums[:, random.integers(floes.size, size=floes.size)].sum(1) for _ in range(RESAMPLES)]
    skills = [1 - ours / theirs if theirs else 0 for ours, theirs in draws]
    means = sums.sum(axis=1) / owner.size
    interval = np.quantile(skills, [0.05, 0.95])
    return Score(floes.size, owner.size, *means.tolist(), *interval.tolist())


def _best_baseline(misses: np.ndarray) -> np.ndarray:
    """From misses on (step, baseline), pick the column of the baseline with the least sum."""
    return misses[:, np.nansum(misses, axis=0).argmin()]


def judge(steps: Steps, under: UnderFloes, chosen: Any = slice(None)) -> Skill:
    """The skill on the `chosen` steps."""
    by_map = under.map_miss[chosen]
    baseline = under.baseline_miss[chosen]
    floe = steps.floe[chosen]
    random = np.random.default_rng(0)
    map_drift = np.hypot(by_map[..., U], by_map[..., V])
    baseline_drift = _best_baseline(np.hypot(baseline[..., U], baseline[..., V]))
    drift = score(floe, map_drift, baseline_drift, random)
    rotation = score(floe, abs(by_map[..., TURN]), _best_baseline(abs(baseline[..., TURN])), random)
    return Skill(drift, rotation)
