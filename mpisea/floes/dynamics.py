"""The equations of motion of a floe.

With u_i = u_f + Ω k×r the ice velocity at offset r, ⟨·⟩ the area mean and σ = ρ_f h:

    a(r)    = [ρ_o C_o |u_o − u_i| e^{iθ} (u_o − u_i) + τ_a] / σ + f k×u_o
    du_f/dt = ⟨a⟩ − f k×u_f
    dΩ/dt   = ⟨r × a⟩ / ⟨|r|²⟩

Linear drag puts a constant speed in place of |u_o − u_i|. The term f k×u_o is the sea's tilt; an
unsteady tilt adds ∂u_o/∂t to it. Area sums are in single precision.

Velocities and offsets are true ones. On a map of scale m, a floe's place changes at m u_f, the
offset r lies m r from the centroid, and f is that of the centroid.
"""

import math
from typing import Any, NamedTuple, TypeAlias

from mpisea.floes.rules import area_row, gyration_of, node_counts
from mpisea.flows.flow import TINY_SQUARED_SPEED, locate
from mpisea.flows.patch import POINTS, current_in, fill, offset_in, set_offset
from mpisea.flows.surroundings import (
    FLAT_PLANE,
    STEADY_AIR,
    Accelerations,
    add_wind,
    hemisphere_at,
    scale_at,
)
from mpisea.native.lanes import (
    Flat,
    Lanes,
    fraction,
    jit,
    jit_method,
    sin_cos,
    single,
    singles_on_stack,
    spread,
    sqrt,
)
from mpisea.native.triples import Matrix, Triple, add, add_scaled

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
    """The x component of τ_a (Pa), the stress of a steady, uniform wind."""
    wind_y: float
    """The y component of that stress."""


@jit_method
def is_unsteady(tilt: Any) -> bool:
    """Whether the sea's tilt includes ∂u_o/∂t."""
    return tilt.is_unsteady()


class GeostrophicTilt(NamedTuple):
    """The tilt f k×u_o. Each tilt is a type, so that a kernel has no terms of the other."""

    def is_unsteady(self) -> bool:
        return False


class UnsteadyTilt(NamedTuple):
    """The tilt f k×u_o + ∂u_o/∂t."""

    def is_unsteady(self) -> bool:
        return True


TILTS = {"geostrophic": GeostrophicTilt(), "unsteady": UnsteadyTilt()}


class Model(NamedTuple):
    """What the floes of one case share: the flow's sampler, their shape and the constants."""

    sampler: Any
    rule: Any
    """A `Rule`, or a `MixedRule`."""
    forcing: Forcing
    chart: Any = FLAT_PLANE
    """The flow's `chart`."""
    air: Any = STEADY_AIR
    """The flow's `air`."""
    tilt: Any = TILTS["geostrophic"]


class Body(NamedTuple):
    """The sizes of one batch of floes."""

    radius: Lanes
    """The radius (m) of the disc of equal area."""
    area_per_mass: Lanes
    """1/(ρ_f h) (m²/kg)."""
    first: int
    """The number of its first floe in the fleet."""


class Linearised(NamedTuple):
    """An acceleration (du/dt, dv/dt, dΩ/dt) and its derivatives; matrices are given by column."""

    acceleration: Triple
    by_place: Matrix
    """The derivatives by x, y and the angle."""
    by_motion: Matrix
    """The derivatives by u, v and Ω."""
    by_time: Triple


class Slip(NamedTuple):
    """The water's velocity less the ice's, over a floe."""

    rigid: Triple
    """The (u, v, Ω) of the rigid motion that is nearest to it."""
    square: Lanes
    """The mean of its square (m²/s²)."""


@jit
def frame(model: Model, body: Body, angle: Lanes) -> Vector:
    """The cosine and sine that turn the rule's nodes with the floe, times its radius."""
    sin, cos = sin_cos(single(fraction(angle * (model.rule.turning / (2.0 * math.pi)))))
    return cos * body.radius, sin * body.radius


