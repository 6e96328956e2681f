"""Whole commands, start-up included, by the wall clock."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import MPIRUN, Line, best_times, launch

SWEEP = sys.executable, "-m", "mpisea.sweep", "--quiet"
ONE_FLOE = "--size-ratio", 0.5, "--realizations", 1
# A child's peak memory starts at its parent's, so a small Python stands in between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def usage_of(*words: Any) -> Usage:
    seconds, peak = map(float, launch(sys.executable, "-c", MEASURE, *words).split()[-2:])
    return Usage(seconds, peak / (1024**2 if sys.platform == "darwin" else 1024))


def sweep(output: Path, *flags: Any, ranks: int = 0) -> None:
    """Without mpirun, unless `ranks` are asked for."""
    output.unlink(missing_ok=True)
    launcher = [MPIRUN, "-n", ranks] if ranks else []
    launch(*launcher, *SWEEP, "-o", output, *flags)


def start_up(folder: Path) -> Iterator[Line]:
    """A warm run does not import numba, so neither does the command that it is set against."""
    ours, bare = best_times(
        lambda: sweep(folder / "bench.h5", *ONE_FLOE),
        lambda: launch(sys.executable, "-c", "import numpy, h5py, mpi4py.MPI"),
        repeats=5,
    )
    work = "A whole warm run of one floe, over importing NumPy, h5py and MPI"
    yield Line(work, f"{ours:.2f} s", f"{bare:.2f} s", ours / bare)


def two_ranks(folder: Path) -> Iterator[Line]:
    """Two unconnected processes show how much of the loss is the machine's own."""
    output = folder / "bench.h5"
    half_outputs = (folder / "bench_a.h5", folder / "bench_b.h5")

    def halves() -> None:
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(lambda path: sweep(path, "--realizations", 1000), half_outputs))

    two, one, apart = best_times(
        lambda: sweep(output, ranks=2), lambda: sweep(output, ranks=1), halves
    )
    for work, seconds in (("Default sweep on 2 ranks", two), ("Two unconnected halves", apart)):
        yield Line(f"{work}, against 1 rank", f"{seconds:.1f} s", f"{one:.1f} s", one / seconds)


def ten_times(folder: Path, realizations: int = 2000) -> Iterator[Line]:
    """The default sweep and its PDF, with ten times the floes."""
    output = folder / "bench.h5"
    sweeps = []
    pdfs = []
    pdf = sys.executable, "-m", "postproc", "pdf", output, "-o", folder / "bench.png", "--overwrite"
    sweep(output, *ONE_FLOE)  # This compiles the kernels.
    for count in (10 * realizations, realizations):
        output.unlink()
        sweeps.append(usage_of(*SWEEP, "-o", output, "--realizations", count))
        pdfs.append(usage_of(*pdf))
    output.unlink()
    for work, (large, small) in (
        ("Ten times the default sweep, over the default", sweeps),
        ("`postproc pdf` on those two files", pdfs),
    ):
        yield Line(work, str(large), str(small), large.seconds / small.seconds)
