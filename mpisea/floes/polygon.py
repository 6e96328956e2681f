"""Floes that are simple polygons, concave ones too."""

import math

import numpy as np

from mpisea.floes.rules import Rule
from mpisea.floes.shapes import make_rule

MOST_DEGREE = 24
"""The highest degree of the polynomials that a thinned rule integrates exactly."""


class Polygon:
    """A simple polygon, moved to its centroid and scaled to the area of the unit disc."""

    def __init__(self, corners: np.ndarray) -> None:
        import shapely

        outline = shapely.orient_polygons(shapely.Polygon(corners))
        self.radius = math.sqrt(outline.area / math.pi)
        """Of the disc of equal area, in the corners' unit."""
        self.corners = (
            np.array(outline.exterior.coords) - outline.centroid.coords[0]
        ) / self.radius
        self.reach = float(np.hypot(*self.corners.T).max())
        places, weights = places_and_weights(self.dense_nodes(2))
        least, most = np.linalg.eigvalsh((places.T * weights) @ places)
        self.aspect_ratio = math.sqrt(most / least)

    def dense_nodes(self, order: int) -> np.ndarray:
        """Rows of x, y and weight: a collapsed Gauss product rule on each of its triangles."""
        import shapely

        pieces = shapely.constrained_delaunay_triangles(shapely.Polygon(self.corners))
        a, b, c = shapely.get_coordinates(pieces).reshape(-1, 4, 1, 1, 2).swapaxes(0, 1)[:3]
        points, weights = np.polynomial.legendre.leggauss(order)
        s, t = (points[:, None, None] + 1) / 2, (points[:, None] + 1) / 2
        places = a + s * (b - a) + s * t * (c - b)
        area = abs((b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0])
        share = (area * s[..., 0] * np.outer(weights, weights)).ravel()
        return np.column_stack([places.reshape(-1, 2), share / share.sum()])

    def rule(self, rings: int) -> Rule:
        degree = min(3 * rings, MOST_DEGREE)
        # Few triangles need a rule of the full degree; many small ones a far lower order.
        order = max(3, min(degree + 2, math.ceil(math.sqrt(3000 / len(self.corners)))))
        nodes = self.dense_nodes(order)
        if rings <= MOST_DEGREE // 2:
            nodes = thinned(nodes, degree)
        return make_rule(nodes, self.rim(rings), turning=True)

    def rim(self, rings: int) -> np.ndarray:
        """The rows of `Rule.rim`: Gauss points on each edge, more of them on a long one."""
        parts = []
        for start, edge in zip(self.corners, np.diff(self.corners, axis=0), strict=False):
            points, weights = np.polynomial.legendre.leggauss(
                1 + math.ceil(np.hypot(*edge) * rings)
            )
            places = start + np.outer((points + 1) / 2, edge)
            parts.append(np.hstack([places, np.outer(weights / (2 * np.pi), edge)]))
        return np.concatenate(parts)


def places_and_weights(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From rows of x, y and weight."""
    return nodes[:, :2], nodes[:, 2]


def thinned(nodes: np.ndarray, degree: int) -> np.ndarray:
    """A few of the nodes, with positive weights that keep all moments up to `degree`.

    Tchakaloff's theorem says that they exist, and non-negative least squares finds them. The cost
    of a floe then does not grow with its number of corners.
    """
    from scipy.optimize import nnls

    places, weights = places_and_weights(nodes)
    x, y = (places / abs(places).max(axis=0)).T
    basis = np.polynomial.chebyshev.chebvander2d(x, y, (degree, degree))
    powers = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)).ravel()
    root = np.sqrt(weights)
    orthonormal = np.linalg.qr(basis[:, powers <= degree] * root[:, None])[0].T
    factors = nnls(orthonormal, orthonormal @ root, maxiter=30 * len(nodes))[0]
    return np.column_stack([places, factors * root])[factors > 0]
