"""Cuts a quadrature rule down to a few of its points, which integrate the same polynomials.

The cost of a floe then does not grow with its number of corners. `box` is always a
matrix that takes the floe into the square from −1 to 1, where Chebyshev polynomials are tame.
"""

import functools
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

CANDIDATES_PER_MOMENT = (3, 6, 15, 40)
"""How many nodes are offered to the fit. The first number mostly suffices."""
MOMENT_TOLERANCE = 1e-7
"""About the rounding of the single precision in which a rule is used."""
RANK_TOLERANCE = 1e-15
"""An eigenvalue below this share of the largest is the rounding of double precision."""
ITERATIONS_PER_CANDIDATE = 100
"""The limit for SciPy's `nnls`, which raises when it is reached. Its default is 3."""


@functools.cache
def thread_pools() -> Any:
    """A controller of NumPy's and SciPy's BLAS threads. It finds only libraries that are loaded."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def moment_count(degree: int) -> int:
    """The number of independent polynomials in x and y, up to `degree`."""
    return (degree + 1) * (degree + 2) // 2


def _powers(degree: int) -> tuple[np.ndarray, ...]:
    """The degree in x and the degree in y of each independent polynomial up to `degree`."""
    return np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)


def _polynomials(places: np.ndarray, degree: int) -> np.ndarray:
    """The values of the Chebyshev polynomials up to `degree`, on (place, polynomial)."""
    x, y = chebvander(places.T, degree)
    in_x, in_y = _powers(degree)
    return x[:, in_x] * y[:, in_y]


def _moments(places: np.ndarray, weights: np.ndarray, degree: int) -> np.ndarray:
    """The weighted sum of each Chebyshev polynomial up to `degree`."""
    x, y = chebvander(places.T, degree)
    return ((x.T * weights) @ y)[_powers(degree)]


def _spaced(lengths: np.ndarray, count: int) -> np.ndarray:
    """The indices of up to `count` items, at even steps along their summed `lengths`."""
    ends = np.cumsum(lengths)
    return np.unique(np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1]))


def thinned_area(nodes: np.ndarray, box: np.ndarray, degree: int) -> np.ndarray:
    """Thin rows of x, y and weight to at most one for each moment, with positive weights.

    Tchakaloff's theorem says that they exist, and non-negative least squares finds them.
    """
    from scipy.optimize import nnls

    places = nodes[:, :2] @ box
    weights = nodes[:, 2]
    wanted = _moments(places, weights, degree)
    if len(nodes) <= wanted.size:
        return nodes
    for count in CANDIDATES_PER_MOMENT:
        # The root favours the small triangles at the rim, where a rule needs its nodes closest.
        offered = _spaced(np.sqrt(weights), count * wanted.size)
        values = _polynomials(places[offered], degree)
        # The fit is quick and accurate in an orthonormal basis, with columns of one length.
        sizes, directions = np.linalg.eigh(values.T @ values)
        is_distinct = sizes > RANK_TOLERANCE * sizes[-1]
        basis = directions[:, is_distinct] / np.sqrt(sizes[is_distinct])
        columns = (values @ basis).T
        lengths = np.linalg.norm(columns, axis=0)
        most_iterations = ITERATIONS_PER_CANDIDATE * offered.size
        found = nnls(columns / lengths, wanted @ basis, maxiter=most_iterations)[0] / lengths
        if abs(found @ values - wanted).max() < MOMENT_TOLERANCE:
            return np.column_stack([nodes[offered, :2], found])[found > 0]
    return nodes


def thinned_rim(rim: np.ndarray, box: np.ndarray, degree: int) -> np.ndarray:
    """Thin the rows of a `Rule.rim` to at most two for each moment."""
    from scipy.linalg import qr

    count = moment_count(degree)
    if len(rim) <= 2 * count:
        return rim
    pieces = rim[:, 2:]
    values = qr(_polynomials(rim[:, :2] @ box, degree), mode="economic")[0]
    # Pivoting finds the points that pin a polynomial down. Even ones average rough currents.
    pivots = qr(values.T, mode="r", pivoting=True)[1][:count]
    kept = np.union1d(pivots, _spaced(np.hypot(*pieces.T), count))
    # Each takes over the pieces nearest to it, with the least change that restores the moments.
    merged = np.add.reduceat(pieces, np.r_[0, (kept[:-1] + kept[1:]) // 2 + 1])
    lacking = values.T @ pieces - values[kept].T @ merged
    change = values[kept] @ np.linalg.solve(values[kept].T @ values[kept], lacking)
    return np.column_stack([rim[kept, :2], merged + change])
