"""Finds floes that a table holds under two ids. One would predict the other with no ocean.

That happens when two satellites' tracks are joined, or when one floe carries several buoys.
"""

import dataclasses

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from postproc.mapping.steps import Steps, day_numbers

SAME_PLACE = 1.5
"""Two satellites agree on a floe's place to within this (km). For a larger floe its radius counts,
since no other floe's centre can lie inside it."""
SAME_SIZE = 0.1
"""They agree on the logarithm of its radius to within this."""
NEIGHBOURS = 6
"""A few neighbours are enough to link any number of copies."""
DAYS_APART = 1e6
"""In the search for neighbours, one day lies so far (km) from the next that none is found there."""


def _shared_days(steps: Steps) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A step for each day of each floe, then both steps of each pair that shows one floe."""
    first_day, day = day_numbers(steps.time)
    _, daily = np.unique(steps.floe + 1j * day, return_index=True)
    # Each floe is moved along its step to the day's usual hour, as sightings may be hours apart.
    until_then = first_day + day - steps.time
    place = (steps.middle + steps.path * until_then / steps.duration)[daily]
    points = np.column_stack([place.real, place.imag, DAYS_APART * day[daily]])
    distance, nearest = KDTree(points).query(
        points, NEIGHBOURS, distance_upper_bound=DAYS_APART / 2
    )
    is_found = np.isfinite(distance)
    one = daily[np.nonzero(is_found)[0]]
    other = daily[nearest[is_found]]
    radius = steps.radius
    is_inside = distance[is_found] < np.maximum(SAME_PLACE, np.minimum(radius[one], radius[other]))
    is_twin = is_inside & (abs(np.log(radius[one] / radius[other])) < SAME_SIZE)
    return daily, one[is_twin], other[is_twin]


def with_duplicates_joined(steps: Steps) -> Steps:
    """Give one number to two floes if they are one on over half of the days of either."""
    names, floe = np.unique(steps.floe, return_inverse=True)
    daily, one, other = _shared_days(steps)
    days_seen = np.bincount(floe[daily])
    pairs, shared = np.unique([floe[one], floe[other]], axis=1, return_counts=True)
    twins = pairs[:, (shared > 1) & (shared > days_seen[pairs[0]] / 2)]
    links = coo_matrix((np.ones(twins.shape[1]), tuple(twins)), shape=(names.size, names.size))
    _, group = connected_components(links, directed=False)
    _, first = np.unique(group, return_index=True)
    return dataclasses.replace(steps, floe=names[first][group][floe])
