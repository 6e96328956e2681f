"""The skill of `postproc map` on simulated floes: the tables of docs/validation.md.

    python -m benchmarks.map_skill SERIES.nc [SERIES.nc ...] [--only NAME ...]

Each series is an evolving QG ocean of 16 days or more. Its sweeps are kept beside it.
"""

import argparse
import time
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import postproc
from mpisea import sweep
from mpisea.common.constants import DAY

CONFIG = Path(__file__).parents[1] / "runs" / "map_floes.yaml"
SIDE = 400e3
MEDIAN_RADIUS = 5e3
RADIUS_SPREAD = 0.4
"""Radii (m) are log-normal."""
POSITION_ERROR = 250.0
ROTATION_ERROR = 2.0
ORIENTATION_ERROR = 5.0
"""The errors of position, rotation and orientation are in m, degrees a day and degrees."""
SAMPLES_A_DAY = 8
FIRST_DAY = 1
"""Floes first forget their release."""
SWEEPS: dict[str, dict[str, Any]] = {
    "wind": {"wind_speed": 5},
    "calm": {"days": 8},
    "crowded": {
        "wind_speed": 5,
        "aspect_ratio": 1,
        "concentration": 0.5,
        "box_periods": 1,
        "days": 8,
    },
    "larger": {"wind_speed": 5, "days": 8},
}
"""The tables do not show the wind, so its drift is unknown."""


class Trial(NamedTuple):
    floes: int
    sweep: str = "wind"
    days: int = 7
    track_days: int = 1000
    has_orientation: bool = True


TRIALS = {
    "100": Trial(100, days=15),
    "400": Trial(400, days=15),
    "100, calm": Trial(100, "calm"),
    "100, three-day tracks": Trial(100, track_days=3),
    "100, no orientations": Trial(100, has_orientation=False),
    "100, concentration 0.5": Trial(100, "crowded"),
    "100, larger and faster ocean": Trial(100, "larger"),
    "25": Trial(25),
}


def larger_ocean(ocean: xr.Dataset) -> xr.Dataset:
    """Twice the lengths and three times the speeds: again a solution of the QG equations."""
    factors = {"x": 2, "y": 2, "time": 2 / 3, "psi": 6, "u": 3, "v": 3, "vorticity": 1.5}
    scaled = {
        name: ocean[name].variable.copy(data=ocean[name].values * k) for name, k in factors.items()
    }
    return xr.Dataset(scaled, attrs={"periodic": 1})


def simulate(series: Path, name: str) -> tuple[xr.Dataset, xr.Dataset]:
    """The floes' tracks, and the true ocean."""
    ocean = xr.open_dataset(series)
    path = series.with_name(f"{series.stem}_map_{name}.h5")
    random = np.random.default_rng(0)
    settings = SWEEPS[name] | {"flow": series}
    radius = MEDIAN_RADIUS * np.exp(RADIUS_SPREAD * random.standard_normal(400))
    if name == "larger":
        ocean = larger_ocean(ocean)
        settings["flow"] = ocean
    if name == "crowded":
        settings |= {"radius": MEDIAN_RADIUS, "realizations": 400}
    else:
        x, y = random.uniform(0, period(ocean), (2, radius.size))
        angle = random.uniform(0, np.pi, radius.size)
        settings["release"] = pd.DataFrame({"x": x, "y": y, "radius": radius, "angle": angle})
    if not path.exists():
        sweep.run(CONFIG, output=path, quiet=True, **settings)
    return xr.load_dataset(path, decode_timedelta=False), ocean


def period(ocean: xr.Dataset) -> float:
    return float(ocean.x[1] - ocean.x[0]) * ocean.x.size


