"""The coverage of `postproc map` and `invert` on oceans with mean currents: docs/validation.md.

    python -m benchmarks.other_oceans SERIES.nc [--enatl U.nc V.nc] [--only NAME ...]

The series is an evolving QG ocean of 8 days or more, to which a mean current is added. U.nc and
V.nc are the surface currents of eNATL60 in docs/examples/data/ of meom-group/jaxparrow.
The sweeps are kept beside the series.
"""

import argparse
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy.interpolate import griddata
from scipy.spatial import KDTree

import postproc
from benchmarks import map_skill
from benchmarks.map_skill import CONFIG, ROTATION_ERROR, SIDE, Trial, rms
from mpisea import sweep
from mpisea.common.constants import DAY

DAYS = 8
FLOES = 100
MEAN_CURRENTS = {"sheared": (0.1, 0.1, SIDE), "narrow": (0.05, 0.1, SIDE / 2)}
"""The mean and the amplitude (m/s) of a current along x, and its wavelength (m) along y."""
SEAS = {"north": (4.7, 41.5, 240e3, 260e3), "south": (3.5, 38.1, 400e3, 200e3)}
"""Parts of eNATL60: the middle's longitude and latitude, and the width and height (m)."""
MARGIN = 60e3
SPACING = 2e3
NEAR = 30e3
"""The map is judged within this distance (m) of the day's floes."""
WINDS = (
    "steady, not in the table",
    "changing, not in the table",
    "changing, in the table",
    "changing, in the table with errors",
)
WIND_ERROR = 1.5
"""In the last of `WINDS`, all the floes of a day share an error of this size (m/s)."""


def with_mean_current(series: Path, mean: float, amplitude: float, length: float) -> xr.Dataset:
    ocean = xr.open_dataset(series)[["u", "v"]]
    current = mean + amplitude * np.sin(2 * np.pi * ocean.y / length)
    return ocean.assign(u=(ocean.u + current).assign_attrs(units="m/s")).assign_attrs(periodic=1)


def model_sea(paths: list[Path], lon: float, lat: float, width: float, height: float) -> xr.Dataset:
    """A frozen part of the model on a plane, from 0 to `width` and `height` plus a margin."""
    x, y = (np.arange(-MARGIN, side + MARGIN, SPACING) for side in (width, height))
    project = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, x_0=width / 2, y_0=height / 2)
    fields = {}
    for name, path in zip("uv", paths, strict=True):
        (source,) = xr.open_dataset(path).data_vars.values()
        places = np.reshape(project(source.lon.values, source.lat.values), (2, -1)).T
        is_near = (abs(places - [width / 2, height / 2]) < [np.ptp(x) / 1.9, np.ptp(y) / 1.9]).all(
            1
        )
        values = griddata(places[is_near], source.values.ravel()[is_near], tuple(np.meshgrid(x, y)))
        fields[name] = (("y", "x"), values, {"units": "m/s"})
    return xr.Dataset(fields, {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})})


def changing_wind(seed: int) -> pd.DataFrame:
    """A mean of 3 m/s, and 4 m/s in each component that is new every day and a half."""
    random = np.random.default_rng(seed)
    hours = np.arange(0, 24 * DAYS + 1, 3)
    knots = np.arange(0, 24 * DAYS + 36, 36)
    gusts = random.normal(0, 4, (knots.size, 2)) @ [1, 1j]
    wind = np.interp(hours, knots, gusts + 3 * np.exp(2j * np.pi * random.random()))
    return pd.DataFrame({"time_h": hours, "u_wind": wind.real, "v_wind": wind.imag})


