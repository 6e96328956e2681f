"""Asks the water itself whether it was read rightly, since labels can lie.

Two more checks need more than a reader has: `oceans/turning.py` a map, and `oceans/series.py`
every snapshot.
"""

import dataclasses

import numpy as np

from mpisea.readers.notes import NO_NOTES, Notes, failed_check
from mpisea.readers.places import Places
from mpisea.readers.snapshots import FILL, Snapshots

MOST_SLOWNESS = 2.0
"""A surface may be slower than the deepest level, as under ice, but not by this factor. In five
real files it was 1.2 to 3.3 times as fast."""
FEWEST_POINTS = 16
"""A few cells of the deepest level may well lie in one fast overflow."""
MOST_MARKS = 4
"""Land has one value, or a few. More than this many, outside a valid range, are a current."""
DEGREES_OF_THE_GLOBE = 360.0


def check_level(snapshots: Snapshots, index: int, label: str) -> Notes:
    """Warn if the level that was taken for the surface is far slower than the other end."""
    request = snapshots.request
    layer = snapshots.layer
    was_chosen = request.depth is not None or request.level is not None
    if was_chosen or layer.level is None or "u" not in snapshots.variables:
        return NO_NOTES
    last = snapshots.variables["u"].sizes[layer.dimension] - 1
    other = 0 if 2 * layer.level > last else last
    if other == layer.level:
        return NO_NOTES
    parts = []
    for kind, (record, *_) in snapshots.records[index].items():
        dimension = snapshots.layers[kind].dimension
        if record.variable.sizes.get(dimension) != last + 1:
            return NO_NOTES
        at_other = record._replace(where=record.where | {dimension: other})
        parts.append([snapshots.read(kind, at) for at in (record, at_other)])
    here, there = np.hypot(*np.nan_to_num(parts))
    # Only places with water at both ends compare: not those under an ice shelf, nor the shallows.
    compared = there > 0
    if here.any():
        compared &= here > 0
    if np.count_nonzero(compared) < FEWEST_POINTS:
        return NO_NOTES
    speed = here[compared].mean()
    other_speed = there[compared].mean()
    if other_speed < MOST_SLOWNESS * speed:
        return NO_NOTES
    finding = (
        f"level {layer.level} of '{layer.dimension}' was taken for the surface, but has "
        f"{speed:.2g} m/s where the other end has {other_speed:.2g}"
    )
    cure = f"Give --level {other} if that is the surface, or --level {layer.level} if this is"
    return failed_check(label, finding, cure)


def check_range(snapshots: Snapshots, index: int, label: str) -> Notes:
    """Warn if a valid range hides a current, and not only the marks of land."""
    if snapshots.request.land == FILL:
        return NO_NOTES
    unranged = dataclasses.replace(
        snapshots, request=dataclasses.replace(snapshots.request, land=FILL)
    )
    for kind, (record, *_) in snapshots.records[index].items():
        if record.variable.has_valid_range:
            values = unranged.read(kind, record)
            hidden = values[np.isnan(snapshots.read(kind, record)) & np.isfinite(values)]
            if np.unique(hidden).size > MOST_MARKS:
                finding = (
                    f"the valid range of '{record.variable.name}' makes land of {hidden.size:,} "
                    "points whose values vary as the water's do"
                )
                return failed_check(label, finding, "Give --land fill to ignore the range")
    return NO_NOTES


def check_size(places: Places, label: str) -> Notes:
    """Warn if a grid in metres is so small that its numbers may be degrees."""
    if places.geographic:
        return NO_NOTES
    width, height = (np.nanmax(axis) - np.nanmin(axis) for axis in (places.x, places.y))
    if max(width, height) > DEGREES_OF_THE_GLOBE:
        return NO_NOTES
    finding = f"the grid is only {width:.3g} by {height:.3g} m"
    cure = "If its axes are in degrees or in km, set their 'units', or an ocean's --axis-unit"
    return failed_check(label, finding, cure)
