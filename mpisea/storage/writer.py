"""Writes one rank's rows straight into the shared file."""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, Protocol

import h5py
import numpy as np

from mpisea.common.errors import InputError
from mpisea.storage.layout import Slot

COMMIT_SECONDS = 2.0
LARGEST_TRANSFER = 2**28
"""Bytes in one message or write: well below MPI's limit of 2 GiB."""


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
    if asked == "mpio" and not h5py.get_config().mpi:
        raise InputError("This h5py has no mpio driver. Build it with MPI, or leave out --writer.")
    return asked if asked != "auto" else "mpio" if h5py.get_config().mpi else "mpi-io"


class Writer:
    """A row is marked done only after its data has been synced."""

    def __init__(self, world: FileAccess, path: str, slots: dict[str, Slot]) -> None:
        self.world, self.path, self.slots = world, path, slots
        self.pending: list[slice] = []
        """The rows that are written, but not yet synced."""
        self.committed = time.monotonic()
        self.descriptor = os.open(self.path, os.O_RDWR)
        self.handle: Any = None

    def open(self) -> None:
        self.handle = self.world.open_alone(self.path)

    def put(self, name: str, first: int, block: np.ndarray) -> None:
        offset = self.slots[name].offset + first * block[:1].nbytes
        with self.world.io_errors(self.path):
            self.world.write_at(self.handle, offset, block)

    def sync(self) -> None:
        with self.world.io_errors(self.path):
            self.handle.Sync()

    def close(self) -> None:
        os.close(self.descriptor)
        with self.world.io_errors(self.path):
            self.handle.Close()

    def write(self, rows: slice, values: dict[str, Any]) -> None:
        for name, slot in self.slots.items():
            if name in values:
                shaped = np.broadcast_to(values[name], (rows.stop - rows.start, *slot.row_shape))
                block = np.ascontiguousarray(shaped, slot.dtype)
                for piece in transfers(len(block), block[:1].nbytes):
                    self.put(name, rows.start + piece.start, block[piece])

    def add(self, rows: slice, values: dict[str, Any]) -> None:
        self.write(rows, values)
        self.pending.append(rows)
        if time.monotonic() - self.committed > COMMIT_SECONDS:
            self.commit()

    def commit(self) -> None:
        # A failed sync reports its error only once, so its rows must never be marked later.
        pending, self.pending = self.pending, []
        if pending:
            self.sync()
        for rows in pending:
            self.write(rows, {"done": 1})
        self.committed = time.monotonic()

    def finish(self) -> None:
        self.commit()
        self.sync()


class ParallelHdf5Writer(Writer):
    """Through h5py's `mpio` driver, with independent writes: a rank may have none."""

    def open(self) -> None:
        self.handle = h5py.File(self.path, "r+", driver="mpio", comm=self.world.all)
        self.datasets = {name: self.handle[name] for name in self.slots}

    def put(self, name: str, first: int, block: np.ndarray) -> None:
        self.datasets[name][first : first + len(block)] = block

    def sync(self) -> None:
        # HDF5's own flush is collective. The driver keeps no raw data back, so this is enough.
        os.fsync(self.descriptor)

    def close(self) -> None:
        os.close(self.descriptor)
        self.handle.close()


WRITERS = {"mpi-io": Writer, "mpio": ParallelHdf5Writer}
