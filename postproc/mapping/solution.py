"""Conditions the prior on a set of steps, and sets their outliers aside."""

import numpy as np
from scipy.linalg import blas, lapack

from postproc.mapping.steps import Steps

OUTLIER = 4.0
"""A measurement that misses what the others predict by more standard deviations loses weight."""
MOST_WIDENING = 1e10
"""One update widens a variance by at most this factor. More would be lost to rounding."""


def submatrix(matrix: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The rows and columns with these rising numbers; the matrix itself if they are all."""
    if kept.size == len(matrix):
        return matrix
    return matrix.take(kept, axis=0).take(kept, axis=1, mode="clip")


def invert_matrix(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """A covariance's inverse, and the logarithm of its determinant. The input is overwritten."""
    factor, failure = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError("The measurements' covariance is not positive definite.")
    log_determinant = 2 * np.log(factor.diagonal()).sum()
    lower, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    inverse = lower + lower.T
    np.fill_diagonal(inverse, lower.diagonal())
    return inverse, log_determinant


class Solution:
    """The posterior, given the measurements of some steps.

    The known measurements stand in one vector: all u, then all v, then all rotations. With K their
    covariance and y their values, `precision` is K⁻¹ and `weights` is K⁻¹ y.
    """

    def __init__(self, steps: Steps, covariance: np.ndarray) -> None:
        """`covariance` is on (3, step, 3, step). It may be overwritten."""
        self.steps = steps
        self.is_known = np.isfinite(steps.measured.T)
        self.part, self.step = np.nonzero(self.is_known)
        self.values = steps.measured.T[self.is_known]
        known = np.flatnonzero(self.is_known)
        square = covariance.reshape(self.is_known.size, -1)
        self.precision, _ = invert_matrix(submatrix(square, known))
        self.weights = self.precision @ self.values
        self.added_variance = np.zeros(known.size)
        self.discount_outliers()
        # A quadratic form needs only one triangle, with half of the diagonal, at half the cost.
        self.halved_diagonal = self.precision.astype(np.float32)
        np.fill_diagonal(self.halved_diagonal, self.precision.diagonal() / 2)

    def discount_outliers(self) -> None:
        """Widen the error of the worst measurement, and judge the others afresh, until none is bad.

        One that misses by z standard deviations is left missing by OUTLIER²/2z of its new ones.
        """
        for _ in range(self.values.size):
            precisions = self.precision.diagonal()
            # These are the leave-one-out residuals, in standard deviations.
            misses = abs(self.weights) / np.sqrt(precisions)
            worst = misses.argmax()
            if misses[worst] <= OUTLIER:
                return
            added = min(4 * (misses[worst] / OUTLIER) ** 4 - 1, MOST_WIDENING) / precisions[worst]
            # The Sherman-Morrison formula updates the inverse in place.
            column = self.precision[worst].copy()
            gain = 1 / (1 / added + precisions[worst])
            self.precision = blas.dger(
                -gain, column, column, a=self.precision.T, overwrite_a=True
            ).T
            self.weights -= gain * self.weights[worst] * column
            self.added_variance[worst] += added

    def by_step(self, values: np.ndarray) -> np.ndarray:
        """A row like `self.values` on (step, 3), with NaN for what was not measured."""
        spread = np.full(self.is_known.shape, np.nan)
        spread[self.is_known] = values
        return spread.T

    def withheld_errors(self, floes: np.ndarray) -> np.ndarray:
        """On (step, 3): each of these floes' departures from what all the others predict."""
        errors = np.full(self.values.size, np.nan)
        owner = self.steps.floe[self.step]
        for floe in np.intersect1d(floes, owner):
            own = np.flatnonzero(owner == floe)
            errors[own] = np.linalg.solve(self.precision[np.ix_(own, own)], self.weights[own])
        return self.by_step(errors)

    def predict(
        self, near: np.ndarray, covariance: np.ndarray, with_errors: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean of some quantities, and how much of the first few's variance the data explain.

        `covariance` is theirs with the steps that `near` marks, on (3, quantity, step, place).
        """
        used = np.flatnonzero(near[self.step])
        rows = np.moveaxis(covariance, 1, 0)[:, self.is_known[:, near]]
        half = submatrix(self.halved_diagonal, used).T
        explained = [
            np.einsum("ij,ij->i", blas.strmm(2, half, k.T, side=1), k.T) for k in rows[:with_errors]
        ]
        return self.weights[used].astype(np.float32) @ rows, np.array(explained)
