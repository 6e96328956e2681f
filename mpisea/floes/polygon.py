"""Floes that are simple polygons, concave ones too."""

import functools
import math

import numpy as np

from mpisea.floes.rules import Rule
from mpisea.floes.shapes import make_rule
from mpisea.floes.thinning import moment_count, thinned_area, thinned_rim, thread_pools

MOST_THINNED_RINGS = 12
"""A rule that must match more rings than this is not thinned, as the fit grows costly."""
MOST_DEGREE = 24
"""The highest degree of the polynomials that a thinned rule integrates exactly."""
DENSE_NODES = 3000
"""About how many nodes a rule has that is not thinned."""

gauss = functools.cache(np.polynomial.legendre.leggauss)


def _degree_for(rings: int) -> int:
    """The degree at which real outlines get their drag as well as ellipses do with so many rings.

    The spin of real outlines on the Taylor-Green flow needed the last two degrees.
    """
    return min(2 * rings + 4, MOST_DEGREE)


def polygon_nodes(rings: int) -> int:
    """About how many nodes a polygon's rule has."""
    return moment_count(_degree_for(rings)) if rings <= MOST_THINNED_RINGS else DENSE_NODES


class Polygon:
    """A simple polygon, moved to its centroid and scaled to the area of the unit disc."""

    def __init__(self, corners: np.ndarray) -> None:
        import shapely

        outline = shapely.orient_polygons(shapely.Polygon(corners))
        self.radius = math.sqrt(outline.area / math.pi)
        """The radius of the disc of equal area, in the corners' unit."""
        centred = np.array(outline.exterior.coords) - outline.centroid.coords[0]
        self.corners = centred / self.radius
        self.reach = float(np.hypot(*self.corners.T).max())
        pieces = shapely.constrained_delaunay_triangles(shapely.Polygon(self.corners))
        self.triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
        nodes = self.dense_nodes(2)
        places = nodes[:, :2]
        weights = nodes[:, 2]
        second_moments = np.einsum("n,ni,nj", weights, places, places)
        (least, most), axes = np.linalg.eigh(second_moments)
        self.aspect_ratio = math.sqrt(most / least)
        self.box = axes / abs(self.corners @ axes).max(axis=0)
        """The matrix that takes rows of x and y into the square from −1 to 1, along the axes of
        inertia."""

    def dense_nodes(self, order: int) -> np.ndarray:
        """Rows of x, y and weight: a collapsed Gauss product rule on each of its triangles.

        It is exact to the degree 2 `order` − 2.
        """
        a, b, c = self.triangles.swapaxes(0, 1)[:, :, None, None]
        points, weights = gauss(order)
        s, t = (points[:, None, None] + 1) / 2, (points[:, None] + 1) / 2
        places = a + s * (b - a) + s * t * (c - b)
        area = abs((b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0])
        share = (area * s[..., 0] * np.outer(weights, weights)).ravel()
        return np.column_stack([places.reshape(-1, 2), share / share.sum()])

    def rule(self, rings: int) -> Rule:
        """A rule about as accurate as a disc's with that many Gauss rings."""
        degree = _degree_for(rings)
        rim = self.rim(rings)
        if rings <= MOST_THINNED_RINGS:
            # Threads would round otherwise, and so choose other nodes.
            with thread_pools().limit(limits=1):
                nodes = thinned_area(self.dense_nodes(degree // 2 + 1), self.box, degree)
                rim = thinned_rim(rim, self.box, 2 * rings)
            return make_rule(nodes, rim, turning=True)
        # Few triangles need a rule of the full degree; many small ones a far lower order.
        order = max(3, min(degree + 2, math.ceil(math.sqrt(DENSE_NODES / len(self.corners)))))
        return make_rule(self.dense_nodes(order), rim, turning=True)

    def rim(self, rings: int) -> np.ndarray:
        """The rows of `Rule.rim`: Gauss points on each edge, more of them on a long one."""
        edges = np.diff(self.corners, axis=0)
        counts = 1 + np.ceil(np.hypot(*edges.T) * rings).astype(int)
        points, weights = np.hstack([gauss(count) for count in counts.tolist()])[:, :, None]
        starts = np.repeat(self.corners[:-1], counts, axis=0)
        edges = np.repeat(edges, counts, axis=0)
        return np.hstack([starts + (points + 1) / 2 * edges, weights / (2 * np.pi) * edges])
