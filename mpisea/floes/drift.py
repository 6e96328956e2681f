"""Tracks of floes that drift freely."""

import itertools
import math
import time
from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.dynamics import Forcing, Model, linearise
from mpisea.floes.rosenbrock import SCRATCH_SIZE, State
from mpisea.floes.rules import MixedRule
from mpisea.floes.spatial_sort import SpatialSort, seconds_sorted
from mpisea.floes.step_control import Control, advance, arrival
from mpisea.floes.tracks import (
    Fleet,
    Pause,
    Record,
    Tracks,
    body_at,
    make_record,
    observe,
    output_columns,
)
from mpisea.flows.flow import USUAL_STEP_ERROR, Flow
from mpisea.flows.surroundings import SteadyAir
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, jit, load, spread, store
from mpisea.native.triples import add_scaled, load3, single3, store3

FIRST_STEP = 120.0
"""The step (s) that is tried at the release. The error control corrects a poor guess."""
LONGEST_STEP = 43200.0
"""No step (s) is longer, however small its estimated error."""
STOPS_PER_LEG = 40
"""The most stops in a leg. Longer legs let floes wait less for each other, and take more room."""
SHORTEST_STRIDE = 0.05
"""Between two pauses, the kernel should compute for at least this long (s)."""
TOLERANCE_PER_RADIUS = 4e-4
LEAST_TOLERANCE = 0.25
"""A step may err by `TOLERANCE_PER_RADIUS` of the radius, and always by `LEAST_TOLERANCE` (m).
Both trade time for accuracy: docs/performance.md has the errors that they give."""
FASTEST_DRIFT = 20.0
"""The speed (m/s) that is assumed for a floe on which nothing resists the wind."""


class Route(NamedTuple):
    """Where the steps must stop."""

    stops: Flat
    """Times (s) that no step may cross."""
    columns: Flat
    """For each stop, its column in the record, or −1."""
    legs: Flat
    """The first stop of each leg, then the number of stops. Leg 0 is the release alone."""
    next_step: Flat
    """For each floe, the step (s) to try next."""


@jit
def _drift_leg(
    model: Model, fleet: Fleet, route: Route, control: Control, record: Record, leg: int, i: int
) -> None:
    """Bring the batch that begins at floe `i` to the end of a leg, and record it."""
    n = fleet.size
    body = body_at(fleet, i)
    first, last = route.legs[leg], route.legs[leg + 1]
    if leg > 0:
        start = route.stops[first - 1]
        place, motion = load3(fleet.place, i, n), single3(load3(fleet.motion, i, n))
        state = State(place, motion, linearise(model, body, place, motion, start, spread(0.0)))
        step = load(route.next_step, i)
        step = advance(model, body, state, step, (start, first, last - first), control)
        store(route.next_step, i, step)
    for stop in range(first, last):
        if leg > 0:
            there, moving = arrival(control, stop - first)
            store3(fleet.place, i, n, there)
            # A floe whose rim was seen on land stays NaN.
            store3(fleet.motion, i, n, add_scaled(moving, 0.0, load3(fleet.motion, i, n)))
        if route.columns[stop] >= 0:
            observe(model, fleet, i, route.stops[stop], record, route.columns[stop])


@jit
def _drift_legs(
    model: Model,
    fleet: Fleet,
    route: Route,
    control: Control,
    record: Record,
    first: int,
    last: int,
) -> None:
    # All floes take one leg before the next, so that its snapshots stay in the CPU's cache.
    for leg in range(first, last):
        for i in range(0, fleet.size, WIDTH):
            _drift_leg(model, fleet, route, control, record, leg, i)


def step_tolerance(flow: Flow, radius: float) -> float:
    """The error (m) allowed in one step of floes no smaller than `radius` (m).

    A large floe's area means make it err by metres a month, which shorter steps would not mend.
    But under a wind that varies, and on a field with edges, the steps' errors are the larger.
    """
    is_plain = flow.periodic and isinstance(flow.air, SteadyAir)
    most = flow.most_step_error if is_plain else USUAL_STEP_ERROR
    return min(max(TOLERANCE_PER_RADIUS * radius, LEAST_TOLERANCE), most)


