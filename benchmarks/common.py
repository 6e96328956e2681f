"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpisea import qg, sweep

REPEATS = 3
MPIRUN = str(Path(sys.executable).with_name("mpirun"))
ENVIRONMENT = dict(os.environ)

Clock = Callable[[], float]


class Line(NamedTuple):
    """A row of the printed table."""

    work: str
    ours: str
    theirs: str
    ratio: float

    def __str__(self) -> str:
        digits = 2 if self.ratio < 3 else 1 if self.ratio < 20 else 0
        return f"| {self.work} | {self.ours} | {self.theirs} | {self.ratio:,.{digits}f} |"


def best_times(
    *works: Callable[[], Any], repeats: int = REPEATS, clock: Clock = time.perf_counter
) -> list[float]:
    """The least time (s) of each, taken in turns so that they meet the same machine."""
    times = np.empty((repeats, len(works)))
    for repeat in range(repeats):
        for k, work in enumerate(works):
            began = clock()
            work()
            times[repeat, k] = clock() - began
    return list(times.min(axis=0))


def qg_field(folder: Path, name: str = "qg") -> Path:
    """The QG ocean of a file in runs/, which is spun up unless the folder has it."""
    path = folder / f"{name}.nc"
    if not path.exists():
        qg.run(config=Path(__file__).parents[1] / "runs" / f"{name}.yaml", output=path, quiet=True)
    return path


def run_sweep(folder: Path, **options: Any) -> Path:
    """In this process, output included. The old file goes first, as a new run would have none."""
    path = folder / "bench.h5"
    path.unlink(missing_ok=True)
    sweep.run(output=path, quiet=True, **options)
    return path


def results(folder: Path, **options: Any) -> dict[str, np.ndarray]:
    """A sweep's variables."""
    with h5py.File(run_sweep(folder, **options)) as file:
        return {name: file[name][...] for name in file}


def launch(*words: Any) -> str:
    """Run a command, and give what it printed."""
    done = subprocess.run(
        list(map(str, words)), env=ENVIRONMENT, capture_output=True, text=True, timeout=3600
    )
    if done.returncode:
        sys.exit(f"{words} failed:\n{done.stderr}")
    return done.stdout
