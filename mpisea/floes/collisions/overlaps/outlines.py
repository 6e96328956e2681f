"""The outlines that polygons touch with, as tables for the kernels.

A floe's own frame has its reach as `GRID` units. Corners are whole numbers in it, so that the
tests for crossing edges can be exact.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpisea.floes.polygon import Polygon
from mpisea.floes.shapes import Shape
from mpisea.native.lanes import WIDTH, Flat

GRID = 2.0**23
"""Whole numbers up to twice this are exact in single precision."""
MOST_KEPT_CORNERS = 64
"""An outline with more corners is simplified."""
TOLERANCE = 0.005
"""How far a simplified outline may lie from the true one, in radii."""
STRAIGHT_TOLERANCE = 1e-6
"""A corner within so many radii of a straight line is on it, to single precision."""
MITRE_LIMIT = 1.5
"""A sharp corner that is moved outward is cut off at so many margins, so that it stays short."""


class Outlines(NamedTuple):
    """Each distinct outline once, counter-clockwise, in its own frame."""

    start: Flat
    """For each floe, the number of its first corner and first edge."""
    sides: Flat
    """For each floe, its number of edges."""
    slimness: Flat
    """For each floe, its half-width over its reach."""
    corners: Flat
    """Pairs of x and y. An outline ends with its first corner again."""


@functools.lru_cache(maxsize=4096)
def contact_outline(shape: Shape, margin: float = 0.0) -> np.ndarray:
    """Closed, counter-clockwise corners in radii, moved outward by `margin` radii."""
    import shapely

    if isinstance(shape, Polygon):
        outline = shapely.Polygon(shape.corners)
    else:
        turn = 2 * math.pi / MOST_KEPT_CORNERS
        angle = turn * np.arange(MOST_KEPT_CORNERS)
        # An inscribed polygon must grow by this factor to have the ellipse's area.
        same_area = math.sqrt(turn / math.sin(turn))
        corners = np.column_stack([np.cos(angle) * shape.reach, np.sin(angle) / shape.reach])
        outline = shapely.Polygon(corners * same_area)
    # Corners on a straight line always go, so that an edge is as long as it looks.
    is_intricate = len(outline.exterior.coords) > MOST_KEPT_CORNERS + 1
    outline = outline.simplify(TOLERANCE if is_intricate else STRAIGHT_TOLERANCE)
    if margin:
        outline = outline.buffer(margin, join_style="mitre", mitre_limit=MITRE_LIMIT)
    return np.array(shapely.orient_polygons(outline).exterior.coords)


def reach_of(corners: np.ndarray) -> float:
    """The distance from the origin to the farthest corner."""
    return float(np.hypot(*corners.T).max())


def make_outlines(outlines: Sequence[np.ndarray], which: np.ndarray) -> Outlines:
    """Tabulate distinct results of `contact_outline`. `which` numbers each floe's among them."""
    reach = np.array([reach_of(outline) for outline in outlines])
    lengths = np.array([len(outline) for outline in outlines])
    scaled = [np.rint(outline * (GRID / far)) for outline, far in zip(outlines, reach, strict=True)]
    corners = np.concatenate([*scaled, np.zeros((WIDTH, 2))])
    return Outlines(
        start=(np.cumsum(lengths) - lengths)[which],
        sides=lengths[which] - 1,
        slimness=reach[which] ** -2.0,
        corners=np.ascontiguousarray(corners, np.float32),
    )
