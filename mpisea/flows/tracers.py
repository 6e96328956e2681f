"""Passive tracers, and the Lagrangian-averaged vorticity deviation (LAVD) along their paths."""

import math
from typing import Any

import numpy as np

from mpisea.flows.flow import Flow, current, locate, padded, vorticity
from mpisea.flows.surroundings import scale_at
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, Lanes, double, jit, load, spread, store

BLOCK = 8 * WIDTH
"""So many tracers take each step together, so that their waits for the field overlap."""
LAVD_STEP = 0.5
"""The share of the flow's detail that the fastest tracer covers in a step."""


@jit
def _velocity_at(
    sampler: Any, chart: Any, x: Lanes, y: Lanes, clock: Any, share: float, by: Any
) -> Any:
    """The velocity over the chart, a `share` of the step later and `by` (m) farther."""
    start, elapsed, step = clock
    anchor = locate(sampler, x, y, start, spread(elapsed + share * step))
    water = current(sampler, anchor, by[0], by[1])
    scale = scale_at(chart, x + double(by[0]), y + double(by[1]))
    return water.u * scale, water.v * scale


@jit
def take_step(sampler: Any, chart: Any, xs: Flat, ys: Flat, i: int, clock: Any) -> None:
    """Move the batch that begins at tracer `i`. `clock` is (start, elapsed, step): see `locate`.

    Kutta's 3/8 rule is of fourth order, like the classical one, but samples the path evenly. So a
    grid's errors, which come and go with each cell, cancel in fewer steps.
    """
    x, y = load(xs, i), load(ys, i)
    h = clock[2]
    a = _velocity_at(sampler, chart, x, y, clock, 0.0, (spread(0.0), spread(0.0)))
    third = a[0] * (h / 3), a[1] * (h / 3)
    b = _velocity_at(sampler, chart, x, y, clock, 1 / 3, third)
    two_thirds = b[0] * h - third[0], b[1] * h - third[1]
    c = _velocity_at(sampler, chart, x, y, clock, 2 / 3, two_thirds)
    whole = (a[0] - b[0]) * h + c[0] * h, (a[1] - b[1]) * h + c[1] * h
    d = _velocity_at(sampler, chart, x, y, clock, 1.0, whole)
    store(xs, i, x + double((a[0] + 3.0 * (b[0] + c[0]) + d[0]) * (h / 8)))
    store(ys, i, y + double((a[1] + 3.0 * (b[1] + c[1]) + d[1]) * (h / 8)))


@jit
def _mean_deviation(
    sampler: Any, chart: Any, x: Flat, y: Flat, size: int, steps: Any, ambient: float, mean: Flat
) -> None:
    """Add the trapezoidal mean of |ω − ambient| to `mean`. `steps` is their count and length."""
    count, step = steps
    for first in range(0, size, BLOCK):
        for k in range(count + 1):
            weight = (0.5 if k == 0 or k == count else 1.0) / count
            for i in range(first, min(first + BLOCK, size), WIDTH):
                anchor = locate(sampler, load(x, i), load(y, i), 0.0, spread(k * step))
                store(mean, i, load(mean, i) + abs(vorticity(sampler, anchor) - ambient) * weight)
                if k < count:
                    take_step(sampler, chart, x, y, i, (0.0, k * step, step))


def lavd(flow: Flow, x: np.ndarray, y: np.ndarray, duration: float, ambient: float) -> np.ndarray:
    """The time mean of |ω − ambient| (1/s) from each point of a frozen flow; NaN near land."""
    count = max(1, math.ceil(duration * flow.top_speed / (LAVD_STEP * flow.detail)))
    places = padded(x), padded(y)
    steps = count, float(duration) / count
    mean = np.zeros(places[0].size, np.float32)
    call(_mean_deviation, flow.sampler, flow.chart, *places, mean.size, steps, float(ambient), mean)
    return mean[: x.size].reshape(x.shape)
