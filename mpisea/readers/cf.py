"""Tells what a coordinate is, and what a unit is worth, by CF conventions and by common names."""

import functools
import re
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.units import AREA, DURATION, LENGTH, SPEED, per_time, unit_key
from mpisea.readers import models
from mpisea.readers.files import File, Variable

ROLES = {
    "lon": r"(geo|[tuvpqx])?lon(g|gitude|s)?(_\w+|\dd)?|deg_?e(ast)?",
    "lat": r"(geo|[tuvpqx])?lat(itude|s)?(_\w+|\dd)?|deg_?n(orth)?",
    "x": r"x|x_?([cfghqtuv]|rho)|n?i|nx|rlon|easting|grid_longitude"
    r"|(projection|plane)_x_coordinate",
    "y": r"y|y_?([cfghqtuv]|rho)|n?j|ny|rlat|northing|grid_latitude"
    r"|(projection|plane)_y_coordinate",
    "time": r"t|time\w*|\w+_time|date|\w+ since .*",
    "level": r"z|z_?([cfltu]|\d+)|k|depth\w*|\w+_depth|n?lev(el)?s?|layer|height\w*"
    r"|altitude|sigma\w*|ocean_\w+_coordinate\w*|model_level_number",
    "member": r"realization|(ensemble_?)?members?(_id)?|ens(emble)?|number",
}
"""CF's words and the usual names, in lower case. The files of `models/` add their own `axes`."""
COMMON_UNITS = {"m": LENGTH, "m/s": SPEED, "m**2/s": per_time(AREA), "s": DURATION}


@functools.lru_cache(maxsize=4096)
def _role_by_word(word: str) -> str | None:
    """The role that a name, a standard name or a unit stands for, if any."""
    for names in (ROLES, *models.facts("axes")):
        for role, pattern in names.items():
            if re.fullmatch(pattern, word.lower()):
                return role
    return None


def role_of(variable: Variable | None, name: str = "") -> str | None:
    """Which of `ROLES` a coordinate or a bare dimension has: by its unit first, its name last."""
    if variable is None:
        return _role_by_word(name)
    unit = re.sub(r"degrees?[ _]?", "deg_", variable.unit.lower())
    if unit == "deg_" and variable.is_listed("angular_axes"):
        return "lon" if _role_by_word(variable.name) == "x" else "lat"
    # A unit of one letter is no name: K is kelvin, and not the index of a level.
    if len(unit) == 1 or variable.standard_name.startswith("grid_l"):
        unit = ""
    vertical = "z" if variable.text("positive").lower() in ("up", "down") else ""
    clues = [unit, variable.standard_name, vertical, variable.name, variable.text("axis"), name]
    return next(filter(None, map(_role_by_word, clues)), None)


def along(file: File, dimension: str) -> list[Variable]:
    """The numeric variables on this dimension alone."""
    return [v for v in file.variables.values() if v.is_numeric and list(v.sizes) == [dimension]]


def coordinate(file: File, dimension: str) -> Variable | None:
    """The one-dimensional variable that labels a dimension, if there is one."""
    found = along(file, dimension)
    named = [item for item in found if item.name == dimension]
    return next(iter(named or [item for item in found if role_of(item)]), None)


def dimension_role(file: File, dimension: str) -> str | None:
    """Which of `ROLES` a dimension has, by its coordinate, its name or any dates along it."""
    role = role_of(coordinate(file, dimension), dimension)
    is_dated = any(" since " in item.unit for item in along(file, dimension))
    return "time" if role is None and is_dated else role


def is_periodic(file: File) -> bool:
    is_declared = file.text("periodic").lower() in ("1", "1.0", "true", "yes")
    return is_declared or any(models.facts("is_periodic", file.models))


def merged_dimension(variable: Variable) -> str | None:
    """Its dimension of versions, of which only one has values at each time, if it has one."""
    return next((name for name in variable.sizes if models.lists("merged_dimension", name)), None)


@functools.cache
def _unit_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def unit_size(unit: str, si_unit: str) -> float | None:
    """How many `si_unit` make one `unit`; None if it is not of that kind.

    The usual spellings are known without pint, which is slow to start.
    """
    key = unit_key(unit)
    if key in COMMON_UNITS[si_unit]:
        return COMMON_UNITS[si_unit][key]
    # A factor, then names with one-digit powers. pint would work out any sum that it was given.
    parts = re.fullmatch(r"(\d[\d.]*(?:e[-+]?\d+)?)?[ *]*(\D.*)", unit.lower().replace("**", "^"))
    if not parts or not re.fullmatch(r"([a-z_]+(\^?-?\d)?([ ./*]+|$))+", parts[2]):
        return None
    spelt = re.sub(r"\^?(-?\d)", r"**\1", parts[2].replace(".", " "))
    try:
        return float(parts[1] or 1) * float(_unit_registry().Quantity(1.0, spelt).m_as(si_unit))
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
