"""Spells a DataFrame, a Dataset or a dict of columns as cells, to be read like a file's."""

import math
import numbers
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.values import label

MOST_ROWS = 2_000_000


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: list[Any]
    """Each row's label in the index."""


class Exact(str):
    """The text of a number that was never text, so that its decimal point is beyond doubt."""


def as_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Integral):
        return Exact(value)
    return Exact(repr(float(value))) if isinstance(value, numbers.Real) else str(value)


def is_dataset(source: Any) -> bool:
    return "xarray" in sys.modules and isinstance(source, sys.modules["xarray"].Dataset)


def check_size(source: Any, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{label(source)} is over the limit of {MOST_ROWS:,} rows. Split it.")


def as_frame(source: Any) -> tuple[Any, dict[Any, str]]:
    """A DataFrame, and the units that its source states, by column."""
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        return source, {}
    try:
        if is_dataset(source):
            check_size(source, math.prod(source.sizes.values()))
            frame, variables = source.to_dataframe(), source.variables
            # A dimension with no coordinate only counts the rows, unless it tells floes apart.
            only_counts = set(source.dims) - set(variables)
            if len(source.dims) > 1:
                only_counts &= {"x", "y"}
            frame.index.names = [None if n in only_counts else n for n in frame.index.names]
        elif isinstance(source, Mapping):
            frame, variables = pd.DataFrame(dict(source)), source
        else:
            raise InputError(f"{label(source)} is no table. Pass a DataFrame, a Dataset or a dict.")
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        cure = "Give columns of one length."
        raise InputError(f"{label(source)} is no table: {str(error).rstrip('.')}. {cure}") from None
    return frame, {name: getattr(v, "attrs", {}).get("units", "") for name, v in variables.items()}


def cells_of(source: Any) -> Cells:
    """Numbers keep every bit. An index is a column too, where it has a name or holds dates."""
    import pandas as pd

    frame, units = as_frame(source)
    check_size(source, len(frame))
    columns = list(frame.items())
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        name = labels.name
        if name is None and labels.inferred_type in ("datetime64", "datetime", "date", "period"):
            name = "datetime"
        if name is not None and name not in frame.columns:
            columns.insert(0, (name, pd.Series(labels)))
    header, texts = [], []
    for name, column in columns:
        unit = units.get(name)
        if column.dtype.kind == "m":
            column, unit = column.dt.total_seconds(), "s"
        header.append(f"{name} ({unit})" if unit else str(name))
        pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
        texts.append(["" if missing else as_text(value) for value, missing in pairs])
    return Cells(header, [list(row) for row in zip(*texts, strict=True)], frame.index.tolist())
