"""Gathers a rank's rows into large writes, and leaves no page of the file to two nodes.

A node's cache writes whole pages back, so two nodes that wrote within one page could undo each
other's bytes. A rank on another node than rank 0's therefore writes only the pages that its tracks
fill. It hands the ragged ends, the small variables and the marks of finished rows to the keeper.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.statistics.counts import GROUP_VARIABLES
from mpisea.storage.layout import Slot
from mpisea.storage.writer import Piece, Writer

BUFFER_SAMPLES = 400_000
"""About 22 MB."""
SYNC_SECONDS = 30.0


class Parcel(NamedTuple):
    """What a rank hands to the keeper."""

    pieces: list[Piece]
    done: list[slice]
    """Rows of which each value is either synced, or in this parcel or an earlier one."""


def whole_pages(piece: Piece, slot: Slot, page: int) -> tuple[int, int]:
    """The range of the piece that fills pages of `page` bytes. It may be empty."""
    item = piece.values.itemsize
    if page == 1:
        return piece.start, piece.stop
    first = -(-(slot.offset + piece.start * item) // page) * page
    last = (slot.offset + piece.stop * item) // page * page
    # In a file of format 1, a value may lie across two pages.
    if first >= last or slot.offset % item:
        return piece.start, piece.start
    return (first - slot.offset) // item, (last - slot.offset) // item


class Outbox:
    """`page` is in bytes, and 1 on the keeper's own node. `hand_over` takes parcels to it."""

    def __init__(self, writer: Writer, page: int, hand_over: Callable[[Parcel], None]) -> None:
        self.writer, self.page, self.hand_over = writer, page, hand_over
        not_rows = {"done", "box_failure", *GROUP_VARIABLES}
        slots = {name: slot for name, slot in writer.slots.items() if name not in not_rows}
        self.capacity = max(1, BUFFER_SAMPLES // slots["x"].row_shape[0])
        self.buffers = {
            name: np.empty((self.capacity, *slot.row_shape), slot.dtype)
            for name, slot in slots.items()
        }
        self.first, self.held = 0, 0
        """The buffers hold `held` rows, from the file's row `first` on."""
        self.unsynced: list[slice] = []
        self.synced_at = time.monotonic()

    def add(self, rows: slice, values: dict[str, Any]) -> None:
        """`values` has each variable from the first of these rows on, or one number for all."""
        if rows.start == rows.stop:
            return
        if rows.start != self.first + self.held:
            self.flush()
            self.first = rows.start
        taken = 0
        while count := min(rows.stop - rows.start - taken, self.capacity - self.held):
            for name, buffer in self.buffers.items():
                given = values[name]
                part = given[taken : taken + count] if np.ndim(given) else given
                buffer[self.held : self.held + count] = part
            taken, self.held = taken + count, self.held + count
            if self.held == self.capacity:
                self.flush()

    def flush(self) -> None:
        rows, rest = slice(self.first, self.first + self.held), []
        if not self.held:
            return
        # Before the writes, so that rows whose write fails are dropped.
        self.first, self.held = rows.stop, 0
        for name, buffer in self.buffers.items():
            slot, values = self.writer.slots[name], buffer[: rows.stop - rows.start].ravel()
            piece = Piece(name, rows.start * math.prod(slot.row_shape), values)
            if slot.row_shape:
                start, stop = whole_pages(piece, slot, self.page)
                self.writer.write(piece.part(start, stop))
                rest += [piece.part(piece.start, start), piece.part(stop, piece.stop)]
            else:
                rest.append(piece)
        copies = [part._replace(values=part.values.copy()) for part in rest if part.values.size]
        self.hand_over(Parcel(copies, []))
        self.unsynced.append(rows)

    def commit(self) -> None:
        """Write and sync all that is held, and tell the keeper so."""
        try:
            self.flush()
        finally:
            # A failed sync reports its error only once, so its rows must never be marked later.
            rows, self.unsynced, self.synced_at = self.unsynced, [], time.monotonic()
            if rows:
                self.writer.sync()
                self.hand_over(Parcel([], rows))

    def commit_if_due(self) -> None:
        if time.monotonic() - self.synced_at > SYNC_SECONDS:
            self.commit()
