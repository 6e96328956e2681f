"""What a sweep file holds before any floe is done: its attributes and its fixed variables."""

import math
from typing import Any, NamedTuple

import h5py
import numpy as np

import mpisea
from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.plan import Plan
from mpisea.common.field_map import cell_middles
from mpisea.common.options.declaration import as_yaml, keys_at_default
from mpisea.common.sweep_format import (
    BOX_TRACKS,
    FORMAT_VERSION,
    LABELS,
    OBSERVATIONS,
    STANDARD_NAMES,
    TRACKS,
    WIND_TRACKS,
)
from mpisea.floes.polygon import Polygon
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow
from mpisea.oceans.field import FieldSpec

MAP_POINTS = 256
"""Along a side of the stored picture of the ocean, whose size is then 0.8 MB."""
MOST_MAP_POINTS = 800
"""A geographic field gets up to this many, to show its coasts. That takes 10 MB."""


class Fixed(NamedTuple):
    """A variable whose values are known at the start."""

    values: Any
    dimensions: tuple[str, ...]
    units: str
    long_name: str


def attributes(plan: Plan, digests: dict[str, str]) -> dict[str, Any]:
    """The attributes of the root group. `digests` come from `ranks.resume.input_digests`."""
    ocean = plan.ocean
    found = {
        "format_version": FORMAT_VERSION,
        "mpisea_version": mpisea.__version__,
        "config": as_yaml(plan.options),
        "defaults": " ".join(keys_at_default(plan.options)),
        "swept": " ".join(plan.swept),
        "mixed": " ".join(plan.mixed),
        "flow": ocean.name,
        **{f"flow_{name}": value for name, value in ocean.constants.items()},
        "coriolis": math.nan if "coriolis" in plan.swept else ocean.coriolis,
        "top_speed": ocean.speed_at_release,
        "periodic": int(ocean.source.periodic),
        "moving": int(ocean.is_moving),
        **digests,
    }
    for topic in ("assumptions", "warnings"):
        lines = []
        for name, notes in ocean.notes.items():
            lines += [f"{name}: {text}" for text in getattr(notes, topic)]
        if lines:
            found[topic] = "\n".join(lines)
    if plan.left_out:
        found["releases_left_out"] = plan.left_out
    if ocean.projection:
        found["projection"] = ocean.projection
    if ocean.start:
        found |= {"release_date": ocean.start.text, "calendar": ocean.start.calendar}
    if ocean.eddies:
        found["eddy_names"] = " ".join(eddy.name for eddy in ocean.eddies)
    return found


def fixed_variables(plan: Plan, flow: Flow) -> dict[str, Fixed]:
    time = {"time": Fixed(plan.times, ("time",), "s", "time since the release")}
    ocean = plan.ocean
    if ocean.start and not plan.release.staggering:
        time["date"] = Fixed(plan.times, ("time",), ocean.start.cf_units, "date of the sample")
    picture = map_variables(ocean, flow)
    cases = _case_variables(plan.cases) | _outline_variables(plan.outlines)
    eddies = _eddy_variables(ocean.eddies or ocean.known_eddies)
    return time | cases | picture | eddies | _observed_variables(plan.observations)


def _observed_variables(observations: dict[str, np.ndarray]) -> dict[str, Fixed]:
    found = {}
    for name, values in observations.items():
        dtype, units, long_name = OBSERVATIONS[name]
        dimensions = ("release", "time") if values.ndim == 2 else ("release",)
        found[name] = Fixed(values.astype(dtype), dimensions, units, long_name)
    return found