@jit
def turned(factor: Vector, x: Any, y: Any) -> Vector:
    """A vector, turned and scaled: the product of two complex numbers."""
    cos, sin = factor
    return cos * x - sin * y, sin * x + cos * y


@jit
def area_patch(rule: Any, body: Body, axes: Vector, nodes: tuple[int, int], patch: Flat) -> int:
    """Begin a patch with the first of the area's `nodes` (first, last). Returns how many fit."""
    first, last = nodes
    count = min(last - first, POINTS)
    for point in range(count):
        x, y, _ = area_row(rule, body.first, first + point)
        set_offset(patch, point, turned(axes, x, y))
    return count


@jit
def _with_moment(r: Vector, force: Vector) -> Triple:
    """A force's two components, and its moment r × force."""
    rx, ry = r
    fx, fy = force
    return fx, fy, rx * fy - ry * fx


@jit
def _add_change(total: Triple, by_u: Triple, by_v: Triple, du: Lanes, dv: Lanes) -> Triple:
    """Add what a change (du, dv) makes of a quantity with the derivatives `by_u` and `by_v`."""
    return add_scaled(add_scaled(total, du, by_u), dv, by_v)


@jit
def _per_inertia(sums: Triple, inertia: Lanes) -> Triple:
    """(⟨a⟩, ⟨r × a⟩) as an acceleration. `inertia` is ⟨|r|²⟩."""
    ax, ay, moment = sums
    return ax, ay, moment * (1.0 / inertia)


