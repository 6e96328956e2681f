"""Places floes in a periodic box without overlap.

Discs are pushed apart from random places. Other shapes start small, inside such discs, and then
grow to their size while their contacts push and turn them, damped and without friction.
"""

import math
from dataclasses import replace

import numpy as np

from mpisea.floes.collisions.contact import Material
from mpisea.floes.collisions.leapfrog import Box, Stepper, make_box
from mpisea.floes.collisions.neighbours import Neighbours, list_neighbours, make_neighbours
from mpisea.floes.collisions.overlaps.kinds import distinct_shapes, has_edges, stiffest_chord
from mpisea.floes.collisions.overlaps.outlines import TOLERANCE, contact_outline
from mpisea.floes.collisions.overlaps.polygons import Polygons
from mpisea.floes.collisions.slip_law import make_drag
from mpisea.floes.shapes import Ellipse
from mpisea.floes.tracks import Floes, Pause
from mpisea.flows.flow import padded
from mpisea.native.kernel import bound
from mpisea.native.lanes import Flat, jit

DISC_CLEARANCE = 1.002
"""Discs are swollen by this factor while they are pushed apart."""
CLEARANCE = 0.008
"""Other outlines are moved outward by so many radii."""
ROUNDING = 1e-6
"""In radii. Single precision cannot tell a gap or an overlap below this from a touch."""
LOOSE = 0.55
"""The share of the box that the circles round those shapes cover, at most, when they start."""
STEPS_PER_ROUND = 20
MOST_ROUNDS = 1000
GROWTH, MOST_SUNK = 0.012, 0.07
"""Floes grow by so many half-widths after each round in which none sank deeper than so many."""
PATIENCE, HOPE = 100, 5
"""They have jammed if, over the last `PATIENCE` rounds, they grew in fewer than one in `HOPE`, and
at that pace they need more than `HOPE` times as long again."""
SETTLING_ROUNDS = 150
"""At their full size, they have so long to come clear."""
PHASE = 0.5
"""Radians of the stiffest contact's oscillation in one step."""
GROWING_DAMPING, SETTLING_DAMPING = 0.006, 0.03
"""The share of its speed that a floe loses in one step. Lively floes find more room."""
SLIPPERY = Material(density=1.0, youngs_modulus=1.0, shear_ratio=0.0, friction=0.0)


@jit
def push_apart(near: Neighbours, place: Flat, speed: Flat, least: Flat) -> None:
    """A round of damped descent on the overlaps of swollen discs. The smaller gives way more.

    `least` gets the least distance of two discs at the end, over the sum of their radii.
    """
    n, radius = near.stride, near.reach
    for _ in range(STEPS_PER_ROUND):
        for i in range(2 * n):
            place[i] += speed[i]
            speed[i] *= 0.9
        list_neighbours(near, place)
        least[0] = math.inf
        for row in range(near.pairs.filled[0]):
            i, j = near.pairs.first[row], near.pairs.second[row]
            dx, dy = np.float64(near.gap_x[row]), np.float64(near.gap_y[row])
            apart = math.sqrt(dx * dx + dy * dy) / (radius[i] + radius[j])
            least[0] = min(least[0], apart)
            if apart < DISC_CLEARANCE:
                push = 0.3 * (DISC_CLEARANCE / apart - 1.0)
                share = radius[j] ** 2 / (radius[i] ** 2 + radius[j] ** 2)
                speed[i] -= share * push * dx
                speed[n + i] -= share * push * dy
                speed[j] += (1.0 - share) * push * dx
                speed[n + j] += (1.0 - share) * push * dy


def pack_discs(
    radius: np.ndarray, size: tuple[float, float], uniform: np.ndarray, pause: Pause
) -> np.ndarray | None:
    """Rows of x and y, from rows of `uniform` numbers; None if the discs jam."""
    near, least = make_neighbours(radius, radius, size), np.zeros(1)
    place, speed = np.zeros((2, 2, near.stride))
    place[:, : radius.size] = uniform * np.array(size)[:, None]
    one_round = bound(push_apart, near, place, speed, least)
    for _ in range(MOST_ROUNDS):
        near.overflowed[0] = 0
        one_round()
        if least[0] > 1 + ROUNDING and not near.overflowed[0]:
            return place[:, : radius.size]
        pause()
    return None


def damped_box(floes: Floes, size: tuple[float, float], margin: float, turning: bool) -> Box:
    """With k = 1, and masses at which floes of all sizes are about as quick in steps of 1."""
    shapes, which = distinct_shapes(floes)
    chord = np.array([stiffest_chord(shape, MOST_SUNK) for shape in shapes])[which]
    gyration = np.array([shape.reach**2 / 2 for shape in shapes])[which]
    box = make_box(floes, size, SLIPPERY, 1.0, margin)
    box.softness[:], box.per_mass[:] = 0.5, padded(PHASE**2 / (2 * chord * floes.radius))
    box.per_inertia[:] = turning * box.per_mass / padded(gyration * floes.radius**2)
    # Growth presses floes together without any work that their contacts could count.
    contacts = box.contacts._replace(counts_work=0)
    return box._replace(contacts=contacts, drag=make_drag(box.fleet.size, GROWING_DAMPING))


