"""The sweep file's layout, and its creation. docs/files.md describes the format."""

import contextlib
import ctypes
import errno
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import mpisea
from mpisea.cases.plan import Plan
from mpisea.cases.simulate import case_values
from mpisea.common.options import as_yaml
from mpisea.common.output import replacing
from mpisea.common.sweep_format import (
    BOX_ROWS,
    BOX_TRACKS,
    DONE,
    FORMAT_VERSION,
    MAP_TRACKS,
    ROWS,
    TRACKS,
    Variable,
)
from mpisea.flows.flow import Flow

MAP_POINTS = 256
FULL = (errno.ENOSPC, errno.EDQUOT)
BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."


def row_types(plan: Plan) -> dict[str, tuple[Variable, tuple[int, ...]]]:
    """Every variable that the ranks fill, with the shape of one row."""
    rows = ROWS | (BOX_ROWS if plan.collides else {}) | {"done": DONE}
    tracks = (
        TRACKS
        | (BOX_TRACKS if plan.collides else {})
        | (MAP_TRACKS if plan.ocean.projection else {})
    )
    shapes = dict.fromkeys(rows, ()) | dict.fromkeys(tracks, plan.times.shape)
    return {name: (variable, shapes[name]) for name, variable in (rows | tracks).items()}


def file_size(plan: Plan) -> int:
    row = sum(
        np.dtype((variable.dtype, shape)).itemsize for variable, shape in row_types(plan).values()
    )
    return plan.rows * row + 100 * len(plan.cases) + 12 * MAP_POINTS**2 + 100_000


def label(dataset: Any, dimensions: tuple[str, ...], units: str, long_name: str) -> None:
    file = dataset.parent
    dataset.attrs.update(units=units, long_name=long_name)
    for axis, (name, size) in enumerate(zip(dimensions, dataset.shape, strict=True)):
        if dataset.name == f"/{name}":
            dataset.make_scale(name)
            continue
        if name not in file:
            file.create_dataset(name, (size,), "i1").make_scale(f"{BARE_DIMENSION}{size:10d}")
        dataset.dims[axis].attach_scale(file[name])


def add(
    file: Any, name: str, values: Any, dimensions: tuple[str, ...], units: str, long_name: str
) -> None:
    label(file.create_dataset(name, data=values), dimensions, units, long_name)


def add_ocean(file: Any, plan: Plan, flow: Flow) -> None:
    """A picture of the ocean at the release, and the eddies."""
    share = (np.arange(MAP_POINTS) + 0.5) / MAP_POINTS
    x, y = (start + side * share for start, side in zip(flow.bounds[::2], flow.extent, strict=True))
    add(file, "map_x", x, ("map_x",), "m", "x of the map")
    add(file, "map_y", y, ("map_y",), "m", "y of the map")
    for name, values in zip(("u", "v", "vorticity"), flow.at(*np.meshgrid(x, y)), strict=True):
        units = TRACKS[f"ocean_{name}_mean"].units
        add(file, f"map_{name}", values, ("map_y", "map_x"), units, f"ocean {name} at the release")
    if eddies := plan.ocean.eddies:
        for name, units in (("number", "1"), ("x", "m"), ("y", "m"), ("radius", "m")):
            values = [getattr(eddy, name) for eddy in eddies]
            add(file, f"eddy_{name}", values, ("eddies",), units, f"{name} of the eddy")
        for name, values in zip(
            "xy", zip(*(eddy.outline() for eddy in eddies), strict=True), strict=True
        ):
            add(
                file,
                f"eddy_boundary_{name}",
                values,
                ("eddies", "vertex"),
                "m",
                f"{name} of its boundary",
            )
        file.attrs["eddy_names"] = " ".join(eddy.name for eddy in eddies)


def reserve(path: Path) -> None:
    """Claim the file's blocks now, so that a full disk shows before any work.

    `os.posix_fallocate` would write every block where the file system cannot reserve them.
    """
    with contextlib.suppress(AttributeError), path.open("r+b") as stream:
        call, size = (
            ctypes.CDLL(None, use_errno=True).fallocate,
            ctypes.c_int64(path.stat().st_size),
        )
        if call(stream.fileno(), 0, ctypes.c_int64(0), size) and ctypes.get_errno() in FULL:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def create(plan: Plan, flow: Flow, digests: dict[str, str]) -> None:
    """Put the file in place with all its structure, and no row done.

    Its datasets are contiguous and allocated, so writing rows never changes HDF5's own records,
    and the file opens whenever the writers are killed.
    """
    with replacing(plan.options.output) as draft:
        with h5py.File(draft, "w", locking=False) as file:
            file.attrs.update(
                format_version=FORMAT_VERSION,
                mpisea_version=mpisea.__version__,
                config=as_yaml(plan.options),
                swept=" ".join(plan.swept),
                mixed=" ".join(plan.mixed),
                flow=plan.ocean.name,
                **{f"flow_{name}": value for name, value in plan.ocean.constants.items()},
                coriolis=plan.ocean.coriolis,
                top_speed=flow.top_speed,
                periodic=int(flow.periodic),
                moving=int(flow.snapshot_times.size > 1),
                **{f"{name}_digest": digest for name, digest in digests.items()},
            )
            if plan.ocean.projection:
                file.attrs["projection"] = plan.ocean.projection
            add(file, "time", plan.times, ("time",), "s", "time since the release")
            swept = [case_values(case) for case in plan.cases]
            for name in swept[0]:
                values = np.array([case[name] for case in swept], ROWS[name].dtype)
                add(file, f"case_{name}", values, ("cases",), *ROWS[name][1:])
            add_ocean(file, plan, flow)
            for name, (variable, shape) in row_types(plan).items():
                properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                shape = (plan.rows, *shape)
                dataset = file.create_dataset(
                    name, shape, variable.dtype, dcpl=properties, fill_time="never"
                )
                label(dataset, ("trajectory", "time")[: len(shape)], *variable[1:])
        reserve(draft)
