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
from mpisea.common.statistics.clusters import has_enough_clusters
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


def _default_selection(files: Sequence[SweepFile]) -> str:
    """The selection that makes a case's result one about its eddy, if it names one."""
    if not all(file.eddies for file in files):
        return "all"
    if not any(file.collides for file in files):
        return "confined"
    # An analytic flow with collisions is all cells of one kind, so every floe is in such an eddy.
    return "inside" if any(file.flow == FIELD_FLOW for file in files) else "all"


def _check_selection(file: SweepFile, selection: str) -> None:
    """Refuse a selection that needs eddies which the file does not have."""
    if selection in file.selections:
        return
    if selection in NEED_AN_EDDY:
        others = "loop, all or inside" if file.known_eddies else "loop or all"
        raise InputError(f"{file.path} was released round no eddy. Use --select {others}.")
    raise InputError(
        f"{file.path} knows no eddies to be inside. Find them with 'python -m mpisea.eddies', and "
        "sweep the file that it writes."
    )


def _shared_settings(files: Sequence[SweepFile]) -> dict[str, Any]:
    """The sample options that the sweeps were given. Those with --keep-tracks must agree."""
    counted = [file for file in files if file.is_counted]
    first = counted[0] if counted else files[0]
    settings = recorded_settings(first.config)
    first_criteria = criteria(settings, first.times, files[0].path)
    for file in counted[1:]:
        own = recorded_settings(file.config)
        if own != settings and criteria(own, file.times, file.path) != first_criteria:
            name = next(name for name in own | settings if own.get(name) != settings.get(name))
            raise InputError(
                f"{first.path} and {file.path} were counted with different {flag(name)}. "
                "Analyse them apart, or run them again with the same."
            )
    return settings


