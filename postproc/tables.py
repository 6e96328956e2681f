"""Rows of results, on the screen and as CSV."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.output import check_output
from mpisea.common.text import as_ranges

FIRST_COLUMNS = """case size_ratio radius thickness wind_stress_ratio wind_speed concentration
    aspect_ratio outline eddy trajectory_ratio quantity against selection floes kept samples
    peak peak_low peak_high height height_low height_high median median_low median_high
    width width_low width_high q05 q25 q75 q95 trajectory_scale loop trapped confined all ended
    value density""".split()
"""Users' scripts may find these columns by their places, so any new column comes after them."""


def in_order(row: dict[str, Any]) -> dict[str, Any]:
    """A row of a distribution's statistics, with its columns in their fixed order."""
    return {name: row[name] for name in FIRST_COLUMNS if name in row} | row


def check_table(path: str | None, overwrite: bool) -> None:
    """Refuse, before any work, a table that could not be written. None asks for no table."""
    if not path:
        return
    if Path(path).suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"{path} is no table's name. End it with .csv.")
    check_output(path, overwrite)


def _as_text(value: Any) -> str:
    """A cell of a printed table."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.7g}"


def print_rows(rows: Sequence[dict[str, Any]], names: Sequence[str]) -> None:
    """Print the columns `names` under their headings."""
    cells = [list(names)] + [[_as_text(row[name]) for name in names] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(map(str.rjust, line, widths)))


def print_remarks(rows: Sequence[dict[str, Any]]) -> None:
    """Print each remark on the rows of distributions once, after the cases that it concerns."""
    concerned: dict[str, dict[int, list[str]]] = {}
    for row in rows:
        for remark in filter(None, row["remark"].split("; ")):
            concerned.setdefault(remark, {}).setdefault(row["case"], []).append(row["against"])
    for remark, cases in concerned.items():
        references = dict.fromkeys(against for some in cases.values() for against in some)
        which = f" ({', '.join(references)})" if any(references) else ""
        print(f"Case {as_ranges(cases)}{which}: {remark}.")