def wind_drift(forcing: Forcing, mass_per_area: float) -> float:
    """About how fast (m/s) a steady wind drives ice of that mass (kg/m²) through the water."""
    stress = math.hypot(forcing.wind_x, forcing.wind_y)
    drag_density = math.hypot(forcing.drag_cos, forcing.drag_sin)
    if not stress:
        return 0.0
    if forcing.quadratic and drag_density:
        return math.sqrt(stress / drag_density)
    resistance = math.hypot(drag_density * forcing.linear_speed, mass_per_area * forcing.coriolis)
    return stress / max(resistance, stress / FASTEST_DRIFT)


def longest_step(flow: Any, drift_speed: float) -> float:
    """The longest step (s) of a floe that the wind drives at `drift_speed` (m/s) through a flow.

    No step may be so long that the floe could cross a strip of land unseen.
    """
    speed = flow.top_speed + drift_speed
    over_land = 2 * flow.cell / speed if speed else math.inf
    return min(LONGEST_STEP, flow.longest_step, over_land)


def legs_of(stops: np.ndarray, snapshot_times: np.ndarray) -> np.ndarray:
    """Give `Route.legs`. A leg ends at each snapshot, and at each multiple of `STOPS_PER_LEG`."""
    number = np.arange(stops.size)
    is_snapshot = np.isin(stops, snapshot_times)
    ends = is_snapshot | (number % STOPS_PER_LEG == 0) | (number == number[-1])
    return np.concatenate([[0], number[ends] + 1])


def _make_control(stops: np.ndarray, legs: np.ndarray, tolerance: float, longest: float) -> Control:
    """The step control for a route, with a `tolerance` (m) and a `longest` step (s)."""
    leg_starts = stops[np.maximum(legs[:-1] - 1, 0)]
    since_leg_start = stops - leg_starts.repeat(np.diff(legs))
    schedule = np.column_stack([since_leg_start, np.diff(stops, prepend=0)])
    return Control(
        float(tolerance),
        longest,
        schedule=np.pad(schedule, ((0, 2), (0, 0))).astype(np.float32),
        stages=np.empty(SCRATCH_SIZE, np.float32),
        arrivals=np.empty((STOPS_PER_LEG, 6, WIDTH)),
    )


def drift(
    flow: Flow,
    model: Model,
    fleet: Fleet,
    times: np.ndarray,
    tolerance: float,
    pause: Pause,
    drift_speed: float = 0.0,
) -> Tracks:
    """Integrate to each of `times`, with an error of at most `tolerance` metres a step.

    `drift_speed` is the most (m/s) that the wind adds to a floe's speed. The tracks include those
    of the fleet's padding.
    """
    stops = flow.stops(times)
    longest = longest_step(flow, drift_speed)
    legs = legs_of(stops, flow.snapshot_times)
    next_step = np.full(fleet.size, min(FIRST_STEP, longest), np.float32)
    route = Route(stops, output_columns(stops, times), legs, next_step)
    control = _make_control(stops, legs, tolerance, longest)
    record = make_record(fleet.size, times.size)
    sorter = SpatialSort(fleet.size, times.size)
    # A mixed rule is stored by slot, so its floes must keep theirs.
    period = math.inf if isinstance(model.rule, MixedRule) else seconds_sorted(flow, fleet.size)
    leg_ends = stops[legs[1:] - 1]
    periods_past = (leg_ends - stops[0]) // period
    # The floes are sorted before each leg that follows the end of a period.
    sortings = np.flatnonzero(np.diff(periods_past[:-1], prepend=0)) + 1
    stride = 2
    for first, end in itertools.pairwise([0, *sortings.tolist(), leg_ends.size]):
        if period < math.inf:
            sorter.sort(flow, fleet, next_step)
        while first < end:
            began = time.monotonic()
            last = min(first + stride, end)
            call(_drift_legs, model, fleet, route, control, record, first, last)
            pause()
            # The stride changes no result; it keeps the pauses frequent, yet cheap.
            if time.monotonic() - began < SHORTEST_STRIDE and last < end:
                stride *= 4
            first = last
        samples_done = int(np.searchsorted(times, leg_ends[end - 1], "right"))
        sorter.collect(record, samples_done)
    return sorter.tracks()
