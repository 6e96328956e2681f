"""The current at several points of a floe, sampled before any of it is used.

Reading a grid mostly waits for memory. A loop that does nothing else keeps many reads under way at
once. A *patch* is the small table that such a loop fills: a row for each point, with its offset
from the floe's centroid and then the fields of a `Current`.
"""

from typing import Any

from mpisea.flows.flow import Current, current
from mpisea.native.lanes import (
    STACK_LANES,
    WIDTH,
    Flat,
    Lanes,
    any_lane,
    jit,
    jit_method,
    load,
    store,
)

ROW = (2 + len(Current._fields)) * WIDTH
POINTS = STACK_LANES * WIDTH // ROW
"""The rows in a patch that lies on the stack."""


@jit_method
def fill(sampler: Any, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool) -> bool:
    """Sample the current at the first `count` offsets, each times the chart's `scale`.

    Its derivatives are filled only if `slopes` is set. Returns whether it may change with time.
    """
    return sampler.fill(anchor, scale, patch, count, slopes)


@jit
def fill_one_by_one(
    sampler: Any, anchor: Any, scale: Any, patch: Flat, count: int, slopes: bool
) -> bool:
    """The `fill` of a sampler that has no quicker way."""
    changes = False
    for point in range(count):
        dx, dy = offset_in(patch, point)
        ocean = current(sampler, anchor, scale * dx, scale * dy)
        set_current(patch, point, ocean, slopes)
        changes |= any_lane(abs(ocean.u_t) + abs(ocean.v_t) > 0.0)
    return changes


@jit
def _set_pair(patch: Flat, point: int, column: int, first: Lanes, second: Lanes) -> None:
    """Write two neighbouring columns of a point's row."""
    store(patch, point * ROW + column * WIDTH, first)
    store(patch, point * ROW + (column + 1) * WIDTH, second)


@jit
def _pair_in(patch: Flat, point: int, column: int) -> tuple[Lanes, Lanes]:
    """Read two neighbouring columns of a point's row."""
    at = point * ROW + column * WIDTH
    return load(patch, at), load(patch, at + WIDTH)


@jit
def set_offset(patch: Flat, point: int, offset: tuple[Lanes, Lanes]) -> None:
    _set_pair(patch, point, 0, *offset)


@jit
def offset_in(patch: Flat, point: int) -> tuple[Lanes, Lanes]:
    return _pair_in(patch, point, 0)


@jit
def set_current(patch: Flat, point: int, ocean: Current, slopes: bool) -> None:
    _set_pair(patch, point, 2, ocean.u, ocean.v)
    if slopes:
        _set_pair(patch, point, 4, ocean.u_x, ocean.u_y)
        _set_pair(patch, point, 6, ocean.v_x, ocean.v_y)
        _set_pair(patch, point, 8, ocean.u_t, ocean.v_t)


@jit
def current_in(patch: Flat, point: int) -> Current:
    u, v = _pair_in(patch, point, 2)
    u_x, u_y = _pair_in(patch, point, 4)
    v_x, v_y = _pair_in(patch, point, 6)
    u_t, v_t = _pair_in(patch, point, 8)
    return Current(u, v, u_x, u_y, v_x, v_y, u_t, v_t)
