import fcntl
import os
import pty
import termios
from pathlib import Path

import mpi4py.MPI
import pytest

from mpisea import InputError
from mpisea.ranks import memory, world
from tests.support import assert_identical, command, periodic_field, read, simulate

MPICH = mpi4py.MPI.get_vendor()[0] == "MPICH"
SMALL = "--radius 3000 --realizations 40 --days 2"
STEP = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "1"}


@pytest.mark.skipif(not MPICH, reason="Open MPI reads these variables itself")
def test_a_run_typed_in_an_interactive_step_is_serial():
    _, terminal = pty.openpty()

    def take_terminal():
        fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)

    shell = STEP | {"PMI_SIZE": "8", "PMI_RANK": "0", "PMI_FD": "99"}
    typed = command(SMALL, environment=shell, start_new_session=True, preexec_fn=take_terminal)
    assert "1 rank on 1 node" in typed.stdout
    task = command(SMALL, expect=2, environment=STEP, start_new_session=True)
    assert "each is alone" in task.stderr


def test_the_help_needs_no_mpi():
    found = command("--help", environment=STEP | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "usage:" in found.stdout and "mpi4py" not in found.stderr


@pytest.mark.parametrize(
    ("library", "cure"),
    [
        ("MPI VERSION    : CRAY MPICH version 8.1.28\nMPI BUILD INFO", "--mpi=cray_shasta"),
        ("Intel(R) MPI Library 2021.11 for Linux* OS\n", "I_MPI_PMI_LIBRARY"),
        ("Open MPI v4.1.4, package: Debian", "--mpi=pmix"),
        ("MVAPICH2 Version :\t2.3.7", "--mpi=pmi2"),
    ],
)
def test_the_cure_fits_the_library(library, cure):
    assert cure in str(world.wrong_launcher("Alone", library))


@pytest.mark.skipif(MPICH, reason="these are components of Open MPI")
@pytest.mark.parametrize("component", ["rdma", "ucx"])
def test_a_field_is_swept_where_mpi_shares_no_memory(component):
    flags = f"{SMALL} --flow {periodic_field()}"
    command(flags, 2, environment={"OMPI_MCA_osc": component})
    command(f"{flags} -o alone.h5")
    assert_identical(read("sweep.h5"), read("alone.h5"))


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_a_field_beyond_the_jobs_memory_is_refused(monkeypatch, line, file):
    Path("cgroup").write_text(f"7:cpuset:/job\n{line}\n")
    Path(file).with_name("step").mkdir(parents=True)
    Path(file).with_name("step").joinpath(Path(file).name).write_text("max\n")
    monkeypatch.setattr(memory, "OWN_GROUPS", Path("cgroup"))
    monkeypatch.setattr(memory, "GROUP_ROOT", Path())
    options = {"flow": periodic_field(), "radius": 3000, "realizations": 1, "days": 1}
    Path(file).write_text("50001000\n")
    with pytest.raises(InputError, match=r"may use 50\.0 MB there.*--mem=1202M"):
        simulate(**options)
    assert not os.path.exists("run.h5")
    Path(file).write_text("52000000\n")
    assert simulate(**options)["done"].all()
