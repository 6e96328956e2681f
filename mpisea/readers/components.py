"""Settles whether a pair of velocities points east and north, or along the grid."""

import re
from typing import NamedTuple

from mpisea.readers import models
from mpisea.readers.files import Variable
from mpisea.readers.variables import description

EAST_NORTH = "east-north"
ALONG_GRID = "grid"
SAYS_EAST = re.compile(r"(?<!grid )\b(eastward|northward|(true|geographic\w*) (east|north))\b")
SAYS_GRID = re.compile(
    r"\b[xyij] (sea water|velocity|wind|current|axis|direction|dir|comp\w*)\b"
    r"|\b(current|velocity|along|grid) [xyij]\b|\bgrid (eastward|northward|relative)"
    r"|\balong (the )?(model )?grid|\b(xi|eta) (direction|component)"
)
POLAR_GRID = "polar_stereographic"
"""GRIB's name for the map on which a mistaken direction may be off by any angle."""


class Pointing(NamedTuple):
    """Which way a file's u and v point."""

    kind: str | None
    """`EAST_NORTH` or `ALONG_GRID`; None where the evidence is lacking or at odds."""
    assumed_from: str = ""
    """The clue, if it is no more than that."""
    is_doubtful: bool = False
    """Whether that clue is often wrong, and so calls for a warning."""


def _grid_flag(variable: Variable) -> str | None:
    """The flag that outranks its names: empty if that was left out, None if its format has none."""
    flags = variable.facts("grid_flag")
    return variable.text(*flags) if flags else None


def _evidence(variable: Variable) -> set[str]:
    """The ways in which a velocity's attributes say that it points.

    'Zonal' says nothing, as models use it for both.
    """
    flag = _grid_flag(variable)
    if flag in ("0", "1"):
        return {ALONG_GRID if flag == "1" else EAST_NORTH}
    words = description(variable)
    found = set()
    if SAYS_EAST.search(words) and variable.text("grib_gridtype") != POLAR_GRID:
        found.add(EAST_NORTH)
    if SAYS_GRID.search(words):
        found.add(ALONG_GRID)
    return found


def settle(u: Variable, v: Variable, staggered: bool, on_map_axes: bool) -> Pointing:
    """Which way u and v point, by their attributes, their model and their grid.

    `on_map_axes` says whether the grid has x and y in metres, along which plain u and v point.
    """
    found = _evidence(u) | _evidence(v)
    is_listed = u.is_listed("along_grid") or v.is_listed("along_grid")
    is_at_odds = any(models.lists("own_names", w.name) and not _evidence(w) for w in (u, v))
    if found == {EAST_NORTH} and not staggered and not is_at_odds:
        if _grid_flag(u) == "":
            return Pointing(EAST_NORTH, "as they are called, but GRIB's flag is absent", True)
        # Files that were turned to east and north often keep their model's marks.
        if is_listed:
            return Pointing(EAST_NORTH, "as they are called, though their model's own do not")
    if staggered or is_listed or (found and is_at_odds):
        found.add(ALONG_GRID)
    if found:
        return Pointing(found.pop() if len(found) == 1 else None)
    if models.lists("own_names", u.name):
        return Pointing(ALONG_GRID, "as in the models that use these names")
    is_plain = re.fullmatch(r"u (u )?((component|velocity|current) )*", description(u))
    if on_map_axes and is_plain:
        return Pointing(ALONG_GRID, "as plain u and v do on a map's x and y")
    return Pointing(None)
