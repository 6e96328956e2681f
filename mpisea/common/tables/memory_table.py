"""Spells a DataFrame, a Dataset or a dict of columns as cells, to be read like a file's."""

import math
import numbers
import sys
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.tables.table_text import check_size, count_known, letters_of


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: list[Any]
    """Each row's label in the index."""
    described: dict[int, str]
    """By column, its `cf_role` or `standard_name`."""


class Exact(str):
    """The text of a number that was never text, so that its decimal point is beyond doubt."""


def as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Integral):
        return Exact(value)
    return Exact(repr(float(value))) if isinstance(value, numbers.Real) else str(value)


def _is_dataset(source: Any) -> bool:
    """Whether `source` is an xarray Dataset. This does not import xarray, which is slow to load."""
    return "xarray" in sys.modules and isinstance(source, sys.modules["xarray"].Dataset)


def _counted_dimension(dataset: Any, name: Any) -> Any:
    """The one dimension that a variable `rowsize` adds up to.

    Files may lack its attribute `sample_dimension`, or name the floes' dimension there.
    """
    counts = dataset.variables[name]
    if letters_of(str(name)) != "rowsize" or counts.ndim != 1 or counts.dtype.kind not in "iu":
        return None
    total = counts.values.sum()
    found = [key for key, size in dataset.sizes.items() if size == total and key not in counts.dims]
    return found[0] if len(found) == 1 else None


def _without_ragged(dataset: Any) -> Any:
    """Repeat each floe's own values for its samples, where CF's ragged arrays store them once."""
    for name, variable in dataset.variables.items():
        about = variable.attrs
        samples = _counted_dimension(dataset, name) or about.get("sample_dimension")
        if samples:
            floes = variable.dims[0]
            owner = np.repeat(np.arange(variable.size), variable.values)
        elif floes := about.get("instance_dimension"):
            samples = variable.dims[0]
            owner = variable.values
        else:
            continue
        dataset = dataset.drop_vars(name).assign_coords({floes: dataset[floes]})
        return dataset.isel({floes: sys.modules["xarray"].Variable(samples, owner)})
    return dataset


def _meaning_of(about: Mapping[str, Any]) -> str:
    """What a variable's attributes say that it holds."""
    if about.get("cf_role") in ("trajectory_id", "timeseries_id"):
        return "trajectory_id"
    return str(about.get("standard_name", ""))


def _dimensions_of_rows(dataset: Any, names: Collection[str]) -> set[Any]:
    """Find the dimensions that span the table's rows: those of the variables among `names`.

    A wave buoy has further times, such as `time_waves`, on a dimension of their own. They count
    only if a variable joins them to the rest.
    """
    wanted = set()
    other_times = set()
    for key, variable in dataset.variables.items():
        if str(key).lower().startswith("time_") and "time" in dataset.variables:
            other_times |= set(variable.dims)
        elif count_known([str(key)], names) or _meaning_of(variable.attrs) == "trajectory_id":
            wanted |= set(variable.dims)
    both = wanted | other_times
    is_joined = any(both <= set(variable.dims) for variable in dataset.variables.values())
    return both if is_joined else wanted


def _dataset_as_frame(dataset: Any, name: str, names: Collection[str]) -> Any:
    """One row for each point of the dimensions on which the variables among `names` lie."""
    dataset = _without_ragged(dataset)
    if dimensions := _dimensions_of_rows(dataset, names):
        dataset = dataset.drop_dims(set(dataset.dims) - dimensions)
    check_size(name, math.prod(dataset.sizes.values()), len(dataset.variables))
    widest = max((variable.ndim for variable in dataset.variables.values()), default=0)
    if widest < len(dataset.dims):
        raise InputError(
            f"{name} is no table: no variable joins its dimensions "
            f"{', '.join(map(str, dataset.dims))}. Put the columns on one dimension, or give the "
            "counts of a ragged array the attribute sample_dimension."
        )
    frame = dataset.to_dataframe()
    # A dimension with no coordinate only counts the rows, unless it tells floes apart.
    only_counts = set(dataset.dims) - set(dataset.variables)
    if len(dataset.dims) > 1:
        only_counts &= {"x", "y"}
    frame.index.names = [None if level in only_counts else level for level in frame.index.names]
    return frame


def _as_frame(source: Any, name: str, names: Collection[str]) -> tuple[Any, dict[Any, Any]]:
    """A DataFrame, and the attributes that its source has, by column."""
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        return source, {}
    try:
        if _is_dataset(source):
            frame = _dataset_as_frame(source, name, names)
            variables = source.variables
        elif isinstance(source, Mapping):
            frame = pd.DataFrame(dict(source))
            variables = source
        else:
            raise InputError(f"{name} is no table. Pass a DataFrame, a Dataset or a dict.")
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        cure = "Give columns of one length."
        raise InputError(f"{name} is no table: {str(error).rstrip('.')}. {cure}") from None
    return frame, {key: getattr(v, "attrs", {}) for key, v in variables.items()}


def cells_of(source: Any, source_name: str, names: Collection[str]) -> Cells:
    """Spell a table in memory as cells, in which numbers keep every bit.

    An index is a column too, where it has a name or holds dates. `names` are the headings that the
    reader looks for.
    """
    import pandas as pd

    frame, attributes = _as_frame(source, source_name, names)
    check_size(source_name, *frame.shape)
    columns = list(frame.items())
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        name = labels.name
        if name is None and labels.inferred_type in ("datetime64", "datetime", "date", "period"):
            name = "datetime"
        if name is not None and name not in frame.columns:
            columns.insert(0, (name, pd.Series(labels)))
    header = []
    texts = []
    described = {}
    for index, (name, column) in enumerate(columns):
        about = attributes.get(name, {})
        unit = about.get("units")
        described[index] = _meaning_of(about)
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
            unit = "s"
        header.append(f"{name} ({unit})" if unit else str(name))
        pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
        texts.append(["" if missing else as_text(value) for value, missing in pairs])
    rows = [list(row) for row in zip(*texts, strict=True)]
    return Cells(header, rows, frame.index.tolist(), described)
