"""The floe's motion against the ocean's: the quantities whose distributions are taken.

To add one, write its formula as a function like `speed`, and give it an entry in `QUANTITIES`.
`postproc summary` and `pdf` then take it as --quantity, and sweeps with --keep-tracks count it.
"""

import functools
from collections.abc import Callable, Mapping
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


def _as_complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """`real + 1j * imaginary`, in a third of the time."""
    found = np.empty(real.shape, np.result_type(real, np.complex64))
    found.real = real
    found.imag = imaginary
    return found


@cached_on_rows
def place_of(rows: Rows) -> np.ndarray:
    return _as_complex(rows["x"], rows["y"])


@cached_on_rows
def _mean_scale(rows: Rows) -> np.ndarray:
    """Metres of the map per true metre, for each track as a whole, on (floe, 1)."""
    known = np.isfinite(rows["scale"])
    total = np.where(known, rows["scale"], 0).sum(axis=1, keepdims=True)
    return np.where(total > 0, total / np.maximum(known.sum(axis=1, keepdims=True), 1), 1)


@cached_on_rows
def true_place_of(rows: Rows) -> np.ndarray:
    """Places between which each track's own distances are true ones (m). A loop stays closed."""
    scale = _mean_scale(rows)
    return place_of(rows) if (scale == 1).all() else place_of(rows) / scale


def velocity_of(rows: Rows) -> np.ndarray:
    return _as_complex(rows["u"], rows["v"])


def current_of(rows: Rows, against: str) -> np.ndarray:
    return _as_complex(rows[f"ocean_u_{against}"], rows[f"ocean_v_{against}"])


@cached_on_rows
def circuit_of(rows: Rows) -> Circuit:
    # A side is truly longer where the scale is below the track's mean, and adds more circulation.
    longer = (_mean_scale(rows) / rows["scale"]).astype(np.float32)
    velocity = velocity_of(rows) * longer
    current = current_of(rows, "center") * longer
    return circuit(true_place_of(rows), velocity, current)


@cached_on_rows
def _velocity_ratio(rows: Rows, against: str) -> np.ndarray:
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
    return abs(_velocity_ratio(rows, against))


def angle(rows: Rows, against: str) -> np.ndarray:
    """The floe's heading less the current's, counter-clockwise (degrees)."""
    return np.angle(_velocity_ratio(rows, against), deg=True)


def circulation(rows: Rows, against: str) -> np.ndarray:
    """The floe's circulation round its track over the current's, on (floe, 1)."""
    return circuit_of(rows).ratio[:, None]


class Quantity(NamedTuple):
    """All that the statistics, tables and figures know of a quantity."""

    formula: Callable[[Rows, str], np.ndarray]
    """Its values against one of `references`: on (floe, time), or on (floe, 1) for whole tracks."""
    name: str
    """What tables and figures call it."""
    units: str
    """Its units as UDUNITS spells them, such as "m s-1". A pure number has "1"."""
    bandwidth: float | None
    """The kernel's default standard deviation, in `units`: the same for every case and count.

    With None, it is chosen from the data.
    """
    references: tuple[str, ...] = REFERENCES
    """The references that it can be taken against. One that needs none has `("",)`."""
    period: float | None = None
    """The period of an angle, in `units`."""
    least_scale: float = LEAST_SCALE
    """The least scale of its histogram's bins, in `units`. Lower it for a very small quantity."""
    tracer: float | None = None
    """Its value for a passive tracer, which figures mark with a line."""
    axis_labels: Mapping[str, str] = {}
    """Its label in figures for each reference, if `name` will not do."""


QUANTITIES = {
    "rotation": Quantity(
        formula=rotation,
        name="rotation ratio",
        units="1",
        bandwidth=0.005,
        tracer=1.0,
        axis_labels={
            "mean": r"rotation rate $\Omega_f\,/\,(\overline{\omega}_o/2)$",
            "center": r"rotation rate $\Omega_f\,/\,(\omega_{o,C}/2)$",
        },
    ),
    "speed": Quantity(
        formula=speed,
        name="speed ratio",
        units="1",
        bandwidth=0.005,
        tracer=1.0,
        axis_labels={
            "mean": r"speed $V_f\,/\,\overline{V}_o$",
            "center": r"speed $V_f\,/\,V_{o,C}$",
        },
    ),
    "angle": Quantity(
        formula=angle,
        name="angle deviation",
        units="degrees",
        bandwidth=0.25,
        period=360.0,
        tracer=0.0,
        axis_labels={
            "mean": r"angle deviation $\theta_f - \overline{\theta}_o$",
            "center": r"angle deviation $\theta_f - \theta_{o,C}$",
        },
    ),
    "circulation": Quantity(
        formula=circulation,
        name="circulation ratio",
        units="1",
        bandwidth=0.01,
        references=("center",),
        tracer=1.0,
        axis_labels={"center": r"track vorticity $\tilde{\omega}_f\,/\,\tilde{\omega}_o$"},
    ),
}
"""By their names as --quantity. Each bandwidth trades a curve's noise against its blur."""


def evaluate(rows: Rows, quantity: str, against: str) -> np.ndarray:
    """Values on (floe, time), or on (floe, 1) for circulation. Those not finite do not count."""
    with np.errstate(all="ignore"):
        return QUANTITIES[quantity].formula(rows, against)
