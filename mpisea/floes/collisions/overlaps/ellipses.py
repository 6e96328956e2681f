"""Overlaps of ellipses, from their support functions.

Along a direction n at the angle θ, an ellipse extends h(θ) from its centre, and its rim there has
the radius of curvature ρ = h + h″. Two of them, d apart, overlap by δ = min (h₁ + h₂ − d·n). That
n is the common normal, which Newton's method follows from step to step.

The overlap is taken as two parabolic segments, like that of discs. Its centroid and normal carry
the terms of first order in δ that make kA the exact gradient of the energy (2/5) k A δ.
"""

import math
from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import NORMAL_X, NORMAL_Y, Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.geometry import PARABOLIC_AREA, Overlap, pair_poses
from mpisea.floes.dynamics import Vector
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    aligned_zeros,
    any_lane,
    clamp,
    greater,
    jit,
    lesser,
    load,
    select,
    spread,
    sqrt,
    store,
)

SETTLED = 1e-4
"""The turn (rad) of the normal at which Newton's method ends."""
TURN_PER_FLATNESS = 0.3
"""One step of Newton's method turns the normal by at most this times the least flatness (rad). An
ellipse's curvature changes over an angle of about its flatness."""


class Support(NamedTuple):
    """The point of an ellipse that lies farthest along a direction (m)."""

    along: Lanes
    """h."""
    across: Lanes
    """h′: how far to the left it lies."""
    curvature_radius: Lanes
    """ρ."""


@jit
def _support(axis: Vector, flatness: Lanes, nx: Lanes, ny: Lanes) -> Support:
    """The support along (nx, ny) of an ellipse, from its long semi-axis and its flatness."""
    ax, ay = axis
    squared = flatness * flatness
    along = ax * nx + ay * ny
    across = ay * nx - ax * ny
    h_squared = along * along + squared * across * across
    inverse = 1.0 / sqrt(h_squared)
    axes_over_h = (ax * ax + ay * ay) * flatness * inverse
    return Support(
        h_squared * inverse,
        along * across * (1.0 - squared) * inverse,
        axes_over_h * axes_over_h * inverse,
    )


class Ellipses(NamedTuple):
    """The geometry of a box of ellipses, of which some may be discs."""

    flatness: Flat
    """For each floe, its short axis over its long one."""
    first_flatness: Flat
    second_flatness: Flat
    """For each pair, the flatness of its first floe and of its second."""
    widest_turn: float
    """The widest turn (rad) of the normal in one step of Newton's method."""
    most_turns: int
    turns: int = 1
    most_penetration: float = 0.4
    """Beyond this, an overlap is no longer like two parabolic segments."""

    def relist(self, near: Neighbours) -> None:
        for row in range(near.pairs.filled[0] + WIDTH):
            self.first_flatness[row] = self.flatness[near.pairs.first[row]]
            self.second_flatness[row] = self.flatness[near.pairs.second[row]]

    def find_contacts(self, near: Neighbours) -> Links:
        return near.pairs

    def overlap_at(self, near: Neighbours, row: int) -> Overlap:
        (dx, dy), axis1, axis2 = pair_poses(near, row)
        flat1, flat2 = load(self.first_flatness, row), load(self.second_flatness, row)
        history = near.pairs.history
        n = near.pairs.capacity
        nx, ny = load(history, NORMAL_X * n + row), load(history, NORMAL_Y * n + row)
        turned = 0
        while True:
            one = _support(axis1, flat1, nx, ny)
            two = _support(axis2, flat2, nx, ny)
            depth = one.along + two.along - (dx * nx + dy * ny)
            radii = one.curvature_radius + two.curvature_radius
            # One over δ″, kept positive where a deep overlap has no clear normal.
            give = 1.0 / greater(radii - depth, 0.5 * radii)
            turn = (dy * nx - dx * ny - one.across - two.across) * give
            # A negative depth along any direction proves that the floes are apart.
            unsettled = any_lane((depth > 0.0) & (abs(turn) > SETTLED))
            if turned > 0 and (not unsettled or turned == self.most_turns):
                break
            turn = clamp(turn, -self.widest_turn, self.widest_turn)
            nx, ny = nx - turn * ny, ny + turn * nx
            # One step of Newton's method for the inverse of the length, which is near 1.
            shorter = 1.5 - 0.5 * (nx * nx + ny * ny)
            nx, ny = nx * shorter, ny * shorter
            turned += 1
        store(history, NORMAL_X * n + row, nx)
        store(history, NORMAL_Y * n + row, ny)

        depth = greater(depth, 0.0)
        share = two.curvature_radius / radii
        chord = sqrt(8.0 * depth * one.curvature_radius * share)
        # δ/5 times how fast the overlap's radius of curvature grows as n turns on each rim.
        # On an ellipse ρ = a²b²/h³, so ρ′/ρ = −3 h′/h.
        growth1 = -(3 / 5) * depth * share * one.across / one.along
        growth2 = -(3 / 5) * depth * (1.0 - share) * two.across / two.along
        tilt = -(growth1 + growth2) * give
        along = one.along - depth * share
        across = one.across + tilt * one.curvature_radius + growth1
        x, y = along * nx - across * ny, along * ny + across * nx
        width1, width2 = _squared_half_width(axis1, flat1), _squared_half_width(axis2, flat2)
        return Overlap(
            area=PARABOLIC_AREA * chord * depth,
            chord=chord,
            normal=(nx - tilt * ny, ny + tilt * nx),
            first_arm=(x, y),
            second_arm=(x - dx, y - dy),
            penetration=depth / sqrt(lesser(width1, width2)),
            touching=select(depth > 0.0, spread(1.0), 0.0),
        )


@jit
def _squared_half_width(axis: Vector, flatness: Lanes) -> Lanes:
    """The square of an ellipse's short semi-axis (m²)."""
    x, y = axis
    return (x * x + y * y) * flatness * flatness


def make_ellipses(flatness: np.ndarray, near: Neighbours) -> Ellipses:
    widest_turn = TURN_PER_FLATNESS * float(flatness.min())
    first, second = aligned_zeros((2, near.pairs.capacity))
    most_turns = math.ceil(2 * math.pi / widest_turn)
    return Ellipses(flatness.astype(np.float32), first, second, widest_turn, most_turns)
