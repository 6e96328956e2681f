"""The model's constants as one case has them, and what the equations take from them."""

import cmath
import itertools
import math
from collections.abc import Iterator
from typing import Any

from mpisea.cases.options import SweepOptions
from mpisea.common.model_constants import ModelConstants
from mpisea.common.options import values
from mpisea.common.sweep_format import CONSTANTS
from mpisea.floes.collisions.contact import Material
from mpisea.floes.dynamics import Forcing
from mpisea.flows.gridded_surroundings import GriddedAir


class Physics(ModelConstants):
    """One value of each constant."""

    @property
    def air_drag_density(self) -> float:
        """ρ_a C_a (kg/m³), for every wind and for the stress ratio. It must be above 0."""
        return self.air_density * self.air_drag

    @property
    def ocean_drag_density(self) -> float:
        """ρ_o C_o (kg/m³)."""
        return self.ocean_density * self.ocean_drag

    def turn(self, angle: float) -> float:
        """A turning angle (degrees) in radians counter-clockwise. The south mirrors the north."""
        return math.radians(angle) * (-1 if self.coriolis < 0 else 1)

    def material(self) -> Material:
        shear_ratio = 1 / (2 * (1 + self.poisson_ratio))
        return Material(self.ice_density, self.youngs_modulus, shear_ratio, self.friction)

    def forcing(self, is_quadratic: bool, wind_speed: float) -> Forcing:
        """The constants of the drag, under a steady wind of `wind_speed` (m/s)."""
        ocean_turn = self.turn(self.turning_angle)
        stress = self.air_drag_density * wind_speed**2
        direction = math.radians(self.wind_direction) + self.turn(self.air_turning_angle)
        return Forcing(
            coriolis=float(self.coriolis),
            drag_cos=self.ocean_drag_density * math.cos(ocean_turn),
            drag_sin=self.ocean_drag_density * math.sin(ocean_turn),
            quadratic=float(is_quadratic),
            linear_speed=0.0 if is_quadratic else self.linear_drag_speed,
            wind_x=stress * math.cos(direction),
            wind_y=stress * math.sin(direction),
        )

    def air(self, air: Any) -> Any:
        """A flow's air, with this case's drag and turning angle if its wind varies."""
        if not isinstance(air, GriddedAir):
            return air
        turn = cmath.rect(1, self.turn(self.air_turning_angle))
        return air._replace(
            drag_density=self.air_drag_density, turn_cos=turn.real, turn_sin=turn.imag
        )


def count_physics(options: SweepOptions) -> int:
    """How many combinations the swept constants make."""
    return math.prod(len(getattr(options, name)) for name in options.swept_constants())


def swept_physics(options: SweepOptions, coriolis: float) -> Iterator[Physics]:
    """Each combination of the constants. `coriolis` is the ocean's f, for when it is not swept."""
    lists = {name: values.items(getattr(options, name)) for name in CONSTANTS}
    if "coriolis" not in options.swept_constants():
        lists["coriolis"] = [coriolis]
    for combination in itertools.product(*lists.values()):
        yield Physics(**dict(zip(lists, combination, strict=True)))
