"""Chooses the geometry that a box's shapes need, and says how stiff their contacts can be."""

import functools
import math
from typing import Any

import numpy as np

from mpisea.floes.collisions.neighbours import Neighbours, make_neighbours
from mpisea.floes.collisions.overlaps.discs import Discs
from mpisea.floes.collisions.overlaps.ellipses import make_ellipses
from mpisea.floes.collisions.overlaps.outlines import contact_outline, make_outlines, reach_of
from mpisea.floes.collisions.overlaps.polygons import make_polygons
from mpisea.floes.shapes import Ellipse, Shape
from mpisea.floes.tracks import Floes

FLAT_SHARE = 0.25
"""The share of an edge-on-edge contact's stiffness that the steps resolve as well as a disc's. Such
a contact gets half as many steps to its period."""
LIGHTNESS_POWER = 0.8
SUPPORT_POWER = -1.2
"""How the squared frequency ω² ∝ chord/m of an impact at a given speed varies with 1/m and with h.

With a reduced mass m and a radius of curvature ρ, the depth goes as (m/√ρ)^(2/5) and the chord as
√(ρ depth). So ω² ∝ ρ^0.4 / m^0.8. An ellipse that extends h from its centre has ρ ∝ h⁻³ there.
"""


def distinct_shapes(floes: Floes) -> tuple[list[Shape], np.ndarray]:
    """Each shape once, and the number of each floe's among them."""
    numbers: dict[Shape, int] = {}
    which = np.array([numbers.setdefault(shape, len(numbers)) for shape in floes.shape])
    return list(numbers), which


def has_edges(shapes: list[Shape]) -> bool:
    """Whether these shapes collide as polygons. One polygon makes the ellipses do so too."""
    return not all(isinstance(shape, Ellipse) for shape in shapes)


def make_geometry(
    floes: Floes, size: tuple[float, float], margin: float = 0.0
) -> tuple[Any, Neighbours]:
    """A box's geometry, and an empty list of neighbours. Outlines move out by `margin` radii."""
    shapes, which = distinct_shapes(floes)
    if has_edges(shapes):
        outlines = [contact_outline(shape, margin) for shape in shapes]
        reach = np.array([reach_of(outline) for outline in outlines])[which]
        near = make_neighbours(floes.radius, floes.radius * reach, size)
        return make_polygons(make_outlines(outlines, which), near), near
    reach = np.array([shape.reach for shape in shapes])[which]
    near = make_neighbours(floes.radius, floes.radius * (reach + margin), size)
    if (reach == 1).all():
        return Discs(), near
    return make_ellipses((1 / reach + margin) / (reach + margin), near), near


def stiffest_chord(shape: Shape, depth: float) -> float:
    """The chord between two discs that is as hard to step as the worst one between these shapes.

    It is in radii, as is the `depth` to which those discs sink. A contact off the centroid's line
    also turns a floe, which makes the floe seem lighter.
    """
    curved, flat = _contact_factors(shape)
    return max(2 * math.sqrt(depth) * curved, FLAT_SHARE * flat)


@functools.lru_cache(maxsize=4096)
def _contact_factors(shape: Shape) -> tuple[float, float]:
    """How much stiffer than a disc's a curved contact can be, and the same as a chord for edges."""
    # No shape has less inertia than the ellipse of its area and aspect ratio.
    gyration = (shape.aspect_ratio + 1 / shape.aspect_ratio) / 4
    if isinstance(shape, Ellipse):
        angle = np.linspace(0, math.pi / 2, 91)
        a, b = shape.reach, 1 / shape.reach
        support = np.hypot(a * np.cos(angle), b * np.sin(angle))
        arm = (a * a - b * b) * np.sin(angle) * np.cos(angle) / support
        lightness = 1 + arm**2 / gyration
        return float(np.max(support**SUPPORT_POWER * lightness**LIGHTNESS_POWER)), 0.0
    corners = contact_outline(shape) @ (1, 1j)
    edge = np.diff(corners)
    middle = (corners[1:] + corners[:-1]) / 2
    length = abs(edge)
    arm = abs((middle * edge.conj()).real) / length
    lightest = 1 + np.max(arm + length / 2) ** 2 / gyration
    edge_on_edge = np.max(length * (1 + arm**2 / gyration))
    return float(lightest**LIGHTNESS_POWER), float(edge_on_edge)
