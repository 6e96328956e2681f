"""The ranks of a job. This is the only module that talks to MPI."""

import contextlib
import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from mpisea.common.errors import InputError, Reported, RunError
from mpisea.ranks import launch
from mpisea.storage.writer import transfers

Result = TypeVar("Result")


def wrong_launcher(symptom: str, vendor: str) -> InputError:
    return InputError(
        f"{symptom}: the launcher does not belong to the loaded library, {vendor}. Use that "
        "library's own mpirun, or 'srun --mpi=pmi2' for MPICH and '--mpi=pmix' for Open MPI."
    )


def load_mpi() -> Any:
    """MPI, started, once it is known to fit the launcher."""
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "No MPI library was found. Load your cluster's MPI module, or run 'pip install mpich'."
        ) from None
    if not MPI.Is_initialized():
        # MPICH would abort with a message that names no cure.
        build, spoken = MPI.Get_library_version(), os.environ.keys() & {"PMIX_RANK", "PMI_RANK"}
        if build.startswith("MPICH") and "pmix" not in build and spoken == {"PMIX_RANK"}:
            raise wrong_launcher("The launcher speaks only PMIx", "MPICH")
        MPI.Init_thread()
    if MPI.COMM_WORLD.size == 1 and (started := launch.launched()[0]) > 1:
        symptom = f"{started} processes were started, but each is alone in its MPI world"
        raise wrong_launcher(symptom, MPI.get_vendor()[0])
    return MPI


def naps() -> Iterator[None]:
    """Sleep ever longer between polls. A rank that spins would starve one on the same core."""
    pause = 5e-5
    while True:
        yield
        time.sleep(pause)
        pause = min(pause * 1.3, 0.01)


def attempt(work: Callable[[], Result]) -> Result | Reported:
    """The result, or the foreseen failure in a form that can be sent."""
    try:
        return work()
    except Reported as error:
        return error
    except OSError as error:
        return RunError(
            f"{error}. Check the path, the quota and the free space; "
            "--resume keeps the finished work."
        )
    except MemoryError:
        return RunError("A rank ran out of memory. Use fewer ranks on each node.")


class World:
    """All the ranks, those of this `node`, and the `leaders`: the first rank of each node."""

    def __init__(self) -> None:
        self.mpi = MPI = load_mpi()
        self.all = MPI.COMM_WORLD.Dup()
        self.rank, self.size = self.all.rank, self.all.size
        self.node = self.all.Split_type(MPI.COMM_TYPE_SHARED)
        self.leaders = self.all.Split(int(self.node.rank > 0))
        self.nodes = self.all.allreduce(int(self.node.rank == 0))
        self.neighbours = frozenset(self.node.allgather(self.rank))
        self.sent: list[Any] = []

    def close(self) -> None:
        for group in (self.leaders, self.node, self.all):
            group.Free()

    def wait(self, meanwhile: Callable[[], Any] = lambda: None) -> None:
        """A barrier that sleeps."""
        request = self.all.Ibarrier()
        for _ in naps():
            if request.Test():
                return
            meanwhile()

    def from_root(self, work: Callable[[], Result]) -> Result:
        """Rank 0's result on every rank. If it fails, all raise."""
        outcome = attempt(work) if self.rank == 0 else None
        if self.size > 1:
            self.wait()
            outcome = self.all.bcast(outcome)
        if isinstance(outcome, Reported):
            raise outcome
        return outcome  # type: ignore[return-value]

    def together(self, work: Callable[[], Result]) -> Result:
        """Each rank's own result. If one fails, all raise."""
        outcome = attempt(work)
        self.wait()
        failures = self.all.gather(outcome if isinstance(outcome, Reported) else None)
        if failure := self.all.bcast(next(filter(None, failures or ()), None)):
            raise failure
        return outcome  # type: ignore[return-value]

    def from_node_leader(self, work: Callable[[], Result]) -> Result:
        result: Result = self.node.bcast(
            self.together(lambda: work() if self.node.rank == 0 else None)
        )
        return result

    @contextlib.contextmanager
    def shared(self, count: int) -> Iterator[np.ndarray]:
        """Single-precision numbers, of which each node holds one copy."""
        if count == 0 or self.size == 1:
            yield np.empty(count, np.float32)
            return

        def check() -> None:
            if os.path.isdir("/dev/shm") and shutil.disk_usage("/dev/shm").free < 4 * count:
                raise InputError(
                    f"The field needs {4 * count / 1e9:.2f} GB of shared memory, more than "
                    "/dev/shm has free. Enlarge it, or lower --days."
                )

        self.from_node_leader(check)
        window = self.mpi.Win.Allocate_shared(4 * count * (self.node.rank == 0), 4, comm=self.node)
        try:
            yield np.frombuffer(window.Shared_query(0)[0], np.float32, count)
        except Reported:
            # Every rank raises these. After any other error, freeing would wait for ever.
            window.Free()
            raise
        window.Free()

    @contextlib.contextmanager
    def counter(self) -> Iterator[np.ndarray]:
        """One integer for each node, which starts at zero."""
        with self.shared(2) as memory:
            self.from_node_leader(lambda: memory.fill(0))
            yield memory.view(np.int64)

    def copy_to_nodes(self, memory: np.ndarray) -> None:
        """Give every node the contents of rank 0's shared memory."""
        if self.node.rank == 0:
            for piece in transfers(memory.size, memory.itemsize):
                self.leaders.Bcast(memory[piece])
        self.wait()

    def send(self, rank: int, message: Any) -> None:
        self.sent = [request for request in self.sent if not request.Test()]
        self.sent.append(self.all.issend(message, rank))

    def messages(self) -> Iterator[Any]:
        while (found := self.all.improbe()) is not None:
            yield found.recv()

    def drain(self, meanwhile: Callable[[], Any]) -> None:
        """Wait until every rank's messages have been received, by `meanwhile`."""
        for _ in naps():
            meanwhile()
            if self.mpi.Request.Testall(self.sent):
                break
        self.sent = []
        self.wait(meanwhile)

    @contextlib.contextmanager
    def io_errors(self, path: str) -> Iterator[None]:
        try:
            yield
        except self.mpi.Exception as error:
            known = (os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))
            general = self.mpi.Get_error_string(error.Get_error_class()).strip()
            reason = next((words for words in known if words in str(error)), general)
            raise OSError(f"Cannot write {path}: {reason}") from None

    def open_alone(self, path: str) -> Any:
        """An MPI-IO handle of this rank's own, so that it can sync without the others."""
        # ROMIO takes what stands before a colon for the name of a file system.
        if ":" in os.path.abspath(path):
            descriptor = os.open(path, os.O_RDWR)
            try:
                return self.open_alone(f"/dev/fd/{descriptor}")
            finally:
                os.close(descriptor)
        with self.io_errors(path):
            return self.mpi.File.Open(self.mpi.COMM_SELF, os.path.abspath(path), self.mpi.MODE_RDWR)

    def write_at(self, handle: Any, offset: int, data: np.ndarray) -> None:
        raw, status = data.reshape(-1).view(np.uint8), self.mpi.Status()
        handle.Write_at(offset, raw, status)
        if status.Get_count() != raw.size:
            raise OSError("The disk took only a part of a write")

    def abort(self) -> None:
        self.all.Abort(1)
