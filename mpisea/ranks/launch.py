"""A rank's threads, launcher and stop signals, which it settles before it loads NumPy and MPI."""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from mpisea.common.errors import Stopped

THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
"""The variables in which each launcher gives the number of processes, and this one's rank."""
MPIRUN_MARKS = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS")
"""Variables that an `mpirun` sets, and `srun` does not."""
STEP_PREFIXES = ("PMI_", "PMIX_", "SLURM_STEP", "SLURM_PMI")
"""The prefixes of the variables by which MPI finds the other tasks of a Slurm step."""
EXIT_DELAY_SECONDS = 2
"""The time that the first process is given to print a failure, before the others exit."""
STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)

received: list[str] = []
"""The names of the stop signals that have come."""


class Launch(NamedTuple):
    size: int
    rank: int


def use_one_thread() -> None:
    """Ranks fill the cores, so each keeps to one thread, and yields its core while it waits."""
    for pool in THREAD_POOLS:
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")


def _is_typed_in_a_step() -> bool:
    """Whether this process was started alone, from the shell of `srun --pty bash`.

    It then has the variables of the shell's step. Tasks of a further `srun` have no terminal.
    """
    has_interactive_step = "SLURM_PTY_PORT" in os.environ
    is_the_task = os.environ.get("SLURM_TASK_PID") == str(os.getpid())
    is_under_mpirun = any(name in os.environ for name in MPIRUN_MARKS)
    if not has_interactive_step or is_the_task or is_under_mpirun:
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def without_the_shells_launcher() -> Iterator[None]:
    """Hide an interactive step from MPI, which would wait for its other tasks."""
    hidden = {}
    if _is_typed_in_a_step():
        names = [name for name in os.environ if name.startswith(STEP_PREFIXES)]
        hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def launched() -> Launch:
    """How many processes the launcher started, and which this is."""
    if not _is_typed_in_a_step():
        for size, rank in LAUNCHERS:
            if os.environ.get(size, "").isdecimal():
                return Launch(int(os.environ[size]), int(os.environ.get(rank) or 0))
    return Launch(size=1, rank=0)


def prints_failures() -> bool:
    """Whether this is the one process that prints a failure."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return bool(mpi.COMM_WORLD.rank == 0)
    if launched().rank == 0:
        return True
    # With no MPI between them, the first process to exit has the launcher kill the rest.
    time.sleep(EXIT_DELAY_SECONDS)
    return False


def _record_signal(number: int, frame: Any) -> None:
    received.append(signal.Signals(number).name)


def check_signals() -> None:
    """Raise `Stopped` if a stop signal has come. Call it wherever work can stop cleanly."""
    if received:
        raise Stopped(f"Stopped by {received[0]}. Finished work is saved: run again with --resume.")


def catch_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, _record_signal)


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
            handler = signal.getsignal(number)
            if callable(handler):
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
            # Python gives None for a handler that it did not set itself.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
