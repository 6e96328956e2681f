"""How far a measured daily rotation may lie from the true one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.constants import DAY

DEGREE_A_DAY = math.radians(1) / DAY
"""One degree a day, in rad/s."""
TAIL_DEGREES_OF_FREEDOM = 3
TAIL_SCALE = 0.665
"""Heavy tails are Student's t, scaled by this many sigmas. Then 90 % of the differences between
two measurements lie within the same bounds as for a Gaussian."""


@dataclass(frozen=True)
class RotationError:
    """The error of a measured rotation rate, whose sigma is `constant` + `at_rim` / radius."""

    about: str
    """The error in words, for the report."""
    constant: float = 0.0
    """The part of sigma that all floes share (rad/s)."""
    at_rim: float = 0.0
    """The error in the speed of the floe's rim (m/s)."""
    heavy_tails: bool = False

    def sigma(self, radius: Any) -> Any:
        """The error's scale (rad/s) for floes of this radius (m)."""
        return self.constant + self.at_rim / radius

    def variance(self, radius: Any) -> Any:
        """The mean square error, which heavy tails raise above sigma's square."""
        freedom = TAIL_DEGREES_OF_FREEDOM
        tails = TAIL_SCALE**2 * freedom / (freedom - 2) if self.heavy_tails else 1
        return tails * self.sigma(radius) ** 2

    def log_density(self, sigmas: np.ndarray) -> np.ndarray:
        """The log probability density of an error of this many sigmas, up to a constant."""
        if not self.heavy_tails:
            return -0.5 * sigmas**2
        freedom = TAIL_DEGREES_OF_FREEDOM
        return -(freedom + 1) / 2 * np.log1p((sigmas / TAIL_SCALE) ** 2 / freedom)


def given_error(degrees_a_day: float) -> RotationError:
    """A Gaussian error of this standard deviation."""
    about = f"{degrees_a_day:g} degrees a day"
    if not degrees_a_day:
        about = (
            "none, so the intervals hold the model's scatter alone. Give --rotation-error-deg-day"
        )
    return RotationError(about, constant=degrees_a_day * DEGREE_A_DAY)


TRACKER_ERROR = RotationError(
    "10 degrees a day over the radius in km, with heavy tails, as measured on Ice Floe Tracker's "
    "Fram Strait tables. --rotation-error-deg-day overrides it",
    at_rim=10 * DEGREE_A_DAY * 1000,
    heavy_tails=True,
)
"""The default for Ice Floe Tracker's tables. It is a round fit to the differences between Aqua's
and Terra's rates for one floe and day in Fram Strait, so it leaves out what both get wrong
alike."""
