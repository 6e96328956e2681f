"""Which floes may be resampled apart, for a cluster bootstrap.

A cluster is a run of floes that depend on each other: a box of colliding floes, a set that shares
its random points, or a single drifting floe. Samples are counted in groups of whole clusters, and
the bootstrap draws groups.
"""

from mpisea.common.constants import FLOES_PER_POINT_SET
from mpisea.common.statistics.bootstrap import LEAST_GROUPS


def cluster_size(box_floes: int, has_random_points: bool) -> int:
    """How many floes in a row depend on each other. `box_floes` is 0 in free drift."""
    if box_floes:
        return box_floes
    return FLOES_PER_POINT_SET if has_random_points else 1


def has_enough_clusters(count: int) -> bool:
    """Whether a case has enough clusters for independent groups, and so for an interval."""
    return count >= LEAST_GROUPS


def floes_kept_together(size: int, independent: bool) -> int:
    """How many floes in a row must share a group, if a cluster has `size`.

    Too few clusters give no interval, and are then split. Their floes still show whether a mode is
    mere noise.
    """
    return size if independent else 1
