"""The sweep file's layout, and its creation. docs/files.md describes the format."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpisea.cases.counting import Groups
from mpisea.cases.plan import Plan
from mpisea.common.errors import InputError
from mpisea.common.output import replacing
from mpisea.common.statistics.counts import BINS, GROUP_VARIABLES, SERIES
from mpisea.common.sweep_format import (
    BOX_FAILURE,
    BOX_ROWS,
    BOX_TRACKS,
    CF_ROWS,
    CONSTANTS,
    DONE,
    MAP_TRACKS,
    RELEASE_ROWS,
    ROWS,
    TRACKS,
    WIND_TRACKS,
    Variable,
    open_hdf5,
)
from mpisea.flows.eddy import BOUNDARY_POINTS
from mpisea.storage.disk_space import reserve
from mpisea.storage.header import MAP_POINTS, Fixed, add_cf_attributes, map_points

ALIGNMENT = 8
"""Datasets begin at multiples of these bytes, so that no value lies across two pages."""
BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
"""The netCDF library knows a dimension that has no coordinate by these very words."""

# What `Layout.file_size` allows for the header. tests/storage/test_writing.py checks the sum.
LABEL_BYTES = 100
"""A case's labels, without its swept constants."""
COUNTED_LABEL_BYTES = 450
"""A case's labels, and the centre and scale of its bins."""
VERTEX_BYTES = 20
"""A corner of an outline or of an eddy's boundary: two doubles, and some to spare."""
METADATA_BYTES = 100_000
"""HDF5's own records, and the attributes."""


class CountsLayout(NamedTuple):
    """The sizes of the counts, for a sweep that keeps only some tracks."""

    groups: int
    """The number of groups, over all the cases."""
    selections: int
    most_samples: int
    """The number of samples in the largest group."""


@dataclass(frozen=True)
class Layout:
    """The variables that the ranks fill, and their sizes."""

    cases: int
    rows: int
    samples: int
    collides: bool
    has_projection: bool
    has_wind: bool = False
    is_dated: bool = False
    map_points: int = MAP_POINTS
    """The number of points along a side of the picture of the ocean."""
    counts: CountsLayout | None = None
    corners: int = 0
    """The number of corners, over all the outlines."""
    constants: tuple[str, ...] = ()
    """The names of the model's constants that are swept."""
    eddies: int = 0
    boxes: int = 0
    """The number of boxes in the case that has the most."""
    has_release_times: bool = False
    observed_bytes: int = 0

    def variables(self) -> dict[str, tuple[Variable, tuple[int, ...]]]:
        """Each variable that the ranks fill, with its shape, in the order of the file."""
        rows = dict(ROWS)
        tracks = dict(TRACKS)
        if self.collides:
            rows |= BOX_ROWS
            tracks |= BOX_TRACKS
        rows["done"] = DONE
        rows |= {name: CONSTANTS[name] for name in self.constants}
        if self.has_projection or self.is_dated:
            rows |= CF_ROWS
        if self.has_release_times:
            rows |= RELEASE_ROWS
        if self.has_projection:
            tracks |= MAP_TRACKS
        if self.has_wind:
            tracks |= WIND_TRACKS
        found: dict[str, tuple[Variable, tuple[int, ...]]] = {}
        for name, variable in rows.items():
            found[name] = variable, (self.rows,)
        for name, variable in tracks.items():
            found[name] = variable, (self.rows, self.samples)
        if self.boxes:
            found["box_failure"] = BOX_FAILURE, (self.cases, self.boxes)
        return found | self.group_variables()

    def group_variables(self) -> dict[str, tuple[Variable, tuple[int, ...]]]:
        """Each variable that holds the counts of --keep-tracks, with its shape."""
        if not self.counts:
            return {}
        sizes = {"selection": self.counts.selections, "series": len(SERIES), "bin": BINS}
        found = {
            name: (variable, (self.counts.groups, *(sizes[axis] for axis in axes)))
            for name, (variable, axes) in GROUP_VARIABLES.items()
        }
        variable, shape = found["counted_samples"]
        least_type = np.min_scalar_type(self.counts.most_samples).str
        return found | {"counted_samples": (variable._replace(dtype=least_type), shape)}

    def file_size(self) -> int:
        """The file's size in bytes, with a little to spare."""
        filled = sum(
            np.dtype(variable.dtype).itemsize * math.prod(shape)
            for variable, shape in self.variables().values()
        )
        # The picture is in single precision: u, v, the vorticity, and a map's scale.
        layers = 4 if self.has_projection else 3
        picture = 4 * layers * self.map_points**2
        label_bytes = COUNTED_LABEL_BYTES if self.counts else LABEL_BYTES
        labels = (label_bytes + 8 * len(self.constants)) * self.cases
        boundaries = VERTEX_BYTES * (self.corners + BOUNDARY_POINTS * self.eddies)
        return filled + labels + picture + boundaries + self.observed_bytes + METADATA_BYTES


