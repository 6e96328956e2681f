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
from mpisea.ranks import report, schedule
from mpisea.ranks.memory import check_fits, field_bytes
from mpisea.ranks.work_loop import check_signals
from mpisea.readers.files import is_among
from mpisea.storage import failures, header, layout, resume, room, saved_boxes, tallies, upgrades
from mpisea.storage.claim import claim
from mpisea.storage.inputs import input_digests
from mpisea.storage.writer import choose_writer


class Prepared(NamedTuple):
    """What every rank must know of the file."""

    slots: dict[str, layout.Slot]
    counting: tallies.Setting | None
    identity: str
    """Under which boxes are saved."""
    lost: LostBoxes


def work_left(file: h5py.File, plan: Plan) -> list[Stretch]:
    rows = failures.without_lost(resume.undone_rows(file, plan.kept), LostBoxes(file))
    return schedule.in_whole_grains(plan, [*rows, *tallies.unmarked(file, plan).values()])


def check_may_write(options: SweepOptions) -> None:
    if options.figure:
        if not options.dry_run:
            raise InputError("--figure draws a dry run. Add --dry-run, or use 'postproc trackmap'.")
        check_figure(options.figure, options.overwrite)
    may_exist = options.overwrite or options.resume or options.dry_run
    check_output(
        options.output, may_exist, "Give --resume to finish it or --overwrite to replace it"
    )
    for name in INPUTS if os.path.exists(options.output) else ():
        if is_among(options.output, getattr(options, name)):
            raise InputError(f"The output is also the {name} file. Name another output.")


def own_up(lost: LostBoxes, plan: Plan) -> None:
    """Say what could not be done, even with --quiet. A sweep that has no floe left has failed."""
    path, account = plan.options.output, failures.account(lost)
    if lost.floes() == plan.floes:
        raise RunError(" ".join([f"{path} holds no floes.", *account]))
    verdict = (
        f"Warning: {path} is finished, but lacks {lost.floes():,} of its {plan.floes:,} floes. "
        f"postproc uses the others and says so. In the cases below, {BIAS}."
    )
    print("\n".join([verdict, *account]), file=sys.stderr, flush=True)


class RankZero:
    """What these steps open stays open until `stack` closes."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.stack, self.resuming = stack, False
        self.contents: Contents = {}
        self.loaded: dict[str, Loaded] = {}
        """What was found in the ocean and the wind, by their options' names."""
        self.work: list[Stretch] = []
        """What is still to compute."""
        self.groups: dict[int, Stretch] = {}
        """Those that are still to count, by their rows."""
        self.tidied_at = time.monotonic()

    def plan(self, read_options: Callable[[], SweepOptions]) -> Plan | None:
        """Read and check everything, and claim the output. None if there is nothing to run."""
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
            self.stack.enter_context(claim(options.output))
            check_may_write(options)  # Another job may have made it in the meantime.
            room.remove_drafts(options.output)
        self.resuming = options.resume and os.path.exists(options.output)
        if not self.resuming:
            room.check_room(options.output, size)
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
        if self.resuming and self.is_complete(plan, flow):
            return False
        starts = {(c.radius, c.concentration, id(c.shape), id(c.eddy)): c for c in plan.cases}
        for case in starts.values():
            plan.release.check(flow, case)
        return True

    def create_file(self, plan: Plan, flow: Flow, bins: np.ndarray | None) -> None:
        attributes = header.attributes(plan, input_digests(plan, self.loaded))
        fixed = header.fixed_variables(plan, flow)
        if bins is not None:
            attributes |= tallies.attributes(plan)
            fixed |= tallies.fixed_variables(Groups(plan), bins)
        saved_boxes.remove_all(plan.options.output)
        layout.create(plan.options.output, layout.layout_of(plan), attributes, fixed)

    def prepare_file(self, plan: Plan, flow: Flow, bins: np.ndarray | None) -> Prepared:
        """Create the file, with any `bins`, or check the one to resume. Note what is left to do."""
        path, shape = plan.options.output, layout.layout_of(plan)
        if not self.resuming:
            self.create_file(plan, flow, bins)
        with open_hdf5(path) as file:
            if self.resuming:
                resume.check_can_finish(file, shape, plan, flow, check_signals)
            self.groups = tallies.unmarked(file, plan)
            self.work, identity = work_left(file, plan), saved_boxes.identity_of(file)
            counting = tallies.setting_of(file) if plan.is_counted else None
            lost = LostBoxes(file)
        say("\n".join(report.overview(plan, shape.file_size())), plan.options.quiet)
        plan.ocean.warn()
        return Prepared(layout.slots(path, shape), counting, identity, lost)

    def is_complete(self, plan: Plan, flow: Flow) -> bool:
        """Whether the output, of any version, has all the rows that it can have.

        One of another run is refused.
        """
        with open_hdf5(plan.options.output) as file:
            resume.check_same_run(file, plan, input_digests(plan, self.loaded), flow)
            settled = resume.count_marked(file, "done") + LostBoxes(file).floes(plan.kept)
            if settled < len(file["done"]) or tallies.unmarked(file, plan):
                return False
            version = resume.version_of(file)
        if changes := upgrades.known_changes(version, plan):
            say(
                f"The file is from mpisea {version}. Since then, {', and '.join(changes)}. "
                "For today's results, give --overwrite in place of --resume.",
                plan.options.quiet,
            )
        return True

    def tidy(self, plan: Plan) -> None:
        """Now and then, remove the saved boxes that are no longer needed."""
        if time.monotonic() - self.tidied_at > saved_boxes.SAVE_SECONDS:
            self.tidied_at, path = time.monotonic(), plan.options.output
            if saved_boxes.folder_of(path).exists():
                with open_hdf5(path) as file:
                    saved_boxes.remove_finished(path, work_left(file, plan))

    def conclude(self, plan: Plan) -> None:
        options = plan.options
        saved_boxes.remove_all(options.output)
        with open_hdf5(options.output) as file:
            lost = LostBoxes(file)
        if lost.cases:
            own_up(lost, plan)
            return
        if plan.ocean.has_edges:
            with open_hdf5(options.output) as file:
                ended, rows = resume.count_marked(file, "ended"), len(file["ended"])
                on_land = rows - resume.count_marked(file, "samples")
                if "counted_done" in file:
                    names = ("counted_floes", "counted_ended", "counted_on_land")
                    rows, ended, on_land = (int(file[name][:].sum()) for name in names)
            say("\n".join(report.endings(rows, ended, on_land)), options.quiet)
        say(f"{options.output} is complete.", options.quiet)
