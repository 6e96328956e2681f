import fcntl
import os
import pty
import re
import signal
import termios
import time
from pathlib import Path

import h5py
import mpi4py.MPI
import pytest

from mpisea import InputError
from mpisea.ranks import launch, memory, world
from tests.support import (
    assert_identical,
    command,
    finish,
    periodic_field,
    read,
    rows_done,
    simulate,
    start,
)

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


TAKES_THE_SIGNAL = """
import ctypes, os, signal, sys
import mpi4py
mpi4py.rc(initialize=False, finalize=True)
from mpi4py import MPI
from mpisea import sweep

def start_as_ch3_does(level, start=MPI.Init_thread):
    start(level)
    ctypes.CDLL(None).signal(signal.SIGUSR1, None)  # Unseen by Python, and now fatal.
    signal.raise_signal(signal.SIGUSR1)

MPI.Init_thread = start_as_ch3_does
sys.exit(sweep.main(sys.argv[1:]))
"""


@pytest.mark.skipif(h5py.get_config().mpi, reason="this h5py starts MPI itself")
def test_the_warning_stops_a_sweep_cleanly_though_mpi_takes_its_signal():
    Path("program.py").write_text(TAKES_THE_SIGNAL)
    assert "Stopped by SIGUSR1" in command(f"program.py {SMALL}", 2, 75, module=None).stderr


@pytest.mark.skipif(MPICH, reason="MPICH's mpirun passes Ctrl-C on")
def test_open_mpi_is_stopped_cleanly_as_the_sweep_says():
    job = start("--size-ratio 0.3 --concentration 0.5 --realizations 40000", 2)
    said = ""
    while "Running" not in said and job.poll() is None:
        said += job.stdout.readline()
    time.sleep(3)
    os.kill(int(re.search(r"kill -USR1 (\d+)", said)[1]), signal.SIGUSR1)
    assert finish(job).returncode == 75
    assert 0 < rows_done("sweep.h5") < 40000


def test_only_open_mpis_mpirun_needs_advice_on_stopping(monkeypatch):
    assert not launch.stopping_advice()
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    assert f"kill -USR1 {os.getpid()}" in launch.stopping_advice()[0]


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
    monkeypatch.setattr(memory, "OWN_CGROUPS", Path("cgroup"))
    monkeypatch.setattr(memory, "CGROUP_ROOT", Path())
    options = {"flow": periodic_field(), "radius": 3000, "realizations": 1, "days": 1}
    Path(file).write_text("50001000\n")
    with pytest.raises(InputError, match=r"may use 50\.0 MB there.*--mem=1201M"):
        simulate(**options)
    assert not os.path.exists("run.h5")
    Path(file).write_text("52000000\n")
    assert simulate(**options)["done"].all()
