"""The ranks of a job. This is the only module that talks to MPI."""

import collections
import contextlib
import errno
import mmap
import os
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from mpisea.common.errors import InputError, Reported, RunError
from mpisea.ranks import launch, memory
from mpisea.storage.writer import transfers

Result = TypeVar("Result")
MOST_ARRIVING = 32
"""A rank receives from at most this many others at a time, which bounds its memory."""
FIRST_SLEEP_SECONDS = 5e-5
SLEEP_GROWTH = 1.3
LONGEST_SLEEP_SECONDS = 0.01
"""These shape `backoff`. Short sleeps answer sooner; long ones leave the core to working ranks."""
FLOAT_BYTES = np.dtype(np.float32).itemsize
LAUNCH_CURES = {
    "CRAY": "'srun --mpi=cray_shasta'",
    "Intel": "'srun --mpi=pmi2' with I_MPI_PMI_LIBRARY set to the path of Slurm's libpmi2.so",
    "Open MPI": "'srun --mpi=pmix'",
}
"""How to launch each library, by a word in its description of itself. Others are like MPICH."""


class OutputClosed(Reported):
    """The reader of the job's messages has gone, as `head` does. Every rank must learn of it."""


def wrong_launcher(symptom: str, library: str) -> InputError:
    """The error for a launcher of another MPI. `library` is the loaded one's version text."""
    first_line = library.splitlines()[0]
    name = " ".join(first_line.partition(",")[0].split())
    cures = (cure for word, cure in LAUNCH_CURES.items() if word in name)
    cure = next(cures, "'srun --mpi=pmi2'")
    return InputError(
        f"{symptom}: the launcher does not belong to the loaded library ({name}). Use that "
        f"library's own mpirun, or {cure}."
    )


def _load_mpi() -> Any:
    """Import and start MPI, and refuse a library that does not fit the launcher."""
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "No MPI library was found. Load your cluster's MPI module, or run 'pip install mpich'."
        ) from None
    library = MPI.Get_library_version()
    with launch.without_the_shells_launcher(), launch.handlers_kept():
        if not MPI.Is_initialized():
            # MPICH would abort with a message that names no cure.
            offers_only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
            lacks_pmix = library.startswith("MPICH") and "pmix" not in library
            if offers_only_pmix and lacks_pmix:
                raise wrong_launcher("The launcher speaks only PMIx", library)
            # The lock's heartbeat is the only other thread, and it never calls MPI.
            MPI.Init_thread(MPI.THREAD_FUNNELED)
    started = launch.launched().size
    if MPI.COMM_WORLD.size == 1 and started > 1:
        symptom = f"{started} processes were started, but each is alone in its MPI world"
        raise wrong_launcher(symptom, library)
    return MPI


def backoff() -> Iterator[None]:
    """Sleep ever longer between polls. A rank that spins would starve one on the same core."""
    pause = FIRST_SLEEP_SECONDS
    while True:
        yield
        time.sleep(pause)
        pause = min(pause * SLEEP_GROWTH, LONGEST_SLEEP_SECONDS)


def attempt(work: Callable[[], Result]) -> Result | Reported:
    """Return the result of `work`, or its foreseen failure in a form that can be sent."""
    try:
        return work()
    except Reported as error:
        return error
    except BrokenPipeError:
        return OutputClosed()
    except OSError as error:
        return RunError(
            f"{error}. Check the path, the quota and the free space; "
            "--resume keeps the finished work."
        )
    except MemoryError:
        return RunError("A rank ran out of memory. Use fewer ranks on each node.")


def _broadcast(group: Any, values: np.ndarray) -> None:
    for piece in transfers(values.size, values.itemsize):
        group.Bcast(values[piece])


