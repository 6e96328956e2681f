"""Gives an analysis its histograms: counted from the tracks, or as the sweep stored them.

`TrackCounter` and `StoredCounter` have the same methods, so `Analysis` need not know which it has.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.options.sample_options import Criteria
from mpisea.common.statistics import selections
from mpisea.common.statistics.clusters import floes_kept_together
from mpisea.common.statistics.counts import bin_edges
from mpisea.common.statistics.histogram import Counts, Histogram, pooled
from mpisea.common.statistics.quantities import Quantity, blocks_of, evaluate
from postproc.sweep_file import Chunk, SweepFile

Series = tuple[str, str]
"""A quantity and its reference."""


class Counted(NamedTuple):
    """The histograms of one case under one selection, with its finished and selected floes."""

    finished: int
    kept: int
    counts: dict[Series, Counts]

    def plus(self, other: "Counted") -> "Counted":
        """Pool these counts with those of another run of the same case."""
        counts = {key: pooled(own, other.counts[key]) for key, own in self.counts.items()}
        return Counted(self.finished + other.finished, self.kept + other.kept, counts)


class Census(NamedTuple):
    """How the floes of one case divide among the selections."""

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
    """A function that gives a series' values at all the samples of those floes."""


Pick = Callable[[Chunk, np.ndarray], Picked]
"""A function of a chunk, and of the mask of the samples that the selection keeps."""


def pick_all(chunk: Chunk, samples: np.ndarray) -> Picked:
    """Take all the floes of a chunk, with the values that the file holds."""

    def values(series: Series) -> np.ndarray:
        return np.concatenate([evaluate(block, *series) for block in blocks_of(chunk)])

    return Picked(slice(None), samples, values)


class TrackCounter:
    """Counts a file's samples from its tracks, one chunk at a time."""

    def __init__(self, file: SweepFile, criteria: Criteria, pick: Pick = pick_all) -> None:
        self.file = file
        self.criteria = criteria
        self.pick = pick
        self.selections = file.selections

    def target(self, chunk: Chunk) -> selections.Target:
        return self.file.target(int(chunk["eddy"][0]))

    def chosen(self, chunk: Chunk, selection: str) -> np.ndarray:
        """Whether the selection keeps each floe of a chunk."""
        return selections.chosen(chunk, selection, self.criteria.test, self.target(chunk))

    def samples(self, chunk: Chunk, selection: str) -> np.ndarray:
        """Which samples count, on (floe, time) or (floe, 1)."""
        return selections.samples(chunk, selection, self.criteria, self.target(chunk))

    def clusters(self, case: int) -> int:
        """How many independent parts a case has: floes, boxes, or sets of random points."""
        size = self.file.group_size(case)
        lost = [box for box in self.file.lost.boxes(case) if box * size < self.file.realizations]
        return math.ceil(self.file.realizations / size) - len(lost)

    def count(
        self, case: int, selection: str, series: Mapping[Series, Quantity], independent: bool
    ) -> Counted:
        """Count a case in groups: of whole clusters if they are `independent`, else of floes."""
        histograms = {key: Histogram(q.period, q.least_scale) for key, q in series.items()}
        group_size = floes_kept_together(self.file.group_size(case), independent)
        # Dealt to the groups in turn, the rows of a sorted table would make them all too alike.
        is_shuffled = self.file.has_release_table and independent
        count = math.ceil(self.file.realizations / group_size)
        order = np.random.default_rng(0).permutation(count) if is_shuffled else None
        finished = 0
        kept = 0
        for chunk in self.file.chunks(case, self.criteria.start):
            floes, samples, values = self.pick(chunk, self.samples(chunk, selection))
            if not len(samples):
                continue
            finished += len(samples)
            kept += int(samples.any(axis=1).sum())
            groups = chunk["realization"][floes] // group_size
            if order is not None:
                groups = order[groups]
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
    """Reads the counts that a sweep with --keep-tracks made of all its floes as it ran."""

    def __init__(self, file: SweepFile, asked: Criteria, counted: Criteria) -> None:
        """Refuse criteria that are `asked` for now, but differ from those it was `counted` by."""
        self.data = file.data
        self.path = file.path
        self.selections = str(file.data.attrs["counted_selections"]).split()
        self.series = str(file.data.attrs["counted_series"]).split()
        """Each quantity/reference that the file has counted, in the order of its axis."""
        self.per_case = len(self.data["counted_done"]) // file.case_count
        differs = {"skip_days": asked.start != counted.start}
        differs["collisions"] = asked.pairs != counted.pairs
        for name in fields_of(asked.test):
            differs[name] = getattr(asked.test, name) != getattr(counted.test, name)
        changed = [name for name in differs if differs[name]]
        if changed:
            raise InputError(
                f"{flag(changed[0])} needs every track, and {file.path} keeps only "
                f"{file.kept_tracks}. Leave it out here, or give it to mpisea.sweep and run that "
                "again."
            )

    def read(self, name: str, case: int, *index: int) -> np.ndarray:
        """Read a variable for a case's finished groups, but for any whose boxes were all lost."""
        rows = slice(case * self.per_case, (case + 1) * self.per_case)
        done = (self.data["counted_done"][rows] == 1) & (self.data["counted_floes"][rows] > 0)
        return self.data[f"counted_{name}"][rows, *index][done]

    def series_index(self, series: Series) -> int:
        """Where the file has a series. It may have been counted before a quantity was added."""
        name = "/".join(series)
        if name not in self.series:
            raise InputError(
                f"{self.path} was counted before there was --quantity {series[0]}. Run the sweep "
                "again, or leave that quantity out."
            )
        return self.series.index(name)

    def clusters(self, case: int) -> int:
        """How many independent groups a case has. With too few boxes, its groups split them."""
        return self.read("floes", case).size if self.data["counted_independent"][case] else 1

    def count(
        self, case: int, selection: str, series: Mapping[Series, Quantity], independent: bool
    ) -> Counted:
        chosen = self.selections.index(selection)
        counts = {}
        for key in series:
            index = chosen, self.series_index(key)
            centre = float(self.data["counted_centre"][case, *index])
            scale = float(self.data["counted_scale"][case, *index])
            samples = self.read("samples", case, *index).astype(float)
            if independent and not self.data["counted_independent"][case]:
                # This run's groups split its boxes, so among other runs it is a single group.
                samples = samples.sum(axis=0, keepdims=True)
            counts[key] = Counts(bin_edges(centre, scale), samples)
        finished = self.read("floes", case).sum()
        kept = self.read("kept", case, chosen).sum()
        return Counted(int(finished), int(kept), counts)

    def census(self, case: int) -> Census:
        chosen = self.read("chosen", case).sum(axis=0).tolist()
        ended = int(self.read("ended", case).sum())
        on_land = int(self.read("on_land", case).sum())
        endings = {"ended": ended - on_land, "started_on_land": on_land}
        area = np.fmax.reduce(self.read("area", case), initial=math.nan)
        return Census(dict(zip(self.selections, chosen, strict=True)) | endings, float(area))
