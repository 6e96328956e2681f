"""What a sweep's files say of its floes, and the options that give way to them."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from mpisea.cases.mixes import with_outlines
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import flag
from mpisea.floes.polygon import Polygon

OVERRIDDEN_BY_COLUMN = {
    "x": ["realizations"],
    "radius": ["radius", "size_ratio"],
    "thickness": ["thickness"],
    "angle": ["release_angle"],
    "aspect_ratio": ["aspect_ratio"],
}
"""The options that have no say once a release table fills a column."""


class FloeFiles(NamedTuple):
    """The outlines and the release table, either of which may be empty."""

    outlines: list[Polygon]
    table: dict[str, np.ndarray]
    notes: list[str]
    digests: dict[str, str]
    """Of each as it was parsed, by its option's name."""


def read_floes(given: SweepOptions, ocean: Ocean) -> FloeFiles:
    outlines, table, notes = list[Polygon](), dict[str, np.ndarray](), list[str]()
    digests = {}
    if given.outlines:
        from mpisea.cases.outlines import read_outlines

        outlines, notes, digests["outlines"] = read_outlines(given.outlines, given.outline_units)
    if given.without_data().release not in ("uniform", "center"):
        from mpisea.cases.release_table import read_release, shape_columns

        shapes = shape_columns(len(outlines), given.mix_outlines)
        table, table_notes, digests["release"] = read_release(
            given.release, shapes, ocean.projection, ocean.own_axes
        )
        notes += table_notes
        if given.mix_outlines:
            keep_sizes = not (given.radius or given.size_ratio)
            table = with_outlines(table, outlines, keep_sizes, given.seed)
    return FloeFiles(outlines, table, notes, digests)


def give_way(options: SweepOptions, table: dict[str, np.ndarray]) -> tuple[SweepOptions, list[str]]:
    """The options that hold beside a release table, and a note on each that gave way.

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