class World:
    """All the ranks, those of this `node`, and the `leaders`: the first rank of each node."""

    def __init__(self) -> None:
        self.mpi = MPI = _load_mpi()
        self.all = MPI.COMM_WORLD.Dup()
        self.rank, self.size = self.all.rank, self.all.size
        self.node = self.all.Split_type(MPI.COMM_TYPE_SHARED)
        self.is_leader = self.node.rank == 0
        self.leaders = self.all.Split(0 if self.is_leader else 1)
        self.nodes = self.all.allreduce(1 if self.is_leader else 0)
        largest_page = self.all.allreduce(mmap.PAGESIZE, MPI.MAX)
        self.is_with_root = self.node.bcast(self.rank) == 0
        self.page_size = 1 if self.is_with_root else largest_page
        """In bytes, the least that this rank may write: ranks on rank 0's node share its cache."""
        self.sent: list[Any] = []
        """The requests of the messages that may not have been received yet."""
        self.arriving: dict[int, collections.deque[Any]] = {}
        """The requests that are receiving messages, in order, by their sender."""

    def close(self) -> None:
        for group in (self.leaders, self.node, self.all):
            group.Free()

    def wait(self, meanwhile: Callable[[], Any] = lambda: None) -> None:
        """A barrier that sleeps."""
        request = self.all.Ibarrier()
        for _ in backoff():
            if request.Test():
                return
            meanwhile()

    def from_root(self, work: Callable[[], Result]) -> Result:
        """Run `work` on rank 0, and return its result on every rank. If it fails, all raise."""
        outcome = attempt(work) if self.rank == 0 else None
        if self.size > 1:
            self.wait()
            outcome = self.all.bcast(outcome)
        if isinstance(outcome, Reported):
            raise outcome
        return outcome  # type: ignore[return-value]

    def together(self, work: Callable[[], Result]) -> Result:
        """Run `work` on every rank, and return each its own result. If one fails, all raise."""
        outcome = attempt(work)
        self.wait()
        failures = self.gather(outcome if isinstance(outcome, Reported) else None)
        first_failure = next((failure for failure in failures if failure), None)
        if failure := self.all.bcast(first_failure):
            raise failure
        return outcome  # type: ignore[return-value]

    def gather(self, value: Result) -> list[Result]:
        """Every rank's value on rank 0, and none on the others."""
        return self.all.gather(value) or []

    def from_node_leader(self, work: Callable[[], Result]) -> Result:
        """Run `work` on each node's first rank, and return its result on all that node's ranks."""
        own = self.together(lambda: work() if self.is_leader else None)
        result: Result = self.node.bcast(own)
        return result

    def shared_window(self, size: int) -> tuple[Any, Any] | None:
        """A window of `size` bytes for each node, and its memory; None if MPI cannot share any."""
        window = buffer = None
        own_size = size if self.is_leader else 0
        # Open MPI fails here with OMPI_MCA_osc=ucx or rdma.
        with contextlib.suppress(self.mpi.Exception, NotImplementedError):
            window = self.mpi.Win.Allocate_shared(own_size, FLOAT_BYTES, comm=self.node)
            buffer = window.Shared_query(0)[0]
        if self.all.allreduce(buffer is not None, self.mpi.LAND):
            return window, buffer
        # Freeing is collective, so it needs a window on every rank of the node.
        if self.node.allreduce(window is not None, self.mpi.LAND) and window is not None:
            window.Free()
        return None

    @contextlib.contextmanager
    def subgroup(self, size: int) -> Iterator[Any]:
        """A communicator of the first `size` ranks of rank 0's node; None on the others."""
        from mpi4py.util import pkl5

        is_member = self.is_with_root and self.node.rank < size
        group = self.all.Split(0 if is_member else 1)
        try:
            # This kind sends large arrays without copying them, and beyond 2 GiB.
            yield pkl5.Intracomm(group) if is_member else None
        except Reported:
            # Every rank raises these. After any other error, freeing would wait for ever.
            group.Free()
            raise
        group.Free()

    @contextlib.contextmanager
    def shared(self, count: int, fill: Callable[[np.ndarray, int], None]) -> Iterator[np.ndarray]:
        """Single-precision numbers, of which each node holds one copy.

        Every rank calls `fill` with its copy and the number of ranks that share it. What is then
        in rank 0's goes to the others. Where MPI offers no shared memory, each rank holds a copy.
        """
        size = FLOAT_BYTES * count
        ranks = self.node.size
        found = None
        if count:
            self.from_node_leader(lambda: memory.check_fits(size, ranks, "lower --days"))
        if count and self.size > 1:
            self.from_node_leader(lambda: memory.check_can_share(size))
            found = self.shared_window(size)
            if not found:
                cure = "let its ranks share one copy: with Open MPI, set OMPI_MCA_osc=sm"
                self.from_node_leader(lambda: memory.check_fits(ranks * size, ranks, cure))
        if not found:
            values = np.empty(count, np.float32)
            fill(values, 1)
            _broadcast(self.all, values)
            yield values
            return
        window, buffer = found
        values = np.frombuffer(buffer, np.float32, count)
        try:
            window.Lock_all(self.mpi.MODE_NOCHECK)
            try:
                fill(values, ranks)
                self.publish(window)
                if self.nodes > 1:
                    if self.is_leader:
                        _broadcast(self.leaders, values)
                    self.publish(window)
            finally:
                window.Unlock_all()
            yield values
        except Reported:
            # Every rank raises these. After any other error, freeing would wait for ever.
            window.Free()
            raise
        window.Free()

    def publish(self, window: Any) -> None:
        """Make each rank's stores visible to the others of its node, as the MPI standard asks."""
        window.Sync()
        self.wait()
        window.Sync()

    def send(self, rank: int, message: Any) -> None:
        self.sent.append(self.all.issend(message, rank))

    def unread(self) -> int:
        """How many of this rank's messages have yet to be received."""
        self.sent = [request for request in self.sent if not request.Test()]
        return len(self.sent)

    def messages(self) -> Iterator[Any]:
        """Yield the messages that have come, in order from each rank, and never wait for one."""
        self.unread()  # Testing this rank's own sends lets MPI move them on.
        status = self.mpi.Status()
        has_news = True
        while has_news:
            has_news = False
            while len(self.arriving) < MOST_ARRIVING:
                found = self.all.improbe(status=status)
                if not found:
                    break
                self.arriving.setdefault(status.source, collections.deque()).append(found.irecv())
            for sender, requests in list(self.arriving.items()):
                while requests:
                    is_whole, message = requests[0].test()
                    if not is_whole:
                        break
                    requests.popleft()
                    has_news = True
                    yield message
                if not requests:
                    del self.arriving[sender]

    def drain(self, meanwhile: Callable[[], Any]) -> None:
        """Wait until every rank's messages have been received, by `meanwhile`."""
        for _ in backoff():
            meanwhile()
            if not self.unread():
                break
        self.wait(meanwhile)
        while self.arriving:
            meanwhile()

    @contextlib.contextmanager
    def io_errors(self, path: str) -> Iterator[None]:
        """Turn MPI's errors into OSError. A full disk is named, if their text tells of one."""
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
        raw = data.reshape(-1).view(np.uint8)
        status = self.mpi.Status()
        handle.Write_at(offset, raw, status)
        if status.Get_count() != raw.size:
            raise OSError("The disk took only a part of a write")

    def abort(self) -> None:
        self.all.Abort(1)
