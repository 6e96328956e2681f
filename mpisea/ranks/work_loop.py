"""Keeps the working ranks in touch. Rank 0 deals the work, keeps the file and calls any halt."""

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
from mpisea.ranks import launch, schedule
from mpisea.ranks.world import World, attempt, naps
from mpisea.storage.failures import FailedBox, box_of
from mpisea.storage.keeper import Keeper
from mpisea.storage.outbox import Outbox, Parcel
from mpisea.storage.tallies import Counter, Setting, Totals
from mpisea.storage.writer import Writer

Simulate = Callable[[Stretch], dict[str, Any]]
"""Gives every variable of the floes of a unit, or raises `BoxFailed`."""
LISTEN_SECONDS, REPORT_SECONDS = 0.01, 0.5
MOST_UNREAD = 8
"""A rank waits while rank 0 has yet to take this many of its messages."""


def check_signals() -> None:
    if launch.received:
        raise Stopped(
            f"Stopped by {launch.received[0]}. Finished work is saved: run again with --resume."
        )


class News(NamedTuple):
    floes: int
    """Those done since the sender's last news."""
    failure: Reported | None
    is_last: bool


class Request(NamedTuple):
    """For more work."""

    rank: int


class Deal(NamedTuple):
    stretch: Stretch | None
    """None when there is no more."""


