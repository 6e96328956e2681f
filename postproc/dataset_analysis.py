"""Analyses a Dataset from `open_sweep`, which a user may have narrowed, masked or changed.

The values are the Dataset's. Which floes a selection keeps, and which share a box, is read from its
files, since a loop's test needs whole tracks.
"""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.statistics.quantities import Quantity, evaluate
from mpisea.common.statistics.selections import SELECTIONS
from postproc.analysis import Analysis
from postproc.counters import Picked, Series
from postproc.pool import Pool
from postproc.selection_options import SelectionOptions
from postproc.sweep_dataset import DIGEST, FILES, SELECT, digest_of, open_sweep
from postproc.sweep_file import Chunk, SweepFile, reading_sweeps

OwnQuantity = Callable[[xarray.Dataset], Any]
OWN = "own quantity"
"""The variable that holds a user's quantity. No name in a sweep has a space."""
LEAST_SCALE = 1e-4
"""The least scale of the bins of a user's quantity, as a share of its range. The bins reach 200,000
scales, and so 20 times that range."""


def _check_dataset(dataset: xarray.Dataset) -> None:
    """Refuse a Dataset whose floes can no longer be traced to the rows of its files."""
    lacking = [name for name in ("case", "floe", "seconds") if name not in dataset.coords]
    if FILES not in dataset.attrs or lacking:
        what = f"coordinate '{lacking[0]}'" if lacking else "attributes"
        raise InputError(
            f"The Dataset lacks the {what} that open_sweep gives it. Pass one from open_sweep, "
            "narrowed only by sel, isel or where."
        )
    if dataset["floe"].ndim > 1 or dataset["floe"].dims not in ((), ("floe",)):
        raise InputError("The Dataset's floes were stacked or picked pointwise. Use sel or where.")
    for name in ("case", "floe", "seconds"):
        if np.unique(dataset[name]).size < dataset[name].size:
            raise InputError(
                f"The Dataset repeats values of '{name}'. To pool or compare sweeps, give "
                "open_sweep a list of their files."
            )


def _with_dimensions(dataset: xarray.Dataset) -> xarray.Dataset:
    """Restore `floe` and `time` as dimensions, where one value of them was chosen."""
    for name in ("floe", "time"):
        if name not in dataset.dims:
            dataset = dataset.expand_dims(name)
    return dataset


def _own_values(dataset: xarray.Dataset, function: OwnQuantity) -> xarray.DataArray:
    """A user's quantity, on the Dataset's own coordinates."""
    # Arithmetic would pass the units and names of its inputs on to its result.
    bare = dataset.copy()
    for variable in bare.variables.values():
        variable.attrs = {}
    found = function(bare)
    if not isinstance(found, xarray.DataArray) or "floe" not in found.coords:
        raise InputError(
            "quantity must give a DataArray with a value for each floe, or for each floe and time, "
            "as lambda tracks: tracks.u - tracks.ocean_u_mean does."
        )
    if found.dtype.kind not in "fiub":
        raise InputError(f"quantity must give real numbers, not {found.dtype}.")
    cases = dataset["case"].dims
    if extra := set(found.dims) - {*cases, "floe", "time"}:
        raise InputError(f"quantity must not have the dimension {extra.pop()}. Reduce it first.")
    if lost := set(cases) - set(found.dims):
        raise InputError(
            f"quantity must keep the dimension {lost.pop()}, for a value in each case."
        )
    shared = {name: dataset[name] for name in found.dims if name in dataset.indexes}
    return found.astype(float).reindex(shared)


def _describe_own(name: str, found: xarray.DataArray) -> Quantity:
    """Make a `Quantity` of a user's values and their attributes."""
    about = found.attrs
    finite = found.values[np.isfinite(found.values)]
    low, high = np.percentile(finite, (0.1, 99.9)) if finite.size else (0.0, 0.0)
    spread = high - low
    if not spread:
        spread = abs(finite).max(initial=0)
    if not spread:
        spread = 1
    units = str(about.get("units", "1"))
    return Quantity(
        formula=lambda rows, against: rows[OWN],
        name=str(about.get("long_name", name.replace("_", " "))),
        units=units,
        bandwidth=None,
        references=("",),
        period=float(about["period"]) if "period" in about else None,
        least_scale=LEAST_SCALE * float(spread),
    )


