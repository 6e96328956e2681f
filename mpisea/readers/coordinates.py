"""Finds the variables that give a field's places: its axes, or its longitudes and latitudes."""

import re
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, models
from mpisea.readers.clocks import time_dimensions
from mpisea.readers.files import Files, Variable
from mpisea.readers.variables import refuse_meshes

POINT_NAMES = {"u": r"(_|glam)u$|^u_?lon|^xu$", "v": r"(_|glam)v$|^v_?lon|^xv$"}
CENTRE_NAME = r"(_|glam)(t|rho)$|^[tp]lon|^xc$|^(geo|nav_)?lon(gitude)?$"
LATITUDE_SPELLINGS = {
    "longitude": "latitude",
    "long": "lat",
    "lon": "lat",
    "glam": "gphi",
    "x": "y",
}
LEAST_METRES = 5000.0
"""An axis with no unit that spans less than this may as well be in km, or an index."""


def horizontal_dimensions(files: Files, variable: Variable) -> tuple[str, str]:
    """The dimensions of a variable's rows and columns. Where names do not tell, x is the last."""
    roles = {name: cf.dimension_role(variable.file, name) for name in variable.sizes}
    rows = [name for name, role in roles.items() if role in ("y", "lat")]
    columns = [name for name, role in roles.items() if role in ("x", "lon")]
    if {"face", "tile"} & set(variable.long_dimensions):
        raise InputError(
            f"{files.label} holds several faces of a cubed or LLC grid. Select one, such as the "
            "Arctic cap, or interpolate them to longitude and latitude."
        )
    if len(rows) == len(columns) == 1:
        return rows[0], columns[0]
    refuse_meshes(files, [variable])
    free = [n for n in variable.long_dimensions if roles[n] not in ("time", "level", "member")]
    free = [name for name in free if name not in time_dimensions(variable)]
    if len(free) < 2:
        raise InputError(f"{files.label}: '{variable.name}' is not on a horizontal grid. Check it.")
    return (free[-1], free[-2]) if free[-2] in columns or free[-1] in rows else (free[-2], free[-1])


def plane_in(other: Variable, variable: Variable, plane: tuple[str, str]) -> tuple[str, ...] | None:
    """The dimensions of `other` that match a variable's rows and columns, if it has such.

    Another file may call them by other names, as may a stand-in for the centres of the cells.
    """
    if all(other.sizes.get(name) == variable.sizes[name] for name in plane):
        return plane
    last = other.long_dimensions[-2:]
    same_shape = [other.sizes[name] for name in last] == [variable.sizes[name] for name in plane]
    # One name in common shows that the other name is another point of the same cell.
    is_foreign = not set(plane) & set(last) and not any(
        set(plane) <= set(item.sizes) for item in other.file.variables.values()
    )
    is_stand_in = variable.file.variables.get(variable.name) is not variable
    if not same_shape or not (is_foreign or is_stand_in):
        return None
    return last if is_stand_in or not axes_differ(other, last, variable, plane) else None


def axes_differ(
    other: Variable, other_plane: tuple[str, ...], variable: Variable, plane: tuple[str, str]
) -> bool:
    """Whether two files' axes in degrees show other points, as of a cell's centre and its face."""
    for other_name, name in zip(other_plane, plane, strict=True):
        theirs = cf.coordinate(other.file, other_name)
        ours = cf.coordinate(variable.file, name)
        if theirs and ours and {cf.role_of(theirs), cf.role_of(ours)} in ({"lon"}, {"lat"}):
            quarter_step = abs(np.diff(ours.flat())).min() / 4
            if not np.allclose(theirs.flat(), ours.flat(), rtol=0, atol=quarter_step):
                return True
    return False


def fields_with_role(
    files: Files, variable: Variable, plane: tuple[str, str], role: str
) -> list[Variable]:
    """The two-dimensional coordinates of this role that have a variable's shape."""
    return [
        item
        for item in files.variables(variable.file)
        if item.is_numeric
        and plane_in(item, variable, plane)
        and all(cf.dimension_role(item.file, n) == "time" for n in item.long_dimensions[:-2])
        and cf.role_of(item) == role
    ]


