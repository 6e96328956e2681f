"""A Verlet list of the near floes in a doubly periodic box, at a cost linear in their number.

Two floes are near if the circles of their reach are less than a skin apart. The list holds until
a floe has moved by half the skin. Places are kept as shifts since then, which are small enough
for single precision however wide the box is.
"""

import math
from typing import NamedTuple

import numpy as np

from mpisea.floes.collisions.links import (
    CHORD,
    FRICTION,
    HISTORY_ROWS,
    NORMAL_X,
    NORMAL_Y,
    Links,
    copy_links,
    joins,
    make_links,
    skip_to,
)
from mpisea.native.lanes import WIDTH, Flat, aligned_zeros, jit, nearest

SKIN = 0.2
"""The list's skin, in smallest radii. A thicker one lists more pairs, and is rebuilt less often."""
PAIRS_PER_DISC = 7
"""At most so many discs that are no smaller than a given disc can be near it."""


class Cells(NamedTuple):
    """A linked-cell grid over the box, with a chain of floes in each cell."""

    width: float
    height: float
    """The box's width and height (m)."""
    columns: int
    rows: int
    first_in_cell: Flat
    """For each cell, one floe in it, or −1."""
    next_in_cell: Flat
    """For each floe, another in its cell, or −1 at the end of that chain."""


class Neighbours(NamedTuple):
    """The near pairs, sorted by their floes. The first has the longer reach. Lengths are in m."""

    floes: int
    stride: int
    """The number of floes with their padding."""
    reach: Flat
    """For each floe, from its centroid to its farthest point."""
    skin: float
    cells: Cells
    pairs: Links
    old_pairs: Links
    """A copy, while the list is rebuilt."""
    gap_x: Flat
    gap_y: Flat
    """For each pair, from the first floe to the nearest image of the second, when it was listed."""
    listed_at: Flat
    """Rows of x and y when the list was made. Infinity calls for a new list."""
    pose: Flat
    """For each floe: its shift in x and y since then, and its own x axis, as long as its reach."""
    overflowed: Flat
    """One number: 1 once a table has lacked room. No result counts after that."""


def narrowest_box(reach: float) -> float:
    """The least side (m) at which no floe, of at most that reach, is near two images of another."""
    return 2 * (2 + 2 * SKIN) * reach


