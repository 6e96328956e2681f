"""The Rankine vortex: a core in solid-body rotation, with irrotational flow outside it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number
from mpisea.flows.eddy import BOUNDARY_POINTS, Eddy
from mpisea.flows.flow import Current, Flow
from mpisea.flows.patch import fill_one_by_one
from mpisea.native.lanes import Flat, Lanes, select, single, spread

SECTION = "The Rankine vortex"
DETAILS_PER_CORE = 10
"""The velocity has a kink at the core's edge, which takes many nodes to integrate. So the flow's
detail is set this many times finer than the core's radius."""
DRAWN_RADII = 3
"""The flow's bounds lie so many core radii from the centre."""


class Rankine(NamedTuple):
    """The sampler: the water turns at the core's rate inside it, and at that × R_e²/r² outside."""

    core_squared: float
    """R_e² (m²)."""
    rotation_rate: float
    """The core's rate (rad/s)."""

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        return single(x), single(y)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        x, y = anchor[0] + dx, anchor[1] + dy
        outside = x * x + y * y > self.core_squared
        # The water turns at `spin`. Outside the core, ∂spin/∂x = −decay x and likewise for y.
        inverse = 1.0 / select(outside, x * x + y * y, self.core_squared)
        spin = inverse * (self.rotation_rate * self.core_squared)
        decay = select(outside, 2.0 * spin * inverse, 0.0)
        u_y, v_x = decay * y * y - spin, spin - decay * x * x
        zero = spread(0.0)
        u, v = -spin * y, spin * x
        u_x, v_y = decay * x * y, -decay * x * y
        return Current(u, v, u_x, u_y, v_x, v_y, zero, zero)

    def fill(self, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
        return fill_one_by_one(self, anchor, scale, patch, count, slopes)

    def vorticity(self, anchor: Any) -> Lanes:
        x, y = anchor
        return select(x * x + y * y > self.core_squared, 0.0, spread(2.0 * self.rotation_rate))


def rankine(core_radius: float, rotation_rate: float) -> Flow:
    """The vortex whose core of radius R_e (m) turns at `rotation_rate` (rad/s)."""
    reach = DRAWN_RADII * core_radius
    return Flow(
        Rankine(float(core_radius) ** 2, float(rotation_rate)),
        top_speed=abs(rotation_rate) * core_radius,
        detail=core_radius / DETAILS_PER_CORE,
        bounds=(-reach, reach, -reach, reach),
        periodic=False,
    )


class Core(Eddy):
    """Floes are released within the core, whatever the reach."""

    def scatter(self, uniform: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        return super().scatter(uniform, 1.0)


@dataclass(frozen=True)
class RankineVortex:
    core_radius: float = option(17.5e3, Number(100, 1e7), "R_e, of the core (m)", section=SECTION)
    core_rotation_rate: float = option(
        6.3e-6, Number(-1e-2, 1e-2), "of the core (rad/s)", section=SECTION
    )

    def flow(self) -> Flow:
        return rankine(self.core_radius, self.core_rotation_rate)

    def eddy(self) -> Eddy:
        return Core(0.0, 0.0, self.core_radius, np.full(BOUNDARY_POINTS, self.core_radius))
