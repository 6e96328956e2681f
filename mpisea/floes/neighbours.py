"""Lists of near discs in a doubly periodic box, at a cost linear in their number."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.native.lanes import Flat, jit

SLOTS = 12
"""A pair is listed with its smaller disc, and at most 7 discs no smaller than it can be near it."""
SKIN = 0.2
"""The gap, in smallest radii, within which discs are listed."""
SHIFT_X, SHIFT_Y, FRICTION, CHORD, NOTES = range(5)


class Neighbours(NamedTuple):
    discs: int
    width: float
    height: float
    skin: float
    columns: int
    rows: int
    head: Flat
    link: Flat
    listed: Flat
    partner: Flat
    notes: Flat
    """For each slot: the shift to the partner's nearest image, and the contact's memory."""
    spare_partner: Flat
    spare_notes: Flat
    listed_at: Flat
    """Rows of x and y when the lists were made."""


def make_neighbours(radius: np.ndarray, size: tuple[float, float], padded_count: int) -> Neighbours:
    count, skin = radius.size, SKIN * float(radius.min())
    # Cells no smaller than a disc's share of the box keep sparse boxes cheap.
    cell = max(2 * radius.max() + skin, math.sqrt(size[0] * size[1] / count))
    columns, rows = (max(1, int(side // cell)) for side in size)
    return Neighbours(
        count,
        float(size[0]),
        float(size[1]),
        skin,
        columns,
        rows,
        np.zeros(columns * rows, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count * SLOTS, np.int64),
        np.zeros(count * SLOTS * NOTES),
        np.zeros(SLOTS, np.int64),
        np.zeros(SLOTS * NOTES),
        np.zeros((2, padded_count)),
    )


@jit
def cell_along(position: float, side: float, cells: int) -> int:
    turns = position / side
    return max(0, min(int((turns - math.floor(turns)) * cells), cells - 1))


@jit
def list_neighbours(near: Neighbours, place: Flat, stride: int, radius: Flat) -> None:
    """Rebuild the lists from rows of x and y, `stride` apart. Lasting pairs keep their memory."""
    for cell in range(near.columns * near.rows):
        near.head[cell] = -1
    for i in range(near.discs):
        cell = cell_along(place[stride + i], near.height, near.rows) * near.columns
        cell += cell_along(place[i], near.width, near.columns)
        near.link[i], near.head[cell] = near.head[cell], i
    for i in range(2 * stride):
        near.listed_at[i] = place[i]
    for i in range(near.discs):
        known, near.listed[i] = near.listed[i], 0
        for slot in range(known):
            near.spare_partner[slot] = near.partner[i * SLOTS + slot]
        for k in range(known * NOTES):
            near.spare_notes[k] = near.notes[i * SLOTS * NOTES + k]
        column = cell_along(place[i], near.width, near.columns) + near.columns - 1
        row = cell_along(place[stride + i], near.height, near.rows) + near.rows - 1
        for b in range(row, row + min(3, near.rows)):
            for a in range(column, column + min(3, near.columns)):
                j = near.head[b % near.rows * near.columns + a % near.columns]
                while j >= 0:
                    if radius[j] > radius[i] or (radius[j] == radius[i] and j > i):
                        gap = place[j] - place[i], place[stride + j] - place[stride + i]
                        consider(near, i, j, gap, radius[i] + radius[j], known)
                    j = near.link[j]


@jit
def consider(
    near: Neighbours, i: int, j: int, gap: tuple[float, float], reach: float, known: int
) -> None:
    shift_x = -near.width * math.floor(gap[0] / near.width + 0.5)
    shift_y = -near.height * math.floor(gap[1] / near.height + 0.5)
    squared = (gap[0] + shift_x) ** 2 + (gap[1] + shift_y) ** 2
    if squared < (reach + near.skin) ** 2 and near.listed[i] < SLOTS:
        slot = i * SLOTS + near.listed[i]
        near.listed[i] += 1
        near.partner[slot], at = j, slot * NOTES
        near.notes[at + SHIFT_X], near.notes[at + SHIFT_Y] = shift_x, shift_y
        near.notes[at + FRICTION] = near.notes[at + CHORD] = 0.0
        for old in range(known):
            if near.spare_partner[old] == j:
                near.notes[at + FRICTION] = near.spare_notes[old * NOTES + FRICTION]
                near.notes[at + CHORD] = near.spare_notes[old * NOTES + CHORD]


@jit
def separation(
    near: Neighbours, place: Flat, stride: int, i: int, slot: int
) -> tuple[int, float, float]:
    """The partner in a slot of disc `i`, and the vector to its nearest image."""
    j, at = near.partner[slot], slot * NOTES
    dx = place[j] - place[i] + near.notes[at + SHIFT_X]
    return j, dx, place[stride + j] - place[stride + i] + near.notes[at + SHIFT_Y]


@jit
def count_touching(
    near: Neighbours, place: Flat, stride: int, radius: Flat, touching: Flat
) -> None:
    """Add to `touching` the number of discs that each one overlaps."""
    for i in range(near.discs):
        for slot in range(i * SLOTS, i * SLOTS + near.listed[i]):
            j, dx, dy = separation(near, place, stride, i, slot)
            if dx * dx + dy * dy < (radius[i] + radius[j]) ** 2:
                touching[i] += 1
                touching[j] += 1
