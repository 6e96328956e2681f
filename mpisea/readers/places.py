"""Finds where a variable's points are: on axes in degrees or metres, or on a curvilinear grid.

`find_places` is the way in. The functions before `Places` find the variables that may hold the
coordinates, and those after it decide which of them to believe.
"""

import dataclasses
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, models
from mpisea.readers.clocks import time_dimensions
from mpisea.readers.files import Files, Variable
from mpisea.readers.notes import NO_NOTES, Notes, assumed, failed_check
from mpisea.readers.projection import distortion
from mpisea.readers.variables import refuse_meshes

POINT_NAMES = {"u": r"(_|glam)u$|^u_?lon|^xu$", "v": r"(_|glam)v$|^v_?lon|^xv$"}
"""The names of the longitudes at the points of u and of v."""
CENTRE_NAME = r"(_|glam)(t|rho)$|^[tp]lon|^xc$|^(geo|nav_)?lon(gitude)?$"
"""The names of the longitudes at the cells' centres."""
LATITUDE_SPELLINGS = {
    "longitude": "latitude",
    "long": "lat",
    "lon": "lat",
    "glam": "gphi",
    "x": "y",
}
"""How the name of a longitude, or of x, turns into that of its partner."""
LEAST_METRES = 5000.0
"""An axis with no unit that spans less than this may as well be in km, or an index."""
MOST_DISTORTION = 0.005
"""A file's map is kept if its scales along x and along y differ by less than this share."""
MOST_LONGITUDE = 1440.0
"""HYCOM's longitudes run on past two turns."""
TRIPOLAR_LATITUDE = 64.0
"""North of about this, a global model's grid leaves the parallels."""
MOST_UNEVENNESS = 0.05
"""An even axis strays from a straight line by less than this share of a step. Longitudes in
single precision stray far less."""
MOST_LATITUDE = 90.001
"""Rounding may put a pole slightly beyond 90°."""
SAME_COORDINATE = 1e-5
"""Coordinates that vary by less along a line, about a metre if they are degrees, only repeat an
axis."""
MAP_SAMPLE_LINES = 12
"""A map is compared with a file's own places on so many rows and columns."""
METRES_PER_DEGREE = 111e3
"""The length of a degree of a great circle, roughly."""
MAP_MISS_IN_CELLS = 0.05
"""A map fits if it misses no point by more than this share of a cell, or `MAP_MISS_IN_METRES`."""
MAP_MISS_IN_METRES = 20.0
"""Any map may miss by so much, which allows for degrees that were rounded."""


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
    return last if is_stand_in or not _axes_differ(other, last, variable, plane) else None


