"""Nodes for the mean over the unit disc, on concentric rings.

A rule's *level* is the number of Gauss rings that it is as accurate as. Gauss rings crowd toward
the rim, which suits smooth fields. Quadratic drag is not smooth where the slip vanishes, and for
it evenly spread rings do as well with up to a third fewer nodes.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

TUNED = {
    5: ((6, 10, 14, 14), (0.2179, 0.4911, 0.7526, 0.9475)),
    6: ((6, 10, 14, 18, 18), (0.1666, 0.3751, 0.5834, 0.7928, 0.9557)),
    7: ((6, 10, 14, 18, 18), (0.1667, 0.375, 0.5831, 0.7922, 0.9555)),
    8: ((6, 14, 18, 22, 22), (0.1732, 0.3894, 0.5972, 0.7974, 0.9561)),
    9: ((6, 10, 18, 22, 22, 22), (0.1433, 0.3233, 0.5058, 0.6866, 0.8503, 0.9685)),
    10: ((6, 14, 22, 26, 26, 26), (0.1484, 0.3335, 0.5118, 0.6835, 0.845, 0.9671)),
    11: ((6, 14, 18, 22, 26, 26, 26), (0.1293, 0.2906, 0.4456, 0.5963, 0.743, 0.8776, 0.9745)),
    12: ((6, 14, 22, 26, 30, 30, 30), (0.1282, 0.2884, 0.4429, 0.5923, 0.7367, 0.8732, 0.9736)),
}
"""Each level's spokes and radii, ring by ring. `benchmarks/disc_rules.py` finds the radii."""


class Rings(NamedTuple):
    """A quadrature rule on the unit disc, whose nodes lie at even angles on concentric rings."""

    spokes: np.ndarray
    """Each ring's number of nodes. It is even, and no multiple of 4, which would alias the
    fourfold symmetry of a Taylor-Green cell."""
    radii: np.ndarray
    weights: np.ndarray
    """Each ring's share of the area."""


def gauss_rings(count: int) -> Rings:
    """Gauss's rule in r², with fewer spokes on inner rings."""
    points, weights = np.polynomial.legendre.leggauss(count)
    radii = np.sqrt((points + 1) / 2)
    # 6, 10, 14, …: about two more spokes for each unit of count × radius.
    spokes = 6 + 4 * (count * radii / 2).astype(int)
    return Rings(spokes, radii, weights / 2)


def with_exact_moments(spokes: Sequence[int], radii: Sequence[float] | np.ndarray) -> Rings:
    """The weights for which n rings average 1, r², … and r²ⁿ⁻² exactly."""
    powers = np.arange(len(radii))
    weights = np.linalg.solve(np.square(radii) ** powers[:, None], 1 / (powers + 1))
    return Rings(np.array(spokes), np.array(radii), weights)


@functools.cache
def disc_nodes(level: int) -> tuple[np.ndarray, np.ndarray]:
    """The unit disc's `Rule.nodes` and `Rule.rim`. Each ring is turned against the last."""
    rings = with_exact_moments(*TUNED[level]) if level in TUNED else gauss_rings(level)
    nodes = []
    for ring, (spokes, radius, weight) in enumerate(zip(*rings, strict=True)):
        angle = (np.arange(spokes) + ring % 2 / 2) * 2 * np.pi / spokes
        shares = np.full(spokes, weight / spokes)
        nodes.append(np.column_stack([radius * np.cos(angle), radius * np.sin(angle), shares]))
    angle = np.arange(6 * level) * 2 * np.pi / (6 * level)
    cos, sin = np.cos(angle), np.sin(angle)
    rim = np.column_stack([cos, sin, -2 * sin / angle.size, 2 * cos / angle.size])
    return np.concatenate(nodes), rim
