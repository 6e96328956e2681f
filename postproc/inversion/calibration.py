"""A calibration: how the vorticity under a floe is distributed, given its daily-mean rotation."""

import contextlib
import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.output import replacing
from postproc.sweep_file import SweepFile, reading_sweep

FORMAT_VERSION = 1
DEFAULT = Path(__file__).with_name("default.npz")
KEYS = ("radius", "aspect_ratio", "wind_speed", "concentration")
SCORES = np.linspace(-3, 3, 25)
"""Rotation rates are tabulated at the quantiles that have these normal scores."""
LEVELS = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995])
SKIP_DAYS = 2.0
LEAST_SAMPLES = 200
MOST_SAMPLES = 200_000
NEIGHBOURHOOD = 0.2
"""The half-width, in normal scores, of the samples that describe one rotation rate."""


@dataclass(frozen=True)
class Calibration:
    """For the northern hemisphere. Arrays have one row for each cell."""

    keys: np.ndarray
    """The values of `KEYS`."""
    rotation: np.ndarray
    """At `SCORES` (rad/s)."""
    vorticity: np.ndarray
    """On (cell, score, level): its quantiles at `LEVELS` (1/s)."""

    def save(self, path: str) -> None:
        with replacing(path) as draft:
            tables = {
                "rotation": self.rotation.astype("f4"),
                "vorticity": self.vorticity.astype("f4"),
            }
            np.savez_compressed(
                draft, format_version=FORMAT_VERSION, keys=self.keys, allow_pickle=False, **tables
            )


def daily_means(file: SweepFile, case: int) -> Iterator[np.ndarray]:
    """Rows of the rotation that a satellite sees in a day, and of that day's mean vorticity."""
    per_day = round(DAY / file.times[1])
    if abs(per_day * file.times[1] - DAY) > 1 or file.times[-1] < (SKIP_DAYS + 1) * DAY:
        raise InputError(
            f"{file.path} gives no daily means. Run it for at least {SKIP_DAYS + 1:g} days, "
            "with --output-hours that divide 24."
        )
    mirror = -1 if file.data.attrs["coriolis"] < 0 else 1
    for chunk in file.chunks(case, file.first_column(SKIP_DAYS)):
        rotation = np.diff(chunk["angle"][:, ::per_day].astype(float)) / DAY
        curl = chunk["ocean_vorticity_mean"][:, : rotation.shape[1] * per_day + 1]
        curl = ((curl[:, 1:] + curl[:, :-1]) / 2).reshape(*rotation.shape, per_day).mean(axis=2)
        pairs = np.stack([rotation.ravel(), curl.ravel()])
        yield mirror * pairs[:, np.isfinite(pairs).all(axis=0)]


def samples_of(file: SweepFile, case: int) -> np.ndarray:
    """Up to about `MOST_SAMPLES` daily means of a case."""
    parts = [np.empty((2, 0))]
    for part in daily_means(file, case):
        parts.append(part)
        if sum(part.shape[1] for part in parts) >= MOST_SAMPLES:
            break
    return np.hstack(parts)


def tabulate(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Local linear regression at each tabulated rate, and the quantiles of its residuals."""
    rotation, curl = samples[:, np.argsort(samples[0])]
    cdf, count = NormalDist().cdf, rotation.size
    knots, table = np.quantile(rotation, [cdf(score) for score in SCORES]), []
    for score, knot in zip(SCORES, knots, strict=True):
        low, high = (round(cdf(score + side * NEIGHBOURHOOD) * count) for side in (-1, 1))
        size = max(high - low, LEAST_SAMPLES)
        first = min(max((low + high - size) // 2, 0), count - size)
        x, y = rotation[first : first + size], curl[first : first + size]
        slope = np.cov(x, y, bias=True)[0, 1] / x.var() if np.ptp(x) else 0.0
        table.append(np.quantile(y - slope * (x - knot), LEVELS))
    return knots, np.array(table)


def from_sweeps(paths: Sequence[str], allow_partial: bool = False) -> Calibration:
    """Cases that agree in `KEYS` are pooled, within a file and across files."""
    with contextlib.ExitStack() as stack:
        cells: dict[tuple, list[tuple[SweepFile, int]]] = {}
        for file in [stack.enter_context(reading_sweep(path)) for path in paths]:
            file.require_whole(allow_partial)
            if file.config["tracer"] or file.config["size-spread"] > 1:
                raise InputError(
                    f"{file.path} has tracers or mixed sizes. Calibrate on floes of set radii."
                )
            for case, key in enumerate(
                zip(*(file.cases[name].tolist() for name in KEYS), strict=True)
            ):
                cells.setdefault(key, []).append((file, case))
        tables = []
        for key, cases in cells.items():
            samples = np.hstack([samples_of(*case) for case in cases])
            if samples.shape[1] < LEAST_SAMPLES or not np.ptp(samples[0]):
                raise InputError(
                    f"The calibration has {samples.shape[1]} floe-days at radius {key[0]:g} m; "
                    f"it needs {LEAST_SAMPLES} that differ. Raise --realizations or --days."
                )
            tables.append(tabulate(samples))
    return Calibration(
        np.array(list(cells)), *(np.array(part) for part in zip(*tables, strict=True))
    )


def load_calibration(paths: Sequence[str] | None, allow_partial: bool = False) -> Calibration:
    """From sweep files, or one condensed file, or the default."""
    paths = paths or [str(DEFAULT)]
    if len(paths) > 1 or not (os.path.isfile(paths[0]) and paths[0].endswith(".npz")):
        return from_sweeps(paths, allow_partial)
    try:
        with np.load(paths[0]) as stored:
            version, arrays = (
                stored["format_version"],
                [stored[n].astype(float) for n in ("keys", "rotation", "vorticity")],
            )
    except (KeyError, ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{paths[0]} is not a calibration. Make one with 'postproc calibrate'."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(f"{paths[0]} was written by a later mpisea. Upgrade, to read it.")
    return Calibration(*arrays)
