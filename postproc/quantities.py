"""The floe's motion against the ocean's: the quantities whose PDFs are drawn."""

import numpy as np

from postproc.loops import circuit_of
from postproc.sweep_file import Chunk

LABELS = {
    ("rotation", "mean"): r"rotation rate $\Omega_f\,/\,(\overline{\omega}_o/2)$",
    ("rotation", "center"): r"rotation rate $\Omega_f\,/\,(\omega_{o,C}/2)$",
    ("speed", "mean"): r"speed $V_f\,/\,\overline{V}_o$",
    ("speed", "center"): r"speed $V_f\,/\,V_{o,C}$",
    ("angle", "mean"): r"angle deviation $\theta_f - \overline{\theta}_o$ (degrees)",
    ("angle", "center"): r"angle deviation $\theta_f - \theta_{o,C}$ (degrees)",
    ("circulation", "center"): r"track vorticity $\tilde{\omega}_f\,/\,\tilde{\omega}_o$",
}
QUANTITIES = tuple(dict.fromkeys(quantity for quantity, _ in LABELS))
SLOWEST = 1e-6
"""A current below this (m/s), as at an eddy's very centre, is too weak to compare with."""


def heading(quantity: str) -> str:
    """The quantity's name above a printed table."""
    return "Angle deviation (degrees)" if quantity == "angle" else f"{quantity.capitalize()} ratio"


def references(quantity: str) -> list[str]:
    """Which ocean values a quantity can be set against."""
    return [against for name, against in LABELS if name == quantity]


def evaluate(chunk: Chunk, quantity: str, against: str) -> np.ndarray:
    """Values on (floe, time), or on (floe, 1) for circulation. Those not finite do not count."""
    with np.errstate(all="ignore"):
        if quantity == "rotation":
            return 2 * chunk["rotation_rate"] / chunk[f"ocean_vorticity_{against}"]
        if quantity == "circulation":
            found = circuit_of(chunk)
            return (found.floe_vorticity / found.ocean_vorticity)[:, None]
        u, v, ocean_u, ocean_v = (
            chunk[n] for n in ("u", "v", f"ocean_u_{against}", f"ocean_v_{against}")
        )
        squared = ocean_u**2 + ocean_v**2
        if quantity == "speed":
            values = np.sqrt((u**2 + v**2) / squared)
        else:
            values = np.degrees(np.arctan2(ocean_u * v - ocean_v * u, ocean_u * u + ocean_v * v))
        return np.where(squared > SLOWEST**2, values, np.nan)
