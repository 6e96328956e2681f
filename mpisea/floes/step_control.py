"""Carries a batch of drifting floes through a leg of their run, each in steps of its own.

A *leg* is a few successive stops, with no snapshot of the flow between them. A floe that needs few
steps to one stop goes on to the next without waiting for the others.
"""

import math
from typing import NamedTuple

from mpisea.floes.dynamics import Body, Linearised, Model
from mpisea.floes.rosenbrock import State, try_step
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    any_lane,
    clamp,
    floor,
    gather_pairs,
    integer,
    jit,
    select,
    spread,
    sqrt,
)
from mpisea.native.triples import Matrix, Triple, double3, load3, select3, store3

GROUNDING_STEP = 10.0
"""A floe whose step of this length (s) still meets land has run aground."""
SHORTEST_STEP = 0.05
"""A step this short (s) is taken whatever its error, so that stepping always ends."""
SAFETY = 0.9
LEAST_GROWTH = 0.2
MOST_GROWTH = 4.0
"""The usual controller: the next step is `SAFETY` × (tolerance / error)^¼ times the last one,
within these bounds. They trade rejected steps for needlessly short ones."""


class Control(NamedTuple):
    """How long the steps may be, and room for their work."""

    tolerance: float
    """The error allowed in one step (m)."""
    longest: float
    """The longest step (s)."""
    schedule: Flat
    """For each stop, the seconds since its leg's start and since the stop before; then two spare
    rows. A difference of two times in single precision could round to zero."""
    stages: Flat
    arrivals: Flat
    """For each stop of the leg, the batch's place and motion there."""


@jit
def arrival(control: Control, stop: int) -> tuple[Triple, Triple]:
    """The place and motion at a stop, counted from the leg's first. Grounded floes have NaN."""
    at = 6 * stop * WIDTH
    return load3(control.arrivals, at, WIDTH), load3(control.arrivals, at + 3 * WIDTH, WIDTH)


@jit
def _arrive(control: Control, stop: int, which: Lanes, state: State) -> None:
    """Note the state at a stop, for the floes of the mask `which`."""
    at = 6 * stop * WIDTH
    place, motion = arrival(control, stop)
    store3(control.arrivals, at, WIDTH, select3(which, state.place, place))
    store3(control.arrivals, at + 3 * WIDTH, WIDTH, select3(which, double3(state.motion), motion))


@jit
def _select_matrix(mask: Lanes, a: Matrix, b: Matrix) -> Matrix:
    return select3(mask, a[0], b[0]), select3(mask, a[1], b[1]), select3(mask, a[2], b[2])


@jit
def _select_state(mask: Lanes, a: State, b: State) -> State:
    slopes = Linearised(
        select3(mask, a.slopes.acceleration, b.slopes.acceleration),
        _select_matrix(mask, a.slopes.by_place, b.slopes.by_place),
        _select_matrix(mask, a.slopes.by_motion, b.slopes.by_motion),
        select3(mask, a.slopes.by_time, b.slopes.by_time),
    )
    return State(select3(mask, a.place, b.place), select3(mask, a.motion, b.motion), slopes)


@jit
def advance(
    model: Model,
    body: Body,
    state: State,
    next_step: Lanes,
    leg: tuple[float, int, int],
    control: Control,
) -> Lanes:
    """Fill `control.arrivals`, and return the step (s) to try next.

    `leg` is its start (s), the number of its first stop, and how many stops it has.
    """
    start, first, count = leg
    for k in range(6 * count * WIDTH):
        control.arrivals[k] = math.nan
    passed = spread(0.0)
    due = spread(control.schedule[2 * first])
    u, _, _ = state.motion
    # NaN is unequal to itself, so a grounded floe has no time left.
    remaining = select(u == u, due, 0.0)
    while any_lane(remaining > 0.0):
        active = remaining > 0.0
        # The longest step that divides the remaining time evenly, up to `next_step`.
        steps_left = -floor(-remaining / next_step)
        step = select(active, remaining / steps_left, 1.0)
        tried, error = try_step(model, body, state, (start, due - remaining, step), control.stages)
        afloat = error < math.inf
        taken = active & afloat & ((error <= control.tolerance) | (step <= SHORTEST_STEP))
        grounded = active & ~afloat & (step <= GROUNDING_STEP)
        state = _select_state(taken, tried, state)
        remaining = select(grounded, 0.0, select(taken, remaining - step, remaining))
        growth = clamp(SAFETY * sqrt(sqrt(control.tolerance / error)), LEAST_GROWTH, MOST_GROWTH)
        next_step = select(active, clamp(step * growth, SHORTEST_STEP, control.longest), next_step)

        # A floe that has reached its stop is noted there, and sets out for the next.
        arrived = taken & (remaining <= 0.0)
        for stop in range(count):
            if any_lane(arrived & (passed == stop)):
                _arrive(control, stop, arrived & (passed == stop), state)
        passed = select(arrived, passed + 1.0, passed)
        goes_on = arrived & (passed < count)
        next_due, gap, _, _ = gather_pairs(control.schedule, first, integer(passed))
        remaining = select(goes_on, gap, remaining)
        due = select(goes_on, next_due, due)
    return next_step
