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
"""Points that meet at a corner count as connected."""
LEVELS = 60
"""The steps from 0 to a maximum in which contours are tried. More find a boundary more finely."""
WINDOW_REACH = 1.5
"""A contour is sought within so many of the greatest radii, since an eddy need not be round."""
WINDOW_SHARES = (0.1, 0.3, 1)
"""The shares of that reach that are tried in turn. The small ones only save time."""
LEAST_CONTOUR_POINTS = 9
"""A contour with fewer points encloses too few of the map's to have a shape."""
BOUNDARY_PIECES = 500
"""A contour is cut into at least so many pieces, several for each of `ANGLES`."""
PROMINENCE = 0.1
"""A lesser maximum within a contour counts as another centre if it stands out by this share."""


@dataclass(frozen=True)
class LavdMap:
    """The LAVD (1/s) on (y, x), with its axes (m)."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    periodic: bool


def _maxima(lavd_map: LavdMap, floor: float) -> np.ndarray:
    """Rows and columns of the local maxima above `floor`, highest first."""
    values = np.nan_to_num(lavd_map.values, nan=-1.0)
    top = ndimage.maximum_filter(values, 3, mode="wrap" if lavd_map.periodic else "nearest")
    found = np.argwhere((values == top) & (values > floor))
    return found[np.argsort(-values[tuple(found.T)], kind="stable")]


def window(lavd_map: LavdMap, centre: np.ndarray, reach: float) -> LavdMap:
    """The map round a point, carried on across periodic edges."""
    axes = []
    indices = []
    for points, at in zip((lavd_map.y, lavd_map.x), centre, strict=True):
        spacing = points[1] - points[0]
        half = min(math.ceil(reach / spacing), points.size // 2)
        index = np.arange(at - half, at + half + 1)
        if not lavd_map.periodic:
            index = index[(index >= 0) & (index < points.size)]
        axes.append(points[0] + index * spacing)
        indices.append(index % points.size)
    return LavdMap(axes[1], axes[0], lavd_map.values[np.ix_(*indices)], False)


def _above(local: LavdMap, top: tuple[int, ...], level: float) -> np.ndarray:
    """A mask of the points above `level` that are connected to the index `top`."""
    labels = ndimage.label(local.values > level, NEIGHBOURS)[0]
    return labels == labels[top]


def _hill(local: LavdMap, top: tuple[int, ...], level: float) -> np.ndarray | None:
    """The connected points above `level` round the maximum at index `top`.

    None if they reach the map's edge, or hold a higher point or a second prominent maximum.
    """
    inside = _above(local, top, level)
    peak = local.values[top]
    if inside[[0, -1]].any() or inside[:, [0, -1]].any() or local.values[inside].max() > peak:
        return None
    values = np.where(inside, local.values, 0.0)[ndimage.find_objects(inside.view("i1"))[0]]
    for saddle in np.arange(level, (1 - PROMINENCE) * peak, PROMINENCE * peak / 2):
        labels = ndimage.label(values > saddle, NEIGHBOURS)[0]
        if np.unique(labels[values > saddle + PROMINENCE * peak]).size > 1:
            return None
    return inside


def _surroundings(
    lavd_map: LavdMap, index: np.ndarray, reach: float
) -> tuple[LavdMap, tuple[int, ...], np.ndarray]:
    """A map round a maximum, its index there, and the levels at which it stands alone.

    Most maxima are ripples, whose higher neighbour already shows in a small map.
    """
    peak = lavd_map.values[tuple(index)]
    levels = np.arange(1, LEVELS) / LEVELS * peak
    for share in WINDOW_SHARES:
        local = window(lavd_map, index, share * reach)
        gaps = local.y - lavd_map.y[index[0]], local.x - lavd_map.x[index[1]]
        top = tuple(int(abs(gap).argmin()) for gap in gaps)
        lowest = bisect.bisect(levels, False, key=functools.partial(_stands_alone, local, top))
        if lowest and local.values[_above(local, top, levels[lowest - 1])].max() > peak:
            break
    return local, top, levels[lowest:]


def _stands_alone(local: LavdMap, top: tuple[int, ...], level: float) -> bool:
    """Whether a maximum is the only centre within its contour at `level`."""
    return _hill(local, top, level) is not None


def _outermost(
    lavd_map: LavdMap, index: np.ndarray, deficiency: float, radii: tuple[float, float]
) -> shapely.Polygon | None:
    """The outermost closed, nearly convex contour round the maximum at `index` alone, if any."""
    local, top, levels = _surroundings(lavd_map, index, WINDOW_REACH * radii[1])
    for level in levels:
        inside = _hill(local, top, level)
        if inside is None:
            continue
        # The contour runs between the hill's points and the next ones outside it.
        rows, columns = ndimage.find_objects(inside.view("i1"))[0]
        rows = slice(rows.start - 1, rows.stop + 1)
        columns = slice(columns.start - 1, columns.stop + 1)
        x, y = local.x[columns], local.y[rows]
        values = local.values[rows, columns]
        if np.ptp(x) * np.ptp(y) < math.pi * radii[0] ** 2:
            break
        lines = contourpy.contour_generator(
            x, y, np.ma.masked_invalid(values), line_type="Separate"
        )
        for line in map(np.asarray, lines.lines(level)):
            if len(line) >= LEAST_CONTOUR_POINTS and (line[0] == line[-1]).all():
                loop = shapely.Polygon(line)
                convex = loop.convex_hull.area <= (1 + deficiency) * loop.area
                if convex and shapely.contains_xy(loop, local.x[top[1]], local.y[top[0]]):
                    return loop
    return None


def _goes_round(flow: Flow, eddy: Eddy) -> bool:
    """Whether the current's direction turns once along the boundary, as it does round a centre.

    A filament of vorticity has a LAVD maximum too, but the water flows straight through it.
    """
    u, v, _ = flow.at(*eddy.outline())
    current = u + 1j * v
    return bool(np.angle(np.roll(current, -1) * current.conj()).sum() > math.pi)


def _summit(lavd_map: LavdMap, centre: np.ndarray) -> tuple[float, float]:
    """A maximum's position between the grid points, from a parabola along each axis."""
    # A reach of just under one cell gives 3 × 3 points, whatever the rounding.
    local = window(
        lavd_map, centre, 0.999 * min(lavd_map.x[1] - lavd_map.x[0], lavd_map.y[1] - lavd_map.y[0])
    )
    x, y = float(lavd_map.x[centre[1]]), float(lavd_map.y[centre[0]])
    if local.values.shape == (3, 3):
        x += _vertex_offset(local.values[1], local.x[1] - local.x[0])
        y += _vertex_offset(local.values[:, 1], local.y[1] - local.y[0])
    return x, y


