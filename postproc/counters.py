"""Where an analysis gets its counts: from the tracks, or as the sweep stored them."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.options.sample_options import Criteria
from mpisea.common.statistics import selections
from mpisea.common.statistics.counts import SERIES, bin_edges
from mpisea.common.statistics.histogram import Counts, Histogram, pooled
from mpisea.common.statistics.quantities import Quantity, blocks_of, evaluate
from postproc.sweep_file import Chunk, SweepFile

Series = tuple[str, str]
"""A quantity and its reference."""


class Counted(NamedTuple):
    """One case, under one selection."""

    finished: int
    kept: int
    counts: dict[Series, Counts]

    def plus(self, other: "Counted") -> "Counted":
        """With the floes of another run."""
        counts = {key: pooled(own, other.counts[key]) for key, own in self.counts.items()}
        return Counted(self.finished + other.finished, self.kept + other.kept, counts)


class Census(NamedTuple):
    """Of the floes of one case."""

    floes: dict[str, int]
    """How many each selection keeps, and how many met land or an edge, or began there."""
    largest_loop: float
    """The area (m²) of the largest whole loop of a trapped floe; NaN if there is none."""


class Picked(NamedTuple):
    """What an analysis takes of a chunk."""

    floes: np.ndarray | slice
    samples: np.ndarray
    """Which samples of those floes count, on (floe, time) or (floe, 1)."""
    values: Callable[[Series], np.ndarray]
    """Gives the values at all their samples."""


Pick = Callable[[Chunk, np.ndarray], Picked]
"""Takes a chunk, and which of its samples the selection keeps."""


def pick_all(chunk: Chunk, samples: np.ndarray) -> Picked:
    def values(series: Series) -> np.ndarray:
        return np.concatenate([evaluate(block, *series) for block in blocks_of(chunk)])

    return Picked(slice(None), samples, values)


class TrackCounter:
    def __init__(self, file: SweepFile, criteria: Criteria, pick: Pick = pick_all) -> None:
        self.file, self.criteria, self.pick = file, criteria, pick
        self.selections = file.selections

    def target(self, chunk: Chunk) -> selections.Target:
        return self.file.target(int(chunk["eddy"][0]))

    def chosen(self, chunk: Chunk, selection: str) -> np.ndarray:
        return selections.chosen(chunk, selection, self.criteria.test, self.target(chunk))

    def samples(self, chunk: Chunk, selection: str) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        return selections.samples(chunk, selection, self.criteria, self.target(chunk))

    def units(self, case: int) -> int:
        """How many independent parts a case has: floes, boxes, or sets of random points."""
        size = self.file.group_size(case)
        lost = [box for box in self.file.lost.boxes(case) if box * size < self.file.realizations]
        return math.ceil(self.file.realizations / size) - len(lost)

    def count(
        self, case: int, selection: str, series: Mapping[Series, Quantity], independent: bool
    ) -> Counted:
        """Count a case in groups of whole units, if they are to be `independent`, or of floes."""
        histograms = {key: Histogram(q.period, q.least_scale) for key, q in series.items()}
        group_size = self.file.group_size(case) if independent else 1
        # Dealt to the groups in turn, the rows of a sorted table would make them all too alike.
        is_shuffled = self.file.has_release_table and independent
        count = math.ceil(self.file.realizations / group_size)
        order = np.random.default_rng(0).permutation(count) if is_shuffled else None
        finished = kept = 0
        for chunk in self.file.chunks(case, self.criteria.start):
            floes, samples, values = self.pick(chunk, self.samples(chunk, selection))
            if not len(samples):
                continue
            finished += len(samples)
            kept += int(samples.any(axis=1).sum())
            groups = chunk["realization"][floes] // group_size
            groups = groups if order is None else order[groups]
            for key, histogram in histograms.items():
                histogram.add(selections.only(values(key), samples), groups)
        counts = {key: Counts(found.edges, found.counts) for key, found in histograms.items()}
        return Counted(finished, kept, counts)

    def census(self, case: int) -> Census:
        total = dict.fromkeys([*self.selections, "ended", "started_on_land"], 0)
        area = math.nan
        for chunk in self.file.chunks(case, self.criteria.start):
            for block in blocks_of(chunk):
                for name in self.selections:
                    chosen = selections.chosen(block, name, self.criteria.test, self.target(chunk))
                    total[name] += int(chosen.sum())
                    if name == "trapped":
                        area = selections.largest_loop_area(block, chosen, area)
            on_land = int((chunk["samples"] == 0).sum())
            total["ended"] += int(chunk["ended"].sum()) - on_land
            total["started_on_land"] += on_land
        return Census(total, area)


class StoredCounter:
    """The same answers as a `TrackCounter`, for all the floes of a sweep with --keep-tracks."""

    def __init__(self, file: SweepFile, asked: Criteria, counted: Criteria) -> None:
        self.data = file.data
        self.selections = str(file.data.attrs["counted_selections"]).split()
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
        """A variable, for the finished groups of a case. One whose boxes were all lost is none."""
        rows = slice(case * self.per_case, (case + 1) * self.per_case)
        done = (self.data["counted_done"][rows] == 1) & (self.data["counted_floes"][rows] > 0)
        return self.data[f"counted_{name}"][rows, *index][done]

    def units(self, case: int) -> int:
        """How many independent groups a case has. With too few boxes, its groups split them."""
        return self.read("floes", case).size if self.data["counted_independent"][case] else 1

    def count(
        self, case: int, selection: str, series: Mapping[Series, Quantity], independent: bool
    ) -> Counted:
        chosen, counts = self.selections.index(selection), {}
        for key in series:
            index = chosen, SERIES.index(key)
            bins = (float(self.data[f"counted_{n}"][case, *index]) for n in ("centre", "scale"))
            samples = self.read("samples", case, *index).astype(float)
            if independent and not self.data["counted_independent"][case]:
                samples = samples.sum(axis=0, keepdims=True)
            counts[key] = Counts(bin_edges(*bins), samples)
        finished, kept = self.read("floes", case).sum(), self.read("kept", case, chosen).sum()
        return Counted(int(finished), int(kept), counts)

    def census(self, case: int) -> Census:
        chosen = self.read("chosen", case).sum(axis=0).tolist()
        ended, on_land = (int(self.read(name, case).sum()) for name in ("ended", "on_land"))
        endings = {"ended": ended - on_land, "started_on_land": on_land}
        area = np.fmax.reduce(self.read("area", case), initial=math.nan)
        return Census(dict(zip(self.selections, chosen, strict=True)) | endings, float(area))
