"""What a sweep file holds before any floe is done: its attributes and its fixed variables."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mpisea
from mpisea.cases.case import Case
from mpisea.cases.plan import Plan
from mpisea.common.options import as_yaml
from mpisea.common.sweep_format import CASE_NAMES, FORMAT_VERSION, ROWS, TRACKS
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow

MAP_POINTS = 256


class Fixed(NamedTuple):
    """A variable whose values are known at the start."""

    values: Any
    dimensions: tuple[str, ...]
    units: str
    long_name: str


def input_digest(source: str, columns: dict[str, np.ndarray]) -> str:
    """Of a file's bytes or, if the source was a table in memory, of its columns as read."""
    if os.path.isabs(source):
        return hashlib.sha256(Path(source).read_bytes()).hexdigest()
    parts = (name.encode() + column.tobytes() for name, column in sorted(columns.items()))
    return hashlib.sha256(b"".join(parts)).hexdigest()


def attributes(plan: Plan, digests: dict[str, str]) -> dict[str, Any]:
    """Those of the root group. `digests` are of the inputs, by their options' names."""
    ocean = plan.ocean
    found = {
        "format_version": FORMAT_VERSION,
        "mpisea_version": mpisea.__version__,
        "config": as_yaml(plan.options),
        "swept": " ".join(plan.swept),
        "mixed": " ".join(plan.mixed),
        "flow": ocean.name,
        **{f"flow_{name}": value for name, value in ocean.constants.items()},
        "coriolis": ocean.coriolis,
        "top_speed": ocean.source.top_speed,
        "periodic": int(ocean.source.periodic),
        "moving": int(ocean.snapshots > 1),
        **{f"{name}_digest": digest for name, digest in digests.items()},
    }
    if ocean.projection:
        found["projection"] = ocean.projection
    if ocean.eddies:
        found["eddy_names"] = " ".join(eddy.name for eddy in ocean.eddies)
    return found


def fixed_variables(plan: Plan, flow: Flow) -> dict[str, Fixed]:
    time = {"time": Fixed(plan.times, ("time",), "s", "time since the release")}
    return (
        time | case_variables(plan.cases) | map_variables(flow) | eddy_variables(plan.ocean.eddies)
    )


def case_variables(cases: list[Case]) -> dict[str, Fixed]:
    labels, found = [case.labels() for case in cases], {}
    for name in CASE_NAMES:
        about = ROWS[name]
        values = np.array([case[name] for case in labels], about.dtype)
        found[f"case_{name}"] = Fixed(values, ("cases",), about.units, about.long_name)
    return found


def map_variables(flow: Flow) -> dict[str, Fixed]:
    """A picture of the ocean at the release."""
    share = (np.arange(MAP_POINTS) + 0.5) / MAP_POINTS
    x, y = (start + side * share for start, side in zip(flow.bounds[::2], flow.extent, strict=True))
    found = {
        "map_x": Fixed(x, ("map_x",), "m", "x of the map"),
        "map_y": Fixed(y, ("map_y",), "m", "y of the map"),
    }
    for name, values in zip(("u", "v", "vorticity"), flow.at(*np.meshgrid(x, y)), strict=True):
        units, about = TRACKS[f"ocean_{name}_mean"].units, f"ocean {name} at the release"
        found[f"map_{name}"] = Fixed(values, ("map_y", "map_x"), units, about)
    return found


def eddy_variables(eddies: list[Eddy]) -> dict[str, Fixed]:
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
