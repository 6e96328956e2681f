"""Reads the chosen variables on the chosen level and window, one snapshot at a time.

Each snapshot is first checked to lie on the grid of the first one.
"""

import functools
from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, staggering, times
from mpisea.readers.clocks import time_dimensions
from mpisea.readers.files import Variable
from mpisea.readers.levels import Layer
from mpisea.readers.request import Request
from mpisea.readers.source import Fields
from mpisea.readers.times import Record
from mpisea.readers.window import Window

SAMPLED_LINES = 7
"""Grids are compared on about so many lines each way, which is cheap enough for every snapshot."""
HORIZONTAL = ("lon", "lat", "x", "y")
SI_UNITS = {"u": "m/s", "v": "m/s", "ssh": "m", "psi": "m**2/s"}
FILL = "fill"
"""The value of --land with which a valid range masks nothing."""
SAME_COORDINATE = 1e-6
"""Coordinates agree within this share, which allows for single precision."""
SAME_VALUE = 1e-5
"""Two snapshots of one time agree within this share, which allows for rounding."""
PACKED_ZERO = 0.501
"""Packing moves a zero by at most half a step. This share of a step allows for rounding too."""


def _fixed_sizes(variable: Variable) -> dict[str, int]:
    """The sizes of the dimensions that are the same in every file of a series."""
    varying = *time_dimensions(variable), cf.merged_dimension(variable)
    return {name: size for name, size in variable.sizes.items() if name not in varying}


def _other_grid(first: Variable, other: Variable) -> InputError:
    """The refusal of two files that have one variable on different grids."""
    return InputError(
        f"{first.file.label} and {other.file.label} have '{first.name}' on different grids. "
        "Give files of one grid; join tiles first."
    )


def _is_coordinate(item: Variable, variable: Variable) -> bool:
    """Whether more than its name makes `item` a coordinate. A field may be called `lat_heat`."""
    return item.name in variable.text("coordinates").split() or item.unit.startswith("degree")


