"""Finds where a variable's points are: on axes in degrees or metres, or on a curvilinear grid."""

import re
from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf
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
MOST_DISTORTION = 0.005
"""A file's map is kept if its scales along x and along y differ by less than this share."""
TRIPOLAR_LATITUDE = 64.0
MOST_LONGITUDE = 1440.0
"""HYCOM's longitudes run on past two turns."""


@dataclass(frozen=True)
class Places:
    """The points of a grid."""

    dimensions: tuple[str, str]
    """Of the rows, and of the columns."""
    x: np.ndarray
    y: np.ndarray
    """Two axes; or two arrays on (row, column), with NaN where a point's place is unknown."""
    geographic: bool
    """Whether x and y are longitude and latitude in degrees. Else they are metres."""
    projection: str = ""
    """The conformal map of axes in metres, if they lie on one."""
    latitude: np.ndarray | None = None
    """On (row, column), for axes in metres that lie on no map."""
    senses: tuple[int, int] | None = None
    """Of a curvilinear grid: 1 or -1 as its own x and y rise or fall with the index, if known."""
    words: str = ""

    @property
    def curvilinear(self) -> bool:
        return self.x.ndim == 2

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.shape[0], self.x.shape[-1]

    def mesh(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y on (row, column)."""
        x, y = np.broadcast_arrays(self.x, self.y if self.curvilinear else self.y[:, None])
        return x, y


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
    is_foreign = not any(set(plane) <= set(item.sizes) for item in other.file.variables.values())
    is_stand_in = variable.file.variables.get(variable.name) is not variable
    return last if same_shape and (is_foreign or is_stand_in) else None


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


def read_like(other: Variable, variable: Variable, plane: tuple[str, str]) -> np.ndarray:
    return other.read(plane_in(other, variable, plane) or plane)


def degrees_in(variable: Variable) -> float:
    return 180 / np.pi if variable.unit.lower().startswith("rad") else 1.0


def as_axes(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two axes, if two-dimensional coordinates only repeat those; else the same coordinates."""
    if np.ptp(x, axis=0).max() < 1e-5 and np.ptp(y, axis=1).max() < 1e-5:
        return x[0], y[:, 0]
    return x, y


def without_placeholders(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Models that skip blocks of land leave one number there, such as 0 or -1. It becomes NaN."""
    unknown = (
        ~(abs(lat) <= 90.001)
        | ~(abs(lon) <= MOST_LONGITUDE)
        | ((lon == lat) & np.isin(lon, (0, -1)))
    )
    repeats = (np.diff(lon) == 0) & (np.diff(lat) == 0)
    unknown[:, 1:] |= repeats
    unknown[:, :-1] |= repeats
    return np.where(unknown, np.nan, (lon + 180) % 360 - 180), np.where(unknown, np.nan, lat)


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
    if cf.is_pyqg(axis.file):
        return 1.0
    if not axis.unit:
        return 1.0 if np.ptp(axis.flat()) >= 5000 else None
    is_length = not re.match("deg|rad|point", axis.unit.lower())
    return cf.unit_size(axis.unit, "m") if is_length else None


def check_not_nominal(variable: Variable, x: Variable, y: Variable) -> None:
    """Refuse axes in degrees that only stand in for places kept elsewhere."""
    absent = [
        name
        for name in variable.text("coordinates").split()
        if re.match(r"geolon|nav_lon|[tu]lon", name.lower()) and name not in variable.file.variables
    ]
    may_be_tripolar = np.ptp(x.flat()) > 350 and y.flat().max() > TRIPOLAR_LATITUDE
    if absent or ("nominal" in x.text("long_name").lower() and may_be_tripolar):
        raise InputError(
            f"{variable.file.label}: '{x.name}' and '{y.name}' are only nominal. Give the grid "
            f"file with the true places ({absent[0] if absent else 'geolon'}) too."
        )


def has_rotated_pole(files: Files, variable: Variable) -> bool:
    """Whether anything hints that axes in degrees are not true longitude and latitude."""
    holders = [item for item in files.variables(variable.file) if not item.long_dimensions]
    texts = [str(value) for holder in holders for value in holder.attributes.values()]
    texts += [variable.text("grid_mapping"), variable.file.text("proj4", "proj4_string")]
    return any(re.search(r"rotated_|ob_tran|pole rotation", text, re.I) for text in texts)


def places_on_map(
    files: Files, variable: Variable, axes: tuple[Variable, Variable], given: Places | None
) -> Places | None:
    """Places from axes and their map. None if they tell nothing, or are at odds with `given`."""
    plane = next(iter(axes[1].sizes)), next(iter(axes[0].sizes))
    x, y = (axis.flat() for axis in axes)
    units = [metres_in(axis) for axis in axes]
    is_bare = not variable.text("grid_mapping") and not any(
        re.search("proj|crs|epsg|srid|spatial_ref|grid_mapping", name)
        for holder in (variable.file, *files.variables())
        for name in holder.attributes
    )
    if units[0] and units[1]:
        x, y = axis_values(axes[0]) * units[0], axis_values(axes[1]) * units[1]
    plain = Places(plane, x, y, False, words=f"'{axes[0].name}' and '{axes[1].name}' in metres")
    if cf.role_of(axes[0]) == "lon" and not any(units) and not has_rotated_pole(files, variable):
        return None
    if is_bare and not (given and all(units)):
        return plain if all(units) else None

    from mpisea.readers import grid_mapping, maps

    rows, columns = (np.linspace(0, v.size - 1, 12).astype(int) for v in (y, x))
    cell = float(abs(np.diff(x)).mean()) * (1 if all(units) else 111e3)
    mesh_x, mesh_y = np.meshgrid(x[columns], y[rows])
    sample = grid_mapping.Sample(mesh_x.ravel(), mesh_y.ravel(), max(0.05 * cell, 20.0))
    if given:
        lon, lat = (values[np.ix_(rows, columns)].ravel() for values in given.mesh())
        known = np.isfinite(lon)
        if known.sum() < 4:
            return None
        sample = grid_mapping.Sample(
            sample.x[known], sample.y[known], sample.tolerance, lon[known], lat[known]
        )
    mapping = grid_mapping.mapping_variable(files, variable, [axis.name for axis in axes])
    projection = grid_mapping.choose_map(variable, mapping, units[0] or 1.0, sample)
    is_rotated = "ob_tran" in projection
    if not projection or not (is_rotated or all(units)):
        return plain if all(units) and not given else None
    if not is_rotated and maps.distortion(projection, sample.x, sample.y) < MOST_DISTORTION:
        words = plain.words + (f", as {given.words} place them" if given else "")
        return Places(plane, x, y, False, projection, words=words)
    lon, lat = grid_mapping.unproject(projection, *np.meshgrid(x, y))
    words = "a rotated pole" if is_rotated else f"a map that is not conformal ({projection})"
    senses = int(np.sign(x[1] - x[0])), int(np.sign(y[1] - y[0]))
    return Places(plane, *without_placeholders(lon, lat), True, senses=senses, words=words)


def find_places(files: Files, variable: Variable, kind: str) -> Places | None:
    """Where a variable of a kind (u, v, psi or ssh) lies; None if the files do not say."""
    plane = horizontal_dimensions(files, variable)
    y_axis, x_axis = (axis_of(files, variable, name) for name in plane)
    if min(variable.sizes[name] for name in plane) < 2:
        raise InputError(f"{files.label}: '{variable.name}' is one line of points, not a field.")
    given, senses = None, None
    if x_axis and y_axis and all(metres_in(axis) for axis in (x_axis, y_axis)):
        x_sense, y_sense = (int(np.sign(np.diff(axis.flat())[0])) for axis in (x_axis, y_axis))
        senses = x_sense, y_sense
    pair = coordinate_pair(files, variable, plane, kind, ("lon", "lat"))
    if pair and not cf.is_periodic(variable.file):
        lon, lat = as_axes(*(read_like(item, variable, plane) * degrees_in(item) for item in pair))
        words = f"'{pair[0].name}' and '{pair[1].name}'"
        if lon.ndim == 2:
            lon, lat = without_placeholders(lon, lat)
        if np.isfinite(lon).any() and np.nanmax(abs(lat)) <= 90.001 and np.ptp(lon) != 0:
            given = Places(plane, lon, lat, True, senses=senses, words=words)
    if x_axis and y_axis:
        on_map = places_on_map(files, variable, (x_axis, y_axis), given)
        if on_map and not on_map.geographic and not on_map.projection:
            latitudes = fields_with_role(files, variable, plane, "lat")
            latitude = read_like(latitudes[0], variable, plane) if latitudes else None
            return Places(plane, on_map.x, on_map.y, False, latitude=latitude, words=on_map.words)
        if on_map:
            return on_map
        if not given and (cf.role_of(x_axis), cf.role_of(y_axis)) == ("lon", "lat"):
            check_not_nominal(variable, x_axis, y_axis)
            lon, lat = (axis_values(axis) * degrees_in(axis) for axis in (x_axis, y_axis))
            if abs(lat).max() > 90.001:
                raise InputError(f"{files.label} has latitudes beyond 90°. Check its axes.")
            return Places(plane, lon, lat, True, words=f"'{x_axis.name}' and '{y_axis.name}'")
    if not given and (pair := coordinate_pair(files, variable, plane, kind, ("x", "y"))):
        x_unit, y_unit = (metres_in(item) for item in pair)
        if x_unit and y_unit:
            x, y = (read_like(item, variable, plane) for item in pair)
            words = f"'{pair[0].name}' and '{pair[1].name}' in metres"
            return Places(plane, *as_axes(x * x_unit, y * y_unit), False, words=words)
    return given


def no_places(files: Files, variable: Variable) -> InputError:
    """The refusal of a variable that `find_places` cannot place."""
    axis = axis_of(files, variable, horizontal_dimensions(files, variable)[1])
    problem = "it has no coordinates"
    if axis and axis.unit:
        problem = f"'{axis.name}' has the unit '{axis.unit}', and no grid mapping explains it"
    elif axis:
        problem = f"'{axis.name}' may be m or km, or an index. Set its units"
    return InputError(
        f"{files.label}: cannot tell where '{variable.name}' lies: {problem}. If its longitudes "
        "and latitudes are in a grid file, give that file too."
    )
