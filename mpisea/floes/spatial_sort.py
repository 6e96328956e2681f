"""Keeps floes that are near each other in one batch, so that they share the CPU's cache of a grid.

Lanes never mix, so a floe's slot in the fleet changes no result.
"""

import math

import numpy as np

from mpisea.floes.tracks import OTHERS, POSITIONS, Fleet, Record, Tracks
from mpisea.flows.flow import Flow
from mpisea.native.lanes import WIDTH

LEAST_FLOES = 32 * WIDTH
"""Fewer floes lie too far apart to share anything."""


def _patch_side(flow: Flow, floes: int) -> float:
    """The side (m) of the square that each batch has to itself, if the floes are spread evenly."""
    return math.sqrt(math.prod(flow.extent) * WIDTH / floes)


def seconds_sorted(flow: Flow, floes: int) -> float:
    """How long so many floes stay sorted: until the fastest water has crossed a patch.

    Half or twice that was as quick on the QG field. It is infinite if sorting gains nothing.
    """
    if not flow.is_gridded or floes < LEAST_FLOES or not flow.top_speed:
        return math.inf
    return _patch_side(flow, floes) / flow.top_speed


def by_place(flow: Flow, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """An order of points that runs along strips of the flow, each one patch wide."""
    west, _, south, _ = flow.bounds
    width, height = flow.extent
    # Grounded floes are NaN. They come last, where whole batches of them cost next to nothing.
    strip = (y - south) % height // _patch_side(flow, x.size)
    return np.argsort(strip * width + (x - west) % width)


class SpatialSort:
    """Which floe is in each slot of a fleet, and the floes' tracks so far."""

    def __init__(self, size: int, samples: int) -> None:
        self.floe = np.arange(size)
        self.positions = np.empty((len(POSITIONS), size, samples))
        self.others = np.empty((len(OTHERS), size, samples), np.float32)
        self.samples_taken = 0

    def collect(self, record: Record, samples: int) -> None:
        """Give each floe what its slot has recorded since the last time, up to so many samples."""
        new = slice(self.samples_taken, samples)
        floes = self.floe.reshape(-1, WIDTH)
        self.positions[:, floes, new] = record.positions[:, new].transpose(2, 0, 3, 1)
        self.others[:, floes, new] = record.others[:, new].transpose(2, 0, 3, 1)
        self.samples_taken = samples

    def sort(self, flow: Flow, fleet: Fleet, next_step: np.ndarray) -> None:
        """Move the floes to new slots. What they have recorded must have been collected."""
        order = by_place(flow, fleet.place[0], fleet.place[1])
        rows = fleet.place, fleet.motion, fleet.radius, fleet.area_per_mass, next_step, self.floe
        for row in rows:
            row[...] = row[..., order]

    def tracks(self) -> Tracks:
        """The tracks of all the floes, in their first order and with the padding."""
        return dict(zip((*POSITIONS, *OTHERS), (*self.positions, *self.others), strict=True))
