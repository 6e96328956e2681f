"""Finds land that a file marks by a mask or by zeros, and not by missing values."""

import dataclasses
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, models
from mpisea.readers.files import Files, Variable
from mpisea.readers.notes import NO_NOTES, Notes, assumed
from mpisea.readers.places import plane_in
from mpisea.readers.snapshots import FILL, Snapshots

MISSING = "missing"
ZEROS = "zeros"
WATER_MASKS = r"(sea|ocean|water)_?mask"
OTHER_MASKS = r"mask(_t)?|lsm|land|(land|ls|land_?sea|sea_?land)_?mask"
STANDARD_MASKS = r"(sea|land)_(binary_mask|area_fraction)"
LEAST_SET = 0.01
"""A mask counts as 0 below this, since packing may move its zeros."""
STILL = 0.05
"""Values below this share of the usual size are next to nothing."""
LEAST_CIRCLING = 0.9
"""A vortex has at least this share of its current going one way round its middle."""
CURE = "Give --land missing to ignore it, or --land NAME for a mask that is 0 on land."


class Land(NamedTuple):
    """The land of a window, and how it was found."""

    points: np.ndarray
    """Whether each point of the window's (row, column) is land, though it may have values."""
    words: str = "missing values"
    notes: Notes = NO_NOTES


def _is_water_mask(name: str) -> bool:
    """Whether a mask of this name is positive in water."""
    patterns = WATER_MASKS, *models.facts("water_masks")
    return any(re.fullmatch(pattern, name, re.IGNORECASE) for pattern in patterns)


def _masks_for(files: Files, like: Variable, name: str | None) -> Iterator[Variable]:
    """The masks on the grid of a two-dimensional variable, or the one of this name."""
    rows, columns = like.sizes
    for item in files.variables(like.file):
        by_name = _is_water_mask(item.name) or re.fullmatch(OTHER_MASKS, item.name.lower())
        by_standard = re.fullmatch(STANDARD_MASKS, item.standard_name)
        is_mask = by_name or (by_standard and not re.search(r"[uvf]mask|_([uv]|psi)$", item.name))
        is_wanted = item.name == name if name else is_mask
        if is_wanted and plane_in(item, like, (rows, columns)):
            yield item


def _read_mask(mask: Variable, like: Variable, level: int | None) -> np.ndarray:
    """A mask on the grid of `like`, at a level. If it lacks that level, the wetter of its two
    ends."""
    rows, columns = like.sizes
    plane = plane_in(mask, like, (rows, columns)) or ()
    levels = [
        name for name in mask.long_dimensions if cf.dimension_role(mask.file, name) == "level"
    ]
    if levels and (level is None or level >= mask.sizes[levels[0]]):
        ends = [mask.read(plane, {levels[0]: k}) for k in (0, -1)]
        return np.fmin(*ends) if mask.standard_name.startswith("land") else np.fmax(*ends)
    return mask.read(plane, dict.fromkeys(levels, level))


def _land_by_flags(mask: Variable, values: np.ndarray) -> np.ndarray | None:
    """Land by what a mask says of its own values, if it does."""
    meanings = mask.text("flag_meanings").lower().split()
    is_land = ["land" in re.split(r"[_\W]", meaning) for meaning in meanings]
    whole = np.rint(np.nan_to_num(values)).astype(int)
    for name in ("flag_values", "flag_masks"):
        flags = np.array(re.findall(r"-?\d+\.?\d*", mask.text(name)), float).astype(int)
        if any(is_land) and flags.size == len(meanings):
            if name == "flag_values":
                return np.isin(whole, flags[is_land])
            return whole & int(flags[is_land].sum()) != 0
    for value in (0, 1):
        if mask.text(f"option_{value}").lower() == "land":
            return whole == value
    return None


def _land_as_declared(mask: Variable, values: np.ndarray, is_set: np.ndarray) -> np.ndarray | None:
    """Land by a mask's flags or names, if these tell which value it has."""
    land = _land_by_flags(mask, values)
    if land is not None:
        return land
    if _is_water_mask(mask.name) or mask.standard_name.startswith("sea_"):
        return ~is_set
    return np.nan_to_num(values) > 0.5 if mask.standard_name.startswith("land_") else None


def _land_by_mask(mask: Variable, values: np.ndarray, size: np.ndarray) -> Land:
    """Where a mask has land. `size` is that of the field at each point, and 0 if it is missing."""
    words = f"missing values and the mask '{mask.name}'"
    if mask.unit in ("%", "percent"):
        values = values / 100
    is_set = np.nan_to_num(values) > LEAST_SET
    land = _land_as_declared(mask, values, is_set)
    if land is not None:
        if size[land].any() and (~land).any() and not size[~land].any():
            raise InputError(
                f"{mask.file.label}: '{mask.name}' has land wherever there is a current, so it "
                "may be the wrong way round. Give --land zeros or --land missing to ignore it."
            )
        return Land(land, words)
    if is_set.all() or not is_set.any():
        return Land(np.zeros_like(is_set), words)
    on_ones = size[is_set].mean()
    on_zeros = size[~is_set].mean()
    if min(on_ones, on_zeros) < STILL * max(on_ones, on_zeros):
        what = f"land has that value of '{mask.name}' on which the current is next to nothing"
        notes = assumed(what, "Else give --land missing, or the name of a mask that is 0 on land")
        return Land(is_set if on_ones < on_zeros else ~is_set, words, notes)
    raise InputError(
        f"{mask.file.label}: cannot tell which value of '{mask.name}' is land, since there are "
        f"currents on both. {CURE}"
    )


