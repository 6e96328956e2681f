"""The drag on colliding floes between two area integrals: a linear function of their state."""

from typing import NamedTuple

import numpy as np

from mpisea.floes.dynamics import Model, linearise
from mpisea.floes.tracks import Fleet, body_at
from mpisea.native.lanes import WIDTH, Flat, aligned_zeros, jit, spread
from mpisea.native.triples import (
    Matrix,
    Triple,
    add,
    add_product,
    add_scaled,
    double3,
    load3,
    scale,
    single3,
    store3,
)

ACCELERATION, BY_TIME, BY_PLACE, BY_MOTION, MOTION, MOVED, TRIPLES = 0, 1, 2, 5, 8, 9, 10
"""Where each part begins among a batch's triples, and their number.

`MOTION` is that about which the drag was linearised, and `MOVED` the change of place since then.
"""


class LinearDrag(NamedTuple):
    triples: Flat
    """On (batch, triple, part, lane)."""
    clock: Flat
    """The last stop, the time from it to the next linearisation, and the age that the present one
    has by then (s)."""


def make_drag(size: int, damping: float = 0.0) -> LinearDrag:
    """For a fleet of that size. Until it is linearised, it only damps motion at a rate (1/s)."""
    triples = aligned_zeros((size // WIDTH, TRIPLES, 3, WIDTH))
    triples[:, BY_MOTION : BY_MOTION + 3] = -damping * np.eye(3)[..., None]
    return LinearDrag(triples, np.zeros(3))


@jit
def triple_at(drag: LinearDrag, i: int, triple: int) -> Triple:
    """Of the batch that begins at floe `i`."""
    return load3(drag.triples, 3 * (TRIPLES * i + triple * WIDTH), WIDTH)


@jit
def set_triple(drag: LinearDrag, i: int, triple: int, value: Triple) -> None:
    store3(drag.triples, 3 * (TRIPLES * i + triple * WIDTH), WIDTH, value)


@jit
def matrix_at(drag: LinearDrag, i: int, first: int) -> Matrix:
    return triple_at(drag, i, first), triple_at(drag, i, first + 1), triple_at(drag, i, first + 2)


@jit
def drag_at(drag: LinearDrag, i: int, motion: Triple, since: float) -> Triple:
    """A batch's acceleration, `since` seconds after the drag was linearised."""
    value = add_scaled(triple_at(drag, i, ACCELERATION), since, triple_at(drag, i, BY_TIME))
    value = add_product(value, matrix_at(drag, i, BY_PLACE), triple_at(drag, i, MOVED))
    faster = add_scaled(motion, -1.0, triple_at(drag, i, MOTION))
    return add_product(value, matrix_at(drag, i, BY_MOTION), faster)


@jit
def drag_in_step(
    drag: LinearDrag, i: int, motion: Triple, contact: Triple, since: float, step: float
) -> Triple:
    """The same in the middle of a step, from the motion at its start and the contacts' push."""
    value = drag_at(drag, i, motion, since)
    return add_product(value, matrix_at(drag, i, BY_MOTION), scale(step / 2, add(value, contact)))


@jit
def note_move(drag: LinearDrag, i: int, motion: Triple, seconds: float) -> None:
    set_triple(drag, i, MOVED, add_scaled(triple_at(drag, i, MOVED), seconds, motion))


@jit
def relinearise(model: Model, fleet: Fleet, drag: LinearDrag) -> None:
    """Linearise the drag about the present state, and make up for what the last one missed.

    A tangent's error grows as the square of its age, so on average it was a third of today's.
    """
    n, zero, (start, elapsed, age) = (
        fleet.size,
        spread(0.0),
        (drag.clock[0], drag.clock[1], drag.clock[2]),
    )
    for i in range(0, n, WIDTH):
        place, motion = load3(fleet.place, i, n), load3(fleet.motion, i, n)
        found = linearise(model, body_at(fleet, i), place, single3(motion), start, spread(elapsed))
        missed = add_scaled(found.acceleration, -1.0, drag_at(drag, i, single3(motion), age))
        store3(fleet.motion, i, n, add_scaled(motion, age / 3, double3(missed)))
        slopes = (found.acceleration, found.by_time, *found.by_place, *found.by_motion)
        for k, triple in enumerate((*slopes, single3(motion), (zero, zero, zero))):
            set_triple(drag, i, k, triple)
