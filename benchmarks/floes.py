"""The cost and error of floes, against the baseline and against each other."""

import functools
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy.signal import resample

from benchmarks import baseline
from benchmarks.common import MPIRUN, Line, best_times, launch, results, run_sweep
from mpisea.readers import field_file

CONVERGED: dict[str, Any] = {"step_factor": 0.3, "node_factor": 3}
STATE = "x", "y", "angle", "u", "v", "rotation_rate"


def ends(data: dict[str, np.ndarray]) -> np.ndarray:
    return data["x"][:, -1] + 1j * data["y"][:, -1]


def error_of(folder: Path, **options: Any) -> float:
    """The median distance (m) from the converged position on day 30."""
    usual, fine = (
        ends(results(folder, realizations=16, **options, **more)) for more in ({}, CONVERGED)
    )
    return float(np.median(abs(usual - fine)))


def against_baseline(
    folder: Path, velocity: np.ndarray, side: float, flow: str, truth: str
) -> tuple[float, float, str, str]:
    """Seconds per floe-month, ours then the baseline's, and the two described with their errors."""
    grid = np.pad(velocity, ((0, 1), (0, 1), (0, 0)), "wrap")
    few, exact = (
        results(folder, flow=flow, realizations=2),
        ends(results(folder, flow=truth, realizations=2, **CONVERGED)),
    )
    states, found = (
        np.column_stack([few[name][:, 0] for name in STATE]),
        np.zeros(exact.size, complex),
    )

    def run_baseline(count: int = exact.size) -> None:
        for k in range(count):
            found[k] = baseline.final_position(grid, side, few["radius"][k], states[k], 30, k)

    run_baseline(1)
    ours, theirs = best_times(lambda: run_sweep(folder, flow=flow), run_baseline)
    ours, theirs = ours / (1000 * exact.size), theirs / exact.size
    errors = np.median(abs(ends(few) - exact)), np.median(abs(found - exact))
    return (
        ours,
        theirs,
        f"{ours * 1e3:.3f} ms, {errors[0]:.1f} m",
        f"{theirs * 1e3:.0f} ms, {errors[1]:,.0f} m",
    )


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


def costs(folder: Path, field: Path) -> Iterator[Line]:
    phase, speed = np.arange(256) * 2 * np.pi / 256, 1230 * np.pi / 35e3
    cells = speed * np.stack(
        [-np.outer(np.sin(phase), np.cos(phase)), np.outer(np.cos(phase), np.sin(phase))], -1
    )
    ours, base, *texts = against_baseline(folder, cells, 70e3, "taylor-green", "taylor-green")
    yield Line(
        "Taylor-Green floe-month, default sweep, against the baseline",
        texts[0],
        texts[1],
        base / ours,
        "≥ 500",
    )
    velocity, side = refined_copy(field, folder / "fine.nc")
    ours, theirs, *words = against_baseline(
        folder, velocity, side, str(field), str(folder / "fine.nc")
    )
    yield Line(
        "QG floe-month, radii 2–20 km, against the baseline",
        words[0],
        words[1],
        theirs / ours,
        "≥ 75",
    )

    cases: list[dict[str, Any]] = [
        {"size_ratio": 0.5, "thickness": 0.1, "wind_stress_ratio": 2},
        {"size_ratio": 0.5},
    ]
    times = best_times(
        *(functools.partial(run_sweep, folder, realizations=8000, **case) for case in cases)
    )
    words = [
        f"{t / 8:.3f} ms, {error_of(folder, **case):.1f} m"
        for t, case in zip(times, cases, strict=True)
    ]
    yield Line(
        "Cost of thin ice in strong wind over the default case, γ = 0.5",
        words[0],
        words[1],
        times[0] / times[1],
        "≤ 4",
    )

    # Boxes of 4 and 13 periods hold these numbers of floes.
    crowd: dict[str, Any] = {"size_ratio": 0.5, "concentration": 0.5}
    boxes = {163: 4, 1721: 13}
    run_sweep(folder, realizations=1, days=1, **crowd)
    small, large = best_times(
        *(
            functools.partial(run_sweep, folder, realizations=n, box_periods=p, **crowd)
            for n, p in boxes.items()
        )
    )
    yield Line(
        "Colliding floe-month, against the baseline's drifting one",
        f"{small / 0.163:.2f} ms",
        f"{base * 1e3:.0f} ms",
        base * 163 / small,
        "≥ 10",
    )
    yield Line(
        "Cost of ten times the floes in a box (scaled from 1,721 and 163)",
        f"{large:.2f} s",
        f"{small:.2f} s",
        large / small * 1630 / 1721,
        "≤ 12",
    )


