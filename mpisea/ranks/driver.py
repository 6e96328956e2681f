"""Runs a sweep on all the ranks of a job."""

import contextlib
import hashlib
import itertools
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from mpisea.cases.ocean import make_ocean
from mpisea.cases.options import ANALYTIC_FLOWS, Options
from mpisea.cases.plan import Plan, make_plan
from mpisea.cases.release import check_release
from mpisea.cases.simulate import rehearse
from mpisea.common.errors import InputError, Reported
from mpisea.common.output import check_output
from mpisea.common.progress import say
from mpisea.flows.flow import Flow
from mpisea.native import kernel
from mpisea.ranks import launch, report, schedule
from mpisea.ranks.crew import Crew, check_signals
from mpisea.ranks.world import World
from mpisea.readers.field import Field, open_field
from mpisea.readers.field_options import request_of
from mpisea.storage import existing, layout
from mpisea.storage.claim import claim
from mpisea.storage.writer import WRITERS, choose_writer


class Host:
    """The steps that rank 0 takes alone. What they open stays open until `stack` closes."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.stack, self.resuming = stack, False
        self.field: Field | None = None
        self.digests: dict[str, str] = {}

    def plan(self, read_options: Callable[[], Options]) -> Plan | None:
        try:
            options = read_options()
        except SystemExit:  # After --help.
            return None
        choose_writer(options.writer)
        self.check_output(options)
        if options.flow not in ANALYTIC_FLOWS:
            self.field = self.stack.enter_context(open_field(request_of(options), check_signals))
        plan = make_plan(options, make_ocean(options, self.field))
        for name in existing.FILES:
            if os.path.isabs(path := getattr(options, name) or ""):
                if os.path.exists(options.output) and os.path.samefile(path, options.output):
                    raise InputError(f"The output is also the {name} file. Name another output.")
                if name != "flow":
                    self.digests[name] = hashlib.sha256(Path(path).read_bytes()).hexdigest()
        if options.dry_run:
            say("\n".join(report.dry_run(plan)), quiet=False)
        else:
            self.stack.enter_context(claim(options.output))
            self.check_output(options)  # Another job may have made it in the meantime.
            existing.remove_drafts(options.output)
        self.resuming = options.resume and os.path.exists(options.output)
        if not self.resuming:
            existing.check_room(plan)
        return None if options.dry_run else plan

    def check_output(self, options: Options) -> None:
        may_exist = options.overwrite or options.resume or options.dry_run
        check_output(
            options.output, may_exist, "Give --resume to finish it or --overwrite to replace it"
        )

    def load_field(self, memory: np.ndarray) -> None:
        if self.field:
            self.digests["flow"] = self.field.fill(memory)

    def prepare_file(
        self, plan: Plan, flow: Flow, ranks: int
    ) -> tuple[np.ndarray | None, int, dict[str, int]]:
        """The units to do (None for all), the count of rows done, and the variables' offsets."""
        to_do, left = (
            existing.unfinished(plan, self.digests, ranks) if self.resuming else (None, plan.rows)
        )
        for case in {
            (c.radius, c.concentration, id(c.shape), id(c.eddy)): c for c in plan.cases
        }.values():
            check_release(plan, flow, case)
        if not self.resuming:
            layout.create(plan, flow, self.digests)
        say("\n".join(report.overview(plan)), plan.options.quiet)
        return to_do, plan.rows - left, existing.offsets(plan)

    def conclude(self, plan: Plan) -> None:
        if plan.ocean.has_edges:
            with h5py.File(plan.options.output, "r", locking=False) as file:
                ended = sum(
                    int(file["ended"][k : k + 10**6].sum()) for k in range(0, plan.rows, 10**6)
                )
            say(
                f"{ended:,} of {plan.rows:,} floes met land or the edge, and end there.",
                plan.options.quiet,
            )
        say(f"{plan.options.output} is complete.", plan.options.quiet)


def share_kernels(world: World, plan: Plan, flow: Flow) -> None:
    """Compile on rank 0. A node's first rank compiles again only if its CPU is of another kind."""

    def machine_code() -> dict[str, bytes]:
        rehearse(plan, flow)
        schedule.draw(np.zeros(1, np.int64))
        return kernel.objects

    kernel.objects.update(world.from_root(machine_code))
    if world.nodes > 1:
        kernel.objects.update(world.from_node_leader(machine_code))


def run_plan(world: World, host: Host, plan: Plan) -> None:
    with world.shared(plan.ocean.memory_size) as memory, world.counter() as counter:
        world.from_root(lambda: host.load_field(memory))
        world.copy_to_nodes(memory)
        flow = plan.ocean.flow(memory)
        to_do, done, offsets = world.from_root(lambda: host.prepare_file(plan, flow, world.size))
        if done < plan.rows:
            share_kernels(world, plan, flow)
            kind = choose_writer(plan.options.writer)
            where = f"{report.counted(world.size, 'rank')} on {report.counted(world.nodes, 'node')}"
            say(f"Running {where}, writing through {kind}.", plan.options.quiet or world.rank > 0)
            writer = world.together(lambda: WRITERS[kind](world, plan, offsets))
            world.together(writer.open)
            units = schedule.units(plan, world.size)
            units = units if to_do is None else itertools.compress(units, to_do)
            pooled = schedule.pool(units, world.neighbours, world.size)
            mine = schedule.share(pooled, world.node.rank, world.node.size, counter)
            Crew(world, plan, done).work(flow, mine, writer)
        world.from_root(lambda: host.conclude(plan))


def sweep(read_options: Callable[[], Options]) -> Path | None:
    """Run on every rank; only rank 0 reads the options. A `Reported` failure is raised on all."""
    with launch.signals_caught(), contextlib.ExitStack() as stack:
        world, host = World(), Host(stack)
        try:
            if plan := world.from_root(lambda: host.plan(read_options)):
                run_plan(world, host, plan)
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
