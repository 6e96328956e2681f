"""The contacts of polygons as they come, go, split and merge, and the history that they pass on.

Each pair has a chain of rows. Rows that are out of use form one more chain, and are used again.
"""

from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import HISTORY_ROWS, Links, find_row, make_links
from mpisea.floes.collisions.neighbours import Neighbours, has_room
from mpisea.native.lanes import Flat, aligned_zeros, jit


class ContactTable(NamedTuple):
    """A row for each contact of polygons. Lengths are in the frame of its first floe."""

    links: Links
    pair: Flat
    half_width: Flat
    """The lesser half-width of the two floes; 0 in a row that is out of use."""
    counts: Flat
    """1 for one contact of each pair, else 0."""
    x: Flat
    y: Flat
    chord: Flat
    area: Flat
    """The centroid and size when the overlap was last measured."""
    next_row: Flat
    """The next row in the same chain, or −1."""
    first_row: Flat
    """The head of each pair's chain, or −1."""
    first_free: Flat
    """One number: the head of the chain of rows that are out of use, or −1."""


def make_contact_table(rows: int, near: Neighbours) -> ContactTable:
    links = make_links(rows)
    pair = aligned_zeros(links.capacity, np.int32)
    next_row = np.zeros(links.capacity, int)
    half_width, counts, x, y, chord, area = aligned_zeros((6, links.capacity))
    first_row = np.full(near.pairs.capacity, -1)
    first_free = np.full(1, -1)
    return ContactTable(
        links, pair, half_width, counts, x, y, chord, area, next_row, first_row, first_free
    )


@jit
def _join(table: ContactTable, near: Neighbours, row: int, pair: int) -> None:
    """Put a row at the head of a pair's chain."""
    table.links.first[row] = near.pairs.first[pair]
    table.links.second[row] = near.pairs.second[pair]
    table.pair[row] = pair
    table.counts[row] = 1.0 if table.first_row[pair] < 0 else 0.0
    table.next_row[row] = table.first_row[pair]
    table.first_row[pair] = row


@jit
def new_row(table: ContactTable, near: Neighbours, pair: int) -> int:
    """A row without history in a pair's chain, or −1 if there is no room."""
    links = table.links
    row = table.first_free[0]
    if row >= 0:
        table.first_free[0] = table.next_row[row]
    elif has_room(near, links.filled[0], links.capacity):
        row = links.filled[0]
        links.filled[0] += 1
    else:
        return -1
    _join(table, near, row, pair)
    for k in range(HISTORY_ROWS):
        links.history[k * links.capacity + row] = 0.0
    return row


@jit
def follow_pairs(table: ContactTable, near: Neighbours) -> None:
    """After the pairs are listed anew: chain the contacts to them, and close the table's gaps."""
    links = table.links
    kept = 0
    for pair in range(near.pairs.filled[0]):
        table.first_row[pair] = -1
    for row in range(links.filled[0]):
        half_width = table.half_width[row]
        table.half_width[row] = 0.0
        pair = find_row(near.pairs, links.first[row], links.second[row]) if half_width else -1
        if pair >= 0:
            _join(table, near, kept, pair)
            table.half_width[kept] = half_width
            for column in (table.x, table.y, table.chord):
                column[kept] = column[row]
            for k in range(HISTORY_ROWS):
                links.history[k * links.capacity + kept] = links.history[k * links.capacity + row]
            kept += 1
    links.filled[0] = kept
    table.first_free[0] = -1


@jit
def detach(table: ContactTable, pair: int) -> int:
    """Empty a pair's chain, and give its old head."""
    old = table.first_row[pair]
    table.first_row[pair] = -1
    return old


@jit
def pass_history(table: ContactTable, pair: int, old: int) -> None:
    """Pass the history of the chain from the row `old` on to a pair's new chain, and free it.

    An old contact's history is shared by area among the new ones that lie on its chord. So contacts
    that merge add their forces, chords and work, and one that splits divides them. Neither adds to
    the energy in the friction's springs.
    """
    history = table.links.history
    n = table.links.capacity
    while old >= 0:
        row = table.first_row[pair]
        total = 0.0
        while row >= 0:
            total += _history_weight(table, row, old)
            row = table.next_row[row]
        # If no new contact lies on its chord, an old one's history ends here.
        row = table.first_row[pair] if total > 0 else -1
        while row >= 0:
            share = _history_weight(table, row, old) / total
            for k in range(HISTORY_ROWS):
                history[k * n + row] += share * history[k * n + old]
            row = table.next_row[row]
        freed = old
        old = table.next_row[old]
        table.half_width[freed] = 0.0
        table.next_row[freed] = table.first_free[0]
        table.first_free[0] = freed


@jit
def _history_weight(table: ContactTable, row: int, old: int) -> float:
    """A new contact's area if its chord meets an old one's, and else 0."""
    apart = (table.x[row] - table.x[old]) ** 2 + (table.y[row] - table.y[old]) ** 2
    return table.area[row] if 4 * apart < (table.chord[row] + table.chord[old]) ** 2 else 0.0
