"""Tracks of floes that drift freely."""

import time
from typing import NamedTuple

import numpy as np

from mpisea.floes.dynamics import Model
from mpisea.floes.rosenbrock import SCRATCH_SIZE, advance
from mpisea.floes.tracks import (
    Fleet,
    Pause,
    Record,
    body_at,
    make_record,
    observe,
    output_columns,
)
from mpisea.flows.flow import Flow
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, jit, load, store
from mpisea.native.triples import double3, load3, single3, store3

# In seconds.
FIRST_STEP = 120.0
LONGEST_STEP = 43200.0


class Stepping(NamedTuple):
    """Where the steps must stop, and how long they may be."""

    stops: Flat
    """Times (s) that no step may cross."""
    columns: Flat
    """For each stop, its column in the record, or −1."""
    tolerance: float
    """The error allowed in one step (m)."""
    longest: float
    """The longest step (s)."""
    next_step: Flat
    """For each floe, the step (s) to try next."""
    scratch: Flat


@jit
def drift_stops(
    model: Model, fleet: Fleet, stepping: Stepping, record: Record, first: int, last: int
) -> None:
    """Bring all floes to each of the stops from `first` up to `last`, recording as they go."""
    control = stepping.tolerance, stepping.longest
    for i in range(0, fleet.size, WIDTH):
        for stop in range(first, last):
            start, end = stepping.stops[max(stop - 1, 0)], stepping.stops[stop]
            place, motion = load3(fleet.place, i, fleet.size), load3(fleet.motion, i, fleet.size)
            state = place, single3(motion), load(stepping.next_step, i)
            new_place, new_motion, next_step = advance(
                model, body_at(fleet, i), state, (start, end), control, stepping.scratch
            )
            store3(fleet.place, i, fleet.size, new_place)
            store3(fleet.motion, i, fleet.size, double3(new_motion))
            store(stepping.next_step, i, next_step)
            if stepping.columns[stop] >= 0:
                observe(model, fleet, i, end, record, stepping.columns[stop])


def drift(
    flow: Flow, model: Model, fleet: Fleet, times: np.ndarray, tolerance: float, pause: Pause
) -> Record:
    """Integrate to each of `times`, with an error of at most `tolerance` metres a step."""
    stops = flow.stops(times)
    longest = min(LONGEST_STEP, flow.longest_step)
    stepping = Stepping(
        stops,
        output_columns(stops, times),
        float(tolerance),
        longest,
        np.full(fleet.size, min(FIRST_STEP, longest), np.float32),
        np.empty(SCRATCH_SIZE, np.float32),
    )
    record = make_record(fleet.size, times.size)
    first, stride = 0, 8
    while first < stops.size:
        began, last = time.monotonic(), min(first + stride, stops.size)
        call(drift_stops, model, fleet, stepping, record, first, last)
        pause()
        # The stride changes no result; it keeps the pauses frequent, yet cheap.
        first, stride = last, stride * 4 if time.monotonic() - began < 0.05 else stride
    return record
