"""Where an analysis gets its counts: from the tracks, or as the sweep stored them."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common import selections
from mpisea.common.bootstrap import LEAST_GROUPS
from mpisea.common.counts import SERIES, bin_edges
from mpisea.common.errors import InputError
from mpisea.common.histogram import Counts, Histogram
from mpisea.common.options import fields_of, flag
from mpisea.common.quantities import evaluate
from mpisea.common.sample_options import Criteria
from postproc.sweep_file import Chunk, SweepFile

Series = tuple[str, str]
"""A quantity and its reference."""


class Counted(NamedTuple):
    """One case, under one selection."""

    finished: int
    kept: int
    independent: bool
    """Whether the groups are, as an interval needs."""
    counts: dict[Series, Counts]


class TrackCounter:
    def __init__(self, file: SweepFile, criteria: Criteria) -> None:
        self.file, self.criteria = file, criteria

    def chosen(self, chunk: Chunk, selection: str) -> np.ndarray:
        eddy = self.file.eddies.get(chunk["eddy"][0])
        return selections.chosen(chunk, selection, self.criteria.test, eddy)

    def samples(self, chunk: Chunk, selection: str) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        return selections.with_pairs(chunk, self.chosen(chunk, selection), self.criteria.pairs)

    def count(self, case: int, selection: str, series: list[Series]) -> Counted:
        histograms = {key: Histogram() for key in series}
        group_size = self.file.group_size(case)
        # Too few boxes give no interval. Their floes still show whether a mode is mere noise.
        units = math.ceil(self.file.realizations / group_size)
        independent = units >= LEAST_GROUPS
        # Dealt to the groups in turn, the rows of a sorted table would make them all too alike.
        is_shuffled = self.file.has_release_table and independent
        order = np.random.default_rng(0).permutation(units) if is_shuffled else None
        finished = kept = 0
        for chunk in self.file.chunks(case, self.criteria.start):
            samples = self.samples(chunk, selection)
            finished += len(samples)
            kept += int(samples.any(axis=1).sum())
            groups = chunk["realization"] // (group_size if independent else 1)
            groups = groups if order is None else order[groups]
            for key, histogram in histograms.items():
                histogram.add(selections.only(evaluate(chunk, *key), samples), groups)
        counts = {key: Counts(found.edges, found.counts) for key, found in histograms.items()}
        return Counted(finished, kept, independent, counts)

    def floes(self, case: int) -> dict[str, int]:
        """How many each selection keeps, and how many met land or an edge, or began there."""
        names = selections.possible(bool(self.file.eddies))
        total = dict.fromkeys([*names, "ended", "started_on_land"], 0)
        for chunk in self.file.chunks(case, self.criteria.start):
            for name in names:
                total[name] += int(self.chosen(chunk, name).sum())
            on_land = int((chunk["samples"] == 0).sum())
            total["ended"] += int(chunk["ended"].sum()) - on_land
            total["started_on_land"] += on_land
        return total

    def largest_loop(self, case: int) -> float:
        """The area (m²) of the largest whole loop of a trapped floe; NaN if there is none."""
        area = math.nan
        for chunk in self.file.chunks(case, self.criteria.start):
            if (trapped := self.chosen(chunk, "trapped")).any():
                area = np.fmax.reduce(selections.whole_loop_area(chunk.only(trapped)), initial=area)
        return float(area)


class StoredCounter:
    """The same answers as a `TrackCounter`, for all the floes of a sweep with --keep-tracks."""

    def __init__(self, file: SweepFile, asked: Criteria, counted: Criteria) -> None:
        self.data, self.selections = file.data, selections.possible(bool(file.eddies))
        self.per_case = len(self.data["counted_done"]) // file.case_count
        differs = {"skip_days": asked.start != counted.start}
        differs["collisions"] = asked.pairs != counted.pairs
        for name in fields_of(asked.test):
            differs[name] = getattr(asked.test, name) != getattr(counted.test, name)
        for name in filter(differs.get, differs):
            raise InputError(
                f"{flag(name)} needs every track, and {file.path} keeps only {file.kept_tracks}. "
                "Leave it out here, or give it to mpisea.sweep and run that again."
            )

    def read(self, name: str, case: int, *index: int) -> np.ndarray:
        """A variable, for the finished groups of a case."""
        rows = slice(case * self.per_case, (case + 1) * self.per_case)
        done = self.data["counted_done"][rows] == 1
        return self.data[f"counted_{name}"][rows, *index][done]

    def count(self, case: int, selection: str, series: list[Series]) -> Counted:
        chosen, counts = self.selections.index(selection), {}
        for key in series:
            index = chosen, SERIES.index(key)
            bins = (float(self.data[f"counted_{n}"][case, *index]) for n in ("centre", "scale"))
            counts[key] = Counts(bin_edges(*bins), self.read("samples", case, *index).astype(float))
        finished, kept = self.read("floes", case).sum(), self.read("kept", case, chosen).sum()
        independent = bool(self.data["counted_independent"][case])
        return Counted(int(finished), int(kept), independent, counts)

    def floes(self, case: int) -> dict[str, int]:
        chosen = self.read("chosen", case).sum(axis=0).tolist()
        ended, on_land = (int(self.read(name, case).sum()) for name in ("ended", "on_land"))
        endings = {"ended": ended - on_land, "started_on_land": on_land}
        return dict(zip(self.selections, chosen, strict=True)) | endings

    def largest_loop(self, case: int) -> float:
        return float(np.fmax.reduce(self.read("area", case), initial=math.nan))
