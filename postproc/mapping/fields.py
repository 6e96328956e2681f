"""Solves for one day: the ocean on the grid, under its floes, and under the withheld ones."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import zoom

from postproc.mapping import covariance
from postproc.mapping.baselines import BASELINES, baseline_misses, covariance_parts
from postproc.mapping.covariance import Probes, floe_probes, time_factor, vorticity_probes
from postproc.mapping.patches import patches_of_day
from postproc.mapping.prior import Prior
from postproc.mapping.solution import Solution
from postproc.mapping.steps import Steps

TILE = 20
"""The grid is evaluated in squares of this many points a side. Smaller squares are near fewer
steps, but take more calls."""
LATTICE = 8
"""The mean current is so smooth that it is evaluated at only this many points a side."""
REACH = 4.2
"""Covariances count as zero beyond this many correlation lengths or times, where the Gaussian has
fallen to 1.5e-4."""
AVERAGING_SPREAD = 0.25
"""An allowance (days²) for the widening of a lifetime by daily means: see `covariance.py`."""

# These slices choose among the prior's random fields, of which the last is the mean current.
ALL = slice(None)
EDDIES = slice(-1)
MEAN_CURRENT = slice(-1, None)


class Fields(NamedTuple):
    """The mapped ocean and its standard errors, in km and days. One day's arrays are on (y, x)."""

    u: np.ndarray
    v: np.ndarray
    vorticity: np.ndarray
    psi: np.ndarray
    u_error: np.ndarray
    v_error: np.ndarray
    vorticity_error: np.ndarray
    mean_current_error: np.ndarray
    """The part of the errors of u and v that stands for an unmapped or a false mean current."""


class UnderFloes(NamedTuple):
    """Arrays by step, which each day fills in for its own."""

    vorticity: np.ndarray
    error: np.ndarray
    is_outlier: np.ndarray
    map_miss: np.ndarray
    """On (step, 3): a withheld floe's measurements, less what the other floes' map predicts."""
    baseline_miss: np.ndarray
    """On (step, baseline, 3): a withheld floe's measurements, less what each baseline predicts."""

    @classmethod
    def empty(cls, count: int) -> "UnderFloes":
        vorticity, error = np.full((2, count), np.nan)
        map_miss = np.full((count, 3), np.nan)
        baseline_miss = np.full((count, BASELINES, 3), np.nan)
        return cls(vorticity, error, np.zeros(count, bool), map_miss, baseline_miss)


def point_variances(prior: Prior) -> np.ndarray:
    """The prior variances of u, v and the vorticity at a point, without the mean current."""
    velocity = sum(speed**2 for speed in prior.speeds[:-1])
    return np.array([velocity, velocity, prior.curl_variance(Probes(0.0, 0.0, 0.0))])