def observe(
    ocean: xr.Dataset, size: tuple[float, float], wind: str, seed: int, path: Path
) -> tuple[pd.DataFrame, np.ndarray]:
    """A noisy daily table of floes released within `size`, and the vorticity under its rows."""
    random = np.random.default_rng(seed)
    series = changing_wind(seed)
    spread = map_skill.RADIUS_SPREAD * random.standard_normal(FLOES)
    release = {
        "x": random.uniform(0, size[0], FLOES),
        "y": random.uniform(0, size[1], FLOES),
        "radius": map_skill.MEDIAN_RADIUS * np.exp(spread),
        "angle": random.uniform(0, np.pi, FLOES),
    }
    steady = {"wind_speed": 5, "wind_direction": random.uniform(0, 360)}
    forcing = steady if wind == WINDS[0] else {"wind": series}
    if not path.exists():
        settings = forcing | {"flow": ocean, "release": pd.DataFrame(release), "days": DAYS}
        sweep.run(CONFIG, output=path, quiet=True, **settings)
    tracks = xr.load_dataset(path, decode_timedelta=False)
    # A sea has no period, so a floe that leaves the square must not come back on its other side.
    width = SIDE if ocean.attrs.get("periodic") else 10 * SIDE
    table, truth = map_skill.observe(tracks, width, Trial(FLOES))
    if wind in WINDS[2:]:
        for name in ("u_wind", "v_wind"):
            errors = random.normal(0, WIND_ERROR * (wind == WINDS[3]), DAYS + 1)
            table[name] = np.interp(24 * table.day, series.time_h, series[name])
            table[name] += errors[table.day.round().astype(int)]
    return table, truth


def measure(table: pd.DataFrame, truth: np.ndarray, ocean: xr.Dataset, wind_error: float) -> str:
    options: dict[str, Any] = {"rotation_error_deg_day": ROTATION_ERROR, "quiet": True}
    found = postproc.map_ocean(table, spacing=8000, wind_error=wind_error, **options)
    alone = postproc.invert(table, **options)
    twice = 2 * np.radians(table.rotation_deg_per_day.to_numpy()) / DAY
    rows = np.isfinite(twice + truth)
    gain = 1 - rms((found.floe_vorticity.values - truth)[rows]) / rms((twice - truth)[rows])
    under = (found.floe_vorticity_low.values < truth) & (truth < found.floe_vorticity_high.values)
    inverted = (alone["vorticity_low"] < truth) & (truth < alone["vorticity_high"])
    true = ocean.interp(time=found.time) if "time" in ocean.dims else ocean
    true = true.interp(x=found.x, y=found.y)
    places = np.stack(np.meshgrid(found.x, found.y), axis=-1)
    days = (table[table.day == round(time / DAY)] for time in found.time.values)
    is_near = np.array([KDTree(day[["x_m", "y_m"]]).query(places)[0] < NEAR for day in days])
    misses = np.array([(found[name] - true[name]).values[is_near] for name in "uv"])
    errors = np.array([found[f"{name}_error"].values[is_near] for name in "uv"])
    is_sea = np.isfinite(misses)
    covered = abs(misses[is_sea]) < NormalDist().inv_cdf(0.95) * errors[is_sea]
    return (
        f"current: coverage {covered.mean():.0%}, miss {100 * rms(misses[is_sea]):.1f} cm/s, "
        f"error {100 * rms(errors[is_sea]):.1f}; under floes: gain {gain:.0%}, coverage "
        f"{under[rows].mean():.0%}; invert: coverage {inverted[rows].mean():.0%}; skill "
        f"{found.drift_skill:.0%}, {found.rotation_skill:.0%}: {found.support}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path)
    parser.add_argument("--enatl", nargs=2, type=Path)
    parser.add_argument("--only", nargs="+", choices=[*MEAN_CURRENTS, *SEAS])
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13, 14])
    parser.add_argument("--winds-in-table", action="store_true", help="run only those trials")
    arguments = parser.parse_args()
    for name in arguments.only or [*MEAN_CURRENTS, *(SEAS if arguments.enatl else ())]:
        if name in SEAS:
            ocean = model_sea(arguments.enatl, *SEAS[name])
            size = SEAS[name][2:]
        else:
            ocean = with_mean_current(arguments.series, *MEAN_CURRENTS[name])
            size = (SIDE, SIDE)
        for wind in WINDS[2:] if arguments.winds_in_table else WINDS:
            for seed in arguments.seeds:
                label = f"{arguments.series.stem}_{name}_{wind.split(',')[0]}_{seed}.h5"
                table, truth = observe(ocean, size, wind, seed, arguments.series.with_name(label))
                found = measure(table, truth, ocean, WIND_ERROR * (wind == WINDS[3]))
                print(f"{name}, {wind}, seed {seed}: {found}", flush=True)


if __name__ == "__main__":
    main()
