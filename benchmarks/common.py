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

from mpisea import sweep

REPEATS = 3
MPIRUN = str(Path(sys.executable).with_name("mpirun"))
ENVIRONMENT = dict(os.environ)


class Line(NamedTuple):
    work: str
    ours: str
    theirs: str
    ratio: float
    target: str = ""

    def __str__(self) -> str:
        return (
            f"| {self.work} | {self.ours} | {self.theirs} | "
            f"{self.ratio:,.{2 if self.ratio < 20 else 0}f} | {self.target} |"
        )


def best_times(*works: Callable[[], Any], repeats: int = REPEATS) -> list[float]:
    """The least time of each, taken in turns so that they meet the same machine."""
    times = np.empty((repeats, len(works)))
    for index in np.ndindex(times.shape):
        began = time.perf_counter()
        works[index[1]]()
        times[index] = time.perf_counter() - began
    return list(times.min(axis=0))


def run_sweep(folder: Path, **options: Any) -> Path:
    """In this process, output included. The old file goes first, as a new run would have none."""
    path = folder / "bench.h5"
    path.unlink(missing_ok=True)
    sweep.run(output=path, quiet=True, **options)
    return path


def results(folder: Path, **options: Any) -> dict[str, np.ndarray]:
    with h5py.File(run_sweep(folder, **options)) as file:
        return {name: file[name][...] for name in file}


def launch(*words: Any) -> str:
    done = subprocess.run(
        list(map(str, words)), env=ENVIRONMENT, capture_output=True, text=True, timeout=3600
    )
    if done.returncode:
        sys.exit(f"{words} failed:\n{done.stderr}")
    return done.stdout
