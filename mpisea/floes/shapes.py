"""Floe shapes and their quadrature rules, scaled to the area of the unit disc."""

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mpisea.floes.disc_rule import disc_nodes
from mpisea.floes.rules import Rule

MOST_RINGS = 40


class Shape(Hashable, Protocol):
    """An outline with the area of the unit disc, and its centroid at the origin."""

    @property
    def aspect_ratio(self) -> float:
        """The long axis over the short one, of the ellipse with the same second moments."""

    @property
    def reach(self) -> float:
        """The farthest point's distance from the centroid."""

    def rule(self, rings: int) -> Rule:
        """A rule about as accurate as a disc's with that many Gauss rings."""


@functools.lru_cache(maxsize=8192)
def rule_of(shape: Shape, rings: int) -> Rule:
    """Remembered, as the floes of a mix meet the same outlines again and again."""
    return shape.rule(rings)


def make_rule(nodes: np.ndarray, rim: np.ndarray, turning: bool) -> Rule:
    x, y, weight = nodes.T
    gyration = float(np.sum(weight * (x**2 + y**2)))
    nodes, rim = (np.ascontiguousarray(part, np.float32) for part in (nodes, rim))
    return Rule(nodes, len(nodes), rim, len(rim), gyration, float(turning))


def rings_needed(reach_in_details: float, resolution: float) -> int:
    """Gauss rings for a floe that reaches over that many of the flow's `detail` lengths."""
    return max(2, min(MOST_RINGS, math.ceil(resolution * (3.3 + 1.1 * reach_in_details))))


@dataclass(frozen=True)
class Ellipse:
    """An ellipse with its long axis along x. Aspect ratio 1 is the disc."""

    aspect_ratio: float = 1.0

    @property
    def reach(self) -> float:
        return math.sqrt(self.aspect_ratio)

    def rule(self, rings: int) -> Rule:
        nodes, rim = disc_nodes(rings)
        a, b = self.reach, 1 / self.reach
        return make_rule(nodes * (a, b, 1), rim * (a, b, a, b), turning=self.aspect_ratio != 1)
