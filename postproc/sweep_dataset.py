"""`postproc.open_sweep`: sweep files as a lazy xarray Dataset, on their swept parameters."""

import functools
import hashlib
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendEntrypoint
from xarray.core import indexing

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import build
from mpisea.common.sweep_format import LABELS
from postproc.analysis import Analysis
from postproc.case_grid import CaseDataset, case_grid
from postproc.pool import Pool
from postproc.selection_options import SelectionOptions
from postproc.stored_tracks import (
    RowArray,
    StoredFile,
    Tracks,
    floe_counts,
    floe_ranges_of,
    identity_of,
)
from postproc.sweep_file import SweepFile, reading_sweeps

OWN_COORDINATES = ("case", "realization", "trajectory_id")
SHORT_NAMES = {"lon": "longitude", "lat": "latitude"}
"""The names by which trajan knows longitude and latitude."""
FILES = "sweep_files"
"""The attribute by which `dataset_analysis` finds a Dataset's files."""
DIGEST = "sweep_files_digest"
"""The attribute that shows whether those files have been replaced."""
SELECT = "select"
"""The attribute that names the selection with which the Dataset was opened."""


def _about(stored: Any) -> dict[str, Any]:
    """A variable's attributes, but for HDF5's own, in capitals, and its list of coordinates."""
    names = [name for name in stored.attrs if name.islower() and name != "coordinates"]
    return {name: stored.attrs[name] for name in names}


def _time_coordinates(files: Sequence[SweepFile], times: np.ndarray) -> dict[str, Any]:
    """`seconds` from the release, and `time`: dates, or durations on a map, or else the same."""
    data = files[0].data
    seconds = xarray.Variable("time", times, _about(data["time"]))
    time = seconds.copy()
    starts = {(f.data.attrs.get("release_date"), f.data.attrs.get("calendar")) for f in files}
    if "date" in data and len(starts) == 1:
        dates = xarray.Dataset({"date": ("time", times, _about(data["date"]))})
        with warnings.catch_warnings():
            # Dates that NumPy cannot hold become cftime's, as they should.
            warnings.simplefilter("ignore")
            time = xarray.decode_cf(dates)["date"].variable.load()
    elif "longitude" in data:
        durations = np.rint(times * 1e6).astype("m8[us]").astype("m8[ns]")
        time = xarray.Variable("time", durations, {"long_name": seconds.attrs["long_name"]})
    return {"time": time, "seconds": seconds}


def digest_of(files: Sequence[SweepFile]) -> str:
    identities = [identity_of(file.path, file.data) for file in files]
    return hashlib.sha256("".join(identities).encode()).hexdigest()


def _tracks_of(analysis: Analysis, times: np.ndarray, select: str | None) -> Tracks:
    sources = []
    for file in analysis.files:
        columns = np.where(np.isin(times, file.times), np.searchsorted(file.times, times), -1)
        path = os.path.abspath(file.path)
        sources.append(
            StoredFile(path, identity_of(path, file.data), analysis.criteria[file], columns)
        )
    return Tracks(sources, floe_ranges_of(analysis.pool), None if select == "all" else select)


def _dimensions_of(stored: Any) -> list[str]:
    """The names of an HDF5 variable's dimensions, without the leading slash."""
    if stored.is_scale:
        return [stored.name[1:]]
    return [axis[0].name[1:] for axis in stored.dims]


def _fixed_variables(files: Sequence[SweepFile], floes: int) -> dict[str, Any]:
    """The variables that describe the ocean and the shapes, where all the files agree in them."""
    variables = {}
    for name, stored in files[0].data.items():
        if name.startswith("counted_") or name == "date":
            continue
        if stored.is_scale and name not in ("map_x", "map_y"):
            continue
        dimensions = _dimensions_of(stored)
        if dimensions[0] in ("trajectory", "cases"):
            continue
        if dimensions[0] == "release" and len(stored) == floes:
            dimensions[0] = "floe"
        found = stored[...]
        others = (file.data[name][...] if name in file.data else () for file in files[1:])
        if all(np.array_equal(found, other, equal_nan=True) for other in others):
            variables[name] = dimensions, found, _about(stored)
    return variables


