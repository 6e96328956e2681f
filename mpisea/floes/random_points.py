"""The paper's Monte Carlo quadrature: points drawn evenly in a floe, with equal weights."""

from collections.abc import Callable

import numpy as np

from mpisea.floes.polygon import Polygon
from mpisea.floes.rules import Rule
from mpisea.floes.shapes import Shape

Draw = Callable[[np.ndarray], np.ndarray]
"""Gives two rows of numbers in [0, 1), with a column for each of the counters that it is given."""
LEAST_TRIALS = 1000
"""The fewest points that are drawn at once round a polygon. The points kept do not depend on it."""


def points_in(shape: Shape, count: int, draw: Draw) -> np.ndarray:
    """Rows of x and y, in radii from the centroid. Fewer points are the first of more."""
    if not isinstance(shape, Polygon):
        area, turn = draw(np.arange(count))
        disc = np.sqrt(area) * np.stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
        return disc.T * (shape.reach, 1 / shape.reach)
    import shapely

    # Rejection sampling, in the polygon's bounding box.
    outline = shapely.Polygon(shape.corners)
    low = shape.corners.min(axis=0)
    points = np.empty((0, 2))
    tried = 0
    while len(points) < count:
        batch = max(2 * count, LEAST_TRIALS)
        trial = low + np.ptp(shape.corners, axis=0) * draw(tried + np.arange(batch)).T
        points = np.vstack([points, trial[shapely.contains_xy(outline, trial)]])
        tried += batch
    return points[:count]


def with_random_points(rule: Rule, shape: Shape, count: int, draw: Draw) -> Rule:
    """The shape's rule with `count` random nodes, which turn with the floe, for its area's nodes.

    The rim and the moment of inertia stay exact.
    """
    nodes = np.column_stack([points_in(shape, count, draw), np.full(count, 1 / count)])
    nodes = np.ascontiguousarray(nodes, np.float32)
    return rule._replace(nodes=nodes, node_count=count, turning=1.0)
