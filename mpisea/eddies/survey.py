"""Surveys a field for eddies, and saves it with them."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure
from mpisea.common.options import REQUIRED, as_yaml, option
from mpisea.common.output import check_output, replacing
from mpisea.common.progress import say
from mpisea.common.values import Number
from mpisea.flows import tracers
from mpisea.flows.eddy import BOUNDARY_POINTS, LETTERS, Eddy
from mpisea.flows.flow import Flow
from mpisea.readers.field import Field, open_field
from mpisea.readers.field_options import FieldOptions, request_of
from mpisea.readers.projection import projector

MOST_MAP_POINTS = 1024


@dataclass(frozen=True, kw_only=True)
class Options(FieldOptions):
    """Find the eddies of a field by LAVD, and save the field with them, and a map."""

    flow: str = option(REQUIRED, values.path, "a netCDF file of currents", positional=True)
    output: str = option("eddies.nc", values.path, "the field with its eddies", short="-o")
    figure: str | None = option(None, values.path, "the map; else the output's name with .png")
    days: float = option(30.0, Number(0.01, 365), "how long the tracers are followed")
    convexity_deficiency: float = option(
        0.02, Number(0, 1), "how much larger a boundary's convex hull may be, as a share"
    )
    min_lavd: float = option(0.5, Number(0, 100), "the weakest centre, in rms vorticities")
    min_radius: float | None = option(None, Number(0, 1e6), "m; else one cell of the file's grid")
    max_radius: float | None = option(None, Number(1, 1e7), "m; else 50 km or 20 cells, if more")
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def copy_without_eddies(source: Any, target: Any) -> None:
    stale = ("paper_eddies", "eddies_found_in", "eddies_config")
    target.setncatts({key: value for key, value in source.__dict__.items() if key not in stale})
    for name, dimension in source.dimensions.items():
        if name not in ("eddy", "vertex"):
            target.createDimension(name, len(dimension))
    for name, variable in source.variables.items():
        if (
            name == "lavd"
            or "eddy" in variable.dimensions
            or not isinstance(variable.datatype, np.dtype)
        ):
            continue
        about = dict(variable.__dict__)
        fill = about.pop("_FillValue", None)
        copy = target.createVariable(name, variable.datatype, variable.dimensions, fill_value=fill)
        copy.setncatts(about)
        for item in (variable, copy):
            item.set_auto_maskandscale(False)
        for index in range(len(variable)) if variable.ndim > 2 else [...]:
            copy[index] = variable[index]


def save(path: Path, field: Field, lavd: np.ndarray, eddies: list[Eddy], options: Options) -> None:
    import netCDF4

    from mpisea.eddies.detection import paper_eddies
    from mpisea.readers.field_file import add_variable

    source = field.source
    with netCDF4.Dataset(path, "w") as file:
        copy_without_eddies(source.file, file)
        whole = np.full([len(file.dimensions[name]) for name in source.plane], np.nan, np.float32)
        whole[np.ix_(source.rows, source.columns)] = lavd
        about = "s-1", "Lagrangian-averaged vorticity deviation"
        add_variable(file, "lavd", tuple(source.plane), about, whole)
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
            add_variable(
                file, f"eddy_{name}", ("eddy", "vertex")[: np.ndim(data)], (unit, title), data
            )
        file.eddies_found_in, file.eddies_config = source.selection(), as_yaml(options)
        if eddies:
            file.paper_eddies = paper_eddies(eddies)


def map_axes(field: Field, flow: Flow) -> list[np.ndarray]:
    """Every second point of the fine grid, or fewer on a large one."""
    axes = []
    for axis, side in zip((field.spec.x, field.spec.y), flow.extent, strict=True):
        count = min(axis.cells // 2, MOST_MAP_POINTS)
        axes.append(axis.origin + np.arange(count) * side / count)
    return axes


def survey(options: Options) -> Path:
    figure = options.figure or str(Path(options.output).with_suffix(".png"))
    check_output(options.output, options.overwrite)
    check_figure(figure, options.overwrite)
    from mpisea.eddies import detection
    from mpisea.eddies.eddy_map import draw

    with open_field(request_of(options, days=None)) as field:
        flow, duration, source = field.load(), options.days * 86400, field.source
        x, y = map_axes(field, flow)
        points = np.meshgrid(x, y)
        curl = flow.at(*points)[2]
        ambient = float(np.nanmean(curl, dtype=float))
        chart = detection.Map(
            x, y, tracers.lavd(flow, points[0], points[1], duration, ambient), flow.periodic
        )
        cell = math.sqrt(flow.extent[0] * flow.extent[1] / (source.x.size * source.y.size))
        smallest = cell if options.min_radius is None else options.min_radius
        radii = smallest, options.max_radius or max(50e3, 20 * cell)
        if radii[0] >= radii[1]:
            raise InputError("--min-radius must be less than --max-radius.")
        floor = options.min_lavd * float(np.nanstd(curl))
        eddies = detection.find_eddies(flow, chart, floor, options.convexity_deficiency, radii)
        letters = dict(zip(detection.paper_eddies(eddies), LETTERS, strict=False))
        for k, eddy in enumerate(eddies):
            spin = flow.at(np.array([eddy.x]), np.array([eddy.y]))[2, 0] - ambient
            eddies[k] = dataclasses.replace(eddy, sign=int(np.sign(spin)), name=letters.get(k, ""))
        points = np.meshgrid(source.x, source.y)
        if source.geographic:
            points = projector(field.spec.projection)(*points)
        with replacing(options.output) as draft:
            save(
                draft,
                field,
                tracers.lavd(flow, points[0], points[1], duration, ambient),
                eddies,
                options,
            )
    draw(figure, chart, curl, eddies)
    lines = [f"Found {len(eddies)} eddies in {field.spec.selection}."]
    lines += [
        f"  {eddy.name} = eddy {k}: radius {eddy.radius / 1e3:.1f} km at ({eddy.x / 1e3:.1f}, "
        f"{eddy.y / 1e3:.1f}) km, {'counter-' * (eddy.sign > 0)}clockwise"
        for k, eddy in enumerate(eddies)
        if eddy.name
    ]
    say("\n".join([*lines, f"Wrote {options.output} and {figure}."]), options.quiet)
    return Path(options.output)
