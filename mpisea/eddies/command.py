"""Finds a field's eddies, and saves and draws them."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure
from mpisea.common.options.declaration import as_yaml
from mpisea.common.output import check_output, replacing
from mpisea.common.progress import say
from mpisea.eddies.options import EddyOptions
from mpisea.flows import tracers
from mpisea.flows.eddy import LETTERS, Eddy
from mpisea.flows.flow import Flow
from mpisea.oceans.field import Field, FieldSpec, open_field
from mpisea.readers.projection import projector
from mpisea.readers.request import request_of

MOST_MAP_POINTS = 1024
"""The most points along a side of the LAVD map. Each costs a tracer."""
USUAL_MAX_RADIUS = 50e3
MAX_RADIUS_IN_CELLS = 20
"""Without --max-radius, an eddy may be as large as the greater of these (m, and the file's cells).
The second serves coarse grids."""


def _map_axes(spec: FieldSpec, flow: Flow) -> list[np.ndarray]:
    """Every second point of the fine grid, or fewer on a large one."""
    axes = []
    for axis, side in zip((spec.x, spec.y), flow.extent, strict=True):
        count = min(axis.cells // 2, MOST_MAP_POINTS)
        axes.append(axis.origin + np.arange(count) * side / count)
    return axes


def _radius_range(options: EddyOptions, field: Field, flow: Flow) -> tuple[float, float]:
    """The least and the greatest radius (m) of an eddy."""
    cell = math.sqrt(flow.extent[0] * flow.extent[1] / math.prod(field.source.places.shape))
    smallest = cell if options.min_radius is None else options.min_radius
    largest = options.max_radius
    if largest is None:
        largest = max(USUAL_MAX_RADIUS, MAX_RADIUS_IN_CELLS * cell)
    if smallest >= largest:
        raise InputError("--min-radius must be less than --max-radius.")
    return smallest, largest


def _completed(eddy: Eddy, name: str, flow: Flow, ambient: float) -> Eddy:
    """An eddy with its name and its sense of rotation."""
    x, y = np.array([eddy.x]), np.array([eddy.y])
    sign = int(np.sign(flow.at(x, y)[2, 0] - ambient))
    return dataclasses.replace(eddy, sign=sign, name=name)


def _source_points(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """x and y (m) on the map, of the files' own points."""
    places = field.source.places
    x, y = places.mesh()
    return projector(field.spec.projection)(x, y) if places.geographic else (x, y)


def summary(spec: FieldSpec, eddies: list[Eddy]) -> list[str]:
    """The lines that tell the user what was read and found."""
    lines = ["Ocean:", *(f"  {line}" for line in (*spec.understood, *spec.notes.lines()))]
    lines.append(f"Found {len(eddies)} eddies in {spec.selection}.")
    for number, eddy in enumerate(eddies):
        if eddy.name:
            sense = "counter-clockwise" if eddy.sign > 0 else "clockwise"
            lines.append(
                f"  {eddy.name} = eddy {number}: radius {eddy.radius / 1e3:.1f} km at "
                f"({eddy.x / 1e3:.1f}, {eddy.y / 1e3:.1f}) km, {sense}"
            )
    return lines


def find_and_save(options: EddyOptions) -> Path:
    """Find the eddies, write the field with them and their map, and return the field's path."""
    figure = options.figure or str(Path(options.output).with_suffix(".png"))
    check_output(options.output, options.overwrite)
    check_figure(figure, options.overwrite)
    from mpisea.eddies import detection
    from mpisea.eddies.eddy_map import draw
    from mpisea.eddies.output import save

    with open_field(request_of(options, days=None)) as field:
        field.spec.notes.warn()
        flow = field.load()
        duration = options.days * DAY
        radii = _radius_range(options, field, flow)
        x, y = _map_axes(field.spec, flow)
        mesh_x, mesh_y = np.meshgrid(x, y)
        curl = flow.at(mesh_x, mesh_y)[2]
        ambient = float(np.nanmean(curl, dtype=float))
        lavd = tracers.lavd(flow, mesh_x, mesh_y, duration, ambient)
        lavd_map = detection.LavdMap(x, y, lavd, flow.periodic)
        floor = options.min_lavd * float(np.nanstd(curl))
        found = detection.find_eddies(flow, lavd_map, floor, options.convexity_deficiency, radii)
        letters = dict(zip(detection.paper_eddies(found), LETTERS, strict=False))
        eddies = [
            _completed(eddy, letters.get(k, ""), flow, ambient) for k, eddy in enumerate(found)
        ]
        # The file holds the LAVD at its own points, not at the map's.
        lavd = tracers.lavd(flow, *_source_points(field), duration, ambient)
        with replacing(options.output) as draft:
            save(draft, field, lavd, eddies, as_yaml(options))
    draw(figure, lavd_map, curl, eddies)
    lines = [*summary(field.spec, eddies), f"Wrote {options.output} and {figure}."]
    say("\n".join(lines), options.quiet)
    return Path(options.output)
