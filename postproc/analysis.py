"""Selects a sweep's floes, and gathers the distributions of each case."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.bootstrap import LEAST_GROUPS, UNKNOWN, Interval
from mpisea.common.constants import DAY
from mpisea.common.distribution import LEVELS, STATISTICS, Distribution, describe
from mpisea.common.errors import InputError
from mpisea.common.quantities import QUANTITIES, REFERENCES
from mpisea.common.sample_options import criteria, recorded_settings
from mpisea.common.selections import NEED_AN_EDDY, SELECTIONS
from postproc.counters import Series, StoredCounter, TrackCounter
from postproc.labels import PARAMETERS
from postproc.selection_options import SelectionOptions
from postproc.sweep_file import Chunk, SweepFile

MOST_CHOICES = 30


@dataclass(frozen=True)
class Result:
    """One quantity of one case."""

    case: int
    parameters: dict[str, float]
    quantity: str
    against: str
    selection: str
    finished: int
    """How many floes the case has."""
    kept: int
    """How many of them the selection keeps."""
    bandwidth: float
    distribution: Distribution | None
    """None where the selection leaves no samples."""
    caveat: str = ""
    """Why the parameters do not describe each of the floes, if they do not."""

    def statistic(self, name: str) -> Interval:
        return getattr(self.distribution, name) if self.distribution else UNKNOWN

    def remarks(self) -> list[str]:
        """What a reader of the numbers must know."""
        found, remarks = self.distribution, [self.caveat] if self.caveat else []
        if not found:
            return [*remarks, "no samples selected"]
        if found.has_two_modes:
            remarks.append(
                f"two modes, at {found.peak.estimate:.4g} and {found.second_peak.estimate:.4g}, "
                f"{found.height.estimate:.3g} and {found.second_height.estimate:.3g} high"
            )
        if math.isnan(found.peak.estimate):
            remarks.append("no peak, as the PDF is far wider than --bandwidth")
        if math.isnan(found.median.low):
            unit = "boxes' worth of samples" if self.parameters["concentration"] else "floes"
            remarks.append(f"no intervals, as they need {LEAST_GROUPS} {unit}")
        return remarks

    def row(self) -> dict[str, Any]:
        found = self.distribution
        row: dict[str, Any] = {"case": self.case, **self.parameters}
        row |= {"quantity": self.quantity, "against": self.against, "selection": self.selection}
        row |= {"floes": self.finished, "kept": self.kept, "samples": found.samples if found else 0}
        for name in STATISTICS:
            row[name], row[f"{name}_low"], row[f"{name}_high"] = self.statistic(name)
        row |= found.quantiles if found else dict.fromkeys(LEVELS, math.nan)
        return row | {"bandwidth": self.bandwidth, "remark": "; ".join(self.remarks())}


class Analysis:
    """A sweep file, narrowed to some cases, floes and samples."""

    def __init__(self, file: SweepFile, options: SelectionOptions) -> None:
        file.require_whole(options.allow_partial)
        self.file, recorded = file, recorded_settings(file.config)
        self.criteria = criteria(recorded | options.sample_settings(), file.times, file.path)
        self.start, self.pairs = self.criteria.start, self.criteria.pairs
        self.tracks = TrackCounter(file, self.criteria)
        self.select = options.select or ("confined" if file.eddies and not file.collides else "all")
        if self.select in NEED_AN_EDDY and not file.eddies:
            raise InputError(f"{file.path} was released round no eddy. Use --select loop or all.")
        if self.pairs and not file.collides:
            raise InputError(f"{file.path} has no collisions. Leave out --collisions.")
        self.cases = np.arange(file.case_count)
        for name, wanted in options.where:
            self.keep_cases(name, wanted)

    def keep_cases(self, name: str, wanted: str) -> None:
        known = self.file.cases[name][self.cases]
        words = [self.file.spelt(name, value) for value in known]
        keep = np.char.lower(words) == wanted.lower()
        with contextlib.suppress(ValueError):
            keep |= np.isclose(known, float(wanted), rtol=1e-6, atol=0)
        if not keep.any():
            choice = ", ".join(list(dict.fromkeys(words))[:MOST_CHOICES])
            raise InputError(f"No case has {name} = {wanted}. Choose from {choice}.")
        self.cases = self.cases[keep]

    def describe(self) -> str:
        """The selection in words."""
        first, last = self.file.times[[self.start, -1]] / DAY
        words = f"{SELECTIONS[self.select]}, days {first:g} to {last:g}"
        if self.pairs:
            words += ", {:g} to {:g} touching pairs".format(*self.pairs)
        return "; ".join(filter(None, (words, self.caveat(), self.file.missing)))

    def caveat(self) -> str:
        if self.file.config["tracer"]:
            return "passive tracers, which have no size or thickness"
        words = {"radius": "radius", "aspect_ratio": "shape", "thickness": "thickness"}
        mixed = " and ".join(word for name, word in words.items() if name in self.file.mixed)
        return f"{mixed} mixed within each case" if mixed else ""

    def chosen(self, chunk: Chunk, selection: str) -> np.ndarray:
        return self.tracks.chosen(chunk, selection)

    def samples(self, chunk: Chunk) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        return self.tracks.samples(chunk, self.select)

    @functools.cached_property
    def counter(self) -> TrackCounter | StoredCounter:
        if not self.file.is_counted:
            return self.tracks
        counted = criteria(recorded_settings(self.file.config), self.file.times, self.file.path)
        return StoredCounter(self.file, self.criteria, counted)

    def results(
        self, bandwidths: Mapping[str, float | None], references: Sequence[str] = REFERENCES
    ) -> Iterator[Result]:
        """For each case, quantity and reference. A bandwidth of None is the quantity's own."""
        series = [
            (name, against)
            for name in bandwidths
            for against in QUANTITIES[name].references
            if against in references
        ]
        for case in self.cases.tolist():
            yield from self.results_of(case, series, bandwidths)

    def results_of(
        self, case: int, series: list[Series], bandwidths: Mapping[str, float | None]
    ) -> Iterator[Result]:
        found = self.counter.count(case, self.select, series)
        for (quantity, against), counts in found.counts.items():
            bandwidth = bandwidths[quantity] or QUANTITIES[quantity].bandwidth
            yield Result(
                case=case,
                parameters={name: self.file.cases[name][case].item() for name in PARAMETERS},
                quantity=quantity,
                against=against,
                selection=self.select,
                finished=found.finished,
                kept=found.kept,
                bandwidth=bandwidth,
                distribution=describe(counts, bandwidth, found.independent),
                caveat=self.caveat(),
            )

    def counts(self, case: int) -> dict[str, int]:
        """How many floes each selection keeps, and how many met land or an edge, or began there."""
        return self.counter.floes(case)

    def trajectory_scales(self) -> dict[int, float]:
        """R_traj (m) of each eddy: from the largest whole loop that a floe closes round it."""
        if not self.file.eddies:
            return {}
        areas = dict.fromkeys(self.file.eddies, math.nan)
        for case, number in enumerate(self.file.cases["eddy"].tolist()):
            areas[number] = np.fmax(areas[number], self.counter.largest_loop(case))
        return {number: math.sqrt(area / math.pi) for number, area in areas.items()}


def add_trajectory_ratio(results: list[Result], scales: dict[int, float]) -> None:
    """Give each result the parameter R_f/R_traj."""
    for result in results:
        scale = scales.get(int(result.parameters["eddy"]), math.nan)
        result.parameters["trajectory_ratio"] = result.parameters["radius"] / scale
