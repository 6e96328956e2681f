"""Overlaps of discs. The force acts in the middle of the common chord."""

from typing import NamedTuple

from mpisea.floes.collisions.links import Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.geometry import PARABOLIC_AREA, Overlap, pair_poses
from mpisea.native.lanes import greater, select, spread, sqrt


class Discs(NamedTuple):
    """The geometry of a box of discs. A disc's axis is (radius, 0)."""

    turns: int = 0
    most_penetration: float = 1.0
    """At this depth the smaller disc's centre is on the other's rim. Deeper, the force falls."""

    def relist(self, near: Neighbours) -> None:
        """The pairs are all that discs need."""

    def find_contacts(self, near: Neighbours) -> Links:
        return near.pairs

    def overlap_at(self, near: Neighbours, row: int) -> Overlap:
        (dx, dy), (r1, _), (r2, _) = pair_poses(near, row)
        distance = sqrt(dx * dx + dy * dy)
        inverse = 1.0 / distance
        depth = r1 + r2 - distance
        unlike = r1 - r2
        # Heron's formula, for the triangle of the two centres and one end of the chord.
        squared = depth * (r1 + r2 + distance) * (distance - unlike) * (distance + unlike)
        chord = sqrt(greater(squared, 0.0)) * inverse
        nx, ny = dx * inverse, dy * inverse
        arm = 0.5 * (distance + unlike * (r1 + r2) * inverse)
        return Overlap(
            # Two parabolic segments: within 0.1 % of the lens for a depth of 1 % of the radius.
            area=PARABOLIC_AREA * chord * depth,
            chord=chord,
            normal=(nx, ny),
            first_arm=(arm * nx, arm * ny),
            second_arm=((arm - distance) * nx, (arm - distance) * ny),
            penetration=depth / r2,
            touching=select(depth > 0.0, spread(1.0), 0.0),
        )
