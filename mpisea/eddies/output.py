"""Writes a field with its eddies."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.netcdf import open_netcdf
from mpisea.eddies.detection import paper_eddies
from mpisea.flows.eddy import BOUNDARY_POINTS, Eddy
from mpisea.oceans.field import Field
from mpisea.readers import components, land, remembered
from mpisea.readers.field_file import add_variable
from mpisea.readers.files import NetcdfFile
from mpisea.readers.projection import projector
from mpisea.readers.request import Request
from mpisea.readers.snapshots import SI_UNITS
from mpisea.readers.source import Source

LAVD = "s-1", "Lagrangian-averaged vorticity deviation"
PLANE = ("y", "x")
OWN_ATTRIBUTES = ("paper_eddies", "eddies_found_in", "eddies_config", remembered.ATTRIBUTE)


def _fits_type(value: Any, datatype: np.dtype) -> bool:
    """Whether a type can hold a fill value. NaN is always let through."""
    with np.errstate(invalid="ignore"):
        is_nan = value != value
        return bool(is_nan or np.array(value).astype(datatype) == value)


def copy_without_eddies(source: Any, target: Any) -> None:
    """Copy one open netCDF file into another."""
    target.setncatts({k: v for k, v in source.__dict__.items() if k not in OWN_ATTRIBUTES})
    for name, dimension in source.dimensions.items():
        if name not in ("eddy", "vertex"):
            target.createDimension(name, len(dimension))
    for name, variable in source.variables.items():
        is_plain = isinstance(variable.datatype, np.dtype)
        if name == "lavd" or "eddy" in variable.dimensions or not is_plain:
            continue
        about = dict(variable.__dict__)
        fill = about.pop("_FillValue", None)
        # Packing may leave a fill value behind that the packed type cannot hold.
        if fill is not None and not _fits_type(fill, variable.datatype):
            fill = None
        copy = target.createVariable(name, variable.datatype, variable.dimensions, fill_value=fill)
        copy.setncatts(about)
        for item in (variable, copy):
            item.set_auto_maskandscale(False)
        if variable.ndim > 2:
            # One slice at a time, since a whole series may not fit in memory.
            for index in range(len(variable)):
                copy[index] = variable[index]
        else:
            copy[...] = variable[...]


def _write_copy(file: Any, field: Field, original: NetcdfFile, lavd: np.ndarray) -> None:
    """Write the one file that the field came from, whole, and the options it was read with."""
    source = field.source
    with open_netcdf(original.label) as opened:
        copy_without_eddies(opened, file)
    whole = np.full(source.snapshots.centres.places.shape, np.nan, np.float32)
    whole[np.ix_(source.window.rows, source.window.columns)] = lavd
    add_variable(file, "lavd", source.places.dimensions, LAVD, whole)
    file.eddies_found_in = source.selection
    file.setncattr(remembered.ATTRIBUTE, remembered.as_remembered(source.request))


def _write_places(file: Any, source: Source) -> None:
    """Write the coordinates of a snapshot's points, and their projection."""
    places = source.places
    names = ("longitude", "latitude") if places.geographic else ("x", "y")
    units = ("degrees_east", "degrees_north") if places.geographic else ("m", "m")
    if places.curvilinear or places.own_axes:
        for name, unit, points in zip(names, units, places.mesh(), strict=True):
            if not places.own_axes:
                points = np.where(source.window.outside, np.nan, points)
            add_variable(file, f"{name}_t", PLANE, (unit, f"{name}_t"), points)
    else:
        for name, unit, axis, points in zip(names, units, "xy", (places.x, places.y), strict=True):
            add_variable(file, name, (axis,), (unit, name), points)
    if places.own_axes:
        for axis, points in zip("xy", places.own_axes, strict=False):
            add_variable(file, axis, (axis,), ("m", axis), points)
    if places.latitude is not None:
        add_variable(file, "latitude", PLANE, ("degrees_north", "latitude"), places.latitude)
    if places.projection:
        file.proj4 = places.projection


def _write_snapshot(file: Any, field: Field, lavd: np.ndarray) -> None:
    """Write the snapshot in which the eddies were found, as it was understood."""
    source = field.source
    places = source.places
    fields = source.snapshot(0)
    request = Request(None, coriolis=source.request.coriolis, land=land.MISSING)
    _write_places(file, source)
    if source.periodic:
        file.periodic = 1
    elif "u" in fields:
        velocity = field.grid.vectors.velocity(fields)
        kind = components.ALONG_GRID
        if places.geographic:
            velocity = velocity * field.grid.vectors.east().conj()
            kind = components.EAST_NORTH
        if places.geographic or not places.curvilinear:
            fields = {"u": velocity.real, "v": velocity.imag}
        request = dataclasses.replace(request, components=kind)
    for kind, part in fields.items():
        about = SI_UNITS[kind].replace("**", ""), kind
        add_variable(file, kind, PLANE, about, part)
        file[kind].source_variable = source.names[kind]
    date = source.span.start
    if date:
        add_variable(file, "time", (), (date.cf_units, "time"), 0.0)
        file["time"].calendar = date.calendar
    add_variable(file, "lavd", PLANE, LAVD, lavd.astype(np.float32))
    file.setncattr(remembered.ATTRIBUTE, remembered.as_remembered(request))


def save(path: Path, field: Field, lavd: np.ndarray, eddies: list[Eddy], config: str) -> None:
    """Write the eddies file. `lavd` (1/s) is on the source's points; `config` is options' YAML."""
    original, *others = field.source.files.members
    with open_netcdf(path, "w") as file:
        if isinstance(original, NetcdfFile) and not others:
            _write_copy(file, field, original, lavd)
        else:
            _write_snapshot(file, field, lavd)
        x, y = np.array([eddy.x for eddy in eddies]), np.array([eddy.y for eddy in eddies])
        edge = np.reshape([eddy.outline() for eddy in eddies], (-1, 2, BOUNDARY_POINTS))
        columns: dict[str, Any] = {
            "x": (x, "m", "x of the centre"),
            "y": (y, "m", "y of the centre"),
            "radius": ([eddy.radius for eddy in eddies], "m", "radius of the circle of equal area"),
            "sign": (np.array([eddy.sign for eddy in eddies], "i1"), "1", "1 if counter-clockwise"),
            "boundary_x": (edge[:, 0], "m", "x of the boundary"),
            "boundary_y": (edge[:, 1], "m", "y of the boundary"),
        }
        if field.spec.projection:
            lon, lat = projector(field.spec.projection)(x, y, inverse=True)
            columns["longitude"] = lon, "degrees_east", "longitude of the centre"
            columns["latitude"] = lat, "degrees_north", "latitude of the centre"
            file.eddies_projection = field.spec.projection
        for name, (data, unit, title) in columns.items():
            dimensions = ("eddy", "vertex") if np.ndim(data) == 2 else ("eddy",)
            add_variable(file, f"eddy_{name}", dimensions, (unit, title), data)
        file.eddies_config = config
        if eddies:
            file.paper_eddies = paper_eddies(eddies)
