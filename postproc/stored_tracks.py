"""Reads the rows of sweep files on demand, as arrays on swept parameters, `floe` and `time`."""

import os
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from mpisea.common.errors import InputError
from mpisea.common.options.sample_options import Criteria
from mpisea.common.sweep_format import open_hdf5
from postproc.counters import TrackCounter
from postproc.pool import Pool
from postproc.sweep_file import Chunk, SweepFile

MOST_SPARE_ROWS = 64
"""Rows this close together are read as one block."""


def identity_of(path: str, data: Any) -> str:
    """What tells this file from a later one of its name: all that decides its rows."""
    attributes = sorted((name, str(value)) for name, value in data.attrs.items())
    return repr((os.path.getsize(path), attributes))


class Source(NamedTuple):
    """A sweep file that is opened for each read, so that a Dataset holds nothing open."""

    path: str
    identity: str
    criteria: Criteria
    columns: np.ndarray
    """For each of the Dataset's times, the file's column, or −1 if it has no sample then."""


class Stretch(NamedTuple):
    """The floes of one case of one file, among the Dataset's."""

    first: int
    """Its first floe's place, counting through the floes of all the cases."""
    size: int
    source: int
    row: int
    """The first floe's, in its file."""


def floe_counts(pool: Pool) -> list[int]:
    """How many tracks each case has, in all its runs."""
    return [sum(run.file.realizations for run in runs) for runs in pool.runs]


def stretches_of(pool: Pool) -> list[Stretch]:
    """Every case has room for the floes of the largest, and its runs follow each other there."""
    width, stretches = max(floe_counts(pool)), []
    for case, runs in enumerate(pool.runs):
        first = case * width
        for file, own_case in runs:
            size = file.realizations
            stretches.append(Stretch(first, size, pool.files.index(file), own_case * size))
            first += size
    return stretches


def selected(file: SweepFile, rows: slice, own: np.ndarray, select: str, criteria: Criteria) -> Any:
    """Which samples of some rows of one case a selection keeps, from the release on."""
    wanted = np.zeros(rows.stop - rows.start, bool)
    wanted[own] = True
    start = 0 if select == "inside" else criteria.start
    counter = TrackCounter(file, criteria._replace(pairs=None))
    # An unfinished row holds zeros, also for its eddy.
    chunk = Chunk(file, rows, wanted, start)
    chunk.loaded["eddy"] = file.cases["eddy"][[rows.start // file.realizations]]
    return counter.samples(chunk, select)


@dataclass(frozen=True)
class Tracks:
    """Where the floes of a Dataset are stored."""

    sources: list[Source]
    stretches: list[Stretch]
    select: str | None
    """The selection outside which samples are NaN, if any."""

    def read(self, name: str, places: np.ndarray, times: np.ndarray | None, out: Any) -> None:
        """Fill `out` with a variable of the floes at rising `places`, at the `times`' indices."""
        firsts = [stretch.first for stretch in self.stretches]
        owners = np.searchsorted(firsts, places, "right") - 1
        wanted = [self.stretches[owner] for owner in np.unique(owners)]
        for number in {stretch.source for stretch in wanted}:
            source = self.sources[number]
            with open_hdf5(source.path) as data:
                if identity_of(source.path, data) != source.identity:
                    raise InputError(
                        f"{source.path} was replaced since it was opened. Open it again."
                    )
                if name not in data:
                    continue
                file = SweepFile(data, source.path) if self.select and times is not None else None
                for stretch in (own for own in wanted if own.source == number):
                    ends = np.searchsorted(places, (stretch.first, stretch.first + stretch.size))
                    rows = places[slice(*ends)] - stretch.first + stretch.row
                    done = ends[0]
                    for near in np.split(rows, 1 + np.flatnonzero(np.diff(rows) > MOST_SPARE_ROWS)):
                        if near.size:
                            target = out[done : done + near.size]
                            self.read_block(data, file, source, name, near, times, target)
                            done += near.size

    def read_block(
        self,
        data: Any,
        file: SweepFile | None,
        source: Source,
        name: str,
        rows: np.ndarray,
        times: np.ndarray | None,
        out: np.ndarray,
    ) -> None:
        """Fill `out` with some rows that lie close together. `file` is given for a selection."""
        span, own = slice(rows[0], rows[-1] + 1), rows - rows[0]
        if times is None:
            out[:] = data[name][span][own]
        elif (has_sample := source.columns[times] >= 0).any():
            columns = source.columns[times][has_sample]
            block = data[name][span, columns.min() : columns.max() + 1]
            block = block[own][:, columns - columns.min()]
            if file and self.select:
                kept = selected(file, span, own, self.select, source.criteria)
                block = np.where(kept[:, columns] if kept.shape[1] > 1 else kept, block, np.nan)
            out[:, has_sample] = block
        if name != "done" and (undone := data["done"][span][own] != 1).any():
            out[undone] = np.nan


class RowArray(BackendArray):
    """A variable on (trajectory, ...), seen with its trajectories folded into `folded`."""

    def __init__(
        self, tracks: Tracks, name: str, dtype: np.dtype, folded: tuple[int, ...], times: int | None
    ) -> None:
        """It has so many `times`, or none. Where it has no value it is NaN, or for `done` 0."""
        self.tracks, self.name, self.dtype, self.folded = tracks, name, dtype, folded
        self.shape = folded if times is None else (*folded, times)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self.read
        )

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        """`key` has an integer, a slice or a rising array for each dimension."""
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        shape = tuple(pick.size for pick in picks if pick.ndim)
        if 0 in shape:
            return np.empty(shape, self.dtype)
        picks = [np.atleast_1d(pick) for pick in picks]
        count = len(self.folded)
        places = np.ravel_multi_index(np.ix_(*picks[:count]), self.folded).ravel()
        places, order = np.unique(places, return_inverse=True)
        times = picks[count] if len(picks) > count else None
        sizes = (places.size,) if times is None else (places.size, times.size)
        block = np.full(sizes, np.nan if self.dtype.kind == "f" else 0, self.dtype)
        self.tracks.read(self.name, places, times, block)
        return block[order].reshape(shape)
