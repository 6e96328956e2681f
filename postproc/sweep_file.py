"""Reads a sweep file in pieces of bounded size."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml

from mpisea.common.errors import InputError

NEWEST_FORMAT = 2
CHUNK_SAMPLES = 500_000
DAY = 86400.0
AXES = {
    "size_ratio": "floe-eddy size ratio $R_f/R_e$",
    "radius": "floe radius (m)",
    "thickness": "thickness (m)",
    "wind_stress_ratio": r"wind stress ratio $\tau_a/\tau_o$",
    "wind_speed": "wind speed (m s$^{-1}$)",
    "concentration": "ice concentration",
    "aspect_ratio": "aspect ratio",
    "outline": "outline",
    "eddy": "eddy",
}


class Chunk:
    """The finished rows in a slice. A track variable is read on first use, from `start` on."""

    def __init__(self, file: "SweepFile", rows: slice, start: int) -> None:
        self.file, self.rows, self.start = file, rows, start
        self.done = file.data["done"][rows] == 1
        self.numbers = np.arange(rows.start, rows.stop)[self.done]
        self.times = file.times[start:]
        self.loaded: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.loaded:
            values = self.file.data[name][self.rows]
            values = values if self.done.all() else values[self.done]
            self.loaded[name] = values[:, self.start :] if values.ndim > 1 else values
        return self.loaded[name]


class SweepFile:
    def __init__(self, data: Any, path: str) -> None:
        self.data, self.path = data, path
        if data.attrs["format_version"] > NEWEST_FORMAT:
            raise InputError(f"{path} was written by a later mpisea. Upgrade, to read it.")
        self.config = yaml.safe_load(data.attrs["config"])
        self.times = data["time"][:]
        self.cases = {name: data[f"case_{name}"][:] for name in AXES}
        self.case_count, self.rows = len(self.cases["radius"]), len(data["done"])
        self.realizations = self.rows // self.case_count
        self.mixed = set(str(data.attrs.get("mixed", "")).split())
        """The parameters that differ between the floes of one case."""
        if "mixed" not in data.attrs:
            self.relabel_from_rows()

    def relabel_from_rows(self) -> None:
        """Label the cases by their floes. Format 1 has the values asked for, which a release
        table may have overridden."""
        if self.config["size-spread"] > 1:
            self.mixed |= {"radius", "size_ratio"}
        if self.config["release"] in ("uniform", "center"):
            return
        unlabelled = set()
        for name in ("radius", "size_ratio", "thickness"):
            labels, mixes = self.cases[name], set()
            for case in range(self.case_count):
                parts = [np.unique(chunk[name]) for chunk in self.chunks(case, 0)]
                values = np.unique(np.concatenate([[], *parts]))
                if values.size == 1:
                    labels[case] = values[0]
                elif values.size > 1:
                    mixes.add(values.tobytes())
            if mixes:
                self.mixed.add(name)
            # With one mix in every case, the swept value has set no floe apart.
            if len(mixes) == 1:
                unlabelled |= {name, "size_ratio"} if name == "radius" else {name}
        for name in unlabelled:
            self.cases[name][:] = np.nan

    @functools.cached_property
    def finished(self) -> int:
        pieces = range(0, self.rows, CHUNK_SAMPLES)
        return sum(int((self.data["done"][k : k + CHUNK_SAMPLES] == 1).sum()) for k in pieces)

    @property
    def missing(self) -> str:
        """How much is unfinished, in words; empty if nothing is."""
        left = self.rows - self.finished
        return (
            f"{left:,} of {self.rows:,} floes ({left / self.rows:.1%}) are unfinished"
            if left
            else ""
        )

    def require_whole(self, allow_partial: bool) -> None:
        if self.missing and not allow_partial:
            raise InputError(
                f"In {self.path}, {self.missing}. Finish the sweep with --resume, or give "
                "--allow-partial to use the rest."
            )

    @property
    def axes(self) -> list[str]:
        """The parameters that vary, each in the form in which it was given."""
        by_ratio = "size-ratio" in self.config or (
            not self.config.keys() & {"radius", "outlines"}
            and np.isfinite(self.cases["size_ratio"]).all()
        )
        unused = {
            "radius" if by_ratio else "size_ratio",
            "wind_stress_ratio" if "wind-speed" in self.config else "wind_speed",
        }
        if "outlines" in self.config:
            unused |= {"aspect_ratio"} | ({"radius"} if "radius" not in self.config else set())
        return [
            name for name in AXES if name not in unused and np.unique(self.cases[name]).size > 1
        ]

    def eddy_name(self, number: int) -> str:
        names = str(self.data.attrs.get("eddy_names", "")).split()
        known = dict(zip(self.data["eddy_number"][:], names, strict=False)) if names else {}
        return known.get(number, str(number))

    def first_column(self, skip_days: float | None) -> int:
        """Where statistics begin: after 5 days, or after a sixth of a run that is no longer."""
        if skip_days is None:
            skip_days = 5 if self.times[-1] > 5 * DAY else self.times[-1] / DAY / 6
        if skip_days * DAY > self.times[-1]:
            raise InputError(
                f"{self.path} ends on day {self.times[-1] / DAY:g}. Lower --skip-days."
            )
        return int(np.searchsorted(self.times, skip_days * DAY - 1e-3))

    def chunks(self, case: int, start: int) -> Iterator[Chunk]:
        first, last = case * self.realizations, (case + 1) * self.realizations
        size = max(1, CHUNK_SAMPLES // self.times.size)
        for row in range(first, last, size):
            chunk = Chunk(self, slice(row, min(row + size, last)), start)
            if chunk.numbers.size:
                yield chunk


@contextlib.contextmanager
def reading_sweep(path: str | Path) -> Iterator[SweepFile]:
    if not os.path.isfile(path):
        raise InputError(f"There is no sweep file {path}. Check the path; mpisea.sweep makes one.")
    with contextlib.ExitStack() as stack:
        try:
            # Without a lock, the file can be read while a job writes it.
            file = SweepFile(stack.enter_context(h5py.File(path, "r", locking=False)), str(path))
        except (OSError, KeyError):
            raise InputError(
                f"{path} is not a whole sweep file. Give the output of mpisea.sweep, or copy it "
                "again."
            ) from None
        yield file
