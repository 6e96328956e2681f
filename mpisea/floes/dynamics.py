"""The equations of motion of a floe.

With u_i = u_f + Ω k×r the ice velocity at offset r, ⟨·⟩ the area mean and m = ρ_f h:

    a(r)    = [ρ_o C_o |u_o − u_i| e^{iθ} (u_o − u_i) + τ_a] / m + f k×u_o
    du_f/dt = ⟨a⟩ − f k×u_f
    dΩ/dt   = ⟨r × a⟩ / ⟨|r|²⟩

Linear drag puts a constant speed in place of |u_o − u_i|. Area sums are in single precision.
"""

import math
from typing import Any, NamedTuple

from mpisea.floes.shapes import Rule
from mpisea.flows.flow import current, locate, vorticity
from mpisea.native.lanes import Lanes, fraction, jit, sin_cos, single, spread, sqrt
from mpisea.native.triples import Triple, add, scale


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
    """τ_a (Pa)."""
    wind_y: float


class Model(NamedTuple):
    sampler: Any
    rule: Rule
    forcing: Forcing


class Body(NamedTuple):
    radius: Lanes
    """Of the disc of equal area (m)."""
    lightness: Lanes
    """1/m (m²/kg)."""


class Linearised(NamedTuple):
    """An acceleration (du/dt, dv/dt, dΩ/dt) and its derivatives; matrices are given by column."""

    acceleration: Triple
    by_place: tuple[Triple, Triple, Triple]
    by_motion: tuple[Triple, Triple, Triple]
    by_time: Triple


