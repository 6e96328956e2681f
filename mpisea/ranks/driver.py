"""Runs a sweep on all the ranks of a job."""

import contextlib
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan
from mpisea.cases.simulate import rehearse, simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import Reported
from mpisea.common.progress import say
from mpisea.flows.flow import Flow
from mpisea.native import kernel
from mpisea.ranks import launch, report
from mpisea.ranks.rank_zero import RankZero
from mpisea.ranks.work_loop import WorkLoop
from mpisea.ranks.world import World
from mpisea.storage.layout import Slot
from mpisea.storage.writer import WRITERS, choose_writer


def share_kernels(world: World, plan: Plan, flow: Flow) -> None:
    """Compile on rank 0. A node's first rank compiles again only if its CPU is of another kind."""

    def machine_code() -> dict[str, bytes]:
        rehearse(plan, flow)
        return kernel.objects

    kernel.objects.update(world.from_root(machine_code))
    if world.nodes > 1:
        kernel.objects.update(world.from_node_leader(machine_code))


def fill_file(
    world: World, plan: Plan, flow: Flow, slots: dict[str, Slot], work: list[Stretch]
) -> None:
    """Compute and write this rank's share of the `work`, which only rank 0 knows."""
    options, kind = plan.options, choose_writer(plan.options.writer)
    where = f"{report.counted(world.size, 'rank')} on {report.counted(world.nodes, 'node')}"
    say(f"Running {where}, writing through {kind}.", options.quiet or world.rank > 0)
    writer = world.together(lambda: WRITERS[kind](world, options.output, slots))
    world.together(writer.open)
    loop = WorkLoop(world, plan, work, writer)

    def do_unit(unit: Stretch) -> None:
        values = simulate(plan, flow, unit.case, unit.first, unit.size, loop.pause)
        loop.outbox.add(unit.rows(plan.realizations), values)

    loop.run(do_unit)


def run_plan(world: World, root: RankZero, plan: Plan) -> None:
    with world.shared(plan.ocean.memory_size, root.load_field) as memory:
        flow = plan.ocean.flow(memory)
        if slots := world.from_root(lambda: root.prepare_file(plan, flow)):
            share_kernels(world, plan, flow)
            fill_file(world, plan, flow, slots, root.work)
        world.from_root(lambda: root.conclude(plan.options, plan.ocean.has_edges))


def sweep(read_options: Callable[[], SweepOptions]) -> Path | None:
    """Run on every rank; only rank 0 reads the options. A `Reported` failure is raised on all."""
    with launch.signals_caught(), contextlib.ExitStack() as stack:
        world, root = World(), RankZero(stack)
        try:
            if plan := world.from_root(lambda: root.plan(read_options)):
                run_plan(world, root, plan)
        except Reported:
            world.close()
            raise
        except BaseException:
            if world.size > 1:
                traceback.print_exc()
                sys.stderr.flush()
                world.abort()
            raise
        world.close()
    return Path(plan.options.output) if plan else None
