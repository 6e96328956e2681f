"""The cost and error of floes, against the paper's scheme at its fastest stable setting."""

import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy.signal import resample

from benchmarks.baseline import Ocean, Setting, final_position, periodic_ocean
from benchmarks.common import Clock, Line, best_times, qg_field, results, run_sweep
from mpisea.common.constants import DAY, TAYLOR_GREEN_AMPLITUDE, TAYLOR_GREEN_CELL_SIZE
from mpisea.readers import field_file

CONVERGED: dict[str, Any] = {"step_factor": 0.3, "node_factor": 3}
STATE = "x", "y", "angle", "u", "v", "rotation_rate"
SIZE_RATIOS = "0.2:1.4:0.2"
RADII = "3000:18000:3000"
TIMED_FLOES = 2000
"""mpisea is timed on this many floes of each size."""
COMPARED_FLOES = 12
"""The errors are measured on this many floes of each size."""
STEPS = (3600, 2400, 1800, 1440, 1200, 900, 720, 600, 480, 400, 300, 200, 100)
"""The baseline's steps (s) to try. Each divides a day."""
MOST_ERROR_GROWTH = 1.25
OTHER_POINTS = (250, 4000)
Settings = dict[float, Setting]
"""The baseline's, by the floe's radius."""


def ends(data: dict[str, np.ndarray]) -> np.ndarray:
    """The floes' last positions, as complex numbers."""
    return data["x"][:, -1] + 1j * data["y"][:, -1]


def time_and_error(seconds: float, metres: Any) -> str:
    digits = 2 if metres < 0.1 else 1 if metres < 100 else 0
    return f"{seconds * 1e3:.3g} ms, {metres:,.{digits}f} m"


@dataclass(frozen=True)
class Race:
    """A few floes of each size, for both schemes to carry."""

    ocean: Ocean
    """The baseline's."""
    floes: dict[str, np.ndarray]
    """mpisea's sweep of them, at its default settings."""
    converged: np.ndarray
    """Where they should end."""

    def baseline_errors(self, settings: Settings) -> np.ndarray:
        """Each floe's distance (m) from its converged end, for the radii that have a setting.

        Each floe has random points of its own. One that blows up is infinitely far.
        """
        states = np.column_stack([self.floes[name][:, 0] for name in STATE])
        misses = [
            final_position(self.ocean, radius, states[k], settings[radius], k) - self.converged[k]
            for k, radius in enumerate(self.floes["radius"])
            if radius in settings
        ]
        return np.nan_to_num(np.abs(misses), nan=np.inf, posinf=np.inf)

    def fastest_stable_at(self, radius: float) -> Setting:
        """The longest step that loses no floe, and adds at most a quarter to the median error."""
        error_at_10_s = np.median(self.baseline_errors({radius: Setting()}))
        for step in STEPS:
            setting = Setting(step=float(step), renewal=1)
            errors = self.baseline_errors({radius: setting})
            if np.isfinite(errors).all() and np.median(errors) <= MOST_ERROR_GROWTH * error_at_10_s:
                return setting
        return Setting()

    def fastest_stable(self) -> Settings:
        """Each size gets a step of its own: small floes slip less, and bear longer ones."""
        return {r: self.fastest_stable_at(r) for r in np.unique(self.floes["radius"])}


def steps_in_words(settings: Settings) -> str:
    steps = [setting.step for setting in settings.values()]
    return "–".join(f"{step:,.0f}" for step in sorted({min(steps), max(steps)})) + " s"


def start_race(folder: Path, ocean: Ocean, sweep: dict[str, Any], truth: str) -> Race:
    """`sweep` has mpisea's options, and `truth` is the flow of the converged run."""
    few = sweep | {"realizations": COMPARED_FLOES, "days": ocean.days}
    converged = results(folder, **few | CONVERGED | {"flow": truth})
    return Race(ocean, results(folder, **few), ends(converged))