class LocalMap:
    """The ocean that one patch's steps imply around `time`."""

    def __init__(self, steps: Steps, prior: Prior, time: float, knows_winds: bool = False) -> None:
        self.steps = steps
        self.prior = prior
        self.time = time
        self.origin = steps.middle.mean()
        self.probes = floe_probes(steps, self.origin, time, prior.response)
        self.knows_winds = knows_winds
        self.parts = covariance_parts(steps, self.probes, prior, knows_winds)
        self.solution = Solution(steps, self.parts.noise + self.parts.fine + self.parts.wide)

    def covariance_with(
        self, targets: Probes, kernel: Callable[..., np.ndarray], count: int, fields: slice = ALL
    ) -> tuple[np.ndarray, np.ndarray]:
        """The steps near the targets, and their covariance with a kernel's `count` quantities."""
        a = self.probes
        b = targets
        # The distance from each step to the box that bounds the targets.
        gap = np.hypot(a.x - a.x.clip(b.x.min(), b.x.max()), a.y - a.y.clip(b.y.min(), b.y.max()))
        blur = a.mean_blur.xx + a.mean_blur.yy + np.max(b.mean_blur.xx + b.mean_blur.yy)
        lag = np.maximum(abs(a.time) - np.max(abs(b.time)), 0)
        scales = list(self.prior.scales())[fields]
        reached = [
            gap**2 / (length**2 + blur) + lag**2 / (life**2 + AVERAGING_SPREAD) < REACH**2
            for length, _, life in scales
        ]
        near = np.any(reached, axis=0)
        total = np.zeros((3, count, near.sum(), b.x.size), np.float32)
        for (length, variance, life), is_reached in zip(scales, reached, strict=True):
            if is_reached.any():
                some = a.take((is_reached, None))
                weight = variance * time_factor(some, b, life)
                total[:, :, is_reached[near]] += kernel(some, b, length, weight)
        return near, total

    def fields_at(self, places: np.ndarray, fields: slice, with_errors: int) -> tuple[Any, Any]:
        """Predict u, v, vorticity and ψ, and the explained variance of the first `with_errors`."""
        x, y = covariance.single((places - self.origin).real, (places - self.origin).imag)
        near, shared = self.covariance_with(Probes(x, y, 0.0), covariance.with_points, 4, fields)
        return self.solution.predict(near, shared, with_errors)

    def confounded_variance(self, places: np.ndarray) -> np.ndarray:
        """On the grid `places`: what each component's variance gains from the wind's drift.

        Without winds, the floes show the mean current and that drift together. All of it may be
        the current, and a wind may have turned it any way. So each component gets half its
        square, and the doubt about it. With winds, the solve's own errors hold that doubt.
        """
        if self.knows_winds:
            return np.zeros(places.shape)
        lattice = zoom(places, LATTICE / np.array(places.shape), order=1, mode="nearest")
        (u, v, *_), explained = self.fields_at(lattice.ravel(), MEAN_CURRENT, 2)
        doubt = np.maximum(self.prior.speeds[-1] ** 2 - explained.mean(axis=0), 0)
        variance = ((u**2 + v**2) / 2 + doubt).reshape(lattice.shape)
        return zoom(variance, np.array(places.shape) / LATTICE, order=1, mode="nearest")

    def at_points(self, places: np.ndarray, confounded: np.ndarray) -> np.ndarray:
        """Predict the rows of `Fields` at some places, with variances in place of errors.

        `confounded` is the result of `confounded_variance` at those places.
        """
        mean, explained = self.fields_at(places, ALL if self.knows_winds else EDDIES, 3)
        variances = point_variances(self.prior)[:, None] - explained
        if self.knows_winds:
            variances[:2] += self.prior.speeds[-1] ** 2
        variances = np.maximum(variances, 0)
        variances[:2] += confounded
        return np.vstack([mean, variances, confounded])

    def under(self, floes: Steps) -> tuple[np.ndarray, np.ndarray]:
        """The mean vorticity under floes during their steps, and its standard deviation."""
        probes = vorticity_probes(floe_probes(floes, self.origin, self.time, self.prior.response))
        near, shared = self.covariance_with(probes, covariance.with_curls, 1)
        (mean,), (explained,) = self.solution.predict(near, shared, with_errors=1)
        variance = self.prior.curl_variance(probes)
        return mean, np.sqrt(np.maximum(variance - explained, 0))


def solve_day(
    steps: Steps,
    today: np.ndarray,
    time: float,
    places: np.ndarray,
    prior: Prior,
    withheld: np.ndarray,
    under: UnderFloes,
    knows_winds: bool = False,
) -> Fields:
    """The fields at `time` on the grid `places`. Fills in `under` for the steps numbered `today`.

    Each of the `withheld` floes is predicted from all the others, but the fields use every floe.
    With `knows_winds` that change, the mean current is in the fields, and else in their errors.
    """
    sums = np.zeros((len(Fields._fields), *places.shape))
    shares = np.zeros(places.shape)
    for patch, used in patches_of_day(steps, time):
        local = LocalMap(steps[used], prior, time, knows_winds)
        own = today[patch.holds(steps.middle[today])]
        for first in range(0, own.size, TILE**2):
            some = own[first : first + TILE**2]
            under.vorticity[some], under.error[some] = local.under(steps[some])
        is_own = np.isin(used, own)
        solution = local.solution
        discounted = solution.step[solution.added_variance > 0]
        under.is_outlier[used[discounted[is_own[discounted]]]] = True
        tested = np.intersect1d(withheld, steps.floe[used[is_own]])
        if tested.size:
            under.map_miss[used[is_own]] = solution.withheld_errors(tested)[is_own]
            misses = baseline_misses(local.steps, local.parts, tested)
            under.baseline_miss[used[is_own]] = misses[is_own]
        share = patch.share(places)
        confounded = local.confounded_variance(places)
        rows, columns = np.nonzero(share)
        tiles = rows // TILE * places.size + columns // TILE
        for tile in np.unique(tiles):
            j = rows[tiles == tile]
            i = columns[tiles == tile]
            sums[:, j, i] += share[j, i] * local.at_points(places[j, i], confounded[j, i])
        shares += share
    if shares.any():
        sums /= shares
    else:
        # No floe was seen near this day, so the fields are zero and the errors are the prior's.
        unknown_mean = prior.speeds[-1] ** 2
        sums[4:-1] = (point_variances(prior) + [unknown_mean, unknown_mean, 0])[:, None, None]
        sums[-1] = unknown_mean
    return Fields(*sums[:4], *np.sqrt(sums[4:]))
