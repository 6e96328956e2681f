"""`python -m benchmarks.balance`: projects the load balance and the writes of many ranks.

The sweep's own scheduler, buffers and aggregator run here against a simulated clock. A floe takes
the time that was measured for its case on one core. Start-up, messages and the file system take
none.
"""

import collections
import heapq
import math
import time
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from mpisea.cases.opening import analytic_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan, make_plan
from mpisea.cases.simulate import rehearse, simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.options.declaration import from_python
from mpisea.ranks import schedule
from mpisea.storage import aggregation
from mpisea.storage.layout import ALIGNMENT, Layout, Slot, layout_of
from mpisea.storage.writer import Piece

RANKS = 256
RANKS_PER_NODE = 64
PAGE_BYTES = 4096
REALIZATIONS = (2_000, 200_000, 600_000)
TIMED_FLOES = 256


class Finish(NamedTuple):
    """When a rank finishes a chunk."""

    seconds: float
    rank: int
    chunk: Stretch


@dataclass
class CountingWriter:
    """Stands in for a `Writer`, and notes the size of each write."""

    slots: dict[str, Slot]
    sizes: list[int] = field(default_factory=list)
    syncs: int = 0

    def write(self, piece: Piece) -> None:
        if piece.values.size:
            self.sizes.append(piece.values.nbytes)

    def sync(self) -> None:
        self.syncs += 1


def counting_writer(layout: Layout) -> Any:
    slots = {}
    offset = 0
    for name, (variable, shape) in layout.variables().items():
        slots[name] = Slot(offset, variable.dtype, shape[1:])
        size = np.dtype(variable.dtype).itemsize * math.prod(shape)
        offset += ALIGNMENT * math.ceil(size / ALIGNMENT)
    return CountingWriter(slots)


def finishes(plan: Plan, cost: list[float], speeds: list[float]) -> list[Finish]:
    """Every chunk, in the order in which ranks of these speeds finish them.

    `cost` is the seconds that a floe of each case takes at a speed of 1.
    """
    workers = schedule.workers(len(speeds))
    work = [Stretch(case, 0, plan.realizations) for case in range(len(plan.cases))]
    scheduler = schedule.Scheduler(plan, work, len(workers))
    free_at = dict.fromkeys(workers, 0.0)
    # A heap of when each rank next asks for work. Every rank gets a stretch before the start.
    requests = [(-1.0, rank) for rank in workers]
    finished = []
    while stretch := scheduler.next_stretch():
        _, rank = heapq.heappop(requests)
        case = plan.cases[stretch.case]
        asks_at = np.inf
        for chunk in schedule.chunks(plan, stretch):
            if schedule.is_time_to_ask(case, stretch, chunk):
                asks_at = min(asks_at, free_at[rank])
            free_at[rank] += chunk.size * cost[chunk.case] / speeds[rank]
            finished.append(Finish(free_at[rank], rank, chunk))
        heapq.heappush(requests, (min(asks_at, free_at[rank]), rank))
    return sorted(finished)


def over_ideal(plan: Plan, cost: list[float], speeds: list[float]) -> float:
    """The sweep's duration over that of work which is shared perfectly."""
    ideal = plan.realizations * sum(cost) / sum(speeds)
    return float(finishes(plan, cost, speeds)[-1].seconds / ideal)


def writes(plan: Plan, cost: list[float], ranks: int, ranks_per_node: int) -> CountingWriter:
    """The writes and syncs of a whole sweep, over all the ranks."""
    writer = counting_writer(layout_of(plan))
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    with mock.patch.object(aggregation, "time", clock):
        aggregator = aggregation.Aggregator(writer)
        pages = [1 if rank < ranks_per_node else PAGE_BYTES for rank in range(ranks)]
        buffers = [aggregation.RowBuffer(writer, page, aggregator.take) for page in pages]
        for buffer in buffers:
            buffer.buffers = buffers[0].buffers  # No value matters, so one set saves memory.
        for seconds, rank, chunk in finishes(plan, cost, [1.0] * ranks):
            clock.now = seconds
            buffers[rank].add(chunk.rows(plan.realizations), collections.defaultdict(int))
            buffers[rank].commit_if_due()
            aggregator.mark_if_due()
        for buffer in buffers:
            buffer.commit()
        aggregator.finish()
    counted: CountingWriter = writer
    return counted


def default_sweep(realizations: int) -> Plan:
    options = from_python(SweepOptions, None, {"realizations": realizations})
    return make_plan(options, analytic_ocean(options, 1e-4))


def measured_cost(plan: Plan) -> list[float]:
    """The seconds that a floe of each case takes on this core."""
    flow = plan.ocean.flow(np.empty(0))
    rehearse(plan, flow)
    cost = []
    for case in range(len(plan.cases)):
        began = time.process_time()
        simulate(plan, flow, case, 0, TIMED_FLOES, lambda: None)
        cost.append((time.process_time() - began) / TIMED_FLOES)
    return cost


def main() -> None:
    cost = measured_cost(default_sweep(REALIZATIONS[0]))
    even = [1.0] * RANKS
    uneven = [1.0] * (RANKS - RANKS_PER_NODE) + [0.5] * RANKS_PER_NODE
    print("| Floes | Ideal time | Over it | With a slow node | Writes | Mean write | Syncs |")
    print("|---" * 7 + "|")
    for plan in map(default_sweep, REALIZATIONS):
        found = writes(plan, cost, RANKS, RANKS_PER_NODE)
        cells = [
            f"{plan.floes:,}",
            f"{plan.realizations * sum(cost) / RANKS:.2g} s",
            *(f"{100 * (over_ideal(plan, cost, speeds) - 1):.0f} %" for speeds in (even, uneven)),
            f"{len(found.sizes):,}",
            f"{np.mean(found.sizes) / 1e3:.0f} kB",
            f"{found.syncs:,}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
