"""A linearly implicit step for freely drifting floes.

The method is RODAS of Hairer and Wanner: order 4 with an embedded error estimate, L-stable and
stiffly accurate. The step follows the floe's path, however fast the drag acts.

Its last two stages and the first of the next step lie almost at one point. One linearisation there
serves all three, so a step samples the ocean four times and not six.
"""

from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.dynamics import Body, Linearised, Model, accelerate, linearise
from mpisea.flows.surroundings import scale_at
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    jit,
    spread,
    sqrt,
)
from mpisea.native.triples import (
    Matrix,
    Triple,
    add,
    add_product,
    add_scaled,
    dot,
    double3,
    inverse_rows,
    load3,
    scale,
    store3,
)

# The method's coefficients, which Hairer and Wanner call γ, c_i, d_i, a_ij and c_ij.
STAGES = 6
LINEARISED_STAGE = 4
GAMMA = 0.25
STAGE_TIME = np.array([0, 0.386, 0.21, 0.63, 1, 1], np.float32)
TIME_WEIGHT = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0], np.float32)
STATE_WEIGHT = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.94667852808, 0.25570116990, 0, 0, 0],
        [3.31482518707, 2.89612401597, 0.99864191400, 0, 0],
        [1.22122450923, 6.01913448129, 12.5370833293, -0.68788603611, 0],
        [1.22122450923, 6.01913448129, 12.5370833293, -0.68788603611, 1],
    ],
    np.float32,
)
RATE_WEIGHT = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.43009335683, -0.20635991571, 0, 0, 0],
        [-0.10735290582, -9.59456225102, -20.4702861481, 0, 0],
        [7.49644331397, -10.2468043146, -33.9999035282, 11.7089089321, 0],
        [8.08324679592, -7.98113298806, -31.5215943287, 16.3193054312, -6.05881823883],
    ],
    np.float32,
)
SCRATCH_SIZE = STAGES * 6 * WIDTH

ERROR_LENGTH = 5000.0
"""An error in the angle counts as the arc that it makes at this radius (m)."""
ERROR_TIME = 3000.0
"""An error in the velocity counts as the distance that it makes in this time (s). A longer time
would buy a more accurate velocity with shorter steps."""


@jit
def _on_chart(m: Any, motion: Triple) -> Triple:
    """How fast a motion changes the place, on a chart of scale `m`."""
    u, v, spin = motion
    return m * u, m * v, spin


@jit
def _implicit_rows(slopes: Linearised, g: Lanes, m: Any) -> Matrix:
    """The inverse of I − g ∂a/∂motion − g² m ∂a/∂place: the 6 × 6 system with place eliminated."""
    zero = spread(0.0)
    one = spread(1.0)
    by_u, by_v, by_spin = slopes.by_motion
    by_x, by_y, by_angle = slopes.by_place
    return inverse_rows(
        (
            add_scaled((one, zero, zero), -g, add_scaled(by_u, g * m, by_x)),
            add_scaled((zero, one, zero), -g, add_scaled(by_v, g * m, by_y)),
            add_scaled((zero, zero, one), -g, add_scaled(by_spin, g, by_angle)),
        )
    )


class State(NamedTuple):
    """A batch of floes, and the equations of motion linearised about it."""

    place: Triple
    motion: Triple
    slopes: Linearised


@jit
def _extrapolated(slopes: Linearised, place: Triple, motion: Triple) -> Linearised:
    """The linearisation after a small change of place and motion."""
    moved = add_product(slopes.acceleration, slopes.by_place, place)
    acceleration = add_product(moved, slopes.by_motion, motion)
    return Linearised(acceleration, slopes.by_place, slopes.by_motion, slopes.by_time)


@jit
def try_step(
    model: Model,
    body: Body,
    state: State,
    clock: tuple[float, Lanes, Lanes],
    scratch: Flat,
) -> tuple[State, Lanes]:
    """The state one step later, and the step's error in metres.

    The step begins at `start + elapsed`; `clock` holds those two and its length, all in seconds.
    """
    place, motion, slopes = state
    start, elapsed, step = clock
    g = step * GAMMA
    per_step = 1.0 / step
    x, y, _ = place
    m = stage_m = scale_at(model.chart, x, y)
    rows = _implicit_rows(slopes, g, m)
    none = (spread(0.0), spread(0.0), spread(0.0))
    shift = k_place = k_motion = none
    velocity = motion
    acceleration = slopes.acceleration
    at_end = slopes
    # k_place and k_motion are a stage's increments. `scratch` keeps those of all the stages.
    for stage in range(STAGES):
        shift = none
        velocity = motion
        rate_place = rate_motion = none
        for earlier in range(stage):
            k_place = load3(scratch, 6 * earlier * WIDTH, WIDTH)
            k_motion = load3(scratch, (6 * earlier + 3) * WIDTH, WIDTH)
            a = STATE_WEIGHT[stage, earlier]
            c = per_step * RATE_WEIGHT[stage, earlier]
            shift = add_scaled(shift, a, k_place)
            velocity = add_scaled(velocity, a, k_motion)
            rate_place = add_scaled(rate_place, c, k_place)
            rate_motion = add_scaled(rate_motion, c, k_motion)
        there = add(place, double3(shift))
        then = elapsed + step * STAGE_TIME[stage]
        if 0 < stage < LINEARISED_STAGE:
            acceleration = accelerate(model, body, there, velocity, start, then)
        elif stage == LINEARISED_STAGE:
            at_end = linearise(model, body, there, velocity, start, then)
            acceleration = at_end.acceleration
        elif stage > LINEARISED_STAGE:
            at_end = _extrapolated(at_end, k_place, k_motion)
            acceleration = at_end.acceleration
        if stage > 0:
            x, y, _ = there
            stage_m = scale_at(model.chart, x, y)
        moved = scale(g, add(_on_chart(stage_m, velocity), rate_place))
        forced = add_scaled(acceleration, step * TIME_WEIGHT[stage], slopes.by_time)
        forced = scale(g, add_product(add(forced, rate_motion), slopes.by_place, moved))
        k_motion = dot(rows[0], forced), dot(rows[1], forced), dot(rows[2], forced)
        k_place = add_scaled(moved, g, _on_chart(m, k_motion))
        store3(scratch, 6 * stage * WIDTH, WIDTH, k_place)
        store3(scratch, (6 * stage + 3) * WIDTH, WIDTH, k_motion)
    error = sqrt(squared_length(k_place) + squared_length(k_motion) * ERROR_TIME**2)
    place, motion = add(place, double3(add(shift, k_place))), add(velocity, k_motion)
    return State(place, motion, _extrapolated(at_end, k_place, k_motion)), error


@jit
def squared_length(a: Triple) -> Lanes:
    """A triple's squared length, with its angular part as the arc at `ERROR_LENGTH`."""
    x, y, angular = a
    return x * x + y * y + angular * angular * ERROR_LENGTH**2
