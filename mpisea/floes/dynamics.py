"""The equations of motion of a floe.

With u_i = u_f + Ω k×r the ice velocity at offset r, ⟨·⟩ the area mean and σ = ρ_f h:

    a(r)    = [ρ_o C_o |u_o − u_i| e^{iθ} (u_o − u_i) + τ_a] / σ + f k×u_o
    du_f/dt = ⟨a⟩ − f k×u_f
    dΩ/dt   = ⟨r × a⟩ / ⟨|r|²⟩

Linear drag puts a constant speed in place of |u_o − u_i|. Area sums are in single precision.

Velocities and offsets are true ones. On a map of scale m, a floe's place changes at m u_f, the
offset r lies m r from the centroid, and f is that of the centroid.
"""

import math
from typing import Any, NamedTuple, TypeAlias

from mpisea.floes.rules import area_row, gyration_of, node_counts, rim_row
from mpisea.flows.flow import current, locate, vorticity
from mpisea.flows.surroundings import (
    FLAT_PLANE,
    STEADY_AIR,
    Accelerations,
    add_wind,
    hemisphere_at,
    scale_at,
)
from mpisea.native.lanes import Lanes, double, fraction, jit, sin_cos, single, spread, sqrt
from mpisea.native.triples import Matrix, Triple, add, scale

Vector: TypeAlias = tuple[Lanes, Lanes]
"""The x and y components of a horizontal vector."""


class Forcing(NamedTuple):
    """The constants of one case."""

    coriolis: float
    """f (1/s)."""
    drag_cos: float
    """ρ_o C_o cos θ (kg/m³)."""
    drag_sin: float
    """ρ_o C_o sin θ, with the sign of f."""
    quadratic: float
    """1 for quadratic drag, 0 for linear."""
    linear_speed: float
    """The constant speed (m/s) of linear drag, else 0."""
    wind_x: float
    """τ_a (Pa) of a steady, uniform wind."""
    wind_y: float


class Model(NamedTuple):
    """What the floes of one case share: the flow's sampler, their shape and the constants."""

    sampler: Any
    rule: Any
    """A `Rule`, or a `MixedRule`."""
    forcing: Forcing
    chart: Any = FLAT_PLANE
    air: Any = STEADY_AIR
    """These two are the flow's."""


class Body(NamedTuple):
    """The sizes of one batch of floes."""

    radius: Lanes
    """Of the disc of equal area (m)."""
    area_per_mass: Lanes
    """1/(ρ_f h) (m²/kg)."""
    first: int
    """The number of its first floe in the fleet."""


class Linearised(NamedTuple):
    """An acceleration (du/dt, dv/dt, dΩ/dt) and its derivatives; matrices are given by column."""

    acceleration: Triple
    by_place: Matrix
    """By x, y and the angle."""
    by_motion: Matrix
    """By u, v and Ω."""
    by_time: Triple


@jit
def frame(model: Model, body: Body, angle: Lanes) -> Vector:
    """The cosine and sine that turn the rule's nodes with the floe, times its radius."""
    sin, cos = sin_cos(single(fraction(angle * (model.rule.turning / (2.0 * math.pi)))))
    return cos * body.radius, sin * body.radius


@jit
def offset(axes: Vector, x: Any, y: Any) -> Vector:
    """A point of the rule, turned and scaled by a floe's `frame`: metres from the centroid."""
    cos, sin = axes
    return cos * x - sin * y, sin * x + cos * y


@jit
def stretched(factor: Any, vector: Vector) -> Vector:
    x, y = vector
    return factor * x, factor * y


@jit
def area_node(rule: Any, body: Body, axes: Vector, node: int) -> tuple[Vector, Any]:
    """A node's offset (m) from the centroid, and its share of the area."""
    x, y, weight = area_row(rule, body.first, node)
    return offset(axes, x, y), weight


@jit
def rim_node(rule: Any, body: Body, axes: Vector, node: int) -> tuple[Vector, Vector]:
    """A point's offset (m) from the centroid, and its piece of the rim (m) over π."""
    x, y, along_x, along_y = rim_row(rule, body.first, node)
    return offset(axes, x, y), offset(axes, along_x, along_y)


