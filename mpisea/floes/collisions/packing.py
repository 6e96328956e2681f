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
"""Discs are swollen by this factor while they are pushed apart, so that they end clear."""
DISC_MOMENTUM = 0.9
"""The share of its speed that a disc keeps in each step of the descent."""
DISC_PUSH = 0.3
"""The share of their overlap by which two discs speed apart in a step. Too much overshoots."""
CLEARANCE = 0.008
"""Other outlines are moved outward by so many radii, so that they end clear."""
ROUNDING = 1e-6
"""Single precision cannot tell a gap or an overlap below so many radii from a touch."""
LOOSE = 0.55
"""The share of the box that the circles round growing shapes cover, at most, at the start."""
STEPS_PER_ROUND = 20
"""A *round* is the steps between two looks at the overlaps."""
MOST_ROUNDS = 1000
"""Discs that are not clear after so many rounds have jammed."""
GROWTH = 0.012
MOST_PENETRATION = 0.07
"""Floes grow by `GROWTH` half-widths after each round in which no overlap was deeper than this
many. Slower growth reaches higher concentrations, and takes longer."""
STALL_ROUNDS = 100
STALL_FACTOR = 5
"""Floes have jammed if they grew in fewer than one in `STALL_FACTOR` of the last `STALL_ROUNDS`
rounds, and at that pace need more than `STALL_FACTOR` times as long again."""
SETTLING_ROUNDS = 150
"""At their full size, floes have so many rounds to come clear."""
PHASE = 0.5
"""Radians of the stiffest contact's oscillation in one step. Leapfrog is stable up to 2."""
GROWING_DAMPING = 0.006
SETTLING_DAMPING = 0.03
"""The share of its speed that a floe loses in one step. Lively floes find more room."""
FRICTIONLESS = Material(density=1.0, youngs_modulus=1.0, shear_ratio=0.0, friction=0.0)


@jit
def _push_apart(near: Neighbours, place: Flat, speed: Flat, least: Flat) -> None:
    """A round of damped descent on the overlaps of swollen discs. The smaller gives way more.

    `least` gets the least distance of two discs at the end, over the sum of their radii.
    """
    n = near.stride
    radius = near.reach
    for _ in range(STEPS_PER_ROUND):
        for i in range(2 * n):
            place[i] += speed[i]
            speed[i] *= DISC_MOMENTUM
        list_neighbours(near, place)
        least[0] = math.inf
        for row in range(near.pairs.filled[0]):
            i, j = near.pairs.first[row], near.pairs.second[row]
            dx, dy = np.float64(near.gap_x[row]), np.float64(near.gap_y[row])
            apart = math.sqrt(dx * dx + dy * dy) / (radius[i] + radius[j])
            least[0] = min(least[0], apart)
            if apart < DISC_CLEARANCE:
                push = DISC_PUSH * (DISC_CLEARANCE / apart - 1.0)
                share = radius[j] ** 2 / (radius[i] ** 2 + radius[j] ** 2)
                speed[i] -= share * push * dx
                speed[n + i] -= share * push * dy
                speed[j] += (1.0 - share) * push * dx
                speed[n + j] += (1.0 - share) * push * dy


def pack_discs(
    radius: np.ndarray, size: tuple[float, float], uniform: np.ndarray, pause: Pause
) -> np.ndarray | None:
    """Rows of x and y, from rows of `uniform` numbers; None if the discs jam."""
    near = make_neighbours(radius, radius, size)
    least = np.zeros(1)
    place, speed = np.zeros((2, 2, near.stride))
    place[:, : radius.size] = uniform * np.array(size)[:, None]
    one_round = bound(_push_apart, near, place, speed, least)
    for _ in range(MOST_ROUNDS):
        near.overflowed[0] = 0
        one_round()
        if least[0] > 1 + ROUNDING and not near.overflowed[0]:
            return place[:, : radius.size]
        pause()
    return None


def _damped_box(floes: Floes, size: tuple[float, float], margin: float, turning: bool) -> Box:
    """A box with k = 1, and masses at which floes of all sizes are about as quick in steps of 1."""
    shapes, which = distinct_shapes(floes)
    chord = np.array([stiffest_chord(shape, MOST_PENETRATION) for shape in shapes])[which]
    gyration = np.array([shape.reach**2 / 2 for shape in shapes])[which]
    box = make_box(floes, size, FRICTIONLESS, 1.0, margin)
    box.compliance[:] = 0.5
    box.per_mass[:] = padded(PHASE**2 / (2 * chord * floes.radius))
    if turning:
        box.per_inertia[:] = box.per_mass / padded(gyration * floes.radius**2)
    else:
        box.per_inertia[:] = 0.0
    # Growth presses floes together without any work that their contacts could count.
    contacts = box.contacts._replace(counts_work=0)
    return box._replace(contacts=contacts, drag=make_drag(box.fleet.size, GROWING_DAMPING))


