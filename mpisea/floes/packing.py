"""Places discs in a periodic box without overlap."""

import math

import numpy as np

from mpisea.floes.neighbours import (
    SLOTS,
    Neighbours,
    count_touching,
    list_neighbours,
    make_neighbours,
    separation,
)
from mpisea.floes.tracks import Pause
from mpisea.native.kernel import call
from mpisea.native.lanes import Flat, jit

CLEARANCE = 1.002
"""The discs are swollen by this factor while they are pushed apart."""
MOST_ROUNDS = 1000


@jit
def push_apart(near: Neighbours, place: Flat, radius: Flat, speed: Flat, sweeps: int) -> None:
    """Damped descent on the overlaps of slightly swollen discs. The smaller disc gives way more."""
    n = near.discs
    for _ in range(sweeps):
        list_neighbours(near, place, n, radius)
        for i in range(n):
            for slot in range(i * SLOTS, i * SLOTS + near.pair_count[i]):
                j, dx, dy = separation(near, place, n, i, slot)
                overlap = (radius[i] + radius[j]) * CLEARANCE / math.sqrt(dx * dx + dy * dy) - 1.0
                if overlap > 0.0:
                    share = radius[j] ** 2 / (radius[i] ** 2 + radius[j] ** 2)
                    speed[i] -= 0.3 * share * overlap * dx
                    speed[n + i] -= 0.3 * share * overlap * dy
                    speed[j] += 0.3 * (1.0 - share) * overlap * dx
                    speed[n + j] += 0.3 * (1.0 - share) * overlap * dy
        for i in range(2 * n):
            place[i] += speed[i]
            speed[i] *= 0.9


def overlapping(place: np.ndarray, radius: np.ndarray, size: tuple[float, float]) -> np.ndarray:
    """The indices of the discs that overlap another."""
    near, touching = make_neighbours(radius, size, radius.size), np.zeros(radius.size, np.int32)
    call(list_neighbours, near, place, radius.size, radius)
    call(count_touching, near, place, radius.size, radius, touching)
    return np.flatnonzero(touching)


def pack(
    radius: np.ndarray, size: tuple[float, float], uniform: np.ndarray, pause: Pause
) -> np.ndarray | None:
    """Rows of x and y in the box, from rows of `uniform` numbers; None if the discs jam."""
    sides = np.array(size)[:, None]
    place, speed = np.ascontiguousarray(uniform * sides), np.zeros((2, radius.size))
    near = make_neighbours(radius, size, radius.size)
    for _ in range(MOST_ROUNDS):
        call(push_apart, near, place, radius, speed, 20)
        if not overlapping(place, radius, size).size:
            return place % sides
        pause()
    return None