@jit
def add_force(total: Triple, arm: Vector, fx: Lanes, fy: Lanes) -> Triple:
    """Add a force, and its moment on `arm`, to a running total."""
    (sum_x, sum_y, moment), (arm_x, arm_y) = total, arm
    return sum_x + fx, sum_y + fy, moment + arm_x * fy - arm_y * fx


@jit
def add_force_change(total: Triple, arm: Vector, slope: Triple, du: Lanes, dv: Lanes) -> Triple:
    """Add the change of drag that follows from a change (du, dv) of slip.

    `slope` is the derivative of |slip| slip by the slip, a symmetric matrix.
    """
    uu, uv, vv = slope
    return add_force(total, arm, uu * du + uv * dv, uv * du + vv * dv)


@jit
def add_tilt(total: Triple, r: Vector, weight: Any, u: Lanes, v: Lanes) -> Triple:
    """Add to the means of u_o and of r·u_o, which is r × (k×u_o)."""
    (sum_u, sum_v, moment), (rx, ry) = total, r
    return sum_u + u * weight, sum_v + v * weight, moment + (rx * u + ry * v) * weight


@jit
def add_moment(total: Triple, more: Lanes) -> Triple:
    sum_x, sum_y, moment = total
    return sum_x, sum_y, moment + more


@jit
def acceleration_of(model: Model, body: Body, here: Any, drag: Triple, tilt: Triple) -> Triple:
    """The acceleration from area means of |slip| slip and of the current, with their moments.

    `here` is what `hemisphere_at` gives.
    """
    cos, (f, sin) = model.forcing.drag_cos, here
    (drag_x, drag_y, drag_moment), (tilt_u, tilt_v, tilt_moment) = drag, tilt
    inertia = body.radius * body.radius * gyration_of(model.rule, body.first)
    return (
        (drag_x * cos - drag_y * sin) * body.area_per_mass - tilt_v * f,
        (drag_x * sin + drag_y * cos) * body.area_per_mass + tilt_u * f,
        (drag_moment * body.area_per_mass + tilt_moment * f) / inertia,
    )


