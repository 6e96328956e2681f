"""Writes a made-up month in the layout of NEMO's output, for the benchmark of loading.

The grid is a curvilinear C grid over the pole. Each day has a compressed file of u and one of v,
with its own longitudes and latitudes, and with missing values on land.
"""

from pathlib import Path

import netCDF4
import numpy as np
from scipy.ndimage import gaussian_filter

from mpisea.common.constants import DAY
from mpisea.readers.projection import projector

ROWS = 300
COLUMNS = 400
DAYS = 30
CELL = 12e3
"""m, as in the Arctic of a quarter-degree model."""
ARC_RADIUS = 12e6
"""The radius of curvature of the grid's middle row (m)."""
LAND_SHARE = 0.3
RMS_SPEED = 0.08
"""The rms speed of the current (m/s)."""
TURNOVER_DAYS = 20


def places(row_shift: float, column_shift: float) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes, so many cells on from the centres, on a grid of arcs and rays."""
    row, column = np.ogrid[-ROWS // 2 : ROWS // 2, -COLUMNS // 2 : COLUMNS // 2]
    index = column + column_shift + 1j * (row + row_shift)
    z = 1j * ARC_RADIUS * (np.exp(-1j * index * CELL / ARC_RADIUS) - 1)
    return projector("+proj=stere +lat_0=86 +lon_0=180")(z.real, z.imag, inverse=True)


def write_day(path: Path, day: int, part: str, values: np.ndarray, where: tuple) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("time_counter", None), ("y", ROWS), ("x", COLUMNS)):
            file.createDimension(name, size)
        time = file.createVariable("time_counter", "f8", ("time_counter",))
        time.units = "seconds since 2020-03-01"
        time[0] = day * DAY
        for name, unit, degrees in zip(("lon", "lat"), ("east", "north"), where, strict=True):
            axis = file.createVariable(f"nav_{name}", "f4", ("y", "x"), zlib=True, complevel=1)
            axis.units = f"degrees_{unit}"
            axis[:] = degrees
        current = file.createVariable(
            f"{part}o", "f4", tuple(file.dimensions), zlib=True, complevel=1, fill_value=1e20
        )
        current.standard_name = f"sea_water_{'x' if part == 'u' else 'y'}_velocity"
        current.units = "m/s"
        current.coordinates = "nav_lat nav_lon"
        current[0] = values


def model_month(folder: Path) -> str:
    """The pattern of the files, which are written unless the folder has them."""
    folder.mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng(0).normal(size=(3, ROWS + 1, COLUMNS + 1))
    height = gaussian_filter(noise[0, 1:, 1:], 25)
    land = height > np.quantile(height, 1 - LAND_SHARE)
    first, second = (gaussian_filter(field, 3) for field in noise[1:])
    scale = RMS_SPEED / np.hypot(*np.gradient(first)).std() / 2
    faces = {"u": places(0, 0.5), "v": places(0.5, 0)}
    for day in range(DAYS + 1):
        phase = 2 * np.pi * day / TURNOVER_DAYS
        psi = scale * (np.cos(phase) * first + np.sin(phase) * second)
        currents = {
            "u": np.ma.array(-np.diff(psi, axis=0)[:, 1:], mask=land | np.roll(land, -1, 1)),
            "v": np.ma.array(np.diff(psi, axis=1)[1:], mask=land | np.roll(land, -1, 0)),
        }
        for part, values in currents.items():
            path = folder / f"day{day:02}_grid_{part.upper()}.nc"
            if not path.exists():
                write_day(path, day, part, values, faces[part])
    return str(folder / "day*_grid_[UV].nc")
