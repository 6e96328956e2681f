"""Rows of results, on the screen and as CSV."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.output import check_output


def check_table(path: str | None, overwrite: bool) -> None:
    """Refuse, before any work, a table that could not be written. None asks for no table."""
    if not path:
        return
    if Path(path).suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"{path} is no table's name. End it with .csv.")
    check_output(path, overwrite)


def as_text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.7g}"


def print_rows(rows: Sequence[dict[str, Any]], names: Sequence[str]) -> None:
    """Print the columns `names` under their headings."""
    cells = [list(names)] + [[as_text(row[name]) for name in names] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line, row in zip(cells, [{}, *rows], strict=True):
        remark = "  no samples selected" if row.get("samples") == 0 else ""
        print("  ".join(map(str.rjust, line, widths)) + remark)
