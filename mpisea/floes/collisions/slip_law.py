"""The drag on colliding floes between two area integrals: a law of their mean slip.

The slip s = w − m is the water's motion w under a floe less the floe's own m, each as (u, v, Ω).
The area integrals of `dynamics.py` are stood in for by

    dm/dt = b + f k×s + q(s) M s

Here q is the speed that the quadratic drag feels, one for the force and one for the torque. It is
the root of a sum of three squares: the slip's drift, its spin, and the rest, which no rigid motion
can remove. Each *renewal* does the integrals, and chooses b, M and the change of w so that the law
has their value and all their derivatives. Unlike a tangent, the law stays quadratic, so it is still
roughly right after an impact has changed the slip many times over. The change of the current along
a floe's way sets the time between renewals.
"""

from typing import Any, NamedTuple

import numpy as np

from mpisea.floes.dynamics import Body, Linearised, Model, Slip, evaluate
from mpisea.floes.rules import gyration_of
from mpisea.floes.tracks import Fleet, body_at
from mpisea.flows.surroundings import Accelerations, add_wind, hemisphere_at
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    aligned_zeros,
    greater,
    jit,
    load,
    select,
    spread,
    sqrt,
    store,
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
    single3,
    store3,
    subtract,
)

WATER = 0
WATER_RATE = 1
WATER_SLOPES = 2
BASE = 5
BASE_RATE = 6
TENSOR = 7
SPEED = 10
RATES = 11
TRIPLES = 12
"""Where each part begins among a batch's triples, and their number.

`WATER` is w, which changes by its rate with time and by its slopes with the place. `BASE` is b at
the renewal, and `TENSOR` has the rows of M. `SPEED` has what q² is made of: the rest's mean square,
and the factors that make those of the drift and the spin from s_u² + s_v² and s_Ω². `RATES` has f,
and how fast drag damps the slip for each unit of q.
"""
FORCE_WEIGHTS = 1.8, 1.0, 2.0
TORQUE_WEIGHTS = 2.5, 2.25, 1.28
"""The weights of the rest, the drift and the spin in q².

With them, M is the same whichever of the three is the largest. The last two of each are exact for
a disc. The first lie between those of a pure strain (2.0 and 2.9) and of a parabolic shear (1.5
and 2.3).
"""
LEAST_RATE = 1e-6
"""A rate (1/s) that keeps the equations for w solvable where there is no drag. Real rates are a
hundred times higher, and what it leaves out goes into the rate of b."""
LEAST_SPEED = 1e-7
"""The least q (m/s), so that M is finite for a floe that moves just as the water does."""
LEAST_REST = 1e-6
"""Rounding leaves about this share of the slip's mean square as a rest, where there is none."""
MOTION_DECAY = 2.6
PLACE_DECAY = 3.6
"""The two c of `_correct_defect`. Each lies between its limits without drag and with much."""


class SlipLaw(NamedTuple):
    """The fitted law of each floe of a fleet."""

    triples: Flat
    """On (batch, triple, part, lane)."""
    has_touched: Flat
    """For each floe: above 0 if it has touched another since the renewal."""
    clock: Flat
    """The last stop, the time from it to the next renewal, and the law's age by then (s)."""


