"""Finds where a variable's points are: on axes in degrees or metres, or on a curvilinear grid."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.coordinates import (
    GridFile,
    axis_of,
    axis_values,
    coordinate_pair,
    degrees_beside,
    degrees_in,
    fields_with_role,
    grid_file_wanted,
    has_rotated_pole,
    horizontal_dimensions,
    metres_in,
    read_like,
)
from mpisea.readers.files import Files, Variable
from mpisea.readers.notes import NO_NOTES, Notes, assumed, failed_check
from mpisea.readers.projection import distortion

MOST_DISTORTION = 0.005
"""A file's map is kept if its scales along x and along y differ by less than this share."""
MOST_LONGITUDE = 1440.0
"""HYCOM's longitudes run on past two turns."""
TRIPOLAR_LATITUDE = 64.0
"""North of about this, a global model's grid leaves the parallels."""
MOST_UNEVENNESS = 0.05
"""In steps. Longitudes in single precision stray from a straight line by far less than this."""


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
    own_axes: tuple[np.ndarray, np.ndarray] | None = None
    """x and y (m) of the columns and rows, of geographic places whose file has such axes too."""
    words: str = ""
    notes: Notes = NO_NOTES
    grid_file: GridFile | None = None
    """As `grid_file_wanted` gives it, for axes in degrees that may be only nominal."""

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
    named = f"'{axes[0].name}' and '{axes[1].name}'"
    notes = NO_NOTES
    if not axes[0].unit and not given and not cf.is_periodic(variable.file):
        notes = assumed(
            f"{named} are in metres", "Else set their 'units', or an ocean's --axis-unit"
        )
    plain = Places(plane, x, y, False, words=f"{named} in metres", notes=notes)
    if cf.role_of(axes[0]) == "lon" and not any(units) and not has_rotated_pole(files, variable):
        return None
    if is_bare and not (given and all(units)):
        return plain if all(units) else None

    from mpisea.readers import grid_mapping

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


def find_places(files: Files, variable: Variable, kind: str) -> Places | None:
    """Where a variable of a kind (u, v, psi or ssh) lies; None if the files do not say."""
    plane = horizontal_dimensions(files, variable)
    y_axis, x_axis = (axis_of(files, variable, name) for name in plane)
    if min(variable.sizes[name] for name in plane) < 2:
        raise InputError(f"{files.label}: '{variable.name}' is one line of points, not a field.")
    given = None
    senses = None
    own_axes = None
    if x_axis and y_axis and (x_unit := metres_in(x_axis)) and (y_unit := metres_in(y_axis)):
        own_axes = x_axis.flat() * x_unit, y_axis.flat() * y_unit
        x_sense, y_sense = (int(np.sign(axis[1] - axis[0])) for axis in own_axes)
        senses = x_sense, y_sense
    pair = coordinate_pair(files, variable, plane, kind, ("lon", "lat"))
    if not pair and x_axis and y_axis:
        pair = degrees_beside(x_axis, y_axis)
    if pair and not cf.is_periodic(variable.file):
        if len(pair[0].sizes) == 1:
            lon, lat = (item.flat() * degrees_in(item) for item in pair)
        else:
            lon, lat = as_axes(*(read_like(v, variable, plane) * degrees_in(v) for v in pair))
        words = f"'{pair[0].name}' and '{pair[1].name}'"
        if lon.ndim == 2:
            lon, lat = without_placeholders(lon, lat)
        if np.isfinite(lon).any() and np.nanmax(abs(lat)) <= 90.001 and np.ptp(lon) != 0:
            given = Places(plane, lon, lat, True, senses=senses, own_axes=own_axes, words=words)
    if x_axis and y_axis:
        on_map = places_on_map(files, variable, (x_axis, y_axis), given)
        if on_map and not on_map.geographic and not on_map.projection:
            latitudes = fields_with_role(files, variable, plane, "lat")
            latitude = read_like(latitudes[0], variable, plane) if latitudes else None
            return dataclasses.replace(on_map, latitude=latitude)
        if on_map:
            return on_map
        if not given and (cf.role_of(x_axis), cf.role_of(y_axis)) == ("lon", "lat"):
            lon, lat = (axis_values(axis) * degrees_in(axis) for axis in (x_axis, y_axis))
            if abs(lat).max() > 90.001:
                raise InputError(f"{files.label} has latitudes beyond 90°. Check its axes.")
            words = f"'{x_axis.name}' and '{y_axis.name}'"
            grid_file = grid_file_wanted(variable, x_axis)
            return Places(plane, lon, lat, True, words=words, grid_file=grid_file)
    if not given and (pair := coordinate_pair(files, variable, plane, kind, ("x", "y"))):
        x_unit, y_unit = (metres_in(item) for item in pair)
        if x_unit and y_unit:
            x, y = (read_like(item, variable, plane) for item in pair)
            words = f"'{pair[0].name}' and '{pair[1].name}' in metres"
            return Places(plane, *as_axes(x * x_unit, y * y_unit), False, words=words)
    return given


def is_evenly_spaced(axis: np.ndarray) -> bool:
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
    is_even = is_evenly_spaced(np.unwrap(whole.x, period=360))
    is_south = read.y.max() <= TRIPOLAR_LATITUDE
    if can_be_true and is_even and is_south:
        return assumed(f"the nominal axes {whole.words} are true here", f"Else give {grid_file}")
    if not is_named and (not says_nominal or (is_south and is_evenly_spaced(whole.y))):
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
