"""A conformal map and a varying wind, from grids. `surroundings.py` describes their methods."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import TINY_SQUARED_SPEED, Current, current, locate
from mpisea.flows.gridded import Axis, FrozenGrid, MovingGrid
from mpisea.flows.surroundings import Accelerations
from mpisea.native.lanes import Lanes, jit, select, single, spread, sqrt
from mpisea.native.triples import Triple, add_scaled

NO_CURL = np.empty(0, np.float32)
CALM_RADIUS = 1e3
"""A wind of one compass bearing has no direction at a pole. It fades within about this (m)."""


class ConformalMap(NamedTuple):
    """A chart whose scale and Coriolis parameter vary from place to place."""

    table: FrozenGrid
    """The scale m in place of u, and f (1/s) in place of v."""

    def scale_at(self, x: Lanes, y: Lanes) -> Any:
        zero = spread(0.0)
        return current(self.table, locate(self.table, x, y, 0.0, zero), zero, zero).u

    def hemisphere_at(self, x: Lanes, y: Lanes, coriolis: float, drag_sin: float) -> Any:
        zero = spread(0.0)
        f = current(self.table, locate(self.table, x, y, 0.0, zero), zero, zero).v
        return f, select(f < 0.0, -abs(drag_sin), spread(abs(drag_sin)))


def conformal_map(x: Axis, y: Axis, table: np.ndarray) -> ConformalMap:
    """Make a chart from a single-precision table of m and f, on (y, x, 2)."""
    return ConformalMap(FrozenGrid(x, y, table, NO_CURL))


@jit
def _stress_change(u: Lanes, v: Lanes, speed: Lanes, du: Lanes, dv: Lanes) -> Triple:
    """The change of |wind| wind that follows from a change (du, dv) of the wind, with no torque."""
    faster = (u * du + v * dv) / speed
    return speed * du + faster * u, speed * dv + faster * v, spread(0.0)


@jit
def _turned_from_pole(wind: Current, dx: Lanes, dy: Lanes) -> Current:
    """A wind given along and across the line from a pole, at (dx, dy) from it, along x and y."""
    inverse = 1.0 / sqrt(dx * dx + dy * dy + CALM_RADIUS**2)
    cos, sin = dx * inverse, dy * inverse
    u, v = wind.u * cos - wind.v * sin, wind.u * sin + wind.v * cos
    return Current(
        u,
        v,
        wind.u_x * cos - wind.v_x * sin + (wind.u - u * cos) * inverse,
        wind.u_y * cos - wind.v_y * sin - (wind.v + u * sin) * inverse,
        wind.u_x * sin + wind.v_x * cos + (wind.v - v * cos) * inverse,
        wind.u_y * sin + wind.v_y * cos + (wind.u - v * sin) * inverse,
        wind.u_t * cos - wind.v_t * sin,
        wind.u_t * sin + wind.v_t * cos,
    )


@jit
def _turned_by(wind: Current, cos: float, sin: float) -> Current:
    """A wind and its derivatives, turned counter-clockwise by one angle everywhere."""
    return Current(
        wind.u * cos - wind.v * sin,
        wind.u * sin + wind.v * cos,
        wind.u_x * cos - wind.v_x * sin,
        wind.u_y * cos - wind.v_y * sin,
        wind.u_x * sin + wind.v_x * cos,
        wind.u_y * sin + wind.v_y * cos,
        wind.u_t * cos - wind.v_t * sin,
        wind.u_t * sin + wind.v_t * cos,
    )


class Pole(NamedTuple):
    """Where a pole lies on the map (m), if vectors are given along and across the line from it.

    East turns too quickly near a pole for any grid, but those parts of it hardly change.
    """

    is_on_map: int
    x: float
    y: float

    @classmethod
    def at(cls, place: complex | None) -> "Pole":
        return NO_POLE if place is None else cls(1, place.real, place.imag)


NO_POLE = Pole(0, 0.0, 0.0)


@jit
def sample_round_pole(sampler: Any, pole: Pole, x: Lanes, y: Lanes, clock: Any) -> Current:
    """A wind or a current at a point, along x and y. The time is the sum of `clock`."""
    start, elapsed = clock
    zero = spread(0.0)
    found = current(sampler, locate(sampler, x, y, start, elapsed), zero, zero)
    if pole.is_on_map:
        found = _turned_from_pole(found, single(x - pole.x), single(y - pole.y))
    return found


class GriddedAir(NamedTuple):
    """A wind that varies, with the stress ρ_a C_a |u_a| u_a at a floe's centroid."""

    wind: Any
    """The sampler of the true 10 m wind (m/s): a `MovingGrid`, or a `FloeSeries`."""
    drag_density: float
    """ρ_a C_a (kg/m³)."""
    pole: Pole
    turn_cos: float = 1.0
    turn_sin: float = 0.0
    """The cosine and the sine of the angle from the wind to its stress."""

    def add_wind(
        self, total: Accelerations, area_per_mass: Lanes, x: Lanes, y: Lanes, clock: Any
    ) -> Accelerations:
        zero = spread(0.0)
        wind = sample_round_pole(self.wind, self.pole, x, y, clock)
        if self.turn_sin != 0.0:
            wind = _turned_by(wind, self.turn_cos, self.turn_sin)
        u, v = wind.u, wind.v
        factor = area_per_mass * self.drag_density
        speed = sqrt(u * u + (v * v + TINY_SQUARED_SPEED))
        return Accelerations(
            add_scaled(total.value, factor * speed, (u, v, zero)),
            add_scaled(total.by_x, factor, _stress_change(u, v, speed, wind.u_x, wind.v_x)),
            add_scaled(total.by_y, factor, _stress_change(u, v, speed, wind.u_y, wind.v_y)),
            add_scaled(total.by_time, factor, _stress_change(u, v, speed, wind.u_t, wind.v_t)),
        )

    def top_stress(self) -> float:
        """The strongest stress (Pa) at any place and time. It reads every value of the wind."""
        return self.drag_density * float((self.wind.grid.velocity**2).sum(axis=-1).max())

    def at(self, x: np.ndarray, y: np.ndarray, times: np.ndarray) -> np.ndarray:
        """u + iv (m/s) along tracks on (floe, time). It is NaN where they are."""
        grid = self.wind.grid
        snapshots = self.wind.times
        values = grid.velocity.view(np.complex64)[..., 0]
        places = (
            np.interp(times, snapshots, np.arange(snapshots.size)),
            (y - grid.y.origin) * grid.y.cells_per_metre,
            (x - grid.x.origin) * grid.x.cells_per_metre,
        )
        # Trilinear interpolation: along each axis, the two indices and their weights.
        ends = []
        for place, size in zip(places, values.shape, strict=True):
            low = np.clip(np.nan_to_num(place), 0, size - 2).astype(int)
            ends.append([(low, 1 - (place - low)), (low + 1, place - low)])
        total = np.zeros(x.shape, complex)
        for (k, in_time), (row, in_y), (column, in_x) in itertools.product(*ends):
            total += values[k, row, column] * (in_time * in_y * in_x)
        if self.pole.is_on_map:
            from_pole = x - self.pole.x + 1j * (y - self.pole.y)
            total *= from_pole * (1 / np.hypot(abs(from_pole), CALM_RADIUS))
        return total


def moving_grid(x: Axis, y: Axis, times: np.ndarray, velocity: np.ndarray) -> MovingGrid:
    """Make a sampler of float32 vectors on (time, y, x, component). One snapshot holds for ever."""
    if times.size == 1:
        times = np.array([0.0, 1.0])
        velocity = np.concatenate([velocity, velocity])
    return MovingGrid(FrozenGrid(x, y, velocity, NO_CURL), times, times.size)


def gridded_air(
    x: Axis,
    y: Axis,
    times: np.ndarray,
    velocity: np.ndarray,
    drag_density: float,
    pole: complex | None = None,
) -> GriddedAir:
    """Make the air from a wind as `moving_grid` takes it, and ρ_a C_a (kg/m³)."""
    return GriddedAir(moving_grid(x, y, times, velocity), drag_density, Pole.at(pole))
