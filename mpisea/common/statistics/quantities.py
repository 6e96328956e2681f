"""The floe's motion against the ocean's: the quantities whose distributions are taken."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from mpisea.common.statistics.circuits import Circuit, circuit
from mpisea.common.statistics.histogram import BLOCK_SAMPLES, LEAST_SCALE

REFERENCES = ("mean", "center")
"""The ocean averaged under the floe, and the ocean at its centroid."""
SLOWEST = 1e-6
"""A current below this (m/s), as at an eddy's very centre, is too weak to compare with."""
Result = TypeVar("Result")


class Rows(Protocol):
    """Some floes' variables, by their names in the sweep file, and the map's `scale` at each."""

    times: np.ndarray
    derived: dict[Any, Any]
    """The cache of the functions that are marked `cached_on_rows`."""

    def __getitem__(self, name: str) -> np.ndarray: ...


class Subset:
    """Some of the `floes` of other `Rows`, chosen by a slice or a mask. It is `Rows` itself."""

    def __init__(self, rows: Rows, floes: slice | np.ndarray) -> None:
        self.rows = rows
        self.floes = floes
        self.times = rows.times
        self.derived: dict[Any, Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.rows[name][self.floes]


def cached_on_rows(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compute what several quantities and selections need only once for the same rows."""

    @functools.wraps(function)
    def cached(rows: Rows, *more: Any) -> Result:
        if (function, more) not in rows.derived:
            rows.derived[function, more] = function(rows, *more)
        result: Result = rows.derived[function, more]
        return result

    return cached


@cached_on_rows
def blocks_of(rows: Rows) -> list[Subset]:
    """Split the floes, in order, into blocks that fit the processor's cache."""
    size = max(1, BLOCK_SAMPLES // rows.times.size)
    starts = range(0, len(rows["case"]), size)
    return [Subset(rows, slice(start, start + size)) for start in starts]


def as_complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """`real + 1j * imaginary`, in a third of the time."""
    found = np.empty(real.shape, np.result_type(real, np.complex64))
    found.real = real
    found.imag = imaginary
    return found


@cached_on_rows
def place_of(rows: Rows) -> np.ndarray:
    return as_complex(rows["x"], rows["y"])


@cached_on_rows
def mean_scale(rows: Rows) -> np.ndarray:
    """Metres of the map per true metre, for each track as a whole, on (floe, 1)."""
    known = np.isfinite(rows["scale"])
    total = np.where(known, rows["scale"], 0).sum(axis=1, keepdims=True)
    return np.where(total > 0, total / np.maximum(known.sum(axis=1, keepdims=True), 1), 1)


@cached_on_rows
def true_place_of(rows: Rows) -> np.ndarray:
    """Places between which each track's own distances are true ones (m). A loop stays closed."""
    scale = mean_scale(rows)
    return place_of(rows) if (scale == 1).all() else place_of(rows) / scale


def velocity_of(rows: Rows) -> np.ndarray:
    return as_complex(rows["u"], rows["v"])


def current_of(rows: Rows, against: str) -> np.ndarray:
    return as_complex(rows[f"ocean_u_{against}"], rows[f"ocean_v_{against}"])


@cached_on_rows
def circuit_of(rows: Rows) -> Circuit:
    # A side is truly longer where the scale is below the track's mean, and adds more circulation.
    longer = (mean_scale(rows) / rows["scale"]).astype(np.float32)
    velocity = velocity_of(rows) * longer
    current = current_of(rows, "center") * longer
    return circuit(true_place_of(rows), velocity, current)


@cached_on_rows
def relative_velocity(rows: Rows, against: str) -> np.ndarray:
    """The floe's complex velocity over the current's."""
    current = current_of(rows, against)
    ratio = velocity_of(rows) / current
    ratio[current.real**2 + current.imag**2 <= SLOWEST**2] = np.nan
    return ratio


def rotation(rows: Rows, against: str) -> np.ndarray:
    """Ω / (ζ/2): the floe's rotation rate over half the ocean's vorticity."""
    return 2 * rows["rotation_rate"] / rows[f"ocean_vorticity_{against}"]


def speed(rows: Rows, against: str) -> np.ndarray:
    """The floe's speed over the current's."""
    return abs(relative_velocity(rows, against))


def angle(rows: Rows, against: str) -> np.ndarray:
    """The floe's heading less the current's, counter-clockwise (degrees)."""
    return np.angle(relative_velocity(rows, against), deg=True)


def circulation(rows: Rows, against: str) -> np.ndarray:
    """The floe's circulation round its track over the current's, on (floe, 1)."""
    return circuit_of(rows).ratio[:, None]


class Quantity(NamedTuple):
    formula: Callable[[Rows, str], np.ndarray]
    name: str
    units: str
    bandwidth: float | None
    """The kernel's default standard deviation, in `units`: the same for every case and count.

    A user's own quantity has none, so one is chosen from the data.
    """
    references: tuple[str, ...] = REFERENCES
    period: float | None = None
    """After which an angle repeats, in `units`."""
    least_scale: float = LEAST_SCALE
    """Of its histogram's bins, in `units`."""


QUANTITIES = {
    "rotation": Quantity(rotation, "rotation ratio", "1", 0.005),
    "speed": Quantity(speed, "speed ratio", "1", 0.005),
    "angle": Quantity(angle, "angle deviation", "degrees", 0.25, period=360.0),
    "circulation": Quantity(circulation, "circulation ratio", "1", 0.01, ("center",)),
}


def evaluate(rows: Rows, quantity: str, against: str) -> np.ndarray:
    """Values on (floe, time), or on (floe, 1) for circulation. Those not finite do not count."""
    with np.errstate(all="ignore"):
        return QUANTITIES[quantity].formula(rows, against)
