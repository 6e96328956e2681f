"""Finds eddies in a LAVD map (Haller et al. 2016).

A centre is a maximum of LAVD. Its boundary is the outermost closed, nearly convex contour round
that maximum alone.
"""

import math
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from mpisea.ocean.eddy import ANGLES, LETTERS, Eddy

LEVELS = 60
PROMINENCE = 0.1
"""A lesser maximum within a contour counts as another centre if it stands out by this share."""


@dataclass(frozen=True)
class Map:
    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    periodic: bool


def maxima(chart: Map, floor: float) -> np.ndarray:
    """Rows and columns of the local maxima above `floor`, highest first."""
    values = np.nan_to_num(chart.values, nan=-1.0)
    top = ndimage.maximum_filter(values, 3, mode="wrap" if chart.periodic else "nearest")
    found = np.argwhere((values == top) & (values > floor))
    return found[np.argsort(-values[tuple(found.T)], kind="stable")]


def window(chart: Map, centre: np.ndarray, reach: float) -> Map:
    """The map round a point, carried on across periodic edges."""
    axes, indices = [], []
    for points, at in zip((chart.y, chart.x), centre, strict=True):
        spacing = points[1] - points[0]
        half = min(math.ceil(reach / spacing), points.size // 2)
        index = np.arange(at - half, at + half + 1)
        index = index if chart.periodic else index[(index >= 0) & (index < points.size)]
        axes.append(points[0] + index * spacing)
        indices.append(index % points.size)
    return Map(axes[1], axes[0], chart.values[np.ix_(*indices)], False)


def is_alone(local: Map, outline: shapely.Polygon, peak: float) -> bool:
    """Whether a contour holds no higher point, no land, and no second prominent maximum."""
    west, south, east, north = outline.bounds
    rows, columns = (local.y >= south) & (local.y <= north), (local.x >= west) & (local.x <= east)
    inside = shapely.contains_xy(outline, local.x[columns], local.y[rows, None])
    values = np.where(inside, local.values[np.ix_(rows, columns)], 0.0)
    if not values.max(initial=0) <= peak:
        return False
    for level in np.linspace(0, peak, 21)[1:-2]:
        labels = ndimage.label(values > level, np.ones((3, 3)))[0]
        if np.unique(labels[values > level + PROMINENCE * peak]).size > 1:
            return False
    return True


def outermost(
    local: Map, centre: tuple[float, float], peak: float, deficiency: float
) -> shapely.Polygon | None:
    lines = contourpy.contour_generator(
        local.x, local.y, np.ma.masked_invalid(local.values), line_type="Separate"
    )
    for level in np.arange(1, LEVELS) / LEVELS * peak:
        loops = [
            shapely.Polygon(line)
            for line in map(np.asarray, lines.lines(level))
            if len(line) > 8 and (line[0] == line[-1]).all() and (line.min(0) < centre).all()
        ]
        loops = [loop for loop in loops if shapely.contains_xy(loop, *centre)]
        if loops:
            loop = min(loops, key=shapely.area)
            if loop.convex_hull.area <= (1 + deficiency) * loop.area and is_alone(
                local, loop, peak
            ):
                return loop
    return None


def summit(chart: Map, centre: np.ndarray) -> tuple[float, float]:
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
    chart: Map, floor: float, deficiency: float, radii: tuple[float, float]
) -> list[Eddy]:
    """Eddies with a radius within `radii` (m) and a peak above `floor`, largest first."""
    found, claimed = [], np.zeros(chart.values.shape, bool)
    x, y = np.meshgrid(chart.x, chart.y)
    for index in maxima(chart, floor):
        if claimed[tuple(index)]:
            continue
        centre, local = summit(chart, index), window(chart, index, 1.5 * radii[1])
        outline = outermost(local, centre, chart.values[tuple(index)], deficiency)
        if (
            outline is None
            or not radii[0] <= (radius := math.sqrt(outline.area / math.pi)) <= radii[1]
        ):
            continue
        eddy = Eddy(*centre, radius, distances(outline, centre))
        dx, dy = x - eddy.x, y - eddy.y
        if chart.periodic:
            for gap, axis in ((dx, chart.x), (dy, chart.y)):
                period = axis.size * (axis[1] - axis[0])
                gap -= period * np.round(gap / period)
        close = np.maximum(abs(dx), abs(dy)) < eddy.boundary.max()
        claimed[close] |= eddy.contains(eddy.x + dx[close], eddy.y + dy[close])
        found.append(eddy)
    return sorted(found, key=lambda eddy: -eddy.radius)


def paper_eddies(count: int) -> np.ndarray:
    """The numbers of A to D: evenly spaced in rank of size, from the largest to the median."""
    last = max(min(len(LETTERS), count) - 1, (count - 1) // 2)
    return np.linspace(0, last, min(len(LETTERS), count)).round().astype(np.int32)