def _floe_variables(
    pool: Pool, tracks: Tracks, sizes: dict[str, int], times: int
) -> dict[str, Any]:
    """The variables on `floe`, which are read only when they are used."""
    has_gaps = len(set(floe_counts(pool))) > 1
    has_gaps |= any(file.missing or file.losses for file in pool.files)
    has_other_times = any(file.times.size < times for file in pool.files)
    everything = {name: file.data[name] for file in pool.files for name in file.data}
    variables: dict[str, Any] = {}
    for name, stored in everything.items():
        dimensions = _dimensions_of(stored)
        if stored.is_scale or dimensions[0] != "trajectory":
            continue
        if name in (*LABELS, *OWN_COORDINATES) and name not in pool.mixed:
            continue
        is_track = stored.ndim > 1
        may_lack = has_gaps or not all(name in file.data for file in pool.files)
        may_lack |= is_track and (has_other_times or bool(tracks.select))
        dtype = stored.dtype
        if may_lack and name != "done":
            dtype = np.result_type(dtype, np.float32)
        array = RowArray(tracks, name, dtype, (*sizes.values(),), times if is_track else None)
        lazy = indexing.LazilyIndexedArray(array)
        # A coordinate of the same name has the value that labels the case.
        if name in pool.mixed:
            name = f"floe_{name}"
        variables[name] = xarray.Variable([*sizes, *dimensions[1:]], lazy, _about(stored))
    for short, name in SHORT_NAMES.items():
        if name in variables:
            variables[short] = variables[name].copy(deep=False)
            variables[short].attrs = {"units": variables[name].attrs["units"], "long_name": name}
    return variables


def _attributes_of(pool: Pool, select: str | None, losses: str) -> dict[str, Any]:
    """The global attributes in which all the files agree, and the Dataset's own."""
    first, *others = (file.data.attrs for file in pool.files)
    found = {
        name: value
        for name, value in first.items()
        if all(str(other.get(name)) == str(value) for other in others)
    }
    found[FILES] = "\n".join(os.path.abspath(file.path) for file in pool.files)
    found[DIGEST] = digest_of(pool.files)
    if select:
        found[SELECT] = select
    if pool.notes:
        found["notes"] = " ".join(pool.notes)
    if losses:
        found["lost_boxes"] = losses
    return found


def _as_dataset(analysis: Analysis, select: str | None) -> xarray.Dataset:
    pool = analysis.pool
    files = analysis.files
    grid = case_grid(pool, np.arange(pool.count))
    times = functools.reduce(np.union1d, [file.times for file in files])
    width = max(floe_counts(pool))
    floe = _about(files[0].data["realization"]) | {"cf_role": "trajectory_id"}
    coordinates = grid.coordinates | {"floe": ("floe", np.arange(width), floe)}
    tracks = _tracks_of(analysis, times, select)
    variables = _floe_variables(pool, tracks, grid.sizes | {"floe": width}, times.size)
    return CaseDataset(
        variables | _fixed_variables(files, width),
        coordinates | _time_coordinates(files, times),
        _attributes_of(pool, select, analysis.losses()),
    )


class SweepBackend(BackendEntrypoint):
    """Opening through xarray's backend interface gives its caching, and `chunks` for dask."""

    def open_dataset(  # type: ignore[override]
        self, path: str, *, others: list[str], options: SelectionOptions, drop_variables: Any = None
    ) -> xarray.Dataset:
        with reading_sweeps([path, *others]) as files:
            return _as_dataset(Analysis(files, options, by_tracks=True), options.select)


def open_sweep(
    paths: str | Path | Sequence[str | Path], allow_partial: bool, chunks: Any, select: str | None
) -> xarray.Dataset:
    given = values.items(paths)
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(
            f"open_sweep takes a sweep file's path or a list of them, not a {type(paths).__name__}."
        )
    first, *others = map(values.path, given)
    options = build(SelectionOptions, {"allow_partial": bool(allow_partial), "select": select})
    dataset = xarray.open_dataset(
        first, engine=SweepBackend, chunks=chunks, others=others, options=options
    )
    if losses := dataset.attrs.get("lost_boxes"):
        warnings.warn(f"Some floes are NaN: {losses}.", stacklevel=3)
    return dataset