class Analysis:
    """Sweep files, narrowed to the chosen cases, floes and samples.

    `results` gives the distributions, and `describe` says in words what they are of.
    """

    def __init__(
        self, files: Sequence[SweepFile], options: SelectionOptions, by_tracks: bool = False
    ) -> None:
        """`by_tracks` uses the stored tracks, even of a sweep that counted more floes."""
        for file in files:
            file.require_finished(options.allow_partial)
        self.files = files
        self.by_tracks = by_tracks
        self.pool = Pool(files, by_tracks)
        self.quantities = dict(QUANTITIES)
        settings = _shared_settings(files) | options.sample_settings()
        self.criteria = {file: criteria(settings, file.times, file.path) for file in files}
        self.pairs = self.criteria[files[0]].pairs
        self.select = options.select or _default_selection(files)
        for file in files:
            _check_selection(file, self.select)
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
        """A cache for `census`."""
        self.cases = np.arange(self.pool.count)
        for name, wanted in options.where:
            self.cases = self.pool.where(self.cases, name, wanted)

    def used_files(self) -> list[SweepFile]:
        """The files that the chosen cases come from."""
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
        """The selection in words, with its days and any caveats, for a caption."""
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
        runs = self.pool.runs
        affected = [case for case in chosen if self.pool.has_lost_boxes(case)]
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
        """A file's stored counts if it has them and they may be used; else its tracks."""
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
        independent = has_enough_clusters(sum(counter.clusters(own) for counter, own in runs))
        parts = (counter.count(own, self.select, series, independent) for counter, own in runs)
        return functools.reduce(Counted.plus, parts), independent

    def automatic_bandwidths(self, series: Mapping[Series, Quantity]) -> dict[str, float]:
        """Choose a bandwidth for each quantity from the data of all the cases.

        This reads the files an extra time, as the histograms of all the cases would not fit in
        memory.
        """

        def best_bandwidths(case: int) -> list[tuple[str, float]]:
            best = []
            counted, _ = self.count(case, series)
            for key, counts in counted.counts.items():
                if found := accumulated(counts, series[key].period):
                    best.append((key[0], best_bandwidth(*found)))
            return best

        if not series:
            return {}
        own = collections.defaultdict(list)
        for best in in_threads(best_bandwidths, self.cases.tolist(), self.threads):
            for name, bandwidth in best:
                own[name].append(bandwidth)
        return {name: one_for_all(bandwidths) for name, bandwidths in own.items()}

    def results(self, asked: Bandwidths, references: Sequence[str] = REFERENCES) -> list[Result]:
        """A result for each chosen case, each quantity in `asked`, and each reference."""
        series: dict[Series, Quantity] = {}
        bandwidths: dict[str, float] = {}
        automatic = set()
        for name, given in asked.items():
            quantity = self.quantities[name]
            for against in quantity.references:
                # A quantity with no reference has the empty string for one.
                if against in references or not against:
                    series[name, against] = quantity
            bandwidth = given or quantity.bandwidth or AUTO
            if bandwidth == AUTO:
                automatic.add(name)
                bandwidths[name] = math.nan  # It stays so if no case has a sample.
            else:
                bandwidths[name] = float(bandwidth)
        bandwidths |= self.automatic_bandwidths(
            {key: quantity for key, quantity in series.items() if key[0] in automatic}
        )
        by_case = in_threads(
            lambda case: list(self.case_results(case, series, bandwidths)),
            self.cases.tolist(),
            self.threads,
        )
        found = [result for results in by_case for result in results]
        advice = {}
        for name in asked:
            advice[name] = _noise_advice([result for result in found if result.quantity == name])
        return [_with_advice(r, advice[r.quantity], r.quantity in automatic) for r in found]

    def case_results(
        self, case: int, series: Mapping[Series, Quantity], bandwidths: Mapping[str, float]
    ) -> Iterator[Result]:
        found, independent = self.count(case, series)
        caveats = [*dict.fromkeys(self.caveat(run.file) for run in self.pool.runs[case])]
        caveats.append(self.losses([case]))
        for (quantity, against), counts in found.counts.items():
            about = series[quantity, against]
            bandwidth = bandwidths[quantity]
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
        """The census of each run of a case."""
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
        """R_traj for each case that has an eddy. It is taken from all the cases of that eddy."""
        cases_of: dict[Hashable, list[int]] = {}
        for case, runs in enumerate(self.pool.runs):
            if runs[0].file.eddies:
                cases_of.setdefault(eddy_key(runs[0]), []).append(case)
        scales: dict[int, TrajectoryScale] = {}
        for cases in cases_of.values():
            scales |= dict.fromkeys(cases, self.trajectory_scale(cases))
        return scales

    def trajectory_scale(self, cases: list[int]) -> TrajectoryScale:
        """R_traj = √(A/π), where A is the area of the largest whole loop in these cases."""
        area = math.nan
        floes = 0
        starts_at_eddy = False
        for case, runs in zip(cases, in_threads(self.census, cases, self.threads), strict=True):
            area = np.fmax.reduce([census.largest_loop for census in runs], initial=area)
            floes = max(floes, sum(census.floes["trapped"] for census in runs))
            starts_at_eddy |= not all(run.file.collides for run in self.pool.runs[case])
        # With collisions, floes start all over the flow. The few that chance to circle in one
        # eddy are unlikely to be near its edge, so their largest loop would be far too small.
        is_known = starts_at_eddy or floes >= FEW_FLOES
        return TrajectoryScale(math.sqrt(area / math.pi) if is_known else math.nan, floes)


def _noise_advice(results: list[Result]) -> str:
    """How the user can smooth the noisy curves among one quantity's results."""
    best = [result.distribution.best_bandwidth for result in results if result.distribution]
    if best and one_for_all(best) > results[0].bandwidth:
        return f"give --bandwidth auto, which is {one_for_all(best):g} here"
    return "raise --bandwidth, or the sweep's --realizations"


def _with_advice(result: Result, if_noisy: str, is_automatic: bool) -> Result:
    """Add `advice` to a result whose bandwidth is too narrow or too wide for it."""
    if result.is_noisy:
        return dataclasses.replace(result, advice=f"noisy at this bandwidth: {if_noisy}")
    if is_automatic and result.is_blurred:
        return dataclasses.replace(result, advice="lowered by the kernel: see its width instead")
    return result


def add_trajectory_ratio(results: list[Result], scales: dict[int, TrajectoryScale]) -> None:
    """Give each result the parameter R_f/R_traj."""
    for result in results:
        scale = scales[result.case].radius if result.case in scales else math.nan
        result.parameters["trajectory_ratio"] = result.parameters["radius"] / scale
