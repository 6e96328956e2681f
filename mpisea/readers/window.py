"""Chooses the rows and columns of a grid to read, and puts axes in ascending order."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers.places import Places
from mpisea.readers.projection import projector

POLE = 89.999
"""A row beyond this latitude is one point, where east has no meaning. It is not read."""
MOST_DEGREES = 360
"""On a grid that has both degrees and metres, a region with a greater number is in metres."""
ROUNDING = 1e-9
"""A longitude within so many degrees of a region's edge is inside."""
WIDEST_SEAM = 1.5
"""An axis goes round the globe if its ends are less than so many steps apart. One missing column
makes it 2."""


class Window(NamedTuple):
    """A part of a grid."""

    places: Places
    rows: np.ndarray
    columns: np.ndarray
    """The indices of its rows and columns in the whole grid."""
    closed: bool
    """Whether it has an axis of longitude that goes all the way round."""
    outside: np.ndarray
    """Whether the region leaves out each point of (row, column), or its place is unknown."""
    pole_rows: np.ndarray
    """The latitudes of the rows that the region holds, but that are left out as a pole."""


def longitude_order(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices and unbroken ascending longitudes of at most one turn, from after the widest gap."""
    unbroken = np.unwrap(degrees, period=360)
    step = np.median(abs(np.diff(unbroken)))
    first_turn = np.flatnonzero(abs(unbroken - unbroken[0]) < 360 - step / 4)
    order = first_turn[np.argsort(degrees[first_turn] % 360)]
    turned = degrees[order] % 360
    gaps = np.diff(turned, prepend=turned[-1] - 360)
    # A longitude within a hundredth of a step of the one before repeats it.
    is_new = gaps > step / 100
    order = order[is_new]
    turned = turned[is_new]
    gaps = gaps[is_new]
    # On an even axis all gaps are the widest but for rounding, and the first is taken.
    start = int(np.argmax(gaps > 0.99 * gaps.max()))
    west = turned[start]
    return np.roll(order, -start), (np.roll(turned, -start) - west) % 360 + (west + 180) % 360 - 180


def goes_round(longitudes: np.ndarray) -> bool:
    """Whether ascending longitudes go all the way round the globe."""
    steps = np.diff(longitudes)
    return bool(
        steps.size > 2 and 360 - np.ptp(longitudes) < WIDEST_SEAM * max(steps[0], steps[-1])
    )


def within(values: np.ndarray, low: float, high: float, is_longitude: bool) -> np.ndarray:
    """Which values lie from `low` to `high`. Equal longitudes are a whole turn apart."""
    if is_longitude:
        width = (high - low) % 360
        if width == 0:
            width = 360
        return (values - low + ROUNDING) % 360 <= width + 2 * ROUNDING
    return (values >= low) & (values <= high)


def _covering(wanted: np.ndarray, margin: int) -> slice:
    """The slice from the first true value to the last, with a margin."""
    found = np.flatnonzero(wanted)
    return slice(max(0, found[0] - margin), found[-1] + 1 + margin) if found.size else slice(0)


def choose_window(
    places: Places,
    usable: tuple[np.ndarray, np.ndarray],
    region: tuple[float, ...] | None,
    margin: int,
    label: str,
) -> Window:
    """The `usable` rows and columns that hold a region: west, east, south and north.

    With a `margin` of points round it, the region only spares reading, and leaves no point out.
    """
    greatest = max(map(abs, region)) if region else 0
    on_own_axes = bool(places.own_axes and greatest > MOST_DEGREES)
    if places.geographic and greatest > 2 * MOST_DEGREES and not on_own_axes:
        raise InputError(f"{label} is placed by longitude and latitude. Give --region in degrees.")
    # Put the lines in ascending order, and drop those that cannot be used.
    rows, columns = np.arange(places.shape[0]), np.arange(places.shape[1])
    x = places.x
    y = places.y
    closed = False
    pole_rows = np.zeros(0)
    if not places.curvilinear:
        rows, columns = np.argsort(y), np.argsort(x)
        y = y[rows]
        x = x[columns]
        if places.geographic:
            columns, x = longitude_order(places.x)
            pole_rows = y[abs(y) >= POLE]
            rows = rows[abs(y) < POLE]
            y = y[abs(y) < POLE]
        x, y = x[usable[1][columns]], y[usable[0][rows]]
    rows, columns = rows[usable[0][rows]], columns[usable[1][columns]]
    if places.curvilinear:
        x, y = x[np.ix_(rows, columns)], y[np.ix_(rows, columns)]
    elif places.geographic:
        closed = goes_round(x)
        if closed and region and not on_own_axes and (region[1] - region[0]) % 360:
            # Cut the circle opposite the region's middle.
            cut = region[0] + (region[1] - region[0]) % 360 / 2 - 180
            order = np.argsort((x - cut) % 360)
            columns = columns[order]
            x = (x[order] - cut) % 360 + cut
    # Find the points in the region, in the region's own unit.
    mesh_x, mesh_y = dataclasses.replace(places, x=x, y=y).mesh()
    wanted = np.isfinite(mesh_x + mesh_y)
    inside = wanted
    if region:
        in_degrees = places.geographic or bool(places.projection and greatest <= MOST_DEGREES)
        if in_degrees and not places.geographic:
            mesh_x, mesh_y = projector(places.projection)(mesh_x, mesh_y, inverse=True)
        if on_own_axes and places.own_axes:
            in_degrees = False
            mesh_x, mesh_y = np.meshgrid(places.own_axes[0][columns], places.own_axes[1][rows])
        west, east, south, north = region
        pole_rows = pole_rows[within(pole_rows, south, north, False)]
        inside = within(mesh_x, west, east, in_degrees) & within(mesh_y, south, north, False)
        inside &= wanted
    if margin and not inside.any():  # The region may lie between two points.
        inside = wanted
    # Cut the grid down to the lines that hold those points.
    down = _covering(inside.any(axis=1), margin)
    across = _covering(inside.any(axis=0), margin)
    closed &= columns[across].size == columns.size
    rows, columns = rows[down], columns[across]
    if min(rows.size, columns.size) < (2 if margin else 4):
        raise InputError(
            f"{label} has {columns.size} by {rows.size} usable points, and needs 4 each way. "
            "Choose a --region WEST EAST SOUTH NORTH that fits."
        )
    if places.curvilinear:
        x, y = x[down, across], y[down, across]
    else:
        x, y = x[across], y[down]
    if places.geographic and not places.curvilinear:
        x = x - 360 * ((x[0] + 180) // 360)
    latitude = None if places.latitude is None else places.latitude[np.ix_(rows, columns)]
    own_axes = None
    if places.own_axes:
        own_axes = places.own_axes[0][columns], places.own_axes[1][rows]
    part = dataclasses.replace(places, x=x, y=y, latitude=latitude, own_axes=own_axes)
    kept = (wanted if margin else inside)[down, across]
    if not (kept[1:, 1:] & kept[1:, :-1] & kept[:-1, 1:] & kept[:-1, :-1]).any():
        raise InputError(f"{label} has no whole cell here. Check its places, and the --region.")
    return Window(part, rows, columns, closed, ~kept, pole_rows)
