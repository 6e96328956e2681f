"""A conformal map and a varying wind, from grids. `surroundings.py` describes their methods."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import current, locate
from mpisea.flows.gridded import Axis, FrozenGrid, MovingGrid
from mpisea.flows.surroundings import Accelerations
from mpisea.native.lanes import Lanes, jit, select, spread, sqrt
from mpisea.native.triples import Triple, add_scaled

NO_CURL = np.empty(0, np.float32)


class ConformalMap(NamedTuple):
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
    """From a single-precision table of m and f, on (y, x, 2)."""
    return ConformalMap(FrozenGrid(x, y, table, NO_CURL))


@jit
def stress_change(u: Lanes, v: Lanes, speed: Lanes, du: Lanes, dv: Lanes) -> Triple:
    """The change of |wind| wind that follows from a change (du, dv) of the wind, with no torque."""
    faster = (u * du + v * dv) / speed
    return speed * du + faster * u, speed * dv + faster * v, spread(0.0)


class GriddedAir(NamedTuple):
    wind: MovingGrid
    """The true 10 m wind (m/s), along the chart's axes."""
    drag_density: float
    """ρ_a C_a (kg/m³)."""

    def add_wind(
        self, total: Accelerations, area_per_mass: Lanes, x: Lanes, y: Lanes, clock: Any
    ) -> Accelerations:
        (start, elapsed), zero = clock, spread(0.0)
        wind = current(self.wind, locate(self.wind, x, y, start, elapsed), zero, zero)
        u, v, factor = wind.u, wind.v, area_per_mass * self.drag_density
        speed = sqrt(u * u + (v * v + 1e-24))
        return Accelerations(
            add_scaled(total.value, factor * speed, (u, v, zero)),
            add_scaled(total.by_x, factor, stress_change(u, v, speed, wind.u_x, wind.v_x)),
            add_scaled(total.by_y, factor, stress_change(u, v, speed, wind.u_y, wind.v_y)),
            add_scaled(total.by_time, factor, stress_change(u, v, speed, wind.u_t, wind.v_t)),
        )

    def top_stress(self) -> float:
        """In Pa. It reads every value."""
        return self.drag_density * float((self.wind.grid.velocity**2).sum(axis=-1).max())

    def at(self, x: np.ndarray, y: np.ndarray, times: np.ndarray) -> np.ndarray:
        """u + iv (m/s) along tracks on (floe, time). It is NaN where they are."""
        grid, snapshots = self.wind.grid, self.wind.times
        values = grid.velocity.view(np.complex64)[..., 0]
        places = (
            np.interp(times, snapshots, np.arange(snapshots.size)),
            (y - grid.y.origin) * grid.y.cells_per_metre,
            (x - grid.x.origin) * grid.x.cells_per_metre,
        )
        ends = []
        for place, size in zip(places, values.shape, strict=True):
            low = np.clip(np.nan_to_num(place), 0, size - 2).astype(int)
            ends.append([(low, 1 - (place - low)), (low + 1, place - low)])
        total = np.zeros(x.shape, complex)
        for (k, in_time), (row, in_y), (column, in_x) in itertools.product(*ends):
            total += values[k, row, column] * (in_time * in_y * in_x)
        return total


def gridded_air(
    x: Axis, y: Axis, times: np.ndarray, velocity: np.ndarray, drag_density: float
) -> GriddedAir:
    """From a single-precision wind on (time, y, x, component). One snapshot is a steady wind."""
    if times.size == 1:
        times, velocity = np.array([0.0, 1.0]), np.concatenate([velocity, velocity])
    grid = FrozenGrid(x, y, velocity, NO_CURL)
    return GriddedAir(MovingGrid(grid, times, times.size), drag_density)
