"""A calibration: how the vorticity under a floe is distributed, given its daily-mean rotation."""

import contextlib
import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.output import replacing
from mpisea.common.progress import say
from mpisea.common.sweep_format import CONSTANTS
from postproc.observations.observations import Floes
from postproc.sweep_file import Chunk, SweepFile, reading_sweep

FORMAT_VERSION = 1
DEFAULT = Path(__file__).with_name("default.npz")
SCORES = np.linspace(-3, 3, 25)
"""Rotation rates are tabulated at the quantiles that have these normal scores."""
LEVELS = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995])
"""The probabilities of the tabulated quantiles of vorticity."""
SKIP_DAYS = 2.0
"""The first days of a track are left out, while the floe forgets its release."""
LEAST_SAMPLES = 200
"""Each regression uses at least this many floe-days: one for the outermost of `LEVELS`."""
MOST_SAMPLES = 200_000
"""Reading a case stops at about this many floe-days, which bounds the memory and the time."""
NEIGHBOURHOOD = 0.2
"""The half-width, in normal scores, of the samples that describe one rotation rate."""


KEYS = Floes._fields
"""What sets a calibration's cells apart."""


class DailyMeans(NamedTuple):
    """One value for each floe and day, as it would be in the northern hemisphere."""

    rotation: np.ndarray
    """The day's turn, as a satellite sees it, over the day (rad/s)."""
    vorticity: np.ndarray
    """The mean under the floe and over the day (1/s)."""


@dataclass(frozen=True)
class Calibration:
    """Quantiles of vorticity against rotation, in the northern hemisphere. A row is a cell."""

    keys: np.ndarray
    """The values of `KEYS`."""
    rotation: np.ndarray
    """On (cell, score): the quantiles of the rotation rate at `SCORES` (rad/s)."""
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


def require_like_floes(file: SweepFile, may_differ: Sequence[str] = ()) -> None:
    """Refuse a sweep in which a case's labels, but for `may_differ`, do not fit all its floes."""
    if file.config["tracer"]:
        raise InputError(f"{file.path} has tracers. Sweep floes of set radii instead.")
    if "wind" in file.config:
        raise InputError(
            f"{file.path} was run with --wind, so its cases have no one wind speed. "
            "Sweep --wind-speed instead."
        )
    mixed = [name for name in KEYS if name in file.mixed and name not in may_differ]
    if mixed:
        raise InputError(
            f"{file.path} has a mix: the floes of one case differ in {' and '.join(mixed)}. Sweep "
            "set values, with no --size-spread, --mix-outlines or such column in a release table."
        )


def key_of(file: SweepFile, case: int) -> Floes:
    return Floes(*(file.cases[name][case].item() for name in KEYS))


def first_daily_column(file: SweepFile, skip_days: float) -> int:
    """Where daily means begin. Refuses a sweep that has none after `skip_days`."""
    per_day = round(DAY / file.times[1])
    if abs(per_day * file.times[1] - DAY) > 1 or file.times[-1] < (skip_days + 1) * DAY:
        raise InputError(
            f"{file.path} gives no daily means. Run it for at least {skip_days + 1:g} days, "
            "with --output-hours that divide 24."
        )
    return file.first_column(skip_days)


def by_floe_and_day(chunk: Chunk) -> DailyMeans:
    """A chunk's daily means on (floe, day). A day that a floe did not last is NaN."""
    file = chunk.file
    per_day = round(DAY / file.times[1])
    mirror = -1 if file.cases["coriolis"][chunk["case"][0]] < 0 else 1
    rotation = np.diff(chunk["angle"][:, ::per_day].astype(float)) / DAY
    curl = chunk["ocean_vorticity_mean"][:, : rotation.shape[1] * per_day + 1]
    # The trapezoidal rule over each day's samples.
    curl = ((curl[:, 1:] + curl[:, :-1]) / 2).reshape(*rotation.shape, per_day).mean(axis=2)
    return DailyMeans(mirror * rotation, mirror * curl)


def _daily_means(file: SweepFile, case: int) -> Iterator[DailyMeans]:
    """A case's whole floe-days, piece by piece."""
    for chunk in file.chunks(case, first_daily_column(file, SKIP_DAYS)):
        rotation, curl = by_floe_and_day(chunk)
        is_whole = np.isfinite(rotation) & np.isfinite(curl)
        yield DailyMeans(rotation[is_whole], curl[is_whole])


