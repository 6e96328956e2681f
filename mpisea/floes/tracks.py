"""The state of a group of floes, and the record of its tracks."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.dynamics import Body, Model
from mpisea.floes.ocean_below import ocean_below
from mpisea.flows.flow import padded
from mpisea.native.lanes import WIDTH, Flat, double, jit, load, single, store
from mpisea.native.triples import double3, load3, single3, store3

POSITIONS = ("x", "y")
OTHERS = (
    "angle",
    *("u", "v", "rotation_rate"),
    *("ocean_u_mean", "ocean_v_mean", "ocean_vorticity_mean"),
    *("ocean_u_center", "ocean_v_center", "ocean_vorticity_center"),
)

Tracks: TypeAlias = dict[str, np.ndarray]
"""Arrays on (floe, time), by name."""

Pause: TypeAlias = Callable[[], None]
"""Called often during a long computation. It may raise to end it."""

Checkpoint: TypeAlias = dict[str, np.ndarray]
"""A computation's arrays by name, which are all that it needs to go on."""
Checkpointing: TypeAlias = Callable[[Checkpoint], AbstractContextManager[Callable[[], None]]]
"""Fills a computation's arrays as they were last saved, and gives a call that may save them."""


def never_saved(state: Checkpoint) -> AbstractContextManager[Callable[[], None]]:
    """The `Checkpointing` of a computation that has no checkpoints."""
    return nullcontext(lambda: None)


@dataclass(frozen=True)
class Floes:
    """Floes at their release, in metres and radians. `radius` is of the disc of equal area."""

    x: np.ndarray
    y: np.ndarray
    angle: np.ndarray
    radius: np.ndarray
    thickness: np.ndarray
    shape: np.ndarray
    """Each floe's `Shape`, in an array of objects."""


class Fleet(NamedTuple):
    """Floes under way, padded to whole batches of lanes."""

    size: int
    """The number of floes, with the padding. It is the length of each row."""
    place: Flat
    """Rows of x, y (m) and the angle (rad)."""
    motion: Flat
    """Rows of u, v (m/s) and Ω (rad/s)."""
    radius: Flat
    area_per_mass: Flat
    """1/(ρ_f h) (m²/kg)."""


def make_fleet(floes: Floes, ice_density: float) -> Fleet:
    """The floes at rest. `ice_density` is in kg/m³."""
    place = np.stack([padded(floes.x), padded(floes.y), padded(floes.angle)])
    area_per_mass = padded(1 / (ice_density * floes.thickness))
    return Fleet(
        area_per_mass.size, place, np.zeros_like(place), padded(floes.radius), area_per_mass
    )


@jit
def body_at(fleet: Fleet, i: int) -> Body:
    """The sizes of the batch that begins at floe `i`."""
    return Body(single(load(fleet.radius, i)), single(load(fleet.area_per_mass, i)), i)


class Record(NamedTuple):
    """`POSITIONS` in double precision and `OTHERS` in single, on (batch, time, name, lane)."""

    length: int
    """The number of output times."""
    positions: Flat
    others: Flat


def make_record(size: int, length: int) -> Record:
    """An unfilled record of a fleet of that `size`, with `length` output times."""
    positions = np.empty((size // WIDTH, length, len(POSITIONS), WIDTH))
    others = np.empty((size // WIDTH, length, len(OTHERS), WIDTH), np.float32)
    return Record(length, positions, others)


@jit
def observe(model: Model, fleet: Fleet, i: int, time: float, record: Record, column: int) -> None:
    """Record the batch that begins at floe `i`. Column 0 also sets it moving with the water."""
    place = load3(fleet.place, i, fleet.size)
    mean, centre = ocean_below(model, body_at(fleet, i), place, time)
    x, y, angle = place
    mean_u, mean_v, mean_vorticity = mean
    _, _, centre_vorticity = centre
    if column == 0:
        # The water under a floe turns at half its vorticity.
        store3(fleet.motion, i, fleet.size, double3((mean_u, mean_v, mean_vorticity * 0.5)))
    u, v, spin = load3(fleet.motion, i, fleet.size)
    # NaN once the floe has touched land, else 0.
    nan_if_grounded = (u + double(mean_u + mean_vorticity + centre_vorticity)) * 0.0
    motion = u + nan_if_grounded, v + nan_if_grounded, spin + nan_if_grounded
    store3(fleet.motion, i, fleet.size, motion)
    slot = i * record.length + column * WIDTH
    store(record.positions, 2 * slot, x + nan_if_grounded)
    store(record.positions, 2 * slot + WIDTH, y + nan_if_grounded)
    values = (single(angle), *single3(motion), *mean, *centre)
    for k, value in enumerate(values):
        store(record.others, len(OTHERS) * slot + k * WIDTH, value + single(nan_if_grounded))


def as_tracks(record: Record, count: int) -> Tracks:
    """The first `count` floes of a record."""
    tracks: Tracks = {}
    for names, block in ((POSITIONS, record.positions), (OTHERS, record.others)):
        by_name = np.ascontiguousarray(block.transpose(2, 0, 3, 1))
        rows = by_name.reshape(len(names), -1, record.length)[:, :count]
        tracks.update(zip(names, rows, strict=True))
    return tracks


def output_columns(stops: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each stop, its column in the record, or −1."""
    return np.where(np.isin(stops, times), np.searchsorted(times, stops), -1)


@jit
def observe_all(model: Model, fleet: Fleet, time: float, record: Record, column: int) -> None:
    """Record the whole fleet in a column."""
    for i in range(0, fleet.size, WIDTH):
        observe(model, fleet, i, time, record, column)
