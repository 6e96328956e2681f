"""The constants of the floes' model. Each is an option, a sweep's axis, and a label in its file.

To add one, declare it here and use it in `cases/physics.py`. The defaults are the paper's.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any

from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number, OneOrMany

DEFAULT_CORIOLIS = 1e-4
"""The f (1/s) of an ocean that has no latitudes."""


def constant(
    default: float | None,
    allowed: Number,
    units: str,
    long_name: str,
    remark: str = "",
    section: str = "Constants of the model",
) -> Any:
    """Declare a constant. Its `units` and `long_name` go into the file, and all into the help."""
    in_units = "" if units == "1" else f" ({units})"
    help_text = f"* {long_name}{in_units}{remark}"
    field = option(default, OneOrMany(allowed), help_text, section=section)
    metadata = field.metadata | {"units": units, "long_name": long_name}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class ModelConstants:
    """Among options, each is a number or a tuple of them. In a sweep, the first varies slowest."""

    air_drag: Any = constant(1e-3, Number(1e-6, 1), "1", "ice-air drag coefficient")
    ocean_drag: Any = constant(5.5e-3, Number(0, 1), "1", "ice-ocean drag coefficient")
    turning_angle: Any = constant(
        15.0, Number(0, 60), "degrees", "turning angle of the ocean stress", "; f gives its side"
    )
    air_turning_angle: Any = constant(
        0.0,
        Number(-60, 60),
        "degrees",
        "turning angle of the wind stress",
        ": counter-clockwise from the wind where f > 0, else clockwise",
    )
    wind_direction: Any = constant(
        45.0,
        Number(-360, 360),
        "degrees",
        "wind direction",
        " toward which a steady wind blows, counter-clockwise from x",
        section="Wind",
    )
    coriolis: Any = constant(
        None,
        Number(-1e-3, 1e-3),
        "s-1",
        "Coriolis parameter",
        f", negative in the south; else from the latitude, or {DEFAULT_CORIOLIS:g}",
    )
    linear_drag_speed: Any = constant(0.05, Number(0, 10), "m s-1", "speed of the linear drag")
    ocean_density: Any = constant(1027.0, Number(500, 2000), "kg m-3", "ocean density")
    ice_density: Any = constant(920.0, Number(100, 2000), "kg m-3", "ice density")
    air_density: Any = constant(1.2, Number(0.1, 10), "kg m-3", "air density")
    youngs_modulus: Any = constant(
        5e7, Number(1e5, 1e10), "Pa", "Young's modulus", section="Collisions"
    )
    poisson_ratio: Any = constant(0.3, Number(0, 0.5), "1", "Poisson's ratio", section="Collisions")
    friction: Any = constant(0.2, Number(0, 2), "1", "friction coefficient", section="Collisions")
