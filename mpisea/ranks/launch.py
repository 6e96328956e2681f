"""What a rank must settle before it loads NumPy and MPI."""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
MPIRUN_MARKS = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS")
"""Variables that an `mpirun` sets, and `srun` does not."""
STEP_PREFIXES = ("PMI_", "PMIX_", "SLURM_STEP", "SLURM_PMI")
"""Of the variables by which MPI finds the other tasks of a Slurm step."""
STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)

received: list[str] = []
"""The names of the stop signals that have come."""


def one_thread() -> None:
    """Ranks fill the cores, so each keeps to one thread, and yields its core while it waits."""
    for pool in THREAD_POOLS:
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")


def is_typed_in_a_step() -> bool:
    """Whether this process was started alone, from the shell of `srun --pty bash`.

    It then has the variables of the shell's step. Tasks of a further `srun` have no terminal.
    """
    is_the_task = os.environ.get("SLURM_TASK_PID") == str(os.getpid())
    if "SLURM_PTY_PORT" not in os.environ or is_the_task or os.environ.keys() & MPIRUN_MARKS:
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def without_the_shells_launcher() -> Iterator[None]:
    """Hide an interactive step from MPI, which would wait for its other tasks."""
    names = [name for name in os.environ if name.startswith(STEP_PREFIXES)]
    hidden = {name: os.environ.pop(name) for name in names} if is_typed_in_a_step() else {}
    try:
        yield
    finally:
        os.environ.update(hidden)


def launched() -> tuple[int, int]:
    """How many processes the launcher started, and which this is."""
    if is_typed_in_a_step():
        return 1, 0
    for size, rank in LAUNCHERS:
        if os.environ.get(size, "").isdecimal():
            return int(os.environ[size]), int(os.environ.get(rank) or 0)
    return 1, 0


def speaks() -> bool:
    """Whether this is the one process that prints a failure."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return bool(mpi.COMM_WORLD.rank == 0)
    if launched()[1]:
        # With no MPI between them, the first process to exit has the launcher kill the rest.
        time.sleep(2)
    return not launched()[1]


def note(number: int, frame: Any) -> None:
    received.append(signal.Signals(number).name)


def catch_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, note)


@contextlib.contextmanager
def handlers_kept() -> Iterator[None]:
    """Hold stop signals back while a library starts, and then set Python's handlers again.

    MPICH's ch3 device takes SIGUSR1 in MPI_Init, to mean that a process has died. Slurm's warning
    of the time limit would then end the job with nothing saved.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        for number in STOP_SIGNALS:
            if callable(handler := signal.getsignal(number)):
                signal.signal(number, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def stopping_advice() -> list[str]:
    """How to stop this process's job cleanly, where Ctrl-C does not.

    On Ctrl-C, the `mpirun` of Open MPI 5 sends SIGKILL a quarter of a second after SIGTERM.
    """
    if "OMPI_COMM_WORLD_SIZE" not in os.environ:
        return []
    return [
        "Under Open MPI's mpirun, Ctrl-C may lose unsaved work. To stop cleanly, run "
        f"'kill -USR1 {os.getpid()}' on {socket.gethostname()}."
    ]


@contextlib.contextmanager
def signals_caught() -> Iterator[None]:
    """Note stop signals for a while, then give the caller's handlers back."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        catch_signals()
    try:
        yield
    finally:
        received.clear()
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
