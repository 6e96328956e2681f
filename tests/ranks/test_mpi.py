import os
import pty
from pathlib import Path

import h5py
import mpi4py.MPI
import pytest

from tests.support import assert_identical, command, finish, periodic_field, read, start

MPICH = mpi4py.MPI.get_vendor()[0] == "MPICH"
SMALL = "--size-ratio 0.5 --realizations 40 --days 2"


@pytest.mark.parametrize(
    "flags",
    [
        "--size-ratio 0.1 1 --thickness 0.1 1 --realizations 37 --days 5",
        "--size-ratio 0.5 --realizations 1 --days 5",
        "--flow field.nc --radius 3000 --aspect-ratio 2 --realizations 50 --days 5",
        "--size-ratio 0.5 --concentration 0 0.5 --box-floes 40 --size-spread 2 --realizations "
        "100 --days 3",
    ],
)
def test_data_do_not_depend_on_the_number_of_ranks(flags):
    periodic_field()
    for ranks in (1, 2, 3):
        command(f"{flags} -o {ranks}.h5", ranks)
        assert_identical(read("1.h5"), read(f"{ranks}.h5"))
    assert read("3.h5")["done"].all()


STALLING_JOB = """
import os, sys, time
from mpi4py import MPI
from mpisea import sweep
from mpisea.ranks import schedule
from mpisea.storage.aggregation import RowBuffer
schedule.LONGEST_SECONDS, schedule.RANKS_FOR_A_SCHEDULER = 0, 3
def add(self, rows, values, add=RowBuffer.add, rank=MPI.COMM_WORLD.rank):
    open(f"unit {rows.start} {rank}", "x").close()
    while rank == 1 and sum(name.startswith("unit") for name in os.listdir()) < 19:
        time.sleep(0.01)
    add(self, rows, values)
RowBuffer.add = add
sys.exit(sweep.main())
"""


@pytest.mark.slow
def test_another_node_takes_over_the_work_of_a_stalled_rank():
    Path("job.py").write_text(STALLING_JOB)
    flags = "job.py --size-ratio 0.5 --realizations 320 --days 2"
    command(flags, 3, module=None, environment={"MPIR_CVAR_NUM_CLIQUES": "3"})
    rows, ranks = zip(*(path.name.split()[1:] for path in Path().glob("unit *")), strict=True)
    assert sorted(map(int, rows)) == list(range(0, 320, 16))
    assert [ranks.count(rank) for rank in "012"] == [0, 2, 18]
    assert read("sweep.h5")["done"].all()


# Every rank but the first writes as one on another node does: in whole pages, so in parts of rows.
FAR_JOB = """
import sys
from mpisea import sweep
from mpisea.ranks.world import World
World.page_size = property(lambda self: 512 if self.rank else 1, lambda self, size: None)
sys.exit(sweep.main())
"""


@pytest.mark.skipif(not h5py.get_config().mpi, reason="h5py has no mpio driver")
def test_both_writers_give_the_same_data():
    Path("job.py").write_text(FAR_JOB)
    assert "through mpio" in command(f"job.py {SMALL} -o a.h5", 3, module=None).stdout
    assert "through mpi-io" in command(f"{SMALL} -o b.h5 --writer mpi-io", 2).stdout
    assert_identical(read("a.h5"), read("b.h5"))


@pytest.mark.skipif(not MPICH, reason="only MPICH can pretend to have two nodes")
@pytest.mark.slow
def test_two_nodes_each_get_the_field():
    flags = f"--flow {periodic_field()} --radius 3000 --realizations 100 --days 3"
    assert (
        "4 ranks on 2 nodes" in command(flags, 4, environment={"MPIR_CVAR_NUM_CLIQUES": "2"}).stdout
    )
    command(f"{flags} -o alone.h5")
    assert_identical(read("sweep.h5"), read("alone.h5"))


@pytest.mark.parametrize(
    "flags", ["-c typo.yaml", "--thickness -1", "--flow absent.nc", "-o typo.yaml", "--bogus"]
)
def test_a_refusal_is_said_once(flags):
    Path("typo.yaml").write_text("thicknes: 1\n")
    result = command(flags, 3, expect=2)
    assert result.stderr.count("mpisea.sweep:") == 1
    assert "Traceback" not in result.stderr
    assert os.listdir() == ["typo.yaml"]


def test_a_dry_run_into_a_closed_pipe_is_no_disk_fault():
    """As in `--dry-run | head`. 141 is the shell's code for a command that SIGPIPE ended."""
    reader, writer = os.pipe()
    os.close(reader)
    unbuffered = {"PYTHONUNBUFFERED": "1"}
    result = finish(start(f"{SMALL} --dry-run", environment=unbuffered, stdout=writer))
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, "")


def test_help_is_printed_once():
    assert command("--help", 2).stdout.count("usage:") == 1


@pytest.mark.skipif(not MPICH, reason="Open MPI reads these variables itself")
@pytest.mark.slow
def test_ranks_that_are_each_alone_stop_with_the_cure():
    jobs = [
        start(SMALL, environment={"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": str(k)})
        for k in range(2)
    ]
    first, second = map(finish, jobs)
    assert first.returncode == second.returncode == 2
    assert "srun --mpi=pmi2" in first.stderr and not second.stderr
    assert not os.listdir()


@pytest.mark.skipif(not MPICH, reason="Open MPI speaks PMIx")
def test_a_pmix_launcher_is_refused_with_the_cure():
    assert "srun --mpi=pmi2" in command(SMALL, expect=2, environment={"PMIX_RANK": "0"}).stderr


@pytest.mark.slow
def test_a_cold_start_with_no_writable_cache_compiles_once():
    Path("file").touch()
    environment = {
        "MPISEA_CACHE_DIR": "file/cache",
        "HOME": "/nonexistent",
        "PYTHONPROFILEIMPORTTIME": "1",
    }
    result = command(SMALL, 4, environment=environment)
    assert result.stderr.count("mpisea.native.compiler\n") == 1
    assert read("sweep.h5")["done"].all()


def test_ranks_keep_to_one_thread():
    Path("job.py").write_text(
        "import os, sys\nfrom mpisea import sweep\nsweep.main(sys.argv[1:])\n"
        "assert os.environ['OPENBLAS_NUM_THREADS'] == '1' and 'numba' not in sys.modules\n"
    )
    command(f"{SMALL} -o warm.h5")
    command(f"job.py {SMALL}", module=None, environment={"OPENBLAS_NUM_THREADS": "64"})
    assert read("sweep.h5")["done"].all()


@pytest.mark.slow
def test_progress_is_a_bar_on_a_terminal_and_lines_in_a_log():
    assert "40 of 40 floes (100%)" in command(SMALL, 2).stderr
    screen, terminal = pty.openpty()
    command(f"{SMALL} --overwrite", 2, stderr=terminal)
    assert "40/40" in os.read(screen, 10_000).decode()


def test_an_odd_path():
    command(f"{SMALL} -o new/12:30/ü.h5", 2)
    assert read("new/12:30/ü.h5")["done"].all()
