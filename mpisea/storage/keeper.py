"""Rank 0's part in writing: all that is too small for the others, and the marks of what is done."""

import time
from collections.abc import Iterator

import numpy as np

from mpisea.storage.outbox import Parcel
from mpisea.storage.writer import Piece, Writer

MOST_HELD_BYTES = 64e6
"""Enough for the pieces of 256 ranks to meet their neighbours."""
MARK_SECONDS = 5.0


def joined(pieces: list[Piece]) -> Iterator[Piece]:
    """The same values, with neighbouring pieces made one."""
    runs: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda piece: (piece.name, piece.start)):
        if runs and (runs[-1][-1].name, runs[-1][-1].stop) == (piece.name, piece.start):
            runs[-1].append(piece)
        else:
            runs.append([piece])
    for run in runs:
        yield run[0]._replace(values=np.concatenate([piece.values for piece in run]))


def mark(flag: str, rows: slice) -> Piece:
    return Piece(flag, rows.start, np.ones(rows.stop - rows.start, np.int8))


class Keeper:
    """A mark is written only after all that it vouches for has been synced."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.pieces: list[Piece] = []
        self.marks: list[Piece] = []
        self.held_bytes, self.marked_at = 0, time.monotonic()
        self.has_failed = False
        """After a failed write or sync, no mark can be trusted, so no more are written."""

    def take(self, parcel: Parcel) -> None:
        self.hold(parcel.pieces, [mark("done", rows) for rows in parcel.done])

    def hold(self, pieces: list[Piece], marks: list[Piece]) -> None:
        if self.has_failed:
            return
        self.pieces += pieces
        self.marks += marks
        self.held_bytes += sum(piece.values.nbytes for piece in pieces)
        if self.held_bytes > MOST_HELD_BYTES:
            self.write(with_marks=False)

    def write(self, with_marks: bool) -> None:
        self.has_failed = True
        for piece in joined(self.pieces):
            self.writer.write(piece)
        self.pieces, self.held_bytes = [], 0
        if with_marks:
            self.writer.sync()
            for piece in joined(self.marks):
                self.writer.write(piece)
            self.marks, self.marked_at = [], time.monotonic()
        self.has_failed = False

    def mark_if_due(self) -> None:
        if self.marks and not self.has_failed and time.monotonic() - self.marked_at > MARK_SECONDS:
            self.write(with_marks=True)

    def finish(self) -> None:
        if not self.has_failed:
            self.write(with_marks=True)
            self.writer.sync()
