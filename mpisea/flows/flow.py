"""What the floes need to know of an ocean.

A flow has a *sampler*: a named tuple with the three methods below and `patch.fill`, which kernels
call on lanes. `registry.py` says how to add one.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.surroundings import FLAT_PLANE, STEADY_AIR, FlatPlane, scale_at
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, Lanes, jit, jit_method, load, spread, store

USUAL_STEP_ERROR = 0.5
"""The most (m) that a drifting floe's step may err by, unless its flow allows more."""
TINY_SQUARED_SPEED = 1e-24
"""This is added to a squared speed (m²/s²), so that one may divide by the speed where it is 0."""


class Current(NamedTuple):
    """The velocity (m/s) at a point and its derivatives in x, y and time. NaN marks land."""

    u: Lanes
    v: Lanes
    u_x: Lanes
    u_y: Lanes
    v_x: Lanes
    v_y: Lanes
    u_t: Lanes
    v_t: Lanes


@jit_method
def locate(sampler: Any, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
    """Reduce a double-precision position, at time `start + elapsed`, to a single-precision anchor.

    The *anchor* is whatever the sampler needs to find nearby points quickly: the position itself in
    `rankine.py`, or its place within a period in `taylor_green.py`. The time is split so that it
    stays exact: `start` (s) is shared by the batch, and `elapsed` is each floe's short time since.
    No snapshot of the flow may lie strictly between the two. A steady flow ignores both.
    """
    return sampler.locate(x, y, start, elapsed)


@jit_method
def current(sampler: Any, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
    """The current at an offset (m) from an anchor. Unused derivatives are compiled away."""
    return sampler.current(anchor, dx, dy)


@jit_method
def vorticity(sampler: Any, anchor: Any) -> Lanes:
    """The relative vorticity (1/s) at an anchor."""
    return sampler.vorticity(anchor)


@dataclass(frozen=True)
class Flow:
    """A sampler, and the scales from which rules and steps are chosen."""

    sampler: Any
    top_speed: float
    """The fastest current at any time of the run (m/s)."""
    detail: float
    """The length (m) over which the vorticity varies: one over its typical wavenumber.

    In an ocean that moves, it is the least of any snapshot.
    """
    bounds: tuple[float, float, float, float]
    """West, east, south and north (m) of one period, or of the area worth drawing."""
    periodic: bool
    longest_step: float = math.inf
    """A bound (s) that keeps the current from carrying a floe over a strip of land in one step."""
    cell: float = math.inf
    """The side (m) of the cells that land is made of. A strip of it is at least two wide."""
    most_step_error: float = USUAL_STEP_ERROR
    """A bound (m) on the estimated error of a drifting floe's step."""
    snapshot_times: np.ndarray = field(default_factory=lambda: np.zeros(1))
    """The times (s) of the current's snapshots and of the wind's."""
    is_gridded: bool = False
    """Whether sampling reads a table that is larger than the CPU's cache, as a field's is."""
    chart: Any = FLAT_PLANE
    """The map that the flow lies on: see `surroundings.py`."""
    air: Any = STEADY_AIR
    """The wind above the flow: see `surroundings.py`."""
    top_wind: float = 0.0
    """The fastest wind in `air` (m/s), if that varies."""

    @property
    def extent(self) -> tuple[float, float]:
        """The width and the height (m) of `bounds`."""
        west, east, south, north = self.bounds
        return east - west, north - south

    def stops(self, times: np.ndarray) -> np.ndarray:
        """`times` and the snapshots' times between them: no step may cross one of these."""
        moments = self.snapshot_times
        return np.union1d(times, moments[(times[0] < moments) & (moments < times[-1])])

    def at(self, x: np.ndarray, y: np.ndarray, time: float = 0.0) -> np.ndarray:
        """u, v and vorticity at points, stacked on a new first axis."""
        out = np.empty((3, padded(x).size), np.float32)
        call(_sample_points, self.sampler, padded(x), padded(y), float(time), out.shape[1], out)
        return out[:, : x.size].reshape(3, *x.shape)

    def scale(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The chart's metres per true metre at points."""
        if isinstance(self.chart, FlatPlane):
            return np.ones(x.shape)
        out = np.empty(padded(x).size, np.float32)
        call(_sample_scale, self.chart, padded(x), padded(y), out.size, out)
        return out[: x.size].reshape(x.shape)


def padded(values: np.ndarray, dtype: Any = np.float64) -> np.ndarray:
    """A flat copy that fills whole batches, by repeating the last value."""
    flat = np.ravel(values)
    return np.concatenate([flat, flat[-1:].repeat(-flat.size % WIDTH)], dtype=dtype)


@jit
def _sample_scale(chart: Any, x: Flat, y: Flat, count: int, out: Flat) -> None:
    for i in range(0, count, WIDTH):
        store(out, i, scale_at(chart, load(x, i), load(y, i)))


@jit
def _sample_points(sampler: Any, x: Flat, y: Flat, time: float, count: int, out: Flat) -> None:
    zero = spread(0.0)
    for i in range(0, count, WIDTH):
        anchor = locate(sampler, load(x, i), load(y, i), time, zero)
        ocean = current(sampler, anchor, zero, zero)
        store(out, i, ocean.u)
        store(out, count + i, ocean.v)
        store(out, 2 * count + i, vorticity(sampler, anchor))
