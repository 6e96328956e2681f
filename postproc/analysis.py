"""Selects floes and gathers the distributions of each case."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.options import REQUIRED, option
from mpisea.common.text import as_key
from mpisea.common.values import Choice, Many, Number
from postproc.histogram import LEVELS, Distribution, Histogram
from postproc.loops import LoopTest, circuit_of, pivot_of, vector
from postproc.quantities import evaluate, references
from postproc.sweep_file import AXES, DAY, Chunk, SweepFile

SELECTIONS = {
    "loop": "floes on closed loops",
    "trapped": "floes on closed loops round their own eddy",
    "confined": "floes that stayed in the eddy",
    "all": "all floes",
}
NEED_AN_EDDY = ("trapped", "confined")
LEAST_BOXES = 5


def conditions(given: Any) -> tuple[tuple[str, str], ...]:
    words = (
        [f"{k}={v}" for k, v in given.items()] if isinstance(given, dict) else values.items(given)
    )
    pairs = tuple(
        (as_key(str(word).partition("=")[0]), str(word).partition("=")[2]) for word in words
    )
    if not all(name in AXES and value for name, value in pairs):
        raise ValueError(f"takes NAME=VALUE, with a name from {', '.join(AXES)}.")
    return pairs


@dataclass(frozen=True, kw_only=True)
class Selection:
    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    select: str | None = option(
        None,
        Choice(*SELECTIONS),
        "loop, trapped, confined or all; else confined for free drift round an eddy, or all",
    )
    where: tuple[tuple[str, str], ...] = option(
        (), conditions, "keep only such cases, as in thickness=0.5", many=True
    )
    collisions: tuple[float, ...] | None = option(
        None, Many(Number(0), 2), "keep the samples whose box has from LOW to HIGH touching pairs"
    )
    skip_days: float | None = option(
        None, Number(0), "to drop at the start; else 5, or a sixth of a run of up to 5"
    )
    min_curvature: float = option(
        LoopTest.min_curvature, Number(0, 1), "of a loop, on average (1/m)"
    )
    min_arc_ratio: float = option(
        LoopTest.min_arc_ratio, Number(0), "a loop's length over the gap between its ends"
    )
    min_days: float = option(LoopTest.min_days, Number(0), "a loop's duration")
    min_same_sign: float = option(
        LoopTest.min_same_sign, Number(0, 1), "share of a loop's daily turns that go one way"
    )
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep"
    )


@dataclass(frozen=True)
class Result:
    """One quantity of one case."""

    case: int
    parameters: dict[str, float]
    quantity: str
    against: str
    selection: str
    finished: int
    kept: int
    distribution: Distribution | None
    """None where the selection leaves no samples."""

    def row(self) -> dict[str, Any]:
        found = self.distribution
        row = {
            "case": self.case,
            **self.parameters,
            "quantity": self.quantity,
            "against": self.against,
        }
        row |= {"selection": self.selection, "floes": self.finished, "kept": self.kept}
        row["samples"] = found.samples if found else 0
        for name in ("peak", "height", "median", "width"):
            three = getattr(found, name) if found else (math.nan,) * 3
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), three, strict=True))
        for k, level in enumerate(LEVELS):
            if level != 0.5:
                row[f"q{level * 100:02.0f}"] = found.quantiles[k] if found else math.nan
        return row


class Analysis:
    def __init__(self, file: SweepFile, options: Selection) -> None:
        file.require_whole(options.allow_partial)
        self.file, self.options = file, options
        self.start = file.first_column(options.skip_days)
        self.test = LoopTest(
            *(getattr(options, field.name) for field in dataclasses.fields(LoopTest))
        )
        self.has_eddies, self.collides = "eddy_number" in file.data, "touching_pairs" in file.data
        self.select = options.select or (
            "confined" if self.has_eddies and not self.collides else "all"
        )
        if self.select in NEED_AN_EDDY and not self.has_eddies:
            raise InputError(f"{file.path} was released round no eddy. Use --select loop or all.")
        if options.collisions and not self.collides:
            raise InputError(f"{file.path} has no collisions. Leave out --collisions.")
        self.cases = np.arange(file.case_count)
        for name, wanted in options.where:
            self.keep_cases(name, wanted)

    def keep_cases(self, name: str, wanted: str) -> None:
        known = self.file.cases[name][self.cases]
        words = [self.file.eddy_name(v) if name == "eddy" else f"{v:g}" for v in known]
        keep = np.array(words) == wanted.upper()
        with contextlib.suppress(ValueError):
            keep |= np.isclose(known, float(wanted), rtol=1e-6, atol=0)
        if not keep.any():
            choice = ", ".join(list(dict.fromkeys(words))[:30])
            raise InputError(f"No case has {name} = {wanted}. Choose from {choice}.")
        self.cases = self.cases[keep]

    def named(self, row: dict[str, Any]) -> dict[str, Any]:
        """A row for the screen, with its eddy's name in place of its number."""
        return row | {"eddy": self.file.eddy_name(row["eddy"])}

    def describe(self) -> str:
        first, last = self.file.times[[self.start, -1]] / DAY
        words = f"{SELECTIONS[self.select]}, days {first:g} to {last:g}"
        if self.options.collisions:
            words += ", {:g} to {:g} touching pairs".format(*self.options.collisions)
        return words + (f"; {self.file.missing}" if self.file.missing else "")

    def chosen(self, chunk: Chunk, select: str) -> np.ndarray:
        if select == "loop":
            return self.test.passes(vector(chunk, "x", "y"), chunk.times)
        if select == "trapped":
            data = self.file.data
            k = data["eddy_number"][:].tolist().index(chunk["eddy"][0])
            gap = abs(pivot_of(chunk) - complex(data["eddy_x"][k], data["eddy_y"][k]))
            return self.chosen(chunk, "loop") & (gap < data["eddy_radius"][k])
        return chunk["confined"] == 1 if select == "confined" else chunk["samples"] > self.start

    def samples(self, chunk: Chunk) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        samples = self.chosen(chunk, self.select)[:, None]
        if not self.options.collisions:
            return samples
        (low, high), pairs = self.options.collisions, chunk["touching_pairs"]
        return samples & (pairs >= low) & (pairs <= high)

    def groups(self, chunk: Chunk, case: int) -> np.ndarray:
        """What is resampled together: a floe, or a whole box where there are enough of them."""
        if self.file.cases["concentration"][case] > 0:
            last = (case + 1) * self.file.realizations - 1
            if self.file.data["box"][last] + 1 >= LEAST_BOXES:
                return chunk["box"]
        return chunk.numbers

    def results(self, quantities: Sequence[str]) -> Iterator[Result]:
        keys = [(quantity, against) for quantity in quantities for against in references(quantity)]
        for case in self.cases.tolist():
            histograms, finished, kept = {key: Histogram() for key in keys}, 0, 0
            for chunk in self.file.chunks(case, self.start):
                samples = self.samples(chunk)
                finished, kept = finished + len(samples), kept + int(samples.any(axis=1).sum())
                for key, histogram in histograms.items():
                    found = evaluate(chunk, *key)
                    mask = samples if found.shape[1] > 1 else samples.all(axis=1, keepdims=True)
                    histogram.add(np.where(mask, found, np.nan), self.groups(chunk, case))
            parameters = {name: self.file.cases[name][case].item() for name in AXES}
            for key, histogram in histograms.items():
                yield Result(
                    case,
                    dict(parameters),
                    *key,
                    self.select,
                    finished,
                    kept,
                    histogram.distribution(),
                )

    def counts(self, case: int) -> dict[str, int]:
        """How many floes each selection keeps, and how many met land."""
        names = [name for name in SELECTIONS if name not in NEED_AN_EDDY or self.has_eddies]
        total = dict.fromkeys([*names, "ended"], 0)
        for chunk in self.file.chunks(case, self.start):
            for name in total:
                total[name] += int(
                    (chunk[name] if name == "ended" else self.chosen(chunk, name)).sum()
                )
        return total

    def trajectory_scales(self) -> dict[int, float]:
        """R_traj (m) of each eddy: from the largest whole loop that a floe closes round it."""
        if not self.has_eddies:
            return {}
        areas = dict.fromkeys(self.file.cases["eddy"].tolist(), math.nan)
        for case, number in enumerate(self.file.cases["eddy"].tolist()):
            for chunk in self.file.chunks(case, self.start):
                if (trapped := self.chosen(chunk, "trapped")).any():
                    found = circuit_of(chunk)
                    whole = found.area[trapped & (found.loops >= 1)]
                    areas[number] = np.fmax.reduce(whole, initial=areas[number])
        return {number: math.sqrt(area / math.pi) for number, area in areas.items()}


def add_trajectory_ratio(results: list[Result], scales: dict[int, float]) -> None:
    for result in results:
        scale = scales.get(int(result.parameters["eddy"]), math.nan)
        result.parameters["trajectory_ratio"] = result.parameters["radius"] / scale
