"""Finds the currents and their axes in a netCDF file, by CF conventions and by common names."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError, suggest
from mpisea.common.units import Units, unit_key

# For each kind of variable: a pattern for its standard name, and its usual names.
KINDS = {
    "u": (r"eastward_sea_water_velocity|sea_water_x_velocity", "u uo ugos ugosa uvel water_u ug"),
    "v": (r"northward_sea_water_velocity|sea_water_y_velocity", "v vo vgos vgosa vvel water_v vg"),
    "psi": (r"^stream_?function$", "psi streamfunction stream_function"),
    "ssh": (r"^sea_surface_(height|elevation)\w*$", "ssh adt zos dot eta zeta sla ssha surf_el"),
}
ANOMALY = re.compile(r"assuming_sea_level|above_(mean_)?sea_level|anomaly|^(sla|ssha|[uv]gosa) ")
AXES = {
    "lon": r"longitude|lon|nav_lon|deg_?e(ast)?",
    "lat": r"latitude|lat|nav_lat|deg_?n(orth)?",
    "x": r"x|xc|projection_x_coordinate|easting",
    "y": r"y|yc|projection_y_coordinate|northing",
    "time": r"t|time\w*|\w+_time|date|\w+ since .*",
    "depth": r"z|depth\w*|lev|level|layer",
}


@dataclass(frozen=True)
class Request:
    """Which part of which file to read. Fields are named as the options are."""

    flow: str
    u_variable: str | None = None
    v_variable: str | None = None
    ssh_variable: str | None = None
    time: str | None = None
    depth: float | None = None
    region: tuple[float, ...] | None = None
    coriolis: float | None = None
    start_time: str | None = None
    snapshot_hours: float | None = None
    days: float | None = None
    """How long the field must last. None asks for one snapshot."""


def attribute(item: Any, *names: str) -> str:
    """An attribute in any letter case; empty if there is none."""
    found = (item.getncattr(key) for key in item.ncattrs() if key.lower() in names)
    return str(next(found, "")).strip()


def unit_of(variable: Any) -> str:
    return attribute(variable, "units", "unit")


def factor(variable: Any, units: Units, path: str) -> float:
    """What turns a variable into SI. One without a unit is in SI already."""
    unit = unit_of(variable)
    if unit and unit_key(unit) not in units:
        raise InputError(
            f"{path}: '{variable.name}' has the unit '{unit}'. "
            f"Convert it to one of {', '.join(units)}."
        )
    return units[unit_key(unit)] if unit else 1.0


def values_of(variable: Any, index: Any = ...) -> np.ndarray:
    """Unpacked values, with NaN for masked ones."""
    return np.ma.filled(np.ma.masked_invalid(np.ma.asarray(variable[index], float)), np.nan)


def is_pyqg(file: Any) -> bool:
    return any(name.startswith("pyqg") for name in file.ncattrs())


def role(variable: Any, name: str) -> str | None:
    """Which axis a coordinate is, by its unit first and its name last."""
    clues = [name]
    if variable is not None:
        unit = unit_of(variable).replace("degrees", "deg").replace("degree", "deg")
        clues = [unit, attribute(variable, "standard_name"), name, attribute(variable, "axis")]
    matches = (kind for clue in clues for kind in AXES if re.fullmatch(AXES[kind], clue.lower()))
    return next(matches, None)


def coordinate(file: Any, dimension: str) -> Any:
    """The one-dimensional variable that labels a dimension, if there is one."""
    along = [item for item in file.variables.values() if item.dimensions == (dimension,)]
    named = [item for item in along if item.name == dimension]
    return next(iter(named or [item for item in along if role(item, item.name)]), None)


def candidates(file: Any, kind: str) -> list[str]:
    """Variables that may be of a kind. Anomalies count only where there is nothing else."""
    pattern, names = KINDS[kind]
    standard = {
        name: attribute(item, "standard_name").lower()
        for name, item in file.variables.items()
        if item.ndim >= 2
    }
    found = [
        name
        for name, words in standard.items()
        if (" " not in words and re.search(pattern, words))
        or (name.lower() in names.split() and not re.search("ice|wind", words))
    ]
    whole = [name for name in found if not ANOMALY.search(f"{name.lower()} {standard[name]}")]
    return whole or found


def choose_variables(file: Any, request: Request, periodic: bool) -> dict[str, str]:
    """The variables to read, by kind: u and v, or psi, or ssh."""
    named = {"u": request.u_variable, "v": request.v_variable, "ssh": request.ssh_variable}
    chosen = {kind: name for kind, name in named.items() if name}
    fields = [name for name, item in file.variables.items() if item.ndim >= 2]
    cure = "Name them with --u-variable and --v-variable, or with --ssh-variable."
    if chosen and set(chosen) not in ({"u", "v"}, {"ssh"}):
        raise InputError("Give both --u-variable and --v-variable, or --ssh-variable alone.")
    for name in chosen.values():
        if name not in fields:
            hint = suggest(name, fields) or f" It has: {', '.join(fields)}."
            raise InputError(f"{request.flow} has no field '{name}'.{hint}")
    if chosen:
        return chosen
    for kinds in [("psi",)] * periodic + [("u", "v"), ("psi",), ("ssh",)]:
        found = {kind: candidates(file, kind) for kind in kinds}
        if all(len(names) == 1 for names in found.values()):
            return {kind: names[0] for kind, names in found.items()}
        if all(found.values()):
            listing = "; ".join(f"{kind}: {', '.join(names)}" for kind, names in found.items())
            raise InputError(f"{request.flow} has several candidates ({listing}). {cure}")
    raise InputError(
        f"{request.flow} has no psi, velocities or sea surface height that can be recognised "
        f"among its fields ({', '.join(fields) or 'none'}). {cure}"
    )


def dimension_roles(file: Any, variable: Any, path: str) -> dict[str, str]:
    """A variable's dimensions by role. Those of length 1 need none."""
    roles: dict[str, str] = {}
    for name, size in zip(variable.dimensions, variable.shape, strict=True):
        kind = role(coordinate(file, name), name)
        if kind and kind not in roles:
            roles[kind] = name
        elif size != 1:
            raise InputError(
                f"{path}: cannot tell what the dimension '{name}' of '{variable.name}' is. "
                "Give it a coordinate variable with a CF standard_name; regrid a curvilinear grid."
            )
    plane = ("lon", "lat") if "lon" in roles else ("x", "y")
    if not all(kind in roles and coordinate(file, roles[kind]) is not None for kind in plane):
        raise InputError(
            f"{path}: '{variable.name}' needs one-dimensional coordinates x and y, or longitude "
            "and latitude. Add them; regrid a curvilinear grid."
        )
    return roles
