"""The state of a group of floes, and the record of its tracks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.dynamics import Body, Model, ocean_below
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


@dataclass(frozen=True)
class Floes:
    """Floes at their release: metres and radians."""

    x: np.ndarray
    y: np.ndarray
    angle: np.ndarray
    radius: np.ndarray
    thickness: np.ndarray


class Fleet(NamedTuple):
    """Floes under way, padded to whole batches. `place` and `motion` have three rows each."""

    size: int
    place: Flat
    motion: Flat
    radius: Flat
    lightness: Flat


def make_fleet(floes: Floes, ice_density: float) -> Fleet:
    place = np.stack([padded(floes.x), padded(floes.y), padded(floes.angle)])
    lightness = padded(1 / (ice_density * floes.thickness))
    return Fleet(lightness.size, place, np.zeros_like(place), padded(floes.radius), lightness)


@jit
def body_at(fleet: Fleet, i: int) -> Body:
    return Body(single(load(fleet.radius, i)), single(load(fleet.lightness, i)))


class Record(NamedTuple):
    """`POSITIONS` in double precision and `OTHERS` in single, on (batch, time, name, lane)."""

    length: int
    positions: Flat
    others: Flat


def make_record(size: int, length: int) -> Record:
    positions = np.empty((size // WIDTH, length, len(POSITIONS), WIDTH))
    others = np.empty((size // WIDTH, length, len(OTHERS), WIDTH), np.float32)
    return Record(length, positions, others)


@jit
def observe(model: Model, fleet: Fleet, i: int, time: float, record: Record, column: int) -> None:
    """Record the batch that begins at floe `i`. Column 0 also sets it moving with the water."""
    place = load3(fleet.place, i, fleet.size)
    mean, centre = ocean_below(model, body_at(fleet, i), place, time)
    if column == 0:
        store3(fleet.motion, i, fleet.size, double3((mean[0], mean[1], mean[2] * 0.5)))
    motion = load3(fleet.motion, i, fleet.size)
    # NaN once the floe has touched land, else 0.
    void = (motion[0] + double(mean[0] + mean[2] + centre[2])) * 0.0
    motion = motion[0] + void, motion[1] + void, motion[2] + void
    store3(fleet.motion, i, fleet.size, motion)
    slot = i * record.length + column * WIDTH
    store(record.positions, 2 * slot, place[0] + void)
    store(record.positions, 2 * slot + WIDTH, place[1] + void)
    values = (single(place[2]), *single3(motion), *mean, *centre)
    for k, value in enumerate(values):
        store(record.others, len(OTHERS) * slot + k * WIDTH, value + single(void))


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
    for i in range(0, fleet.size, WIDTH):
        observe(model, fleet, i, time, record, column)
