"""Each rank asks for work, computes it and stores it, and between steps reads its messages.

Rank 0 also assigns the work, aggregates the small writes, and tells the others of any halt.
"""

import collections
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mpisea.cases.counting import Tally
from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import BoxFailed, Reported, Stopped
from mpisea.common.progress import Progress
from mpisea.ranks import schedule
from mpisea.ranks.launch import check_signals
from mpisea.ranks.world import World, attempt, backoff
from mpisea.storage.aggregation import Aggregator, Handover, RowBuffer
from mpisea.storage.failures import FailedBox, box_of
from mpisea.storage.tallies import Counter, CountSettings, Totals
from mpisea.storage.writer import Writer

Simulate = Callable[[Stretch], dict[str, Any]]
"""Gives every variable of the floes of a chunk, or raises `BoxFailed`."""
LISTEN_SECONDS = 0.01
"""Between a busy rank's looks at its messages. Others wait that long; each look costs it time."""
IDLE_LISTEN_SECONDS = 0.001
"""Between rank 0's looks at its messages, once it has nothing to compute."""
REPORT_SECONDS = 0.5
"""Between a rank's reports of progress, all of which rank 0 must read."""
MOST_UNREAD = 8
"""A rank waits while rank 0 has yet to take this many of its messages, which bounds its memory."""


class Status(NamedTuple):
    """A rank's report to rank 0, or rank 0's call to halt."""

    floes: int
    """The number of floes that the sender has done since its last report."""
    failure: Reported | None
    is_last: bool


class WorkRequest(NamedTuple):
    rank: int


class Assignment(NamedTuple):
    stretch: Stretch | None
    """None when there is no more work."""


