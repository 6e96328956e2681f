"""What surrounds a flow: the chart that it lies on, and the wind above it.

Like a sampler, each is a named tuple whose methods kernels call on lanes. The two here are the
usual ones. They return constants, which are compiled away. `gridded_surroundings.py` has the rest.
"""

from typing import Any, NamedTuple

from mpisea.native.lanes import Lanes, jit_method
from mpisea.native.triples import Triple


@jit_method
def scale_at(chart: Any, x: Lanes, y: Lanes) -> Any:
    """The scale m, in metres of the chart per true metre, at a double-precision position."""
    return chart.scale_at(x, y)


@jit_method
def hemisphere_at(chart: Any, x: Lanes, y: Lanes, coriolis: float, drag_sin: float) -> Any:
    """A case's f and ρ_o C_o sin θ, as they are at a position: θ has the sign of f."""
    return chart.hemisphere_at(x, y, coriolis, drag_sin)


class FlatPlane(NamedTuple):
    """True metres and one f."""

    def scale_at(self, x: Lanes, y: Lanes) -> Any:
        return 1.0

    def hemisphere_at(self, x: Lanes, y: Lanes, coriolis: float, drag_sin: float) -> Any:
        return coriolis, drag_sin


class Accelerations(NamedTuple):
    """A floe's (du/dt, dv/dt, dΩ/dt), and those of its derivatives to which a wind adds."""

    value: Triple
    by_x: Triple
    by_y: Triple
    by_time: Triple


@jit_method
def add_wind(
    air: Any, total: Accelerations, area_per_mass: Lanes, x: Lanes, y: Lanes, clock: Any
) -> Accelerations:
    """Add the stress of a wind that varies. The time is the sum of `clock`, as in `locate`."""
    return air.add_wind(total, area_per_mass, x, y, clock)


class SteadyAir(NamedTuple):
    """No wind but the constant one in a case's `Forcing`."""

    def add_wind(
        self, total: Accelerations, area_per_mass: Lanes, x: Lanes, y: Lanes, clock: Any
    ) -> Accelerations:
        return total


FLAT_PLANE = FlatPlane()
STEADY_AIR = SteadyAir()
