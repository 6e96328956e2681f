"""The short steps of colliding floes: drift, kick, drift.

Places and motions are summed in double precision. Forces are found in single precision.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.collisions.contact import Contacts, Material, add_contacts, compliance_of
from mpisea.floes.collisions.neighbours import Neighbours, list_neighbours
from mpisea.floes.collisions.overlaps.geometry import relist
from mpisea.floes.collisions.overlaps.kinds import make_geometry
from mpisea.floes.collisions.overlaps.polygons import Polygons
from mpisea.floes.collisions.slip_law import SlipLaw, drag_in_step, make_drag, note_move
from mpisea.floes.tracks import Fleet, Floes, make_fleet
from mpisea.flows.flow import padded
from mpisea.native.kernel import bound
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    aligned_zeros,
    any_lane,
    double,
    fraction,
    jit,
    load,
    load4,
    sin_cos,
    single,
    spread,
    store,
    store4,
)
from mpisea.native.triples import Triple, add, add_scaled, double3, load3, single3, store3


class Box(NamedTuple):
    """Floes that collide. Its arrays are all that a run needs to go on."""

    fleet: Fleet
    geometry: Any
    near: Neighbours
    contacts: Contacts
    drag: SlipLaw
    per_mass: Flat
    per_inertia: Flat
    compliance: Flat
    touching: Flat
    """For each floe, the number of floes that it overlapped in the last step."""
    steps: Flat
    """The length (s) and the number of the steps to take."""


def make_box(
    floes: Floes, size: tuple[float, float], material: Material, gyration: Any, margin: float = 0.0
) -> Box:
    """Floes at rest and without drag, in a box of `size` (m).

    `gyration` is a rule's. Outlines are moved outward by `margin` radii.
    """
    fleet = make_fleet(floes, material.density)
    n = fleet.size
    geometry, near = make_geometry(floes, size, margin)
    place, motion = aligned_zeros((2, 3, n), float)
    place[:] = fleet.place
    per_mass, per_inertia = aligned_zeros((2, n), float)
    per_mass[:] = fleet.area_per_mass / (math.pi * fleet.radius**2)
    per_inertia[:] = per_mass / (gyration * fleet.radius**2)
    compliance, touching = aligned_zeros((2, n))
    compliance[:] = padded(compliance_of(material, floes.radius, floes.thickness))
    surface, loads = aligned_zeros((2, n, 4))
    counts_work = int(isinstance(geometry, Polygons))
    return Box(
        fleet=fleet._replace(place=place, motion=motion),
        geometry=geometry,
        near=near,
        contacts=Contacts(material, counts_work, surface, loads, deepest=np.zeros(3)),
        drag=make_drag(n),
        per_mass=per_mass,
        per_inertia=per_inertia,
        compliance=compliance,
        touching=touching,
        steps=np.zeros(2),
    )


def arrays_in(parts: Any, name: str = "box") -> Iterator[tuple[str, np.ndarray]]:
    """Each array in nested named tuples, with a name of its own."""
    if isinstance(parts, np.ndarray):
        yield name, parts
    for field in getattr(parts, "_fields", ()):
        yield from arrays_in(getattr(parts, field), f"{name}.{field}")


class Stepper:
    """Steps a box, at little cost for each call."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.kernel = bound(_take_steps, box)

    def run(self, step: float, count: int) -> None:
        """Take `count` steps of `step` seconds, from when the drag was renewed."""
        self.box.steps[0] = step
        self.box.steps[1] = count
        self.kernel()

    def touching(self) -> np.ndarray:
        """For each floe, the number of floes that it overlaps now."""
        self.run(0.0, 1)
        return self.box.touching[: self.box.near.floes]


@jit
def _kicked(box: Box, i: int, motion: Triple, since: float, step: float) -> Triple:
    """A batch's motion after a step's contacts and drag, both taken at the middle of the step.

    That middle is `since` seconds after the drag was renewed.
    """
    fx, fy, torque, touching = load4(box.contacts.loads, 4 * i)
    zero = spread(0.0)
    store4(box.contacts.loads, 4 * i, (zero, zero, zero, zero))
    store(box.touching, i, touching)
    store(box.drag.has_touched, i, load(box.drag.has_touched, i) + touching)
    per_mass = load(box.per_mass, i)
    per_inertia = load(box.per_inertia, i)
    # In double precision, so that contacts conserve momentum to rounding.
    contact = double(fx) * per_mass, double(fy) * per_mass, double(torque) * per_inertia
    drag = drag_in_step(box.drag, i, single3(motion), single3(contact), since, step)
    return add_scaled(motion, step, add(contact, double3(drag)))


@jit
def _move(box: Box, i: int, motion: Triple, seconds: float) -> bool:
    """Move a batch, and say whether one of its floes has used up half the skin."""
    near = box.near
    n = box.fleet.size
    u, v, spin = single3(motion)
    place = add_scaled(load3(box.fleet.place, i, n), seconds, motion)
    store3(box.fleet.place, i, n, place)
    note_move(box.drag, i, (u, v, spin), seconds)
    store4(box.contacts.surface, 4 * i, (u, v, spin, load(box.compliance, i)))
    x, y, angle = place
    dx, dy = single(x - load(near.listed_at, i)), single(y - load(near.listed_at, n + i))
    reach = load(near.reach, i)
    sin, cos = spread(0.0), spread(1.0)
    if box.geometry.turns:
        sin, cos = sin_cos(single(fraction(angle * (0.5 / math.pi))))
    store4(near.pose, 4 * i, (dx, dy, reach * cos, reach * sin))
    return any_lane(dx * dx + dy * dy > (near.skin / 2) ** 2)


@jit
def _take_steps(box: Box) -> None:
    """Take the steps of `box.steps`. The drifts of two steps that meet are done as one."""
    fleet = box.fleet
    step = box.steps[0]
    count = int(box.steps[1])
    for k in range(count + 1):
        stale = False
        for i in range(0, fleet.size, WIDTH):
            motion = load3(fleet.motion, i, fleet.size)
            if k:
                motion = _kicked(box, i, motion, (k - 0.5) * step, step)
                store3(fleet.motion, i, fleet.size, motion)
            seconds = step / 2 if k == 0 or k == count else step
            stale |= _move(box, i, motion, seconds)
        if k < count:
            if stale:
                list_neighbours(box.near, fleet.place)
                relist(box.geometry, box.near)
            add_contacts(box.contacts, box.geometry, box.near, step)