def moved(floes: Floes, place: np.ndarray, size: tuple[float, float]) -> Floes:
    """At rows of x, y and the angle, brought into the box."""
    x, y, angle = place[:, : floes.x.size]
    return replace(floes, x=x % size[0], y=y % size[1], angle=angle.copy())


def pack(
    floes: Floes, size: tuple[float, float], uniform: np.ndarray, pause: Pause, turning: bool = True
) -> Floes | None:
    """The floes clear of each other, from two rows of `uniform` numbers; None if they jam.

    They keep their angles unless they are `turning`.
    """
    shapes, _ = distinct_shapes(floes)
    if shapes == [Ellipse()]:
        place = pack_discs(floes.radius, size, uniform, pause)
        return None if place is None else moved(floes, np.vstack([place, floes.angle]), size)
    # The true outlines must be clear too, not only the simplified ones.
    slack = TOLERANCE if has_edges(shapes) else 0.0
    box = damped_box(floes, size, slack + CLEARANCE, turning)
    count, reach, stepper = floes.x.size, box.near.reach.astype(float), Stepper(box)
    scale = min(1.0, math.sqrt(LOOSE * size[0] * size[1] / (math.pi * np.sum(reach**2))))
    place = pack_discs(scale * reach[:count], size, uniform, pause)
    if place is None:
        return None
    box.fleet.place[:2, :count] = place
    growth = GROWTH * np.min(floes.radius / reach[:count]) ** 2
    if not grow(stepper, math.ceil(-math.log(scale) / growth), scale, pause):
        return None
    box.drag.triples[:] = make_drag(box.fleet.size, SETTLING_DAMPING).triples
    judge = Stepper(make_box(floes, size, SLIPPERY, 1.0, slack))
    for _ in range(SETTLING_ROUNDS):
        judge.box.fleet.place[:] = box.fleet.place
        if not judge.touching().any():
            packed = moved(floes, box.fleet.place, size)
            return None if overlapping(packed, size).size else packed
        stepper.run(1.0, STEPS_PER_ROUND)
        pause()
    return None


def grow(stepper: Stepper, stages: int, scale: float, pause: Pause) -> bool:
    """Bring floes from a `scale` of their size to all of it, in stages; unless they jam."""
    near, deepest = stepper.box.near, stepper.box.contacts.deepest
    reach, left = near.reach.copy(), [stages]
    while left[-1]:
        if len(left) > PATIENCE and HOPE * (left[-PATIENCE] - left[-1]) < min(left[-1], PATIENCE):
            return False
        if len(left) == 1 or left[-1] < left[-2]:
            near.reach[:], near.listed_at[:] = reach * scale ** (left[-1] / stages), np.inf
        deepest[0] = 0.0
        stepper.run(1.0, STEPS_PER_ROUND)
        left.append(left[-1] - int(deepest[0] < MOST_SUNK))
        pause()
    near.reach[:], near.listed_at[:] = reach, np.inf
    return True


def overlapping(floes: Floes, size: tuple[float, float]) -> np.ndarray:
    """The indices of the floes that overlap another. If very many do, it may be only some."""
    box = make_box(floes, size, SLIPPERY, 1.0, -ROUNDING)
    found = Stepper(box).touching() > 0
    if isinstance(box.geometry, Polygons):
        found[nested(floes, box.near)] = True
    return np.flatnonzero(found)


def nested(floes: Floes, near: Neighbours) -> np.ndarray:
    """Both floes of each listed pair in which one has a point well inside the other.

    That finds a polygon wholly within another, where no edges cross.
    """
    import shapely

    shapes, which = distinct_shapes(floes)
    outlines = np.array([shapely.Polygon(contact_outline(shape)) for shape in shapes])
    inner = (shapely.get_coordinates(shapely.point_on_surface(outlines)) @ (1, 1j))[which]
    rows, axis = slice(near.pairs.filled[0]), floes.radius * np.exp(1j * floes.angle)
    i, j = near.pairs.first[rows], near.pairs.second[rows]
    gap = near.gap_x[rows] + 1j * near.gap_y[rows]
    i, j, gap = np.concatenate([i, j]), np.concatenate([j, i]), np.concatenate([gap, -gap])
    point = (gap + inner[j] * axis[j]) / axis[i]
    inside = shapely.contains_xy(outlines[which[i]], point.real, point.imag)
    return np.union1d(i[inside], j[inside])
