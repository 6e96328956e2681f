"""Helpers that the tests share."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import netCDF4
import numpy as np

from mpisea import sweep

ROOT = Path(__file__).parents[1]
DAY = 86400.0
AMPLITUDE, CELL, EDDY_RADIUS = 1230.0, 35e3, 17.5e3
SINKING = {"amplitude": 6000, "youngs_modulus": 1e5, "thickness": 0.1, "radius": 12e3, "days": 1}
SINKING |= {"concentration": [0, 0.5], "box_floes": 20, "realizations": 300}
"""Soft ice in a strong vortex. In about a third of its 14 boxes of 22, floes sink too deep."""
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_btl": "self,vader",
}


def read(path):
    with h5py.File(path, "r", locking=False) as file:
        return {name: file[name][...] for name in file}


def simulate(output="run.h5", **options):
    return read(sweep.run(output=output, overwrite=True, quiet=True, **options))


def assert_identical(first, second):
    assert first.keys() == second.keys()
    for name in first:
        assert first[name].tobytes() == second[name].tobytes(), name


def place(data):
    return data["x"] + 1j * data["y"]


def table(name="floes.csv", **columns):
    rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
    Path(name).write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")
    return name


def netcdf(name, variables, attributes=None, form="NETCDF4"):
    """`variables` maps each name to its dimensions, its values and maybe its attributes."""
    with netCDF4.Dataset(name, "w", format=form) as file:
        file.setncatts(attributes or {})
        for key, (dimensions, values, *about) in variables.items():
            about, dimensions = dict(*about), dimensions.split()
            for dimension, size in zip(dimensions, np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind, fill = about.pop("dtype", "f8"), about.pop("_FillValue", None)
            variable = file.createVariable(key, kind, dimensions, fill_value=fill)
            variable.setncatts(about)
            variable[...] = values
    return name


def taylor_green_psi(x, y):
    return -AMPLITUDE * np.cos(np.pi * x / CELL) * np.cos(np.pi * y / CELL)


def periodic_field(name="field.nc", psi=taylor_green_psi, points=48, times=None, start=-CELL):
    axis = start + np.arange(points) * 2 * CELL / points
    variables = {"x": ("x", axis), "y": ("y", axis)}
    if times is None:
        variables["psi"] = "y x", psi(axis, axis[:, None])
    else:
        variables["time"] = "time", times, {"units": "s"}
        variables["psi"] = "time y x", [psi(axis, axis[:, None], t) for t in times]
    return netcdf(name, variables, {"periodic": 1})


def start(arguments, ranks=0, environment=None, module="mpisea.sweep", **more):
    """Start a command, under a real mpirun if `ranks`."""
    search = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    launcher = [shutil.which("mpirun", path=search), "-n", str(ranks)] if ranks else []
    # os.environ predates MPI_Init, which puts this process's own MPI job into the real environment.
    return subprocess.Popen(
        [*launcher, sys.executable, *(["-m", module] if module else []), *arguments.split()],
        env=os.environ | OPEN_MPI | (environment or {}),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | more,
        stdin=subprocess.DEVNULL,
    )


def descendants(pid):
    found = []
    for path in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            for child in map(int, path.read_text().split()):
                found += [child, *descendants(child)]
    return found


def ranks_of(job):
    """The ids of a job's Python processes."""
    found = []
    for pid in descendants(job.pid):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/comm").read_text().startswith("python"):
                found.append(pid)
    return found


def kill(job):
    for pid in [*descendants(job.pid), job.pid]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def finish(job, timeout=150):
    try:
        out, err = job.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        kill(job)
        raise
    return subprocess.CompletedProcess(job.args, job.returncode, out, err)


def command(arguments, ranks=0, expect=0, **more):
    result = finish(start(arguments, ranks, **more))
    assert result.returncode == expect, result.stdout + result.stderr
    return result


def wait_until(condition, timeout=90):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def rows_done(path):
    if not os.path.exists(path):
        return 0
    with h5py.File(path, "r", locking=False) as file:
        return int(file["done"][:].sum())


def unfinish(path, rows):
    """Leave some rows as a killed job does: not done, and holding nothing valid."""
    with h5py.File(path, "r+") as file:
        file["done"][rows], file["x"][rows], file["u"][rows] = 0, 0, 0
