"""Shares the loading of an ocean's or a wind's snapshots among the ranks of rank 0's node.

Rank 0 has opened the files and worked out the regridding. Some ranks, the loaders, get a copy of
that, and each reads and refines its own snapshots, straight into the node's memory. What they read
comes back to rank 0 for the digests and the scales, so they work in rounds.
"""

import math
import pickle
from typing import Any, NamedTuple

import numpy as np

from mpisea.native import kernel
from mpisea.oceans.series import Loaded, Series, Snapshot, Survey
from mpisea.ranks import memory
from mpisea.ranks.launch import check_signals
from mpisea.ranks.world import World
from mpisea.readers.source import Fields

MOST_LOADERS = 16
"""More would only wait for the memory, the file system and the digest."""
SHARE_BYTES = 16e6
"""What a loader reads in a round, unless one snapshot is larger. Larger shares need fewer rounds
and more memory."""
LIBRARY_BYTES = 60e6
"""The allowance for a loader's libraries: netCDF, its caches of chunks, and maybe SciPy."""


class Partition(NamedTuple):
    """Which loader takes which snapshots, in each round."""

    snapshots: int
    loaders: int
    rounds: int
    root_reads: bool
    """Whether rank 0 reads for all, as only it has the Datasets."""

    def share(self, turn: int, loader: int) -> range:
        """A loader's snapshots in a round. They are consecutive, so likely to be in one file."""
        shares = self.loaders * self.rounds
        index = turn * self.loaders + loader
        start = math.ceil(index * self.snapshots / shares)
        stop = math.ceil((index + 1) * self.snapshots / shares)
        return range(start, stop)


def copy_bytes(series: Series) -> int:
    """The size of a loader's copy of the series, found without copying its arrays."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(series, protocol=5, buffer_callback=arrays.append)
    return len(rest) + sum(array.raw().nbytes for array in arrays)


def make_partition(series: Series, ranks: int, field_bytes: int) -> Partition:
    """Use as many of a node's `ranks` as fit beside its `field_bytes` of ocean and wind."""
    loaders = min(ranks, MOST_LOADERS, series.snapshots)
    in_a_share = max(1, int(SHARE_BYTES // series.snapshot_bytes))
    if loaders > 1:
        # A loader's share is in its own memory and in rank 0's.
        share_bytes = 2 * in_a_share * series.snapshot_bytes
        needs = copy_bytes(series) + LIBRARY_BYTES + series.working_bytes + share_bytes
        loaders = min(loaders, 1 + int(memory.spare_for_loading(field_bytes, ranks) // needs))
    rounds = math.ceil(series.snapshots / (loaders * in_a_share))
    return Partition(series.snapshots, loaders, rounds, not series.source.files.is_on_disk)


def _load_round(
    world: World,
    loaders: Any,
    partition: Partition,
    turn: int,
    series: Series | None,
    values: np.ndarray,
) -> list[Snapshot]:
    """Load one round into `values`, and give rank 0 all that was read.

    Every rank calls this. Only the ranks of the communicator `loaders` have a `series`.
    """

    def read_all_shares() -> list[list[Fields]] | None:
        if world.rank > 0:
            return None
        assert series
        shares = [partition.share(turn, loader) for loader in range(partition.loaders)]
        return [list(map(series.read, share)) for share in shares]

    given = None
    if partition.root_reads:
        all_shares = world.together(read_all_shares)
        if series:
            given = loaders.scatter(all_shares)

    def load_own_share() -> list[Snapshot]:
        check_signals()
        if not series:
            return []
        own = []
        for k, number in enumerate(partition.share(turn, loaders.rank)):
            fields = given[k] if given else series.read(number)
            own.append(Snapshot(fields, series.put(number, fields, values, number)))
            check_signals()
        return own

    own = world.together(load_own_share)
    if not series:
        return []
    gathered = loaders.gather(own)
    if world.rank > 0:
        return []
    return [snapshot for share in gathered for snapshot in share]


def load_series(
    world: World, series: Series | None, values: np.ndarray, ranks: int, field_bytes: int
) -> Loaded | None:
    """Fill `values`, which `ranks` ranks share. Only rank 0 has the `series`, and the result.

    Every rank calls this. If one fails or is signalled, all raise at the end of that round.
    """
    survey = Survey(series) if series else None

    def partition_on_root() -> Partition:
        assert series
        return make_partition(series, ranks, field_bytes)

    partition = world.from_root(partition_on_root)
    with world.subgroup(partition.loaders) as loaders:
        if loaders and partition.loaders > 1:
            copy, machine_code = loaders.bcast((series, kernel.objects))
            if world.rank > 0:
                series = copy
            kernel.objects.update(machine_code)
        try:
            for turn in range(partition.rounds):
                for snapshot in _load_round(world, loaders, partition, turn, series, values):
                    assert survey
                    survey.add(snapshot)
        finally:
            # The other loaders' copies have opened files of their own.
            if series and world.rank > 0 and not partition.root_reads:
                series.source.files.close()
    return survey.result() if survey else None
