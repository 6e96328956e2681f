"""Closed-form relations between a floe's motion and the eddy under it.

All but the Bessel and ellipse relations are those of Kim, Manucharyan and Wilhelmus,
*Characterization of sea ice kinematics over oceanic eddies*. Arguments broadcast as in NumPy:

- `size_ratio` is γ = R_f/R_e; for a square, R_f is half its side.
- `x` and `y` place the floe's centre in a Taylor-Green cell, in units of R_e.
- `against` is "mean" for the ocean averaged under the floe, or "center" for that at its centre.

Rotation ratios are Ω over *half* the ocean's vorticity, so a passive tracer has 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from mpisea.common import constants as _constants

__all__ = [
    "bessel_filter",
    "bessel_rotation",
    "circulation_ratio",
    "ellipse_rotation",
    "fit_c0",
    "rankine_rotation",
    "speed_ratio",
    "square_ocean_speed",
    "square_rotation",
    "taylor_ocean_speed",
    "taylor_rotation",
]

_AMPLITUDE = _constants.TAYLOR_GREEN_AMPLITUDE
_EDDY_RADIUS = _constants.TAYLOR_GREEN_CELL_SIZE / 2

_LEAST_PHASE = 1e-4
"""`square_rotation` is 0/0 at γ = 0. At this πγ/2 it is 1, and rounding costs under 10⁻⁷."""
_LEAST_KAPPA = 1e-8
"""The Bessel relations are 0/0 at κ = 0. At this κ they are 1 to rounding."""
_BISECTIONS = 100
"""Each halves the bracket of a root. This is ample for the 53 bits of a double."""


def _arrays(*values: ArrayLike) -> list[np.ndarray]:
    return list(np.broadcast_arrays(*(np.asarray(value, float) for value in values)))


def _is_mean(against: str) -> bool:
    if against not in ("mean", "center"):
        raise ValueError(f"against must be 'mean' or 'center', not {against!r}")
    return against == "mean"


def taylor_rotation(
    size_ratio: ArrayLike, x: ArrayLike = 0, y: ArrayLike = 0, against: str = "mean"
) -> np.ndarray:
    """A disc's rotation ratio from the flow's Taylor series, centred or off centre; for γ ≲ 0.7."""
    gamma, x, y = _arrays(size_ratio, x, y)
    g2 = gamma**2
    r2 = x**2 + y**2
    k = np.pi**2 / 8

    def series(a: float, b: float, c: float) -> np.ndarray:
        return 1 - k * (a * g2 + r2) + k**2 * (b * g2**2 + c * g2 * r2 + (x * y) ** 2)

    ocean = series(1 / 2, 1 / 24, 1 / 4) if _is_mean(against) else series(0, 0, 0)
    return series(1 / 3, 1 / 48, 1 / 6) / ocean


def square_rotation(size_ratio: ArrayLike, against: str = "mean") -> np.ndarray:
    """The rotation ratio of a square aligned with the cell, anywhere in it, under linear drag.

    Against the mean it is 3 (1 − a cot a)/a², with a = πγ/2.
    """
    (gamma,) = _arrays(size_ratio)
    a = np.maximum(np.pi * gamma / 2, _LEAST_PHASE)
    ratio = 3 / a**2 * (1 - a / np.tan(a))
    return ratio if _is_mean(against) else ratio * np.sinc(gamma / 2) ** 2


def _kappa(size_ratio: ArrayLike) -> np.ndarray:
    """The floe's radius times the Taylor-Green wavenumber: κ = πγ/√2."""
    return np.maximum(np.pi * np.asarray(size_ratio, float) / np.sqrt(2), _LEAST_KAPPA)


def bessel_filter(size_ratio: ArrayLike) -> np.ndarray:
    """A disc's mean of the vorticity or velocity over its centre value: 2 J₁(κ)/κ, κ = πγ/√2."""
    from scipy.special import j1

    kappa = _kappa(size_ratio)
    return 2 * j1(kappa) / kappa


def bessel_rotation(size_ratio: ArrayLike, against: str = "mean") -> np.ndarray:
    """A disc's exact rotation ratio under linear drag, anywhere: 8 J₂(κ)/κ² against the centre."""
    from scipy.special import jv

    kappa = _kappa(size_ratio)
    ratio = 8 * jv(2, kappa) / kappa**2
    return ratio / bessel_filter(size_ratio) if _is_mean(against) else ratio