class WorkLoop:
    """One rank's part in a sweep. Only rank 0 is told of the `work` and `groups` that are left."""

    def __init__(
        self,
        world: World,
        plan: Plan,
        work: list[Stretch],
        groups: dict[int, Stretch],
        writer: Writer,
        counting: CountSettings | None,
        prune_checkpoints: Callable[[], None],
    ) -> None:
        self.world = world
        self.plan = plan
        self.writer = writer
        self.workers = schedule.workers(world.size)
        self.assignments = collections.deque[Stretch | None]()
        self.buffer = RowBuffer(writer, world.page_size, self.hand_over)
        self.counter = Counter(plan, counting, self.hand_over) if counting else None
        self.can_record_failures = "box_failure" in writer.slots
        self.failure: Reported | None = None
        self.unreported_floes = 0

        # Only rank 0 has a use for these.
        self.scheduler = schedule.Scheduler(plan, work, len(self.workers))
        self.aggregator = Aggregator(writer)
        self.totals = Totals(groups, self.aggregator)
        self.prune_checkpoints = prune_checkpoints
        self.done = plan.floes - sum(stretch.size for stretch in work)
        self.finished_ranks = 0
        self.unrecorded: list[FailedBox] = []
        """The boxes that failed in a file too old to record it."""

        quiet = plan.options.quiet or world.rank > 0
        self.progress = Progress(plan.floes, "floes", quiet, self.done)
        self.listened_at = self.reported_at = time.monotonic()

    def run(self, simulate: Simulate) -> None:
        """Do this rank's share. If any fails or is signalled, all save their work and raise."""
        first_stretches = self.world.from_root(
            lambda: {rank: self.scheduler.next_stretch() for rank in self.workers}
        )
        self.assignments.append(first_stretches.get(self.world.rank))
        self.try_to(lambda: self.compute(simulate))
        if self.counter:
            self.try_to(self.counter.flush)
        self.try_to(self.buffer.commit)
        self.report(last=True)
        if self.world.rank == 0:
            while self.finished_ranks < self.world.size:
                time.sleep(IDLE_LISTEN_SECONDS)
                self.listen()
                self.try_to(check_signals)
            self.try_to(self.aggregator.finish)
        self.world.drain(self.listen)
        self.progress.close(self.done)
        failure = attempt(self.writer.close)
        if failure and not self.failure:
            self.failure = failure
        self.world.from_root(self.raise_any_failure)

    def compute(self, simulate: Simulate) -> None:
        """Compute and store stretches, until rank 0 has no more."""
        request = WorkRequest(self.world.rank)
        while stretch := self.wait_for_stretch():
            case = self.plan.cases[stretch.case]
            has_asked = False
            for chunk in schedule.chunks(self.plan, stretch):
                if not has_asked and schedule.is_time_to_ask(case, stretch, chunk):
                    self.send(0, request)
                    has_asked = True
                self.pause()
                try:
                    self.store(chunk, simulate(chunk))
                except BoxFailed as error:
                    self.give_up(chunk, error)
            if self.counter:
                self.counter.flush()
            if not has_asked:
                self.send(0, request)

    def wait_for_stretch(self) -> Stretch | None:
        for _ in backoff():
            if self.assignments:
                break
            self.listen()
            self.pause()
        return self.assignments.popleft()

    def store(self, chunk: Stretch, values: dict[str, Any]) -> None:
        self.buffer.add(chunk.rows(self.plan.kept), values)
        if self.counter:
            for unit in schedule.units(self.plan, chunk):
                rows = slice(unit.first - chunk.first, unit.stop - chunk.first)
                # A variable may be one number for all the floes.
                of_unit = {
                    name: value[rows] if np.ndim(value) else value for name, value in values.items()
                }
                self.counter.add(unit, of_unit)
        self.unreported_floes += chunk.size

    def give_up(self, box: Stretch, error: BoxFailed) -> None:
        self.send(0, FailedBox(box.case, box_of(self.plan, box), error))
        # Without the record, a group that lacks the box must not look whole.
        if self.counter and self.can_record_failures:
            self.counter.leave_out(box)
        self.unreported_floes += box.size

    def pause(self) -> None:
        """Exchange messages and save rows now and then, and raise if the job is to stop."""
        if time.monotonic() - self.reported_at > REPORT_SECONDS:
            self.report(last=False)
        if time.monotonic() - self.listened_at > LISTEN_SECONDS:
            self.buffer.commit_if_due()
            self.listen()
        check_signals()
        if self.failure:
            raise self.failure

    # Messages

    def send(self, rank: int, message: Any) -> None:
        if rank == self.world.rank:
            self.handle(message)
        else:
            self.world.send(rank, message)

    def hand_over(self, data: Handover | Tally) -> None:
        """Send rows or counts to rank 0, once it has caught up with those before."""
        for _ in backoff():
            if self.world.rank == 0 or self.world.unread() < MOST_UNREAD:
                break
        self.send(0, data)

    def report(self, last: bool) -> None:
        if self.unreported_floes or last:
            self.send(0, Status(self.unreported_floes, self.failure, last))
        self.unreported_floes = 0
        self.reported_at = time.monotonic()

    def listen(self) -> None:
        """Handle the messages that have come. Rank 0 also does what is due in the file."""
        for message in self.world.messages():
            self.handle(message)
        if self.world.rank == 0:
            self.try_to(self.aggregator.mark_if_due)
            self.try_to(self.prune_checkpoints)
        self.progress.show(self.done)
        self.listened_at = time.monotonic()

    def handle(self, message: Any) -> None:
        if isinstance(message, Assignment):
            self.assignments.append(message.stretch)
        elif isinstance(message, WorkRequest):
            stretch = None if self.failure else self.scheduler.next_stretch()
            self.send(message.rank, Assignment(stretch))
        elif isinstance(message, Status):
            self.done += message.floes
            if message.is_last:
                self.finished_ranks += 1
            if message.failure:
                self.halt(message.failure)
        elif isinstance(message, Tally):
            self.try_to(lambda: self.totals.take(message))
        elif isinstance(message, FailedBox):
            self.try_to(lambda: self.record(message))
        else:
            self.try_to(lambda: self.aggregator.take(message))

    # Failures

    def record(self, failed: FailedBox) -> None:
        """Record a lost box, on rank 0. That reaches the disk before the mark of its group."""
        if self.can_record_failures:
            self.aggregator.hold([failed.record(self.writer.slots["box_failure"])], [])
        else:
            self.unrecorded.append(failed)

    def try_to(self, step: Callable[[], None]) -> None:
        """Take a step, and halt the job if it fails in a foreseen way."""
        if failure := attempt(step):
            self.halt(failure)

    def halt(self, failure: Reported) -> None:
        """Note the first failure. Rank 0 passes it on; a real error outranks a signal."""
        is_first = self.failure is None
        if is_first or isinstance(self.failure, Stopped):
            self.failure = failure
        if is_first and self.world.rank == 0:
            for rank in range(1, self.world.size):
                self.world.send(rank, Status(0, failure, is_last=False))

    def raise_any_failure(self) -> None:
        """Raise the failure, unless it is a signal that came too late to matter."""
        too_late = isinstance(self.failure, Stopped) and self.done == self.plan.floes
        if self.failure and not too_late:
            raise self.failure
        if self.unrecorded:
            first = min(self.unrecorded, key=lambda failed: (failed.case, failed.box))
            raise first.unrecorded(self.plan.options.output)
