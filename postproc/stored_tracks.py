"""Reads the rows of sweep files on demand, as arrays on swept parameters, `floe` and `time`."""

import os
from collections.abc import Iterator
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
"""Wanted rows this close together are read as one block. It trades the number of reads against rows
that are read in vain."""


def identity_of(path: str, data: Any) -> str:
    """What tells this file from a later one of its name: all that decides its rows."""
    attributes = sorted((name, str(value)) for name, value in data.attrs.items())
    return repr((os.path.getsize(path), attributes))


class StoredFile(NamedTuple):
    """A sweep file that is opened for each read, so that a Dataset holds nothing open."""

    path: str
    identity: str
    criteria: Criteria
    columns: np.ndarray
    """For each of the Dataset's times, the file's column, or −1 if it has no sample then."""


class FloeRange(NamedTuple):
    """The floes of one case of one file, among the Dataset's."""

    first: int
    """Its first floe's place, counting through the floes of all the cases."""
    size: int
    source: int
    """Its file's index in `Tracks.sources`."""
    row: int
    """Its first floe's row in the file."""


def floe_counts(pool: Pool) -> list[int]:
    """How many tracks each case has, in all its runs."""
    return [sum(run.file.realizations for run in runs) for runs in pool.runs]


def floe_ranges_of(pool: Pool) -> list[FloeRange]:
    """Place each run's floes in the Dataset.

    Every case has room for as many floes as the largest, and its runs follow each other there.
    """
    width = max(floe_counts(pool))
    floe_ranges = []
    for case, runs in enumerate(pool.runs):
        first = case * width
        for file, own_case in runs:
            size = file.realizations
            floe_ranges.append(FloeRange(first, size, pool.files.index(file), own_case * size))
            first += size
    return floe_ranges


def _selected(
    file: SweepFile, rows: slice, own: np.ndarray, select: str, criteria: Criteria
) -> Any:
    """Which samples a selection keeps, from the release on, of the floes at the indices `own` among
    some `rows` of one case."""
    wanted = np.zeros(rows.stop - rows.start, bool)
    wanted[own] = True
    start = 0 if select == "inside" else criteria.start
    counter = TrackCounter(file, criteria._replace(pairs=None))
    # An unfinished row holds zeros, also for its eddy.
    chunk = Chunk(file, rows, wanted, start)
    chunk.loaded["eddy"] = file.cases["eddy"][[rows.start // file.realizations]]
    return counter.samples(chunk, select)


def _blocks_to_read(
    floe_ranges: list[FloeRange], places: np.ndarray
) -> Iterator[tuple[np.ndarray, slice]]:
    """Yield a file's rows that lie close together, and the part of `places` that they are."""
    for floes in floe_ranges:
        start, stop = np.searchsorted(places, (floes.first, floes.first + floes.size))
        rows = places[start:stop] - floes.first + floes.row
        gaps = 1 + np.flatnonzero(np.diff(rows) > MOST_SPARE_ROWS)
        for block in np.split(rows, gaps):
            if block.size:
                yield block, slice(start, start + block.size)
                start += block.size


@dataclass(frozen=True)
class Tracks:
    """Where the floes of a Dataset are stored."""

    sources: list[StoredFile]
    floe_ranges: list[FloeRange]
    select: str | None
    """The selection outside which samples are NaN, if any."""

    def read(self, name: str, places: np.ndarray, times: np.ndarray | None, out: Any) -> None:
        """Fill `out` with a variable of the floes at rising `places`, at the `times`' indices."""
        firsts = [floes.first for floes in self.floe_ranges]
        owners = np.searchsorted(firsts, places, "right") - 1
        wanted = [self.floe_ranges[owner] for owner in np.unique(owners)]
        for number in {floes.source for floes in wanted}:
            source = self.sources[number]
            in_this_file = [floes for floes in wanted if floes.source == number]
            with open_hdf5(source.path) as data:
                if identity_of(source.path, data) != source.identity:
                    raise InputError(
                        f"{source.path} was replaced since it was opened. Open it again."
                    )
                if name not in data:
                    continue
                file = SweepFile(data, source.path) if self.select and times is not None else None
                for rows, part in _blocks_to_read(in_this_file, places):
                    self.read_block(data, file, source, name, rows, times, out[part])

    def read_block(
        self,
        data: Any,
        file: SweepFile | None,
        source: StoredFile,
        name: str,
        rows: np.ndarray,
        times: np.ndarray | None,
        out: np.ndarray,
    ) -> None:
        """Fill `out` with some rows that lie close together. `file` is given for a selection."""
        span = slice(rows[0], rows[-1] + 1)
        own = rows - rows[0]
        if times is None:
            out[:] = data[name][span][own]
        elif (source.columns[times] >= 0).any():
            has_sample = source.columns[times] >= 0
            columns = source.columns[times][has_sample]
            block = data[name][span, columns.min() : columns.max() + 1]
            block = block[own][:, columns - columns.min()]
            if file and self.select:
                kept = _selected(file, span, own, self.select, source.criteria)
                if kept.shape[1] > 1:
                    kept = kept[:, columns]
                block = np.where(kept, block, np.nan)
            out[:, has_sample] = block
        if name != "done":
            unfinished = data["done"][span][own] != 1
            # NumPy refuses NaN for an array of integers, even under an empty mask.
            if unfinished.any():
                out[unfinished] = np.nan


class RowArray(BackendArray):
    """A variable on (trajectory, ...), seen with its trajectories folded into `folded`."""

    def __init__(
        self, tracks: Tracks, name: str, dtype: np.dtype, folded: tuple[int, ...], times: int | None
    ) -> None:
        """`times` is the length of the time axis, or None for one value a floe. Missing values are
        NaN, or 0 for `done`."""
        self.tracks = tracks
        self.name = name
        self.dtype = dtype
        self.folded = folded
        self.shape = folded if times is None else (*folded, times)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self.read
        )

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        """Read the values at `key`: an integer, a slice or a rising array for each dimension."""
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
