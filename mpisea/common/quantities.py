"""The floe's motion against the ocean's: the quantities whose distributions are taken."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from mpisea.common.circuits import Circuit, circuit

REFERENCES = ("mean", "center")
"""The ocean averaged under the floe, and the ocean at its centroid."""
SLOWEST = 1e-6
"""A current below this (m/s), as at an eddy's very centre, is too weak to compare with."""


class Rows(Protocol):
    """Some floes' variables, by their names in the sweep file."""

    times: np.ndarray

    def __getitem__(self, name: str) -> np.ndarray: ...


def place_of(rows: Rows) -> np.ndarray:
    return rows["x"] + 1j * rows["y"]


def velocity_of(rows: Rows) -> np.ndarray:
    return rows["u"] + 1j * rows["v"]


def current_of(rows: Rows, against: str) -> np.ndarray:
    return rows[f"ocean_u_{against}"] + 1j * rows[f"ocean_v_{against}"]


def circuit_of(rows: Rows) -> Circuit:
    return circuit(place_of(rows), velocity_of(rows), current_of(rows, "center"))


def relative_velocity(rows: Rows, against: str) -> np.ndarray:
    """The floe's complex velocity over the current's."""
    current = current_of(rows, against)
    return np.where(abs(current) > SLOWEST, velocity_of(rows) / current, np.nan)


def rotation(rows: Rows, against: str) -> np.ndarray:
    return 2 * rows["rotation_rate"] / rows[f"ocean_vorticity_{against}"]


def speed(rows: Rows, against: str) -> np.ndarray:
    return abs(relative_velocity(rows, against))


def angle(rows: Rows, against: str) -> np.ndarray:
    return np.angle(relative_velocity(rows, against), deg=True)


def circulation(rows: Rows, against: str) -> np.ndarray:
    return circuit_of(rows).ratio[:, None]


class Quantity(NamedTuple):
    formula: Callable[[Rows, str], np.ndarray]
    name: str
    units: str
    bandwidth: float
    """The kernel's default standard deviation, in `units`: the same for every case and count."""
    references: tuple[str, ...] = REFERENCES


QUANTITIES = {
    "rotation": Quantity(rotation, "rotation ratio", "1", 0.005),
    "speed": Quantity(speed, "speed ratio", "1", 0.005),
    "angle": Quantity(angle, "angle deviation", "degrees", 0.25),
    "circulation": Quantity(circulation, "circulation ratio", "1", 0.01, ("center",)),
}


def evaluate(rows: Rows, quantity: str, against: str) -> np.ndarray:
    """Values on (floe, time), or on (floe, 1) for circulation. Those not finite do not count."""
    with np.errstate(all="ignore"):
        return QUANTITIES[quantity].formula(rows, against)
