"""Keeps the working ranks in touch: progress goes to rank 0, and a halt comes back from it."""

import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from mpisea.common.errors import Reported, Stopped
from mpisea.common.progress import Progress
from mpisea.ranks import launch
from mpisea.ranks.schedule import Unit
from mpisea.ranks.world import World, attempt
from mpisea.storage.writer import Writer

REPORT_SECONDS = 0.5


def check_signals() -> None:
    if launch.received:
        raise Stopped(
            f"Stopped by {launch.received[0]}. Finished work is saved: run again with --resume."
        )


class Message(NamedTuple):
    rows: int
    """Those done since the sender's last message."""
    failure: Reported | None
    is_last: bool


class WorkLoop:
    """One rank's loop over its units, in a sweep of `total` rows of which `done` are there."""

    def __init__(self, world: World, total: int, done: int, quiet: bool) -> None:
        self.world, self.total, self.done = world, total, done
        self.unreported_rows, self.finished_ranks = 0, 0
        self.failure: Reported | None = None
        self.progress = Progress(total, "floes", quiet or world.rank > 0, done)
        self.reported_at = time.monotonic()

    def halt(self, failure: Reported) -> None:
        """Note the first failure. Rank 0 passes it on; a real error outranks a signal."""
        first = self.failure is None
        if first or isinstance(self.failure, Stopped):
            self.failure = failure
        if first and self.world.rank == 0:
            for rank in range(1, self.world.size):
                self.world.send(rank, Message(0, failure, is_last=False))

    def listen(self) -> None:
        for message in self.world.messages():
            self.done += message.rows
            self.finished_ranks += message.is_last
            if message.failure:
                self.halt(message.failure)
        self.progress.show(self.done)

    def report(self, last: bool) -> None:
        if self.world.rank == 0:
            self.done += self.unreported_rows
        elif self.unreported_rows or last:
            self.world.send(0, Message(self.unreported_rows, self.failure, last))
        self.unreported_rows, self.reported_at = 0, time.monotonic()

    def pause(self) -> None:
        """Exchange news now and then, and raise if the job is to stop."""
        if time.monotonic() - self.reported_at > REPORT_SECONDS:
            self.report(last=False)
            self.listen()
        check_signals()
        if self.failure:
            raise self.failure

    def compute(self, units: Iterable[Unit], do_unit: Callable[[Unit], None]) -> None:
        for unit in units:
            self.pause()
            do_unit(unit)
            self.unreported_rows += unit.size

    def run(self, units: Iterable[Unit], do_unit: Callable[[Unit], None], writer: Writer) -> None:
        """Do this rank's share. If any fails or is signalled, all save their work and raise."""
        for step in (lambda: self.compute(units, do_unit), writer.finish):
            if failure := attempt(step):
                self.halt(failure)
        self.report(last=True)
        while self.world.rank == 0 and self.finished_ranks < self.world.size - 1:
            time.sleep(0.002)
            self.listen()
            if signalled := attempt(check_signals):
                self.halt(signalled)
        self.world.drain(self.listen)
        self.progress.close(self.done)
        if failure := attempt(writer.close):
            self.failure = self.failure or failure
        self.world.from_root(self.verdict)

    def verdict(self) -> None:
        """Raise the failure, unless it is a signal that came too late to matter."""
        if self.failure and not (isinstance(self.failure, Stopped) and self.done == self.total):
            raise self.failure
