"""Carries counts from the ranks into the file.

A group is written once, when all its floes have been counted in one job, and only then marked.
A job that resumes counts every unmarked group from its start, so no floe counts twice or never.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpisea.cases import counting
from mpisea.cases.counting import Groups, Tally
from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch
from mpisea.common.map_scale import MapScale
from mpisea.common.statistics.counts import GROUP_VARIABLES, SERIES
from mpisea.storage.aggregation import Aggregator, mark
from mpisea.storage.header import Fixed
from mpisea.storage.writer import Piece


def attributes(plan: Plan) -> dict[str, Any]:
    """What a sweep with --keep-tracks adds to the file's attributes."""
    return {
        "floes_per_case": plan.realizations,
        "kept_tracks": f"the first {plan.kept:,} of each case's {plan.realizations:,} floes",
        "counted_selections": " ".join(plan.selections),
        "counted_series": " ".join("/".join(key) for key in SERIES),
    }


def fixed_variables(groups: Groups, bins: np.ndarray) -> dict[str, Fixed]:
    """What a sweep with --keep-tracks adds to the header. `bins` has each case's `pilot_bins`."""
    axes = ("cases", "selection", "series")
    unit = "that of the series"
    return {
        "counted_centre": Fixed(bins[..., 0], axes, unit, "centre of the bins"),
        "counted_scale": Fixed(bins[..., 1], axes, unit, "scale of the bins"),
        "counted_independent": Fixed(
            groups.independent.astype(np.int8), ("cases",), "1", "1 if the groups are independent"
        ),
    }


class CountSettings(NamedTuple):
    """What the ranks count by. It is read from the file, so a resumed job counts alike."""

    bins: np.ndarray
    """The centre and the scale of the bins, with the shape (case, selection, series, 2)."""
    dtype: str
    scale: MapScale
    selections: list[str]


def count_settings(file: h5py.File) -> CountSettings:
    bins = np.stack([file["counted_centre"][...], file["counted_scale"][...]], axis=-1)
    selections = str(file.attrs["counted_selections"]).split()
    return CountSettings(bins, file["counted_samples"].dtype.str, MapScale(file), selections)


def unfinished_groups(file: h5py.File, plan: Plan) -> dict[int, Stretch]:
    """The floes of each group that is not done, by its row."""
    if not plan.is_counted:
        return {}
    done = file["counted_done"][:]
    return {row: floes for row, floes in Groups(plan).all().items() if done[row] != 1}


class Counter:
    """One rank's counts, which it hands over when it moves on to another group or stretch."""

    def __init__(
        self, plan: Plan, settings: CountSettings, hand_over: Callable[[Tally], None]
    ) -> None:
        self.plan = plan
        self.settings = settings
        self.hand_over = hand_over
        self.groups = Groups(plan)
        self.criteria = plan.criteria()
        self.held: Tally | None = None

    def add(self, unit: Stretch, values: dict[str, Any]) -> None:
        """Count a unit's floes into their groups. `values` has every variable of them."""
        bins, dtype, scale, selections = self.settings
        rows = counting.AsStored(values, self.plan.times, self.criteria.start, scale.at)
        target = counting.target_of(self.plan, unit.case)
        found = counting.measure(rows, selections, target, self.criteria)
        for row, part in self.groups.parts(unit):
            floes = slice(part.first - unit.first, part.stop - unit.first)
            self.hold(counting.tally(row, found, floes, bins[unit.case], dtype))

    def leave_out(self, box: Stretch) -> None:
        """Let the groups of a box that cannot be done be finished without it."""
        selections = len(self.settings.selections)
        for row, part in self.groups.parts(box):
            self.hold(counting.lost_tally(row, part.size, selections, self.settings.dtype))

    def hold(self, tally: Tally) -> None:
        if self.held and self.held.row != tally.row:
            self.flush()
        self.held = self.held.plus(tally) if self.held else tally

    def flush(self) -> None:
        held = self.held
        self.held = None
        if held:
            self.hand_over(held)


class Totals:
    """Rank 0's sums of the groups under way. `wanted` has the floes of each unmarked group."""

    def __init__(self, wanted: dict[int, Stretch], aggregator: Aggregator) -> None:
        self.wanted = wanted
        self.aggregator = aggregator
        self.sums: dict[int, Tally] = {}

    def take(self, tally: Tally) -> None:
        """Add a rank's counts to their group, and have the group written once it is whole."""
        # Work is assigned in whole units, which may reach into a group that is already marked.
        if tally.row not in self.wanted:
            return
        if before := self.sums.pop(tally.row, None):
            tally = before.plus(tally)
        if tally.floes + tally.lost < self.wanted[tally.row].size:
            self.sums[tally.row] = tally
            return
        pieces = []
        for field, counts in tally._asdict().items():
            name = f"counted_{field}"
            if name in GROUP_VARIABLES:
                values = np.ravel(counts).astype(self.aggregator.writer.slots[name].dtype)
                pieces.append(Piece(name, tally.row * values.size, values))
        self.aggregator.hold(pieces, [mark("counted_done", slice(tally.row, tally.row + 1))])