@jit
def linearise(
    model: Model, body: Body, place: Triple, motion: Triple, start: float, elapsed: Lanes
) -> Linearised:
    """The acceleration at the time `start + elapsed` (s), with its derivatives.

    `place` is (x, y, angle) in m and rad, and `motion` is (u, v, Ω) in m/s and rad/s.
    A caller that takes only the acceleration does not pay for the derivatives. They are exact,
    but for the slopes of a map's m and f, which change only over the Earth's radius.
    """
    forcing, rule = model.forcing, model.rule
    (x, y, angle), (u, v, spin) = place, motion
    anchor = locate(model.sampler, x, y, start, elapsed)
    axes, m = frame(model, body, angle), scale_at(model.chart, x, y)
    here = hemisphere_at(model.chart, x, y, forcing.coriolis, forcing.drag_sin)
    _, drag_sin = here
    zero, one = spread(0.0), spread(1.0)
    none = (zero, zero, zero)
    # The area sums, and their derivatives by the variable that each is named for.
    drag = drag_x = drag_y = drag_angle = drag_u = drag_v = drag_spin = drag_t = none
    tilt = tilt_x = tilt_y = tilt_angle = tilt_t = none
    node_count, _ = node_counts(rule, body.first)
    for node in range(node_count):
        r, weight = area_node(rule, body, axes, node)
        rx, ry = r
        ocean = current(model.sampler, anchor, m * rx, m * ry)
        slip_u, slip_v = ocean.u - u + spin * ry, ocean.v - v - spin * rx
        speed = sqrt(slip_u * slip_u + (slip_v * slip_v + 1e-24))
        weighted_speed = (speed * forcing.quadratic + forcing.linear_speed) * weight
        # Turning the arm back by θ gives the torque of the stress turned forward by θ.
        arm_x = rx * forcing.drag_cos + ry * drag_sin
        arm_y = ry * forcing.drag_cos - rx * drag_sin
        arm = arm_x, arm_y
        drag = add_force(drag, arm, weighted_speed * slip_u, weighted_speed * slip_v)
        tilt = add_tilt(tilt, r, weight, ocean.u, ocean.v)

        weight_per_speed = weight * forcing.quadratic / speed
        uu = weighted_speed + weight_per_speed * slip_u * slip_u
        uv = weight_per_speed * slip_u * slip_v
        vv = weighted_speed + weight_per_speed * slip_v * slip_v
        slope = uu, uv, vv
        drag_x = add_force_change(drag_x, arm, slope, ocean.u_x, ocean.v_x)
        drag_y = add_force_change(drag_y, arm, slope, ocean.u_y, ocean.v_y)
        drag_t = add_force_change(drag_t, arm, slope, ocean.u_t, ocean.v_t)
        drag_u = add_force(drag_u, arm, -uu, -uv)
        drag_v = add_force(drag_v, arm, -uv, -vv)
        drag_spin = add_force_change(drag_spin, arm, slope, ry, -rx)
        tilt_x = add_tilt(tilt_x, r, weight, ocean.u_x, ocean.v_x)
        tilt_y = add_tilt(tilt_y, r, weight, ocean.u_y, ocean.v_y)
        tilt_t = add_tilt(tilt_t, r, weight, ocean.u_t, ocean.v_t)
        if rule.turning:
            # Turning the floe carries the node along k×r, and turns its arm and its ice velocity.
            du, dv = ocean.u_y * rx - ocean.u_x * ry, ocean.v_y * rx - ocean.v_x * ry
            du, dv = stretched(m, (du, dv))
            drag_angle = add_force_change(drag_angle, arm, slope, du + spin * rx, dv + spin * ry)
            drag_angle = add_moment(
                drag_angle, -(weighted_speed * (arm_x * slip_u + arm_y * slip_v))
            )
            tilt_angle = add_tilt(tilt_angle, r, weight, du, dv)
            tilt_angle = add_moment(tilt_angle, (rx * ocean.v - ry * ocean.u) * weight)

    # The Coriolis force is the tilt's with the sign turned, at the floe's own velocity.
    mean_u, mean_v, tilt_moment = tilt
    tilt = mean_u - u, mean_v - v, tilt_moment
    wind = scale(body.area_per_mass, (one * forcing.wind_x, one * forcing.wind_y, zero))
    total = Accelerations(
        add(acceleration_of(model, body, here, drag, tilt), wind),
        acceleration_of(model, body, here, drag_x, tilt_x),
        acceleration_of(model, body, here, drag_y, tilt_y),
        acceleration_of(model, body, here, drag_t, tilt_t),
    )
    total = add_wind(model.air, total, body.area_per_mass, x, y, (start, elapsed))
    return Linearised(
        total.value,
        (total.by_x, total.by_y, acceleration_of(model, body, here, drag_angle, tilt_angle)),
        (
            acceleration_of(model, body, here, drag_u, (-one, zero, zero)),
            acceleration_of(model, body, here, drag_v, (zero, -one, zero)),
            acceleration_of(model, body, here, drag_spin, none),
        ),
        total.by_time,
    )


@jit
def ocean_below(model: Model, body: Body, place: Triple, time: float) -> tuple[Triple, Triple]:
    """The ocean's u, v (m/s) and vorticity (1/s): as area means, and at the centroid.

    The mean vorticity is the circulation round the rim over the area, which stays accurate
    where the vorticity itself jumps.
    """
    rule, zero = model.rule, spread(0.0)
    x, y, angle = place
    anchor = locate(model.sampler, x, y, time, zero)
    axes, m = frame(model, body, angle), scale_at(model.chart, x, y)
    centre = current(model.sampler, anchor, zero, zero)
    u, v, circulation = spread(0.0), spread(0.0), spread(0.0)
    node_count, rim_count = node_counts(rule, body.first)
    for node in range(node_count):
        (rx, ry), weight = area_node(rule, body, axes, node)
        ocean = current(model.sampler, anchor, m * rx, m * ry)
        u += ocean.u * weight
        v += ocean.v * weight
    for node in range(rim_count):
        (rx, ry), (along_x, along_y) = rim_node(rule, body, axes, node)
        ocean = current(model.sampler, anchor, m * rx, m * ry)
        # A piece of the rim is truly longer where the map's scale is less than at the centroid.
        longer = m / scale_at(model.chart, x + double(m * rx), y + double(m * ry))
        rim_u, rim_v = stretched(longer, (ocean.u, ocean.v))
        circulation += (rim_u - centre.u) * along_x + (rim_v - centre.v) * along_y
    mean = u, v, circulation / (body.radius * body.radius)
    return mean, (centre.u, centre.v, vorticity(model.sampler, anchor))
