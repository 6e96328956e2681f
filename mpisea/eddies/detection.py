"""Finds eddies in a LAVD map (Haller et al. 2016).

A centre is a maximum of LAVD. Its boundary is the outermost closed, nearly convex contour round
that maximum alone, and the current must go round it.
"""

import bisect
import functools
import math
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from mpisea.flows.eddy import ANGLES, LETTERS, Eddy
from mpisea.flows.flow import Flow

NEIGHBOURS = np.ones((3, 3))
LEVELS = 60
PROMINENCE = 0.1
"""A lesser maximum within a contour counts as another centre if it stands out by this share."""


@dataclass(frozen=True)
class LavdMap:
    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    periodic: bool


def maxima(chart: LavdMap, floor: float) -> np.ndarray:
    """Rows and columns of the local maxima above `floor`, highest first."""
    values = np.nan_to_num(chart.values, nan=-1.0)
    top = ndimage.maximum_filter(values, 3, mode="wrap" if chart.periodic else "nearest")
    found = np.argwhere((values == top) & (values > floor))
    return found[np.argsort(-values[tuple(found.T)], kind="stable")]


def window(chart: LavdMap, centre: np.ndarray, reach: float) -> LavdMap:
    """The map round a point, carried on across periodic edges."""
    axes, indices = [], []
    for points, at in zip((chart.y, chart.x), centre, strict=True):
        spacing = points[1] - points[0]
        half = min(math.ceil(reach / spacing), points.size // 2)
        index = np.arange(at - half, at + half + 1)
        index = index if chart.periodic else index[(index >= 0) & (index < points.size)]
        axes.append(points[0] + index * spacing)
        indices.append(index % points.size)
    return LavdMap(axes[1], axes[0], chart.values[np.ix_(*indices)], False)


def above(local: LavdMap, top: tuple[int, ...], level: float) -> np.ndarray:
    labels = ndimage.label(local.values > level, NEIGHBOURS)[0]
    return labels == labels[top]


def hill(local: LavdMap, top: tuple[int, ...], level: float) -> np.ndarray | None:
    """The connected points above `level` round the maximum at index `top`.

    None if they reach the map's edge, or hold a higher point or a second prominent maximum.
    """
    inside, peak = above(local, top, level), local.values[top]
    if inside[[0, -1]].any() or inside[:, [0, -1]].any() or local.values[inside].max() > peak:
        return None
    values = np.where(inside, local.values, 0.0)[ndimage.find_objects(inside.view("i1"))[0]]
    for saddle in np.arange(level, (1 - PROMINENCE) * peak, PROMINENCE * peak / 2):
        labels = ndimage.label(values > saddle, NEIGHBOURS)[0]
        if np.unique(labels[values > saddle + PROMINENCE * peak]).size > 1:
            return None
    return inside


def surroundings(
    chart: LavdMap, index: np.ndarray, reach: float
) -> tuple[LavdMap, tuple[int, ...], np.ndarray]:
    """A map round a maximum, its index there, and the levels at which it stands alone.

    Most maxima are ripples, whose higher neighbour already shows in a small map.
    """
    peak = chart.values[tuple(index)]
    levels = np.arange(1, LEVELS) / LEVELS * peak
    for share in (0.1, 0.3, 1):
        local = window(chart, index, share * reach)
        gaps = local.y - chart.y[index[0]], local.x - chart.x[index[1]]
        top = tuple(int(abs(gap).argmin()) for gap in gaps)
        lowest = bisect.bisect(levels, False, key=functools.partial(stands_alone, local, top))
        if lowest and local.values[above(local, top, levels[lowest - 1])].max() > peak:
            break
    return local, top, levels[lowest:]


def stands_alone(local: LavdMap, top: tuple[int, ...], level: float) -> bool:
    return hill(local, top, level) is not None


def outermost(
    chart: LavdMap, index: np.ndarray, deficiency: float, radii: tuple[float, float]
) -> shapely.Polygon | None:
    local, top, levels = surroundings(chart, index, 1.5 * radii[1])
    for level in levels:
        if (inside := hill(local, top, level)) is None:
            continue
        rows, columns = (
            slice(part.start - 1, part.stop + 1)
            for part in ndimage.find_objects(inside.view("i1"))[0]
        )
        x, y, values = local.x[columns], local.y[rows], local.values[rows, columns]
        if np.ptp(x) * np.ptp(y) < math.pi * radii[0] ** 2:
            break
        lines = contourpy.contour_generator(
            x, y, np.ma.masked_invalid(values), line_type="Separate"
        )
        for line in map(np.asarray, lines.lines(level)):
            if len(line) > 8 and (line[0] == line[-1]).all():
                loop = shapely.Polygon(line)
                convex = loop.convex_hull.area <= (1 + deficiency) * loop.area
                if convex and shapely.contains_xy(loop, local.x[top[1]], local.y[top[0]]):
                    return loop
    return None


def goes_round(flow: Flow, eddy: Eddy) -> bool:
    """Whether the current's direction turns once along the boundary, as it does round a centre.

    A filament of vorticity has a LAVD maximum too, but the water flows straight through it.
    """
    u, v, _ = flow.at(*eddy.outline())
    current = u + 1j * v
    return bool(np.angle(np.roll(current, -1) * current.conj()).sum() > math.pi)


def summit(chart: LavdMap, centre: np.ndarray) -> tuple[float, float]:
    """A maximum's position between the grid points, from a parabola along each axis."""
    local = window(chart, centre, 0.999 * min(chart.x[1] - chart.x[0], chart.y[1] - chart.y[0]))
    place = [float(chart.x[centre[1]]), float(chart.y[centre[0]])]
    if local.values.shape == (3, 3):
        for k, (axis, (a, b, c)) in enumerate(
            [(local.x, local.values[1]), (local.y, local.values[:, 1])]
        ):
            if a + c < 2 * b:
                place[k] += float((axis[1] - axis[0]) * (a - c) / (2 * (a - 2 * b + c)))
    return place[0], place[1]


def distances(outline: shapely.Polygon, centre: tuple[float, float]) -> np.ndarray:
    dx, dy = (np.array(outline.exterior.segmentize(outline.length / 500).coords) - centre).T
    return np.interp(ANGLES, np.arctan2(dy, dx), np.hypot(dx, dy), period=2 * math.pi)


def find_eddies(
    flow: Flow, chart: LavdMap, floor: float, deficiency: float, radii: tuple[float, float]
) -> list[Eddy]:
    """Eddies with a radius within `radii` (true m) and a peak above `floor`, largest first."""
    found, claimed = [], np.zeros(chart.values.shape, bool)
    x, y = np.meshgrid(chart.x, chart.y)
    for index in maxima(chart, floor):
        if claimed[tuple(index)]:
            continue
        scale = float(flow.scale(chart.x[index[1:]], chart.y[index[:1]])[0])
        outline = outermost(chart, index, deficiency, (radii[0] * scale, radii[1] * scale))
        if outline is None:
            continue
        radius = math.sqrt(outline.area / math.pi) / scale
        if not radii[0] <= radius <= radii[1]:
            continue
        centre = summit(chart, index)
        eddy = Eddy(
            *centre, radius, distances(outline, centre), strength=chart.values[tuple(index)]
        )
        if not goes_round(flow, eddy):
            continue
        dx, dy = x - eddy.x, y - eddy.y
        if chart.periodic:
            for gap, axis in ((dx, chart.x), (dy, chart.y)):
                period = axis.size * (axis[1] - axis[0])
                gap -= period * np.round(gap / period)
        close = np.maximum(abs(dx), abs(dy)) < eddy.boundary.max()
        claimed[close] |= eddy.contains(eddy.x + dx[close], eddy.y + dy[close])
        found.append(eddy)
    return sorted(found, key=lambda eddy: -eddy.radius)


def paper_eddies(eddies: list[Eddy]) -> np.ndarray:
    """The numbers of A to D: the strongest in each of four size classes of the larger half."""
    larger = np.arange(max(len(eddies) // 2, min(len(LETTERS), len(eddies))))
    classes = (part for part in np.array_split(larger, len(LETTERS)) if part.size)
    return np.array([max(part, key=lambda k: eddies[k].strength) for part in classes], np.int32)