class DatasetRows:
    """Some floes of one case of a Dataset, as the formulas of quantities take them."""

    def __init__(self, part: xarray.Dataset, chunk: Chunk) -> None:
        self.part = part
        self.scale = chunk.file.scale
        self.times = np.atleast_1d(part["seconds"].values)
        self.loaded: dict[str, np.ndarray] = {}
        self.derived: dict[Any, Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name == "scale":
            return self.scale.at(self["x"], self["y"])
        if name not in self.part:
            raise InputError(f"The Dataset lacks '{name}', which this quantity needs. Keep it.")
        if name not in self.loaded:
            found = self.part[name].transpose("floe", ...).values
            self.loaded[name] = found.reshape(len(found), -1)
        return self.loaded[name]


def _circulation_of(part: xarray.Dataset, chunk: Chunk, shown: np.ndarray) -> np.ndarray:
    """The circulation ratio of each track, from the first time at which any is `shown`. A track
    with a gap gets NaN."""
    first = int(shown.any(axis=0).argmax())
    rows = DatasetRows(part.isel(time=slice(first, None)), chunk)
    if np.unique(np.diff(rows.times).round(3)).size > 1:
        raise InputError("A circulation needs tracks with no gap. Select one stretch of times.")
    # A track that only ends early is still one piece.
    is_unbroken = (shown[:, first + 1 :] <= shown[:, first:-1]).all(axis=1, keepdims=True)
    return np.where(is_unbroken, evaluate(rows, "circulation", "center"), np.nan)


class DatasetView:
    """Takes, of a file's floes and samples, those that a Dataset has."""

    def __init__(self, dataset: xarray.Dataset, pool: Pool) -> None:
        self.dataset = dataset
        self.seconds = np.atleast_1d(dataset["seconds"].values)
        numbers = dataset["case"]
        self.indices = {
            int(numbers.values[index]): dict(zip(numbers.dims, index, strict=True))
            for index in np.ndindex(numbers.shape)
        }
        """Where each case is, on the Dataset's dimensions."""
        self.starts: dict[tuple[SweepFile, int], tuple[int, int]] = {}
        """For each run, its case, and the number of its first floe in that case."""
        for case, runs in enumerate(pool.runs):
            sizes = np.cumsum([0, *(run.file.realizations for run in runs)]).tolist()
            self.starts |= {run: (case, first) for run, first in zip(runs, sizes, strict=False)}

    def pick(self, chunk: Chunk, samples: np.ndarray) -> Picked:
        """Narrow a chunk to the Dataset's floes and times. This is a `counters.Pick`."""
        case, first = self.starts[chunk.file, int(chunk["case"][0])]
        places = self.dataset.indexes["floe"].get_indexer(first + chunk["realization"])
        floes = np.flatnonzero(places >= 0)
        _, columns, times = np.intersect1d(chunk.times, self.seconds, return_indices=True)
        part = self.dataset.isel(self.indices[case]).isel(floe=places[floes], time=times)
        samples = samples[floes]
        if samples.shape[1] > 1:
            samples = samples[:, columns]
        if not floes.size or not times.size:
            return Picked(floes, np.zeros((floes.size, 1), bool), lambda _: np.full((1, 1), np.nan))
        rows = DatasetRows(part, chunk)
        if OWN in part:
            values = rows[OWN]
            return Picked(floes, samples & np.isfinite(values), lambda _: values)
        # `where` masks all the variables alike, so any of them shows the mask.
        name = "x" if "x" in part else str(next(iter(part.data_vars)))
        shown = np.isfinite(rows[name])

        def values_of(series: Series) -> np.ndarray:
            if series[0] == "circulation":
                return _circulation_of(part, chunk, shown)
            return evaluate(rows, *series)

        has_any = (samples & shown).any(axis=1, keepdims=True)
        return Picked(floes, samples & has_any, values_of)


@contextlib.contextmanager
def analysing_dataset(
    source: Any, options: SelectionOptions, name: str, function: OwnQuantity | None
) -> Iterator[Analysis]:
    """The analysis of a Dataset or of sweep files, with any quantity of the user's as `name`."""
    if isinstance(source, xarray.Dataset):
        dataset = source
    else:
        dataset = open_sweep(source, options.allow_partial, chunks=None, select=None)
    _check_dataset(dataset)
    opened_with = dataset.attrs.get(SELECT)
    # A Dataset of an unfinished sweep was opened knowingly.
    options = dataclasses.replace(options, allow_partial=True, select=options.select or opened_with)
    with reading_sweeps(dataset.attrs[FILES].split("\n")) as files:
        if digest_of(files) != dataset.attrs[DIGEST]:
            raise InputError(f"{files[0].path} was replaced since it was opened. Open it again.")
        analysis = Analysis(files, options, by_tracks=True)
        if function:
            found = _own_values(dataset, function)
            analysis.quantities[name] = _describe_own(name, found)
            dataset = xarray.Dataset({OWN: found.variable}, dataset.coords)
        view = DatasetView(_with_dimensions(dataset), analysis.pool)
        analysis.pick = view.pick
        analysis.cases = analysis.cases[np.isin(analysis.cases, list(view.indices))]
        if not analysis.cases.size or not view.seconds.size:
            raise InputError("The Dataset has no such cases, or no times. Select more of it.")
        analysis.span = view.seconds.min() / DAY, view.seconds.max() / DAY
        if not analysis.days():
            raise InputError(
                f"The Dataset ends on day {analysis.span[1]:g}, before the floes have forgotten "
                "their release. Select later times, or lower skip_days."
            )
        if opened_with not in (None, "all", analysis.select):
            analysis.remark = f"of those, only {SELECTIONS[opened_with]}"
        yield analysis
