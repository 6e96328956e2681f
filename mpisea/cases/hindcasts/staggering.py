"""Floes that start at their own times, or feel the wind and current of their own observed tracks.

The floes of a batch share their stops in time. So floes that start at different times are moved
apart from each other, unless nothing that they feel depends on the date.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpisea.cases.hindcasts.along_tracks import AlongTracks
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import NO_POLE, GriddedAir
from mpisea.flows.uniform import ROUNDING, UniformCurrent, floe_series
from mpisea.native.lanes import WIDTH


class Group(NamedTuple):
    """Floes that are moved together."""

    members: np.ndarray
    """Their places among the floes that were asked for."""
    flow: Flow
    start: float
    """The time (s) of the flow at their release."""


@dataclass(frozen=True)
class Staggering:
    """Each array has one value for each floe of a case."""

    release_time: np.ndarray
    """The time of each release, in seconds from the run's start."""
    row: np.ndarray
    """In the release table, or among the observed sightings."""
    clock: np.ndarray
    """At the release, on the clock of `observed`."""
    observed: dict[str, AlongTracks]
    """What each floe feels along its own track, by the option wind or flow."""
    spacing: dict[str, float]
    """The step (s) at which each of those is read."""

    def of_rows(self, rows: np.ndarray) -> "Staggering":
        """With only these floes, in this order."""
        return dataclasses.replace(
            self, release_time=self.release_time[rows], row=self.row[rows], clock=self.clock[rows]
        )

    def felt(self, option: str, numbers: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The observed wind or flow, as u + iv (m/s) on (floe, time), at `times` from release."""
        return self.observed[option].at(self.clock[numbers, None] + times)

    def starts(self, numbers: np.ndarray, is_moving: bool) -> np.ndarray:
        """The time (s) of the flow at each floe's release. In a steady one, any time will do."""
        return self.release_time[numbers] if is_moving else np.zeros(numbers.size)

    def groups(self, flow: Flow, numbers: np.ndarray, duration: float) -> Iterator[Group]:
        """How to move the floes with these numbers through a flow, for `duration` seconds."""
        starts = self.starts(numbers, flow.snapshot_times.size > 1)
        for start in np.unique(starts).tolist():
            members = np.flatnonzero(starts == start)
            if not self.observed:
                yield Group(members, flow, start)
                continue
            for first in range(0, members.size, WIDTH):
                batch = members[first : first + WIDTH]
                yield Group(batch, self.forced(flow, numbers[batch], start, duration), start)

    def forced(self, flow: Flow, numbers: np.ndarray, start: float, duration: float) -> Flow:
        """The flow of one batch, with the observed wind or current of each of its floes."""
        for option, spacing in self.spacing.items():
            steps = max(1, math.ceil(duration / spacing - ROUNDING))
            times = spacing * np.arange(steps + 1)
            # A track's measurements may end with the run, between two of these times.
            values = self.felt(option, numbers, np.minimum(times, duration))
            last_share = (duration - times[-2]) / spacing
            values[:, -1] = values[:, -2] + (values[:, -1] - values[:, -2]) / last_share
            series = floe_series(values, start, spacing)
            moments = np.union1d(flow.snapshot_times, start + times)
            flow = dataclasses.replace(flow, snapshot_times=moments)
            if option == "wind":
                # Each case gives the air its own drag.
                flow = dataclasses.replace(flow, air=GriddedAir(series, 0.0, NO_POLE))
            else:
                sampler = UniformCurrent(series, NO_POLE, flow.sampler)
                flow = dataclasses.replace(flow, sampler=sampler)
        return flow

    def cost_factor(self, is_moving: bool) -> float:
        """The cost of these floes over that of as many in full batches."""
        starts = self.starts(np.arange(self.row.size), is_moving)
        together = np.unique(starts, return_counts=True)[1]
        return float(np.ceil(together / WIDTH).sum() * WIDTH / max(self.row.size, WIDTH))