def make_neighbours(radius: np.ndarray, reach: np.ndarray, size: tuple[float, float]) -> Neighbours:
    """An empty list for a box of `size` (m)."""
    count = radius.size
    skin = SKIN * float(radius.min())
    width, height = map(float, size)
    stride = count + -count % WIDTH
    # Cells no smaller than a floe's share of the box keep sparse boxes cheap.
    cell = max(2 * np.median(reach) + skin, math.sqrt(width * height / count))
    columns = max(1, int(size[0] // cell))
    rows = max(1, int(size[1] // cell))
    # A long floe has room for more neighbours, but no box has more than count²/2 pairs.
    pairs_per_floe = min(PAIRS_PER_DISC * (reach / radius).max() ** 2, count / 2)
    most = math.ceil(count * pairs_per_floe)
    pairs = make_links(most)
    padded_reach = aligned_zeros(stride)
    listed_at = aligned_zeros((2, stride), float)
    padded_reach[:count] = reach
    listed_at[:] = np.inf
    return Neighbours(
        floes=count,
        stride=stride,
        reach=padded_reach,
        skin=skin,
        cells=Cells(
            width, height, columns, rows, np.zeros(columns * rows, int), np.zeros(count, int)
        ),
        pairs=pairs,
        old_pairs=make_links(most),
        gap_x=aligned_zeros(pairs.capacity),
        gap_y=aligned_zeros(pairs.capacity),
        listed_at=listed_at,
        pose=aligned_zeros((stride, 4)),
        overflowed=np.zeros(1, int),
    )


@jit
def cell_along(position: float, side: float, cells: int) -> int:
    """Which of `cells` along a periodic `side` holds the position."""
    turns = position / side
    return max(0, min(int((turns - math.floor(turns)) * cells), cells - 1))


@jit
def _cells_within(distance: float, position: float, side: float, cells: int) -> tuple[int, int]:
    """The first of the cells within a distance of the position, and their number."""
    span = math.ceil(distance * cells / side)
    if 2 * span + 1 >= cells:
        return 0, cells
    first = cell_along(position, side, cells) - span
    if first < 0:
        first += cells
    return first, 2 * span + 1


@jit
def _nearest_image(gap: float, side: float) -> float:
    """The shortest gap that is equivalent to `gap` along a periodic `side`."""
    return gap - side * nearest(gap * (1.0 / side))


@jit
def has_room(near: Neighbours, filled: int, capacity: int) -> bool:
    """Whether a table can take another row besides its padding. If not, that is noted."""
    if filled + WIDTH >= capacity:
        near.overflowed[0] = 1
    return filled + WIDTH < capacity


@jit
def list_neighbours(near: Neighbours, place: Flat) -> None:
    """Rebuild the list from rows of x and y. Lasting pairs keep their history."""
    cells = near.cells
    pairs = near.pairs
    n = near.stride
    for cell in range(cells.columns * cells.rows):
        cells.first_in_cell[cell] = -1
    for i in range(near.floes):
        cell = cell_along(place[n + i], cells.height, cells.rows) * cells.columns
        cell += cell_along(place[i], cells.width, cells.columns)
        cells.next_in_cell[i] = cells.first_in_cell[cell]
        cells.first_in_cell[cell] = i
    for i in range(n):
        near.pose[4 * i] = near.pose[4 * i + 1] = 0.0
    for i in range(2 * n):
        near.listed_at[i] = place[i]
    copy_links(pairs, near.old_pairs)
    pairs.filled[0] = 0
    for i in range(near.floes):
        _list_partners(near, i)
    _restore_history(near)
    # The padding joins floe 0 to a far image of itself.
    for row in range(pairs.filled[0], pairs.filled[0] + WIDTH):
        pairs.first[row] = pairs.second[row] = 0
        near.gap_x[row] = 4.0 * near.reach[0]
        near.gap_y[row] = 0.0
        _reset_history(near, row)


@jit
def _gap_between(near: Neighbours, i: int, j: int) -> tuple[float, float]:
    """The vector (m) from floe `i` to the nearest image of floe `j`, when the list was made."""
    place = near.listed_at
    n = near.stride
    dx, dy = place[j] - place[i], place[n + j] - place[n + i]
    return _nearest_image(dx, near.cells.width), _nearest_image(dy, near.cells.height)


@jit
def _list_partners(near: Neighbours, i: int) -> None:
    """Append the floes that are near floe `i` and reach less far, in the order of their numbers."""
    cells = near.cells
    pairs = near.pairs
    reach = near.reach
    begin = near.pairs.filled[0]
    x, y = near.listed_at[i], near.listed_at[near.stride + i]
    within = 2.0 * reach[i] + near.skin
    left, columns = _cells_within(within, x, cells.width, cells.columns)
    bottom, rows = _cells_within(within, y, cells.height, cells.rows)
    for row in range(bottom, bottom + rows):
        start = (row - cells.rows if row >= cells.rows else row) * cells.columns
        for column in range(left, left + columns):
            wrapped = column - cells.columns if column >= cells.columns else column
            j = cells.first_in_cell[start + wrapped]
            while j >= 0:
                dx, dy = _gap_between(near, i, j)
                is_near = dx * dx + dy * dy < (near.skin + reach[i] + reach[j]) ** 2
                is_less = (reach[j] < reach[i]) | ((reach[j] == reach[i]) & (j > i))
                if is_near & is_less and has_room(near, pairs.filled[0], pairs.capacity):
                    # Insertion keeps this floe's partners sorted.
                    at = pairs.filled[0]
                    pairs.filled[0] = at + 1
                    pairs.first[at] = i
                    while at > begin and pairs.second[at - 1] > j:
                        pairs.second[at] = pairs.second[at - 1]
                        at -= 1
                    pairs.second[at] = j
                j = cells.next_in_cell[j]


@jit
def _reset_history(near: Neighbours, row: int) -> None:
    """Give a pair no friction, and the line of its centroids for a normal."""
    history = near.pairs.history
    n = near.pairs.capacity
    dx, dy = near.gap_x[row], near.gap_y[row]
    distance = math.sqrt(dx * dx + dy * dy)
    history[FRICTION * n + row] = history[CHORD * n + row] = 0.0
    history[NORMAL_X * n + row] = dx / distance if distance else 1.0
    history[NORMAL_Y * n + row] = dy / distance if distance else 0.0


@jit
def _restore_history(near: Neighbours) -> None:
    """Give each new pair its gap, and the history that it had in the old list."""
    pairs = near.pairs
    old = near.old_pairs
    old_row = 0
    for row in range(pairs.filled[0]):
        i, j = pairs.first[row], pairs.second[row]
        near.gap_x[row], near.gap_y[row] = _gap_between(near, i, j)
        old_row = skip_to(old, old_row, i, j)
        if joins(old, old_row, i, j):
            for k in range(HISTORY_ROWS):
                pairs.history[k * pairs.capacity + row] = old.history[k * old.capacity + old_row]
        else:
            _reset_history(near, row)