def against_baseline(
    name: str, folder: Path, clock: Clock, race: Race, sweep: dict[str, Any]
) -> Iterator[Line]:
    """The baseline is always timed over 30 days of one frozen snapshot, and writes nothing."""
    frozen = dataclasses.replace(race, ocean=Ocean(race.ocean.grids[:1], race.ocean.side))
    fastest = race.fastest_stable()
    floes = TIMED_FLOES * race.converged.size // COMPARED_FLOES
    others = {
        f"… with {points:,} points": {r: s._replace(points=points) for r, s in fastest.items()}
        for points in OTHER_POINTS
    }
    settings = {f"{name}, against the baseline at {steps_in_words(fastest)}": fastest} | others
    ours, *theirs = best_times(
        functools.partial(run_sweep, folder, realizations=TIMED_FLOES, **sweep),
        *(functools.partial(frozen.baseline_errors, setting) for setting in settings.values()),
        repeats=2,
        clock=clock,
    )
    our_cell = time_and_error(ours / floes, np.median(abs(ends(race.floes) - race.converged)))
    for (work, setting), seconds in zip(settings.items(), theirs, strict=True):
        each = seconds / race.converged.size
        error = np.median(race.baseline_errors(setting))
        yield Line(work, our_cell, time_and_error(each, error), each / (ours / floes))


def taylor_green_race(folder: Path, size_ratios: Any) -> Race:
    phase = np.arange(256) * 2 * np.pi / 256
    sin, cos = np.sin(phase), np.cos(phase)
    speed = TAYLOR_GREEN_AMPLITUDE * np.pi / TAYLOR_GREEN_CELL_SIZE
    velocity = speed * np.stack([-np.outer(sin, cos), np.outer(cos, sin)], -1)
    ocean = periodic_ocean(velocity[None], 2 * TAYLOR_GREEN_CELL_SIZE)
    return start_race(folder, ocean, {"size_ratio": size_ratios}, "taylor-green")


def on_taylor_green(folder: Path, clock: Clock) -> Iterator[Line]:
    race = taylor_green_race(folder, SIZE_RATIOS)
    sweep = {"size_ratio": SIZE_RATIOS}
    return against_baseline("Taylor-Green floe-month", folder, clock, race, sweep)


def finer_copy(field: Path, path: Path, factor: int, days: float) -> Ocean:
    """Write the field's first days on a finer grid. Returns the original, for the baseline."""
    with netCDF4.Dataset(field) as file:
        times = np.array(file["time"][:]) if "time" in file.variables else None
        times = None if times is None else times[times <= days * DAY]
        n = len(file["x"])
        count = 1 if times is None else times.size
        side = n * float(file["x"][1])
        psi, u, v = (
            np.array(file[name][:]).reshape(-1, n, n)[:count] for name in ("psi", "u", "v")
        )
    fine = resample(resample(psi.astype(float), factor * n, axis=1), factor * n, axis=2)
    with field_file.create(path, np.arange(factor * n) * side / (factor * n), times, "") as file:
        file["psi"][:] = fine.reshape(file["psi"].shape)
    return periodic_ocean(np.stack([u, v], -1, dtype=float), side, days)


def on_field(
    name: str, folder: Path, clock: Clock, field: Path, factor: int, days: float
) -> Iterator[Line]:
    """Errors are those after `days`, against a run on a grid `factor` times finer."""
    fine = folder / "fine.nc"
    sweep = {"flow": str(field), "radius": RADII}
    race = start_race(folder, finer_copy(field, fine, factor, days), sweep, str(fine))
    fine.unlink()
    return against_baseline(name, folder, clock, race, sweep)


def on_qg(folder: Path, clock: Clock) -> Iterator[Line]:
    return on_field("Frozen QG floe-month", folder, clock, qg_field(folder), 4, 30)


def on_evolving_qg(folder: Path, clock: Clock) -> Iterator[Line]:
    series = qg_field(folder, "qg_series")
    return on_field("Evolving QG floe-month", folder, clock, series, 2, 10)
