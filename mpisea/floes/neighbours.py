"""Lists of near discs in a doubly periodic box, at a cost linear in their number."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.native.lanes import Flat, jit

SLOTS = 12
"""A pair is listed with its smaller disc, and at most 7 discs no smaller than it can be near it."""
SKIN = 0.2
"""The gap, in smallest radii, within which discs are listed."""
SHIFT_X, SHIFT_Y, FRICTION, CHORD, PAIR_FIELDS = range(5)
"""The columns of `Neighbours.pair_data`, and their number."""


class Neighbours(NamedTuple):
    """Each disc's near partners, and the grid of cells that finds them. Lengths are in metres."""

    discs: int
    width: float
    height: float
    skin: float
    """Pairs with a gap below this are listed."""
    columns: int
    rows: int
    first_in_cell: Flat
    """For each cell, one disc in it, or −1."""
    next_in_cell: Flat
    """For each disc, another in its cell, or −1 at the end of that chain."""
    pair_count: Flat
    """For each disc, how many of its `SLOTS` are in use."""
    partner: Flat
    """For each slot, the other disc."""
    pair_data: Flat
    """For each slot: the shift to the partner's nearest image, and the contact's memory, which is
    its last friction force (N) and chord."""
    old_partner: Flat
    old_pair_data: Flat
    """A copy of one disc's slots, while its list is rebuilt."""
    listed_at: Flat
    """Rows of x and y when the lists were made."""


def make_neighbours(radius: np.ndarray, size: tuple[float, float], padded_count: int) -> Neighbours:
    """Empty lists for a box of `size` (m). `padded_count` is the length of a row of places."""
    count, skin, (width, height) = radius.size, SKIN * float(radius.min()), size
    # Cells no smaller than a disc's share of the box keep sparse boxes cheap.
    cell = max(2 * radius.max() + skin, math.sqrt(width * height / count))
    columns, rows = (max(1, int(side // cell)) for side in size)
    return Neighbours(
        discs=count,
        width=float(width),
        height=float(height),
        skin=skin,
        columns=columns,
        rows=rows,
        first_in_cell=np.zeros(columns * rows, np.int64),
        next_in_cell=np.zeros(count, np.int64),
        pair_count=np.zeros(count, np.int64),
        partner=np.zeros(count * SLOTS, np.int64),
        pair_data=np.zeros(count * SLOTS * PAIR_FIELDS),
        old_partner=np.zeros(SLOTS, np.int64),
        old_pair_data=np.zeros(SLOTS * PAIR_FIELDS),
        listed_at=np.zeros((2, padded_count)),
    )


@jit
def cell_along(position: float, side: float, cells: int) -> int:
    """Which of `cells` along a periodic `side` holds the position."""
    turns = position / side
    return max(0, min(int((turns - math.floor(turns)) * cells), cells - 1))


@jit
def list_neighbours(near: Neighbours, place: Flat, stride: int, radius: Flat) -> None:
    """Rebuild the lists from rows of x and y, `stride` apart. Lasting pairs keep their memory."""
    for cell in range(near.columns * near.rows):
        near.first_in_cell[cell] = -1
    for i in range(near.discs):
        cell = cell_along(place[stride + i], near.height, near.rows) * near.columns
        cell += cell_along(place[i], near.width, near.columns)
        near.next_in_cell[i], near.first_in_cell[cell] = near.first_in_cell[cell], i
    for i in range(2 * stride):
        near.listed_at[i] = place[i]
    for i in range(near.discs):
        old_count, near.pair_count[i] = near.pair_count[i], 0
        for slot in range(old_count):
            near.old_partner[slot] = near.partner[i * SLOTS + slot]
        for k in range(old_count * PAIR_FIELDS):
            near.old_pair_data[k] = near.pair_data[i * SLOTS * PAIR_FIELDS + k]
        column = cell_along(place[i], near.width, near.columns) + near.columns - 1
        row = cell_along(place[stride + i], near.height, near.rows) + near.rows - 1
        for b in range(row, row + min(3, near.rows)):
            for a in range(column, column + min(3, near.columns)):
                j = near.first_in_cell[b % near.rows * near.columns + a % near.columns]
                while j >= 0:
                    if radius[j] > radius[i] or (radius[j] == radius[i] and j > i):
                        gap = place[j] - place[i], place[stride + j] - place[stride + i]
                        list_if_near(near, i, j, gap, radius[i] + radius[j], old_count)
                    j = near.next_in_cell[j]


@jit
def list_if_near(
    near: Neighbours, i: int, j: int, gap: tuple[float, float], reach: float, old_count: int
) -> None:
    """List `j` with `i` if the `gap` between their centres is within `reach` and the skin.

    The pair keeps its memory if it is among the `old_count` pairs of the old list.
    """
    dx, dy = gap
    shift_x = -near.width * math.floor(dx / near.width + 0.5)
    shift_y = -near.height * math.floor(dy / near.height + 0.5)
    squared = (dx + shift_x) ** 2 + (dy + shift_y) ** 2
    if squared < (reach + near.skin) ** 2 and near.pair_count[i] < SLOTS:
        slot = i * SLOTS + near.pair_count[i]
        near.pair_count[i] += 1
        near.partner[slot], at = j, slot * PAIR_FIELDS
        near.pair_data[at + SHIFT_X], near.pair_data[at + SHIFT_Y] = shift_x, shift_y
        near.pair_data[at + FRICTION] = near.pair_data[at + CHORD] = 0.0
        for old in range(old_count):
            if near.old_partner[old] == j:
                near.pair_data[at + FRICTION] = near.old_pair_data[old * PAIR_FIELDS + FRICTION]
                near.pair_data[at + CHORD] = near.old_pair_data[old * PAIR_FIELDS + CHORD]


@jit
def separation(
    near: Neighbours, place: Flat, stride: int, i: int, slot: int
) -> tuple[int, float, float]:
    """The partner in a slot of disc `i`, and the vector to its nearest image."""
    j, at = near.partner[slot], slot * PAIR_FIELDS
    dx = place[j] - place[i] + near.pair_data[at + SHIFT_X]
    return j, dx, place[stride + j] - place[stride + i] + near.pair_data[at + SHIFT_Y]


@jit
def count_touching(
    near: Neighbours, place: Flat, stride: int, radius: Flat, touching: Flat
) -> None:
    """Add to `touching` the number of discs that each one overlaps."""
    for i in range(near.discs):
        for slot in range(i * SLOTS, i * SLOTS + near.pair_count[i]):
            j, dx, dy = separation(near, place, stride, i, slot)
            if dx * dx + dy * dy < (radius[i] + radius[j]) ** 2:
                touching[i] += 1
                touching[j] += 1
