"""Contact forces between discs.

The normal force is k A, with A the overlap area, k = E h₁h₂ / (h₁r₂ + h₂r₁) and r = √(floe area).
Friction is a spring of stiffness (G/E) k × chord, capped at μ times the normal force.
"""

import math
from typing import NamedTuple

from mpisea.floes.neighbours import CHORD, FRICTION, PAIR_FIELDS, SLOTS, Neighbours, separation
from mpisea.floes.tracks import Fleet
from mpisea.native.lanes import Flat, jit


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


def contact_frequency(material: Material, r: float, speed: float) -> float:
    """The frequency (rad/s) of two floes of radius `r` (m), deep in an impact at `speed` (m/s).

    Stiffness and mass both grow with the thickness, so it drops out.
    """
    k = material.youngs_modulus / (2 * math.sqrt(math.pi) * r)
    mass = material.density * math.pi * r * r / 2
    depth = (15 / 16 * mass * speed**2 / (k * math.sqrt(r))) ** 0.4
    return math.sqrt(k * 2 * math.sqrt(r * depth) / mass)


@jit
def friction_force(pair_data: Flat, at: int, chord: float, gain: float, cap: float) -> float:
    """Update a contact's tangential force (N) by `gain`, to at most `cap` either way.

    A growing contact keeps its force and a shrinking one its stretch. Either way the energy in
    the spring can only fall as the stiffness changes, so friction never adds any.
    """
    force = pair_data[at + FRICTION]
    if chord < pair_data[at + CHORD]:
        force *= chord / pair_data[at + CHORD]
    force = max(-cap, min(force + gain, cap))
    pair_data[at + FRICTION], pair_data[at + CHORD] = force, chord
    return force


@jit
def add_contacts(
    near: Neighbours, fleet: Fleet, material: Material, step: float, out: Flat
) -> None:
    """Add each floe's force (N) and torque (N m) to the rows of `out`. `step` is in seconds."""
    n, radius, motion = fleet.size, fleet.radius, fleet.motion
    # Where the rows for y, and for turning, begin in `motion` and `out`. The row for x is first.
    y, turn = n, 2 * n
    # With this, k = modulus / (R₁/(ρ_f h₁) + R₂/(ρ_f h₂)) for radii R.
    modulus = material.youngs_modulus / (material.density * math.sqrt(math.pi))
    for i in range(near.discs):
        for slot in range(i * SLOTS, i * SLOTS + near.pair_count[i]):
            j, dx, dy = separation(near, fleet.place, n, i, slot)
            at, squared = slot * PAIR_FIELDS, dx * dx + dy * dy
            if squared >= (radius[i] + radius[j]) ** 2:
                near.pair_data[at + FRICTION] = 0.0
                continue
            distance = math.sqrt(squared)
            inverse = 1.0 / distance
            nx, ny = dx * inverse, dy * inverse
            # The force acts in the middle of the common chord.
            arm_i = 0.5 * (distance + (radius[i] ** 2 - radius[j] ** 2) * inverse)
            arm_j = distance - arm_i
            chord = 2.0 * math.sqrt(max(radius[i] ** 2 - arm_i**2, 0.0))
            k = modulus / (radius[i] * fleet.area_per_mass[i] + radius[j] * fleet.area_per_mass[j])
            # Two parabolic segments: within 0.1 % of the lens for an overlap of 1 % of the radius.
            normal = k * (2.0 / 3.0) * chord * (radius[i] + radius[j] - distance)
            # The speed of j's edge past i's, counter-clockwise round i.
            slide = (motion[y + j] - motion[y + i]) * nx - (motion[j] - motion[i]) * ny
            slide -= motion[turn + i] * arm_i + motion[turn + j] * arm_j
            gain = material.shear_ratio * k * chord * slide * step
            friction = friction_force(near.pair_data, at, chord, gain, material.friction * normal)
            fx, fy = -normal * nx - friction * ny, -normal * ny + friction * nx
            out[i] += fx
            out[y + i] += fy
            out[turn + i] += friction * arm_i
            out[j] -= fx
            out[y + j] -= fy
            out[turn + j] += friction * arm_j
