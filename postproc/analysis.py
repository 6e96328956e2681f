"""Selects the floes of some sweeps, and gathers the distributions of each case."""

import collections
import dataclasses
import functools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.lost_boxes import BIAS, losses_in_words
from mpisea.common.options.declaration import flag
from mpisea.common.options.sample_options import criteria, recorded_settings
from mpisea.common.statistics.bandwidth import AUTO, best_bandwidth, one_for_all
from mpisea.common.statistics.bootstrap import LEAST_GROUPS
from mpisea.common.statistics.distribution import accumulated, describe
from mpisea.common.statistics.quantities import QUANTITIES, REFERENCES, Quantity
from mpisea.common.statistics.selections import NEED_AN_EDDY, SELECTIONS
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.common.text import as_ranges
from mpisea.common.threads import in_threads
from postproc.counters import Census, Counted, Pick, Series, StoredCounter, TrackCounter, pick_all
from postproc.pool import Pool, eddy_key
from postproc.result import FEW_FLOES, Result
from postproc.selection_options import SelectionOptions, StatisticsOptions
from postproc.sweep_file import SweepFile

Bandwidths = Mapping[str, float | str | None]
"""For each quantity: a number, `AUTO`, or None for the quantity's own."""


class TrajectoryScale(NamedTuple):
    """An eddy's size as floes show it."""

    radius: float
    """R_traj (m), from the largest whole loop that a floe closes round it; NaN if unknown."""
    floes: int
    """How many circle it, in the case that has the most."""


def default_selection(files: Sequence[SweepFile]) -> str:
    """The selection that makes a case's result one about its eddy, if it names one."""
    if not all(file.eddies for file in files):
        return "all"
    if not any(file.collides for file in files):
        return "confined"
    # An analytic flow with collisions is all cells of one kind, so every floe is in such an eddy.
    return "inside" if any(file.flow == FIELD_FLOW for file in files) else "all"


def check_selection(file: SweepFile, selection: str) -> None:
    if selection in file.selections:
        return
    if selection in NEED_AN_EDDY:
        others = "loop, all or inside" if file.known_eddies else "loop or all"
        raise InputError(f"{file.path} was released round no eddy. Use --select {others}.")
    raise InputError(
        f"{file.path} knows no eddies to be inside. Find them with 'python -m mpisea.eddies', and "
        "sweep the file that it writes."
    )


def shared_settings(files: Sequence[SweepFile]) -> dict[str, Any]:
    """The sample options that the counted ones of these sweeps were given, which must agree."""
    counted = [file for file in files if file.is_counted]
    found = recorded_settings((counted or files)[0].config)
    first = criteria(found, (counted or files)[0].times, files[0].path)
    for file in counted[1:]:
        own = recorded_settings(file.config)
        if own != found and criteria(own, file.times, file.path) != first:
            name = next(name for name in own | found if own.get(name) != found.get(name))
            raise InputError(
                f"{counted[0].path} and {file.path} were counted with different {flag(name)}. "
                "Analyse them apart, or run them again with the same."
            )
    return found


