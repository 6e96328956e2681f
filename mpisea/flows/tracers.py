"""Passive tracers, and the Lagrangian-averaged vorticity deviation (LAVD) along their paths."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import Flow, current, locate, padded, vorticity
from mpisea.flows.surroundings import scale_at
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, Lanes, double, jit, load, spread, store


class Tracers(NamedTuple):
    size: int
    x: Flat
    y: Flat
    deviation: Flat
    """The time integral of |ω − ambient| so far."""
    ambient: float


@jit
def runge_kutta(sampler: Any, anchor: Any, middle: Any, end: Any, step: Any) -> tuple[Lanes, Lanes]:
    """One classical step's displacement, from anchors at its start, middle and end in time.

    `step` is its length (s) times the chart's scale.
    """
    a = current(sampler, anchor, spread(0.0), spread(0.0))
    b = current(sampler, middle, a.u * (step / 2), a.v * (step / 2))
    c = current(sampler, middle, b.u * (step / 2), b.v * (step / 2))
    d = current(sampler, end, c.u * step, c.v * step)
    return (a.u + 2.0 * (b.u + c.u) + d.u) * (step / 6), (a.v + 2.0 * (b.v + c.v) + d.v) * (
        step / 6
    )


@jit
def scale_halfway(sampler: Any, chart: Any, anchor: Any, x: Lanes, y: Lanes, step: float) -> Any:
    """The chart's scale in the middle of a step."""
    here, half = (
        current(sampler, anchor, spread(0.0), spread(0.0)),
        scale_at(chart, x, y) * step / 2,
    )
    return scale_at(chart, x + double(here.u * half), y + double(here.v * half))


@jit
def advect_steps(
    sampler: Any, chart: Any, tracers: Tracers, start: float, step: float, count: int
) -> None:
    # Within a block the tracers take each step together, so that their sampling overlaps.
    for block in range(0, tracers.size, 8 * WIDTH):
        for k in range(count + 1):
            for i in range(block, min(block + 8 * WIDTH, tracers.size), WIDTH):
                x, y, now = load(tracers.x, i), load(tracers.y, i), spread(k * step)
                anchor = locate(sampler, x, y, start, now)
                weight = step / 2 if k == 0 or k == count else step
                gain = abs(vorticity(sampler, anchor) - tracers.ambient) * weight
                store(tracers.deviation, i, load(tracers.deviation, i) + gain)
                if k < count:
                    middle = locate(sampler, x, y, start, now + step / 2)
                    end = locate(sampler, x, y, start, now + step)
                    m = scale_halfway(sampler, chart, anchor, x, y, step)
                    dx, dy = runge_kutta(sampler, anchor, middle, end, m * step)
                    store(tracers.x, i, x + double(dx))
                    store(tracers.y, i, y + double(dy))


def release(x: np.ndarray, y: np.ndarray, ambient: float = 0.0) -> Tracers:
    x, y = padded(x), padded(y)
    return Tracers(x.size, x, y, np.zeros(x.size, np.float32), float(ambient))


def advect(flow: Flow, tracers: Tracers, start: float, end: float, step_factor: float) -> None:
    """Move tracers in steps over which the fastest covers `step_factor` of the flow's detail."""
    count = max(1, math.ceil((end - start) * flow.top_speed / (step_factor * flow.detail)))
    step = float(end - start) / count
    call(advect_steps, flow.sampler, flow.chart, tracers, float(start), step, count)


def lavd(flow: Flow, x: np.ndarray, y: np.ndarray, duration: float, ambient: float) -> np.ndarray:
    """The time mean of |ω − ambient| (1/s) from each point of a frozen flow; NaN near land."""
    tracers = release(x, y, ambient)
    advect(flow, tracers, 0.0, duration, 0.5)
    return tracers.deviation[: x.size].reshape(x.shape) / duration
