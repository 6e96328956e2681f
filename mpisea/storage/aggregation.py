"""Gathers a rank's rows into large writes, and leaves no page of the file to two nodes.

A node's cache writes whole pages back, so two nodes that wrote within one page could undo each
other's bytes. A rank on another node than rank 0's therefore writes only the pages that its tracks
fill. Its `RowBuffer` hands the ragged ends, the small variables and the numbers of finished rows to
the `Aggregator` on rank 0, which writes them and then marks the rows done.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.statistics.counts import GROUP_VARIABLES
from mpisea.storage.layout import Slot
from mpisea.storage.writer import Piece, Writer

BUFFER_SAMPLES = 400_000
"""About 22 MB of tracks. A larger buffer makes fewer writes, and takes more memory on each rank."""
MOST_HELD_BYTES = 64e6
"""What the aggregator holds back: enough for the pieces of 256 ranks to meet their neighbours."""
SYNC_SECONDS = 30.0
"""Between a rank's syncs. Shorter ones load the file system; longer ones lose more to a kill."""
MARK_SECONDS = 5.0
"""Between the aggregator's syncs. A kill loses at most this and `SYNC_SECONDS` of finished rows."""


class Handover(NamedTuple):
    """What a rank sends to the aggregator."""

    pieces: list[Piece]
    done: list[slice]
    """Rows of which each value is either synced, or in this handover or an earlier one."""


def whole_pages(piece: Piece, slot: Slot, page: int) -> tuple[int, int]:
    """The range of the piece's indices that fills pages of `page` bytes. It may be empty."""
    if page == 1:
        return piece.start, piece.stop
    item = piece.values.itemsize
    start_byte = slot.offset + piece.start * item
    stop_byte = slot.offset + piece.stop * item
    first = (start_byte + page - 1) // page * page
    last = stop_byte // page * page
    # In a file of format 1, datasets are not aligned, so a value may lie across two pages.
    if first >= last or slot.offset % item:
        return piece.start, piece.start
    return (first - slot.offset) // item, (last - slot.offset) // item


class RowBuffer:
    """One rank's finished rows, on their way to the file.

    `page` is in bytes, and 1 on the aggregator's own node. `hand_over` sends to the aggregator.
    """

    def __init__(self, writer: Writer, page: int, hand_over: Callable[[Handover], None]) -> None:
        self.writer = writer
        self.page = page
        self.hand_over = hand_over
        not_rows = {"done", "box_failure", *GROUP_VARIABLES}
        slots = {name: slot for name, slot in writer.slots.items() if name not in not_rows}
        self.capacity = max(1, BUFFER_SAMPLES // slots["x"].row_shape[0])
        self.buffers = {
            name: np.empty((self.capacity, *slot.row_shape), slot.dtype)
            for name, slot in slots.items()
        }
        self.first = 0
        self.held = 0
        """The buffers hold `held` rows, from the file's row `first` on."""
        self.unsynced: list[slice] = []
        self.synced_at = time.monotonic()

    def add(self, rows: slice, values: dict[str, Any]) -> None:
        """Buffer rows. `values` has each variable from the first of them on, or one number."""
        if rows.start == rows.stop:
            return
        if rows.start != self.first + self.held:
            self.flush()
            self.first = rows.start
        total = rows.stop - rows.start
        taken = 0
        while taken < total:
            count = min(total - taken, self.capacity - self.held)
            for name, buffer in self.buffers.items():
                given = values[name]
                part = given[taken : taken + count] if np.ndim(given) else given
                buffer[self.held : self.held + count] = part
            taken += count
            self.held += count
            if self.held == self.capacity:
                self.flush()

    def flush(self) -> None:
        """Write the whole pages of what is held, and hand the rest over."""
        if not self.held:
            return
        rows = slice(self.first, self.first + self.held)
        # Empty the buffer before the writes, so that rows whose write fails are dropped.
        self.first = rows.stop
        self.held = 0
        rest = []
        for name, buffer in self.buffers.items():
            slot = self.writer.slots[name]
            values = buffer[: rows.stop - rows.start].ravel()
            piece = Piece(name, rows.start * math.prod(slot.row_shape), values)
            if slot.row_shape:
                start, stop = whole_pages(piece, slot, self.page)
                self.writer.write(piece.part(start, stop))
                rest += [piece.part(piece.start, start), piece.part(stop, piece.stop)]
            else:
                rest.append(piece)
        # The aggregator may keep these for longer than the buffers do.
        copies = [part._replace(values=part.values.copy()) for part in rest if part.values.size]
        self.hand_over(Handover(copies, []))
        self.unsynced.append(rows)

    def commit(self) -> None:
        """Write and sync all that is held, and tell the aggregator so."""
        try:
            self.flush()
        finally:
            # A failed sync reports its error only once, so its rows must never be marked later.
            rows = self.unsynced
            self.unsynced = []
            self.synced_at = time.monotonic()
            if rows:
                self.writer.sync()
                self.hand_over(Handover([], rows))

    def commit_if_due(self) -> None:
        if time.monotonic() - self.synced_at > SYNC_SECONDS:
            self.commit()


def _coalesce(pieces: list[Piece]) -> Iterator[Piece]:
    """Join the pieces that adjoin, so that each run of them takes one write."""
    runs: list[list[Piece]] = []
    last = None
    for piece in sorted(pieces, key=lambda piece: (piece.name, piece.start)):
        if last and last.name == piece.name and last.stop == piece.start:
            runs[-1].append(piece)
        else:
            runs.append([piece])
        last = piece
    for run in runs:
        yield run[0]._replace(values=np.concatenate([piece.values for piece in run]))


def mark(flag: str, rows: slice) -> Piece:
    """The piece that sets a flag, such as `done`, in these rows."""
    return Piece(flag, rows.start, np.ones(rows.stop - rows.start, np.int8))


class Aggregator:
    """Rank 0's part in writing. It writes a mark only after syncing all that the mark covers."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.pieces: list[Piece] = []
        self.marks: list[Piece] = []
        self.held_bytes = 0
        self.marked_at = time.monotonic()
        self.has_failed = False
        """After a failed write or sync, no mark can be trusted, so no more are written."""

    def take(self, handover: Handover) -> None:
        self.hold(handover.pieces, [mark("done", rows) for rows in handover.done])

    def hold(self, pieces: list[Piece], marks: list[Piece]) -> None:
        if self.has_failed:
            return
        self.pieces += pieces
        self.marks += marks
        self.held_bytes += sum(piece.values.nbytes for piece in pieces)
        if self.held_bytes > MOST_HELD_BYTES:
            self.write(with_marks=False)

    def write(self, with_marks: bool) -> None:
        self.has_failed = True  # It stays so if any step below raises.
        for piece in _coalesce(self.pieces):
            self.writer.write(piece)
        self.pieces = []
        self.held_bytes = 0
        if with_marks:
            self.writer.sync()
            for piece in _coalesce(self.marks):
                self.writer.write(piece)
            self.marks = []
            self.marked_at = time.monotonic()
        self.has_failed = False

    def mark_if_due(self) -> None:
        if self.marks and not self.has_failed and time.monotonic() - self.marked_at > MARK_SECONDS:
            self.write(with_marks=True)

    def finish(self) -> None:
        if not self.has_failed:
            self.write(with_marks=True)
            self.writer.sync()
