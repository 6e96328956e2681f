"""How near `postproc spectrum` comes to a QG ocean's own spectrum, and how `invert` covers there.

    python -m benchmarks.spectrum_skill SERIES.nc [SERIES.nc ...]

Each series is an evolving QG ocean of 8 days or more. Its sweep is kept beside it.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import j1

import postproc
from benchmarks.map_skill import CONFIG, ROTATION_ERROR, SAMPLES_A_DAY, period
from mpisea import sweep
from mpisea.common.constants import DAY

FLOES = 1500
FIRST_DAY = 2
DAYS = 8
WINDS = (0, 6)
"""The wind speeds (m/s)."""
RADII = (2500, 20e3)
JUDGED = (4e3, 14e3)
"""The floes' radii (m) are even in their logarithm over the first range."""


def simulate(series: Path) -> xr.Dataset:
    path = series.with_name(f"{series.stem}_spectrum.h5")
    random = np.random.default_rng(0)
    x, y = random.uniform(0, period(xr.open_dataset(series)), (2, FLOES))
    floes = {
        "radius": np.exp(random.uniform(np.log(RADII[0]), np.log(RADII[1]), FLOES)),
        "aspect_ratio": random.uniform(1, 2.2, FLOES),
        "angle": random.uniform(0, np.pi, FLOES),
    }
    if not path.exists():
        settings = {"release": pd.DataFrame(floes | {"x": x, "y": y}), "wind_speed": WINDS}
        sweep.run(CONFIG, flow=series, days=DAYS, output=path, quiet=True, **settings)
    return xr.load_dataset(path, decode_timedelta=False)


def observe(tracks: xr.Dataset) -> tuple[pd.DataFrame, np.ndarray]:
    """A noisy daily table, and the true vorticity under its rows."""
    first = FIRST_DAY * SAMPLES_A_DAY
    rate = np.degrees(np.diff(tracks.angle.values[:, first::SAMPLES_A_DAY]))
    vorticity = tracks.ocean_vorticity_mean.values[:, first:]
    truth = ((vorticity[:, 1:] + vorticity[:, :-1]) / 2).reshape(-1, SAMPLES_A_DAY).mean(axis=1)
    floe, day = np.indices(rate.shape).reshape(2, -1)
    columns = {
        "floe_id": floe,
        "day": day,
        "radius_m": tracks.radius.values[floe],
        "aspect_ratio": tracks.aspect_ratio.values[floe],
        "wind_m_s": tracks.wind_speed.values[floe],
        "rotation_deg_per_day": np.random.default_rng(1).normal(rate.ravel(), ROTATION_ERROR),
    }
    return pd.DataFrame(columns), truth


def true_rms(ocean: xr.Dataset, radii: np.ndarray) -> np.ndarray:
    """The rms of the mean vorticity over a disc, over the whole field and the observed days."""
    snapshots = ocean.vorticity.sel(time=slice(FIRST_DAY * DAY, DAYS * DAY)).values
    power = np.mean(abs(np.fft.fft2(snapshots, norm="forward")) ** 2, axis=0).ravel()
    k = 2 * np.pi * np.fft.fftfreq(ocean.x.size, float(ocean.x[1] - ocean.x[0]))
    kr = np.maximum(np.outer(radii, np.hypot(k, k[:, None])), 1e-9)
    return np.sqrt((2 * j1(kr) / kr) ** 2 @ power)


def measure(table: pd.DataFrame, truth: np.ndarray, ocean: xr.Dataset) -> str:
    options: dict[str, Any] = {"rotation_error_deg_day": ROTATION_ERROR, "quiet": True}
    rows = pd.DataFrame(postproc.spectrum(table, **options))
    rows = rows[rows.radius.between(*JUDGED)]
    true = true_rms(ocean, rows.radius.to_numpy())
    inside = (rows.rms_vorticity_low < true) & (true < rows.rms_vorticity_high)
    misses = zip(rows.radius / 1e3, rows.rms_vorticity / true - 1, strict=True)
    coverages = []
    for scale in (None, 1):
        found = postproc.invert(table, ocean_scale=scale, **options)
        coverages += [np.mean((found["vorticity_low"] < truth) & (truth < found["vorticity_high"]))]
    return (
        f"{', '.join(f'{miss:+.1%} at {km:.1f} km' for km, miss in misses)}; {inside.sum()} of "
        f"{inside.size} intervals hold the truth; invert covers {coverages[0]:.0%}, and "
        f"{coverages[1]:.0%} unscaled"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="+", type=Path)
    for series in parser.parse_args().series:
        tracks = simulate(series)
        ocean = xr.open_dataset(series, decode_timedelta=False)
        for wind in WINDS:
            table, truth = observe(tracks.isel(trajectory=tracks.wind_speed == wind))
            print(f"{series.name}, {wind} m/s: {measure(table, truth, ocean)}", flush=True)


if __name__ == "__main__":
    main()