def coordinate_pair(
    files: Files, variable: Variable, plane: tuple[str, str], kind: str, roles: tuple[str, str]
) -> tuple[Variable, Variable] | None:
    """A variable's two-dimensional x and y, or longitude and latitude."""
    firsts, seconds = (fields_with_role(files, variable, plane, role) for role in roles)
    if not firsts or not seconds:
        return None
    listed = variable.text("coordinates").split()
    own_point = POINT_NAMES.get(kind, CENTRE_NAME)
    firsts = (
        [item for item in firsts if item.name in listed and item.file is variable.file]
        or [item for item in firsts if re.search(own_point, item.name.lower())]
        or [item for item in firsts if item.name in listed]
        # On a B grid, v lies at the points of u.
        or [item for item in firsts if item.name.lower().startswith("ulon")]
        or [item for item in firsts if item.file is variable.file]
        or firsts
    )
    spelt = {firsts[0].name.lower().replace(a, b, 1) for a, b in LATITUDE_SPELLINGS.items()}
    seconds = (
        [item for item in seconds if item.name.lower() in spelt]
        or [item for item in seconds if item.name in listed]
        or seconds
    )
    if len(firsts) > 1 or len(seconds) > 1:
        names = ", ".join(item.name for item in firsts + seconds)
        raise InputError(
            f"{files.label}: the places of '{variable.name}' may be any of {names}. "
            "Name two of them in its attribute 'coordinates'."
        )
    return firsts[0], seconds[0]


def degrees_beside(x_axis: Variable, y_axis: Variable) -> tuple[Variable, Variable] | None:
    """One-dimensional longitudes and latitudes that go with axes of indices or lengths."""
    lon, lat = (
        [
            item
            for item in cf.along(axis.file, next(iter(axis.sizes)))
            if cf.role_of(item) == role != cf.role_of(axis)
        ]
        for axis, role in ((x_axis, "lon"), (y_axis, "lat"))
    )
    return (lon[0], lat[0]) if len(lon) == len(lat) == 1 else None


def read_like(other: Variable, variable: Variable, plane: tuple[str, str]) -> np.ndarray:
    return other.read(plane_in(other, variable, plane) or plane)


def degrees_in(variable: Variable) -> float:
    return 180 / np.pi if variable.unit.lower().startswith("rad") else 1.0


def axis_of(files: Files, variable: Variable, dimension: str) -> Variable | None:
    """A dimension's coordinate, which may be in a grid file."""
    found = (cf.coordinate(file, dimension) for file in [variable.file, *files.members])
    return next((v for v in found if v and v.sizes[dimension] == variable.sizes[dimension]), None)


def axis_values(axis: Variable) -> np.ndarray:
    points = axis.flat()
    if not np.isfinite(points).all() or (np.diff(points) == 0).any():
        raise InputError(f"{axis.file.label}: '{axis.name}' has gaps or repeats. Mend it.")
    return points


def metres_in(axis: Variable) -> float | None:
    """The unit (m) of an axis of lengths; None if it may hold indices or degrees."""
    if axis.is_listed("metric_axes") and not axis.unit.startswith("deg"):
        return (cf.unit_size(axis.unit, "m") if axis.unit else None) or 1.0
    if not axis.unit:
        return 1.0 if np.ptp(axis.flat()) >= LEAST_METRES else None
    is_length = not re.match("deg|rad|point", axis.unit.lower())
    return cf.unit_size(axis.unit, "m") if is_length else None


class GridFile(NamedTuple):
    """What holds the true places, for which axes in degrees may only stand in."""

    words: str
    can_be_true: bool
    """Whether the axes are those of a model in which they can be true."""
    is_named: bool
    """Whether the field names coordinates that its file lacks."""
    says_nominal: bool


def grid_file_wanted(variable: Variable, x_axis: Variable) -> GridFile | None:
    """None if nothing casts doubt on axes in degrees."""
    label = f"{x_axis.name} {x_axis.text('long_name').lower()} "
    absent = [
        name
        for name in variable.text("coordinates").split()
        if name not in variable.file.variables and re.match(r"geolon|nav_lon|[tu]lon", name.lower())
    ]
    for nominal in models.facts("nominal_axes"):
        if re.fullmatch(nominal.label, label):
            return GridFile(nominal.grid_file, True, bool(absent), "nominal" in label)
    return GridFile(f"the grid file with {absent[0]}", False, True, False) if absent else None


def has_rotated_pole(files: Files, variable: Variable) -> bool:
    """Whether anything hints that axes in degrees are not true longitude and latitude."""
    holders = [item for item in files.variables(variable.file) if not item.long_dimensions]
    texts = [str(value) for holder in holders for value in holder.attributes.values()]
    texts += [variable.text("grid_mapping"), variable.file.text("proj4", "proj4_string")]
    return any(re.search(r"rotated_|ob_tran|pole rotation", text, re.I) for text in texts)
