"""Batches of straight edges, and which of them lie near a point or another edge."""

from typing import Any, TypeAlias

from mpisea.floes.collisions.overlaps.frames import Frame, placed
from mpisea.floes.collisions.overlaps.outlines import Outlines
from mpisea.native.lanes import Lanes, jit, lane_bits, load_pairs, sqrt

Edge: TypeAlias = tuple[Any, Any, Any, Any]
"""The x and y of its start, and of its end."""


@jit
def edges_from(outlines: Outlines, first: int) -> Edge:
    """A batch of consecutive edges."""
    return load_pairs(outlines.corners, 2 * first) + load_pairs(outlines.corners, 2 * first + 2)


@jit
def placed_edge(frame: Frame, edge: Edge) -> Edge:
    """An edge of the second floe in the first one's frame."""
    x, y, x2, y2 = edge
    return placed(frame, x, y) + placed(frame, x2, y2)


@jit
def _both_outside(first: Lanes, second: Lanes, low: Any, high: Any) -> Lanes:
    """Whether two numbers are both below a range, or both above it."""
    return ((first < low) & (second < low)) | ((first > high) & (second > high))


@jit
def _is_beyond(edge: Edge, other: Edge, distance: Any) -> Lanes:
    """Whether the other edge lies wholly past one side of a rectangle, a `distance` round this."""
    x, y, x2, y2 = edge
    p, q, p2, q2 = other
    ex, ey = x2 - x, y2 - y
    p, q = p - x, q - y
    p2, q2 = p2 - x, q2 - y
    squared = ex * ex + ey * ey
    margin = sqrt(squared) * distance
    aside = _both_outside(ex * q - ey * p, ex * q2 - ey * p2, -margin, margin)
    return aside | _both_outside(ex * p + ey * q, ex * p2 + ey * q2, -margin, squared + margin)


@jit
def bits_within(edge: Edge, other: Edge, distance: Any) -> int:
    """The lanes whose edges are within a distance of each other, and a few more."""
    return lane_bits(~(_is_beyond(edge, other, distance) | _is_beyond(other, edge, distance)))


@jit
def bits_near_point(edge: Edge, x: float, y: float, distance: float) -> int:
    """The lanes whose edges may pass within a distance of a point."""
    p, q, p2, q2 = edge
    dx, dy = (p + p2) * 0.5 - x, (q + q2) * 0.5 - y
    within = (abs(p2 - p) + abs(q2 - q)) * 0.5 + distance
    return lane_bits(dx * dx + dy * dy < within * within)
