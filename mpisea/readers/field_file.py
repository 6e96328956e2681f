"""Writes field files: ψ, velocity and vorticity on a periodic grid, frozen or as a series."""

from typing import Any

import numpy as np

import mpisea
from mpisea.common.netcdf import open_netcdf

FORMAT_VERSION = 1
FIELDS = {
    "psi": ("m2 s-1", "stream function"),
    "u": ("m s-1", "current along x"),
    "v": ("m s-1", "current along y"),
    "vorticity": ("s-1", "relative vorticity"),
}


def add_variable(
    file: Any, name: str, dimensions: tuple[str, ...], about: tuple[str, str], values: Any
) -> None:
    """Add a variable with its unit and long name, and any dimension that it brings."""
    values = np.asarray(values)
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    variable = file.createVariable(name, values.dtype, dimensions)
    variable.units, variable.long_name = about
    variable[...] = values


def create(path: Any, axis: np.ndarray, times: np.ndarray | None, config: str) -> Any:
    """An open file on a square grid, whose `FIELDS` are yet to be filled."""
    file = open_netcdf(path, "w")
    file.setncatts({"periodic": 1, "format_version": FORMAT_VERSION, "config": config})
    file.mpisea_version = mpisea.__version__
    for name in "xy":
        add_variable(file, name, (name,), ("m", f"{name} coordinate"), axis)
    if times is not None:
        add_variable(file, "time", ("time",), ("s", "time since the first snapshot"), times)
    dimensions = ("y", "x") if times is None else ("time", "y", "x")
    for name, about in FIELDS.items():
        variable = file.createVariable(name, "f4", dimensions)
        variable.units, variable.long_name = about
    return file
