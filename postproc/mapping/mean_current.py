"""Whether, and how well, winds can tell a mean current from the drift in a steady wind."""

import numpy as np

from postproc.mapping.steps import KM_A_DAY, Steps, daily_medians, day_numbers

LEAST_KNOWN = 0.9
"""The share of steps that need a wind. The wind drift of the others would pass for a current."""
LEAST_CHANGE = 2 / KM_A_DAY
"""Of the daily winds about their mean, in rms. This changes the drift by about 3 cm/s, which is
well above the error of the drift that a day's floes share."""
WIND_MISFIT = 0.002
"""As a share of the wind: a tenth of its drift, which is not quite linear in it. Without this, mean
currents on the northern part of eNATL60 were about 1 cm/s further off than their errors said."""


def wind_misfit_variance(steps: Steps) -> float:
    """What a mean current that was told from the wind's drift may still hold of that drift."""
    return WIND_MISFIT**2 * float(np.mean(abs(steps.wind) ** 2))


def winds_change(steps: Steps) -> bool:
    moved = steps[steps.end_row >= 0]
    if np.count_nonzero(moved.wind) < LEAST_KNOWN * len(moved):
        return False
    _, day = day_numbers(moved.start)
    daily = daily_medians(day, moved.wind.real) + 1j * daily_medians(day, moved.wind.imag)
    return bool(daily.std() >= LEAST_CHANGE)
