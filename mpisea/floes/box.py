"""Tracks of colliding discs in a doubly periodic box.

Contacts take short leapfrog steps. The area integrals are done only once in a longer step,
with their derivatives, and the short steps follow that linearisation. Both are of second order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.contact import Material, add_contacts, contact_frequency
from mpisea.floes.dynamics import Forcing, Model, linearise
from mpisea.floes.neighbours import Neighbours, count_touching, list_neighbours, make_neighbours
from mpisea.floes.tracks import (
    Fleet,
    Floes,
    Pause,
    Saving,
    Tracks,
    as_tracks,
    body_at,
    make_fleet,
    make_record,
    never_saved,
    observe_all,
    output_columns,
)
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import GriddedAir
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, any_lane, double, jit, load, spread
from mpisea.native.triples import (
    Matrix,
    Triple,
    add,
    add_product,
    add_scaled,
    double3,
    load3,
    scale,
    single3,
    store3,
)

LONGEST_DRAG_STEP = 600.0
"""In seconds."""
CONTACT_PHASE = 0.35
"""Radians of the stiffest expected contact's oscillation in one short step."""
UPDATES_PER_CALL = 20_000_000
"""Steps of single floes between two pauses."""
ACCELERATION, BY_TIME, BY_PLACE, BY_MOTION, TRIPLES = 0, 1, 2, 5, 8
"""Where each part of a linearisation begins among its triples, and their number."""


class Box(NamedTuple):
    """What a fleet needs besides itself to collide."""

    near: Neighbours
    material: Material
    force: Flat
    """Three rows: the contacts' force and torque."""
    origin: Flat
    """Six rows: the place and motion about which the drag is linearised."""
    slopes: Flat
    """For each batch, the `TRIPLES` triples of that linearisation."""


def make_box(fleet: Fleet, floes: Floes, size: tuple[float, float], material: Material) -> Box:
    """A box of `size` (m), with the fleet's neighbours listed."""
    n, near = fleet.size, make_neighbours(floes.radius, size, fleet.size)
    call(list_neighbours, near, fleet.place, n, fleet.radius)
    slopes = np.zeros(3 * TRIPLES * n, np.float32)
    return Box(near, material, np.zeros((3, n)), np.zeros((6, n)), slopes)


@jit
def slope_start(i: int, triple: int) -> int:
    """The index in `Box.slopes` of one triple of the batch that begins at floe `i`."""
    return 3 * (TRIPLES * i + triple * WIDTH)


@jit
def relinearise(model: Model, fleet: Fleet, box: Box, start: float, elapsed: float) -> None:
    """Linearise the drag about the present state, at the time `start + elapsed` (s)."""
    n = fleet.size
    for i in range(0, n, WIDTH):
        place, motion = load3(fleet.place, i, n), load3(fleet.motion, i, n)
        store3(box.origin, i, n, place)
        store3(box.origin, 3 * n + i, n, motion)
        found = linearise(model, body_at(fleet, i), place, single3(motion), start, spread(elapsed))
        triples = (found.acceleration, found.by_time, *found.by_place, *found.by_motion)
        for k, triple in enumerate(triples):
            store3(box.slopes, slope_start(i, k), WIDTH, triple)


@jit
def triple_at(box: Box, i: int, triple: int) -> Triple:
    return load3(box.slopes, slope_start(i, triple), WIDTH)


@jit
def matrix_at(box: Box, i: int, first: int) -> Matrix:
    return triple_at(box, i, first), triple_at(box, i, first + 1), triple_at(box, i, first + 2)


@jit
def kick(fleet: Fleet, box: Box, i: int, since: float, step: float) -> None:
    """Change a batch's motion by the contacts and the drag, both at the middle of the step.

    That middle is `since` seconds after the drag was linearised.
    """
    n = fleet.size
    motion, (fx, fy, torque) = load3(fleet.motion, i, n), load3(box.force, i, n)
    radius = load(fleet.radius, i)
    per_mass = load(fleet.area_per_mass, i) / (radius * radius * math.pi)
    contact = fx * per_mass, fy * per_mass, torque * per_mass * 2.0 / (radius * radius)
    moved = single3(add_scaled(load3(fleet.place, i, n), -1.0, load3(box.origin, i, n)))
    faster = single3(add_scaled(motion, -1.0, load3(box.origin, 3 * n + i, n)))
    by_place, by_motion = matrix_at(box, i, BY_PLACE), matrix_at(box, i, BY_MOTION)
    drag = add_scaled(triple_at(box, i, ACCELERATION), since, triple_at(box, i, BY_TIME))
    drag = add_product(add_product(drag, by_place, moved), by_motion, faster)
    drag = add_product(drag, by_motion, scale(step / 2, add(drag, single3(contact))))
    store3(fleet.motion, i, n, add_scaled(motion, step, add(contact, double3(drag))))
    zero = double(spread(0.0))
    store3(box.force, i, n, (zero, zero, zero))


