"""Shares the loading of an ocean's or a wind's snapshots among the ranks of rank 0's node.

Rank 0 has opened the files and worked out the regridding. A crew of ranks gets a copy of that, and
each member reads and refines its own snapshots, straight into the node's memory. What they read
comes back to rank 0 for the digests and the scales, so they work in rounds.
"""

import math
import pickle
from typing import Any, NamedTuple

import numpy as np

from mpisea.native import kernel
from mpisea.oceans.series import Loaded, Series, Snapshot, Survey
from mpisea.ranks import memory
from mpisea.ranks.work_loop import check_signals
from mpisea.ranks.world import World
from mpisea.readers.source import Fields

MOST_LOADERS = 16
"""More would only wait for the memory, the file system and the digest."""
SHARE_BYTES = 16e6
"""What a member reads in a round, unless one snapshot is larger."""
LIBRARY_BYTES = 60e6
"""netCDF, its caches of chunks, and maybe SciPy."""


class Rota(NamedTuple):
    """Who loads which snapshots."""

    snapshots: int
    members: int
    rounds: int
    root_reads: bool
    """Whether rank 0 reads for all, as only it has the Datasets."""

    def share(self, turn: int, member: int) -> range:
        """Consecutive snapshots, which are likely to be in one file."""
        shares, k = self.members * self.rounds, turn * self.members + member
        return range(-(-k * self.snapshots // shares), -(-(k + 1) * self.snapshots // shares))


def copy_bytes(series: Series) -> int:
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(series, 5, buffer_callback=arrays.append)
    return len(rest) + sum(array.raw().nbytes for array in arrays)


def make_rota(series: Series, ranks: int, field_bytes: int) -> Rota:
    """For a node of so many `ranks`, which holds `field_bytes` of ocean and wind."""
    members, each = min(ranks, MOST_LOADERS, series.snapshots), series.snapshot_bytes
    in_a_share = max(1, int(SHARE_BYTES // each))
    if members > 1:
        # A member's share is in its own memory and in rank 0's.
        needs = copy_bytes(series) + LIBRARY_BYTES + series.working_bytes + 2 * in_a_share * each
        members = min(members, 1 + int(memory.spare_for_loading(field_bytes, ranks) // needs))
    rounds = math.ceil(series.snapshots / (members * in_a_share))
    return Rota(series.snapshots, members, rounds, not series.source.files.is_on_disk)


def load_round(
    world: World, crew: Any, rota: Rota, turn: int, series: Series | None, values: np.ndarray
) -> list[Snapshot]:
    """Every rank calls this, and the crew's have a `series`. Rank 0 gets all that was read."""

    def read(member: int) -> list[Fields]:
        return [series.read(number) for number in rota.share(turn, member)] if series else []

    given = None
    if rota.root_reads:
        shares = world.together(lambda: [read(k) for k in range(rota.members) if not world.rank])
        given = crew.scatter(shares or None) if series else None

    def load() -> list[Snapshot]:
        check_signals()
        if not series:
            return []
        own = []
        for k, number in enumerate(rota.share(turn, crew.rank)):
            fields = given[k] if given else series.read(number)
            own.append(Snapshot(fields, series.put(number, fields, values, number)))
            check_signals()
        return own

    own = world.together(load)
    if not series:
        return []
    return [snapshot for share in crew.gather(own) or [] for snapshot in share]


def load_series(
    world: World, series: Series | None, values: np.ndarray, ranks: int, field_bytes: int
) -> Loaded | None:
    """Fill `values`, which `ranks` ranks share. Only rank 0 has the `series`, and the result.

    Every rank calls this. If one fails or is signalled, all raise at the end of that round.
    """
    survey = Survey(series) if series else None
    rota = world.from_root(lambda: series and make_rota(series, ranks, field_bytes))
    assert rota
    with world.crew(rota.members) as crew:
        if crew and rota.members > 1:
            copy, machine_code = crew.bcast((series, kernel.objects))
            series = series or copy
            kernel.objects.update(machine_code)
        try:
            for turn in range(rota.rounds):
                for snapshot in load_round(world, crew, rota, turn, series, values):
                    assert survey
                    survey.add(snapshot)
        finally:
            if series and world.rank and not rota.root_reads:
                series.source.files.close()
    return survey.result() if survey else None
