"""Reduces floes to the counts of `mpisea.common.statistics.counts`."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mpisea.cases import binning
from mpisea.cases.plan import Plan
from mpisea.cases.random_numbers import TABLE_ROW, uniform
from mpisea.cases.simulate import simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.options.sample_options import Criteria
from mpisea.common.statistics import selections
from mpisea.common.statistics.circular import nearest_turn
from mpisea.common.statistics.clusters import cluster_size, floes_kept_together, has_enough_clusters
from mpisea.common.statistics.counts import BINS, MOST_GROUPS, SERIES
from mpisea.common.statistics.histogram import centre_and_scale
from mpisea.common.statistics.quantities import QUANTITIES, evaluate
from mpisea.common.sweep_format import TRACKS
from mpisea.floes.tracks import Pause
from mpisea.flows.flow import Flow

PILOT_FLOES = 128
"""So many floes place a case's bins. They need only give rough quartiles."""
MOST_PILOT_SAMPLES = 100_000
"""Long tracks have fewer pilot floes, to bound the memory and the wait."""
ScaleAt = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""A function that gives the map's scale along tracks, as `MapScale.at` does."""


class Groups:
    """How the floes of each case are grouped, and so which rows of the counts they go to."""

    def __init__(self, plan: Plan) -> None:
        self.floes = plan.realizations
        has_random_points = bool(plan.solver.random_points)
        clusters = [
            cluster_size(case.box.floes if case.box else 0, has_random_points)
            for case in plan.cases
        ]
        self.independent = np.array(
            [has_enough_clusters(math.ceil(self.floes / size)) for size in clusters]
        )
        """For each case, whether its groups are whole boxes, or whole sets of random points."""
        step = np.array(list(map(floes_kept_together, clusters, self.independent)))
        self.sizes = step * np.ceil(self.floes / (step * MOST_GROUPS)).astype(int)
        """For each case, the floes in each group but its last."""
        self.per_case = math.ceil(self.floes / self.sizes.min())

    def parts(self, stretch: Stretch) -> Iterator[tuple[int, Stretch]]:
        """The row of each group that a stretch reaches into, and the stretch's floes in it."""
        size = int(self.sizes[stretch.case])
        for number in range(stretch.first // size, math.ceil(stretch.stop / size)):
            first = max(stretch.first, number * size)
            stop = min(stretch.stop, (number + 1) * size)
            yield stretch.case * self.per_case + number, Stretch(stretch.case, first, stop - first)

    def all(self) -> dict[int, Stretch]:
        """The floes of each group, by its row."""
        cases = (Stretch(case, 0, self.floes) for case in range(self.sizes.size))
        return {row: floes for case in cases for row, floes in self.parts(case)}


class Tally(NamedTuple):
    """What some floes add to the group `row`. The file has most fields as `counted_<field>`."""

    row: int
    floes: int
    ended: int
    on_land: int
    area: float
    chosen: np.ndarray
    kept: np.ndarray
    samples: np.ndarray
    lost: int = 0
    """The floes of boxes that cannot be done. They are not among `floes`."""

    def plus(self, other: "Tally") -> "Tally":
        return Tally(
            self.row,
            self.floes + other.floes,
            self.ended + other.ended,
            self.on_land + other.on_land,
            float(np.fmax(self.area, other.area)),
            self.chosen + other.chosen,
            self.kept + other.kept,
            self.samples + other.samples,
            self.lost + other.lost,
        )


class AsStored:
    """Floes just computed, as the analysis would read them from a file."""

    def __init__(
        self, values: dict[str, Any], times: np.ndarray, start: int, scale_at: ScaleAt
    ) -> None:
        self.times = times[start:]
        self.shape = (len(values["x"]), times.size)
        self.values = values
        self.start = start
        self.scale_at = scale_at
        self.loaded: dict[str, np.ndarray] = {}
        self.derived: dict[Any, Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.loaded:
            if name == "scale":
                self.loaded[name] = self.scale_at(self["x"], self["y"])
            elif name in TRACKS or name == "touching_pairs":
                track = np.broadcast_to(self.values[name], self.shape)[:, self.start :]
                self.loaded[name] = track.astype(TRACKS[name].dtype if name in TRACKS else int)
            else:
                self.loaded[name] = np.broadcast_to(self.values[name], self.shape[:1])
        return self.loaded[name]


class Measures(NamedTuple):
    """What the selections and the quantities give for some floes of one case."""

    chosen: np.ndarray
    """On (selection, floe)."""
    kept: np.ndarray
    """On (selection, floe): whether a floe has a sample that counts."""
    samples: list[np.ndarray]
    """For each selection, which samples count, on (floe, time) or (floe, 1)."""
    ended: np.ndarray
    on_land: np.ndarray
    series: list[np.ndarray]
    """For each of `SERIES`, its values at every sample."""
    loop_area: np.ndarray
    """The area (m²) of each trapped floe's whole loop, and NaN for the other floes."""

    def counted(self, selection: int, series: int, floes: slice = slice(None)) -> np.ndarray:
        """The values of some floes that a selection keeps. Those not finite do not count."""
        values = self.series[series][floes]
        samples = self.samples[selection][floes]
        if samples.shape[1] == 1:
            return values[samples[:, 0]]
        return selections.only(values, samples)


def target_of(plan: Plan, case: int) -> selections.Target:
    """The eddies that a case's selections refer to."""
    eddy = plan.cases[case].eddy
    circle = selections.Circle(complex(eddy.x, eddy.y), eddy.radius) if eddy else None
    return selections.Target(circle, plan.interior(plan.cases[case]))


def measure(
    rows: AsStored, names: list[str], target: selections.Target, criteria: Criteria
) -> Measures:
    """Measure some floes of one case under the selections of these `names`."""
    chosen = {name: selections.chosen(rows, name, criteria.test, target) for name in names}
    samples = [selections.samples(rows, name, criteria, target) for name in names]
    area = np.where(chosen.get("trapped", False), selections.whole_loop_area(rows), np.nan)
    return Measures(
        chosen=np.array([*chosen.values()]),
        kept=np.array([counted.any(axis=1) for counted in samples]),
        samples=samples,
        ended=rows["ended"],
        on_land=rows["samples"] == 0,
        series=[evaluate(rows, *key) for key in SERIES],
        loop_area=area,
    )


def pilot_bins(plan: Plan, flow: Flow, case: int, pause: Pause) -> np.ndarray:
    """The centre and scale of a case's bins, on (selection, series, 2), from a few of its floes.

    Those drift freely, as a box may take hours. Bins that are too fine for a distribution, as
    these may then be, lose little.
    """
    drifting = dataclasses.replace(plan, cases=[dataclasses.replace(plan.cases[case], box=None)])
    floes = min(PILOT_FLOES, math.ceil(MOST_PILOT_SAMPLES / plan.times.size), plan.realizations)
    if plan.release.listed:
        # A table may be sorted, and then its first rows are unlike the rest.
        rows = plan.realizations * uniform(plan.release.seed, np.arange(floes), TABLE_ROW)[0]
        drifting = dataclasses.replace(drifting, release=plan.release.of_rows(rows.astype(int)))
    values = simulate(drifting, flow, 0, 0, floes, pause)
    criteria = plan.criteria()._replace(pairs=None)
    stored = AsStored(values, plan.times, criteria.start, lambda x, y: np.ones((len(x), 1)))
    found = measure(stored, plan.selections, target_of(plan, case), criteria)
    bins = np.empty((len(found.chosen), len(SERIES), 2), np.float32)
    for selection, series in np.ndindex(bins.shape[:2]):
        tries = (found.counted(selection, series), found.series[series], np.ones(1))
        samples = next(some[np.isfinite(some)] for some in tries if np.isfinite(some).any())
        quantity = QUANTITIES[SERIES[series][0]]
        bins[selection, series] = centre_and_scale(samples, quantity.period, quantity.least_scale)
    return bins


def lost_tally(row: int, floes: int, selections: int, dtype: str) -> Tally:
    """For some `floes` of a box that cannot be done."""
    return Tally(
        row=row,
        floes=0,
        ended=0,
        on_land=0,
        area=math.nan,
        chosen=np.zeros(selections, int),
        kept=np.zeros(selections, int),
        samples=np.zeros((selections, len(SERIES), BINS), dtype),
        lost=floes,
    )


def tally(row: int, found: Measures, floes: slice, bins: np.ndarray, dtype: str) -> Tally:
    """Count some of the measured floes, on the case's `bins`, in integers of `dtype`."""
    chosen = found.chosen[:, floes]
    samples = np.empty((len(chosen), len(SERIES), BINS), dtype)
    for selection, series in np.ndindex(samples.shape[:2]):
        centre, scale = bins[selection, series].tolist()
        period = QUANTITIES[SERIES[series][0]].period
        values = nearest_turn(found.counted(selection, series, floes), centre, period)
        samples[selection, series] = binning.count(values, centre, scale)
    return Tally(
        row=row,
        floes=chosen.shape[1],
        ended=int(found.ended[floes].sum()),
        on_land=int(found.on_land[floes].sum()),
        area=float(np.fmax.reduce(found.loop_area[floes])),
        chosen=chosen.sum(axis=1),
        kept=found.kept[:, floes].sum(axis=1),
        samples=samples,
    )
