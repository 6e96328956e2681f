"""Reads the chosen variables on the chosen level and window, one snapshot at a time."""

import functools
from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, staggering, times
from mpisea.readers.files import Variable
from mpisea.readers.levels import Layer
from mpisea.readers.request import Request
from mpisea.readers.same_grid import GridSample, fixed_sizes, other_grid
from mpisea.readers.source import Fields
from mpisea.readers.window import Window

SI_UNITS = {"u": "m/s", "v": "m/s", "ssh": "m", "psi": "m**2/s"}
FILL = "fill"
"""The value of --land with which a valid range masks nothing."""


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
                    if fixed_sizes(record.variable) != fixed_sizes(self.variables[kind]):
                        raise other_grid(self.variables[kind], record.variable)
                if len(records) > 1:
                    self.check_places(index)
                for other in records[1:]:
                    a, b = (self.read(kind, record) for record in (records[0], other))
                    if not np.allclose(a, b, rtol=1e-5, atol=0, equal_nan=True):
                        raise InputError(
                            f"{records[0].variable.file.label} and {other.variable.file.label} "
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
        """The same, with the window moved by each of these numbers of lines along an axis."""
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
        return [taken(block, part, axis) for part in np.split(places, len(shifts))]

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
        block = taken(taken(block, indices[0], 0), indices[1], 1)
        if variable.packing_step and not self.periodic and not self.request.is_wind:
            # Packing moves the zeros of land to the nearest value that it can hold.
            block[abs(block) < 0.501 * variable.packing_step] = 0.0
        block[lines[0] < 0] = block[:, lines[1] < 0] = np.nan
        return block * cf.factor(variable, SI_UNITS[kind])

    def fields_at(self, index: int) -> Fields:
        """The variables at the window's points, in one of the files' snapshots."""
        records = {kind: found[0] for kind, found in self.records[index].items()}
        if not self.centres.staggered:
            return {kind: self.read(kind, record) for kind, record in records.items()}
        faces = (-1.5, -0.5, 0.5, 1.5)
        (u, u_flows, u_known), (v, v_flows, v_known) = (
            staggering.to_centres(
                self.read_shifted(kind, records[kind], axis, [round(shift + k) for k in faces])
            )
            for kind, axis, shift in (
                ("u", 1, self.centres.u_shift),
                ("v", 0, self.centres.v_shift),
            )
        )
        on_land = np.where(u_flows | v_flows | (u_known & v_known), 0.0, np.nan)
        return {"u": u + on_land, "v": v + on_land}


def taken(block: np.ndarray, indices: np.ndarray, axis: int) -> np.ndarray:
    """Some rows or columns: a view if they are consecutive."""
    if (np.diff(indices) != 1).any():
        return block.take(indices, axis)
    lines = slice(indices[0], indices[-1] + 1)
    return block[:, lines] if axis else block[lines]
