"""Tells what a coordinate is, and what a unit is worth, by CF conventions and by common names."""

import functools
import re
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.units import AREA, DURATION, LENGTH, SPEED, per_time, unit_key
from mpisea.readers.files import File, Variable

ROLES = {
    "lon": r"(nav_|geo|[tuvpqx])?lon(g|gitude|s)?(_\w+|\dd)?|glam[tuvf]|deg_?e(ast)?|λ_?[cf]aa",
    "lat": r"(nav_|geo|[tuvpqx])?lat(itude|s)?(_\w+|\dd)?|gphi[tuvf]|deg_?n(orth)?|φ_?a[cf]a",
    "x": r"x|x_?([cfghqtuv]|p1|rho|[cf]aa)|xi(_\w+)?|n?i|i_g|nx|nlon|rlon|easting|west_east\w*"
    r"|(projection|plane)_x_coordinate|grid_longitude",
    "y": r"y|y_?([cfghqtuv]|p1|rho|a[cf]a)|eta_\w+|n?j|j_g|ny|nlat|rlat|northing|south_north\w*"
    r"|(projection|plane)_y_coordinate|grid_latitude",
    "time": r"t|mt|time\w*|\w+_time|date|\w+ since .*",
    "level": r"z|z_?([cfltu]|aa[cf]|\d+)|k|depth\w*|\w+_depth|n?lev(el)?s?|nav_lev|layer|height\w*"
    r"|altitude|s_rho|sigma\w*|st_ocean|zmd\d+|ocean_\w+_coordinate\w*|model_level_number",
    "member": r"realization|(ensemble_?)?members?(_id)?|ens(emble)?|number",
}
COMMON_UNITS = {"m": LENGTH, "m/s": SPEED, "m**2/s": per_time(AREA), "s": DURATION}


def role_of(variable: Variable | None, name: str = "") -> str | None:
    """Which of `ROLES` a coordinate or a bare dimension has: by its unit first, its name last."""
    clues = [name]
    if variable is not None:
        unit = re.sub(r"degrees?[ _]?", "deg_", variable.unit.lower())
        if variable.standard_name.startswith("grid_l"):
            unit = ""
        vertical = "z" if variable.text("positive").lower() in ("up", "down") else ""
        clues = [unit, variable.standard_name, vertical, variable.name, variable.text("axis"), name]
    found = (role for clue in clues for role in ROLES if re.fullmatch(ROLES[role], clue.lower()))
    return next(found, None)


def along(file: File, dimension: str) -> list[Variable]:
    """The numeric variables on this dimension alone."""
    return [v for v in file.variables.values() if v.is_numeric and list(v.sizes) == [dimension]]


def coordinate(file: File, dimension: str) -> Variable | None:
    """The one-dimensional variable that labels a dimension, if there is one."""
    found = along(file, dimension)
    named = [item for item in found if item.name == dimension]
    return next(iter(named or [item for item in found if role_of(item)]), None)


def dimension_role(file: File, dimension: str) -> str | None:
    role = role_of(coordinate(file, dimension), dimension)
    is_dated = any(" since " in item.unit for item in along(file, dimension))
    return "time" if role is None and is_dated else role


def is_pyqg(file: File) -> bool:
    return any(name.startswith("pyqg") for name in file.attributes)


def is_periodic(file: File) -> bool:
    return file.text("periodic").lower() in ("1", "1.0", "true", "yes") or is_pyqg(file)


@functools.cache
def unit_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def unit_size(unit: str, si_unit: str) -> float | None:
    """How many `si_unit` make one `unit`; None if it is not of that kind.

    The usual spellings are known without pint, which is slow to start.
    """
    if (key := unit_key(unit)) in COMMON_UNITS[si_unit]:
        return COMMON_UNITS[si_unit][key]
    # A factor, then names with one-digit powers. pint would work out any sum that it was given.
    parts = re.fullmatch(r"(\d[\d.]*(?:e[-+]?\d+)?)?[ *]*(\D.*)", unit.lower().replace("**", "^"))
    if not parts or not re.fullmatch(r"([a-z_]+(\^?-?\d)?([ ./*]+|$))+", parts[2]):
        return None
    spelt = re.sub(r"\^?(-?\d)", r"**\1", parts[2].replace(".", " "))
    try:
        return float(parts[1] or 1) * float(unit_registry().Quantity(1.0, spelt).m_as(si_unit))
    except Exception:  # pint's parser fails in many ways, and each means the same here.
        return None


def factor(variable: Variable, si_unit: str) -> float:
    """What turns a variable into `si_unit`. One without a unit is in SI already."""
    size = unit_size(variable.unit, si_unit) if variable.unit else 1.0
    if not size:
        raise InputError(
            f"{variable.file.label}: '{variable.name}' has the unit '{variable.unit}'. "
            f"Convert it to {si_unit.replace('**', '')}."
        )
    return size
