"""How mpisea's cost changes with the case: stiff drag, collisions, and the size of a box."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import Clock, Line, best_times, results, run_sweep
from benchmarks.floes import CONVERGED, ends, time_and_error

USUAL: dict[str, Any] = {"size_ratio": 0.5}
STIFF = USUAL | {"thickness": 0.1, "wind_stress_ratio": 2}
CROWDED = USUAL | {"concentration": 0.5}
DRIFTING_FLOES = 8000
# Boxes of 4 and 13 periods hold these numbers of floes.
SMALL_BOX, LARGE_BOX = 163, 1721


def error_of(folder: Path, case: dict[str, Any]) -> float:
    """The median distance (m) from the converged position on day 30."""
    usual = ends(results(folder, realizations=16, **case))
    fine = ends(results(folder, realizations=16, **case, **CONVERGED))
    return float(np.median(abs(usual - fine)))


def by_case(folder: Path, clock: Clock) -> Iterator[Line]:
    sweep = functools.partial(run_sweep, folder)
    stiff_error, usual_error = error_of(folder, STIFF), error_of(folder, USUAL)
    sweep(realizations=1, days=1, **CROWDED)  # This compiles the box.
    stiff, usual, small, large = best_times(
        lambda: sweep(realizations=DRIFTING_FLOES, **STIFF),
        lambda: sweep(realizations=DRIFTING_FLOES, **USUAL),
        lambda: sweep(realizations=SMALL_BOX, box_periods=4, **CROWDED),
        lambda: sweep(realizations=LARGE_BOX, box_periods=13, **CROWDED),
        repeats=2,
        clock=clock,
    )
    stiff, usual = stiff / DRIFTING_FLOES, usual / DRIFTING_FLOES
    small, large = small / SMALL_BOX, large / LARGE_BOX
    yield Line(
        "Floe-month of thin ice in strong wind, over the default ice",
        time_and_error(stiff, stiff_error),
        time_and_error(usual, usual_error),
        stiff / usual,
    )
    yield Line(
        "Colliding floe-month, over a drifting one",
        f"{small * 1e3:.3g} ms",
        time_and_error(usual, usual_error),
        small / usual,
    )
    yield Line(
        f"Colliding floe-month in a box of {LARGE_BOX:,}, over one of {SMALL_BOX}",
        f"{large * 1e3:.3g} ms",
        f"{small * 1e3:.3g} ms",
        large / small,
    )