@jit
def move(fleet: Fleet, near: Neighbours, step: float) -> None:
    """Move all floes, and renew the neighbour lists once a floe has used up half their skin."""
    n, stale = fleet.size, False
    for i in range(0, n, WIDTH):
        place = add_scaled(load3(fleet.place, i, n), step, load3(fleet.motion, i, n))
        store3(fleet.place, i, n, place)
        x, y, _ = place
        dx, dy = x - load(near.listed_at, i), y - load(near.listed_at, n + i)
        stale |= any_lane(dx * dx + dy * dy > (near.skin / 2) ** 2)
    if stale:
        list_neighbours(near, fleet.place, n, fleet.radius)


@jit
def box_steps(
    model: Model, fleet: Fleet, box: Box, start: float, step: float, counts: tuple[int, int, int]
) -> None:
    """Take the long steps numbered from `first` up to `last`, each of `short` contact steps.

    Those three are the `counts`. Step 0 begins at `start`, and a contact step lasts `step` (s).
    """
    first, last, short = counts
    for long in range(first, last):
        relinearise(model, fleet, box, start, long * short * step)
        for k in range(short + 1):
            move(fleet, box.near, step / 2 if k == 0 or k == short else step)
            if k < short:
                add_contacts(box.near, fleet, box.material, step, box.force)
                for i in range(0, fleet.size, WIDTH):
                    kick(fleet, box, i, (k + 0.5) * step, step)


def choose_steps(
    flow: Any, forcing: Forcing, material: Material, radius: float, thickness: float
) -> tuple[float, float]:
    """The drag step and contact step (s) for a flow's scales and the least radius and thickness."""
    drag_density = math.hypot(forcing.drag_cos, forcing.drag_sin)
    wind_stress = math.hypot(forcing.wind_x, forcing.wind_y)
    wind_drift = math.sqrt(wind_stress / drag_density) if drag_density else 0
    speed = max(flow.top_speed + wind_drift, 0.01)
    # How fast (1/s) the drag and the Coriolis force change a floe's velocity.
    rate = drag_density * (2 * speed * forcing.quadratic + forcing.linear_speed)
    rate = rate / (material.density * thickness) + abs(forcing.coriolis)
    long = 1 / max(rate, 1 / LONGEST_DRAG_STEP, 20 * speed / flow.detail)
    return long, min(long / 3, CONTACT_PHASE / contact_frequency(material, radius, 2 * speed))


def collide(
    flow: Flow,
    model: Model,
    floes: Floes,
    size: tuple[float, float],
    material: Material,
    times: np.ndarray,
    step_factor: float,
    pause: Pause,
    saving: Saving = never_saved,
) -> Tracks:
    """Tracks in a box of `size`, with each floe's `contacts` and the box's `touching_pairs`."""
    fleet, count = make_fleet(floes, material.density), floes.x.size
    box = make_box(fleet, floes, size, material)
    n, near = fleet.size, box.near
    strongest = model.forcing
    if isinstance(model.air, GriddedAir):
        strongest = strongest._replace(wind_x=model.air.top_stress())
    steps = choose_steps(flow, strongest, material, floes.radius.min(), floes.thickness.min())
    long, short = (step * step_factor for step in steps)
    record, touching = make_record(n, times.size), np.zeros((times.size, count), np.int32)
    stops, progress = flow.stops(times), np.zeros(2, np.int64)
    columns = output_columns(stops, times)
    # `progress` has the number of the next stop, and the long steps taken toward it.
    parts = fleet._asdict() | near._asdict() | record._asdict()
    state = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    with saving(state | {"touching": touching, "progress": progress}) as save_if_due:
        for index in range(progress[0], stops.size):
            start, stop = float(stops[index - 1]) if index else 0.0, float(stops[index])
            if longs := math.ceil((stop - start) / long):
                shorts = math.ceil((stop - start) / longs / short)
                step = (stop - start) / (longs * shorts)
                stride = max(1, UPDATES_PER_CALL // (n * shorts))
                for first in range(progress[1], longs, stride):
                    last = min(first + stride, longs)
                    call(box_steps, model, fleet, box, start, step, (first, last, shorts))
                    progress[1] = last
                    save_if_due()
                    pause()
            if columns[index] >= 0:
                call(observe_all, model, fleet, stop, record, columns[index])
                call(count_touching, near, fleet.place, n, fleet.radius, touching[columns[index]])
            progress[:] = index + 1, 0
    pairs = np.broadcast_to(touching.sum(axis=1) // 2, touching.T.shape)
    return as_tracks(record, count) | {"contacts": touching.T, "touching_pairs": pairs}