class GridSample:
    """A few values of each coordinate of a variable, at its file's first time."""

    def __init__(self, first: Variable) -> None:
        self.first = first
        self.fixed = _fixed_sizes(first)
        self.still: dict[str, np.ndarray] = {}
        self.timed: dict[str, np.ndarray] = {}
        """Places that are written at every time, as WRF's are."""
        self.checked = {first}
        for name, item in first.file.variables.items():
            is_on_grid = item.sizes.keys() & self.fixed and item.sizes.keys() <= first.sizes.keys()
            role = cf.role_of(item) if item.is_numeric and is_on_grid else None
            if item.sizes.keys() <= self.fixed.keys():
                if role in (*HORIZONTAL, "level"):
                    self.still[name] = self.sample(item, {})
            elif role in HORIZONTAL and _is_coordinate(item, first):
                self.timed[name] = self.sample(item, {})

    def sample(self, item: Variable, when: dict[str, int]) -> np.ndarray:
        along = [name for name in self.fixed if name in item.sizes]
        steps = {name: max(1, item.sizes[name] // SAMPLED_LINES) for name in along}
        lines = {name: slice(None, None, step) for name, step in steps.items()}
        return item.read(along, when | lines)

    def differs(self, sampled: dict[str, np.ndarray], record: Record) -> bool:
        """Whether any of the `sampled` coordinates has other values in a record's file."""
        variables = record.variable.file.variables
        for name in sampled.keys() & variables.keys():
            found = self.sample(variables[name], record.where)
            if found.shape != sampled[name].shape:
                return True
            if not np.allclose(sampled[name], found, rtol=SAME_COORDINATE, equal_nan=True):
                return True
        return False

    def check(self, record: Record) -> None:
        """Refuse a snapshot that lies elsewhere."""
        other = record.variable
        if other not in self.checked and self.differs(self.still, record):
            raise _other_grid(self.first, other)
        self.checked.add(other)
        if self.differs(self.timed, record):
            raise InputError(
                f"{other.file.label}: the grid of '{other.name}' moves with time, as a nest may. "
                "Give a domain that stays in place, or interpolate it to one."
            )


@dataclass(frozen=True)
class Snapshots:
    """The way to the values. All its dicts are by kind: u and v, or psi, or ssh."""

    request: Request
    periodic: bool
    records: list[dict[str, list[times.Record]]]
    """For each time. It has more than one record of a kind where files repeat that time."""
    variables: dict[str, Variable]
    """In the files of the first snapshot that is used."""
    planes: dict[str, tuple[str, str]]
    layers: dict[str, Layer]
    grids: dict[str, GridSample]
    centres: staggering.Centres
    window: Window

    @property
    def layer(self) -> Layer:
        return next(iter(self.layers.values()))

    def check_files_agree(self, timeline: times.Timeline, indices: range) -> None:
        """Refuse files of different shapes, and two different snapshots of one time."""
        for index in indices:
            for kind, records in self.records[index].items():
                for record in records:
                    if _fixed_sizes(record.variable) != _fixed_sizes(self.variables[kind]):
                        raise _other_grid(self.variables[kind], record.variable)
                if len(records) > 1:
                    self.check_places(index)
                for other in records[1:]:
                    a, b = (self.read(kind, record) for record in (records[0], other))
                    if not np.allclose(a, b, rtol=SAME_VALUE, atol=0, equal_nan=True):
                        labels = dict.fromkeys(at.variable.file.label for at in (records[0], other))
                        raise InputError(
                            f"{' and '.join(labels)}: two snapshots "
                            f"hold different values for one time, {timeline.name(index)}. "
                            "Leave one of them out, or mend the times."
                        )

    def check_places(self, index: int) -> None:
        """Refuse a snapshot that has other coordinates than the first.

        That takes unpacking them, so it is left to whoever reads the snapshot.
        """
        for kind, records in self.records[index].items():
            for record in records:
                self.grids[kind].check(record)

    def read(self, kind: str, record: times.Record) -> np.ndarray:
        """One variable on the window, in SI."""
        return self.read_shifted(kind, record, 0, [0])[0]

    def read_shifted(
        self, kind: str, record: times.Record, axis: int, shifts: list[int]
    ) -> list[np.ndarray]:
        """One variable in SI, on the window moved by each of `shifts` lines along an axis."""
        wanted = [self.window.rows, self.window.columns]
        wanted[axis] = np.add.outer(shifts, wanted[axis]).ravel()
        lines = []
        wrapping = (self.periodic, self.periodic or self.centres.wraps)
        for name, line, wraps in zip(self.planes[kind], wanted, wrapping, strict=True):
            size = record.variable.sizes[name]
            lines.append(line % size if wraps else np.where(line < size, line, -1))
        lines[axis], places = np.unique(lines[axis], return_inverse=True)
        block = self.read_lines(kind, record, *lines)
        if twins := (self.centres.twins or {}).get(kind):
            twins.fill_faces(block, lines, functools.partial(self.read_lines, kind, record))
        return [take_lines(block, part, axis) for part in np.split(places, len(shifts))]

    def read_lines(self, kind: str, record: times.Record, *lines: np.ndarray) -> np.ndarray:
        """One variable in SI, on rows and columns of its own. A negative one is missing."""
        variable = record.variable
        plane = self.planes[kind]
        where: dict = self.layers[kind].where | record.where
        indices = []
        for name, line in zip(plane, lines, strict=True):
            last = max(line.max(), 0)
            first = line[line >= 0].min(initial=last)
            where[name] = slice(first, last + 1)
            indices.append((line - first).clip(min=0))
        ranged = self.request.land != FILL
        block = variable.read(plane, where, ranged)
        if merged := cf.merged_dimension(variable):
            for version in range(1, variable.sizes[merged]):
                other = variable.read(plane, where | {merged: version}, ranged)
                block = np.where(np.isnan(block), other, block)
        block = take_lines(take_lines(block, indices[0], 0), indices[1], 1)
        if variable.packing_step and not self.periodic and not self.request.is_wind:
            # Packing moves the zeros of land to the nearest value that it can hold.
            block[abs(block) < PACKED_ZERO * variable.packing_step] = 0.0
        block[lines[0] < 0] = np.nan
        block[:, lines[1] < 0] = np.nan
        return block * cf.factor(variable, SI_UNITS[kind])

    def at_centres(
        self, kind: str, record: times.Record, axis: int, shift: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Read the two faces on each side of the centres, for `staggering.to_centres`."""
        shifts = [round(shift + face) for face in (-1.5, -0.5, 0.5, 1.5)]
        return staggering.to_centres(self.read_shifted(kind, record, axis, shifts))

    def fields_at(self, index: int) -> Fields:
        """The variables at the window's points, in one of the files' snapshots."""
        records = {kind: found[0] for kind, found in self.records[index].items()}
        if not self.centres.staggered:
            return {kind: self.read(kind, record) for kind, record in records.items()}
        u, u_flows, u_known = self.at_centres("u", records["u"], 1, self.centres.u_shift)
        v, v_flows, v_known = self.at_centres("v", records["v"], 0, self.centres.v_shift)
        # A cell is water if a current crosses one of its faces, or if all four have values.
        on_land = np.where(u_flows | v_flows | (u_known & v_known), 0.0, np.nan)
        return {"u": u + on_land, "v": v + on_land}


def take_lines(block: np.ndarray, indices: np.ndarray, axis: int) -> np.ndarray:
    """Some rows or columns: a view if they are consecutive."""
    if (np.diff(indices) != 1).any():
        return block.take(indices, axis)
    lines = slice(indices[0], indices[-1] + 1)
    return block[:, lines] if axis == 1 else block[lines]