def land_by_zeros(size: np.ndarray) -> np.ndarray:
    """Patches in which a field's `size` is exactly 0, and from which it jumps as at a coast.

    A vortex that fades to nothing, or an ocean all at rest, has none.
    """
    from scipy import ndimage

    zero = size == 0
    known = np.nan_to_num(size)
    # A line of zeros may be where a current changes sign. Land fills a block of 2 by 2.
    blocks = zero[1:, 1:] & zero[1:, :-1] & zero[:-1, 1:] & zero[:-1, :-1]
    if not blocks.any() or not known.any():
        return np.zeros_like(zero)
    patches, count = ndimage.label(zero)
    beside = np.zeros(count + 1)
    np.maximum.at(beside, patches[zero], ndimage.maximum_filter(known, 3)[zero])
    coasts = np.flatnonzero(beside > STILL * np.sqrt(np.mean(known[known > 0] ** 2)))
    # One true coast shows that this file has zeros for land.
    return zero if np.isin(patches[1:, 1:][blocks], coasts).any() else np.zeros_like(zero)


def _size_of_field(snapshots: Snapshots, start: int) -> np.ndarray:
    """The most that the fields reach at each point, in the snapshot `start` and two others."""
    count = len(snapshots.records)
    first = next(iter(snapshots.variables.values()))
    size = np.full(snapshots.window.places.shape, np.nan)
    for index in {start, count // 2, count - 1}:
        probed = next(iter(snapshots.records[index].values()))[0].variable
        if probed.sizes.keys() == first.sizes.keys():
            size = np.fmax(size, sum(abs(part) for part in snapshots.fields_at(index).values()))
    return size


def _is_lone_vortex(snapshots: Snapshots, start: int) -> bool:
    """Whether all that moves is one vortex, at most half as wide as the grid each way.

    Its edge may be as sharp as a coast, but a basin or a channel is drawn to fill its grid.
    """
    fields = snapshots.fields_at(start)
    if "u" not in fields:
        return False
    velocity = np.nan_to_num(fields["u"] + 1j * fields["v"])
    moves = velocity != 0
    x, y = snapshots.window.places.mesh()
    if not moves.any() or any(2 * np.ptp(axis[moves]) > np.ptp(axis) for axis in (x, y)):
        return False
    place = (x + 1j * y)[moves]
    moments = velocity[moves] * (place - place.mean()).conj()
    return bool(abs(moments.imag.sum()) > LEAST_CIRCLING * abs(moments).sum())


def _with_zeros(land: Land, size: np.ndarray, is_vortex: bool) -> Land:
    """Add the patches of zeros that look like land, unless they lie round a lone vortex."""
    zeros = land_by_zeros(size)
    if not zeros.any():
        return land
    if is_vortex:
        what = "the zeros round the one vortex on this plane are water at rest"
        return land._replace(notes=land.notes + assumed(what, "Give --land zeros if they are land"))
    what = "zeros are land, as the current jumps from them as at a coast"
    notes = land.notes + assumed(what, "Give --land missing if they are water at rest")
    return Land(land.points | zeros, f"{land.words} and zeros", notes)


def find_land(files: Files, snapshots: Snapshots, start: int) -> Land:
    """The land that a mask or zeros mark, and all that is outside the region."""
    request = snapshots.request
    window = snapshots.window
    land = Land(window.outside)
    if snapshots.periodic or request.land == MISSING:
        return land
    size = _size_of_field(snapshots, start)
    if request.land == ZEROS:
        return Land(land.points | (size == 0), "missing values and zeros")
    first = next(iter(snapshots.variables.values()))
    whole = snapshots.centres.places
    like = dataclasses.replace(first, sizes=dict(zip(whole.dimensions, whole.shape, strict=True)))
    name = None if request.land == FILL else request.land
    mask = next(_masks_for(files, like, name), None)
    if name and not mask:
        raise InputError(
            f"{files.label} has no mask '{name}' at the centres of its cells. "
            "--land takes missing, fill, zeros, or the name of a mask that is 0 on land."
        )
    if mask:
        values = _read_mask(mask, like, snapshots.layer.level)[np.ix_(window.rows, window.columns)]
        if name:
            words = f"missing values and the mask '{mask.name}'"
            return Land(land.points | ~(values > LEAST_SET), words)
        masked = _land_by_mask(mask, values, np.nan_to_num(size))
        land = masked._replace(points=land.points | masked.points)
        # A mask with several values and no land is one whose meaning was missed.
        is_understood = masked.points.any() or np.ptp(np.nan_to_num(values)) == 0
        if is_understood and not request.depth and request.level is None:
            return land
    size[land.points] = np.nan
    may_be_idealised = not whole.is_on_earth and not first.models
    return _with_zeros(land, size, may_be_idealised and _is_lone_vortex(snapshots, start))
