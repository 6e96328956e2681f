"""Floe shapes and their quadrature rules, scaled to the area of the unit disc."""

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mpisea.floes.disc_rule import disc_nodes
from mpisea.floes.rules import Rule

LEAST_RINGS = 2
MOST_RINGS = 40
"""Bounds on the rings. The cost of a floe grows as their square."""
BASE_RINGS = 3.3
RINGS_PER_DETAIL = 1.1
"""A floe gets `BASE_RINGS`, and this many more for each of the flow's details that it reaches over.

They trade nodes for accuracy. With them a rule averages a wave of the detail's wavenumber to 1e-4,
as tests/floes/test_rules.py checks.
"""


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
    """A shape's rule. It is cached, as the floes of a mix meet the same outlines many times."""
    return shape.rule(rings)


def make_rule(nodes: np.ndarray, rim: np.ndarray, turning: bool) -> Rule:
    """Make a `Rule` from its rows in double precision."""
    x, y, weight = nodes.T
    gyration = float(np.sum(weight * (x**2 + y**2)))
    nodes = np.ascontiguousarray(nodes, np.float32)
    rim = np.ascontiguousarray(rim, np.float32)
    return Rule(nodes, len(nodes), rim, len(rim), gyration, float(turning))


def rings_needed(reach_in_details: float, resolution: float) -> int:
    """Gauss rings for a floe that reaches over that many of the flow's `detail` lengths."""
    rings = math.ceil(resolution * (BASE_RINGS + RINGS_PER_DETAIL * reach_in_details))
    return max(LEAST_RINGS, min(MOST_RINGS, rings))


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
