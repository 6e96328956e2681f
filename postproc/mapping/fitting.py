"""Fits the prior to a table, by the likelihood of compact groups of its steps."""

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
    noise_patterns,
    ocean_matrix,
    strain_factors,
)
from postproc.mapping.solution import Solution, invert_matrix, submatrix
from postproc.mapping.steps import TURN, Steps, U, V, daily_medians, day_numbers

GROUPS = 12
GROUP_STEPS = 160
DAY_AS_DISTANCE = 30.0
"""In choosing a group, a day apart counts as so many km."""
FROZEN = 1e6
"""A lifetime (days) that makes the time factor one."""
START = np.log([*QG_PRIOR.speeds, *QG_PRIOR.lifetimes, *QG_PRIOR.noise])
LEEWAY = np.repeat([1.0, 0.5, 2.0], [len(LENGTHS), len(LENGTHS), len(Noise._fields)])
"""The standard deviations of the logarithms about `START`, before the table is seen."""
RESPONSE_LEEWAY = np.array([0.4, 0.2])
"""The same for the two factors of a `Response`, about those of linear drag."""
REACH = 3.0
"""The fit stays within so many of them."""
LEAST_FINE = (0.13, 0.45)
"""The least speeds of the finest fields, as shares of the next one's."""
WILD = 10.0
"""The fit never sees a measurement that is so many times the median off."""


def as_prior(departure: np.ndarray, response: Response) -> Prior:
    """`departure` is from `START`, in units of `LEEWAY`."""
    values = np.exp(START + LEEWAY * departure).tolist()
    count = len(LENGTHS)
    speeds = values[:count]
    lifetimes = values[count : 2 * count]
    noise = values[2 * count :]
    return Prior(tuple(speeds), tuple(lifetimes), Noise(*noise), response)


def as_response(departure: np.ndarray) -> Response:
    """Four numbers: how far the two factors are from linear drag's, in `RESPONSE_LEEWAY`."""
    change = RESPONSE_LEEWAY * (departure[:2] + 1j * departure[2:])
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
        probes = self.probes(response)
        self.pairs = probes(np.s_[:, None]), probes
        self.fields = [ocean_matrix(self.steps, probes, [(each, 1, FROZEN)]) for each in LENGTHS]

    def weights(self, prior: Prior) -> list[np.ndarray]:
        return [variance * time_factor(*self.pairs, life) for _, variance, life in prior.scales()]

    def covariance(self, prior: Prior) -> np.ndarray:
        terms = zip(self.fields, self.weights(prior), strict=True)
        matrix = self.fixed + sum(field * weight[:, None] for field, weight in terms)
        for size, (parts, pattern) in zip(prior.noise, self.patterns, strict=True):
            for part in parts:
                matrix[part, :, part] += size**2 * pattern
        return matrix

    def find_outliers(self, prior: Prior) -> None:
        self.added_variance = Solution(self.steps, self.covariance(prior)).added_variance

    def likelihood(self, prior: Prior) -> tuple[float, np.ndarray]:
        """Minus its logarithm, and twice that one's gradient in the covariance's elements."""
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
        by_factor = RESPONSE_LEEWAY * (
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
        return cost, LEEWAY * np.array([*by_speed, *by_lifetime, *by_noise])


def without_wild_values(steps: Steps) -> Steps:
    _, day = day_numbers(steps.start)
    measured = steps.measured.copy()
    for part in (U, V, TURN):
        usual = 0 if part == TURN else daily_medians(day, measured[:, part])
        departure = abs(measured[:, part] - usual)
        if (departure > 0).any():
            measured[departure > WILD * np.median(departure[departure > 0]), part] = np.nan
    return dataclasses.replace(steps, measured=measured)


def choose_groups(steps: Steps, random: np.random.Generator) -> list[Group]:
    """Each is the nearest free steps to one drawn at random. They are taken as independent."""
    groups = list[Group]()
    free = steps[np.isfinite(steps.measured).any(axis=1)]
    while len(free) and len(groups) < GROUPS:
        centre = random.integers(len(free))
        lag = DAY_AS_DISTANCE * (free.time - free.time[centre])
        order = np.argsort(np.hypot(abs(free.middle - free.middle[centre]), lag), kind="stable")
        groups.append(Group(free[order[:GROUP_STEPS]]))
        free = free[order[GROUP_STEPS:]]
    return groups


def likeliest(
    groups: list[Group],
    cost_of: Callable[[Group, Prior], tuple[float, np.ndarray]],
    prior_at: Callable[[np.ndarray], Prior],
    start: np.ndarray,
) -> np.ndarray:
    """The likeliest departures, each of which is standard normal before the table is seen."""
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

    bounds = [(-REACH, REACH)] * start.size
    limits = {"maxfun": 30, "ftol": 1e-4}
    return minimize(cost, start, jac=True, bounds=bounds, options=limits).x


def with_fine_scales(prior: Prior) -> Prior:
    """Sparse floes cannot see the finest fields, and a fit without them is too sure."""
    fine = prior.speeds[: len(LEAST_FINE)]
    coarse = prior.speeds[len(LEAST_FINE) :]
    raised = np.maximum(fine, np.multiply(LEAST_FINE, coarse[0])).tolist()
    return prior._replace(speeds=(*raised, *coarse))


def with_mean_current(prior: Prior) -> Prior:
    """A table shows about one mean current, which is too few to learn that they are slow."""
    return prior._replace(speeds=(*prior.speeds[:-1], max(prior.speeds[-1], QG_PRIOR.speeds[-1])))


def fit_prior(steps: Steps, random: np.random.Generator) -> Prior:
    """Fit the scales and find the outliers; then fit the floes' response, and the scales again."""
    groups = choose_groups(without_wild_values(steps), random)
    scales = likeliest(groups, Group.scale_cost, lambda d: as_prior(d, Response()), 0 * START)
    for group in groups:
        group.find_outliers(as_prior(scales, Response()))
    response = as_response(
        likeliest(
            groups, Group.response_cost, lambda d: as_prior(scales, as_response(d)), np.zeros(4)
        )
    )
    for group in groups:
        group.take_response(response)
    scales = likeliest(groups, Group.scale_cost, lambda d: as_prior(d, response), scales)
    return with_mean_current(with_fine_scales(as_prior(scales, response)))
