"""What is expected of the ocean, the wind drift and the errors, before the floes are seen."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from postproc.mapping.covariance import Pair, Probes, Response, elongation, time_factor, with_floes
from postproc.mapping.steps import TURN, Steps, U, V

LENGTHS = (2.5, 5.0, 10.0, 20.0, 40.0, 80.0, 500.0)
"""The ocean is a sum of random fields with these correlation lengths (km). The last one is the
mean current, which is nearly steady and nearly uniform, as the drift in a steady wind is too."""
REGION = 250.0
"""The correlation length (km) of the part of the wind drift that is not common to all floes."""
WIND_FACTOR_SPREAD = 0.02
"""Ice drifts at about this share of the wind's speed. The true factor and angle are solved for."""
TYPICAL_RADIUS = 5.0
"""The radius (km) at which `Noise.rim_misfit` is stated."""
SHARED_MISFIT = 0.9
OWN_MISFIT = 0.1
"""A floe's misfit splits into these shares of variance. Two satellites that see it on one day see
the same first part, and the second is each step's own."""
JITTER = 1e-4
"""The share added to the ocean's variances, which covers their rounding in single precision."""
ROWS_AT_ONCE = 48
"""Covariances are built this many rows at a time, which keeps them in the processor's cache."""


class Noise(NamedTuple):
    """Standard deviations of what is not the ocean, in km and days."""

    common_drift: float
    """The drift that all of a day's floes share, as from an unknown wind."""
    regional_drift: float
    """The drift that the floes of a `REGION` share."""
    drift_misfit: float
    """A floe's own departure from the linear theory's drift."""
    rotation_misfit: float
    """A floe's own departure from the linear theory's rotation."""
    rim_misfit: float
    """A further departure in rotation, at `TYPICAL_RADIUS`. It goes with 1/radius."""
    common_spin: float = 0.0
    """A rotation that all the floes of a `REGION` share, and that their drift does not show."""


class Prior(NamedTuple):
    """The parameters of the Gaussian process."""

    speeds: tuple[float, ...]
    """For each of `LENGTHS`, the rms of one component of its velocity (km/day)."""
    lifetimes: tuple[float, ...]
    """For each of `LENGTHS`, its correlation time (days)."""
    noise: Noise
    response: Response = Response()

    def scales(self) -> Iterator[tuple[float, float, float]]:
        """Each field's length, variance of velocity, and lifetime."""
        return zip(LENGTHS, (speed**2 for speed in self.speeds), self.lifetimes, strict=True)

    def curl_variance(self, probes: Probes) -> Any:
        """The prior variance of each probe's curl (1/day²)."""
        return sum(
            Pair(probes, probes, probes.curl_blur, probes.curl_blur, length, variance).curls(
                probes.curl, probes.curl
            )
            * time_factor(probes, probes, lifetime)
            for length, variance, lifetime in self.scales()
        )


QG_PRIOR = Prior(
    (0.15, 0.4, 1.4, 2.7, 1.3, 1.0, 8.0),
    (0.7, 1.3, 2.0, 5.5, 8.0, 20.0, 40.0),
    Noise(8, 1, 0.2, 0.01, 0.015, 0.003),
)
"""Every fit starts here. It is fitted to simulated floes on the default QG ocean, but for what that
lacks: the drifts, the common spin and the two widest fields. Those are round guesses. The mean
current is as fast as the wind's drift, or a few days of an unknown wind would hide it."""


def overlaps(steps: Steps) -> np.ndarray:
    """The covariance of the steps' means of a white noise whose daily mean has unit variance."""
    start = steps.start
    end = steps.start + steps.duration
    shared = np.minimum.outer(end, end) - np.maximum.outer(start, start)
    return np.maximum(shared, 0) / np.outer(steps.duration, steps.duration)