def observe(tracks: xr.Dataset, width: float, trial: Trial) -> tuple[pd.DataFrame, np.ndarray]:
    """A noisy daily table of the floes within `SIDE`, and the true vorticity under each row."""
    random = np.random.default_rng(1)
    tracks = tracks.isel(trajectory=slice(round(trial.floes * (width / SIDE) ** 2)))
    start = np.arange(FIRST_DAY * SAMPLES_A_DAY, tracks.time.size - 1, SAMPLES_A_DAY)[: trial.days]
    x, y, angle = (tracks[name].values[:, start] for name in ("x", "y", "angle"))
    floe, day = np.indices(x.shape)
    vorticity = tracks.ocean_vorticity_mean.values
    truth = (
        np.column_stack(
            [
                vorticity[:, k : k + SAMPLES_A_DAY + 1]
                @ np.r_[0.5, np.ones(SAMPLES_A_DAY - 1), 0.5]
                for k in start
            ]
        )
        / SAMPLES_A_DAY
    )
    # A floe gets a new name when it crosses the periodic edge, and when its track is cut.
    parts = floe, x // width, y // width, (day + floe) // trial.track_days
    name = np.unique(np.reshape(parts, (4, -1)), axis=1, return_inverse=True)[1].reshape(x.shape)
    rate = np.degrees(tracks.angle.values[:, start + SAMPLES_A_DAY] - angle)
    # As in a tracker's table, a track's last row has no rotation.
    rate[np.diff(name, append=-1) != 0] = np.nan
    columns = {
        "floe_id": name,
        "day": day + FIRST_DAY,
        "x_m": random.normal(x % width, POSITION_ERROR),
        "y_m": random.normal(y % width, POSITION_ERROR),
        "radius_m": tracks.radius.values[floe],
        "aspect_ratio": tracks.aspect_ratio.values[floe],
        "rotation_deg_per_day": random.normal(rate, ROTATION_ERROR),
    }
    if trial.has_orientation:
        columns["orientation_deg"] = random.normal(np.degrees(angle), ORIENTATION_ERROR) % 180
    is_seen = (x % width < SIDE) & (y % width < SIDE)
    return pd.DataFrame({key: values[is_seen] for key, values in columns.items()}), truth[is_seen]


def rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def measure(table: pd.DataFrame, truth: np.ndarray, ocean: xr.Dataset) -> dict[str, str]:
    began = time.process_time()
    found = postproc.map_ocean(table, rotation_error_deg_day=ROTATION_ERROR, quiet=True)
    seconds = time.process_time() - began
    alone = postproc.invert(table, rotation_error_deg_day=ROTATION_ERROR, quiet=True)["vorticity"]
    twice = 2 * np.radians(table.rotation_deg_per_day.to_numpy()) / DAY
    rows = np.isfinite(twice)
    gain, gain_alone = (
        1 - rms((values - truth)[rows]) / rms((twice - truth)[rows])
        for values in (found.floe_vorticity.values, alone)
    )
    covered = (found.floe_vorticity_low.values < truth) & (truth < found.floe_vorticity_high.values)
    inner = found.sel(x=slice(0, SIDE - 4e3), y=slice(0, SIDE - 4e3))
    true = ocean[["u", "v", "vorticity"]].interp(time=inner.time).interp(x=inner.x, y=inner.y)
    ours, theirs = (np.ravel([each.u, each.v]) for each in (inner, true))
    inside = {
        name: float(
            (
                abs(inner[name] - true[name]) < NormalDist().inv_cdf(0.95) * inner[f"{name}_error"]
            ).mean()
        )
        for name in true
    }
    return {
        "gain": f"{gain:.0%}",
        "gain of invert": f"{gain_alone:.0%}",
        "correlation": f"{np.corrcoef(ours, theirs)[0, 1]:.2f}",
        "coverage: floes": f"{covered[rows].mean():.1%}",
        "current": f"{(inside['u'] + inside['v']) / 2:.0%}",
        "vorticity": f"{inside['vorticity']:.0%}",
        "withheld: drift": f"{found.drift_skill:.0%}",
        "rotation": f"{found.rotation_skill:.0%}",
        "support": found.support,
        "rows": f"{len(table):,}",
        "CPU seconds": f"{seconds:.0f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", choices=TRIALS, default=TRIALS)
    arguments = parser.parse_args()
    for name in arguments.only:
        for series in arguments.series:
            tracks, ocean = simulate(series, TRIALS[name].sweep)
            scores = measure(*observe(tracks, period(ocean), TRIALS[name]), ocean)
            line = ", ".join(f"{key} {value}" for key, value in scores.items())
            print(f"{name} on {series.name}: {line}", flush=True)


if __name__ == "__main__":
    main()
