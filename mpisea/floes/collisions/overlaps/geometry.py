"""What the contact law asks about the shapes in a box.

A *geometry* is a named tuple with the three methods below, and two numbers. `turns` is 1 if a
floe's angle matters, and a run stops if an `Overlap.penetration` exceeds `most_penetration`.
"""

from typing import Any, NamedTuple

from mpisea.floes.collisions.links import Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.dynamics import Vector
from mpisea.native.lanes import Lanes, gather_rows, jit, jit_method, load

PARABOLIC_AREA = 2.0 / 3.0
"""The area of a parabolic segment, over its chord times its depth."""


class Overlap(NamedTuple):
    """A batch of overlaps, each of a first floe with a second. Lengths are in metres."""

    area: Lanes
    chord: Lanes
    """The distance between the outlines' crossings. Like the area, it is 0 for floes apart."""
    normal: Vector
    """The unit normal to the chord, from the first floe toward the second."""
    first_arm: Vector
    second_arm: Vector
    """The vectors from each floe's centroid to where the force acts."""
    penetration: Lanes
    """The depth, over the lesser half-width of the floes. A half-width is radius² over reach."""
    touching: Lanes
    """1 for one overlap of each pair that touches, else 0."""


@jit_method
def relist(geometry: Any, near: Neighbours) -> None:
    """Follow a new list of neighbours."""
    geometry.relist(near)


@jit_method
def find_contacts(geometry: Any, near: Neighbours) -> Links:
    """A table with a row for each overlap, and maybe more rows, at the present poses."""
    return geometry.find_contacts(near)


@jit_method
def overlap_at(geometry: Any, near: Neighbours, row: int) -> Overlap:
    """The batch that begins at a row of that table."""
    return geometry.overlap_at(near, row)


@jit
def pair_poses(near: Neighbours, row: int) -> tuple[Vector, Vector, Vector]:
    """For a batch of pairs: the vector between the centroids, and each floe's axis."""
    x, y, cos, sin = gather_rows(near.pose, 4, near.pairs.first, row)
    x2, y2, cos2, sin2 = gather_rows(near.pose, 4, near.pairs.second, row)
    gap = load(near.gap_x, row) + (x2 - x), load(near.gap_y, row) + (y2 - y)
    return gap, (cos, sin), (cos2, sin2)
