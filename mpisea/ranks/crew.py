"""Keeps the working ranks in touch: progress goes to rank 0, and a halt comes back from it."""

import time
from collections.abc import Iterable

from mpisea.cases.plan import Plan
from mpisea.cases.simulate import simulate
from mpisea.common.errors import Reported, Stopped
from mpisea.common.progress import Progress
from mpisea.flows.flow import Flow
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


class Crew:
    def __init__(self, world: World, plan: Plan, done: int) -> None:
        self.world, self.plan, self.done, self.unreported = world, plan, done, 0
        self.failure: Reported | None = None
        self.progress = Progress(plan.rows, "floes", plan.options.quiet or world.rank > 0, done)
        self.reported, self.finished = time.monotonic(), 0

    def halt(self, failure: Reported) -> None:
        """Note the first failure. Rank 0 passes it on; a real error outranks a signal."""
        first = self.failure is None
        if first or isinstance(self.failure, Stopped):
            self.failure = failure
        if first and self.world.rank == 0:
            for rank in range(1, self.world.size):
                self.world.send(rank, (0, failure, False))

    def listen(self) -> None:
        for count, failure, last in self.world.messages():
            self.done, self.finished = self.done + count, self.finished + last
            if failure:
                self.halt(failure)
        self.progress.show(self.done)

    def report(self, last: bool) -> None:
        if self.world.rank == 0:
            self.done += self.unreported
        elif self.unreported or last:
            self.world.send(0, (self.unreported, self.failure, last))
        self.unreported, self.reported = 0, time.monotonic()

    def pause(self) -> None:
        if time.monotonic() - self.reported > REPORT_SECONDS:
            self.report(last=False)
            self.listen()
        check_signals()
        if self.failure:
            raise self.failure

    def compute(self, flow: Flow, units: Iterable[Unit], writer: Writer) -> None:
        for unit in units:
            self.pause()
            writer.add(unit.rows(self.plan), simulate(self.plan, flow, *unit, self.pause))
            self.unreported += unit.size

    def work(self, flow: Flow, units: Iterable[Unit], writer: Writer) -> None:
        """Do this rank's share. If any fails or is signalled, all save their work and raise."""
        for step in (lambda: self.compute(flow, units, writer), writer.finish):
            if failure := attempt(step):
                self.halt(failure)
        self.report(last=True)
        while self.world.rank == 0 and self.finished < self.world.size - 1:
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
        if self.failure and not (isinstance(self.failure, Stopped) and self.done == self.plan.rows):
            raise self.failure
