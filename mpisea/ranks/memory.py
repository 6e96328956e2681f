"""The memory that a sweep needs on a node, and how much a job may use there.

`python -m mpisea.ranks.memory SWEEP OPTIONS...` prints the megabytes to ask for once on a node, and
for each rank. It starts no MPI, so it is safe on a login node.
"""

import contextlib
import math
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from mpisea.cases.case import Case
from mpisea.cases.cost import shape_bytes
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan, open_plan
from mpisea.cases.stretches import batch_size
from mpisea.common.errors import InputError
from mpisea.common.options import command_line
from mpisea.ranks.schedule import MOST_UNIT_SAMPLES, units_per_chunk
from mpisea.storage.disk_space import format_bytes

LEAST_RANK_BYTES = 50e6
"""What a rank cannot share with the others of its node."""
RANK_BYTES = 200e6
"""The allowance for a rank's libraries and buffers. tests/ranks/test_memory.py checks the total."""
RANK_ZERO_BYTES = 1e9
"""What rank 0 may need besides, to read the inputs, compile, and aggregate the writes."""
BYTES_PER_SAMPLE = 200
"""For each sample of the floes that a rank computes at once. Up to 130 were measured."""
BYTES_PER_COUNTED_SAMPLE = 450
"""With --keep-tracks a rank also holds every quantity of a sample. Up to 370 were measured."""
BYTES_PER_BOX_FLOE = 3500
"""For a floe's neighbours and contacts. Discs were measured at 700, and long ellipses at 2,500."""
OWN_CGROUPS = Path("/proc/self/cgroup")
CGROUP_ROOT = Path("/sys/fs/cgroup")


def field_bytes(ocean: Ocean) -> int:
    """The size of the gridded ocean and wind, which are held in single precision."""
    return 4 * ocean.memory_size


def _case_bytes(plan: Plan, case: Case) -> float:
    """What a rank needs while it computes this case, beyond `RANK_BYTES`."""
    samples = max(MOST_UNIT_SAMPLES, batch_size(case) * plan.times.size)
    per_sample = BYTES_PER_COUNTED_SAMPLE if plan.is_counted else BYTES_PER_SAMPLE
    per_sample += BYTES_PER_SAMPLE * (units_per_chunk(plan, case) - 1)
    contacts = BYTES_PER_BOX_FLOE * case.box.floes if case.box else 0
    return per_sample * samples + contacts + shape_bytes(case, plan.solver)


def rank_bytes(plan: Plan) -> float:
    """What each rank needs for this sweep, beside the field that its node shares."""
    # A wind or a current along observed tracks is three arrays: its clock, values and pieces.
    along_tracks = sum(3 * along.values.nbytes for along in plan.ocean.observed.values())
    observed = along_tracks + sum(values.nbytes for values in plan.observations.values())
    return RANK_BYTES + observed + max(_case_bytes(plan, case) for case in plan.cases)


def megabytes(plan: Plan) -> tuple[int, int]:
    """What to ask for once on a node, and for each of its ranks."""
    once = field_bytes(plan.ocean) + RANK_ZERO_BYTES
    return math.ceil(once / 1e6), math.ceil(rank_bytes(plan) / 1e6)


def _limit_files() -> Iterator[Path]:
    """The files with the memory limits of this process's control group and of those above it."""
    for line in OWN_CGROUPS.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:  # cgroup v2
                yield CGROUP_ROOT / folder / "memory.max"
            elif "memory" in controllers.split(","):  # cgroup v1
                yield CGROUP_ROOT / "memory" / folder / "memory.limit_in_bytes"


def limit() -> int:
    """The node's memory in bytes, or less if a control group, such as Slurm's, allows less."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError):
        for path in _limit_files():
            # A group without a limit has no such file, or the word "max" in it.
            with contextlib.suppress(OSError, ValueError):
                limits.append(int(path.read_text()))
    return min(limits)


def check_fits(size: int, ranks: int, cure: str) -> None:
    """Refuse `size` bytes of fields on a node with `ranks` ranks, before the system kills one."""
    if size + ranks * LEAST_RANK_BYTES > limit():
        wanted = math.ceil((size + RANK_ZERO_BYTES + ranks * RANK_BYTES) / 1e6)
        raise InputError(
            f"The field needs {format_bytes(size)} on a node, beside its ranks, and the job may "
            f"use {format_bytes(limit())} there. Ask for more (--mem={wanted}M in Slurm), "
            f"or {cure}."
        )


def spare_for_loading(size: int, ranks: int) -> float:
    """What the ranks that help to load `size` bytes of fields may take, beside rank 0's allowance.

    It is the memory that the node's `ranks` will need for their floes, as far as the job has it.
    """
    allowed = min(ranks * RANK_BYTES, limit() - size - RANK_ZERO_BYTES)
    return max(0.0, allowed - ranks * LEAST_RANK_BYTES)


def check_can_share(size: int) -> None:
    if os.path.isdir("/dev/shm") and shutil.disk_usage("/dev/shm").free < size:
        raise InputError(
            f"The field needs {format_bytes(size)} of shared memory, more than /dev/shm has free. "
            "Enlarge it, or lower --days."
        )


def _print_needs(options: SweepOptions) -> None:
    with open_plan(options) as (plan, _):
        print(*megabytes(plan))


if __name__ == "__main__":
    sys.exit(command_line.command("mpisea.sweep", SweepOptions, _print_needs, None))
