"""`postproc.open_sweep`: a sweep file as a lazy xarray Dataset, on its swept parameters."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from mpisea.common.errors import InputError
from mpisea.common.sweep_format import CASE_NAMES, open_hdf5
from postproc.case_grid import CaseDataset, case_grid
from postproc.sweep_file import SweepFile, reading_sweep

MOST_SPARE_ROWS = 64
"""Rows this close together are read as one block."""
OWN_COORDINATES = ("case", "realization", "trajectory_id")
SHORT_NAMES = {"lon": "longitude", "lat": "latitude"}
"""By which trajan knows these."""


@dataclass(frozen=True)
class Source:
    """A sweep file that is opened for each read, so that a Dataset holds nothing open."""

    path: str
    identity: tuple[int, bytes]
    whole: bool

    def read(self, name: str, rows: np.ndarray, columns: tuple[Any, ...]) -> np.ndarray:
        """Some rows of a variable, in rising order. Unfinished ones are NaN."""
        with open_hdf5(self.path) as data:
            if identity_of(self.path, data) != self.identity:
                raise InputError(f"{self.path} was replaced since it was opened. Open it again.")
            blocks = []
            for near in np.split(rows, 1 + np.flatnonzero(np.diff(rows) > MOST_SPARE_ROWS)):
                span, own = slice(near[0], near[-1] + 1), near - near[0]
                block = data[name][span, *columns][own]
                if not self.whole and name != "done":
                    block = block.astype(self.dtype_of(name, block.dtype))
                    block[data["done"][span][own] != 1] = np.nan
                blocks.append(block)
        return np.concatenate(blocks)

    def dtype_of(self, name: str, stored: np.dtype) -> np.dtype:
        return stored if self.whole or name == "done" else np.result_type(stored, np.float32)


def identity_of(path: str, data: Any) -> tuple[int, bytes]:
    """What tells this file from a later one of its name: all that decides its rows."""
    attributes = repr(sorted((name, str(value)) for name, value in data.attrs.items()))
    return os.path.getsize(path), attributes.encode()


class RowArray(BackendArray):
    """A variable on (trajectory, ...), seen with its trajectories folded into `folded`."""

    def __init__(self, source: Source, name: str, stored: Any, folded: tuple[int, ...]) -> None:
        self.source, self.name, self.folded = source, name, folded
        self.shape, self.dtype = folded + stored.shape[1:], source.dtype_of(name, stored.dtype)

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
        rows = np.ravel_multi_index(np.ix_(*picks[:count]), self.folded).ravel()
        rows, order = np.unique(rows, return_inverse=True)
        columns = tuple(slice(pick.min(), pick.max() + 1) for pick in picks[count:])
        block = self.source.read(self.name, rows, columns)[order]
        for pick in picks[count:]:
            block = block[:, pick - pick.min()]
        return block.reshape(shape)


def about(stored: Any) -> dict[str, Any]:
    """A variable's attributes, but for HDF5's own, in capitals, and its list of coordinates."""
    names = [name for name in stored.attrs if name.islower() and name != "coordinates"]
    return {name: stored.attrs[name] for name in names}


def time_coordinates(file: SweepFile) -> dict[str, Any]:
    """`seconds` from the release, and `time`: dates, or durations on a map, or else the same."""
    seconds = xarray.Variable("time", file.times, about(file.data["time"]))
    time = seconds.copy()
    if "date" in file.data:
        dates = xarray.Dataset({"date": ("time", file.times, about(file.data["date"]))})
        with warnings.catch_warnings():
            # Dates that NumPy cannot hold become cftime's, as they should.
            warnings.simplefilter("ignore")
            time = xarray.decode_cf(dates)["date"].variable.load()
    elif "longitude" in file.data:
        durations = np.rint(file.times * 1e6).astype("m8[us]").astype("m8[ns]")
        time = xarray.Variable("time", durations, {"long_name": seconds.attrs["long_name"]})
    return {"time": time, "seconds": seconds}


def as_dataset(file: SweepFile) -> xarray.Dataset:
    data, grid = file.data, case_grid(file, np.arange(file.case_count))
    path = os.path.abspath(file.path)
    source = Source(path, identity_of(path, data), whole=not file.missing)
    sizes = grid.sizes | {"floe": file.realizations}
    floe = (
        "floe",
        np.arange(file.realizations),
        about(data["realization"]) | {"cf_role": "trajectory_id"},
    )
    coordinates = grid.coordinates | {"floe": floe} | time_coordinates(file)
    variables: dict[str, Any] = {}
    for name, stored in data.items():
        if name.startswith("counted_"):
            continue
        if name == "date" or (stored.is_scale and name not in ("map_x", "map_y")):
            continue
        dimensions = [name] if stored.is_scale else [axis[0].name[1:] for axis in stored.dims]
        if dimensions[:1] != ["trajectory"]:
            if dimensions != ["cases"]:
                variables[name] = dimensions, stored[...], about(stored)
        elif name in file.mixed or name not in (*CASE_NAMES, *OWN_COORDINATES):
            lazy = indexing.LazilyIndexedArray(RowArray(source, name, stored, (*sizes.values(),)))
            # A coordinate of the same name has the value that labels the case.
            name = f"floe_{name}" if name in file.mixed else name
            variables[name] = xarray.Variable([*sizes, *dimensions[1:]], lazy, about(stored))
    for short, name in SHORT_NAMES.items():
        if name in variables:
            variables[short] = variables[name].copy(deep=False)
            variables[short].attrs = {"units": variables[name].attrs["units"], "long_name": name}
    return CaseDataset(variables, coordinates, dict(data.attrs))


class SweepBackend(BackendEntrypoint):
    def open_dataset(  # type: ignore[override]
        self, path: str, *, drop_variables: Any = None, allow_partial: bool = False
    ) -> xarray.Dataset:
        with reading_sweep(path) as file:
            file.require_whole(allow_partial)
            return as_dataset(file)


def open_sweep(path: str | Path, allow_partial: bool, chunks: Any) -> xarray.Dataset:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"open_sweep takes a sweep file's path, not a {type(path).__name__}.")
    return xarray.open_dataset(
        path, engine=SweepBackend, chunks=chunks, allow_partial=allow_partial
    )
