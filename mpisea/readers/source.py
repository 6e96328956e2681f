"""Turns users' files into one plain description: places, times, two components and land."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, land, remembered, staggering, times
from mpisea.readers.coordinates import horizontal_dimensions
from mpisea.readers.files import Files, NetcdfFile
from mpisea.readers.levels import MERGED, choose_layers
from mpisea.readers.request import Request
from mpisea.readers.same_grid import check_same_places, fixed_sizes, other_grid, sample_of_places
from mpisea.readers.variables import choose_variables
from mpisea.readers.window import choose_window

SI_UNITS = {"u": "m/s", "v": "m/s", "ssh": "m", "psi": "m**2/s"}
MOST_POINTS = 4096
"""Along one side of a fine grid. A file's grid may have as many as a square of this side."""
LEADING_TO_DATA = ("files", "records", "variables", "checked")
Fields = dict[str, np.ndarray]


class Source:
    """Open files, and the choice of variables, times, level and area in them."""

    def __init__(
        self,
        files: Files,
        request: Request,
        align: Callable[[times.Timeline], Request] | None = None,
        margin: int = 0,
    ) -> None:
        """`align` revises the request once the times are known. `margin` is `choose_window`'s."""
        self.files, self.request, self.label = files, request, files.label
        self.is_on_disk = all(isinstance(file, NetcdfFile) for file in files.members)
        self.periodic = cf.is_periodic(files.members[0]) and not request.is_wind
        self.names = choose_variables(files, request, self.periodic)
        self.records, self.timeline = times.join(
            {kind: files.named(name) for kind, name in self.names.items()}, self.label, request
        )
        if align:
            self.request = request = align(self.timeline)
        self.span = times.choose_span(self.timeline, request)
        first = self.records[self.span.indices[0]]
        self.variables = {kind: records[0].variable for kind, records in first.items()}
        self.planes = {k: horizontal_dimensions(files, v) for k, v in self.variables.items()}
        self.centres = staggering.find_centres(files, self.variables)
        self.layers = choose_layers(self.variables, self.planes, request)
        self.layer = next(iter(self.layers.values()))
        if self.periodic and (self.centres.places.geographic or request.region):
            raise InputError(f"{self.label} is periodic: it needs x and y, and takes no --region.")
        self.window = choose_window(
            self.centres.places, self.usable_lines(), request.region, margin, self.label
        )
        self.places = self.window.places
        rows, columns = self.places.shape
        if rows * columns > MOST_POINTS**2 or (self.periodic and max(rows, columns) > MOST_POINTS):
            raise InputError(
                f"{self.label} has {columns:,} by {rows:,} points; {MOST_POINTS:,} by "
                f"{MOST_POINTS:,} can be read. Choose a --region WEST EAST SOUTH NORTH that fits."
            )
        self.checked = set(self.variables.values())
        self.sampled_places = {
            kind: sample_of_places(variable) if files.members[1:] else {}
            for kind, variable in self.variables.items()
        }
        self.check_files_agree()
        self.land, self.land_words = self.window.outside, "missing values"
        if not self.periodic and not request.is_wind and request.land != land.MISSING:
            self.find_land()

    def __getstate__(self) -> dict[str, Any]:
        """Datasets are not pickled, so the copy of a source that has one cannot read."""
        if self.is_on_disk:
            return vars(self)
        kept = {k: v for k, v in vars(self).items() if k not in LEADING_TO_DATA}
        return kept | {"request": dataclasses.replace(self.request, flow=None)}

    def usable_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Which rows and columns of centres have a face on both sides."""
        centres = self.centres
        rows, columns = (np.arange(size) for size in centres.places.shape)
        if not centres.staggered:
            return rows >= 0, columns >= 0
        v_rows = self.variables["v"].sizes[self.planes["v"][0]]
        u_columns = self.variables["u"].sizes[self.planes["u"][1]]
        in_v, in_u = rows + centres.v_shift, columns + centres.u_shift
        wraps = centres.wraps or self.periodic
        return (
            ((in_v > 0) & (in_v < v_rows - 1)) | self.periodic,
            ((in_u > 0) & (in_u < u_columns - 1)) | wraps,
        )

    def check_files_agree(self) -> None:
        """Refuse files of different shapes, and two different snapshots of one time."""
        for index in self.span.indices:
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
                            f"hold different values for one time, {self.timeline.name(index)}. "
                            "Leave one of them out, or mend the times."
                        )

    def check_places(self, index: int) -> None:
        """Refuse a snapshot whose file has other coordinates than the first.

        That takes unpacking them, so it is left to whoever reads the snapshot.
        """
        for kind, records in self.records[index].items():
            for other in (record.variable for record in records):
                if other not in self.checked:
                    check_same_places(self.variables[kind], self.sampled_places[kind], other)
                    self.checked.add(other)

    def read(self, kind: str, record: times.Record) -> np.ndarray:
        """One variable on the window, in SI."""
        return self.read_shifted(kind, record, 0, [0])[0]

    def read_shifted(
        self, kind: str, record: times.Record, axis: int, shifts: list[int]
    ) -> list[np.ndarray]:
        """The same, with the window moved by each of these numbers of lines along an axis."""
        wanted = [self.window.rows, self.window.columns]
        wanted[axis] = np.add.outer(shifts, wanted[axis]).ravel()
        lines, wrapping = [], (self.periodic, self.periodic or self.centres.wraps)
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
        variable, plane = record.variable, self.planes[kind]
        where: dict = self.layers[kind].where | record.where
        indices = []
        for name, line in zip(plane, lines, strict=True):
            last = max(line.max(), 0)
            first = line[line >= 0].min(initial=last)
            where[name] = slice(first, last + 1)
            indices.append((line - first).clip(min=0))
        block = variable.read(plane, where)
        for version in range(1, variable.sizes.get(MERGED, 1)):
            block = np.where(
                np.isnan(block), variable.read(plane, where | {MERGED: version}), block
            )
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
        void = np.where(u_flows | v_flows | (u_known & v_known), 0.0, np.nan)
        return {"u": u + void, "v": v + void}

    def find_land(self) -> None:
        """Add the land that a mask or zeros mark, judging by a few snapshots."""
        request, window = self.request, self.window
        probes = {self.span.indices[0], self.timeline.count // 2, self.timeline.count - 1}
        first = next(iter(self.variables.values()))
        size = np.full(self.places.shape, np.nan)
        for index in probes:
            if (
                next(iter(self.records[index].values()))[0].variable.sizes.keys()
                == first.sizes.keys()
            ):
                size = np.fmax(size, sum(abs(part) for part in self.fields_at(index).values()))
        like = dataclasses.replace(
            first, sizes=dict(zip(self.places.dimensions, self.centres.places.shape, strict=True))
        )
        name = None if request.land == land.ZEROS else request.land
        mask = next(land.masks_for(self.files, like, name), None)
        if name and not mask:
            raise InputError(
                f"{self.label} has no mask '{name}' at the centres of its cells. "
                "--land takes missing, zeros, or the name of a mask that is 0 on land."
            )
        if mask and request.land != land.ZEROS:
            values = land.read_mask(mask, like, self.layer.level)[
                np.ix_(window.rows, window.columns)
            ]
            found = (
                ~(values > 0.01) if name else land.land_by_mask(mask, values, np.nan_to_num(size))
            )
            self.land = self.land | found
            self.land_words += f" and the mask '{mask.name}'"
            # A mask with several values and no land is one whose meaning was missed.
            is_understood = found.any() or np.ptp(np.nan_to_num(values)) == 0
            if name or (is_understood and not (request.depth or request.level is not None)):
                return
        size[self.land] = np.nan
        zeros = size == 0 if request.land == land.ZEROS else land.land_by_zeros(size)
        if zeros.any():
            self.land = self.land | zeros
            self.land_words += " and zeros (--land missing takes those for still water)"

    def snapshot(self, number: int) -> Fields:
        """The chosen variables by kind, at the time `span.times[number]`. Land is NaN."""
        index = self.span.indices[number]
        self.check_places(index)
        fields = self.fields_with_water(index)
        if number == 0 and self.span.blend:
            self.check_places(index + 1)
            later, share = self.fields_with_water(index + 1), self.span.blend
            fields = {kind: part + share * (later[kind] - part) for kind, part in fields.items()}
        return fields

    def fields_with_water(self, index: int) -> Fields:
        fields = {k: np.where(self.land, np.nan, v) for k, v in self.fields_at(index).items()}
        if "u" in fields and not self.request.is_wind:
            land.check_for_fill(fields["u"], fields["v"], self.label)
        if np.isnan(sum(fields.values())).all():
            cure = "Mend or remove it" if self.timeline.count > 1 else "Check the file"
            raise InputError(
                f"{self.label} has no {'wind' if self.request.is_wind else 'water'} here: all of "
                f"{self.timeline.name(index)} is missing. {cure}, or choose another --region"
                + ("." if self.request.is_wind else " or --depth.")
            )
        return fields

    def selection(self) -> str:
        """What is read first. An eddies file keeps this text, to be compared with a sweep's."""
        words = [" and ".join(self.names.values())]
        if self.timeline.count > 1 or times.time_dimension(next(iter(self.variables.values()))):
            words.append(f"time index {self.span.indices[0]}")
        if self.layer.level is not None:
            words.append(f"level index {self.layer.level}")
        if self.request.member:
            words.append(f"member {self.request.member}")
        return ", ".join(words)

    def understood(self) -> list[str]:
        """The variables, level, times and grid, in words."""
        named = " and ".join(
            f"'{item.name}' ({item.unit or 'no unit, so SI'})" for item in self.variables.values()
        )
        if "ssh" in self.names:
            named += ", a height, by geostrophy"
        when = self.span.describe()
        clock = times.time_variable(next(iter(self.variables.values())))
        if clock and clock.unit.lower().startswith(("month", "year")):
            when += "; months and years are the calendar's"
        if self.timeline.seconds is None and len(self.files.members) > 1 < self.timeline.count:
            when += "; files in the order of their names"
        rows, columns = self.places.shape
        grid = f"{columns} x {rows} points, from {self.places.words}"
        if self.places.curvilinear:
            grid += ", curvilinear"
        if self.centres.staggered:
            grid += ", staggered"
        lines = [f"variables: {', '.join([named, *self.layer.words])}", f"times: {when}"]
        lines.append(f"grid: {grid}")
        if kept := self.files.members[0].text(remembered.ATTRIBUTE).strip("{}"):
            lines.append(f"options kept in the file, unless given: {kept}")
        return lines + verdicts(self.files)


def verdicts(files: Files) -> list[str]:
    """What the files of `postproc map` say of their own worth."""
    lines = []
    for file in files.members:
        if file.text("support") and file.text("verdict"):
            lines.append(
                f"mapped from floes, support {file.text('support')}: {file.text('verdict')}"
            )
            lines.append(file.text("caution"))
            if file.text("support") == "none":
                lines.append("Do not take these fields for the ocean.")
            lines.append(
                "Far from the floes the fields go to zero, which means unknown, not still."
            )
    return list(dict.fromkeys(filter(None, lines)))


def taken(block: np.ndarray, indices: np.ndarray, axis: int) -> np.ndarray:
    """Some rows or columns: a view if they are consecutive."""
    if (np.diff(indices) != 1).any():
        return block.take(indices, axis)
    lines = slice(indices[0], indices[-1] + 1)
    return block[:, lines] if axis else block[lines]