def _counts_layout(plan: Plan) -> CountsLayout:
    groups = Groups(plan)
    return CountsLayout(
        groups=groups.per_case * len(plan.cases),
        selections=len(plan.selections),
        most_samples=int(groups.sizes.max()) * plan.times.size,
    )


def layout_of(plan: Plan) -> Layout:
    boxes = [math.ceil(plan.realizations / case.box.floes) for case in plan.cases if case.box]
    return Layout(
        cases=len(plan.cases),
        rows=len(plan.cases) * plan.kept,
        samples=plan.times.size,
        collides=plan.collides,
        has_projection=bool(plan.ocean.projection),
        has_wind=plan.ocean.has_varying_wind,
        is_dated=bool(plan.ocean.start) and not plan.release.staggering,
        map_points=map_points(plan.ocean),
        counts=_counts_layout(plan) if plan.is_counted else None,
        corners=sum(len(outline.corners) for outline in plan.outlines),
        constants=plan.cases[0].swept_constants,
        eddies=len(plan.ocean.eddies or plan.ocean.known_eddies),
        boxes=max(boxes, default=0),
        has_release_times=bool(plan.release.staggering),
        observed_bytes=sum(values.nbytes for values in plan.observations.values()),
    )


class Slot(NamedTuple):
    """Where a variable's rows go."""

    offset: int
    """The place of the variable's first byte in the file."""
    dtype: str
    row_shape: tuple[int, ...]


def label(dataset: Any, dimensions: tuple[str, ...], units: str, long_name: str) -> None:
    """Describe a dataset as netCDF does, and create any dimension that it brings."""
    file = dataset.parent
    dataset.attrs.update(units=units, long_name=long_name)
    for axis, (name, size) in enumerate(zip(dimensions, dataset.shape, strict=True)):
        if dataset.name == f"/{name}":
            dataset.make_scale(name)
            continue
        if name not in file:
            file.create_dataset(name, (size,), "i1").make_scale(f"{BARE_DIMENSION}{size:10d}")
        dataset.dims[axis].attach_scale(file[name])


def _dimensions_of(name: str, shape: tuple[int, ...]) -> tuple[str, ...]:
    """The names of the axes of a variable that the ranks fill."""
    if name in GROUP_VARIABLES:
        _, axes = GROUP_VARIABLES[name]
        return ("group", *axes)
    if name == "box_failure":
        return ("cases", "case_box")
    return ("trajectory", "time") if len(shape) == 2 else ("trajectory",)


def create(path: str, layout: Layout, attributes: dict[str, Any], fixed: dict[str, Fixed]) -> None:
    """Put the file in place with all its structure, and no row done.

    Its datasets are contiguous and allocated, so writing rows never changes HDF5's own records,
    and the file opens whenever the writers are killed.
    """
    with replacing(path) as draft:
        with h5py.File(draft, "w", locking=False, alignment_interval=ALIGNMENT) as file:
            file.attrs.update(attributes)
            for name, known in fixed.items():
                dataset = file.create_dataset(name, data=known.values)
                label(dataset, known.dimensions, known.units, known.long_name)
            for name, (variable, shape) in layout.variables().items():
                properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                dataset = file.create_dataset(
                    name, shape, variable.dtype, dcpl=properties, fill_time="never"
                )
                label(dataset, _dimensions_of(name, shape), variable.units, variable.long_name)
            add_cf_attributes(file)
        reserve(draft)


def slots(path: str, layout: Layout) -> dict[str, Slot]:
    """Where each of the layout's variables goes. An earlier version's file may lack some."""
    with open_hdf5(path) as file:
        found = {
            name: Slot(file[name].id.get_offset(), file[name].dtype.str, file[name].shape[1:])
            for name in layout.variables()
            if name in file
        }
    if any(slot.offset is None for slot in found.values()):
        raise InputError(f"{path} was repacked, so it cannot be resumed. Use the original.")
    return found