def _vertex_offset(values: np.ndarray, spacing: float) -> float:
    """How far the top of the parabola through three values lies from the middle one, or 0."""
    a, b, c = values
    if a + c < 2 * b:
        return float(spacing * (a - c) / (2 * (a - 2 * b + c)))
    return 0.0


def _distances(outline: shapely.Polygon, centre: tuple[float, float]) -> np.ndarray:
    """The distance (m) from the centre to the outline in each of `ANGLES`."""
    points = outline.exterior.segmentize(outline.length / BOUNDARY_PIECES).coords
    dx, dy = (np.array(points) - centre).T
    return np.interp(ANGLES, np.arctan2(dy, dx), np.hypot(dx, dy), period=2 * math.pi)


def find_eddies(
    flow: Flow, lavd_map: LavdMap, floor: float, deficiency: float, radii: tuple[float, float]
) -> list[Eddy]:
    """Eddies with a radius within `radii` (true m) and a peak above `floor`, largest first."""
    found = []
    claimed = np.zeros(lavd_map.values.shape, bool)
    x, y = np.meshgrid(lavd_map.x, lavd_map.y)
    for index in _maxima(lavd_map, floor):
        if claimed[tuple(index)]:
            continue
        scale = float(flow.scale(lavd_map.x[index[1:]], lavd_map.y[index[:1]])[0])
        outline = _outermost(lavd_map, index, deficiency, (radii[0] * scale, radii[1] * scale))
        if outline is None:
            continue
        radius = math.sqrt(outline.area / math.pi) / scale
        if not radii[0] <= radius <= radii[1]:
            continue
        centre = _summit(lavd_map, index)
        eddy = Eddy(
            *centre, radius, _distances(outline, centre), strength=lavd_map.values[tuple(index)]
        )
        if not _goes_round(flow, eddy):
            continue
        # Lesser maxima inside this eddy need not be tried.
        dx, dy = x - eddy.x, y - eddy.y
        if lavd_map.periodic:
            for gap, axis in ((dx, lavd_map.x), (dy, lavd_map.y)):
                period = axis.size * (axis[1] - axis[0])
                gap -= period * np.round(gap / period)
        close = np.maximum(abs(dx), abs(dy)) < eddy.boundary.max()
        claimed[close] |= eddy.contains(eddy.x + dx[close], eddy.y + dy[close])
        found.append(eddy)
    return sorted(found, key=lambda eddy: -eddy.radius)


def paper_eddies(eddies: list[Eddy]) -> np.ndarray:
    """The numbers of A to D: the strongest in each of four size classes of the larger half."""
    larger = np.arange(max(len(eddies) // 2, min(len(LETTERS), len(eddies))))
    classes = [part for part in np.array_split(larger, len(LETTERS)) if part.size]
    return np.array([max(part, key=lambda k: eddies[k].strength) for part in classes], np.int32)
