"""Cuts a sweep into units of work and deals them to the ranks.

The deal needs no messages. Units go out from the dearest case to the cheapest, back and forth
over the ranks, so every node gets its part of every case. A node's ranks pool their units, and
each takes the next when it is free.
"""

import math
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mpisea.cases.case import Case
from mpisea.native import kernel
from mpisea.native.lanes import WIDTH, Flat, count_up, jit

MOST_UNIT_SAMPLES = 32_000
UNITS_PER_RANK = 64


class Unit(NamedTuple):
    """Consecutive floes of one case, which one rank computes and writes."""

    case: int
    first: int
    """The first floe's number in its case."""
    size: int
    """How many floes are stored. A case's last box may simulate more."""

    def rows(self, realizations: int) -> slice:
        start = self.case * realizations + self.first
        return slice(start, start + self.size)


def weight(case: Case) -> tuple[float, float]:
    """Orders the cases: boxes by their estimated cost, then drifting floes by their nodes.

    Ties keep the sweep's order, in which neighbours cost about the same. That balances better
    than the rough estimate of a drifting floe's steps does.
    """
    box = case.box.floes * case.seconds_per_floe if case.box else 0.0
    return box, case.rings * case.shape.reach


def units(cases: list[Case], realizations: int, samples: int, ranks: int) -> Iterator[Unit]:
    """All the work, in the order of the deal."""
    rows = len(cases) * realizations
    batches = min(MOST_UNIT_SAMPLES / samples, rows / (ranks * UNITS_PER_RANK)) / WIDTH
    drifting = min(WIDTH * max(1, math.floor(batches)), math.ceil(rows / ranks))
    sizes = [case.box.floes if case.box else drifting for case in cases]
    for index in sorted(range(len(cases)), key=lambda k: weight(cases[k]), reverse=True):
        for first in range(0, realizations, sizes[index]):
            yield Unit(index, first, min(sizes[index], realizations - first))


def owner(position: int, ranks: int) -> int:
    """The rank that is dealt the unit at this position."""
    lap, seat = divmod(position, ranks)
    return ranks - 1 - seat if lap % 2 else seat


def pool(work: Iterable[Unit], neighbours: Container[int], ranks: int) -> Iterator[Unit]:
    """The units of the node that has the ranks `neighbours`."""
    return (unit for position, unit in enumerate(work) if owner(position, ranks) in neighbours)


@jit
def draw_ticket(counter: Flat, ticket: Flat) -> None:
    ticket[0] = count_up(counter)


def draw(counter: np.ndarray) -> int:
    """A number that no other process gets from this shared counter.

    MPI's own atomics may wait until their target calls MPI, and that rank is busy computing.
    """
    ticket = np.zeros(1, counter.dtype)
    kernel.call(draw_ticket, counter, ticket)
    return int(ticket[0])


def share(pooled: Iterable[Unit], seat: int, seats: int, counter: np.ndarray) -> Iterator[Unit]:
    """One rank's units: first that of its seat on the node, then the next that is not taken."""
    wanted = seat
    for position, unit in enumerate(pooled):
        if position == wanted:
            yield unit
            wanted = seats + draw(counter)
