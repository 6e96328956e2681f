"""Tables of pairs of floes, with the history of their contacts."""

from typing import NamedTuple

import numpy as np

from mpisea.native.lanes import WIDTH, Flat, aligned_zeros, jit, load, store

FRICTION, CHORD, NORMAL_X, NORMAL_Y, WORK, PUSH, RELIEF, HISTORY_ROWS = range(8)
"""The rows of `Links.history`, and their number.

All contacts keep their friction force (N) and chord (m), and those of ellipses their normal. Those
of polygons keep the work done on them (J), their normal force (N), and what that lacks of k A.
"""


class Links(NamedTuple):
    """A table whose rows each join two floes. Its last batch is padded."""

    capacity: int
    filled: Flat
    """One number: how many rows are in use."""
    first: Flat
    second: Flat
    history: Flat
    """What a contact keeps between steps."""


def make_links(rows: int) -> Links:
    """An empty table with room for that many rows."""
    capacity = (rows // WIDTH + 2) * WIDTH
    first, second = aligned_zeros((2, capacity), np.int32)
    return Links(capacity, np.zeros(1, int), first, second, aligned_zeros((HISTORY_ROWS, capacity)))


@jit
def _is_before(links: Links, row: int, first: int, second: int) -> bool:
    """Whether a row sorts before the pair of floes `first` and `second`."""
    return links.first[row] < first or (links.first[row] == first and links.second[row] < second)


@jit
def skip_to(links: Links, row: int, first: int, second: int) -> int:
    """The first row of a sorted table, from `row` on, that is not before these two floes."""
    while row < links.filled[0] and _is_before(links, row, first, second):
        row += 1
    return row


@jit
def joins(links: Links, row: int, first: int, second: int) -> bool:
    """Whether a row is in use, and joins the floes `first` and `second`."""
    return row < links.filled[0] and links.first[row] == first and links.second[row] == second


@jit
def find_row(links: Links, first: int, second: int) -> int:
    """The row of a sorted table that joins two floes, or −1."""
    low, high = 0, links.filled[0]
    while low < high:
        middle = (low + high) // 2
        if _is_before(links, middle, first, second):
            low = middle + 1
        else:
            high = middle
    return low if joins(links, low, first, second) else -1


@jit
def copy_links(source: Links, target: Links) -> None:
    target.filled[0] = source.filled[0]
    for row in range(0, source.filled[0], WIDTH):
        store(target.first, row, load(source.first, row))
        store(target.second, row, load(source.second, row))
        for k in range(HISTORY_ROWS):
            at = k * source.capacity + row
            store(target.history, at, load(source.history, at))