def _joined(parts: Sequence[DailyMeans]) -> DailyMeans:
    return DailyMeans(*np.hstack([np.empty((2, 0)), *parts]))


def samples_of(file: SweepFile, case: int) -> DailyMeans:
    """Up to about `MOST_SAMPLES` daily means of a case."""
    parts = []
    for part in _daily_means(file, case):
        parts.append(part)
        if sum(part.rotation.size for part in parts) >= MOST_SAMPLES:
            break
    return _joined(parts)


def tabulate(samples: DailyMeans) -> tuple[np.ndarray, np.ndarray]:
    """One cell's `rotation` and `vorticity`: a local linear regression at each tabulated rate,
    and the quantiles of its residuals."""
    order = np.argsort(samples.rotation)
    rotation = samples.rotation[order]
    curl = samples.vorticity[order]
    cdf = NormalDist().cdf
    count = rotation.size
    knots = np.quantile(rotation, [cdf(score) for score in SCORES])
    table = []
    for score, knot in zip(SCORES, knots, strict=True):
        low, high = (round(cdf(score + side * NEIGHBOURHOOD) * count) for side in (-1, 1))
        size = max(high - low, LEAST_SAMPLES)
        first = min(max((low + high - size) // 2, 0), count - size)
        x, y = rotation[first : first + size], curl[first : first + size]
        slope = np.cov(x, y, bias=True)[0, 1] / x.var() if np.ptp(x) else 0.0
        table.append(np.quantile(y - slope * (x - knot), LEVELS))
    return knots, np.array(table)


def _say_what_is_pooled(files: Sequence[SweepFile], quiet: bool) -> None:
    """Warn if several thicknesses or constants are pooled: a calibration has no axis for them."""
    found = np.unique(np.concatenate([file.cases["thickness"] for file in files]))
    if found.size > 1 or any("thickness" in file.mixed for file in files):
        say("The calibration pools floes of several thicknesses, so it stands for that mix.", quiet)
    swept = {name for file in files for name in file.axes if name in CONSTANTS}
    if swept:
        names = " and ".join(sorted(swept))
        say(f"The calibration pools several values of {names}, so it stands for that mix.", quiet)


def from_sweeps(paths: Sequence[str], allow_partial: bool, quiet: bool) -> Calibration:
    """Build a calibration. Cases that agree in `KEYS` are pooled, within and across files."""
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(reading_sweep(path)) for path in paths]
        cells: dict[Floes, list[tuple[SweepFile, int]]] = {}
        for file in files:
            file.require_whole(allow_partial)
            require_like_floes(file)
            file.say_if_some_tracks(quiet)
            for case in range(file.case_count):
                cells.setdefault(key_of(file, case), []).append((file, case))
        _say_what_is_pooled(files, quiet)
        tables = []
        for key, cases in cells.items():
            samples = _joined([samples_of(file, case) for file, case in cases])
            if samples.rotation.size < LEAST_SAMPLES or not np.ptp(samples.rotation):
                has_few_tracks = any(file.kept_tracks for file, _ in cases)
                raise InputError(
                    f"The calibration has {samples.rotation.size} floe-days at radius "
                    f"{key.radius:g} m; it needs {LEAST_SAMPLES} that differ. "
                    f"Raise {'--keep-tracks' if has_few_tracks else '--realizations'} or --days."
                )
            tables.append(tabulate(samples))
    rotation, vorticity = zip(*tables, strict=True)
    return Calibration(np.array(list(cells)), np.array(rotation), np.array(vorticity))


def load_calibration(
    paths: Sequence[str] | None, allow_partial: bool = False, quiet: bool = False
) -> Calibration:
    """Load a calibration from sweep files or from one .npz file. With no paths, load the
    default."""
    paths = paths or [str(DEFAULT)]
    if len(paths) > 1 or not (os.path.isfile(paths[0]) and paths[0].endswith(".npz")):
        return from_sweeps(paths, allow_partial, quiet)
    try:
        with np.load(paths[0]) as stored:
            version = stored["format_version"]
            arrays = [stored[name].astype(float) for name in ("keys", "rotation", "vorticity")]
    except (KeyError, ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{paths[0]} is not a calibration. Make one with 'postproc calibrate'."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(f"{paths[0]} was written by a later mpisea. Upgrade, to read it.")
    return Calibration(*arrays)
