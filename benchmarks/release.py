"""This source against an earlier release, with loading and output included."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from benchmarks.commands import usage_of
from benchmarks.common import REPEATS, Line, launch, qg_field
from benchmarks.floes import CONVERGED, RADII, SIZE_RATIOS, finer_copy, time_and_error

ROOT = Path(__file__).parents[1]
RELEASE, COMMIT = "0.3.0", "3f82204"
TIMED_FLOES, COMPARED_FLOES = 2000, 100
"""Of each size: those that are timed, and those that give the errors."""
STUDY: dict[str, Any] = {
    "radius": [3500, 12000],
    "thickness": [0.1, 0.5, 1],
    "wind_speed": [0, 11],
    "concentration": 0.5,
}
CROWD_HOURS = 6
"""A crowd's error is taken so early, since chaos soon parts any two runs."""
RUN = """
import importlib, json, sys, time
source, name, options = json.loads(sys.argv[1])
sys.path.insert(0, source)
module, function = name.split(":")
run = getattr(importlib.import_module(module), function)
began = time.perf_counter(), time.process_time()
run(**options, quiet=True, overwrite=True)
print(time.perf_counter() - began[0], time.process_time() - began[1])
"""
SWEEP, SPIN_UP, SUMMARY = "mpisea.sweep:run", "mpisea.qg:run", "postproc:summary"


class Job(NamedTuple):
    """A call of one source's function, in a process of its own."""

    source: Path
    name: str
    options: dict[str, Any]

    def command(self) -> list[str]:
        return [sys.executable, "-c", RUN, json.dumps(list(self), default=str)]


class Rivals:
    """Today's source and the release's, which is taken from the clone's history."""

    def __init__(self, folder: Path, by_cpu: bool) -> None:
        self.folder = folder
        self.by_cpu = by_cpu
        self.output = folder / "bench.h5"
        self.release = folder / f"mpisea-{RELEASE}"
        if not self.release.exists():
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT])
            self.release.mkdir()
            subprocess.run(["tar", "-x", "-C", self.release], input=archive, check=True)
        self.sources = ROOT, self.release

    def best_times(self, *jobs: Job, repeats: int = REPEATS, wall: bool = False) -> list[float]:
        """The least time (s) of each job, taken in turns. The first round may compile."""
        times = np.empty((repeats, len(jobs)))
        for repeat in range(repeats):
            for k, job in enumerate(jobs):
                Path(job.options.get("output", self.folder / "none")).unlink(missing_ok=True)
                by_wall, by_cpu = map(float, launch(*job.command()).split())
                times[repeat, k] = by_cpu if self.by_cpu and not wall else by_wall
        return list(times.min(axis=0))

    def sweep(self, source: Path, options: dict[str, Any]) -> Job:
        return Job(source, SWEEP, options | {"output": self.output})

    def ends(self, source: Path, options: dict[str, Any]) -> np.ndarray:
        """The floes' last places, as complex numbers."""
        launch(*self.sweep(source, options).command())
        with h5py.File(self.output) as file:
            return np.asarray(file["x"][:, -1] + 1j * file["y"][:, -1])

    def race(self, work: str, options: dict[str, Any], errors: list[float]) -> Line:
        """The times of a floe-month, each beside its error."""
        ours, theirs = self.best_times(*(self.sweep(source, options) for source in self.sources))
        with h5py.File(self.output) as file:
            months = len(file["done"]) * options.get("days", 30) / 30
        cells = time_and_error(ours / months, errors[0]), time_and_error(theirs / months, errors[1])
        return Line(f"{work}, against {RELEASE}", *cells, theirs / ours)

    def drift(self, work: str, options: dict[str, Any], true_flow: Any) -> Line:
        """Errors are on day 30, from the release's converged run on `true_flow`."""
        few = options | {"realizations": COMPARED_FLOES}
        truth = self.ends(self.release, few | CONVERGED | {"flow": true_flow})
        errors = [np.median(abs(self.ends(source, few) - truth)) for source in self.sources]
        return self.race(work, options | {"realizations": TIMED_FLOES}, errors)

    def crowd(self, work: str, options: dict[str, Any]) -> Line:
        """Errors are from each source's own run at a quarter of the step: they pack unalike."""
        brief = options | {"days": CROWD_HOURS / 24, "output_hours": CROWD_HOURS}
        errors = []
        for source in self.sources:
            truth = self.ends(source, brief | {"step_factor": 0.25})
            errors.append(np.median(abs(self.ends(source, brief) - truth)))
        return self.race(work, options, errors)


def study(rivals: Rivals) -> Iterator[Line]:
    """One box of each case on the field, and five on the Taylor-Green flow."""
    on_field = STUDY | {"flow": qg_field(rivals.folder), "box_periods": 1, "days": 10}
    for radius, floes in ((3500, 2078), (12000, 176)):
        options = on_field | {"radius": radius, "realizations": floes}
        yield rivals.crowd(
            f"Colliding disc-month on frozen QG, radius {radius / 1e3:g} km", options
        )
    cells = {"size_ratio": 0.5, "concentration": 0.5, "box_periods": 4, "realizations": 10 * 163}
    yield rivals.crowd("Colliding disc-month on Taylor-Green", cells)


def drift(rivals: Rivals) -> Iterator[Line]:
    folder, fine = rivals.folder, rivals.folder / "fine.nc"
    yield rivals.drift("Taylor-Green floe-month", {"size_ratio": SIZE_RATIOS}, "taylor-green")
    for work, name, factor in (("Frozen", "qg", 4), ("Evolving", "qg_series", 2)):
        field = qg_field(folder, name)
        finer_copy(field, fine, factor, 30)
        yield rivals.drift(f"{work} QG floe-month", {"flow": field, "radius": RADII}, fine)
        fine.unlink()
    few = {"flow": qg_field(folder, "qg_series"), "radius": 9000, "realizations": 16}
    ours, theirs = (usage_of(*rivals.sweep(s, few).command()).megabytes for s in rivals.sources)
    work = f"Peak memory of a rank with a month of evolving QG, against {RELEASE}"
    yield Line(work, f"{ours:,.0f} MB", f"{theirs:,.0f} MB", theirs / ours)


def seconds(work: str, ours: float, theirs: float, ratio: float) -> Line:
    return Line(work, f"{ours:.1f} s", f"{theirs:.1f} s", ratio)


def summary(rivals: Rivals) -> Iterator[Line]:
    sweep = rivals.sweep(ROOT, {"realizations": 8000})
    summaries = [Job(ROOT, SUMMARY, {"file": rivals.output, "threads": n}) for n in (1, 2)]
    swept, one = rivals.best_times(sweep, summaries[0])
    yield seconds("`postproc summary` of 224,000 tracks, over their sweep", one, swept, one / swept)
    one, two = rivals.best_times(*summaries, repeats=2, wall=True)
    yield seconds("… with `--threads 2`, against one thread", two, one, one / two)
    rivals.output.unlink()


def spin_up(rivals: Rivals) -> Iterator[Line]:
    options = {"points": 512, "days": 60, "output": rivals.folder / "bench.nc"}
    jobs = Job(ROOT, SPIN_UP, options | {"threads": 2}), Job(rivals.release, SPIN_UP, options)
    two, one = rivals.best_times(*jobs, wall=True)
    work = f"60 days of QG at 512² with `--threads 2`, against {RELEASE}"
    yield seconds(work, two, one, one / two)