def taylor_ocean_speed(
    size_ratio: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    amplitude: float = _AMPLITUDE,
    eddy_radius: float = _EDDY_RADIUS,
) -> np.ndarray:
    """The speed (m/s) of the mean current under a disc, from the Taylor series.

    γ = 0 gives the speed at the centre. `amplitude` is A (m²/s) and `eddy_radius` R_e (m).
    """
    gamma, x, y = _arrays(size_ratio, x, y)
    g2 = gamma**2
    k2 = (np.pi / 2) ** 2

    def component(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        mix = a**2 + 3 * b**2
        return a * (
            1
            - k2 / 12 * (3 * g2 + 2 * mix)
            + k2**2 / 96 * (g2**2 + 2 * g2 * mix + 8 * (a * b) ** 2)
        )

    return k2 * amplitude / eddy_radius * np.hypot(component(x, y), component(y, x))


def square_ocean_speed(
    size_ratio: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    amplitude: float = _AMPLITUDE,
    eddy_radius: float = _EDDY_RADIUS,
) -> np.ndarray:
    """The speed (m/s) of the mean current under an aligned square. γ = 0 gives it at the centre."""
    gamma, x, y = _arrays(size_ratio, x, y)
    a, b = np.pi * x / 2, np.pi * y / 2
    centre = (
        np.pi / 2 * amplitude / eddy_radius * np.hypot(np.cos(a) * np.sin(b), np.sin(a) * np.cos(b))
    )
    return centre * np.sinc(gamma / 2) ** 2


def speed_ratio(
    mean_speed: ArrayLike, c0: float, center_speed: ArrayLike | None = None
) -> np.ndarray:
    """The speed of a floe that lags the mean current by C₀ (m/s), over that current's speed.

    With `center_speed`, it is over the speed at the floe's centre.
    """
    if center_speed is None:
        center_speed = mean_speed
    mean, reference = _arrays(mean_speed, center_speed)
    return (mean - c0) / reference


def circulation_ratio(mean_speed: ArrayLike, c0: float, center_speed: ArrayLike) -> np.ndarray:
    """The vorticity from the circulation round a floe's track, over the region's true one."""
    return speed_ratio(mean_speed, c0, center_speed)


def fit_c0(mean_speed: ArrayLike, ratio: ArrayLike) -> float:
    """The C₀ (m/s) for which 1 − C₀/`mean_speed` best fits `ratio`, by least squares.

    Pairs that are not finite are left out.
    """
    speed, ratio = _arrays(mean_speed, ratio)
    good = np.isfinite(ratio) & (speed > 0) & np.isfinite(speed)
    if not good.any():
        raise ValueError("there is no finite pair of a positive speed and a ratio")
    return float(np.sum((1 - ratio[good]) / speed[good]) / np.sum(speed[good] ** -2.0))


def rankine_rotation(size_ratio: ArrayLike, drag: str = "quadratic") -> np.ndarray:
    """A centred disc's rotation ratio against the mean, under "linear" or "quadratic" drag."""
    if drag not in ("linear", "quadratic"):
        raise ValueError(f"drag must be 'linear' or 'quadratic', not {drag!r}")
    gamma = np.maximum(np.asarray(size_ratio, float), 1)
    if drag == "linear":
        return 2 - gamma**-2
    # The torque changes sign once between the ratios of the rim's and the core's rotation.
    low, high = np.ones_like(gamma), gamma**2
    for _ in range(_BISECTIONS):
        s = (low + high) / 2
        torque = s**2.5 - s**1.5 * (10 + 4 / gamma**3) / 3 + s**0.5 * (4 / gamma + 5) - 16 / 3
        low = np.where(torque < 0, s, low)
        high = np.where(torque < 0, high, s)
    return low


def ellipse_rotation(a: ArrayLike, b: ArrayLike, dv_dx: ArrayLike, du_dy: ArrayLike) -> np.ndarray:
    """Ω (rad/s) of an ellipse with semi-axes `a` along x and `b` along y.

    It is exact in a linear flow, under linear drag, with no Coriolis force and no turning angle.
    """
    a, b, dv_dx, du_dy = _arrays(a, b, dv_dx, du_dy)
    return (a**2 * dv_dx - b**2 * du_dy) / (a**2 + b**2)