@jit
def evaluate(
    model: Model, body: Body, place: Triple, motion: Triple, clock: Any, slopes: bool
) -> tuple[Linearised, Slip]:
    """The equations of motion at the time that `clock` sums to; their derivatives if `slopes`.

    What a caller does not use is compiled away.
    """
    forcing = model.forcing
    rule = model.rule
    x, y, angle = place
    u, v, spin = motion
    start, elapsed = clock
    anchor = locate(model.sampler, x, y, start, elapsed)
    axes = frame(model, body, angle)
    m = scale_at(model.chart, x, y)
    f, drag_sin = hemisphere_at(model.chart, x, y, forcing.coriolis, forcing.drag_sin)
    # ρ_o C_o e^{iθ} / σ.
    drag = body.area_per_mass * forcing.drag_cos, body.area_per_mass * drag_sin
    zero = spread(0.0)
    f = zero + f
    unsteady = is_unsteady(model.tilt)
    # The means of a and r × a, and their derivatives by the variable that each is named for.
    total = by_x = by_y = by_angle = by_u = by_v = by_spin = by_time = (zero, zero, zero)
    mean_slip = zero, zero, zero
    mean_square = zero
    patch = singles_on_stack()
    node_count, _ = node_counts(rule, body.first)
    for first in range(0, node_count, POINTS):
        count = area_patch(rule, body, axes, (first, node_count), patch)
        changes = fill(model.sampler, anchor, m, patch, count, slopes or unsteady)
        for point in range(count):
            r = offset_in(patch, point)
            ocean = current_in(patch, point)
            rx, ry = r
            _, _, weight = area_row(rule, body.first, first + point)
            slip_u, slip_v = ocean.u - u + spin * ry, ocean.v - v - spin * rx
            speed = sqrt(slip_u * slip_u + (slip_v * slip_v + TINY_SQUARED_SPEED))
            weighted_speed = (speed * forcing.quadratic + forcing.linear_speed) * weight
            ax, ay = turned(drag, weighted_speed * slip_u, weighted_speed * slip_v)
            tilt = f * weight
            ax, ay = ax - tilt * ocean.v, ay + tilt * ocean.u
            if unsteady:
                ax, ay = ax + weight * ocean.u_t, ay + weight * ocean.v_t
            total = add(total, _with_moment(r, (ax, ay)))
            mean_slip = add_scaled(mean_slip, weight, _with_moment(r, (slip_u, slip_v)))
            mean_square = mean_square + weight * (speed * speed)
            if not slopes:
                continue

            # The derivative of |slip| slip by the slip is a symmetric matrix.
            weight_per_speed = weight * forcing.quadratic / speed
            uu = weighted_speed + weight_per_speed * slip_u * slip_u
            uv = weight_per_speed * slip_u * slip_v
            vv = weighted_speed + weight_per_speed * slip_v * slip_v
            by_slip_u = _with_moment(r, turned(drag, uu, uv))
            by_slip_v = _with_moment(r, turned(drag, uv, vv))
            xu, yu, moment_u = by_slip_u
            xv, yv, moment_v = by_slip_v
            by_u, by_v = add_scaled(by_u, -1.0, by_slip_u), add_scaled(by_v, -1.0, by_slip_v)
            by_spin = _add_change(by_spin, by_slip_u, by_slip_v, ry, -rx)
            # The current acts through the slip and through the tilt.
            by_ocean_u = xu, yu + tilt, moment_u + tilt * rx
            by_ocean_v = xv - tilt, yv, moment_v + tilt * ry
            by_x = _add_change(by_x, by_ocean_u, by_ocean_v, ocean.u_x, ocean.v_x)
            by_y = _add_change(by_y, by_ocean_u, by_ocean_v, ocean.u_y, ocean.v_y)
            if changes:
                by_time = _add_change(by_time, by_ocean_u, by_ocean_v, ocean.u_t, ocean.v_t)
            if rule.turning:
                # Turning the floe carries the node along k×r, and turns its ice velocity and arm.
                du, dv = ocean.u_y * rx - ocean.u_x * ry, ocean.v_y * rx - ocean.v_x * ry
                by_angle = _add_change(by_angle, by_ocean_u, by_ocean_v, m * du, m * dv)
                sum_x, sum_y, moment = _add_change(
                    by_angle, by_slip_u, by_slip_v, spin * rx, spin * ry
                )
                by_angle = sum_x, sum_y, moment - rx * ax - ry * ay

    # The steady wind and the Coriolis force act at the centroid.
    wind_x, wind_y = body.area_per_mass * forcing.wind_x, body.area_per_mass * forcing.wind_y
    total = add(total, (wind_x + f * v, wind_y - f * u, zero))
    by_u, by_v = add(by_u, (zero, -f, zero)), add(by_v, (f, zero, zero))
    inertia = body.radius * body.radius * gyration_of(rule, body.first)
    found = Accelerations(
        _per_inertia(total, inertia),
        _per_inertia(by_x, inertia),
        _per_inertia(by_y, inertia),
        _per_inertia(by_time, inertia),
    )
    found = add_wind(model.air, found, body.area_per_mass, x, y, clock)
    linearised = Linearised(
        found.value,
        (found.by_x, found.by_y, _per_inertia(by_angle, inertia)),
        (_per_inertia(by_u, inertia), _per_inertia(by_v, inertia), _per_inertia(by_spin, inertia)),
        found.by_time,
    )
    return linearised, Slip(_per_inertia(mean_slip, inertia), mean_square)


@jit
def accelerate(
    model: Model, body: Body, place: Triple, motion: Triple, start: float, elapsed: Lanes
) -> Triple:
    """(du/dt, dv/dt, dΩ/dt) at the time `start + elapsed` (s).

    `place` is (x, y, angle) in m and rad, and `motion` is (u, v, Ω) in m/s and rad/s.
    """
    return evaluate(model, body, place, motion, (start, elapsed), False)[0].acceleration


@jit
def linearise(
    model: Model, body: Body, place: Triple, motion: Triple, start: float, elapsed: Lanes
) -> Linearised:
    """The acceleration at the time `start + elapsed` (s), with its derivatives.

    The derivatives are exact, but for the slopes of a map's m and f, which vary over the Earth's
    radius, and the slopes of ∂u_o/∂t in an unsteady tilt.
    """
    return evaluate(model, body, place, motion, (start, elapsed), True)[0]
