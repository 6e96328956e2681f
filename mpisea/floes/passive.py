"""Tracks of passive tracers, in the form of floes' tracks."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.tracks import Floes, Pause, Tracks, output_columns
from mpisea.flows.flow import Flow, current, locate, padded, vorticity
from mpisea.flows.gridded import FrozenGrid, MovingGrid
from mpisea.flows.tracers import BLOCK, take_step
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, double, jit, load, single, spread, store

SHORTEST_STEP = 0.1
LONGEST_STEP = 0.4
"""Bounds on the share of the flow's detail that the fastest tracer covers in a step."""
CELLS_IN_A_STEP = 3.0
"""Within those bounds, a step covers so many cells of a grid. The grid's own error is then the
larger: on the QG field, a month's median error was 1.44 m, against 1.42 m in 4 times the steps."""
STOPS_AT_ONCE = 256
"""The stops that the kernel passes between two pauses."""


class Tracers(NamedTuple):
    """Tracers under way, padded to whole batches of lanes, and their record."""

    size: int
    x: Flat
    y: Flat
    angle: Flat
    spin: Flat
    """The rotation rate at the last sample."""
    samples: int
    positions: Flat
    """x and y, on (batch, name, sample, lane)."""
    others: Flat
    """The angle, u, v and the vorticity, on (batch, name, sample, lane), in single precision."""


class Intervals(NamedTuple):
    """The times from each stop to the next. The first has no length, and leads to the release."""

    start: Flat
    end: Flat
    steps: Flat
    column: Flat
    """The record's column for the sample at an interval's end, or −1."""
    since_sample: Flat
    """The time (s) to an interval's end from the sample before."""


@jit
def _record(sampler: Any, tracers: Tracers, i: int, intervals: Intervals, interval: int) -> None:
    """Note the batch that begins at tracer `i`. One that meets land is NaN from then on."""
    x, y = load(tracers.x, i), load(tracers.y, i)
    zero = spread(0.0)
    anchor = locate(sampler, x, y, intervals.end[interval], zero)
    water = current(sampler, anchor, zero, zero)
    curl = vorticity(sampler, anchor)
    nan_if_grounded = (water.u + water.v + curl + single(x + y)) * 0.0
    x, y = x + double(nan_if_grounded), y + double(nan_if_grounded)
    spin = double(curl * 0.5)
    # The trapezoidal rule.
    half_time = intervals.since_sample[interval] / 2
    angle = load(tracers.angle, i) + (load(tracers.spin, i) + spin) * half_time
    store(tracers.x, i, x)
    store(tracers.y, i, y)
    store(tracers.angle, i, angle)
    store(tracers.spin, i, spin)
    batch = i * tracers.samples
    per_name = WIDTH * tracers.samples
    at = intervals.column[interval] * WIDTH
    store(tracers.positions, 2 * batch + at, x)
    store(tracers.positions, 2 * batch + per_name + at, y)
    for k, value in enumerate((single(angle), water.u, water.v, curl)):
        store(tracers.others, 4 * batch + k * per_name + at, value + nan_if_grounded)


@jit
def _trace(
    sampler: Any,
    chart: Any,
    tracers: Tracers,
    intervals: Intervals,
    first_interval: int,
    last_interval: int,
) -> None:
    """Carry all the tracers through a range of intervals, and record them."""
    for first in range(0, tracers.size, BLOCK):
        last = min(first + BLOCK, tracers.size)
        for interval in range(first_interval, last_interval):
            start = intervals.start[interval]
            count = intervals.steps[interval]
            step = (intervals.end[interval] - start) / max(count, 1)
            for k in range(count):
                for i in range(first, last, WIDTH):
                    take_step(sampler, chart, tracers.x, tracers.y, i, (start, k * step, step))
            if intervals.column[interval] >= 0:
                for i in range(first, last, WIDTH):
                    _record(sampler, tracers, i, intervals, interval)


def _steps_per_second(flow: Flow, step_factor: float) -> float:
    """How often tracers must step, for the flow's detail, its grid and its land."""
    grid = flow.sampler.grid if isinstance(flow.sampler, MovingGrid) else flow.sampler
    length = SHORTEST_STEP * flow.detail
    if isinstance(grid, FrozenGrid):
        cells = CELLS_IN_A_STEP / max(grid.x.cells_per_metre, grid.y.cells_per_metre)
        length = min(max(cells, length), LONGEST_STEP * flow.detail)
    return max(flow.top_speed / length, 1 / flow.longest_step) / step_factor


def make_intervals(flow: Flow, times: np.ndarray, step_factor: float) -> Intervals:
    end = np.asarray(flow.stops(times), float)
    start = np.r_[end[0], end[:-1]]
    column = output_columns(end, times)
    steps = np.ceil((end - start) * _steps_per_second(flow, step_factor))
    # Even in still water, an interval that has a length takes one step.
    steps = np.where(end > start, np.maximum(steps, 1), steps)
    since_sample = np.diff(times, prepend=times[0]).astype(float)[column]
    return Intervals(start, end, steps.astype(int), column, since_sample)


def _by_name(block: np.ndarray, count: int) -> np.ndarray:
    """The first `count` tracers of a record, from (batch, name, sample, lane) to one row each."""
    _, names, samples, _ = block.shape
    return block.transpose(1, 0, 3, 2).reshape(names, -1, samples)[:, :count]


def passive_tracks(
    flow: Flow, floes: Floes, times: np.ndarray, step_factor: float, pause: Pause
) -> Tracks:
    """A tracer moves with the water and turns at half its vorticity."""
    x, y = padded(floes.x), padded(floes.y)
    angle = padded(floes.angle)
    positions = np.empty((x.size // WIDTH, 2, times.size, WIDTH))
    others = np.empty((x.size // WIDTH, 4, times.size, WIDTH), np.float32)
    tracers = Tracers(x.size, x, y, angle, np.zeros(x.size), times.size, positions, others)
    intervals = make_intervals(flow, times, step_factor)
    for first in range(0, intervals.end.size, STOPS_AT_ONCE):
        last = min(first + STOPS_AT_ONCE, intervals.end.size)
        call(_trace, flow.sampler, flow.chart, tracers, intervals, first, last)
        pause()
    x, y = _by_name(positions, floes.x.size)
    angle, u, v, curl = _by_name(others, floes.x.size)
    tracks = {"x": x, "y": y, "u": u, "v": v, "rotation_rate": curl / 2, "angle": angle}
    for name, values in (("u", u), ("v", v), ("vorticity", curl)):
        tracks[f"ocean_{name}_mean"] = tracks[f"ocean_{name}_center"] = values
    return tracks
