"""Currents and winds that were measured at one point, and that a floe feels over all its area."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import Current, locate, vorticity
from mpisea.flows.gridded_surroundings import Pole, sample_round_pole
from mpisea.flows.patch import fill_one_by_one
from mpisea.native.lanes import WIDTH, Flat, Lanes, load, spread

ROUNDING = 1e-6
"""A time that falls short of a sample by this share of their spacing is taken to be at it."""


class FloeSeries(NamedTuple):
    """A sampler for one batch, in which each floe has its own series, wherever it goes."""

    values: Flat
    """u and v (m/s) in float32, on (time, component, lane). They are linear between the times."""
    length: int
    """The number of times."""
    first_time: float
    spacing: float
    """The first time and the spacing of the times (s)."""

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        since = start - self.first_time
        before = min(int(since / self.spacing + ROUNDING), self.length - 2)
        return before, elapsed + (since - before * self.spacing)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        before, seconds = anchor
        at = 2 * before * WIDTH
        u = load(self.values, at)
        v = load(self.values, at + WIDTH)
        u_t = (load(self.values, at + 2 * WIDTH) - u) * (1.0 / self.spacing)
        v_t = (load(self.values, at + 3 * WIDTH) - v) * (1.0 / self.spacing)
        zero = spread(0.0)
        return Current(u + u_t * seconds, v + v_t * seconds, zero, zero, zero, zero, u_t, v_t)


def floe_series(series: np.ndarray, first_time: float, spacing: float) -> FloeSeries:
    """Make the sampler from u + iv (m/s) on (floe, time), for at most `WIDTH` floes."""
    whole_batch = np.pad(series, ((0, WIDTH - len(series)), (0, 0)), "edge").T
    values = np.stack([whole_batch.real, whole_batch.imag], axis=1)
    values = np.ascontiguousarray(values, np.float32)
    return FloeSeries(values, len(values), float(first_time), float(spacing))


class UniformCurrent(NamedTuple):
    """A sampler that gives all of a floe the current of `series` at its centroid."""

    series: Any
    pole: Pole
    still: Any
    """The sampler of water at rest, which is NaN beyond the edges of its map."""

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        found = sample_round_pole(self.series, self.pole, x, y, (start, elapsed))
        nan_if_beyond = vorticity(self.still, locate(self.still, x, y, start, elapsed))
        return found, nan_if_beyond

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        (u, v, u_x, u_y, v_x, v_y, u_t, v_t), nan_if_beyond = anchor
        return Current(u + nan_if_beyond, v + nan_if_beyond, u_x, u_y, v_x, v_y, u_t, v_t)

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        return fill_one_by_one(self, anchor, scale, patch, count, slopes)

    def vorticity(self, anchor: Any) -> Lanes:
        _, nan_if_beyond = anchor
        return nan_if_beyond
