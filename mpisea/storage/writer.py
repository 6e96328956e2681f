"""Writes one rank's rows straight into the shared file."""

import os
import time
from typing import Any

import h5py
import numpy as np

from mpisea.cases.plan import Plan
from mpisea.common.errors import InputError
from mpisea.ranks import world as mpi
from mpisea.storage.layout import row_types

COMMIT_SECONDS = 2.0


def choose_writer(asked: str) -> str:
    if asked == "mpio" and not h5py.get_config().mpi:
        raise InputError("This h5py has no mpio driver. Build it with MPI, or leave out --writer.")
    return asked if asked != "auto" else "mpio" if h5py.get_config().mpi else "mpi-io"


class Writer:
    """A row is marked done only after its data has been synced."""

    def __init__(self, world: mpi.World, plan: Plan, offsets: dict[str, int]) -> None:
        self.world, self.path, self.offsets = world, plan.options.output, offsets
        self.types, self.pending = row_types(plan), list[slice]()
        self.committed = time.monotonic()
        self.descriptor = os.open(self.path, os.O_RDWR)
        self.handle: Any = None

    def open(self) -> None:
        self.handle = self.world.open_alone(self.path)

    def put(self, name: str, first: int, block: np.ndarray) -> None:
        with self.world.io_errors(self.path):
            self.world.write_at(self.handle, self.offsets[name] + first * block[:1].nbytes, block)

    def sync(self) -> None:
        with self.world.io_errors(self.path):
            self.handle.Sync()

    def close(self) -> None:
        os.close(self.descriptor)
        with self.world.io_errors(self.path):
            self.handle.Close()

    def write(self, rows: slice, values: dict[str, Any]) -> None:
        for name, (variable, shape) in self.types.items():
            if name in values:
                shaped = np.broadcast_to(values[name], (rows.stop - rows.start, *shape))
                block = np.ascontiguousarray(shaped, variable.dtype)
                for piece in mpi.pieces(
                    len(block), max(1, mpi.LARGEST_TRANSFER // block[:1].nbytes)
                ):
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
        self.datasets = {name: self.handle[name] for name in self.types}

    def put(self, name: str, first: int, block: np.ndarray) -> None:
        self.datasets[name][first : first + len(block)] = block

    def sync(self) -> None:
        # HDF5's own flush is collective. The driver keeps no raw data back, so this is enough.
        os.fsync(self.descriptor)

    def close(self) -> None:
        os.close(self.descriptor)
        self.handle.close()


WRITERS = {"mpi-io": Writer, "mpio": ParallelHdf5Writer}
