"""Fits the prior's parameters to a table, by the marginal likelihood of groups of nearby steps."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from postproc.mapping.covariance import (
    Probes,
    Response,
    Tensor,
    directions,
    floe_probes,
    time_factor,
    time_factor_slope,
    with_curls,
)
from postproc.mapping.prior import (
    LENGTHS,
    QG_PRIOR,
    Noise,
    Prior,
    add_fixed_terms,
    add_noise,
    noise_patterns,
    ocean_matrix,
    strain_factors,
)
from postproc.mapping.solution import Solution, invert_matrix, submatrix
from postproc.mapping.steps import TURN, Steps, U, V, daily_medians, day_numbers

GROUPS = 12
"""The fit uses at most this many groups, which bounds its cost on a table of any size."""
GROUP_STEPS = 160
"""The steps in one group. More show longer correlations, at a cost that goes with the cube."""
DAY_AS_DISTANCE = 30.0
"""In choosing a group, a day apart counts as this many km. More gives groups that are wider but
span fewer days."""
FROZEN = 1e6
"""A lifetime (days) that makes the time factor one."""
START = np.log([*QG_PRIOR.speeds, *QG_PRIOR.lifetimes, *QG_PRIOR.noise])
"""The logarithms of the parameters from which every fit starts."""
PRIOR_STD = np.repeat([1.0, 0.5, 2.0], [len(LENGTHS), len(LENGTHS), len(Noise._fields)])
"""The prior standard deviations of the logarithms about `START`: for the speeds, the lifetimes and
the noise. Larger ones trust a small table more, and the QG ocean less."""
RESPONSE_PRIOR_STD = np.array([0.4, 0.2])
"""The prior standard deviations of the two factors of a `Response`, about linear drag's."""
MOST_DEVIATIONS = 3.0
"""The fit stays within this many prior standard deviations of its start."""
LEAST_FINE = (0.13, 0.45)
"""The least speeds of the two finest fields, as shares of the third's: see `with_fine_scales`. They
are somewhat above the shares in `QG_PRIOR`, 0.11 and 0.29."""
OUTLIER_FACTOR = 10.0
"""The fit leaves out a measurement whose departure is over this many times the median one. For a
Gaussian that is 6.7 standard deviations."""
OPTIMIZER_LIMITS = {"maxfun": 30, "ftol": 1e-4}
"""Stopping L-BFGS-B early trades the precision of the fit for time."""


def as_prior(departure: np.ndarray, response: Response) -> Prior:
    """Build the prior whose log parameters are `START` plus `departure` times `PRIOR_STD`."""
    values = np.exp(START + PRIOR_STD * departure).tolist()
    count = len(LENGTHS)
    speeds = values[:count]
    lifetimes = values[count : 2 * count]
    noise = values[2 * count :]
    return Prior(tuple(speeds), tuple(lifetimes), Noise(*noise), response)


def as_response(departure: np.ndarray) -> Response:
    """Build the response that departs from linear drag's by `departure` times `RESPONSE_PRIOR_STD`.

    `departure` holds the real parts for the two factors, and then the imaginary parts.
    """
    change = RESPONSE_PRIOR_STD * (departure[:2] + 1j * departure[2:])
    return Response(*(np.array(Response()) + change).tolist())


class Group:
    """Steps that are close in space and time, with the parts of their covariance."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.patterns = noise_patterns(steps)
        self.fixed = np.zeros((3, len(steps), 3, len(steps)))
        add_fixed_terms(self.fixed, steps)
        self.known = np.flatnonzero(np.isfinite(steps.measured.T))
        self.values = steps.measured.T.ravel()[self.known]
        self.added_variance = np.zeros(self.known.size)
        self.take_response(Response())

    def probes(self, response: Response) -> Probes:
        return floe_probes(self.steps, self.steps.middle.mean(), self.steps.start.mean(), response)

    def take_response(self, response: Response) -> None:
        """Compute each field's covariance in space, for floes that respond in this way."""
        probes = self.probes(response)
        self.pairs = probes.take(np.s_[:, None]), probes
        self.fields = [ocean_matrix(self.steps, probes, [(each, 1, FROZEN)]) for each in LENGTHS]

    def weights(self, prior: Prior) -> list[np.ndarray]:
        """Each field's variance times its time factor, on (step, step)."""
        return [variance * time_factor(*self.pairs, life) for _, variance, life in prior.scales()]

    def covariance(self, prior: Prior) -> np.ndarray:
        terms = zip(self.fields, self.weights(prior), strict=True)
        matrix = self.fixed + sum(field * weight[:, None] for field, weight in terms)
        add_noise(matrix, prior.noise, self.patterns)
        return matrix

    def find_outliers(self, prior: Prior) -> None:
        self.added_variance = Solution(self.steps, self.covariance(prior)).added_variance

    def likelihood(self, prior: Prior) -> tuple[float, np.ndarray]:
        """The negative log likelihood, and twice its gradient in the covariance's elements."""
        size = 3 * len(self.steps)
        known = self.known
        matrix = submatrix(self.covariance(prior).reshape(size, size), known)
        matrix[np.diag_indices(known.size)] += self.added_variance
        precision, log_determinant = invert_matrix(matrix)
        weights = precision @ self.values
        slope = np.zeros((size, size))
        slope[np.ix_(known, known)] = precision - np.outer(weights, weights)
        return (weights @ self.values + log_determinant) / 2, slope.reshape(self.fixed.shape)

    def response_cost(self, prior: Prior) -> tuple[float, np.ndarray]:
        """Minus the log likelihood, and its gradient in the numbers of `as_response`."""
        self.take_response(prior.response)
        cost, slope = self.likelihood(prior)
        a, b = self.pairs
        slope[TURN, :, TURN] *= strain_factors(self.steps)
        # The covariance is linear in each floe's curl weights, of which two parts can change.
        by_part = []
        for part in (Tensor(0.5, 0.0, -0.5), Tensor(0.0, 0.5, 0.0)):
            terms = zip(LENGTHS, self.weights(prior), strict=True)
            change = sum(with_curls(a, b._replace(curl=part), *term) for term in terms)
            by_part.append(np.einsum("aij,aij->j", slope[:, :, TURN], np.squeeze(change, 1)))
        by_factor = RESPONSE_PRIOR_STD * (
            directions(self.steps).conj() @ (by_part[0] + 1j * by_part[1])
        )
        return cost, np.concatenate([by_factor.real, by_factor.imag])

    def scale_cost(self, prior: Prior) -> tuple[float, np.ndarray]:
        """Minus the log likelihood, and its gradient in the numbers of `as_prior`."""
        cost, slope = self.likelihood(prior)
        by_speed = []
        by_lifetime = []
        rounded = slope.astype(np.float32)
        for field, weight, life in zip(
            self.fields, self.weights(prior), prior.lifetimes, strict=True
        ):
            by_pair = np.einsum("aibj,aibj->ij", rounded, field) * weight
            by_speed.append(by_pair.sum())
            by_lifetime.append((by_pair * time_factor_slope(*self.pairs, life)).sum() / 2)
        by_noise = [
            sigma**2 * sum((slope[part, :, part] * pattern).sum() for part in parts)
            for sigma, (parts, pattern) in zip(prior.noise, self.patterns, strict=True)
        ]
        return cost, PRIOR_STD * np.array([*by_speed, *by_lifetime, *by_noise])


