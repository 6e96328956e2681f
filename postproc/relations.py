"""The paper's relations for a Taylor-Green cell, each as one curve along the size ratio."""

import numpy as np

from postproc import theory

LARGEST_RATIO = 1.5
"""The relations have poles beyond this size ratio."""
TAYLOR_POLE = 1.0
"""Beyond this size ratio, the Taylor series' mean vorticity has the wrong sign over most of the
cell."""
TAYLOR_REVERSAL = 1.3
"""Beyond this size ratio, the Taylor series' mean current has the wrong sign over most of the cell.
"""

CELL_POINTS = 40
"""A median over the cell is taken at this many points along each side of a quarter of it."""


def cell_positions() -> tuple[np.ndarray, np.ndarray]:
    """x and y, in units of R_e, of even points over a quarter of the cell."""
    side = (np.arange(CELL_POINTS) + 0.5) / CELL_POINTS
    x, y = np.meshgrid(side, side)
    return x.ravel(), y.ravel()


def taylor_rotation_within(ratios: np.ndarray, against: str, reach: float = np.inf) -> np.ndarray:
    """The Taylor series' median over the cell, or over its part within `reach` R_e of the centre.

    The paper averages over all positions. The series has poles within the cell, so its mean is
    whatever the points nearest to them make it; its median is well defined.
    """
    x, y = cell_positions()
    near = np.hypot(x, y) < reach
    return np.median(theory.taylor_rotation(ratios[:, None], x[near], y[near], against), axis=1)


def relations(
    quantity: str, against: str, ratios: np.ndarray, c0: float | None
) -> dict[str, np.ndarray]:
    """The curves for a quantity, by name. Those for speed and circulation need C₀ (m/s)."""
    if quantity == "rotation":
        taylor = taylor_rotation_within(ratios, against)
        if against == "mean":
            taylor[ratios > TAYLOR_POLE] = np.nan
        return {
            "square floe": theory.square_rotation(ratios, against),
            "Taylor series": taylor,
            "disc (Bessel)": theory.bessel_rotation(ratios, against),
        }
    if quantity not in ("speed", "circulation") or c0 is None:
        return {}
    x, y = cell_positions()
    speeds = {"square floe": theory.square_ocean_speed, "Taylor series": theory.taylor_ocean_speed}
    curves = {}
    for name, speed in speeds.items():
        centre = speed(0, x, y) if against == "center" else None
        curves[name] = np.median(theory.speed_ratio(speed(ratios[:, None], x, y), c0, centre), 1)
    curves["Taylor series"][ratios > TAYLOR_REVERSAL] = np.nan
    return curves
