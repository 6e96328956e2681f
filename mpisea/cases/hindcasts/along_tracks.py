"""What was measured along observed tracks, at any time between their sightings.

The tracks are laid end to end on one *clock* (s), so that one interpolation serves them all.
"""

from dataclasses import dataclass

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.readers.release_times import SAME_TIME

GAP_OVER_USUAL = 1.5
"""A step that is so much longer than its track's usual one is a gap, as in a field's series."""
USUAL_QUANTILE = 0.75
"""The quantile of a track's steps that is usual. With two satellites, half the steps are short."""
LONGEST_USUAL_STEP = DAY
"""The weather changes within days, so a sparser track is all gaps."""
SPACINGS = (600.0, HOUR)
"""The least and the most (s) at which an uneven series is handed to a floe."""


def clock_of(track: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The clock at each sighting. They are in the order of their tracks, and then of time."""
    steps = np.where(np.diff(track) == 0, np.diff(seconds), DAY)
    # Whole milliseconds add up exactly.
    return np.cumsum(np.rint(np.r_[0.0, steps] / SAME_TIME)) * SAME_TIME


def _longest_steps(track: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """For each step between two sightings, the longest (s) that would be no gap in its track."""
    within = np.diff(track) == 0
    steps = np.diff(clock)[within]
    owner = track[1:][within]
    _, first, count = np.unique(owner, return_index=True, return_counts=True)
    usual = steps[np.lexsort((steps, owner))][first + (USUAL_QUANTILE * count).astype(int)]
    longest = np.zeros(within.size)
    longest[within] = GAP_OVER_USUAL * np.minimum(usual, LONGEST_USUAL_STEP).repeat(count)
    return longest


@dataclass(frozen=True)
class AlongTracks:
    """One quantity, which is linear in time between the sightings that have it."""

    clock: np.ndarray
    values: np.ndarray
    piece: np.ndarray
    """A number that sightings share if no gap, and no end of a track, lies between them."""

    @classmethod
    def of(
        cls, track: np.ndarray, clock: np.ndarray, values: np.ndarray, longest_gap: float | None
    ) -> "AlongTracks":
        """`values` may hold NaN. Gaps are steps over `longest_gap` (s), or else unusual ones."""
        known = np.isfinite(values)
        track = track[known]
        clock = clock[known]
        longest = longest_gap or _longest_steps(track, clock)
        is_break = (np.diff(track) != 0) | (np.diff(clock) > longest + SAME_TIME)
        return cls(clock, values[known], np.cumsum(np.r_[False, is_break])[: clock.size])

    def covers(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Whether the quantity is known all the way from each `start` to its `end`."""
        before = np.searchsorted(self.clock, start + SAME_TIME) - 1
        after = np.searchsorted(self.clock, end - SAME_TIME)
        # The two ends stand for the time before the first sighting and after the last.
        piece = np.r_[-1, self.piece, -2]
        return piece[before + 1] == piece[after + 1]

    def at(self, clock: np.ndarray) -> np.ndarray:
        """The values at those times, even in a gap."""
        return np.interp(clock, self.clock, self.values)

    def integral(self) -> "AlongTracks":
        """The integral over time. Only its differences within one piece mean anything."""
        areas = np.diff(self.clock) * (self.values[1:] + self.values[:-1]) / 2
        return AlongTracks(self.clock, np.cumsum(np.r_[0, areas]), self.piece)

    def steps(self) -> np.ndarray:
        """From each sighting to the next of its piece (s)."""
        return np.diff(self.clock)[np.diff(self.piece) == 0]

    def spacing(self, starts: np.ndarray) -> float:
        """An even step (s) from each of `starts` that meets every sighting, or else a short one."""
        before = np.maximum(np.searchsorted(self.clock, starts + SAME_TIME) - 1, 0)
        offsets = np.r_[self.steps(), starts - self.clock[before]]
        common = float(np.gcd.reduce(np.rint(offsets).astype(int)))
        if common >= SPACINGS[0]:
            return common
        return float(np.clip(np.median(self.steps()), *SPACINGS).round())

    def change_rate(self) -> float:
        """The rms rate of change over the rms value (1/s)."""
        rates = np.diff(self.values)[np.diff(self.piece) == 0] / self.steps()
        size = np.mean(abs(self.values) ** 2)
        return float(np.sqrt(np.mean(abs(rates) ** 2) / size)) if size else 0.0
