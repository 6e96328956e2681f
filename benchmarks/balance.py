"""`python -m benchmarks.balance EDDIES.nc`: projects the load balance of the paper's sweeps.

It times each unit of work that 256 or 4,096 ranks would get, here on one core, and deals the
units as a sweep does. The balance is the mean of the ranks' loads over the largest.
"""

import heapq
import sys
import time

import numpy as np

from mpisea.cases.ocean import open_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import make_plan
from mpisea.cases.simulate import rehearse, simulate
from mpisea.common.options import from_python
from mpisea.ranks import schedule

RUNS = ("size_ratio", "low_wind", "qg_eddies", "thickness", "high_wind", "collisions")
RANKS = (256, 4096)
RANKS_PER_NODE = 128


def balance(seconds: dict[schedule.Unit, float], ranks: int) -> float:
    """`seconds` has the units in the order of the deal."""
    longest = 0.0
    for first in range(0, ranks, RANKS_PER_NODE):
        loads = [0.0] * RANKS_PER_NODE
        for unit in schedule.pool(seconds, range(first, first + RANKS_PER_NODE), ranks):
            heapq.heapreplace(loads, loads[0] + seconds[unit])
        longest = max(longest, *loads)
    return sum(seconds.values()) / ranks / longest


def measure(options: SweepOptions) -> list[str]:
    with open_ocean(options) as (ocean, fill):
        plan, memory = make_plan(options, ocean), np.empty(ocean.memory_size, np.float32)
        fill(memory)
    flow = ocean.flow(memory)
    rehearse(plan, flow)
    cells, seconds = [], dict[schedule.Unit, float]()
    for ranks in RANKS:
        units = list(schedule.units(plan.cases, plan.realizations, plan.times.size, ranks))
        new = 2 * [unit for unit in units if unit not in seconds]
        # Twice, in random order, so that the machine's own drift does not pass for imbalance.
        for k in np.random.default_rng(0).permutation(len(new)):
            began = time.process_time()
            simulate(plan, flow, new[k].case, new[k].first, new[k].size, lambda: None)
            seconds[new[k]] = min(seconds.get(new[k], np.inf), time.process_time() - began)
        dealt = {unit: seconds[unit] for unit in units}
        cells.append(f"{100 * balance(dealt, ranks):.0f} % ({len(units):,} units)")
    return cells


def main() -> None:
    print("| Sweep | 256 ranks | 4,096 ranks |\n|---|---|---|")
    for run in RUNS:
        settings = {"flow": sys.argv[1] if run == "qg_eddies" else None}
        cells = measure(from_python(SweepOptions, f"runs/{run}.yaml", settings))
        print(f"| `{run}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
