"""The Taylor-Green vortex, ψ = −A cos(πx/L) cos(πy/L), with u = −∂ψ/∂y and v = ∂ψ/∂x."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.constants import TAYLOR_GREEN_AMPLITUDE, TAYLOR_GREEN_CELL_SIZE
from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number
from mpisea.flows.eddy import ANGLES, Eddy
from mpisea.flows.flow import Current, Flow
from mpisea.flows.patch import fill_one_by_one
from mpisea.native.lanes import Flat, Lanes, fraction, sin_cos, single, spread

SECTION = "The Taylor-Green vortex"


class TaylorGreen(NamedTuple):
    """The pattern is two plane waves, along x + y and x − y, so a node costs two sines."""

    turns_per_metre: float
    wave_speed: float
    """Each wave's amplitude in u and in v (m/s)."""
    wave_shear: float
    """Each wave's amplitude in the gradients of u and v (1/s)."""

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        k = self.turns_per_metre
        return single(fraction((x + y) * k)), single(fraction((x - y) * k))

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        sin_a, cos_a = sin_cos(anchor[0] + (dx + dy) * self.turns_per_metre)
        sin_b, cos_b = sin_cos(anchor[1] + (dx - dy) * self.turns_per_metre)
        u, v = (sin_b - sin_a) * self.wave_speed, (sin_a + sin_b) * self.wave_speed
        strain = (cos_b - cos_a) * self.wave_shear
        spin = (cos_a + cos_b) * self.wave_shear
        return Current(u, v, strain, -spin, spin, -strain, spread(0.0), spread(0.0))

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        return fill_one_by_one(self, anchor, scale, patch, count, slopes)

    def vorticity(self, anchor: Any) -> Lanes:
        _, cos_a = sin_cos(anchor[0])
        _, cos_b = sin_cos(anchor[1])
        return (cos_a + cos_b) * (2.0 * self.wave_shear)


def taylor_green(amplitude: float, cell_size: float) -> Flow:
    """The flow of amplitude A (m²/s) and cell size L (m). Its period is 2L."""
    k = math.pi / cell_size
    return Flow(
        TaylorGreen(0.5 / cell_size, amplitude * k / 2, amplitude * k * k / 2),
        top_speed=abs(amplitude) * k,
        detail=1 / (math.sqrt(2) * k),
        bounds=(-cell_size, cell_size, -cell_size, cell_size),
        periodic=True,
    )


class Cell(Eddy):
    """The square cell about the origin. Floes are released within it, whatever the reach."""

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (abs(x) <= self.radius) & (abs(y) <= self.radius)

    def scatter(self, uniform: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        return (2 * uniform[0] - 1) * self.radius, (2 * uniform[1] - 1) * self.radius


@dataclass(frozen=True)
class TaylorGreenVortex:
    amplitude: float = option(
        TAYLOR_GREEN_AMPLITUDE,
        Number(-1e6, 1e6),
        "A, of the stream function (m2/s)",
        section=SECTION,
    )
    cell_size: float = option(
        TAYLOR_GREEN_CELL_SIZE, Number(100, 1e7), "L, the side of one cell (m)", section=SECTION
    )

    def flow(self) -> Flow:
        return taylor_green(self.amplitude, self.cell_size)

    def eddy(self) -> Eddy:
        half = self.cell_size / 2
        boundary = half / np.maximum(abs(np.cos(ANGLES)), abs(np.sin(ANGLES)))
        return Cell(0.0, 0.0, half, boundary)
