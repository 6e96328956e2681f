"""Solves for one day: the ocean on the grid, under its floes, and under the withheld ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from postproc.mapping import covariance
from postproc.mapping.covariance import Probes, floe_probes, time_factor, vorticity_probes
from postproc.mapping.patches import patches_of_day
from postproc.mapping.prior import Prior, noise_matrix, ocean_matrix
from postproc.mapping.solution import Solution
from postproc.mapping.steps import Steps, U, V

TILE = 20
"""The grid is worked through in squares of so many points a side."""
REACH = 4.2
"""Covariances count as zero beyond so many correlation lengths or times."""


class Fields(NamedTuple):
    """On (y, x)."""

    u: np.ndarray
    v: np.ndarray
    vorticity: np.ndarray
    psi: np.ndarray
    u_error: np.ndarray
    v_error: np.ndarray
    vorticity_error: np.ndarray


class UnderFloes(NamedTuple):
    """Arrays by step, which each day fills in for its own."""

    vorticity: np.ndarray
    error: np.ndarray
    is_outlier: np.ndarray
    map_miss: np.ndarray
    """On (step, 3): a withheld floe's measurements, less what the other floes' map predicts."""
    plain_miss: np.ndarray
    """The same for a plain guess: the drift that the others share, and no rotation."""

    @classmethod
    def empty(cls, count: int) -> "UnderFloes":
        vorticity, error = np.full((2, count), np.nan)
        map_miss, plain_miss = np.full((2, count, 3), np.nan)
        return cls(vorticity, error, np.zeros(count, bool), map_miss, plain_miss)


def point_variances(prior: Prior) -> np.ndarray:
    """The prior's, of u, v and the vorticity at a point."""
    velocity = sum(speed**2 for speed in prior.speeds)
    return np.array([velocity, velocity, prior.curl_variance(Probes(0.0, 0.0, 0.0))])


class Local:
    """The ocean that one patch's steps imply around `time`."""

    def __init__(self, steps: Steps, prior: Prior, time: float) -> None:
        self.steps, self.prior, self.time, self.origin = steps, prior, time, steps.middle.mean()
        self.probes = floe_probes(steps, self.origin, time, prior.response)
        ocean = ocean_matrix(steps, self.probes, list(prior.scales()))
        self.plain_covariance = noise_matrix(steps, prior.noise)
        self.solution = Solution(steps, ocean + self.plain_covariance)
        np.einsum("ijij->ij", self.plain_covariance)[...] += np.einsum("ijij->ij", ocean)

    def plain_misses(self, withheld: np.ndarray) -> np.ndarray:
        """As the solution's `withheld_errors`, if no two floes had any ocean in common."""
        misses = self.steps.measured.copy()
        drifts = self.steps.without_rotation()
        if np.isfinite(drifts.measured).any():
            errors = Solution(drifts, self.plain_covariance).withheld_errors(withheld)
            misses[:, [U, V]] = errors[:, [U, V]]
        return misses

    def covariance_with(
        self, targets: Probes, kernel: Callable[..., np.ndarray], count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The steps near the targets, and their covariance with a kernel's `count` quantities."""
        a, b = self.probes, targets
        gap = np.hypot(a.x - a.x.clip(b.x.min(), b.x.max()), a.y - a.y.clip(b.y.min(), b.y.max()))
        blur = a.mean_blur.xx + a.mean_blur.yy + np.max(b.mean_blur.xx + b.mean_blur.yy)
        lag = np.maximum(abs(a.time) - np.max(abs(b.time)), 0)
        scales = list(self.prior.scales())
        reached = [
            gap**2 / (length**2 + blur) + lag**2 / (life**2 + 0.25) < REACH**2
            for length, _, life in scales
        ]
        near = np.any(reached, axis=0)
        total = np.zeros((3, count, near.sum(), b.x.size), np.float32)
        for (length, variance, life), is_reached in zip(scales, reached, strict=True):
            if is_reached.any():
                some = a((is_reached, None))
                weight = variance * time_factor(some, b, life)
                total[:, :, is_reached[near]] += kernel(some, b, length, weight)
        return near, total

    def at_points(self, places: np.ndarray) -> np.ndarray:
        """Rows of u, v, vorticity and ψ, and then of the first three's variances."""
        x, y = covariance.single((places - self.origin).real, (places - self.origin).imag)
        near, shared = self.covariance_with(Probes(x, y, 0.0), covariance.with_points, 4)
        mean, explained = self.solution.predict(near, shared, with_errors=3)
        return np.vstack([mean, np.maximum(point_variances(self.prior)[:, None] - explained, 0)])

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
) -> Fields:
    """The fields at `time` on the grid `places`. Fills in `under` for the steps numbered `today`.

    Each of the `withheld` floes is predicted from all the others, but the fields use every floe.
    """
    sums, shares = np.zeros((len(Fields._fields), *places.shape)), np.zeros(places.shape)
    for patch, used in patches_of_day(steps, time):
        local = Local(steps[used], prior, time)
        own = today[patch.holds(steps.middle[today])]
        for first in range(0, own.size, TILE**2):
            some = own[first : first + TILE**2]
            under.vorticity[some], under.error[some] = local.under(steps[some])
        is_own, solution = np.isin(used, own), local.solution
        discounted = solution.step[solution.added_variance > 0]
        under.is_outlier[used[discounted[is_own[discounted]]]] = True
        if (tested := np.intersect1d(withheld, steps.floe[used[is_own]])).size:
            under.map_miss[used[is_own]] = solution.withheld_errors(tested)[is_own]
            under.plain_miss[used[is_own]] = local.plain_misses(tested)[is_own]
        share = patch.share(places)
        rows, columns = np.nonzero(share)
        tiles = rows // TILE * places.size + columns // TILE
        for tile in np.unique(tiles):
            j, i = rows[tiles == tile], columns[tiles == tile]
            sums[:, j, i] += share[j, i] * local.at_points(places[j, i])
        shares += share
    if shares.any():
        sums /= shares
    else:
        sums[4:] = point_variances(prior)[:, None, None]
    return Fields(*sums[:4], *np.sqrt(sums[4:]))
