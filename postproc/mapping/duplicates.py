"""Finds floes that a table holds under two ids. One would predict the other with no ocean."""

import dataclasses

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from postproc.mapping.steps import Steps

# Two sightings are of one floe if they agree to within these: in km, in days, and in the logarithm
# of the radius. They are wide enough for the passes of two satellites.
SAME_PLACE = 1.5
SAME_TIME = 0.125
SAME_SIZE = 0.1


def with_duplicates_joined(steps: Steps) -> Steps:
    """Give one number to two floes if over half of one's sightings are also the other's."""
    place = (steps.middle - steps.path / 2) / SAME_PLACE
    points = np.column_stack(
        [place.real, place.imag, steps.start / SAME_TIME, np.log(steps.radius) / SAME_SIZE]
    )
    # A few neighbours are enough to link any number of copies.
    distance, other = KDTree(points).query(points, k=4, p=np.inf, distance_upper_bound=1)
    step = np.nonzero(np.isfinite(distance))[0]
    other = other[np.isfinite(distance)]
    names, floe, sightings = np.unique(steps.floe, return_inverse=True, return_counts=True)
    # Count the sightings that each pair of floes shares, each sighting once.
    step, other_floe = np.unique([step, floe[other]], axis=1)
    pairs, shared = np.unique([floe[step], other_floe], axis=1, return_counts=True)
    twins = pairs[:, (shared > 1) & (shared > sightings[pairs[0]] / 2)]
    links = coo_matrix((np.ones(twins.shape[1]), tuple(twins)), shape=(names.size, names.size))
    _, group = connected_components(links, directed=False)
    _, first = np.unique(group, return_index=True)
    return dataclasses.replace(steps, floe=names[first][group][floe])
