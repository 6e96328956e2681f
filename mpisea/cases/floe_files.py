"""What a sweep's files say of its floes, and the options that they override."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from mpisea.cases.mixes import with_outlines
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import flag
from mpisea.common.tables.table import Table
from mpisea.floes.polygon import Polygon

OVERRIDDEN_BY_COLUMN = {
    "x": ["realizations"],
    "radius": ["radius", "size_ratio"],
    "thickness": ["thickness"],
    "angle": ["release_angle"],
    "aspect_ratio": ["aspect_ratio"],
}
"""The options that have no say once a release table fills a column."""
BUOY_RADIUS = 1000.0
"""The radius (m) under a buoy whose table gives none. It is small beside any model's eddies."""


class FloeFiles(NamedTuple):
    """The outlines and the release table, either of which may be empty."""

    outlines: list[Polygon]
    table: dict[str, np.ndarray]
    notes: list[str]
    digests: dict[str, str]
    """The digest of each file as it was parsed, by its option's name."""
    has_unusual_columns: bool
    """Whether the table has any, as `ReleaseTable` defines them."""


def read_floes(given: SweepOptions, ocean: Ocean, cells: Table | None) -> FloeFiles:
    """`cells` are those of the release table, if there is one."""
    outlines = list[Polygon]()
    table = dict[str, np.ndarray]()
    notes = list[str]()
    digests = {}
    is_unusual = False
    if given.outlines:
        from mpisea.cases.outlines import read_outlines

        outlines, notes, digests["outlines"] = read_outlines(given.outlines, given.outline_units)
    if cells:
        from mpisea.cases.release_table import read_release, shape_columns

        shapes = shape_columns(len(outlines), given.mix_outlines)
        table, table_notes, digests["release"], is_unusual = read_release(
            cells, shapes, ocean.projection, ocean.own_axes
        )
        notes += table_notes
        if given.mix_outlines:
            keep_sizes = not (given.radius or given.size_ratio)
            table = with_outlines(table, outlines, keep_sizes, given.seed)
    return FloeFiles(outlines, table, notes, digests, is_unusual)


def with_one_size(
    options: SweepOptions, table: dict[str, np.ndarray]
) -> tuple[SweepOptions, list[str]]:
    """One radius for the observed floes that have none, in place of the usual sweep of sizes."""
    radii = table.get("radius", np.full(1, np.nan))
    if options.radius or options.size_ratio or options.outlines or np.isfinite(radii).all():
        return options, []
    radius = float(np.nanmedian(radii)) if np.isfinite(radii).any() else BUOY_RADIUS
    note = f"Floes with no observed size get a radius of {radius:.0f} m. --radius sets another."
    return dataclasses.replace(options, radius=(radius,)), [note]


def override_options(
    options: SweepOptions, table: dict[str, np.ndarray]
) -> tuple[SweepOptions, list[str]]:
    """The options that hold beside a release table, and a note on each that it overrides.

    A full column leaves one case in place of a swept axis, labelled with the column's median.
    """
    if options.size_spread > 1:
        raise InputError("Give --size-spread or a release table, not both.")
    full = [name for name, column in table.items() if np.isfinite(column).all()]
    notes = [
        f"{flag(name)} gives way to the table's {'rows' if column == 'x' else column}."
        for column in full
        for name in OVERRIDDEN_BY_COLUMN.get(column, [])
        if options.changed(name)
    ]
    if "x" in full:
        options = dataclasses.replace(options, realizations=table["x"].size)
    if "radius" in full:
        radius = float(np.median(table["radius"]))
        options = dataclasses.replace(options, radius=(radius,), size_ratio=None)
    for name in {"thickness", "aspect_ratio"}.intersection(full):
        median: Any = (float(np.median(table[name])),)
        options = dataclasses.replace(options, **{name: median})
    return options, notes
