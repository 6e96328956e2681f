"""The Rankine vortex: a core in solid-body rotation, with irrotational flow outside it."""

from typing import Any, NamedTuple

from mpisea.flows.flow import Current, Flow
from mpisea.native.lanes import Lanes, select, single, spread


class Rankine(NamedTuple):
    core_squared: float
    rotation_rate: float

    def locate(self, x: Lanes, y: Lanes, start: float, elapsed: Lanes) -> Any:
        return single(x), single(y)

    def current(self, anchor: Any, dx: Lanes, dy: Lanes) -> Current:
        x, y = anchor[0] + dx, anchor[1] + dy
        outside = x * x + y * y > self.core_squared
        inverse = 1.0 / select(outside, x * x + y * y, self.core_squared)
        spin = inverse * (self.rotation_rate * self.core_squared)
        decay = select(outside, 2.0 * spin * inverse, 0.0)
        u_y, v_x, zero = decay * y * y - spin, spin - decay * x * x, spread(0.0)
        return Current(-spin * y, spin * x, decay * x * y, u_y, v_x, -decay * x * y, zero, zero)

    def vorticity(self, anchor: Any) -> Lanes:
        x, y = anchor
        return select(x * x + y * y > self.core_squared, 0.0, spread(2.0 * self.rotation_rate))


def rankine(core_radius: float, rotation_rate: float) -> Flow:
    """The vortex whose core of radius R_e (m) turns at `rotation_rate` (rad/s)."""
    reach = 3 * core_radius
    return Flow(
        Rankine(float(core_radius) ** 2, float(rotation_rate)),
        top_speed=abs(rotation_rate) * core_radius,
        # The velocity has a kink at the core's edge, which takes many nodes to integrate.
        detail=core_radius / 10,
        bounds=(-reach, reach, -reach, reach),
        periodic=False,
    )
