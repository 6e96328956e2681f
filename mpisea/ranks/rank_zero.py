"""The steps that rank 0 takes alone: reading the inputs, and creating or checking the file."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import h5py
import numpy as np

from mpisea.cases.counting import Groups
from mpisea.cases.ocean import Contents
from mpisea.cases.options import INPUTS, SweepOptions
from mpisea.cases.plan import Plan, fit_to_snapshots, open_plan
from mpisea.cases.release_map import release_map
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import InputError, RunError
from mpisea.common.figure import check_figure, save_figure
from mpisea.common.lost_boxes import BIAS, LostBoxes
from mpisea.common.output import check_output
from mpisea.common.progress import say
from mpisea.common.sweep_format import open_hdf5
from mpisea.flows.flow import Flow
from mpisea.oceans.series import Loaded, Series
from mpisea.ranks import report, resume
from mpisea.ranks.launch import check_signals
from mpisea.ranks.memory import check_fits, field_bytes
from mpisea.readers.files import is_among
from mpisea.storage import checkpoints, disk_space, failures, header, layout, tallies
from mpisea.storage.lock import lock_output
from mpisea.storage.writer import choose_writer


class Prepared(NamedTuple):
    """What every rank must know of the file."""

    slots: dict[str, layout.Slot]
    counting: tallies.CountSettings | None
    identity: str
    """The digest under which checkpoints are saved."""
    lost: LostBoxes


def check_may_write(options: SweepOptions) -> None:
    """Refuse an output or a figure that cannot be written, or that would destroy a file."""
    if options.figure:
        if not options.dry_run:
            raise InputError("--figure draws a dry run. Add --dry-run, or use 'postproc trackmap'.")
        check_figure(options.figure, options.overwrite)
    may_exist = options.overwrite or options.resume or options.dry_run
    check_output(
        options.output, may_exist, "Give --resume to finish it or --overwrite to replace it"
    )
    if not os.path.exists(options.output):
        return
    for name in INPUTS:
        if is_among(options.output, getattr(options, name)):
            raise InputError(f"The output is also the {name} file. Name another output.")


def _report_lost_boxes(lost: LostBoxes, plan: Plan) -> None:
    """Say what could not be done, even with --quiet. A sweep that has no floe left has failed."""
    path = plan.options.output
    explanation = failures.explanation(lost)
    if lost.floes() == plan.floes:
        raise RunError(" ".join([f"{path} holds no floes.", *explanation]))
    warning = (
        f"Warning: {path} is finished, but lacks {lost.floes():,} of its {plan.floes:,} floes. "
        f"postproc uses the others and says so. In the cases below, {BIAS}."
    )
    print("\n".join([warning, *explanation]), file=sys.stderr, flush=True)


def _count_endings(file: h5py.File) -> tuple[int, int, int]:
    """How many floes there are, how many ended early, and how many of those began on land."""
    if "counted_done" in file:
        floes = int(file["counted_floes"][:].sum())
        ended = int(file["counted_ended"][:].sum())
        on_land = int(file["counted_on_land"][:].sum())
    else:
        floes = len(file["ended"])
        ended = resume.count_nonzero(file, "ended")
        on_land = floes - resume.count_nonzero(file, "samples")
    return floes, ended, on_land


class RankZero:
    """What only rank 0 knows and does. The files that it opens stay open until `stack` closes."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.stack = stack
        self.resuming = False
        self.contents: Contents = {}
        self.loaded: dict[str, Loaded] = {}
        """What was found in the ocean and the wind, by their options' names."""
        self.work: list[Stretch] = []
        """What is still to compute."""
        self.groups: dict[int, Stretch] = {}
        """The groups that are still to count, by their rows."""
        self.pruned_at = time.monotonic()

    def plan(self, read_options: Callable[[], SweepOptions]) -> Plan | None:
        """Read and check everything, and lock the output. None if there is nothing to run."""
        try:
            options = read_options()
        except SystemExit:  # After --help.
            return None
        choose_writer(options.writer)
        check_may_write(options)
        plan, self.contents = self.stack.enter_context(open_plan(options, check_signals))
        size = layout.layout_of(plan).file_size()
        if options.dry_run:
            plan = self.survey(plan)
            say("\n".join(report.dry_run(plan, size)), quiet=False)
            plan.ocean.warn()
        else:
            self.stack.enter_context(lock_output(options.output))
            check_may_write(options)  # Another job may have made it in the meantime.
            disk_space.remove_drafts(options.output)
        self.resuming = options.resume and os.path.exists(options.output)
        if not self.resuming:
            disk_space.check_room(options.output, size)
        return None if options.dry_run else plan

    def survey(self, plan: Plan) -> Plan:
        """For a dry run: read every snapshot, fit the plan to them, and draw it if asked to."""
        figure = plan.options.figure
        if figure:
            check_fits(field_bytes(plan.ocean), 1, "lower --days")
        memory = np.empty(plan.ocean.memory_size if figure else 0, np.float32)
        parts = plan.ocean.parts(memory)
        loaded = {name: source.fill(parts.get(name)) for name, source in self.contents.items()}
        plan = fit_to_snapshots(plan, loaded)
        if figure:
            save_figure(release_map(plan, plan.ocean.flow(memory)), figure)
            say(f"Wrote {figure}.", plan.options.quiet)
        return plan

    def series(self, name: str) -> Series | None:
        """The ocean's or the wind's snapshots, if other ranks can help to load them."""
        found = self.contents.get(name)
        return found if isinstance(found, Series) else None

    def has_work(self, plan: Plan, flow: Flow) -> bool:
        """Whether the file is yet to be finished. Floes that cannot start are refused."""
        if self.resuming and resume.is_complete(plan, self.loaded, flow):
            return False
        # One case stands for all those whose floes start alike.
        starts = {(c.radius, c.concentration, id(c.shape), id(c.eddy)): c for c in plan.cases}
        for case in starts.values():
            plan.release.check(flow, case)
        return True

    def create_file(self, plan: Plan, flow: Flow, bins: np.ndarray | None) -> None:
        attributes = header.attributes(plan, resume.input_digests(plan, self.loaded))
        fixed = header.fixed_variables(plan, flow)
        if bins is not None:
            attributes |= tallies.attributes(plan)
            fixed |= tallies.fixed_variables(Groups(plan), bins)
        checkpoints.remove_all(plan.options.output)
        layout.create(plan.options.output, layout.layout_of(plan), attributes, fixed)

    def prepare_file(self, plan: Plan, flow: Flow, bins: np.ndarray | None) -> Prepared:
        """Create the file, with any `bins`, or check the one to resume. Note what is left to do."""
        path = plan.options.output
        shape = layout.layout_of(plan)
        if not self.resuming:
            self.create_file(plan, flow, bins)
        with open_hdf5(path) as file:
            if self.resuming:
                resume.check_can_finish(file, shape, plan, flow)
            self.groups = tallies.unfinished_groups(file, plan)
            self.work = resume.work_left(file, plan)
            identity = checkpoints.identity_of(file)
            counting = tallies.count_settings(file) if plan.is_counted else None
            lost = LostBoxes(file)
        say("\n".join(report.overview(plan, shape.file_size())), plan.options.quiet)
        plan.ocean.warn()
        return Prepared(layout.slots(path, shape), counting, identity, lost)

    def prune_checkpoints(self, plan: Plan) -> None:
        """Now and then, remove the checkpoints of boxes that are finished."""
        if time.monotonic() - self.pruned_at <= checkpoints.SAVE_SECONDS:
            return
        self.pruned_at = time.monotonic()
        path = plan.options.output
        if checkpoints.folder_of(path).exists():
            with open_hdf5(path) as file:
                checkpoints.remove_finished(path, resume.work_left(file, plan))

    def conclude(self, plan: Plan) -> None:
        """Remove the checkpoints of a finished file, and say how the sweep ended."""
        options = plan.options
        checkpoints.remove_all(options.output)
        with open_hdf5(options.output) as file:
            lost = LostBoxes(file)
        if lost.cases:
            _report_lost_boxes(lost, plan)
            return
        if plan.ocean.has_edges:
            with open_hdf5(options.output) as file:
                floes, ended, on_land = _count_endings(file)
            say("\n".join(report.endings(floes, ended, on_land)), options.quiet)
        say(f"{options.output} is complete.", options.quiet)
