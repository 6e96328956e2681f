"""Tracks of passive tracers, in the form of floes' tracks."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.tracks import Floes, Pause, Tracks, output_columns
from mpisea.flows.flow import Flow, current, locate, padded, vorticity
from mpisea.flows.gridded import FrozenGrid, MovingGrid
from mpisea.flows.tracers import BLOCK, take_step
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, double, jit, load, single, spread, store

SHORTEST_STEP, LONGEST_STEP = 0.1, 0.4
"""The share of the flow's detail that the fastest tracer covers in a step."""
CELLS_IN_A_STEP = 3.0
"""Between those bounds. Shorter steps gain nothing, as the grid's own error is then the larger."""
STOPS_AT_ONCE = 256


class Swarm(NamedTuple):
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
    """The angle, u, v and the vorticity, on the same, in single precision."""


class Legs(NamedTuple):
    """From each stop to the next. The first leg has no length, and leads to the release."""

    start: Flat
    end: Flat
    steps: Flat
    column: Flat
    """Of the sample at its end, or −1."""
    since_sample: Flat
    """The time (s) to its end from the sample before."""


@jit
def record(sampler: Any, swarm: Swarm, i: int, legs: Legs, leg: int) -> None:
    """Note the batch that begins at tracer `i`. One that meets land is NaN from then on."""
    x, y, zero = load(swarm.x, i), load(swarm.y, i), spread(0.0)
    anchor = locate(sampler, x, y, legs.end[leg], zero)
    water, curl = current(sampler, anchor, zero, zero), vorticity(sampler, anchor)
    nan_if_grounded = (water.u + water.v + curl + single(x + y)) * 0.0
    x, y, spin = x + double(nan_if_grounded), y + double(nan_if_grounded), double(curl * 0.5)
    # The trapezoidal rule.
    angle = load(swarm.angle, i) + (load(swarm.spin, i) + spin) * (legs.since_sample[leg] / 2)
    store(swarm.x, i, x)
    store(swarm.y, i, y)
    store(swarm.angle, i, angle)
    store(swarm.spin, i, spin)
    batch, name, at = i * swarm.samples, WIDTH * swarm.samples, legs.column[leg] * WIDTH
    store(swarm.positions, 2 * batch + at, x)
    store(swarm.positions, 2 * batch + name + at, y)
    for k, value in enumerate((single(angle), water.u, water.v, curl)):
        store(swarm.others, 4 * batch + k * name + at, value + nan_if_grounded)


@jit
def trace(
    sampler: Any, chart: Any, swarm: Swarm, legs: Legs, first_leg: int, last_leg: int
) -> None:
    for first in range(0, swarm.size, BLOCK):
        last = min(first + BLOCK, swarm.size)
        for leg in range(first_leg, last_leg):
            start, count = legs.start[leg], legs.steps[leg]
            step = (legs.end[leg] - start) / max(count, 1)
            for k in range(count):
                for i in range(first, last, WIDTH):
                    take_step(sampler, chart, swarm.x, swarm.y, i, (start, k * step, step))
            if legs.column[leg] >= 0:
                for i in range(first, last, WIDTH):
                    record(sampler, swarm, i, legs, leg)


def steps_per_second(flow: Flow, step_factor: float) -> float:
    grid = flow.sampler.grid if isinstance(flow.sampler, MovingGrid) else flow.sampler
    length = SHORTEST_STEP * flow.detail
    if isinstance(grid, FrozenGrid):
        cells = CELLS_IN_A_STEP / max(grid.x.cells_per_metre, grid.y.cells_per_metre)
        length = min(max(cells, length), LONGEST_STEP * flow.detail)
    return max(flow.top_speed / length, 1 / flow.longest_step) / step_factor


def make_legs(flow: Flow, times: np.ndarray, step_factor: float) -> Legs:
    end = np.asarray(flow.stops(times), float)
    start, column = np.r_[end[0], end[:-1]], output_columns(end, times)
    steps = np.ceil((end - start) * steps_per_second(flow, step_factor)).clip(min=end > start)
    since_sample = np.diff(times, prepend=times[0]).astype(float)[column]
    return Legs(start, end, steps.astype(int), column, since_sample)


def passive_tracks(
    flow: Flow, floes: Floes, times: np.ndarray, step_factor: float, pause: Pause
) -> Tracks:
    """A tracer moves with the water and turns at half its vorticity."""
    x, y, angle = padded(floes.x), padded(floes.y), padded(floes.angle)
    positions = np.empty((x.size // WIDTH, 2, times.size, WIDTH))
    others = np.empty((x.size // WIDTH, 4, times.size, WIDTH), np.float32)
    swarm = Swarm(x.size, x, y, angle, np.zeros(x.size), times.size, positions, others)
    legs = make_legs(flow, times, step_factor)
    for first in range(0, legs.end.size, STOPS_AT_ONCE):
        last = min(first + STOPS_AT_ONCE, legs.end.size)
        call(trace, flow.sampler, flow.chart, swarm, legs, first, last)
        pause()
    (x, y), (angle, u, v, curl) = (
        block.transpose(1, 0, 3, 2).reshape(block.shape[1], -1, times.size)[:, : floes.x.size]
        for block in (positions, others)
    )
    tracks = {"x": x, "y": y, "u": u, "v": v, "rotation_rate": curl / 2, "angle": angle}
    for name, values in (("u", u), ("v", v), ("vorticity", curl)):
        tracks[f"ocean_{name}_mean"] = tracks[f"ocean_{name}_center"] = values
    return tracks