class Analysis:
    """Some sweep files, narrowed to some cases, floes and samples."""

    def __init__(
        self, files: Sequence[SweepFile], options: SelectionOptions, by_tracks: bool = False
    ) -> None:
        """`by_tracks` uses the stored tracks, even of a sweep that counted more floes."""
        for file in files:
            file.require_finished(options.allow_partial)
        self.files, self.by_tracks = files, by_tracks
        self.pool = Pool(files, by_tracks)
        self.quantities = dict(QUANTITIES)
        settings = shared_settings(files) | options.sample_settings()
        self.criteria = {file: criteria(settings, file.times, file.path) for file in files}
        self.pairs = self.criteria[files[0]].pairs
        self.select = options.select or default_selection(files)
        for file in files:
            check_selection(file, self.select)
            if self.pairs and not file.collides:
                raise InputError(f"{file.path} has no collisions. Leave out --collisions.")
        self.pick: Pick = pick_all
        """What is taken of the tracks. A Dataset takes only its own floes and samples."""
        self.span = (0.0, math.inf)
        """The days that a Dataset has."""
        self.remark = ""
        """What else a Dataset leaves out."""
        self.threads = options.threads if isinstance(options, StatisticsOptions) else 1
        self.censuses: dict[int, list[Census]] = {}
        """Those taken so far: one for each run of a case."""
        self.cases = np.arange(self.pool.count)
        for name, wanted in options.where:
            self.cases = self.pool.where(self.cases, name, wanted)

    def used_files(self) -> list[SweepFile]:
        """Those that the chosen cases come from."""
        return list(dict.fromkeys(run.file for case in self.cases for run in self.pool.runs[case]))

    def days(self) -> list[tuple[float, float]]:
        """The first and the last day that count, once for each length of run."""
        spans = set()
        for file in self.used_files():
            first, last = file.times[[self.criteria[file].start, -1]] / DAY
            spans.add((max(first, self.span[0]), min(last, self.span[1])))
        return sorted((first, last) for first, last in spans if first <= last)

    def selection_in_words(self) -> str:
        words = SELECTIONS[self.select]
        if self.select == "inside":
            names = set(self.pool.eddy_names[self.cases].tolist())
            if not any(file.eddies for file in self.files):
                words = "floes while inside any of the field's eddies"
            elif len(names) == 1 and self.files[0].flow == FIELD_FLOW:
                words = f"floes while inside eddy {names.pop()}"
            if any(file.data.attrs["moving"] for file in self.files):
                words += ", as bounded at the release"
        return words

    def describe(self) -> str:
        """The selection in words."""
        spans = " or ".join(f"{first:g} to {last:g}" for first, last in self.days())
        words = f"{self.selection_in_words()}, days {spans}"
        if self.pairs:
            words += ", {:g} to {:g} touching pairs".format(*self.pairs)
        caveats = (self.caveat(file) for file in self.used_files())
        missing = (file.missing for file in self.used_files())
        return "; ".join(filter(None, dict.fromkeys([words, *caveats, *missing, self.losses()])))

    def losses(self, cases: Iterable[int] | None = None) -> str:
        """What boxes these cases lost, or else all the chosen ones; empty if they lost none."""
        chosen = self.cases.tolist() if cases is None else cases
        runs = {case: self.pool.runs[case] for case in chosen}
        affected = [case for case in runs if any(file.lost.boxes(own) for file, own in runs[case])]
        if not affected:
            return ""
        words = losses_in_words((file.lost, own) for case in affected for file, own in runs[case])
        if cases is None:
            words += f" in case{'s' if len(affected) > 1 else ''} {as_ranges(affected)}"
        return f"{words}, so {BIAS}"

    def caveat(self, file: SweepFile) -> str:
        """Why the labels of a file's cases do not describe each floe that counts."""
        words = {"radius": "radius", "aspect_ratio": "shape", "thickness": "thickness"}
        mixed = " and ".join(word for name, word in words.items() if name in file.mixed)
        caveats = [self.remark] if self.remark else []
        if file.config["tracer"]:
            caveats.append("passive tracers, which have no size or thickness")
        elif mixed:
            caveats.append(f"{mixed} mixed within each case")
        is_whole_field = file.flow == FIELD_FLOW and file.collides
        if is_whole_field and file.eddies and self.select in ("all", "loop") and not self.remark:
            caveats.append("from the whole field, so the eddy sets only the floes' size")
        if self.by_tracks and file.kept_tracks:
            caveats.append(f"from {file.kept_tracks}")
        return "; ".join(caveats)

    def tracks(self, file: SweepFile) -> TrackCounter:
        return TrackCounter(file, self.criteria[file], self.pick)

    @functools.cached_property
    def counters(self) -> dict[SweepFile, TrackCounter | StoredCounter]:
        return {file: self.counter(file) for file in self.files}

    def counter(self, file: SweepFile) -> TrackCounter | StoredCounter:
        if self.by_tracks or not file.is_counted:
            return self.tracks(file)
        counted = criteria(recorded_settings(file.config), file.times, file.path)
        counter = StoredCounter(file, self.criteria[file], counted)
        if self.select not in counter.selections:
            raise InputError(
                f"{file.path} was counted before there was --select {self.select}. Run the sweep "
                "again, or give --select all for floes from the whole flow."
            )
        return counter

    def count(self, case: int, series: Mapping[Series, Quantity]) -> tuple[Counted, bool]:
        """A case's counts, and whether their groups are independent, as an interval needs."""
        runs = [(self.counters[file], own_case) for file, own_case in self.pool.runs[case]]
        # Too few boxes give no interval. Their floes still show whether a mode is mere noise.
        independent = sum(counter.units(own) for counter, own in runs) >= LEAST_GROUPS
        parts = (counter.count(own, self.select, series, independent) for counter, own in runs)
        return functools.reduce(Counted.plus, parts), independent

    def automatic_bandwidths(self, series: Mapping[Series, Quantity]) -> dict[str, float]:
        """One for each quantity. This is a pass of its own, as all the counts would not fit."""

        def of_case(case: int) -> list[tuple[str, float]]:
            best = []
            for key, counts in self.count(case, series)[0].counts.items():
                if found := accumulated(counts, series[key].period):
                    best.append((key[0], best_bandwidth(*found)))
            return best

        own = collections.defaultdict(list)
        for best in in_threads(of_case, self.cases.tolist() if series else (), self.threads):
            for name, bandwidth in best:
                own[name].append(bandwidth)
        return {name: one_for_all(bandwidths) for name, bandwidths in own.items()}

    def results(self, asked: Bandwidths, references: Sequence[str] = REFERENCES) -> list[Result]:
        """For each case, quantity and reference."""
        series = {
            (name, against): self.quantities[name]
            for name in asked
            for against in self.quantities[name].references
            if against in references or not against
        }
        asked = {name: asked[name] or self.quantities[name].bandwidth or AUTO for name in asked}
        automatic = {key: about for key, about in series.items() if asked[key[0]] == AUTO}
        # An automatic bandwidth stays NaN if no case has a sample.
        bandwidths = {
            name: math.nan if own == AUTO else float(own or 0) for name, own in asked.items()
        }
        bandwidths |= self.automatic_bandwidths(automatic)
        by_case = in_threads(
            lambda case: list(self.of_case(case, series, bandwidths)),
            self.cases.tolist(),
            self.threads,
        )
        found = [result for results in by_case for result in results]
        cures = {name: noise_cure([r for r in found if r.quantity == name]) for name in asked}
        return [advised(r, cures[r.quantity], asked[r.quantity] == AUTO) for r in found]

    def of_case(
        self, case: int, series: Mapping[Series, Quantity], bandwidths: Mapping[str, float]
    ) -> Iterator[Result]:
        found, independent = self.count(case, series)
        caveats = [*dict.fromkeys(self.caveat(run.file) for run in self.pool.runs[case])]
        caveats.append(self.losses([case]))
        for (quantity, against), counts in found.counts.items():
            about, bandwidth = series[quantity, against], bandwidths[quantity]
            yield Result(
                case=case,
                parameters={name: labels[case].item() for name, labels in self.pool.labels.items()},
                quantity=quantity,
                against=against,
                about=about,
                selection=self.select,
                finished=found.finished,
                kept=found.kept,
                bandwidth=bandwidth,
                distribution=describe(counts, bandwidth, independent, about.period),
                caveat="; ".join(filter(None, caveats)),
            )

    def census(self, case: int) -> list[Census]:
        """One for each run of the case."""
        if case not in self.censuses:
            runs = self.pool.runs[case]
            self.censuses[case] = [self.counters[file].census(own) for file, own in runs]
        return self.censuses[case]

    def counts(self, case: int) -> dict[str, int]:
        """How many floes each selection keeps, and how many met land or an edge, or began there."""
        parts = [census.floes for census in self.census(case)]
        shared = set.intersection(*(set(own.selections) for own in self.counters.values()))
        names = [name for name in parts[0] if name in shared or name not in SELECTIONS]
        return {name: sum(part[name] for part in parts) for name in names}

    def trajectory_scales(self) -> dict[int, TrajectoryScale]:
        """For each case that has an eddy, that eddy's, from all its cases."""
        cases_of: dict[Hashable, list[int]] = {}
        for case, runs in enumerate(self.pool.runs):
            if runs[0].file.eddies:
                cases_of.setdefault(eddy_key(runs[0]), []).append(case)
        scales: dict[int, TrajectoryScale] = {}
        for cases in cases_of.values():
            scales |= dict.fromkeys(cases, self.trajectory_scale(cases))
        return scales

    def trajectory_scale(self, cases: list[int]) -> TrajectoryScale:
        area, floes, is_aimed = math.nan, 0, False
        for case, runs in zip(cases, in_threads(self.census, cases, self.threads), strict=True):
            area = np.fmax.reduce([census.largest_loop for census in runs], initial=area)
            floes = max(floes, sum(census.floes["trapped"] for census in runs))
            is_aimed |= not all(run.file.collides for run in self.pool.runs[case])
        # With collisions, floes start all over the flow. The few that chance to circle in one
        # eddy are unlikely to be near its edge, so their largest loop would be far too small.
        is_known = is_aimed or floes >= FEW_FLOES
        return TrajectoryScale(math.sqrt(area / math.pi) if is_known else math.nan, floes)


def noise_cure(results: list[Result]) -> str:
    """What would calm the noisy ones of a quantity's curves."""
    best = [result.distribution.best_bandwidth for result in results if result.distribution]
    if best and one_for_all(best) > results[0].bandwidth:
        return f"give --bandwidth auto, which is {one_for_all(best):g} here"
    return "raise --bandwidth, or the sweep's --realizations"


def advised(result: Result, cure: str, is_automatic: bool) -> Result:
    """A result with its `advice`. One bandwidth cannot suit both narrow and wide PDFs."""
    if result.is_noisy:
        return dataclasses.replace(result, advice=f"noisy at this bandwidth: {cure}")
    if is_automatic and result.is_blurred:
        return dataclasses.replace(result, advice="lowered by the kernel: see its width instead")
    return result


def add_trajectory_ratio(results: list[Result], scales: dict[int, TrajectoryScale]) -> None:
    """Give each result the parameter R_f/R_traj."""
    for result in results:
        scale = scales[result.case].radius if result.case in scales else math.nan
        result.parameters["trajectory_ratio"] = result.parameters["radius"] / scale
