"""`python -m mpisea.submission RANKS FOLDER SWEEP OPTIONS...`, which slurm/submit.sh calls.

FOLDER is a chain's, and empty for a sweep alone. If jobs are to be queued, the standard output
has the line `queue ONCE EACH JOBS...`: the megabytes to ask for once on a node and for each
rank, and those of the jobs `field` and `eddies` that must come before the sweep.
"""

import contextlib
import dataclasses
import os
import sys
from pathlib import Path

from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan, open_plan
from mpisea.common.errors import InputError
from mpisea.common.options import command_line
from mpisea.common.sweep_format import open_hdf5
from mpisea.ranks import memory, report, resume
from mpisea.ranks.rank_zero import RankZero, check_may_write
from mpisea.storage import disk_space
from mpisea.storage.layout import layout_of
from mpisea.storage.writer import choose_writer
from mpisea.submission import chain, stand_ins


def read_options(arguments: list[str]) -> SweepOptions:
    """The sweep's options as its job will have them, which adds --resume."""
    options = command_line.from_command_line(SweepOptions, "mpisea.sweep", arguments)
    if options.dry_run:
        return options
    if "--overwrite" in arguments:
        raise InputError(
            "A job always resumes its file, as it may be requeued. Leave out --overwrite. "
            f"To start afresh, remove {options.output} or name another output."
        )
    return dataclasses.replace(options, resume=True, overwrite=False)


def _check_same_options(options: SweepOptions) -> None:
    """Refuse an existing output that was begun with other options.

    The file's own digests stand for the inputs here. The job compares the real ones.
    """
    with open_hdf5(options.output) as file:
        if "config" not in file.attrs:
            raise InputError(f"{options.output} is not a sweep file. Name another output.")
        changed = resume.differences(file.attrs, options, digests=dict(file.attrs))
    if changed:
        raise InputError(
            f"{options.output} is from another run: {'; '.join(changed)}. "
            "Restore that, move the file away, or write elsewhere."
        )


def _checked_plan(options: SweepOptions) -> Plan:
    """The plan of a sweep whose inputs exist, as a dry run makes it: from every snapshot."""
    with contextlib.ExitStack() as stack:
        root = RankZero(stack)
        plan, root.contents = stack.enter_context(open_plan(options))
        return root.survey(plan)


def check_submission(ranks: int, folder: Path | None, arguments: list[str]) -> None:
    """Print a dry run or the line of what to queue, or raise InputError."""
    options = read_options(arguments)
    choose_writer(options.writer)
    check_may_write(options)
    will_resume = os.path.exists(options.output) and not options.dry_run
    if will_resume:
        _check_same_options(options)
    jobs: list[str] = []
    notes: list[str] = []
    if folder:
        chain.check_figure_options(folder)
        jobs = chain.jobs_before_sweep(folder)
    if folder and jobs:
        plan, largest = stand_ins.plans(options, folder)
        notes.append(
            f"Still to make: the {' and the '.join(jobs)}. The estimates below rest on a guess "
            "at the ocean, and so are rougher."
        )
    else:
        plan = largest = _checked_plan(options)
    size = layout_of(plan).file_size()
    if not os.path.exists(options.output):
        disk_space.check_room(options.output, size)
    if options.dry_run:
        print(*notes, *report.dry_run(plan, size, ranks), "Nothing was queued.", sep="\n")
    else:
        print(*notes, *report.timing(plan, ranks), sep="\n", file=sys.stderr)
        print("queue", *memory.megabytes(largest), *jobs)


def main() -> int:
    ranks, folder, *arguments = sys.argv[1:]

    def work() -> None:
        if not ranks.isdecimal() or int(ranks) < 1:
            raise InputError(f"RANKS in site.sh must be a whole number from 1 on, not '{ranks}'.")
        check_submission(int(ranks), Path(folder) if folder else None, arguments)

    # This one code tells submit.sh that the reason has been given.
    if command_line.exit_code("submit.sh", work) != 0:
        return InputError.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main())