class WorkLoop:
    """One rank's part in a sweep. Only rank 0 is told of the `work` and `groups` that are left."""

    def __init__(
        self,
        world: World,
        plan: Plan,
        work: list[Stretch],
        groups: dict[int, Stretch],
        writer: Writer,
        counting: Setting | None,
        tidy: Callable[[], None],
    ) -> None:
        self.world, self.plan, self.writer, self.tidy = world, plan, writer, tidy
        self.workers = schedule.workers(world.size)
        self.dealer, self.keeper = schedule.Dealer(plan, work, len(self.workers)), Keeper(writer)
        self.outbox = Outbox(writer, world.page_size, self.hand_over)
        self.totals = Totals(groups, self.keeper)
        self.counter = Counter(plan, counting, self.hand_over) if counting else None
        self.dealt = collections.deque[Stretch | None]()
        self.done = plan.floes - sum(stretch.size for stretch in work)
        self.unreported_floes, self.finished_ranks = 0, 0
        self.failure: Reported | None = None
        self.can_record = "box_failure" in writer.slots
        self.unrecorded: list[FailedBox] = []
        """On rank 0, the boxes that failed in a file too old to record it."""
        self.progress = Progress(
            plan.floes, "floes", plan.options.quiet or world.rank > 0, self.done
        )
        self.listened_at = self.reported_at = time.monotonic()

    def tell(self, rank: int, message: Any) -> None:
        if rank == self.world.rank:
            self.handle(message)
        else:
            self.world.send(rank, message)

    def hand_over(self, parcel: Parcel | Tally) -> None:
        for _ in naps():
            if self.world.rank == 0 or self.world.unread() < MOST_UNREAD:
                break
        self.tell(0, parcel)

    def handle(self, message: Any) -> None:
        if isinstance(message, Deal):
            self.dealt.append(message.stretch)
        elif isinstance(message, Request):
            self.tell(message.rank, Deal(None if self.failure else self.dealer.deal()))
        elif isinstance(message, News):
            self.done += message.floes
            self.finished_ranks += message.is_last
            if message.failure:
                self.halt(message.failure)
        elif isinstance(message, Tally):
            self.try_to(lambda: self.totals.take(message))
        elif isinstance(message, FailedBox):
            self.try_to(lambda: self.record(message))
        else:
            self.try_to(lambda: self.keeper.take(message))

    def record(self, failed: FailedBox) -> None:
        """On rank 0. The record reaches the disk before any mark of a group that lacks the box."""
        if self.can_record:
            self.keeper.hold([failed.record(self.writer.slots["box_failure"])], [])
        else:
            self.unrecorded.append(failed)

    def try_to(self, step: Callable[[], None]) -> None:
        if failure := attempt(step):
            self.halt(failure)

    def halt(self, failure: Reported) -> None:
        """Note the first failure. Rank 0 passes it on; a real error outranks a signal."""
        first = self.failure is None
        if first or isinstance(self.failure, Stopped):
            self.failure = failure
        if first and self.world.rank == 0:
            for rank in range(1, self.world.size):
                self.world.send(rank, News(0, failure, is_last=False))

    def listen(self) -> None:
        for message in self.world.messages():
            self.handle(message)
        if self.world.rank == 0:
            self.try_to(self.keeper.mark_if_due)
            self.try_to(self.tidy)
        self.progress.show(self.done)
        self.listened_at = time.monotonic()

    def report(self, last: bool) -> None:
        if self.unreported_floes or last:
            self.tell(0, News(self.unreported_floes, self.failure, last))
        self.unreported_floes, self.reported_at = 0, time.monotonic()

    def pause(self) -> None:
        """Exchange news and save rows now and then, and raise if the job is to stop."""
        if time.monotonic() - self.reported_at > REPORT_SECONDS:
            self.report(last=False)
        if time.monotonic() - self.listened_at > LISTEN_SECONDS:
            self.outbox.commit_if_due()
            self.listen()
        check_signals()
        if self.failure:
            raise self.failure

    def next_stretch(self) -> Stretch | None:
        for _ in naps():
            if self.dealt:
                break
            self.listen()
            self.pause()
        return self.dealt.popleft()

    def store(self, lot: Stretch, values: dict[str, Any]) -> None:
        self.outbox.add(lot.rows(self.plan.kept), values)
        if self.counter:
            for unit in schedule.units(self.plan, lot):
                rows = slice(unit.first - lot.first, unit.stop - lot.first)
                self.counter.add(unit, {k: v[rows] if np.ndim(v) else v for k, v in values.items()})
        self.unreported_floes += lot.size

    def give_up(self, box: Stretch, error: BoxFailed) -> None:
        self.tell(0, FailedBox(box.case, box_of(self.plan, box), error))
        # Without the record, a group that lacks the box must not look whole.
        if self.counter and self.can_record:
            self.counter.leave_out(box)
        self.unreported_floes += box.size

    def compute(self, simulate: Simulate) -> None:
        request = Request(self.world.rank)
        while stretch := self.next_stretch():
            case, has_asked = self.plan.cases[stretch.case], False
            for lot in schedule.lots(self.plan, stretch):
                if not has_asked and schedule.is_time_to_ask(case, stretch, lot):
                    self.tell(0, request)
                    has_asked = True
                self.pause()
                try:
                    self.store(lot, simulate(lot))
                except BoxFailed as error:
                    self.give_up(lot, error)
            if self.counter:
                self.counter.flush()
            if not has_asked:
                self.tell(0, request)

    def run(self, simulate: Simulate) -> None:
        """Do this rank's share. If any fails or is signalled, all save their work and raise."""
        first = self.world.from_root(lambda: {rank: self.dealer.deal() for rank in self.workers})
        self.dealt.append(first.get(self.world.rank))
        self.try_to(lambda: self.compute(simulate))
        if self.counter:
            self.try_to(self.counter.flush)
        self.try_to(self.outbox.commit)
        self.report(last=True)
        if self.world.rank == 0:
            while self.finished_ranks < self.world.size:
                time.sleep(0.001)
                self.listen()
                self.try_to(check_signals)
            self.try_to(self.keeper.finish)
        self.world.drain(self.listen)
        self.progress.close(self.done)
        if failure := attempt(self.writer.close):
            self.failure = self.failure or failure
        self.world.from_root(self.verdict)

    def verdict(self) -> None:
        """Raise the failure, unless it is a signal that came too late to matter."""
        too_late = isinstance(self.failure, Stopped) and self.done == self.plan.floes
        if self.failure and not too_late:
            raise self.failure
        if self.unrecorded:
            first = min(self.unrecorded, key=lambda failed: (failed.case, failed.box))
            raise first.unrecorded(self.plan.options.output)
