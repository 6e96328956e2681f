"""What cases cost: free drift when the drag is stiff, and any kind beside its estimate."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import Clock, Line, best_times, qg_field, results, run_sweep
from benchmarks.floes import CONVERGED, ends, time_and_error
from mpisea.cases.opening import open_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import fit_to_snapshots, make_plan
from mpisea.common.options.declaration import from_python
from mpisea.ranks.wall_time import core_seconds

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
    stiff_error = error_of(folder, STIFF)
    usual_error = error_of(folder, USUAL)
    stiff, usual = best_times(
        lambda: sweep(realizations=DRIFTING_FLOES, **STIFF),
        lambda: sweep(realizations=DRIFTING_FLOES, **USUAL),
        repeats=2,
        clock=clock,
    )
    stiff = stiff / DRIFTING_FLOES
    usual = usual / DRIFTING_FLOES
    yield Line(
        "Floe-month of thin ice in strong wind, over the default ice",
        time_and_error(stiff, stiff_error),
        time_and_error(usual, usual_error),
        stiff / usual,
    )


def estimate(sweep: dict[str, Any]) -> float:
    """The core-seconds that a dry run gives."""
    options = from_python(SweepOptions, None, sweep)
    with open_ocean(options) as (ocean, contents):
        loaded = {name: source.fill() for name, source in contents.items()}
        return core_seconds(fit_to_snapshots(make_plan(options, ocean), loaded))


def against_estimates(folder: Path, clock: Clock) -> Iterator[Line]:
    """The constants of `mpisea/cases/cost.py` are fitted to these."""
    frozen = {"flow": qg_field(folder)}
    moving = {"flow": qg_field(folder, "qg_series")}
    box = {"concentration": 0.5, "days": 10}
    stiff = {"thickness": 0.1, "wind_speed": 11}
    cells = box | {"size_ratio": 0.5, "box_periods": 4, "realizations": 5 * 163}
    large = frozen | box | {"radius": 12000, "realizations": 5 * 177}
    small = frozen | box | {"radius": 1400, "realizations": 12992, "days": 2}
    sweeps: dict[str, dict[str, Any]] = {
        "Drift on Taylor-Green": USUAL | {"realizations": DRIFTING_FLOES},
        "… on frozen QG": frozen | {"radius": 9000, "realizations": DRIFTING_FLOES},
        "… on evolving QG": moving | {"radius": 9000, "realizations": DRIFTING_FLOES},
        "Colliding discs on Taylor-Green": cells,
        "… ellipses": cells | {"aspect_ratio": 2},
        "Colliding discs of 12 km on frozen QG": large,
        "… thin, in wind": large | stiff,
        "Colliding discs of 1.4 km on frozen QG": small,
        "… small and thin, in wind": small | stiff,
    }
    for work, sweep in sweeps.items():
        run = functools.partial(run_sweep, folder, **sweep)
        (taken,) = best_times(run, repeats=2, clock=clock)
        expected = estimate(sweep)
        yield Line(work, f"{taken:.2f} s", f"{expected:.2f} s", taken / expected)
