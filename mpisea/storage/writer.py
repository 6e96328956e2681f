"""One rank's handle on the shared file."""

import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import h5py
import numpy as np

from mpisea.common.errors import InputError
from mpisea.storage.layout import Slot

LARGEST_TRANSFER = 2**28
"""Bytes in one message or write: well below MPI's limit of 2 GiB."""


class Piece(NamedTuple):
    """Consecutive values of a variable, which is taken as flat."""

    name: str
    start: int
    values: np.ndarray
    """A flat array of the variable's type."""

    @property
    def stop(self) -> int:
        return self.start + self.values.size

    def part(self, start: int, stop: int) -> "Piece":
        """Its values from the variable's index `start` up to `stop`."""
        return Piece(self.name, start, self.values[start - self.start : stop - self.start])


class FileAccess(Protocol):
    """What a writer needs of MPI."""

    all: Any
    """The communicator of all the ranks."""

    def open_alone(self, path: str) -> Any: ...

    def write_at(self, handle: Any, offset: int, data: np.ndarray) -> None: ...

    def io_errors(self, path: str) -> AbstractContextManager[None]:
        """Turns MPI's errors into OSError."""


def transfers(count: int, item_bytes: int) -> Iterator[slice]:
    """Cut `count` items into pieces that MPI can move at once."""
    most = max(1, LARGEST_TRANSFER // item_bytes)
    return (slice(start, min(start + most, count)) for start in range(0, count, most))


def choose_writer(asked: str) -> str:
    """The key in `WRITERS` for the option --writer."""
    has_mpio = h5py.get_config().mpi
    if asked == "mpio" and not has_mpio:
        raise InputError("This h5py has no mpio driver. Build it with MPI, or leave out --writer.")
    if asked == "auto":
        return "mpio" if has_mpio else "mpi-io"
    return asked


class Writer:
    """Writes through MPI-IO, at the offsets of the datasets, so it needs no parallel HDF5."""

    def __init__(self, world: FileAccess, path: str, slots: dict[str, Slot]) -> None:
        self.world = world
        self.path = path
        self.slots = slots
        self.descriptor = os.open(self.path, os.O_RDWR)
        self.handle: Any = None

    def open(self) -> None:
        self.handle = self.world.open_alone(self.path)

    def write(self, piece: Piece) -> None:
        for span in transfers(piece.values.size, piece.values.itemsize):
            self.put(piece.part(piece.start + span.start, piece.start + span.stop))

    def put(self, piece: Piece) -> None:
        """Write a piece that is small enough for one transfer."""
        offset = self.slots[piece.name].offset + piece.start * piece.values.itemsize
        with self.world.io_errors(self.path):
            self.world.write_at(self.handle, offset, piece.values)

    def sync(self) -> None:
        with self.world.io_errors(self.path):
            self.handle.Sync()

    def close(self) -> None:
        os.close(self.descriptor)
        with self.world.io_errors(self.path):
            self.handle.Close()


def hyperslabs(start: int, stop: int, shape: tuple[int, ...]) -> Iterator[tuple[tuple, tuple]]:
    """The corner and the size of each block that a flat range covers in an array of `shape`."""
    while start < stop:
        corner = tuple(map(int, np.unravel_index(start, shape)))
        # The outermost axis along which whole slices fit gives the largest block.
        for axis in range(len(shape)):
            inner = math.prod(shape[axis + 1 :])
            if start % inner == 0 and stop - start >= inner:
                count = min((stop - start) // inner, shape[axis] - corner[axis])
                yield corner, (*[1] * axis, count, *shape[axis + 1 :])
                start += count * inner
                break


class ParallelHdf5Writer(Writer):
    """Writes through h5py's `mpio` driver, with independent writes: a rank may have none."""

    def open(self) -> None:
        self.handle = h5py.File(self.path, "r+", driver="mpio", comm=self.world.all)
        self.datasets = {name: self.handle[name] for name in self.slots}

    def put(self, piece: Piece) -> None:
        dataset = self.datasets[piece.name]
        selection = dataset.id.get_space()
        selection.select_none()
        for corner, size in hyperslabs(piece.start, piece.stop, dataset.shape):
            selection.select_hyperslab(corner, size, op=h5py.h5s.SELECT_OR)
        dataset.id.write(h5py.h5s.create_simple(piece.values.shape), selection, piece.values)

    def sync(self) -> None:
        # HDF5's own flush is collective. The driver keeps no raw data back, so this is enough.
        os.fsync(self.descriptor)

    def close(self) -> None:
        os.close(self.descriptor)
        self.handle.close()


WRITERS = {"mpi-io": Writer, "mpio": ParallelHdf5Writer}
