"""A user's program, written for mpisea 0.1.0 (commit 61bba62). It must run unchanged ever after.

It calls each public function and each family of flags, in the current folder. `released.tar.xz`
holds what 0.1.0 left there: `tar cJf released.tar.xz *.h5 *.nc *.npz floes.csv mix.csv`.
"""

import json
from pathlib import Path

import netCDF4
import numpy as np

import mpisea
import postproc
from mpisea import eddies, qg, sweep
from postproc import theory

FEW = {"realizations": 4, "days": 1}
SWEEPS = {
    "plain.h5": FEW | {"size_ratio": [0.3, 0.9], "thickness": 1, "days": 12},
    "colliding.h5": FEW | {"size_ratio": 0.5, "concentration": [0, 0.4], "box_floes": 30},
    "listed.h5": {"release": "floes.csv", "radius": 3000, "concentration": 0.3, "days": 1},
    "mix.h5": FEW | {"release": "mix.csv"},
    "eddies.h5": FEW | {"flow": "eddies.nc", "eddy": "A", "size_ratio": 0.3},
    "whole.h5": {"flow": "cells.nc", "radius": [4e3, 12e3], "realizations": 200, "days": 8}
    | {"output_hours": 24},
    "geographic.h5": FEW | {"flow": "geographic.nc", "radius": 2000},
}
DRY_RUNS = [
    "--flow rankine --core-radius 2e4 --core-rotation-rate 5e-6 --release center --tracer",
    "--amplitude 1000 --cell-size 3e4 --size-ratio 0.2:0.6:0.2 --wind-stress-ratio 0 1 --seed 3",
    "--radius 2000 --wind-speed 5 --wind-direction 90 --coriolis -1.4e-4 --turning-angle 10",
    "--drag linear --linear-drag-speed 0.1 --ocean-drag 5e-3 --air-drag 2e-3 --air-density 1.3",
    "--ocean-density 1025 --ice-density 900 --step-factor 0.5 --node-factor 2 --writer mpi-io",
    "--size-ratio 0.5 --concentration 0.3 --box-periods 2 --size-spread 2 --size-exponent 1",
    "--size-ratio 0.5 --concentration 0.3 --youngs-modulus 1e7 --poisson-ratio 0.2 --friction 0",
    "--aspect-ratio 1 2 --release-angle 30 --output-hours 3 --resume -c run.yaml",
    "--outlines shapes.geojson --outline-units km --overwrite",
    "--flow qg.nc --time 1 --eddy-radius 1e4 --size-ratio 0.5",
    "--flow qg.nc --start-time 1 --days 0.5",
    "--flow eddies.nc --eddy A 1 --release-reach 1",
    "--flow geographic.nc --u-variable uo --v-variable vo --region -149 -141 72.5 75.5",
]


def write_field(name, axes, fields, **attributes):
    with netCDF4.Dataset(name, "w") as file:
        file.setncatts(attributes)
        for key, (values, units) in (axes | fields).items():
            if key in axes:
                file.createDimension(key, len(values))
            variable = file.createVariable(key, "f8", (key,) if key in axes else tuple(axes))
            variable.units, variable[...] = units, values


def write_inputs():
    x = np.arange(32) * 70e3 / 32
    psi = -1230 * np.outer(*2 * [np.cos(np.pi * x / 35e3)])
    write_field("cells.nc", {"y": (x, "m"), "x": (x, "m")}, {"psi": (psi, "m2 s-1")}, periodic=1)
    axes = {
        "lat": (np.linspace(72, 76, 17), "degrees_north"),
        "lon": (np.linspace(-150, -140, 21), "degrees_east"),
    }
    currents = {"uo": (np.full((17, 21), 0.1), "m s-1"), "vo": (np.zeros((17, 21)), "m s-1")}
    write_field("geographic.nc", axes, currents)
    Path("floes.csv").write_text("x (km),y (km),thickness\n0,0,1\n7,0,\n0,9,2\n-8,-3,1\n")
    Path("mix.csv").write_text("radius,thickness\n2000,1\n6000,2\n")
    Path("observed.csv").write_text("radius_m,rotation_rad_s\n5000,2e-6\n9000,-3e-6\n")
    Path("run.yaml").write_text("size-ratio: [0.2, 0.4]\nrealizations: 10\n")
    triangle = {"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [2, 6], [0, 0]]]}
    Path("shapes.geojson").write_text(json.dumps(triangle))


def simulate():
    small = {"points": 32, "domain_size": 50e3, "days": 1, "series_days": 1, "quiet": True}
    assert qg.run(**small) == Path("qg.nc")
    assert eddies.run("cells.nc", days=5, quiet=True) == Path("eddies.nc")
    for name, options in SWEEPS.items():
        assert sweep.run(output=name, quiet=True, **options) == Path(name)
    assert sweep.run("run.yaml", dry_run=True) is None
    for flags in DRY_RUNS:
        assert sweep.main([*flags.split(), "--dry-run"]) == 0, flags
    for main in (qg.main, sweep.main, eddies.main):
        assert main(["--no-such-flag"]) == 2
    assert issubclass(mpisea.InputError, ValueError) and issubclass(mpisea.RunError, RuntimeError)
    assert issubclass(mpisea.Stopped, Exception) and postproc.InputError is mpisea.InputError


def analyse():
    every = {"select": "all", "skip_days": 0.25, "quiet": True}
    rows = postproc.summary("plain.h5", quantity="rotation", where="size_ratio=0.3", **every)
    assert isinstance(rows, list) and {"case", "peak", "median", "kept"} <= rows[0].keys()
    rows = postproc.pdf("plain.h5", quantity="speed", output="pdf.png", table="pdf.csv", **every)
    assert isinstance(rows, list) and rows[0]["value"].shape == rows[0]["density"].shape
    assert postproc.tracks("plain.h5", **every) == Path("tracks.csv")
    assert postproc.animate("listed.h5", case=0, floes=2, quiet=True) == Path("floes.gif")
    assert postproc.calibrate(["whole.h5"], quiet=True) == Path("calibration.npz")
    own = {"calibration": "calibration.npz", "aspect_ratio": 1, "quiet": True}
    found = postproc.invert("observed.csv", rotation_error_deg_day=1, **own)
    assert isinstance(found, dict) and np.sign(found["vorticity"]).tolist() == [1, -1]
    assert [row["coverage"] > 0.5 for row in postproc.skill("whole.h5", **own)] == [True, True]
    try:
        postproc.paper("no runs", format="svg", quiet=True)
    except postproc.InputError as error:
        assert "no runs" in str(error)
    else:
        raise AssertionError("There is nothing to draw.")
    for relation in (theory.taylor_rotation, theory.square_rotation, theory.bessel_rotation):
        assert np.isclose(relation(1e-3, against="center"), 1, atol=1e-3)
    assert np.isclose(theory.rankine_rotation(0.5, drag="linear"), 1)


if __name__ == "__main__":
    write_inputs()
    simulate()
    analyse()
