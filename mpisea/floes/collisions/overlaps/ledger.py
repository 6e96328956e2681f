"""The contacts of polygons as they come, go, split and merge, and what they hand down.

Each pair has a chain of rows. Rows that are out of use form one more chain, and are used again.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import MEMORIES, Links, find_row, make_links
from mpisea.floes.collisions.neighbours import Neighbours, has_room
from mpisea.native.lanes import Flat, aligned_zeros, jit


class Ledger(NamedTuple):
    """Lengths are in the frame of a contact's first floe."""

    links: Links
    pair: Flat
    half_width: Flat
    """The lesser one of the two floes; 0 in a row that is out of use."""
    counts: Flat
    """1 for one contact of each pair, else 0."""
    x: Flat
    y: Flat
    chord: Flat
    area: Flat
    """The centroid and size when the overlap was last measured."""
    next_row: Flat
    """In the same chain, or −1."""
    first_row: Flat
    """Of each pair's chain, or −1."""
    first_free: Flat
    """One number: the same for the rows out of use."""


def make_ledger(rows: int, near: Neighbours) -> Ledger:
    links = make_links(rows)
    pair, next_row = aligned_zeros(links.capacity, np.int32), np.zeros(links.capacity, int)
    half_width, counts, x, y, chord, area = aligned_zeros((6, links.capacity))
    first_row, first_free = np.full(near.pairs.capacity, -1), np.full(1, -1)
    return Ledger(
        links, pair, half_width, counts, x, y, chord, area, next_row, first_row, first_free
    )


@jit
def join(ledger: Ledger, near: Neighbours, row: int, pair: int) -> None:
    """Put a row at the head of a pair's chain."""
    ledger.links.first[row], ledger.links.second[row] = (
        near.pairs.first[pair],
        near.pairs.second[pair],
    )
    ledger.pair[row], ledger.counts[row] = pair, 1.0 if ledger.first_row[pair] < 0 else 0.0
    ledger.next_row[row], ledger.first_row[pair] = ledger.first_row[pair], row


@jit
def new_row(ledger: Ledger, near: Neighbours, pair: int) -> int:
    """A row in a pair's chain, which remembers nothing; or −1 if there is no room."""
    links, row = ledger.links, ledger.first_free[0]
    if row >= 0:
        ledger.first_free[0] = ledger.next_row[row]
    elif has_room(near, links.filled[0], links.capacity):
        row, links.filled[0] = links.filled[0], links.filled[0] + 1
    else:
        return -1
    join(ledger, near, row, pair)
    for k in range(MEMORIES):
        links.memory[k * links.capacity + row] = 0.0
    return row


@jit
def follow_pairs(ledger: Ledger, near: Neighbours) -> None:
    """After the pairs are listed anew: chain the contacts to them, and close the table's gaps."""
    links, kept = ledger.links, 0
    for pair in range(near.pairs.filled[0]):
        ledger.first_row[pair] = -1
    for row in range(links.filled[0]):
        half_width, ledger.half_width[row] = ledger.half_width[row], 0.0
        pair = find_row(near.pairs, links.first[row], links.second[row]) if half_width else -1
        if pair >= 0:
            join(ledger, near, kept, pair)
            ledger.half_width[kept] = half_width
            for column in (ledger.x, ledger.y, ledger.chord):
                column[kept] = column[row]
            for k in range(MEMORIES):
                links.memory[k * links.capacity + kept] = links.memory[k * links.capacity + row]
            kept += 1
    links.filled[0], ledger.first_free[0] = kept, -1


@jit
def detach(ledger: Ledger, pair: int) -> int:
    """Empty a pair's chain, and give its old head."""
    old, ledger.first_row[pair] = ledger.first_row[pair], -1
    return old


@jit
def hand_down(ledger: Ledger, pair: int, old: int) -> None:
    """Give what the chain from the row `old` on remembers to a pair's new one, and free it.

    An old contact's memory is shared by area among the new ones that lie on its chord. So contacts
    that merge add their forces, chords and work, and one that splits divides them. Neither adds to
    the energy in the friction's springs.
    """
    memory, n = ledger.links.memory, ledger.links.capacity
    while old >= 0:
        row, total = ledger.first_row[pair], 0.0
        while row >= 0:
            total, row = total + claim(ledger, row, old), ledger.next_row[row]
        row = ledger.first_row[pair] if total > 0 else -1
        while row >= 0:
            share = claim(ledger, row, old) / total
            for k in range(MEMORIES):
                memory[k * n + row] += share * memory[k * n + old]
            row = ledger.next_row[row]
        freed, old = old, ledger.next_row[old]
        ledger.half_width[freed], ledger.next_row[freed] = 0.0, ledger.first_free[0]
        ledger.first_free[0] = freed


@jit
def claim(ledger: Ledger, row: int, old: int) -> float:
    """A new contact's area if its chord meets an old one's, and else 0."""
    apart = (ledger.x[row] - ledger.x[old]) ** 2 + (ledger.y[row] - ledger.y[old]) ** 2
    return ledger.area[row] if 4 * apart < (ledger.chord[row] + ledger.chord[old]) ** 2 else 0.0
