"""The rms spin of simulated floes against their size, and the true vorticity under them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from postproc.inversion.calibration import SKIP_DAYS, by_floe_and_day, first_daily_column
from postproc.labels import setting
from postproc.spectra.sizes import class_means, class_radii, size_classes
from postproc.sweep_file import SweepFile, reading_sweep

SIZE_AXES = ("radius", "size_ratio")
MOST_CURVES = 10
"""More cannot be told apart in one figure."""


class Curve(NamedTuple):
    label: str
    radius: np.ndarray
    spin: np.ndarray
    """The rms of daily means of 2Ω (1/s)."""
    vorticity: np.ndarray
    """The rms of the mean under the floes, at their samples (1/s)."""


def _floe_squares(file: SweepFile, case: int) -> Iterator[np.ndarray]:
    """For floes that last a day: rows of their radius, days, and mean squares of 2Ω and ⟨ω⟩."""
    for chunk in file.chunks(case, first_daily_column(file, SKIP_DAYS)):
        rotation = by_floe_and_day(chunk).rotation
        days = np.isfinite(rotation).sum(axis=1)
        spin = 2 * rotation[days > 0]
        vorticity = chunk["ocean_vorticity_mean"][days > 0]
        squares = (np.nanmean(values.astype(float) ** 2, axis=1) for values in (spin, vorticity))
        yield np.array([chunk["radius"][days > 0], days[days > 0], *squares])


def _curve_of(file: SweepFile, cases: list[int], label: str) -> Curve:
    parts = [part for case in cases for part in _floe_squares(file, case)]
    radius, days, *squares = np.hstack([np.empty((4, 0)), *parts])
    if not radius.size:
        raise InputError(f"{label} has no whole day of any floe. Finish or lengthen the sweep.")
    classes = size_classes(radius)
    spin, vorticity = (np.sqrt(class_means(classes, each, days)) for each in squares)
    return Curve(label, class_radii(classes, radius, days), spin, vorticity)


def _cases_by_label(file: SweepFile) -> dict[str, list[int]]:
    """Cases that differ only in size make one curve."""
    found: dict[str, list[int]] = {}
    others = [name for name in file.axes if name not in SIZE_AXES]
    for case in range(file.case_count):
        settings = [setting(name, f"{file.cases[name][case]:g}") for name in others]
        found.setdefault(", ".join([Path(file.path).name, *settings]), []).append(case)
    return found


def read_curves(paths: tuple[str, ...], allow_partial: bool, quiet: bool) -> list[Curve]:
    curves: list[Curve] = []
    for path in paths:
        with reading_sweep(path) as file:
            file.require_whole(allow_partial)
            file.say_if_some_tracks(quiet)
            if file.config["tracer"]:
                raise InputError(f"{path} has tracers, which have no size. Sweep floes instead.")
            groups = _cases_by_label(file)
            if len(curves) + len(groups) > MOST_CURVES:
                raise InputError(
                    f"With {path}, the sweeps give over {MOST_CURVES} curves. Give fewer, or "
                    "sweep fewer values of what is not the radius."
                )
            curves += [_curve_of(file, cases, label) for label, cases in groups.items()]
    return curves