def noise_patterns(steps: Steps) -> list[tuple[tuple[int, ...], np.ndarray]]:
    """For each part of `Noise`: the measurements that it affects, and its covariance per unit."""
    together = overlaps(steps)
    distance = abs(np.subtract.outer(steps.middle, steps.middle))
    same_floe = np.equal.outer(steps.floe, steps.floe)
    own = SHARED_MISFIT * together * same_floe + OWN_MISFIT * np.diag(together.diagonal())
    smallness = TYPICAL_RADIUS / steps.radius
    regional = together * np.exp(-0.5 * (distance / REGION) ** 2)
    return [
        ((U, V), together),
        ((U, V), regional),
        ((U, V), own),
        ((TURN,), own),
        ((TURN,), own * np.outer(smallness, smallness)),
        ((TURN,), regional),
    ]


def add_noise(
    matrix: np.ndarray, noise: Noise, patterns: list[tuple[tuple[int, ...], np.ndarray]]
) -> None:
    """Add each part of the noise to a covariance. `patterns` are from `noise_patterns`."""
    for size, (parts, pattern) in zip(noise, patterns, strict=True):
        for part in parts:
            matrix[part, :, part] += size**2 * pattern


def add_fixed_terms(matrix: np.ndarray, steps: Steps) -> None:
    """Add the errors of measurement, and the drift that goes with the table's winds."""
    start = steps.row
    end = steps.end_row
    # Successive steps share a position, whose error lengthens one and shortens the other.
    follows = np.equal.outer(end, start).astype(float)
    shared = np.eye(len(steps)) + np.equal.outer(end, end) - follows - follows.T
    error = steps.position_error / steps.duration
    for part in (U, V):
        matrix[part, :, part] += shared * np.outer(error, error)
    matrix[TURN, :, TURN] += np.diag(steps.rotation_error**2)
    if steps.wind.any():
        products = WIND_FACTOR_SPREAD**2 * np.outer(steps.wind, steps.wind.conj())
        matrix[U, :, U] += products.real
        matrix[V, :, V] += products.real
        matrix[U, :, V] -= products.imag
        matrix[V, :, U] += products.imag


def strain_factors(steps: Steps) -> np.ndarray:
    """Factors on the covariance of rotations, for the strain that floes of unknown axis feel.

    Along any one direction, a random ocean's strain has half the variance of its vorticity.
    """
    hidden = np.where(np.isnan(steps.orientation), elongation(steps), 0)
    return 1 + np.equal.outer(steps.floe, steps.floe) * np.outer(hidden, hidden) / 2


def ocean_matrix(steps: Steps, probes: Probes, scales: list[tuple[float, ...]]) -> np.ndarray:
    """The covariance that the ocean gives the measurements, on (3, step, 3, step).

    `scales` holds each field's length, variance and lifetime, as `Prior.scales` gives them.
    """
    matrix = np.empty((3, len(steps), 3, len(steps)), np.float32)
    for first in range(0, len(steps), ROWS_AT_ONCE):
        rows = np.s_[first : first + ROWS_AT_ONCE]
        earlier = np.s_[: first + ROWS_AT_ONCE]
        a = probes.take((rows, None))
        b = probes.take(earlier)
        block = sum(
            with_floes(a, b, length, variance * time_factor(a, b, life))
            for length, variance, life in scales
        )
        matrix[:, rows, :, earlier] = np.transpose(block, (0, 2, 1, 3))
        matrix[:, earlier, :, rows] = np.transpose(block, (1, 3, 0, 2))
    matrix[TURN, :, TURN] *= strain_factors(steps)
    diagonal = np.einsum("ijij->ij", matrix)  # This is a view.
    diagonal *= 1 + JITTER
    return matrix


def noise_matrix(steps: Steps, noise: Noise) -> np.ndarray:
    """The covariance of all that is not the ocean's, on (3, step, 3, step)."""
    matrix = np.zeros((3, len(steps), 3, len(steps)))
    add_fixed_terms(matrix, steps)
    add_noise(matrix, noise, noise_patterns(steps))
    return matrix