def peak_memory(*words: Any) -> float:
    """The peak resident memory (MB) of a Python module's run."""
    code = (
        "import atexit, runpy, sys\n"
        "atexit.register(lambda: "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))\n"
        "del sys.argv[0]; runpy.run_module(sys.argv[0], run_name='__main__')"
    )
    return int(launch(sys.executable, "-c", code, *words).split()[-1]) / 1024


def commands(folder: Path) -> Iterator[Line]:
    """Whole commands, start-up included."""
    output, memory = folder / "bench.h5", {}
    sweep = "mpisea.sweep", "--quiet"

    def command(ranks: int, *more: Any, to: Path = output) -> None:
        to.unlink(missing_ok=True)
        launch(*[MPIRUN, "-n", ranks] * bool(ranks), sys.executable, "-m", *sweep, "-o", to, *more)

    def sized(count: int) -> None:
        output.unlink(missing_ok=True)
        memory["sweep", count] = peak_memory(*sweep, "-o", output, "--realizations", count)

    def halves() -> None:
        files = folder / "bench_a.h5", folder / "bench_b.h5"
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(lambda file: command(0, "--realizations", 1000, to=file), files))

    two, one, apart = best_times(lambda: command(2), lambda: command(1), halves, repeats=5)
    yield Line(
        "Default sweep on 2 ranks, against 1", f"{two:.2f} s", f"{one:.2f} s", one / two, "≥ 1.85"
    )
    yield Line(
        "Two unconnected half sweeps at once, against 1 rank",
        f"{apart:.2f} s",
        f"{one:.2f} s",
        one / apart,
    )
    tiny = "--size-ratio", 0.5, "--realizations", 2
    starts = best_times(lambda: command(2, *tiny), lambda: command(1, *tiny))
    two, one = two - starts[0], one - starts[1]
    yield Line("The same, less each command's start-up", f"{two:.2f} s", f"{one:.2f} s", one / two)
    ours, bare = best_times(
        lambda: command(0, "--size-ratio", 0.5, "--realizations", 1),
        lambda: launch(sys.executable, "-c", "import numpy, h5py, numba, mpi4py.MPI"),
        repeats=5,
    )
    yield Line(
        "A whole warm run of one floe, over the bare imports",
        f"{ours:.2f} s",
        f"{bare:.2f} s",
        ours / bare,
        "≤ 2",
    )
    texts, times = [], []
    for count in (20_000, 2000):

        def draw(count: int = count) -> None:
            memory["pdf", count] = peak_memory(
                "postproc", "pdf", output, "-o", folder / "bench.png", "--overwrite"
            )

        times.append(best_times(functools.partial(sized, count), draw, repeats=1))
        texts.append(
            [
                f"{t:.1f} s, {memory[name, count]:.0f} MB"
                for t, name in zip(times[-1], ("sweep", "pdf"), strict=True)
            ]
        )
    for k, (work, target) in enumerate(
        [
            ("Cost of ten times the default sweep, one rank", "≤ 10.5"),
            ("Cost of `postproc pdf` on those two files", "< 500 MB"),
        ]
    ):
        yield Line(work, texts[0][k], texts[1][k], times[0][k] / times[1][k], target)
    output.unlink()
