"""Runs a sweep on all the ranks of a job. Read it from `sweep`, at the end, upward.

Every rank makes a `RankZero`, but only rank 0's is ever filled, through `world.from_root`.
"""

import contextlib
import errno
import functools
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.cases import binning
from mpisea.cases.counting import pilot_bins
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan, fit_to_snapshots
from mpisea.cases.simulate import rehearse, simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import Reported
from mpisea.common.progress import say
from mpisea.flows.flow import Flow
from mpisea.native import kernel
from mpisea.oceans.series import Loaded
from mpisea.ranks import launch, report
from mpisea.ranks.launch import check_signals
from mpisea.ranks.loading import load_series
from mpisea.ranks.rank_zero import Prepared, RankZero
from mpisea.ranks.work_loop import WorkLoop
from mpisea.ranks.world import OutputClosed, World
from mpisea.storage import checkpoints, failures
from mpisea.storage.writer import WRITERS, choose_writer


def _share_kernels(world: World, plan: Plan, flow: Flow) -> None:
    """Compile on rank 0. A node's first rank compiles again only if its CPU is of another kind."""

    def machine_code() -> dict[str, bytes]:
        rehearse(plan, flow, check_signals)
        if plan.is_counted:
            binning.count(np.ones(1), 0.0, 1.0)
        return kernel.objects

    kernel.objects.update(world.from_root(machine_code))
    if world.nodes > 1:
        kernel.objects.update(world.from_node_leader(machine_code))


def _choose_bins(world: World, plan: Plan, flow: Flow) -> np.ndarray:
    """The bins of each case's counts, on rank 0. The ranks take the cases in turn."""
    own = range(world.rank, len(plan.cases), world.size)
    found = world.together(
        lambda: {case: pilot_bins(plan, flow, case, check_signals) for case in own}
    )
    by_case: dict[int, np.ndarray] = {}
    for part in world.gather(found):
        by_case |= part
    return np.array([by_case[case] for case in sorted(by_case)])


def _fill_file(world: World, root: RankZero, plan: Plan, flow: Flow, file: Prepared) -> None:
    """Compute and write this rank's share of the work, which only rank 0's `root` knows."""
    options = plan.options
    kind = choose_writer(options.writer)
    where = f"{report.plural(world.size, 'rank')} on {report.plural(world.nodes, 'node')}"
    say(f"Running {where}, writing through {kind}.", options.quiet or world.rank > 0)
    writer = world.together(lambda: WRITERS[kind](world, options.output, file.slots))
    world.together(writer.open)
    prune = functools.partial(root.prune_checkpoints, plan)
    loop = WorkLoop(world, plan, root.work, root.groups, writer, file.counting, prune)

    def compute(chunk: Stretch) -> dict[str, Any]:
        failures.fail_if_lost(file.lost, plan, chunk)
        saving = checkpoints.for_box(options.output, file.identity, chunk)
        return simulate(plan, flow, chunk.case, chunk.first, chunk.size, loop.pause, saving)

    loop.run(compute)


def load(world: World, root: RankZero, ocean: Ocean, memory: np.ndarray, ranks: int) -> None:
    """Fill `memory`, which so many `ranks` share with rank 0, and tell `root` what was found."""

    def fill(name: str, part: np.ndarray) -> Loaded | None:
        if world.from_root(lambda: root.series(name) is None):
            return world.from_root(lambda: root.contents[name].fill(part))
        return load_series(world, root.series(name), part, ranks, memory.nbytes)

    for name, part in ocean.parts(memory).items():
        if loaded := fill(name, part):
            root.loaded[name] = loaded


def run_plan(world: World, root: RankZero, first_plan: Plan) -> None:
    """Load the ocean, then create or resume the file, and fill it."""
    fill = functools.partial(load, world, root, first_plan.ocean)
    with world.shared(first_plan.ocean.memory_size, fill) as memory:
        plan = first_plan
        if memory.size:
            plan = world.from_root(lambda: fit_to_snapshots(first_plan, root.loaded))
        flow = plan.ocean.flow(memory)
        if world.from_root(lambda: root.has_work(plan, flow)):
            _share_kernels(world, plan, flow)
            needs_bins = plan.is_counted and not world.from_root(lambda: root.resuming)
            bins = _choose_bins(world, plan, flow) if needs_bins else None
            file = world.from_root(lambda: root.prepare_file(plan, flow, bins))
            _fill_file(world, root, plan, flow, file)
        world.from_root(lambda: root.conclude(plan))


def sweep(read_options: Callable[[], SweepOptions]) -> Path | None:
    """Run on every rank; only rank 0 reads the options. A `Reported` failure is raised on all."""
    with launch.signals_caught(), contextlib.ExitStack() as stack:
        world = World()
        root = RankZero(stack)
        try:
            plan = world.from_root(lambda: root.plan(read_options))
            if plan:
                run_plan(world, root, plan)
        except OutputClosed:
            world.close()
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        except Reported:
            world.close()
            raise
        except BaseException:
            # Only this rank knows of the error, and the others would wait for it for ever.
            if world.size > 1:
                traceback.print_exc()
                sys.stderr.flush()
                world.abort()
            raise
        world.close()
    return Path(plan.options.output) if plan else None
