"""How the cost of free drift changes when the drag is stiff."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import Clock, Line, best_times, results, run_sweep
from benchmarks.floes import CONVERGED, ends, time_and_error

USUAL: dict[str, Any] = {"size_ratio": 0.5}
STIFF = USUAL | {"thickness": 0.1, "wind_stress_ratio": 2}
DRIFTING_FLOES = 8000


def error_of(folder: Path, case: dict[str, Any]) -> float:
    """The median distance (m) from the converged position on day 30."""
    usual = ends(results(folder, realizations=16, **case))
    fine = ends(results(folder, realizations=16, **case, **CONVERGED))
    return float(np.median(abs(usual - fine)))


def by_case(folder: Path, clock: Clock) -> Iterator[Line]:
    sweep = functools.partial(run_sweep, folder)
    stiff_error, usual_error = error_of(folder, STIFF), error_of(folder, USUAL)
    stiff, usual = best_times(
        lambda: sweep(realizations=DRIFTING_FLOES, **STIFF),
        lambda: sweep(realizations=DRIFTING_FLOES, **USUAL),
        repeats=2,
        clock=clock,
    )
    stiff, usual = stiff / DRIFTING_FLOES, usual / DRIFTING_FLOES
    yield Line(
        "Floe-month of thin ice in strong wind, over the default ice",
        time_and_error(stiff, stiff_error),
        time_and_error(usual, usual_error),
        stiff / usual,
    )
