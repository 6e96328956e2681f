"""The law of contact between floes of any shape.

The normal force is k A, with A the overlap area, k = E h₁h₂ / (h₁r₂ + h₂r₁) and r = √(floe area).
Friction is a spring of stiffness (G/E) k × chord, capped at μ times the normal force.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.collisions.links import CHORD, FRICTION, PUSH, RELIEF, WORK, Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.geometry import Overlap, find_contacts, overlap_at
from mpisea.floes.collisions.overlaps.kinds import stiffest_chord
from mpisea.floes.shapes import Shape
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    add_to_rows,
    any_lane,
    gather_rows,
    greater,
    jit,
    lane_bits,
    lesser,
    load,
    lowest_bit,
    select,
    singles_on_stack,
    store,
)

LEAST_ENERGY = 0.4
"""The least work that a contact must hold, in units of k A²/chord. It lies just below the 1/2 to
2/3 that an overlap on a straight edge holds, so that such a contact follows the bare law."""


class Material(NamedTuple):
    """The ice, as its contacts feel it."""

    density: float
    """ρ_f (kg/m³)."""
    youngs_modulus: float
    """E (Pa)."""
    shear_ratio: float
    """G/E."""
    friction: float
    """Coulomb's coefficient μ."""


class Contacts(NamedTuple):
    """What the law reads and writes."""

    material: Material
    counts_work: int
    """1 if `_limited_push` limits the normal force."""
    surface: Flat
    """For each floe: u, v (m/s), Ω (rad/s) and its `compliance`."""
    loads: Flat
    """For each floe, sums over its contacts: the force (N), the torque (N m), the floes touched."""
    deepest: Flat
    """The greatest `Overlap.penetration` so far, and the numbers of its two floes."""


def compliance_of(material: Material, radius: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """Each floe's compliance r/(E h) (m²/N). The compliances of two floes add up to 1/k."""
    return math.sqrt(math.pi) * radius / (material.youngs_modulus * thickness)


def contact_frequency(material: Material, r: float, speed: float, shape: Shape) -> float:
    """The frequency (rad/s) of two floes of radius `r` (m), deep in an impact at `speed` (m/s).

    Stiffness and mass both grow with the thickness, so it drops out.
    """
    k = material.youngs_modulus / (2 * math.sqrt(math.pi) * r)
    reduced_mass = material.density * math.pi * r * r / 2
    # At a depth δ the chord is 2 √(rδ), and the overlap holds the energy (8/15) k √r δ^(5/2).
    # The floes stop when that equals their kinetic energy.
    depth = (15 / 16 * reduced_mass * speed**2 / (k * math.sqrt(r))) ** (2 / 5)
    return math.sqrt(k * r * stiffest_chord(shape, depth / r) / reduced_mass)


@jit
def _friction_force(links: Links, row: int, chord: Lanes, gain: Lanes, cap: Lanes) -> Lanes:
    """Update a batch of tangential forces (N) by `gain`, to at most `cap` either way.

    A growing contact keeps its force and a shrinking one its stretch. Either way the energy in
    the spring can only fall as the stiffness changes, so friction never adds any.
    """
    force_at = FRICTION * links.capacity + row
    chord_at = CHORD * links.capacity + row
    force = load(links.history, force_at)
    last_chord = load(links.history, chord_at)
    force = select(chord < last_chord, force * chord / last_chord, force) + gain
    force = greater(lesser(force, cap), -cap)
    store(links.history, force_at, force)
    store(links.history, chord_at, chord)
    return force


@jit
def _limited_push(links: Links, row: int, k: Lanes, overlap: Overlap, closing: Lanes) -> Lanes:
    """The normal force (N) of contacts that have closed by `closing` (m) since the last step.

    Where corner meets corner, k A normal to the chord has no potential, and could give back more
    work than was done on it. So a contact that holds too little work for its overlap is twice as
    stiff as it opens, and again as it closes, until its force is back at k A. A force that fell
    at once would chatter.
    """
    history = links.history
    n = links.capacity
    full = k * overlap.area
    # The work is summed by the trapezoidal rule: half with the old force, and half with the new.
    work = load(history, WORK * n + row) + load(history, PUSH * n + row) * closing * 0.5
    old = load(history, RELIEF * n + row)
    needed = full - work * overlap.chord / (LEAST_ENERGY * overlap.area)
    relief = lesser(old - k * overlap.chord * closing, greater(needed, old))
    relief = greater(lesser(relief, full), 0.0)
    push = full - relief
    store(history, WORK * n + row, work + push * closing * 0.5)
    store(history, PUSH * n + row, push)
    store(history, RELIEF * n + row, relief)
    return push


@jit
def _note_deepest(contacts: Contacts, links: Links, row: int, penetration: Lanes) -> None:
    """Update `contacts.deepest` from the batch that begins at a row."""
    deepest = contacts.deepest
    bits = lane_bits(penetration > contacts.deepest[0])
    scratch = singles_on_stack()
    while bits:
        store(scratch, 0, penetration)
        lane = lowest_bit(bits)
        bits &= bits - 1
        if scratch[lane] > deepest[0]:
            deepest[0] = scratch[lane]
            deepest[1] = links.first[row + lane]
            deepest[2] = links.second[row + lane]


@jit
def add_contacts(contacts: Contacts, geometry: Any, near: Neighbours, step: float) -> None:
    """Add to each floe's loads. The floes have slid for `step` seconds since the last call."""
    links = find_contacts(geometry, near)
    material = contacts.material
    for row in range(0, links.filled[0], WIDTH):
        overlap = overlap_at(geometry, near, row)
        nx, ny = overlap.normal
        x1, y1 = overlap.first_arm
        x2, y2 = overlap.second_arm
        u1, v1, spin1, compliance1 = gather_rows(contacts.surface, 4, links.first, row)
        u2, v2, spin2, compliance2 = gather_rows(contacts.surface, 4, links.second, row)
        k = 1.0 / (compliance1 + compliance2)
        push = k * overlap.area
        # The velocity of the second floe's rim past the first one's.
        du, dv = u2 - u1 - spin2 * y2 + spin1 * y1, v2 - v1 + spin2 * x2 - spin1 * x1
        if contacts.counts_work:
            push = _limited_push(links, row, k, overlap, (du * nx + dv * ny) * -step)
        slide = dv * nx - du * ny
        gain = k * overlap.chord * slide * (material.shear_ratio * step)
        friction = _friction_force(links, row, overlap.chord, gain, material.friction * push)
        fx, fy = push * nx + friction * ny, push * ny - friction * nx
        if any_lane(overlap.touching + overlap.area > 0.0):
            add_to_rows(
                contacts.loads, links.first, row, (-fx, -fy, y1 * fx - x1 * fy, overlap.touching)
            )
            add_to_rows(
                contacts.loads, links.second, row, (fx, fy, x2 * fy - y2 * fx, overlap.touching)
            )
            _note_deepest(contacts, links, row, overlap.penetration)
