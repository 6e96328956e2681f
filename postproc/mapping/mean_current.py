"""Whether, and how well, winds can tell a mean current from the drift in a steady wind."""

import numpy as np

from postproc.mapping.prior import WIND_FACTOR_SPREAD, Prior
from postproc.mapping.steps import KM_A_DAY, Steps, daily_median_vectors, day_numbers

LEAST_KNOWN = 0.9
"""The share of steps that need a wind. The wind drift of the others would pass for a current."""
LEAST_CHANGE = 2 / KM_A_DAY
"""The daily winds must vary about their mean by this rms, which is 2 m/s. That changes the drift by
about 3 cm/s, well above the error of the drift that a day's floes share."""


def _usual_winds(moved: Steps) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the number of its day and that day's median wind."""
    _, day = day_numbers(moved.start)
    return day, daily_median_vectors(day, moved.wind)


def winds_change(steps: Steps) -> bool:
    """Whether the table's winds are known, and vary, enough to tell their drift from a current."""
    moved = steps[steps.end_row >= 0]
    if np.count_nonzero(moved.wind) < LEAST_KNOWN * len(moved):
        return False
    _, wind = _usual_winds(moved)
    return bool(wind.std() >= LEAST_CHANGE)


def with_unseen_winds(prior: Prior, steps: Steps) -> Prior:
    """Raise the common drift to what the wind between two sightings adds, which no table shows.

    A few days are too few to fit that, and a fit that is too low makes the mean current too sure.
    If the wind is a random walk, a day's mean departs from that of its two ends with 1/12 of the
    variance of a day's change. Successive means of two ends differ by half of that variance.
    """
    day, wind = _usual_winds(steps[steps.end_row >= 0])
    days, first = np.unique(day, return_index=True)
    changes = np.diff(wind[first])[np.diff(days) == 1]
    if not changes.size:
        return prior
    of_one_component = np.mean(abs(changes) ** 2) / 12
    unseen = WIND_FACTOR_SPREAD * float(np.sqrt(of_one_component))
    noise = prior.noise._replace(common_drift=max(prior.noise.common_drift, unseen))
    return prior._replace(noise=noise)


def false_current(steps: Steps, wind_error: float) -> complex:
    """The mean current (km/day) that errors of this size (m/s) in the table's winds would feign.

    Errors make the drift seem to follow the wind less than it does, by their share of the wind's
    variance. That share of the mean wind's drift then passes for a current.
    """
    _, wind = _usual_winds(steps[steps.end_row >= 0])
    # A step's wind is the mean of two rows, which halves the variance of each of two components.
    share = min((wind_error / KM_A_DAY) ** 2 / wind.var(), 1)
    return complex(WIND_FACTOR_SPREAD * share * wind.mean())
