"""Where the second polygon of each near pair lies, as the first one sees it."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.geometry import pair_poses
from mpisea.floes.collisions.overlaps.outlines import GRID
from mpisea.floes.dynamics import turned
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    aligned_zeros,
    any_lane,
    jit,
    lane_bits,
    load,
    load4,
    sqrt,
    store,
    store4,
)

Frame: TypeAlias = tuple[Any, Any, Any, Any]
"""The second floe's centroid in the first one's frame, and what its own (1, 0) becomes there."""


class Frames(NamedTuple):
    """The relative placing of each near pair of polygons."""

    relative: Flat
    """For each pair, its `Frame`."""
    placing: Flat
    """For each pair, in metres: the vector between the centroids, and the first frame's (1, 0)."""
    per_metre: Flat
    """For each pair, a metre in the first floe's frame."""
    travelled: Flat
    """For each pair, the sum of each step's `travel` since the close edges were listed."""


def make_frames(near: Neighbours) -> Frames:
    relative, placing = aligned_zeros((2, near.pairs.capacity, 4))
    return Frames(relative, placing, *aligned_zeros((2, near.pairs.capacity)))


@jit
def _travel(frame: Frame, earlier: Frame) -> Lanes:
    """The most that a point of the second floe can have moved between two frames."""
    x, y, cos, sin = frame
    x0, y0, cos0, sin0 = earlier
    shift = sqrt((x - x0) * (x - x0) + (y - y0) * (y - y0))
    turn = sqrt((cos - cos0) * (cos - cos0) + (sin - sin0) * (sin - sin0))
    return shift + turn * GRID


@jit
def set_frames(frames: Frames, near: Neighbours) -> None:
    """Bring the frames up to date with the poses, and add to each pair's `travelled`."""
    for row in range(0, near.pairs.filled[0], WIDTH):
        (dx, dy), (cos, sin), (cos2, sin2) = pair_poses(near, row)
        inverse = 1.0 / (cos * cos + sin * sin)
        back = cos * inverse, -sin * inverse
        origin = turned(back, dx * GRID, dy * GRID)
        axis = turned(back, cos2, sin2)
        frame = (*origin, *axis)
        further = _travel(frame, load4(frames.relative, 4 * row))
        store(frames.travelled, row, load(frames.travelled, row) + further)
        store4(frames.relative, 4 * row, frame)
        store4(frames.placing, 4 * row, (dx, dy, cos * (1 / GRID), sin * (1 / GRID)))


@jit
def set_scales(frames: Frames, near: Neighbours) -> None:
    """Set `per_metre` for a new list of pairs."""
    for row in range(near.pairs.filled[0] + WIDTH):
        frames.per_metre[row] = GRID / near.reach[near.pairs.first[row]]


@jit
def keep_frames(frames: Frames, near: Neighbours, kept: Flat) -> None:
    """Copy each pair's present `Frame` into `kept`."""
    for at in range(0, 4 * (near.pairs.filled[0] + WIDTH), WIDTH):
        store(kept, at, load(frames.relative, at))


@jit
def bits_moved(frames: Frames, row: int, kept: Flat, distance: float) -> int:
    """The lanes in which a point of the second floe may be a `distance` (m) from its kept place."""
    far = _travel(load4(frames.relative, 4 * row), load4(kept, 4 * row))
    return lane_bits(far > load(frames.per_metre, row) * distance)


@jit
def has_moved(frames: Frames, near: Neighbours, kept: Flat, distance: float) -> bool:
    """Whether any pair may have moved by a `distance` (m) since its frame was `kept`."""
    moved = 0
    for row in range(0, near.pairs.filled[0], WIDTH):
        moved |= bits_moved(frames, row, kept, distance)
    return moved > 0


@jit
def has_travelled(frames: Frames, near: Neighbours, distance: float) -> bool:
    """Whether any pair's `travelled` is over a `distance` (m)."""
    far = False
    for row in range(0, near.pairs.filled[0], WIDTH):
        far |= any_lane(load(frames.travelled, row) > load(frames.per_metre, row) * distance)
    return far


@jit
def frame_of(frames: Frames, pair: int) -> Frame:
    """One pair's `Frame`, in double precision."""
    values = frames.relative
    at = 4 * pair
    x, y = np.float64(values[at]), np.float64(values[at + 1])
    return x, y, np.float64(values[at + 2]), np.float64(values[at + 3])


@jit
def placed(frame: Frame, x: Any, y: Any) -> tuple[Any, Any]:
    """A point of the second floe in the first one's frame."""
    origin_x, origin_y, cos, sin = frame
    return origin_x + (cos * x - sin * y), origin_y + (sin * x + cos * y)
