"""Selects a sweep's floes, and gathers the distributions of each case."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common import selections
from mpisea.common.bootstrap import LEAST_GROUPS, UNKNOWN, Interval
from mpisea.common.constants import DAY
from mpisea.common.distribution import LEVELS, STATISTICS, Distribution, describe
from mpisea.common.errors import InputError
from mpisea.common.histogram import Histogram
from mpisea.common.quantities import QUANTITIES, circuit_of, evaluate
from mpisea.common.selections import NEED_AN_EDDY, SELECTIONS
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

    def statistic(self, name: str) -> Interval:
        return getattr(self.distribution, name) if self.distribution else UNKNOWN

    def remarks(self) -> list[str]:
        """What a reader of the numbers must know."""
        found, remarks = self.distribution, []
        if not found:
            return ["no samples selected"]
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
        self.file, self.test, self.pairs = file, options.loop_test, options.collisions
        self.start = file.first_column(options.skip_days)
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
        if mixed := sorted(self.file.mixed - {"size_ratio"}):
            words += f"; {' and '.join(mixed)} mixed within each case"
        if self.file.missing:
            words += f"; {self.file.missing}"
        return words

    def chosen(self, chunk: Chunk, selection: str) -> np.ndarray:
        eddy = self.file.eddies.get(chunk["eddy"][0])
        return selections.chosen(chunk, selection, self.test, eddy)

    def samples(self, chunk: Chunk) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        samples = self.chosen(chunk, self.select)[:, None]
        if not self.pairs:
            return samples
        (low, high), pairs = self.pairs, chunk["touching_pairs"]
        return samples & (pairs >= low) & (pairs <= high)

    def results(self, bandwidths: Mapping[str, float | None]) -> Iterator[Result]:
        """For each case, quantity and reference. A bandwidth of None is the quantity's own."""
        for case in self.cases.tolist():
            yield from self.results_of(case, bandwidths)

    def results_of(self, case: int, bandwidths: Mapping[str, float | None]) -> Iterator[Result]:
        histograms = {
            (quantity, against): Histogram()
            for quantity in bandwidths
            for against in QUANTITIES[quantity].references
        }
        group_size = self.file.group_size(case)
        # Too few boxes give no interval. Their floes still show whether a mode is mere noise.
        independent = math.ceil(self.file.realizations / group_size) >= LEAST_GROUPS
        finished = kept = 0
        for chunk in self.file.chunks(case, self.start):
            samples = self.samples(chunk)
            finished += len(samples)
            kept += int(samples.any(axis=1).sum())
            groups = chunk["realization"] // (group_size if independent else 1)
            for key, histogram in histograms.items():
                found = evaluate(chunk, *key)
                mask = samples if found.shape[1] > 1 else samples.all(axis=1, keepdims=True)
                histogram.add(np.where(mask, found, np.nan), groups)
        for (quantity, against), histogram in histograms.items():
            bandwidth = bandwidths[quantity] or QUANTITIES[quantity].bandwidth
            yield Result(
                case=case,
                parameters={name: self.file.cases[name][case].item() for name in PARAMETERS},
                quantity=quantity,
                against=against,
                selection=self.select,
                finished=finished,
                kept=kept,
                bandwidth=bandwidth,
                distribution=describe(histogram, bandwidth, independent),
            )

    def counts(self, case: int) -> dict[str, int]:
        """How many floes each selection keeps, and how many met land or an edge, or began there."""
        names = [name for name in SELECTIONS if self.file.eddies or name not in NEED_AN_EDDY]
        total = dict.fromkeys([*names, "ended", "started_on_land"], 0)
        for chunk in self.file.chunks(case, self.start):
            for name in names:
                total[name] += int(self.chosen(chunk, name).sum())
            on_land = int((chunk["samples"] == 0).sum())
            total["ended"] += int(chunk["ended"].sum()) - on_land
            total["started_on_land"] += on_land
        return total

    def trajectory_scales(self) -> dict[int, float]:
        """R_traj (m) of each eddy: from the largest whole loop that a floe closes round it."""
        if not self.file.eddies:
            return {}
        areas = dict.fromkeys(self.file.eddies, math.nan)
        for case, number in enumerate(self.file.cases["eddy"].tolist()):
            for chunk in self.file.chunks(case, self.start):
                if (trapped := self.chosen(chunk, "trapped")).any():
                    found = circuit_of(chunk.only(trapped))
                    whole = found.area[found.loops >= 1]
                    areas[number] = np.fmax.reduce(whole, initial=areas[number])
        return {number: math.sqrt(area / math.pi) for number, area in areas.items()}


def add_trajectory_ratio(results: list[Result], scales: dict[int, float]) -> None:
    """Give each result the parameter R_f/R_traj."""
    for result in results:
        scale = scales.get(int(result.parameters["eddy"]), math.nan)
        result.parameters["trajectory_ratio"] = result.parameters["radius"] / scale
