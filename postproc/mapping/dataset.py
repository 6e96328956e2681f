"""Describes the maps as a CF dataset, in SI units."""

import math
from typing import Any

import numpy as np

import mpisea
from mpisea.common.constants import DAY
from mpisea.common.output import replacing
from postproc.mapping.ocean import Ocean
from postproc.mapping.plane import Plane
from postproc.mapping.prior import LENGTHS
from postproc.mapping.steps import KM, KM_A_DAY

FORMAT_VERSION = 2
WITH_ERRORS = {
    "u": (KM_A_DAY, "m s-1", "current along x", "sea_water_x_velocity"),
    "v": (KM_A_DAY, "m s-1", "current along y", "sea_water_y_velocity"),
    "vorticity": (1 / DAY, "s-1", "relative vorticity", "ocean_relative_vorticity"),
}
"""For each field that has an error: its factor to SI, unit, long name and standard name."""
UNDER_FLOES = {
    "vorticity": "mean vorticity under the floe over its day",
    "vorticity_low": "low end of its 90 % interval",
    "vorticity_high": "high end of its 90 % interval",
}


def _field_variables(ocean: Ocean) -> dict[str, Any]:
    """The dataset's fields. They are changed to SI in place, as they may fill much of the
    memory."""
    fields = ocean.fields._asdict()
    fields["psi"] *= KM * KM_A_DAY
    about: dict[str, Any] = {"psi": {"units": "m2 s-1", "long_name": "stream function"}}
    for (name, (factor, unit, words, standard)), prior in zip(
        WITH_ERRORS.items(), ocean.prior_errors, strict=True
    ):
        error = f"{name}_error"
        fields[name] *= factor
        fields[error] *= factor
        about[name] = {
            "units": unit,
            "long_name": words,
            "standard_name": standard,
            "ancillary_variables": error,
        }
        about[error] = {
            "units": unit,
            "long_name": f"error of the {words}: one standard deviation",
            "standard_name": f"{standard} standard_error",
            "prior": prior * factor,
        }
    fields["mean_current_error"] *= KM_A_DAY
    about["mean_current_error"] = {
        "units": "m s-1",
        "long_name": "part of the errors of u and v for an unmapped or false mean current",
    }
    return {name: (("time", "y", "x"), fields[name], about[name]) for name in about}


def coordinates(ocean: Ocean, crs: Any, are_dates: bool) -> dict[str, Any]:
    seconds = np.round(ocean.grid.times * DAY)
    found: dict[str, Any] = {
        "time": ("time", seconds, {"units": "s", "long_name": "time, as in the table", "axis": "T"})
    }
    if are_dates:
        dates = seconds.astype("M8[s]").astype("M8[ns]")
        found["time"] = ("time", dates, {"standard_name": "time", "axis": "T"})
    x, y = ocean.grid.x * KM, ocean.grid.y * KM
    for name, values in (("y", y), ("x", x)):
        standard = f"projection_{name}_coordinate"
        found[name] = (
            name,
            values,
            {"units": "m", "standard_name": standard, "axis": name.upper()},
        )
    if crs:
        import pyproj

        all_x, all_y = np.meshgrid(x, y)
        degrees = pyproj.Proj(crs)(all_x, all_y, inverse=True)
        names = (("longitude", "degrees_east"), ("latitude", "degrees_north"))
        for (name, unit), values in zip(names, degrees, strict=True):
            found[name] = (("y", "x"), values, {"units": unit, "standard_name": name})
    return found


def _findings(ocean: Ocean) -> dict[str, Any]:
    """The verdict, the skill and the fitted prior, as attributes."""
    skill = ocean.skill
    prior = ocean.prior
    found: dict[str, Any] = {"support": skill.support, "verdict": skill.verdict}
    found["mean_current"] = "in the fields" if ocean.maps_mean else "in the errors"
    for (name, score), factor in zip(skill._asdict().items(), (KM_A_DAY, 1 / DAY), strict=True):
        found[f"{name}_skill"] = score.skill
        found[f"{name}_skill_interval"] = [score.low, score.high]
        found[f"{name}_miss"] = score.map_miss * factor
        found[f"{name}_miss_of_plain_guess"] = score.baseline_miss * factor
    return found | {
        "prior_lengths": np.multiply(LENGTHS, KM),
        "prior_speeds": np.multiply(prior.speeds, math.sqrt(2) * KM_A_DAY),
        "prior_lifetimes": np.multiply(prior.lifetimes, DAY),
    }


def as_dataset(
    ocean: Ocean, plane: Plane, are_dates: bool, added: dict[str, Any], config: str
) -> Any:
    """Build the xarray Dataset. `added` holds the columns that the table gains."""
    import xarray

    variables = _field_variables(ocean)
    if plane.crs:
        for _, _, attributes in variables.values():
            attributes["grid_mapping"] = "crs"
        variables["crs"] = ((), np.int32(0), plane.crs.to_cf())
    for name, words in UNDER_FLOES.items():
        variables[f"floe_{name}"] = ("row", added[name], {"units": "s-1", "long_name": words})
    flags = np.array(added["flag"], object)
    variables["floe_flag"] = ("row", flags, {"long_name": "flags of the table's row"})
    attributes = {
        "Conventions": "CF-1.8",
        "title": "The ocean, mapped from the drift and rotation of ice floes",
        **_findings(ocean),
        "format_version": FORMAT_VERSION,
        "mpisea_version": mpisea.__version__,
        "config": config,
    }
    return xarray.Dataset(variables, coordinates(ocean, plane.crs, are_dates), attributes)


def write_dataset(dataset: Any, path: str) -> None:
    encoding: dict[str, Any] = {name: {"_FillValue": None} for name in dataset.coords}
    if dataset.time.dtype.kind == "M":
        encoding["time"] |= {"units": "seconds since 1970-01-01", "dtype": "f8"}
    for name, variable in dataset.data_vars.items():
        if variable.ndim == 3:
            encoding[name] = {"zlib": True, "complevel": 1, "chunksizes": (1, *variable.shape[1:])}
    with replacing(path) as draft:
        dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding)
