"""Tables of pairs of floes, with what their contacts remember."""

from typing import NamedTuple

import numpy as np

from mpisea.native.lanes import WIDTH, Flat, aligned_zeros, jit, load, store

FRICTION, CHORD, NORMAL_X, NORMAL_Y, MEMORIES = range(5)
"""The rows of `Links.memory`, and their number."""


class Links(NamedTuple):
    """A table whose rows each join two floes, sorted by those. Its last batch is padded."""

    capacity: int
    filled: Flat
    """One number: of the rows in use."""
    first: Flat
    second: Flat
    memory: Flat
    """What a contact keeps between steps: its friction force (N), chord (m) and normal."""


def make_links(rows: int) -> Links:
    """With room for that many rows."""
    capacity = (rows // WIDTH + 2) * WIDTH
    first, second = aligned_zeros((2, capacity), np.int32)
    return Links(capacity, np.zeros(1, int), first, second, aligned_zeros((MEMORIES, capacity)))


@jit
def skip_to(links: Links, row: int, first: int, second: int) -> int:
    """The first row from `row` on that is not sorted before a pair of floes."""
    while row < links.filled[0] and (
        links.first[row] < first or (links.first[row] == first and links.second[row] < second)
    ):
        row += 1
    return row


@jit
def joins(links: Links, row: int, first: int, second: int) -> bool:
    return row < links.filled[0] and links.first[row] == first and links.second[row] == second


@jit
def copy_links(source: Links, target: Links) -> None:
    target.filled[0] = source.filled[0]
    for row in range(0, source.filled[0], WIDTH):
        store(target.first, row, load(source.first, row))
        store(target.second, row, load(source.second, row))
        for k in range(MEMORIES):
            at = k * source.capacity + row
            store(target.memory, at, load(source.memory, at))
