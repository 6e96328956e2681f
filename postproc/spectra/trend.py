"""Which numbers of a spectrum a table's sizes resolve: its level, its slope, and its bend."""

from typing import NamedTuple

import numpy as np

from postproc.spectra.estimate import Spectrum
from postproc.spectra.filters import HALF_POWER, LEAST_ERROR

NAMES = ("level", "slope", "bend")
RESOLVED = 0.25
"""The largest half-width of a resolved number's interval. From 4 to 14 km the default QG ocean has
a slope and a bend of about -0.5, so this is half of either. For the level it is a share."""


class Trend(NamedTuple):
    """ln(rms vorticity) = level + slope r + bend r²/2, with r = ln(radius / middle)."""

    smallest: float
    middle: float
    largest: float
    """`smallest`, `middle` and `largest` are radii (m)."""
    numbers: np.ndarray
    """On (number, 3): each resolved one, and its 90 % interval."""


def fit_trend(spectrum: Spectrum) -> Trend:
    """Fit the trend by weighted least squares, with as many terms as the data resolve."""
    radius = spectrum.radius
    spin = spectrum.disc_spin
    vorticity = spectrum.vorticity
    middle = np.sqrt(radius[0] * radius[-1])
    r = np.log(radius / middle)
    weights = 1 / np.hypot(spin.relative_error, LEAST_ERROR)
    terms = np.column_stack([np.ones(r.size), r, r**2 / 2]) * weights[:, None]

    def fitted(curves: np.ndarray, count: int) -> np.ndarray:
        return np.linalg.lstsq(terms[:, :count], (np.log(curves) * weights).T)[0]

    # The smooth curves owe some of their agreement to their family. So an interval must also hold
    # the curves in which each class varies by its own resamples.
    resamples = vorticity.draws, vorticity.value * spin.positive_draws / spin.value
    for count in range(min(len(NAMES), r.size), 0, -1):
        ends = np.array([np.quantile(fitted(each, count), [0.05, 0.95], 1) for each in resamples])
        low, high = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
        if (high - low <= 2 * RESOLVED).all():
            numbers = np.column_stack([fitted(vorticity.value, count), low, high])
            return Trend(radius[0], middle, radius[-1], numbers)
    return Trend(radius[0], middle, radius[-1], np.empty((0, 3)))


def describe_trend(trend: Trend) -> list[str]:
    smallest, middle, largest = np.array(trend[:3]) / 1e3
    sizes = f"{smallest:.3g} to {largest:.3g}" if largest > smallest else f"{smallest:.3g}"
    lines = [f"Radii of {sizes} km resolve {len(trend.numbers)} of the spectrum's numbers:"]
    meanings = (
        f"in 1e-6/s, the rms vorticity over a radius of {middle:.3g} km",
        "the power of the radius that it goes with",
        "that power's change when the radius grows e times",
    )
    for name, numbers, meaning in zip(NAMES, trend.numbers, meanings, strict=False):
        value, low, high = 1e6 * np.exp(numbers) if name == "level" else numbers
        lines.append(f"  {name} {value:.2f} ({low:.2f} to {high:.2f}): {meaning}.")
    unresolved = NAMES[len(trend.numbers) :]
    if unresolved:
        lines.append(f"  Not resolved: the {', '.join(unresolved)}.")
    lines.append(
        f"  They hardly feel wavelengths below {HALF_POWER * smallest:.0f} km, and give only the "
        f"sum of those above {HALF_POWER * largest:.0f} km."
    )
    return lines
