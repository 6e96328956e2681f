"""Finds the radii in `mpisea.floes.disc_rule.TUNED`: python -m benchmarks.disc_rules

The drag |slip| slip has a cone where the slip vanishes, so its spectrum falls off as k⁻⁸ beyond the
flow's own wavenumbers. The radii minimise a rule's rms error for random fields of that spectrum.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import j1, jv

from mpisea.floes.disc_rule import TUNED, Rings, gauss_rings, with_exact_moments

WAVENUMBERS = np.linspace(0.05, 90, 450)
"""Times the disc's radius."""
WAVENUMBERS_PER_RING = 0.7
"""Where the spectrum begins to fall, in a flow that needs one more Gauss ring."""


def rms_error(rings: Rings, level: int) -> float:
    """The rms error of a disc's mean, for fields of unit variance that need `level` Gauss rings."""
    k = WAVENUMBERS
    spectrum = k * ((WAVENUMBERS_PER_RING * level) ** 2 + k**2) ** -4
    squared = (jv(0, np.outer(k, rings.radii)) @ rings.weights - 2 * j1(k) / k) ** 2
    # A ring takes a wave round it for a constant if its spokes divide the wave's order.
    for order in range(2, int(k[-1]), 2):
        seen = np.flatnonzero(order % rings.spokes == 0)
        signs = (-1.0) ** (order // rings.spokes[seen] * (seen % 2))
        squared += (
            2 * (jv(order, np.outer(k, rings.radii[seen])) @ (signs * rings.weights[seen])) ** 2
        )
    return float(np.sqrt(spectrum @ squared / spectrum.sum()))


def best_radii(level: int, spokes: tuple[int, ...]) -> np.ndarray:
    # The search starts from Gauss's radii, drawn back from the rim.
    start = np.arcsin(0.85 * gauss_rings(len(spokes)).radii) / np.arcsin(0.85)
    found = minimize(
        lambda radii: np.log(rms_error(with_exact_moments(spokes, radii), level)),
        start,
        method="Nelder-Mead",
        options={"initial_simplex": np.vstack([start, start - 0.01 * np.eye(start.size)])},
    )
    return np.asarray(found.x).round(4)


if __name__ == "__main__":
    for level, (spokes, _) in TUNED.items():
        radii = best_radii(level, spokes)
        gauss = gauss_rings(level)
        ratio = rms_error(with_exact_moments(spokes, radii), level) / rms_error(gauss, level)
        print(
            f"{level}: {spokes, tuple(radii.tolist())},"
            f"  # {sum(spokes)} nodes for {gauss.spokes.sum()}, and {ratio:.2f} of the error"
        )