def make_drag(size: int, damping: float = 0.0) -> SlipLaw:
    """A law for a fleet of that size. Until it is renewed, it only damps motion at a rate (1/s)."""
    triples = aligned_zeros((size // WIDTH, TRIPLES, 3, WIDTH))
    speeds = np.sqrt([FORCE_WEIGHTS[0], FORCE_WEIGHTS[0], TORQUE_WEIGHTS[0]])
    triples[:, TENSOR : TENSOR + 3] = np.diag(damping / speeds)[..., None]
    triples[:, SPEED, 0] = 1.0
    return SlipLaw(triples, aligned_zeros(size), np.zeros(3))


@jit
def triple_at(law: SlipLaw, i: int, triple: int) -> Triple:
    """One triple of the law, for the batch that begins at floe `i`."""
    return load3(law.triples, 3 * (TRIPLES * i + triple * WIDTH), WIDTH)


@jit
def _set_triple(law: SlipLaw, i: int, triple: int, value: Triple) -> None:
    store3(law.triples, 3 * (TRIPLES * i + triple * WIDTH), WIDTH, value)


@jit
def _matrix_at(law: SlipLaw, i: int, first: int) -> Matrix:
    return triple_at(law, i, first), triple_at(law, i, first + 1), triple_at(law, i, first + 2)


@jit
def _felt_speed(speed: Triple, weights: tuple[float, float, float], slip: Triple) -> Lanes:
    """q (m/s), from a batch's `SPEED`."""
    u, v, spin = slip
    drift_square = speed[1] * (u * u + v * v)
    spin_square = speed[2] * (spin * spin)
    return sqrt(weights[0] * speed[0] + weights[1] * drift_square + weights[2] * spin_square)


@jit
def from_slip(law: SlipLaw, i: int, base: Triple, slip: Triple) -> tuple[Triple, Lanes]:
    """A batch's acceleration, and the q of its force."""
    speed = triple_at(law, i, SPEED)
    f = triple_at(law, i, RATES)[0]
    of_force = _felt_speed(speed, FORCE_WEIGHTS, slip)
    of_torque = _felt_speed(speed, TORQUE_WEIGHTS, slip)
    du_dt = base[0] - f * slip[1] + of_force * dot(triple_at(law, i, TENSOR), slip)
    dv_dt = base[1] + f * slip[0] + of_force * dot(triple_at(law, i, TENSOR + 1), slip)
    spin_up = base[2] + of_torque * dot(triple_at(law, i, TENSOR + 2), slip)
    return (du_dt, dv_dt, spin_up), of_force


@jit
def base_at(law: SlipLaw, i: int, since: float) -> Triple:
    """b, `since` seconds after the renewal."""
    return add_scaled(triple_at(law, i, BASE), since, triple_at(law, i, BASE_RATE))


@jit
def drag_in_step(
    law: SlipLaw, i: int, motion: Triple, contact: Triple, since: float, step: float
) -> Triple:
    """A step's mean acceleration less the contacts', from theirs and the motion at its start.

    It is taken at the middle of the step. The half step that leads there is implicit in the drag's
    fastest rate, which keeps it stable for steps of several times the drag's own time.
    """
    base = base_at(law, i, since)
    slip = subtract(triple_at(law, i, WATER), motion)
    at_start, q = from_slip(law, i, add(base, contact), slip)
    half = (step / 2) / (1.0 + (step / 2) * triple_at(law, i, RATES)[1] * q)
    return from_slip(law, i, base, add_scaled(slip, -half, at_start))[0]


@jit
def note_move(law: SlipLaw, i: int, motion: Triple, seconds: float) -> None:
    """Bring the water under a batch up to date."""
    rate = add_product(triple_at(law, i, WATER_RATE), _matrix_at(law, i, WATER_SLOPES), motion)
    _set_triple(law, i, WATER, add_scaled(triple_at(law, i, WATER), seconds, rate))


@jit
def _solve(matrix: Matrix, shift: Any, right: Triple) -> Triple:
    """x, such that shift x − matrix · x = right."""
    zero = spread(0.0)
    diagonal = zero + shift
    rows = inverse_rows(
        (
            subtract((diagonal, zero, zero), matrix[0]),
            subtract((zero, diagonal, zero), matrix[1]),
            subtract((zero, zero, diagonal), matrix[2]),
        )
    )
    return dot(rows[0], right), dot(rows[1], right), dot(rows[2], right)


@jit
def _tensor_row(
    by_slip: Triple, speed: Triple, weights: tuple[float, float, float], slip: Triple
) -> Triple:
    """The row of M with which q M s has these derivatives by s. They are q M + (M s) ∇q."""
    q = _felt_speed(speed, weights, slip)
    by_drift = weights[1] * speed[1] / q
    by_spin = weights[2] * speed[2] / q
    gradient = by_drift * slip[0], by_drift * slip[1], by_spin * slip[2]
    m_s = dot(by_slip, slip) / (q + dot(gradient, slip))
    return scale(1.0 / q, add_scaled(by_slip, -m_s, gradient))


@jit
def _fit_drag(law: SlipLaw, i: int, found: Linearised, slip: Triple) -> Triple:
    """Set M so that the law has the integrals' derivatives by the motion. Returns b."""
    speed = triple_at(law, i, SPEED)
    f = triple_at(law, i, RATES)[0]
    by_u, by_v, by_spin = found.by_motion
    # The slip falls as the motion grows, and the Coriolis force is no part of M.
    of_u = -by_u[0], f - by_v[0], -by_spin[0]
    of_v = -f - by_u[1], -by_v[1], -by_spin[1]
    of_spin = -by_u[2], -by_v[2], -by_spin[2]
    _set_triple(law, i, TENSOR, _tensor_row(of_u, speed, FORCE_WEIGHTS, slip))
    _set_triple(law, i, TENSOR + 1, _tensor_row(of_v, speed, FORCE_WEIGHTS, slip))
    _set_triple(law, i, TENSOR + 2, _tensor_row(of_spin, speed, TORQUE_WEIGHTS, slip))
    zero = spread(0.0)
    return subtract(found.acceleration, from_slip(law, i, (zero, zero, zero), slip)[0])


@jit
def _fit_water(law: SlipLaw, i: int, found: Linearised, motion: Triple) -> Triple:
    """Set the drift of w that gives the derivatives by place and time. Returns the rate of b."""
    rate = _solve(found.by_motion, LEAST_RATE, found.by_time)
    slopes = (
        _solve(found.by_motion, LEAST_RATE, found.by_place[0]),
        _solve(found.by_motion, LEAST_RATE, found.by_place[1]),
        _solve(found.by_motion, LEAST_RATE, found.by_place[2]),
    )
    _set_triple(law, i, WATER_RATE, rate)
    for k, slope in enumerate(slopes):
        _set_triple(law, i, WATER_SLOPES + k, slope)
    return scale(LEAST_RATE, add_product(rate, slopes, motion))


@jit
def _speed_terms(model: Model, body: Body, mean: Slip) -> Triple:
    """A batch's `SPEED`. Under linear drag, q is constant."""
    forcing = model.forcing
    inertia = body.radius * body.radius * gyration_of(model.rule, body.first)
    u, v, spin = mean.rigid
    rest = mean.square - (u * u + v * v + inertia * spin * spin)
    rest = greater(rest, LEAST_REST * mean.square) * forcing.quadratic
    least_squared = rest + (forcing.linear_speed**2 + LEAST_SPEED**2)
    return least_squared, spread(forcing.quadratic), inertia * forcing.quadratic


@jit
def _correct_defect(fleet: Fleet, law: SlipLaw, i: int, missed: Triple, by_motion: Matrix) -> None:
    """Give a batch the motion and the way that it lacks, since the old law `missed` so much.

    That error grew as the square of the law's age. At a damping rate λ, it adds up to a motion of
    missed / (λ + c/age), and a way of age/3 times that with another c. Each c changes slowly with
    λ: from 3 without drag to 2 with much, and from 4 to 3.
    """
    n = fleet.size
    age = law.clock[2]
    faster = _solve(by_motion, MOTION_DECAY / age, missed)
    store3(fleet.motion, i, n, add(load3(fleet.motion, i, n), double3(faster)))
    # A floe that has touched others was not free to go that way.
    seconds = select(load(law.has_touched, i) > 0.0, spread(0.0), age / 3)
    further = scale(seconds, _solve(by_motion, PLACE_DECAY / age, missed))
    store3(fleet.place, i, n, add(load3(fleet.place, i, n), double3(further)))
    water = add_product(triple_at(law, i, WATER), _matrix_at(law, i, WATER_SLOPES), further)
    _set_triple(law, i, WATER, water)
    store(law.has_touched, i, spread(0.0))


@jit
def renew(model: Model, air: Any, fleet: Fleet, law: SlipLaw) -> None:
    """Fit the law to the area integrals of the present state, and make up for what it had missed.

    `model` has no wind that varies. That is `air`, and it acts through b alone.
    """
    n = fleet.size
    zero = spread(0.0)
    forcing = model.forcing
    nothing = zero, zero, zero
    clock = law.clock[0], spread(law.clock[1])
    age = law.clock[2]
    for i in range(0, n, WIDTH):
        body = body_at(fleet, i)
        place = load3(fleet.place, i, n)
        motion = single3(load3(fleet.motion, i, n))
        old_slip = subtract(triple_at(law, i, WATER), motion)
        expected = from_slip(law, i, base_at(law, i, age), old_slip)[0]
        found, mean = evaluate(model, body, place, motion, clock, True)
        calm = Accelerations(nothing, nothing, nothing, nothing)
        wind = add_wind(air, calm, body.area_per_mass, place[0], place[1], clock)
        wind_rate = add_product(wind.by_time, (wind.by_x, wind.by_y, nothing), motion)
        f = zero + hemisphere_at(model.chart, place[0], place[1], forcing.coriolis, 0.0)[0]
        damping = body.area_per_mass * (forcing.drag_cos * (1.0 + forcing.quadratic))
        _set_triple(law, i, SPEED, _speed_terms(model, body, mean))
        _set_triple(law, i, RATES, (f, damping, zero))
        _set_triple(law, i, WATER, add(motion, mean.rigid))
        _set_triple(law, i, BASE, add(_fit_drag(law, i, found, mean.rigid), wind.value))
        _set_triple(law, i, BASE_RATE, add(_fit_water(law, i, found, motion), wind_rate))
        if age > 0.0:
            missed = subtract(add(found.acceleration, wind.value), expected)
            _correct_defect(fleet, law, i, missed, found.by_motion)
