"""A user's program, written for mpisea 0.2.0 (commit fb6a6e4). It must run unchanged ever after.

It uses what that version added, in the current folder. `second.tar.xz` holds what 0.2.0 left
there, run as a script: `tar cJf second.tar.xz *.h5 *.nc *.csv *.geojson`.
"""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

import postproc
from mpisea import sweep

FEW = {"realizations": 4, "days": 1}
SWEEPS = {
    "counted.h5": {"size_ratio": [0.3, 0.9], "realizations": 40, "days": 2}
    | {"keep_tracks": 2, "skip_days": 1},
    "outlines.h5": FEW | {"outlines": "shapes.geojson"},
    "unfinished.h5": FEW | {"size_ratio": [0.3, 0.9], "aspect_ratio": 2},
    "points.h5": FEW | {"size_ratio": 0.5, "random_points": 20},
}
DRY_RUNS = [
    "--flow still --radius 2000 --wind wind.csv --days 1",
    "--flow ocean.nc --radius 2000 --days 0.5",
    "--size-ratio 0.5 --concentration 0.3 --keep-tracks 5 --collisions 0 10 --min-days 3",
]


def write_inputs():
    rings = [[0, 0], [9e3, 0], [2e3, 6e3]], [[0, 0], [8e3, 0], [3e3, 2e3], [0, 7e3]]
    shapes = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]] for ring in rings]}
    Path("shapes.geojson").write_text(json.dumps(shapes))
    Path("wind.csv").write_text("time,u_wind,v_wind\n2020-03-01,5,0\n2020-03-03,0,5\n")


def simulate():
    for name, options in SWEEPS.items():
        assert sweep.run(output=name, quiet=True, **options) == Path(name)


def observed_floes():
    """Twelve floes that circle an eddy for three days."""
    floe, day = np.divmod(np.arange(36), 3)
    place = (8e3 + 1500 * floe) * np.exp(2.4j * floe + 0.2j * day)
    columns = {"floe_id": floe, "day": day, "x_m": place.real, "y_m": place.imag}
    return pd.DataFrame(columns | {"radius_m": 3000, "rotation_rad_day": 0.2})


def make_map():
    ocean = postproc.map_ocean(
        observed_floes(), output="ocean.nc", no_figure=True, spacing=8000, quiet=True
    )
    assert {"psi", "u", "v", "vorticity", "u_error", "vorticity_error"} <= set(ocean)


def analyse():
    """It needs the sweeps and the map, from whichever version."""
    tracks = postproc.open_sweep("outlines.h5")
    assert tracks.sel(outline=1).x.dims == ("floe", "time")
    found = postproc.distributions("counted.h5", quantity="rotation", bandwidth=0.02)
    assert {"density", "peak", "median"} <= set(found) and found.size_ratio.size == 2
    assert postproc.plot_pdf("counted.h5", against="mean", where="size_ratio=0.3").axes
    assert postproc.plot_tracks("points.h5", floes=2).axes
    for flags in DRY_RUNS:
        assert sweep.main([*flags.split(), "--dry-run"]) == 0, flags


if __name__ == "__main__":
    write_inputs()
    simulate()
    make_map()
    analyse()
    with h5py.File("unfinished.h5", "r+") as file:
        file["done"][2:6], file["x"][2:6] = 0, 0
