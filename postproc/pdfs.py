"""Some quantities' distributions over the cases of sweeps, for a figure, a table or a Dataset."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Choice, Many, Number, OneOrMany
from mpisea.common.statistics.quantities import QUANTITIES, REFERENCES
from postproc.analysis import Analysis
from postproc.counters import Series
from postproc.plots import value_points
from postproc.result import Result
from postproc.selection_options import (
    BANDWIDTH_HELP,
    StatisticsOptions,
    bandwidth_or_auto,
    by_quantity,
    sweeps,
)
from postproc.sweep_file import reading_sweeps


def _sweeps_or_dataset(given: Any) -> Any:
    """Convert the option `file`. Attributes tell xarray's types, which spares importing it."""
    if hasattr(given, "data_vars"):
        return given
    if hasattr(given, "dims"):
        raise ValueError("takes a whole Dataset. Pass that, and a function of it as quantity=.")
    return sweeps(given)


def _quantities_or_function(given: Any) -> Any:
    """Convert the option `quantity`: names without repeats, or a user's function."""
    if callable(given):
        return given
    if hasattr(given, "dims"):
        raise ValueError("takes a function of the Dataset, such as lambda tracks: tracks.u.")
    return tuple(dict.fromkeys(Many(Choice(*QUANTITIES))(given)))


@dataclass(frozen=True, kw_only=True)
class DistributionOptions(StatisticsOptions):
    file: Any = option(
        REQUIRED,
        _sweeps_or_dataset,
        "one or more sweep files; from Python also a Dataset from open_sweep",
        positional=True,
        many=True,
    )
    quantity: Any = option(
        None,
        _quantities_or_function,
        f"{', '.join(QUANTITIES)}; else rotation. From Python also a function of the Dataset",
        many=True,
    )
    against: str | None = option(
        None, Choice(*REFERENCES), "the ocean's mean under the floe, or its center value; else both"
    )
    bandwidth: Any = option(None, OneOrMany(bandwidth_or_auto), BANDWIDTH_HELP)
    range: tuple[float, ...] | None = option(
        None, Many(Number(), 2), "LOW HIGH of the quantity's axis"
    )

    def __post_init__(self) -> None:
        if self.range and self.range[0] >= self.range[1]:
            raise InputError("--range takes the low end first.")
        if self.range and len(self.names) > 1:
            raise InputError("--range is for one quantity. Leave it out, or give one --quantity.")
        if callable(self.quantity):
            if self.against:
                raise InputError("Your own quantity has no references. Leave out against=.")
            return
        for name in self.names:
            if self.against and self.against not in QUANTITIES[name].references:
                raise InputError(f"{name} has no {self.against} value. Leave out --against.")

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the quantities. A user's own is called by its function's name."""
        if not callable(self.quantity):
            return self.quantity or ("rotation",)
        name = getattr(self.quantity, "__name__", "")
        if not name.isidentifier():
            return ("own_quantity",)
        return (f"own_{name}" if name in QUANTITIES else name,)


@contextlib.contextmanager
def analysing(options: DistributionOptions) -> Iterator[Analysis]:
    """The analysis of the options' files, or of their Dataset, while the files are open."""
    if values.is_in_memory(options.file) or callable(options.quantity):
        from postproc.dataset_analysis import analysing_dataset

        function = options.quantity if callable(options.quantity) else None
        with analysing_dataset(options.file, options, options.names[0], function) as analysis:
            yield analysis
    else:
        with reading_sweeps(options.file) as files:
            yield Analysis(files, options)


class Pdfs(NamedTuple):
    results: list[Result]
    """The results in order of case, then of quantity and reference."""
    points: dict[Series, np.ndarray]
    """For each quantity and reference, the values at which to show the densities."""

    def points_of(self, result: Result) -> np.ndarray:
        return self.points[result.series]


def gather(analysis: Analysis, options: DistributionOptions) -> Pdfs:
    """Compute the distributions that the options ask for, and the points at which to show them."""
    references = (options.against,) if options.against else REFERENCES
    results = analysis.results(by_quantity(options.bandwidth, options.names), references)
    if not any(result.distribution for result in results):
        raise InputError(
            f"No samples of {' or '.join(options.names)} are left among {analysis.describe()}. "
            "Widen the selection: 'postproc summary' counts each."
        )
    by_series: dict[Series, list[Result]] = {}
    for result in results:
        by_series.setdefault(result.series, []).append(result)
    points = {series: value_points(own, options.range) for series, own in by_series.items()}
    return Pdfs(results, points)
