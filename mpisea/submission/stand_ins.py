"""Plans a chain's sweep before its field or its eddies exist, on stand-ins for them.

A stand-in has the grid and the snapshots of the field to come, so the options meet the same checks
as in the job. Its speeds and sizes are guesses, scaled from the default ocean of mpisea.qg.
"""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan, open_plan
from mpisea.common.errors import InputError
from mpisea.common.netcdf import open_netcdf
from mpisea.flows.eddy import LETTERS
from mpisea.qg.spin_up import SpinUpOptions
from mpisea.ranks import memory
from mpisea.submission import chain

SPEED_OVER_SHEAR = 8.7
"""The default ocean's top speed, 0.183 m/s, over its shear."""
SPEED_LIMITS = (0.01, 1.0)
"""These limits (m/s) keep a guess from an unusual shear within what the sweep accepts."""
DETAIL = 0.5
"""The default ocean's `Flow.detail`, in deformation radii."""
LEAST_POINTS_PER_WAVE = 4
"""This keeps the stand-in's cells resolved on a coarse grid."""
EDDY_RADII = (2.7, 1.8, 1.3, 1.1)
"""The radii of the default ocean's eddies A to D, in deformation radii."""
USUAL_EDDIES = 86
"""The default ocean has this many eddies."""
MOST_EDDIES = 10_000
"""A stand-in has as many as a number in --eddy needs, up to this. The job judges that number."""
RADIUS_FACTORS = (1.0, 0.75, 2.0, 0.4)
"""The guessed radii are scaled by these in turn. Options are refused only if they fail at all."""
READERS_LABEL = "<Dataset> (with 1 more)"
"""What the reader's messages call a field with a stand-in."""


def _field_like(options: SpinUpOptions) -> Any:
    """A Dataset of cells of flow, on the grid and at the times that `options` will give."""
    import xarray

    side = options.domain_size
    points = options.points
    # Cells of wavenumber k along each axis have a detail of 1 / (k √2).
    waves = side / (2 * math.pi * math.sqrt(2) * DETAIL * options.deformation_radius)
    waves = np.clip(round(waves), 1, points // LEAST_POINTS_PER_WAVE)
    wavenumber = 2 * math.pi * waves / side
    speed = np.clip(SPEED_OVER_SHEAR * abs(options.shear), *SPEED_LIMITS)
    axis = np.arange(points) * side / points
    wave = np.cos(wavenumber * axis)
    psi = xarray.DataArray(speed / wavenumber * np.outer(wave, wave), dims=("y", "x"))
    coordinates = {name: (name, axis, {"units": "m"}) for name in ("x", "y")}
    times = options.snapshot_times()
    if times.size > 1:
        psi = psi.expand_dims(time=times.size)
        coordinates["time"] = ("time", times, {"units": "s"})
    return xarray.Dataset({"psi": psi.assign_attrs(units="m2 s-1")}, coordinates, {"periodic": 1})


def _eddy_count(options: SweepOptions) -> int:
    """How many eddies a stand-in needs, to have every number that --eddy names."""
    names = options.eddy or ()
    needed = [int(name) + 1 for name in names if name.isdecimal()]
    return min(max([USUAL_EDDIES, *needed]), MOST_EDDIES)


def _eddies_of(size: float, count: int, attributes: dict[str, Any]) -> Any:
    """A Dataset that lists `count` eddies, for a deformation radius of `size` (m).

    It takes the field's `attributes`, as the reader looks for those in only one of its files.
    """
    import xarray

    radii = np.full(count, EDDY_RADII[-1])
    radii[: len(EDDY_RADII)] = EDDY_RADII
    columns = {"eddy_x": np.zeros(count), "eddy_y": np.zeros(count), "eddy_radius": size * radii}
    return xarray.Dataset(
        {name: ("eddy", values) for name, values in columns.items()},
        attrs=attributes | {"paper_eddies": np.arange(len(LETTERS))},
    )


def _plan_on(options: SweepOptions, field: Any, eddies: Any) -> Plan:
    options = dataclasses.replace(options, flow=(field, eddies))
    with open_plan(options) as (plan, _):
        return plan


def plans(options: SweepOptions, folder: Path) -> tuple[Plan, Plan]:
    """The plan of the best guess, and the plan to ask memory for.

    The second allows for smaller eddies, which put more floes in a box.
    """
    if options.figure:
        raise InputError(f"--figure draws the ocean, and {folder} has none yet. Leave it out.")
    path = folder / "qg.nc"
    spin_up = chain.field_options(folder)
    size = spin_up.deformation_radius
    if path.exists():
        field: Any = str(path)
        with open_netcdf(path) as file:
            attributes = file.__dict__
        if recorded := chain.spun_up_with(path):
            size = recorded["deformation-radius"]
    else:
        field = _field_like(spin_up)
        attributes = field.attrs
    found: list[Plan] = []
    refusals: list[str] = []
    for scale in RADIUS_FACTORS:
        eddies = _eddies_of(scale * size, _eddy_count(options), attributes)
        try:
            found.append(_plan_on(options, field, eddies))
        except InputError as error:
            refusals.append(str(error))
        if len(found) == 2:
            break
    if not found:
        raise InputError(refusals[0].replace(READERS_LABEL, "The chain's ocean"))
    return found[0], max(found, key=memory.rank_bytes)
