"""The Taylor-Green vortex, ψ = −A cos(πx/L) cos(πy/L), with u = −∂ψ/∂y and v = ∂ψ/∂x."""

import math
from typing import Any, NamedTuple

from mpisea.flows.flow import Current, Flow
from mpisea.native.lanes import Lanes, fraction, sin_cos, single, spread


class TaylorGreen(NamedTuple):
    """The pattern is two plane waves, along x + y and x − y, so a node costs two sines."""

    turns_per_metre: float
    wave_speed: float
    wave_shear: float

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        k = self.turns_per_metre
        return single(fraction((x + y) * k)), single(fraction((x - y) * k))

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        sin_a, cos_a = sin_cos(anchor[0] + (dx + dy) * self.turns_per_metre)
        sin_b, cos_b = sin_cos(anchor[1] + (dx - dy) * self.turns_per_metre)
        u, v = (sin_b - sin_a) * self.wave_speed, (sin_a + sin_b) * self.wave_speed
        strain, spin = (cos_b - cos_a) * self.wave_shear, (cos_a + cos_b) * self.wave_shear
        return Current(u, v, strain, -spin, spin, -strain, spread(0.0), spread(0.0))

    def vorticity(self, anchor: Any) -> Lanes:
        return (sin_cos(anchor[0])[1] + sin_cos(anchor[1])[1]) * (2.0 * self.wave_shear)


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
