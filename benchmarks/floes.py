"""The cost and error of floes, against the paper's scheme at its fastest stable setting."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy.signal import resample

from benchmarks.baseline import Setting, final_position
from benchmarks.common import Clock, Line, best_times, qg_field, results, run_sweep
from mpisea.common.constants import TAYLOR_GREEN_AMPLITUDE, TAYLOR_GREEN_CELL_SIZE
from mpisea.readers import field_file

CONVERGED: dict[str, Any] = {"step_factor": 0.3, "node_factor": 3}
STATE = "x", "y", "angle", "u", "v", "rotation_rate"
TIMED_FLOES, COMPARED_FLOES = 512, 4
"""Of each size: those that mpisea is timed on, and those that give the errors."""
STEPS = (3600, 2400, 1800, 1440, 1200, 900, 720, 600, 480, 400, 300, 200, 100)
"""The baseline's steps (s) to try. Each divides a day."""
MOST_ERROR_GROWTH = 1.25
OTHER_POINTS = (250, 4000)


def ends(data: dict[str, np.ndarray]) -> np.ndarray:
    """The floes' last positions, as complex numbers."""
    return data["x"][:, -1] + 1j * data["y"][:, -1]


def time_and_error(seconds: float, metres: float) -> str:
    return f"{seconds * 1e3:.3g} ms, {metres:,.{1 if metres < 100 else 0}f} m"


@dataclass(frozen=True)
class Race:
    """A few floes of each default size, for both schemes to carry over 30 days."""

    grid: np.ndarray
    """The baseline's u and v, on (y, x, component)."""
    side: float
    floes: dict[str, np.ndarray]
    """mpisea's sweep of them, at its default settings."""
    converged: np.ndarray
    """Where they should end."""

    def baseline_errors(self, setting: Setting) -> np.ndarray:
        """Each floe's distance (m) from its converged end. Each has random points of its own."""
        states = np.column_stack([self.floes[name][:, 0] for name in STATE])
        found = [
            final_position(self.grid, self.side, radius, states[k], setting, seed=k)
            for k, radius in enumerate(self.floes["radius"])
        ]
        return np.asarray(abs(found - self.converged))

    def fastest_stable(self, error_at_10_s: float) -> Setting:
        """The longest step that loses no floe, and adds at most a quarter to the median error."""
        for step in STEPS:
            setting = Setting(step=float(step), renewal=1)
            errors = self.baseline_errors(setting)
            if np.isfinite(errors).all() and np.median(errors) <= MOST_ERROR_GROWTH * error_at_10_s:
                return setting
        return Setting()


def against_baseline(
    name: str, folder: Path, clock: Clock, flow: str, truth: str, velocity: np.ndarray, side: float
) -> Iterator[Line]:
    """`truth` is the flow of the converged run, and `velocity` is one period of it on a grid."""
    race = Race(
        grid=np.pad(velocity, ((0, 1), (0, 1), (0, 0)), "wrap"),
        side=side,
        floes=results(folder, flow=flow, realizations=COMPARED_FLOES),
        converged=ends(results(folder, flow=truth, realizations=COMPARED_FLOES, **CONVERGED)),
    )
    count, errors = race.converged.size, dict[Setting, float]()

    def run_baseline(setting: Setting) -> None:
        errors[setting] = float(np.median(race.baseline_errors(setting)))

    def time_once(setting: Setting) -> float:
        return best_times(functools.partial(run_baseline, setting), repeats=1, clock=clock)[0]

    run_baseline(Setting(step=3600.0))  # This compiles it.
    at_10_s = time_once(Setting())
    fastest = race.fastest_stable(errors[Setting()])
    ours, theirs = best_times(
        functools.partial(run_sweep, folder, flow=flow, realizations=TIMED_FLOES),
        functools.partial(run_baseline, fastest),
        repeats=2,
        clock=clock,
    )
    ours /= count / COMPARED_FLOES * TIMED_FLOES
    our_cell = time_and_error(ours, float(np.median(abs(ends(race.floes) - race.converged))))

    def line(work: str, setting: Setting, seconds: float) -> Line:
        their_cell = time_and_error(seconds / count, errors[setting])
        return Line(work, our_cell, their_cell, seconds / count / ours)

    yield line(f"{name} floe-month, against the baseline at {fastest.step:.0f} s", fastest, theirs)
    for points in OTHER_POINTS:
        setting = fastest._replace(points=points)
        yield line(f"… with {points:,} points", setting, time_once(setting))
    yield line("… at SubZero's 10 s", Setting(), at_10_s)


def on_taylor_green(folder: Path, clock: Clock) -> Iterator[Line]:
    phase = np.arange(256) * 2 * np.pi / 256
    sin, cos = np.sin(phase), np.cos(phase)
    speed = TAYLOR_GREEN_AMPLITUDE * np.pi / TAYLOR_GREEN_CELL_SIZE
    velocity = speed * np.stack([-np.outer(sin, cos), np.outer(cos, sin)], -1)
    flow, side = "taylor-green", 2 * TAYLOR_GREEN_CELL_SIZE
    return against_baseline("Taylor-Green", folder, clock, flow, flow, velocity, side)


def refined_copy(field: Path, path: Path) -> tuple[np.ndarray, float]:
    """Write the field on a grid four times finer. Returns the original's velocity and side."""
    with netCDF4.Dataset(field) as file:
        psi, velocity = (
            np.array(file["psi"][:], float),
            np.stack([file["u"][:], file["v"][:]], -1, dtype=float),
        )
        n, side = len(psi), len(psi) * float(file["x"][1])
    with field_file.create(path, np.arange(4 * n) * side / (4 * n), None, "") as file:
        file["psi"][:] = resample(resample(psi, 4 * n, axis=0), 4 * n, axis=1)
    return np.array(velocity), side


def on_qg(folder: Path, clock: Clock) -> Iterator[Line]:
    field, fine = qg_field(folder), folder / "fine.nc"
    velocity, side = refined_copy(field, fine)
    return against_baseline("QG", folder, clock, str(field), str(fine), velocity, side)