def add_cf_attributes(file: h5py.File) -> None:
    """Declare the rows of a new file to be CF's trajectories, if it has dates or a map."""
    if "trajectory_id" not in file:
        return
    file.attrs.update(Conventions="CF-1.11", featureType="trajectory")
    file["trajectory_id"].attrs["cf_role"] = "trajectory_id"
    if "date" in file:
        file["date"].attrs["calendar"] = file.attrs["calendar"]
    for name, standard_name in STANDARD_NAMES.items():
        if name in file:
            file[name].attrs["standard_name"] = standard_name
    coordinates = [name for name in ("date", "longitude", "latitude") if name in file]
    for name in (*TRACKS, *BOX_TRACKS, *WIND_TRACKS):
        if name in file:
            file[name].attrs["coordinates"] = " ".join(coordinates)


def _case_variables(cases: list[Case]) -> dict[str, Fixed]:
    labels = [case.labels() for case in cases]
    found = {}
    for name in labels[0]:
        about = LABELS[name]
        values = np.array([case[name] for case in labels], about.dtype)
        found[f"case_{name}"] = Fixed(values, ("cases",), about.units, about.long_name)
    if any(case.box for case in cases):
        floes = np.array([case.box.floes if case.box else 0 for case in cases], "<i4")
        found["box_floes"] = Fixed(floes, ("cases",), "1", "floes in each box; 0 in free drift")
    return found


def _outline_variables(outlines: list[Polygon]) -> dict[str, Fixed]:
    """The corners of all the outlines, one outline after another."""
    if not outlines:
        return {}
    rings = [outline.corners[:-1] for outline in outlines]
    x, y = np.concatenate(rings).T
    counts = np.array([len(ring) for ring in rings], "<i4")
    radii = [outline.radius for outline in outlines]
    about = "from the centroid, in floe radii"
    return {
        "outline_corners": Fixed(counts, ("outlines",), "1", "number of the outline's corners"),
        "outline_radius": Fixed(radii, ("outlines",), "m", "radius of the outline as it was read"),
        "outline_x": Fixed(x, ("corner",), "1", f"x of a corner {about}, at angle 0"),
        "outline_y": Fixed(y, ("corner",), "1", f"y of a corner {about}, at angle 0"),
    }


def map_points(ocean: Ocean) -> int:
    """The number of points along a side of the picture of the ocean."""
    if not (isinstance(ocean.source, FieldSpec) and ocean.projection):
        return MAP_POINTS
    cells = max(ocean.source.x.cells, ocean.source.y.cells)
    return min(max(cells, MAP_POINTS), MOST_MAP_POINTS)


def map_variables(ocean: Ocean, flow: Flow) -> dict[str, Fixed]:
    """A picture of the ocean at the release."""
    x, y = cell_middles(flow.bounds, map_points(ocean))
    found = {
        "map_x": Fixed(x, ("map_x",), "m", "x of the map"),
        "map_y": Fixed(y, ("map_y",), "m", "y of the map"),
    }
    for name, values in zip(("u", "v", "vorticity"), flow.at(*np.meshgrid(x, y)), strict=True):
        units = TRACKS[f"ocean_{name}_mean"].units
        about = f"ocean {name} at the release"
        found[f"map_{name}"] = Fixed(values, ("map_y", "map_x"), units, about)
    if ocean.projection:
        scale = flow.scale(*np.meshgrid(x, y))
        about = "metres of the map per true metre"
        found["map_scale"] = Fixed(scale, ("map_y", "map_x"), "1", about)
    return found


def _eddy_variables(eddies: list[Eddy]) -> dict[str, Fixed]:
    if not eddies:
        return {}
    found = {}
    for name, units in (("number", "1"), ("x", "m"), ("y", "m"), ("radius", "m")):
        values = [getattr(eddy, name) for eddy in eddies]
        found[f"eddy_{name}"] = Fixed(values, ("eddies",), units, f"{name} of the eddy")
    outlines = np.stack([eddy.outline() for eddy in eddies], axis=1)
    for name, outline in zip("xy", outlines, strict=True):
        about = f"{name} of its boundary"
        found[f"eddy_boundary_{name}"] = Fixed(outline, ("eddies", "vertex"), "m", about)
    return found