def _moved(floes: Floes, place: np.ndarray, size: tuple[float, float]) -> Floes:
    """The floes at rows of x, y and the angle, brought into the box."""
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
        if place is None:
            return None
        return _moved(floes, np.vstack([place, floes.angle]), size)
    # The true outlines must be clear too, not only the simplified ones.
    slack = TOLERANCE if has_edges(shapes) else 0.0
    box = _damped_box(floes, size, slack + CLEARANCE, turning)
    count = floes.x.size
    reach = box.near.reach.astype(float)
    stepper = Stepper(box)
    scale = min(1.0, math.sqrt(LOOSE * size[0] * size[1] / (math.pi * np.sum(reach**2))))
    place = pack_discs(scale * reach[:count], size, uniform, pause)
    if place is None:
        return None
    box.fleet.place[:2, :count] = place
    growth = GROWTH * np.min(floes.radius / reach[:count]) ** 2
    stages = math.ceil(-math.log(scale) / growth)
    if not _grow(stepper, stages, scale, pause):
        return None
    box.drag.triples[:] = make_drag(box.fleet.size, SETTLING_DAMPING).triples
    checker = Stepper(make_box(floes, size, FRICTIONLESS, 1.0, slack))
    for _ in range(SETTLING_ROUNDS):
        checker.box.fleet.place[:] = box.fleet.place
        if not checker.touching().any():
            packed = _moved(floes, box.fleet.place, size)
            return None if overlapping(packed, size).size else packed
        stepper.run(1.0, STEPS_PER_ROUND)
        pause()
    return None


def _grow(stepper: Stepper, stages: int, scale: float, pause: Pause) -> bool:
    """Bring floes from a `scale` of their size to all of it, in stages; unless they jam."""
    near = stepper.box.near
    deepest = stepper.box.contacts.deepest
    reach = near.reach.copy()
    # How many stages were left at the start, and after each round.
    left = [stages]
    while left[-1]:
        if _has_stalled(left):
            return False
        if len(left) == 1 or left[-1] < left[-2]:
            near.reach[:] = reach * scale ** (left[-1] / stages)
            near.listed_at[:] = np.inf
        deepest[0] = 0.0
        stepper.run(1.0, STEPS_PER_ROUND)
        if deepest[0] < MOST_PENETRATION:
            left.append(left[-1] - 1)
        else:
            left.append(left[-1])
        pause()
    near.reach[:] = reach
    near.listed_at[:] = np.inf
    return True


def _has_stalled(left: list[int]) -> bool:
    """Whether growing floes have jammed, from the stages that were left after each round."""
    if len(left) <= STALL_ROUNDS:
        return False
    recent_stages = left[-STALL_ROUNDS] - left[-1]
    return STALL_FACTOR * recent_stages < min(left[-1], STALL_ROUNDS)


def overlapping(floes: Floes, size: tuple[float, float]) -> np.ndarray:
    """The indices of the floes that overlap another. If very many do, it may be only some."""
    box = make_box(floes, size, FRICTIONLESS, 1.0, -ROUNDING)
    found = Stepper(box).touching() > 0
    if isinstance(box.geometry, Polygons):
        found[_nested(floes, box.near)] = True
    return np.flatnonzero(found)


def _nested(floes: Floes, near: Neighbours) -> np.ndarray:
    """Find both floes of each listed pair in which one has a point well inside the other.

    That finds a polygon wholly within another, where no edges cross.
    """
    import shapely

    shapes, which = distinct_shapes(floes)
    outlines = np.array([shapely.Polygon(contact_outline(shape)) for shape in shapes])
    inner = (shapely.get_coordinates(shapely.point_on_surface(outlines)) @ (1, 1j))[which]
    rows = slice(near.pairs.filled[0])
    axis = floes.radius * np.exp(1j * floes.angle)
    i, j = near.pairs.first[rows], near.pairs.second[rows]
    gap = near.gap_x[rows] + 1j * near.gap_y[rows]
    # Each pair is tried both ways round. Points are complex numbers, in the frame of floe i.
    i, j = np.concatenate([i, j]), np.concatenate([j, i])
    gap = np.concatenate([gap, -gap])
    point = (gap + inner[j] * axis[j]) / axis[i]
    inside = shapely.contains_xy(outlines[which[i]], point.real, point.imag)
    return np.union1d(i[inside], j[inside])
