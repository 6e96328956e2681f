"""Adaptive, linearly implicit steps for freely drifting floes.

The method is RODAS of Hairer and Wanner: order 4 with an embedded error estimate, L-stable and
stiffly accurate. The step follows the floe's path, however fast the drag acts. Each lane has a
step of its own.
"""

import math
from typing import Any

import numpy as np

from mpisea.floes.dynamics import Body, Linearised, Model, accelerate, linearise
from mpisea.flows.surroundings import scale_at
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    any_lane,
    clamp,
    floor,
    jit,
    select,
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
    select3,
    store3,
)

# The method's coefficients, which Hairer and Wanner call γ, c_i, d_i, a_ij and c_ij.
STAGES = 6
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

# An error in angle or velocity counts as the distance that it makes over these scales (m, s).
ERROR_LENGTH = 5000.0
ERROR_TIME = 3000.0
# A floe whose step of this length (s) still meets land has run aground.
GROUNDING_STEP = 10.0
# A step this short (s) is taken whatever its error, so that stepping always ends.
SHORTEST_STEP = 0.05


@jit
def on_chart(m: Any, motion: Triple) -> Triple:
    """How fast a motion changes the place, on a chart of scale `m`."""
    u, v, spin = motion
    return m * u, m * v, spin


@jit
def implicit_rows(slopes: Linearised, g: Lanes, m: Any) -> Matrix:
    """The inverse of I − g ∂a/∂motion − g² m ∂a/∂place: the 6 × 6 system with place eliminated."""
    zero, one = spread(0.0), spread(1.0)
    (by_u, by_v, by_spin), (by_x, by_y, by_angle) = slopes.by_motion, slopes.by_place
    return inverse_rows(
        (
            add_scaled((one, zero, zero), -g, add_scaled(by_u, g * m, by_x)),
            add_scaled((zero, one, zero), -g, add_scaled(by_v, g * m, by_y)),
            add_scaled((zero, zero, one), -g, add_scaled(by_spin, g, by_angle)),
        )
    )


@jit
def try_step(
    model: Model,
    body: Body,
    state: tuple[Triple, Triple],
    clock: tuple[float, Lanes, Lanes],
    scratch: Flat,
) -> tuple[Triple, Triple, Lanes]:
    """The place and motion one step later, and the step's error in metres.

    The step begins at `start + elapsed`; `clock` holds those two and its length, all in seconds.
    """
    (place, motion), (start, elapsed, step) = state, clock
    slopes = linearise(model, body, place, motion, start, elapsed)
    g, per_step = step * GAMMA, 1.0 / step
    x, y, _ = place
    m = stage_m = scale_at(model.chart, x, y)
    rows = implicit_rows(slopes, g, m)
    none = (spread(0.0), spread(0.0), spread(0.0))
    shift = k_place = k_motion = none
    velocity, acceleration = motion, slopes.acceleration
    for stage in range(STAGES):
        shift, velocity, rate_place, rate_motion = none, motion, none, none
        for earlier in range(stage):
            k_place = load3(scratch, 6 * earlier * WIDTH, WIDTH)
            k_motion = load3(scratch, (6 * earlier + 3) * WIDTH, WIDTH)
            a, c = STATE_WEIGHT[stage, earlier], per_step * RATE_WEIGHT[stage, earlier]
            shift, velocity = add_scaled(shift, a, k_place), add_scaled(velocity, a, k_motion)
            rate_place = add_scaled(rate_place, c, k_place)
            rate_motion = add_scaled(rate_motion, c, k_motion)
        if stage > 0:
            there, then = add(place, double3(shift)), elapsed + step * STAGE_TIME[stage]
            acceleration = accelerate(model, body, there, velocity, start, then)
            x, y, _ = there
            stage_m = scale_at(model.chart, x, y)
        moved = scale(g, add(on_chart(stage_m, velocity), rate_place))
        forced = add_scaled(acceleration, step * TIME_WEIGHT[stage], slopes.by_time)
        forced = scale(g, add_product(add(forced, rate_motion), slopes.by_place, moved))
        k_motion = dot(rows[0], forced), dot(rows[1], forced), dot(rows[2], forced)
        k_place = add_scaled(moved, g, on_chart(m, k_motion))
        store3(scratch, 6 * stage * WIDTH, WIDTH, k_place)
        store3(scratch, (6 * stage + 3) * WIDTH, WIDTH, k_motion)
    error = sqrt(squared_length(k_place) + squared_length(k_motion) * ERROR_TIME**2)
    return add(place, double3(add(shift, k_place))), add(velocity, k_motion), error


@jit
def squared_length(a: Triple) -> Lanes:
    """With the angular part as the arc that it makes at `ERROR_LENGTH`."""
    x, y, angular = a
    return x * x + y * y + angular * angular * ERROR_LENGTH**2


@jit
def advance(
    model: Model,
    body: Body,
    state: tuple[Triple, Triple, Lanes],
    span: tuple[float, float],
    control: tuple[float, float],
    scratch: Flat,
) -> tuple[Triple, Triple, Lanes]:
    """Carry (place, motion, next step) over a span of time. A grounded floe's motion is NaN.

    `control` is the tolerated error per step (m) and the longest step (s).
    """
    (place, motion, next_step), (start, end), (tolerance, longest) = state, span, control
    duration = spread(end - start)
    u, _, _ = motion
    # NaN is unequal to itself, so a grounded floe has no time left.
    remaining = select(u == u, duration, 0.0)
    while any_lane(remaining > 0.0):
        active = remaining > 0.0
        # The longest step that divides the remaining time evenly, up to `next_step`.
        step = select(active, remaining / -floor(-remaining / next_step), 1.0)
        clock = start, duration - remaining, step
        new_place, new_motion, error = try_step(model, body, (place, motion), clock, scratch)
        afloat = error < math.inf
        taken = active & afloat & ((error <= tolerance) | (step <= SHORTEST_STEP))
        grounded = active & ~afloat & (step <= GROUNDING_STEP)
        place, motion = select3(taken, new_place, place), select3(taken, new_motion, motion)
        motion = select3(grounded, scale(math.nan, motion), motion)
        remaining = select(grounded, 0.0, select(taken, remaining - step, remaining))
        growth = clamp(0.9 * sqrt(sqrt(tolerance / error)), 0.2, 4.0)
        next_step = select(active, clamp(step * growth, SHORTEST_STEP, longest), next_step)
    return place, motion, next_step
