"""Reads a sweep file in pieces of bounded size."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mpisea.common.errors import InputError
from mpisea.common.lost_boxes import BIAS, LostBoxes
from mpisea.common.map_scale import MapScale
from mpisea.common.model_constants import ModelConstants
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.options.sample_options import first_column
from mpisea.common.statistics.clusters import cluster_size
from mpisea.common.statistics.interior import Interior
from mpisea.common.statistics.selections import Circle, Target, possible
from mpisea.common.sweep_format import CASE_NAMES, CONSTANTS, FIELD_FLOW, open_hdf5
from mpisea.common.text import as_ranges

CHUNK_SAMPLES = 500_000
"""The samples of one variable that are read at once: 2 MB in single precision. More would take
fewer reads, and more of a login node's memory."""
CONCENTRATION_TOLERANCE = 0.05
"""A case is labelled with the concentration that it reached, if that differs by more than this
share from the one asked for. Less would relabel cases for the rounding to whole floes."""


class Chunk:
    """The `wanted` ones of some consecutive rows of a sweep file, as `quantities.Rows`.

    `chunk["x"]` reads a variable on first use. Tracks are read from column `start` on.
    """

    def __init__(self, file: "SweepFile", rows: slice, wanted: np.ndarray, start: int) -> None:
        self.file = file
        self.rows = rows
        self.wanted = wanted
        self.start = start
        self.numbers = np.arange(rows.start, rows.stop)[wanted]
        """The rows' numbers in the file."""
        self.times = file.times[start:]
        self.loaded: dict[str, np.ndarray] = {}
        self.derived: dict[Any, Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name == "scale" and name not in self.loaded:
            self.loaded[name] = self.file.scale.at(self["x"], self["y"])
        if name not in self.loaded:
            values = self.file.data[name][self.rows]
            values = values if self.wanted.all() else values[self.wanted]
            self.loaded[name] = values[:, self.start :] if values.ndim > 1 else values
        return self.loaded[name]


class SweepFile:
    """An open sweep file, of any format, and what it says of its cases."""

    def __init__(self, data: Any, path: str) -> None:
        self.data = data
        self.path = path
        self.config = yaml.safe_load(data.attrs["config"])
        self.times = data["time"][:]
        self.cases = {name: data[f"case_{name}"][:] for name in CASE_NAMES}
        """Each case's labels and constants. One that its floes do not share may be NaN."""
        self.case_count = len(self.cases["radius"])
        self.rows = len(data["done"])
        self.cases |= {name: self.constant(name) for name in CONSTANTS}
        self.realizations = self.rows // self.case_count
        """How many floes of each case have a track."""
        self.is_counted = "counted_done" in data
        """Whether the sweep counted the distributions of all its floes, and kept only some."""
        self.floes_per_case = int(data.attrs.get("floes_per_case", self.realizations))
        self.kept_tracks = str(data.attrs.get("kept_tracks", ""))
        """Which floes have a track, in words; empty if all do."""
        self.collides = "touching_pairs" in data
        self.lost = LostBoxes(data)
        self.targets: dict[int, Target] = {}
        self.has_release_table = self.config["release"] not in ("uniform", "center")
        self.has_release_table |= "observed" in self.config
        if "swept" in data.attrs:
            self.flow = str(data.attrs["flow"])
            """An analytic flow's name, `STILL_FLOW` or `FIELD_FLOW`."""
            self.swept = str(data.attrs["swept"]).split()
            """The cases' axes, slowest first, each in the form in which it was given."""
            self.mixed = set(str(data.attrs["mixed"]).split())
            """The parameters that differ between the floes of one case."""
        else:
            self.flow = FIELD_FLOW if "flow_digest" in data.attrs else self.config["flow"]
            self.swept = self.swept_by_options()
            self.mixed = {"radius", "size_ratio"} if self.config["size-spread"] > 1 else set()
            if self.has_release_table:
                self.relabel_from_rows()
        if self.collides:
            self.relabel_concentrations()

    def constant(self, name: str) -> np.ndarray:
        """The value of one of the model's constants in each case."""
        if f"case_{name}" in self.data:
            return self.data[f"case_{name}"][:]
        if name == "coriolis":
            return np.full(self.case_count, float(self.data.attrs["coriolis"]))
        # A constant that came after the file was written had its default then.
        default = fields_of(ModelConstants)[name].default
        return np.full(self.case_count, float(self.config.get(flag(name)[2:], default)))

    def relabel_concentrations(self) -> None:
        """Label a case with the concentration that it reached, if that is far from the one asked
        for. That happens in a box of few floes, or of a release table's floes."""
        asked = self.cases["concentration"]
        for case in np.flatnonzero(asked).tolist():
            chunk = next(self.chunks(case, 0), None)
            if chunk is None:
                continue
            reached = chunk["concentration_reached"][0]
            if abs(reached / asked[case] - 1) > CONCENTRATION_TOLERANCE:
                asked[case] = float(f"{reached:.3g}")

    def swept_by_options(self) -> list[str]:
        """Work out the axes of a file of format 1, which does not list them, from its options."""
        by_ratio = "size-ratio" in self.config or (
            not self.config.keys() & {"radius", "outlines"}
            and np.isfinite(self.cases["size_ratio"]).all()
        )
        swept = ["eddy", "outline" if "outlines" in self.config else "aspect_ratio"]
        if by_ratio:
            swept.append("size_ratio")
        elif "radius" in self.config or "outlines" not in self.config:
            swept.append("radius")
        wind = "wind_speed" if "wind-speed" in self.config else "wind_stress_ratio"
        return [*swept, "thickness", wind, "concentration"]

    def relabel_from_rows(self) -> None:
        """Label the cases by their floes. Format 1 has the values asked for, which a release
        table may have overridden."""
        unlabelled = set[str]()
        for name in ("radius", "size_ratio", "thickness"):
            mixes = set()
            for case in range(self.case_count):
                parts = [np.unique(chunk[name]) for chunk in self.chunks(case, 0)]
                values = np.unique(np.concatenate([[], *parts]))
                if values.size == 1:
                    self.cases[name][case] = values[0]
                elif values.size > 1:
                    mixes.add(values.tobytes())
            if mixes:
                self.mixed.add(name)
            # With one mix in every case, the swept value has set no floe apart.
            if len(mixes) == 1:
                unlabelled.add(name)
                if name == "radius":
                    unlabelled.add("size_ratio")
        for name in unlabelled:
            self.cases[name][:] = np.nan

    @functools.cached_property
    def finished(self) -> int:
        """The number of tracks that are finished, in all the cases."""
        pieces = range(0, self.rows, CHUNK_SAMPLES)
        return sum(int((self.data["done"][k : k + CHUNK_SAMPLES] == 1).sum()) for k in pieces)

    def finished_share(self, case: int) -> float:
        """The share of a case's floes that are finished."""
        if not self.is_counted:
            rows = slice(case * self.realizations, (case + 1) * self.realizations)
            return float(np.mean(self.data["done"][rows] == 1))
        per_case = len(self.data["counted_done"]) // self.case_count
        rows = slice(case * per_case, (case + 1) * per_case)
        floes = self.data["counted_floes"][rows][self.data["counted_done"][rows] == 1]
        return float(floes.sum() / self.floes_per_case)

    @property
    def missing(self) -> str:
        """How much is unfinished, in words; empty if nothing is. Lost boxes are not among it."""
        total = self.case_count * self.floes_per_case
        left = self.rows - self.finished - self.lost.floes(self.realizations)
        if self.is_counted:
            counted = self.data["counted_floes"][:][self.data["counted_done"][:] == 1].sum()
            uncounted = total - int(counted) - self.lost.floes()
            # The counts may be whole while some of the kept tracks are not.
            if uncounted:
                left = uncounted
        return f"{left:,} of {total:,} floes ({left / total:.1%}) are unfinished" if left else ""

    @property
    def losses(self) -> str:
        """The boxes that the sweep could not do, in words; empty if there are none."""
        if not (cases := self.lost.cases):
            return ""
        which = f"case{'s' if len(cases) > 1 else ''} {as_ranges(cases)}"
        return f"{self.lost.in_words(cases)} in {which}"

    def say_if_some_tracks(self, quiet: bool) -> None:
        """Tell the user if the file keeps the tracks of only some of its floes."""
        if self.kept_tracks and not quiet:
            print(f"Using the tracks that {self.path} keeps: {self.kept_tracks}.")

    def require_whole(self, allow_partial: bool) -> None:
        """Refuse a file that is unfinished or has lost boxes. Commands call this if their results
        have no place to say that boxes were lost."""
        self.require_finished(allow_partial)
        if self.losses and not allow_partial:
            raise InputError(
                f"{self.path} is not whole: {self.losses}, and {BIAS}. Run a sweep that loses "
                "none, or give --allow-partial to use the rest."
            )

    def require_finished(self, allow_partial: bool) -> None:
        if self.missing and not allow_partial:
            raise InputError(
                f"In {self.path}, {self.missing}. Finish the sweep with --resume, or give "
                "--allow-partial to use the rest."
            )

    @functools.cached_property
    def axes(self) -> list[str]:
        """The swept parameters that take more than one value, slowest first."""
        return [name for name in self.swept if np.unique(self.cases[name]).size > 1]

    @functools.cached_property
    def known_eddies(self) -> dict[int, tuple[Circle, np.ndarray]]:
        """The eddies that the file describes, by number, each with its boundary as x + iy (m)."""
        if "eddy_number" not in self.data:
            return {}
        columns = (self.data[f"eddy_{name}"][:].tolist() for name in ("number", "x", "y", "radius"))
        boundaries = self.data["eddy_boundary_x"][:] + 1j * self.data["eddy_boundary_y"][:]
        return {
            number: (Circle(complex(x, y), radius), boundary)
            for number, x, y, radius, boundary in zip(*columns, boundaries, strict=True)
        }

    @functools.cached_property
    def eddies(self) -> dict[int, Circle]:
        """The eddies that the cases are about, by number."""
        if self.cases["eddy"][0] < 0:
            return {}
        return {number: circle for number, (circle, _) in self.known_eddies.items()}

    @functools.cached_property
    def eddy_names(self) -> list[str]:
        """What each case's eddy was called. Two names, such as 8 and A, may be of one eddy."""
        names = str(self.data.attrs.get("eddy_names", "")).split()
        if not names:
            return [str(number) for number in self.cases["eddy"].tolist()]
        # Only the constants vary more slowly than the eddy.
        constants = [name for name in self.swept if name in CONSTANTS]
        repeats = math.prod(np.size(self.config[flag(name)[2:]]) for name in constants)
        cases_in_a_row = self.case_count // (repeats * len(names))
        return np.tile(np.repeat(names, cases_in_a_row), repeats).tolist()

    @functools.cached_property
    def period(self) -> tuple[float, float] | None:
        """The width and height (m) after which the flow repeats, if it does."""
        if not self.data.attrs["periodic"]:
            return None
        x, y = self.data["map_x"][:], self.data["map_y"][:]
        return np.ptp(x) * x.size / (x.size - 1), np.ptp(y) * y.size / (y.size - 1)

    def target(self, number: int) -> Target:
        """What the selections refer to in the cases of this eddy, or of none if it is −1."""
        if number not in self.targets:
            known = self.known_eddies
            eddies = [known[number]] if number in known else list(known.values())
            centres = [circle.centre for circle, _ in eddies]
            interior = Interior(centres, [boundary for _, boundary in eddies], self.period)
            self.targets[number] = Target(self.eddies.get(number), interior)
        return self.targets[number]

    @property
    def selections(self) -> list[str]:
        """The names of the selections that can be made from the file's tracks."""
        return possible(bool(self.eddies), bool(self.known_eddies))

    @functools.cached_property
    def outlines(self) -> list[np.ndarray]:
        """The corners of each outline, as x + iy in floe radii. Files before 0.3.0 have none."""
        if "outline_corners" not in self.data:
            return []
        corners = self.data["outline_x"][:] + 1j * self.data["outline_y"][:]
        return np.split(corners, np.cumsum(self.data["outline_corners"][:-1]))

    @functools.cached_property
    def scale(self) -> MapScale:
        return MapScale(self.data)

    def group_size(self, case: int) -> int:
        """How many floes in a row depend on each other: through a box, or shared random points."""
        box_floes = self.box_floes(case) if self.cases["concentration"][case] else 0
        return cluster_size(box_floes, "random-points" in self.config)

    def box_floes(self, case: int) -> int:
        """How many stored floes a box has, in a case with collisions."""
        if self.lost.box_floes[case]:
            return min(int(self.lost.box_floes[case]), self.realizations)
        # A file from before 0.4.0 does not record it, but numbers each floe's box.
        for chunk in self.chunks(case, 0):
            later = chunk["box"] > 0
            if later.any():
                return int(np.min(chunk["realization"][later] // chunk["box"][later]))
        return self.realizations

    def first_column(self, skip_days: float | None) -> int:
        """The index of the first time that counts in statistics."""
        return first_column(self.times, skip_days, self.path)

    def chunks(self, case: int, start: int) -> Iterator[Chunk]:
        """A case's finished rows, with their tracks from column `start` on."""
        first, last = case * self.realizations, (case + 1) * self.realizations
        size = max(1, CHUNK_SAMPLES // self.times.size)
        for row in range(first, last, size):
            rows = slice(row, min(row + size, last))
            if (done := self.data["done"][rows] == 1).any():
                yield Chunk(self, rows, done, start)


@contextlib.contextmanager
def reading_sweep(path: str | Path) -> Iterator[SweepFile]:
    with open_hdf5(path) as data:
        yield SweepFile(data, str(path))


@contextlib.contextmanager
def reading_sweeps(paths: Sequence[str | Path]) -> Iterator[list[SweepFile]]:
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(reading_sweep(path)) for path in paths]