@jit
def frame(model: Model, body: Body, angle: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine that turn the rule's nodes with the floe, times its radius."""
    sin, cos = sin_cos(single(fraction(angle * (model.rule.turning / (2.0 * math.pi)))))
    return cos * body.radius, sin * body.radius


@jit
def offset(axes: Any, x: float, y: float) -> tuple[Lanes, Lanes]:
    return axes[0] * x - axes[1] * y, axes[1] * x + axes[0] * y


@jit
def push(total: Triple, arm: Any, x: Lanes, y: Lanes) -> Triple:
    """Add a force, and its moment on `arm`, to a running total."""
    return total[0] + x, total[1] + y, total[2] + arm[0] * y - arm[1] * x


@jit
def push_change(total: Triple, arm: Any, slope: Triple, du: Lanes, dv: Lanes) -> Triple:
    """Add the change of drag that follows from a change of slip."""
    return push(total, arm, slope[0] * du + slope[1] * dv, slope[1] * du + slope[2] * dv)


@jit
def per_mass(model: Model, body: Body, drag: Triple, tilt: Triple) -> Triple:
    """The acceleration from area means of |slip| slip and of the current, with their moments."""
    forcing = model.forcing
    cos, sin, f = forcing.drag_cos, forcing.drag_sin, forcing.coriolis
    inertia = body.radius * body.radius * model.rule.gyration
    return (
        (drag[0] * cos - drag[1] * sin) * body.lightness - tilt[1] * f,
        (drag[0] * sin + drag[1] * cos) * body.lightness + tilt[0] * f,
        (drag[2] * body.lightness + tilt[2] * f) / inertia,
    )


@jit
def tilt_sum(total: Triple, r: Any, weight: float, u: Lanes, v: Lanes) -> Triple:
    """Add to the means of u_o and of r·u_o, which is r × (k×u_o)."""
    return total[0] + u * weight, total[1] + v * weight, total[2] + (r[0] * u + r[1] * v) * weight


@jit
def linearise(
    model: Model, body: Body, place: Triple, motion: Triple, start: float, elapsed: Lanes
) -> Linearised:
    """The acceleration at (x, y, angle) and (u, v, Ω), with its exact derivatives.

    A caller that takes only the acceleration does not pay for the derivatives.
    """
    forcing, rule = model.forcing, model.rule
    anchor = locate(model.sampler, place[0], place[1], start, elapsed)
    axes = frame(model, body, place[2])
    zero, one = spread(0.0), spread(1.0)
    none = (zero, zero, zero)
    drag = drag_x = drag_y = drag_angle = drag_u = drag_v = drag_spin = drag_t = none
    tilt = tilt_x = tilt_y = tilt_angle = tilt_t = none
    spin = motion[2]
    for node in range(rule.node_count):
        r = offset(axes, rule.nodes[3 * node], rule.nodes[3 * node + 1])
        weight = rule.nodes[3 * node + 2]
        ocean = current(model.sampler, anchor, r[0], r[1])
        slip_u, slip_v = ocean.u - motion[0] + spin * r[1], ocean.v - motion[1] - spin * r[0]
        speed = sqrt(slip_u * slip_u + (slip_v * slip_v + 1e-24))
        grip = (speed * forcing.quadratic + forcing.linear_speed) * weight
        # Turning the arm back by θ gives the torque of the stress turned forward by θ.
        arm = (
            r[0] * forcing.drag_cos + r[1] * forcing.drag_sin,
            r[1] * forcing.drag_cos - r[0] * forcing.drag_sin,
        )
        drag = push(drag, arm, grip * slip_u, grip * slip_v)
        tilt = tilt_sum(tilt, r, weight, ocean.u, ocean.v)

        bend = weight * forcing.quadratic / speed
        slope = grip + bend * slip_u * slip_u, bend * slip_u * slip_v, grip + bend * slip_v * slip_v
        drag_x = push_change(drag_x, arm, slope, ocean.u_x, ocean.v_x)
        drag_y = push_change(drag_y, arm, slope, ocean.u_y, ocean.v_y)
        drag_t = push_change(drag_t, arm, slope, ocean.u_t, ocean.v_t)
        drag_u = push(drag_u, arm, -slope[0], -slope[1])
        drag_v = push(drag_v, arm, -slope[1], -slope[2])
        drag_spin = push_change(drag_spin, arm, slope, r[1], -r[0])
        tilt_x = tilt_sum(tilt_x, r, weight, ocean.u_x, ocean.v_x)
        tilt_y = tilt_sum(tilt_y, r, weight, ocean.u_y, ocean.v_y)
        tilt_t = tilt_sum(tilt_t, r, weight, ocean.u_t, ocean.v_t)
        if rule.turning:
            # Turning the floe carries the node along k×r, and turns its arm and its ice velocity.
            du, dv = ocean.u_y * r[0] - ocean.u_x * r[1], ocean.v_y * r[0] - ocean.v_x * r[1]
            drag_angle = push_change(drag_angle, arm, slope, du + spin * r[0], dv + spin * r[1])
            lever = grip * (arm[0] * slip_u + arm[1] * slip_v)
            drag_angle = drag_angle[0], drag_angle[1], drag_angle[2] - lever
            tilt_angle = tilt_sum(tilt_angle, r, weight, du, dv)
            lever = (r[0] * ocean.v - r[1] * ocean.u) * weight
            tilt_angle = tilt_angle[0], tilt_angle[1], tilt_angle[2] + lever

    # The Coriolis force is the tilt's with the sign turned, at the floe's own velocity.
    tilt = tilt[0] - motion[0], tilt[1] - motion[1], tilt[2]
    wind = scale(body.lightness, (one * forcing.wind_x, one * forcing.wind_y, zero))
    return Linearised(
        add(per_mass(model, body, drag, tilt), wind),
        (
            per_mass(model, body, drag_x, tilt_x),
            per_mass(model, body, drag_y, tilt_y),
            per_mass(model, body, drag_angle, tilt_angle),
        ),
        (
            per_mass(model, body, drag_u, (-one, zero, zero)),
            per_mass(model, body, drag_v, (zero, -one, zero)),
            per_mass(model, body, drag_spin, none),
        ),
        per_mass(model, body, drag_t, tilt_t),
    )


@jit
def ocean_below(model: Model, body: Body, place: Triple, time: float) -> tuple[Triple, Triple]:
    """The ocean's u, v and vorticity: their area means, and their values at the centroid.

    The mean vorticity is the circulation round the rim over the area, which stays accurate
    where the vorticity itself jumps.
    """
    rule, zero = model.rule, spread(0.0)
    anchor = locate(model.sampler, place[0], place[1], time, zero)
    axes = frame(model, body, place[2])
    centre = current(model.sampler, anchor, zero, zero)
    u = v = circulation = zero
    for node in range(rule.node_count):
        r = offset(axes, rule.nodes[3 * node], rule.nodes[3 * node + 1])
        ocean = current(model.sampler, anchor, r[0], r[1])
        u += ocean.u * rule.nodes[3 * node + 2]
        v += ocean.v * rule.nodes[3 * node + 2]
    for node in range(rule.rim_count):
        r = offset(axes, rule.rim[4 * node], rule.rim[4 * node + 1])
        along = offset(axes, rule.rim[4 * node + 2], rule.rim[4 * node + 3])
        ocean = current(model.sampler, anchor, r[0], r[1])
        circulation += (ocean.u - centre.u) * along[0] + (ocean.v - centre.v) * along[1]
    mean = u, v, circulation / (body.radius * body.radius)
    return mean, (centre.u, centre.v, vorticity(model.sampler, anchor))