def without_gross_outliers(steps: Steps) -> Steps:
    """Blank gross outliers: drifts far from their day's median, and rotations far from zero."""
    _, day = day_numbers(steps.start)
    measured = steps.measured.copy()
    for part in (U, V, TURN):
        usual = 0 if part == TURN else daily_medians(day, measured[:, part])
        departure = abs(measured[:, part] - usual)
        if (departure > 0).any():
            limit = OUTLIER_FACTOR * np.median(departure[departure > 0])
            measured[departure > limit, part] = np.nan
    return dataclasses.replace(steps, measured=measured)


def choose_groups(steps: Steps, random: np.random.Generator) -> list[Group]:
    """Draw groups, each of the unused steps nearest to a random one. They count as independent."""
    groups = list[Group]()
    free = steps[np.isfinite(steps.measured).any(axis=1)]
    while len(free) and len(groups) < GROUPS:
        centre = random.integers(len(free))
        lag = DAY_AS_DISTANCE * (free.time - free.time[centre])
        order = np.argsort(np.hypot(abs(free.middle - free.middle[centre]), lag), kind="stable")
        groups.append(Group(free[order[:GROUP_STEPS]]))
        free = free[order[GROUP_STEPS:]]
    return groups


def maximum_a_posteriori(
    groups: list[Group],
    cost_of: Callable[[Group, Prior], tuple[float, np.ndarray]],
    prior_at: Callable[[np.ndarray], Prior],
    start: np.ndarray,
) -> np.ndarray:
    """The MAP estimate of the departures, each of which has a standard normal prior.

    `prior_at` turns departures into a `Prior`. `cost_of` gives a group's negative log likelihood
    under it, and the gradient in the departures.
    """
    # The optimiser's first step and its tolerance suit a cost per step.
    count = max(sum(len(group.steps) for group in groups), 1)

    def cost(departure: np.ndarray) -> tuple[float, np.ndarray]:
        total = departure @ departure / 2
        slope = departure.copy()
        for group in groups:
            value, gradient = cost_of(group, prior_at(departure))
            total = total + value
            slope = slope + gradient
        return total / count, slope / count

    bounds = [(-MOST_DEVIATIONS, MOST_DEVIATIONS)] * start.size
    return minimize(cost, start, jac=True, bounds=bounds, options=OPTIMIZER_LIMITS).x


def with_fine_scales(prior: Prior) -> Prior:
    """Raise the finest fields. Sparse floes cannot see them, and a fit without them is too sure."""
    fine = prior.speeds[: len(LEAST_FINE)]
    coarse = prior.speeds[len(LEAST_FINE) :]
    raised = np.maximum(fine, np.multiply(LEAST_FINE, coarse[0])).tolist()
    return prior._replace(speeds=(*raised, *coarse))


def _with_mean_current(prior: Prior) -> Prior:
    """Keep the mean current as fast as `QG_PRIOR`'s: a table shows about one, too few to fit."""
    return prior._replace(speeds=(*prior.speeds[:-1], max(prior.speeds[-1], QG_PRIOR.speeds[-1])))


def fit_prior(steps: Steps, random: np.random.Generator) -> Prior:
    """Fit the scales and find the outliers; then fit the floes' response, and the scales again."""
    groups = choose_groups(without_gross_outliers(steps), random)
    scales = np.zeros(START.size)
    scales = maximum_a_posteriori(
        groups, Group.scale_cost, lambda d: as_prior(d, Response()), scales
    )
    for group in groups:
        group.find_outliers(as_prior(scales, Response()))
    factors = maximum_a_posteriori(
        groups, Group.response_cost, lambda d: as_prior(scales, as_response(d)), np.zeros(4)
    )
    response = as_response(factors)
    for group in groups:
        group.take_response(response)
    scales = maximum_a_posteriori(groups, Group.scale_cost, lambda d: as_prior(d, response), scales)
    return _with_mean_current(with_fine_scales(as_prior(scales, response)))