def _axes_differ(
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


def _fields_with_role(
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


def _coordinate_pair(
    files: Files, variable: Variable, plane: tuple[str, str], kind: str, roles: tuple[str, str]
) -> tuple[Variable, Variable] | None:
    """A variable's two-dimensional x and y, or longitude and latitude."""
    firsts, seconds = (_fields_with_role(files, variable, plane, role) for role in roles)
    if not firsts or not seconds:
        return None
    listed = variable.text("coordinates").split()
    own_point = POINT_NAMES.get(kind, CENTRE_NAME)
    # The first of these clues that picks out any candidate decides.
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


def _degrees_beside(x_axis: Variable, y_axis: Variable) -> tuple[Variable, Variable] | None:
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


def _read_like(other: Variable, variable: Variable, plane: tuple[str, str]) -> np.ndarray:
    """The values of `other` on a variable's (row, column)."""
    return other.read(plane_in(other, variable, plane) or plane)


def _degrees_in(variable: Variable) -> float:
    """How many degrees make the unit of an angle."""
    return 180 / np.pi if variable.unit.lower().startswith("rad") else 1.0


def axis_of(files: Files, variable: Variable, dimension: str) -> Variable | None:
    """A dimension's coordinate, which may be in a grid file."""
    found = (cf.coordinate(file, dimension) for file in [variable.file, *files.members])
    return next((v for v in found if v and v.sizes[dimension] == variable.sizes[dimension]), None)


def _axis_values(axis: Variable) -> np.ndarray:
    """The values of an axis, which must be finite and must not repeat."""
    points = axis.flat()
    if not np.isfinite(points).all() or (np.diff(points) == 0).any():
        raise InputError(f"{axis.file.label}: '{axis.name}' has gaps or repeats. Mend it.")
    return points


def _metres_in(axis: Variable) -> float | None:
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


def _grid_file_wanted(variable: Variable, x_axis: Variable) -> GridFile | None:
    """The grid file that axes in degrees may only stand in for; None if nothing casts doubt on
    them."""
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


def _has_rotated_pole(files: Files, variable: Variable) -> bool:
    """Whether anything hints that axes in degrees are not true longitude and latitude."""
    holders = [item for item in files.variables(variable.file) if not item.long_dimensions]
    texts = [str(value) for holder in holders for value in holder.attributes.values()]
    texts += [variable.text("grid_mapping"), variable.file.text("proj4", "proj4_string")]
    return any(re.search(r"rotated_|ob_tran|pole rotation", text, re.I) for text in texts)


@dataclass(frozen=True)
class Places:
    """The points of a grid."""

    dimensions: tuple[str, str]
    """The names of the dimensions of the rows and of the columns."""
    x: np.ndarray
    y: np.ndarray
    """Two axes; or two arrays on (row, column), with NaN where a point's place is unknown."""
    geographic: bool
    """Whether x and y are longitude and latitude in degrees. Else they are metres."""
    projection: str = ""
    """The conformal map of axes in metres, if they lie on one."""
    latitude: np.ndarray | None = None
    """The latitudes on (row, column), for axes in metres that lie on no map."""
    senses: tuple[int, int] | None = None
    """Whether a curvilinear grid's own x and y rise (1) or fall (-1) with the index, if known."""
    own_axes: tuple[np.ndarray, np.ndarray] | None = None
    """x and y (m) of the columns and rows, of geographic places whose file has such axes too."""
    words: str = ""
    notes: Notes = NO_NOTES
    grid_file: GridFile | None = None
    """What holds the true places, for axes in degrees that may be only nominal."""

    @property
    def curvilinear(self) -> bool:
        return self.x.ndim == 2

    @property
    def is_on_earth(self) -> bool:
        """Whether the latitudes are known. Else the grid is a flat plane."""
        return self.geographic or bool(self.projection) or self.latitude is not None

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.shape[0], self.x.shape[-1]

    def mesh(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y on (row, column)."""
        x, y = np.broadcast_arrays(self.x, self.y if self.curvilinear else self.y[:, None])
        return x, y


def as_axes(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two axes, if two-dimensional coordinates only repeat those; else the same coordinates."""
    if np.ptp(x, axis=0).max() < SAME_COORDINATE and np.ptp(y, axis=1).max() < SAME_COORDINATE:
        return x[0], y[:, 0]
    return x, y


def without_placeholders(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes from -180 to 180 and latitudes, with NaN where a place is unknown.

    Models that skip blocks of land leave one number there, such as 0 or -1.
    """
    unknown = (
        ~(abs(lat) <= MOST_LATITUDE)
        | ~(abs(lon) <= MOST_LONGITUDE)
        | ((lon == lat) & np.isin(lon, (0, -1)))
    )
    repeats = (np.diff(lon) == 0) & (np.diff(lat) == 0)
    unknown[:, 1:] |= repeats
    unknown[:, :-1] |= repeats
    return np.where(unknown, np.nan, (lon + 180) % 360 - 180), np.where(unknown, np.nan, lat)


def _places_on_map(
    files: Files, variable: Variable, axes: tuple[Variable, Variable], given: Places | None
) -> Places | None:
    """Places from axes and their map. None if they tell nothing, or are at odds with `given`."""
    plane = next(iter(axes[1].sizes)), next(iter(axes[0].sizes))
    x, y = (axis.flat() for axis in axes)
    units = [_metres_in(axis) for axis in axes]
    is_bare = not variable.text("grid_mapping") and not any(
        re.search("proj|crs|epsg|srid|spatial_ref|grid_mapping", name)
        for holder in (variable.file, *files.variables())
        for name in holder.attributes
    )
    if units[0] and units[1]:
        x, y = _axis_values(axes[0]) * units[0], _axis_values(axes[1]) * units[1]
    named = f"'{axes[0].name}' and '{axes[1].name}'"
    notes = NO_NOTES
    if not axes[0].unit and not given and not cf.is_periodic(variable.file):
        notes = assumed(
            f"{named} are in metres", "Else set their 'units', or an ocean's --axis-unit"
        )
    plain = Places(plane, x, y, False, words=f"{named} in metres", notes=notes)
    if cf.role_of(axes[0]) == "lon" and not any(units) and not _has_rotated_pole(files, variable):
        return None
    if is_bare and not (given and all(units)):
        return plain if all(units) else None

    # This imports pyproj, which a file with no map need not wait for.
    from mpisea.readers import grid_mapping

    rows, columns = (np.linspace(0, v.size - 1, MAP_SAMPLE_LINES).astype(int) for v in (y, x))
    cell = float(abs(np.diff(x)).mean()) * (1 if all(units) else METRES_PER_DEGREE)
    mesh_x, mesh_y = np.meshgrid(x[columns], y[rows])
    tolerance = max(MAP_MISS_IN_CELLS * cell, MAP_MISS_IN_METRES)
    sample = grid_mapping.Sample(mesh_x.ravel(), mesh_y.ravel(), tolerance)
    if given:
        lon, lat = (values[np.ix_(rows, columns)].ravel() for values in given.mesh())
        known = np.isfinite(lon)
        if known.sum() < 4:
            return None
        sample = grid_mapping.Sample(
            sample.x[known], sample.y[known], sample.tolerance, lon[known], lat[known]
        )
    mapping = grid_mapping.mapping_variable(files, variable, [axis.name for axis in axes])
    projection = grid_mapping.choose_map(variable, mapping, units[0], sample)
    if variable.text("grid_mapping") and not mapping and not projection:
        what = (
            f"{named} lie on a flat plane, as the map '{variable.text('grid_mapping')}' is absent"
        )
        notes += assumed(what, "Else keep that variable in the file")
        plain = dataclasses.replace(plain, notes=notes)
    is_rotated = "ob_tran" in projection
    if not projection or not (is_rotated or all(units)):
        return plain if all(units) and not given else None
    if not is_rotated and distortion(projection, sample.x, sample.y) < MOST_DISTORTION:
        words = plain.words + (f", as {given.words} place them" if given else "")
        return Places(plane, x, y, False, projection, words=words, notes=notes)
    lon, lat = grid_mapping.unproject(projection, *np.meshgrid(x, y))
    words = "a rotated pole" if is_rotated else f"a map that is not conformal ({projection})"
    senses = int(np.sign(x[1] - x[0])), int(np.sign(y[1] - y[0]))
    lon, lat = without_placeholders(lon, lat)
    own_axes = None if is_rotated else (x, y)
    return Places(plane, lon, lat, True, senses=senses, own_axes=own_axes, words=words)


def _places_in_degrees(
    files: Files,
    variable: Variable,
    kind: str,
    plane: tuple[str, str],
    x_axis: Variable | None,
    y_axis: Variable | None,
) -> Places | None:
    """Places from longitudes and latitudes that are given beside the axes, if there are such."""
    senses = None
    own_axes = None
    if x_axis and y_axis:
        x_unit = _metres_in(x_axis)
        y_unit = _metres_in(y_axis)
        if x_unit and y_unit:
            own_axes = x_axis.flat() * x_unit, y_axis.flat() * y_unit
            x_sense, y_sense = (int(np.sign(axis[1] - axis[0])) for axis in own_axes)
            senses = x_sense, y_sense
    pair = _coordinate_pair(files, variable, plane, kind, ("lon", "lat"))
    if not pair and x_axis and y_axis:
        pair = _degrees_beside(x_axis, y_axis)
    if pair and not cf.is_periodic(variable.file):
        if len(pair[0].sizes) == 1:
            lon, lat = (item.flat() * _degrees_in(item) for item in pair)
        else:
            lon, lat = as_axes(*(_read_like(v, variable, plane) * _degrees_in(v) for v in pair))
        words = f"'{pair[0].name}' and '{pair[1].name}'"
        if lon.ndim == 2:
            lon, lat = without_placeholders(lon, lat)
        if np.isfinite(lon).any() and np.nanmax(abs(lat)) <= MOST_LATITUDE and np.ptp(lon) != 0:
            return Places(plane, lon, lat, True, senses=senses, own_axes=own_axes, words=words)
    return None


def find_places(files: Files, variable: Variable, kind: str) -> Places | None:
    """Where a variable of a kind (u, v, psi or ssh) lies; None if the files do not say.

    Axes on a map come first, unless the file's longitudes and latitudes belie them. Then come
    those degrees, then axes in degrees, and last two-dimensional x and y.
    """
    plane = horizontal_dimensions(files, variable)
    y_axis, x_axis = (axis_of(files, variable, name) for name in plane)
    if min(variable.sizes[name] for name in plane) < 2:
        raise InputError(f"{files.label}: '{variable.name}' is one line of points, not a field.")
    given = _places_in_degrees(files, variable, kind, plane, x_axis, y_axis)
    if x_axis and y_axis:
        on_map = _places_on_map(files, variable, (x_axis, y_axis), given)
        if on_map and not on_map.geographic and not on_map.projection:
            latitudes = _fields_with_role(files, variable, plane, "lat")
            latitude = _read_like(latitudes[0], variable, plane) if latitudes else None
            return dataclasses.replace(on_map, latitude=latitude)
        if on_map:
            return on_map
        if not given and (cf.role_of(x_axis), cf.role_of(y_axis)) == ("lon", "lat"):
            lon, lat = (_axis_values(axis) * _degrees_in(axis) for axis in (x_axis, y_axis))
            if abs(lat).max() > MOST_LATITUDE:
                raise InputError(f"{files.label} has latitudes beyond 90°. Check its axes.")
            words = f"'{x_axis.name}' and '{y_axis.name}'"
            grid_file = _grid_file_wanted(variable, x_axis)
            return Places(plane, lon, lat, True, words=words, grid_file=grid_file)
    if not given and (pair := _coordinate_pair(files, variable, plane, kind, ("x", "y"))):
        x_unit, y_unit = (_metres_in(item) for item in pair)
        if x_unit and y_unit:
            x, y = (_read_like(item, variable, plane) for item in pair)
            words = f"'{pair[0].name}' and '{pair[1].name}' in metres"
            return Places(plane, *as_axes(x * x_unit, y * y_unit), False, words=words)
    return given


def _is_evenly_spaced(axis: np.ndarray) -> bool:
    even, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
    return bool(abs(axis - even).max() < MOST_UNEVENNESS * abs(step))


def check_not_nominal(whole: Places, read: Places, label: str) -> Notes:
    """Warn of axes that may only stand in for the true places, where they are to be `read`.

    They are refused if the file itself points to other places, and these are likely to differ: in
    the far north, or on a grid that is turned on a map, which makes both axes uneven.
    """
    if whole.grid_file is None:
        return NO_NOTES
    grid_file, can_be_true, is_named, says_nominal = whole.grid_file
    is_even = _is_evenly_spaced(np.unwrap(whole.x, period=360))
    is_south = read.y.max() <= TRIPOLAR_LATITUDE
    if can_be_true and is_even and is_south:
        return assumed(f"the nominal axes {whole.words} are true here", f"Else give {grid_file}")
    if not is_named and (not says_nominal or (is_south and _is_evenly_spaced(whole.y))):
        finding = f"{whole.words} are taken for true places, which on a bent grid they are not"
        return failed_check(label, finding, f"If it is tripolar or turned, give {grid_file} too")
    cure = f"Give {grid_file} too"
    if can_be_true and is_even:
        cure += f", or a --region south of {TRIPOLAR_LATITUDE:g}° N"
    if can_be_true:
        cure += ". If the axes are true, give --axis-unit degrees"
    raise InputError(f"{label}: {whole.words} are only nominal. {cure}.")


def no_places(files: Files, variable: Variable) -> InputError:
    """The refusal of a variable that `find_places` cannot place."""
    axis = axis_of(files, variable, horizontal_dimensions(files, variable)[1])
    problem = "it has no coordinates"
    if axis and axis.unit:
        problem = f"'{axis.name}' has the unit '{axis.unit}', and no grid mapping explains it"
    elif axis:
        problem = (
            f"'{axis.name}' may be m or km, or an index. Set its units, or an ocean's --axis-unit"
        )
    return InputError(
        f"{files.label}: cannot tell where '{variable.name}' lies: {problem}. If its longitudes "
        "and latitudes are in a grid file, give that file too."
    )
