"""Settles whether a pair of velocities points east and north, or along the grid."""

import re

from mpisea.readers.files import Variable
from mpisea.readers.variables import description

EAST_NORTH, ALONG_GRID = "east-north", "grid"
SAYS_EAST = re.compile(r"(?<!grid )\b(eastward|northward|(true|geographic\w*) (east|north))\b")
SAYS_GRID = re.compile(
    r"\b[xyij] (sea water|velocity|wind|current|axis|direction|dir|comp\w*)\b"
    r"|\b(current|velocity|along|grid) [xyij]\b|\bgrid (eastward|northward|relative)"
    r"|\balong (the )?(model )?grid|\b(xi|eta) (direction|component)"
)
MODEL_NAMES = re.compile(r"[UV]VEL|[uv]ocn(_[1dhm])?|[vs]o(zocrtx|mecrty)|v[xy]o")
"""POP, MITgcm, CICE, NEMO and TOPAZ give these names to velocities along their grids."""


def evidence(variable: Variable) -> set[str]:
    """What a variable's attributes say. 'Zonal' says nothing, since models use it for both."""
    words, found = description(variable), set()
    relative = variable.text("grib_uvrelativetogrid")
    if relative in ("0", "1"):
        # Converters from GRIB call every wind eastward, whatever this flag says.
        return {ALONG_GRID if relative == "1" else EAST_NORTH}
    if SAYS_EAST.search(words):
        found.add(EAST_NORTH)
    if SAYS_GRID.search(words):
        found.add(ALONG_GRID)
    if not found and (MODEL_NAMES.fullmatch(variable.name) or "momentum component" in words):
        found.add(ALONG_GRID)
    return found


def settle(u: Variable, v: Variable, staggered: bool, on_map_axes: bool) -> str | None:
    """`EAST_NORTH` or `ALONG_GRID`; None where the evidence is lacking or at odds."""
    found = evidence(u) | evidence(v)
    if staggered:
        found.add(ALONG_GRID)
    # Plain u and v on the axes x and y of a map are the velocities along those axes.
    is_plain = re.fullmatch(r"u (u )?((component|velocity|current) )*", description(u))
    if not found and on_map_axes and is_plain:
        found.add(ALONG_GRID)
    return found.pop() if len(found) == 1 else None
