"""One quantity's distributions over the cases of a sweep, for a figure, a table or a Dataset."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import option
from mpisea.common.quantities import QUANTITIES, REFERENCES
from mpisea.common.values import Choice, Many, Number
from postproc.analysis import Analysis, Result
from postproc.plots import value_points
from postproc.selection_options import BANDWIDTH, BANDWIDTH_HELP, SelectionOptions


@dataclass(frozen=True, kw_only=True)
class DistributionOptions(SelectionOptions):
    quantity: str = option("rotation", Choice(*QUANTITIES), ", ".join(QUANTITIES))
    against: str | None = option(
        None, Choice(*REFERENCES), "the ocean's mean under the floe, or its center value; else both"
    )
    bandwidth: float | None = option(None, BANDWIDTH, BANDWIDTH_HELP)
    range: tuple[float, ...] | None = option(
        None, Many(Number(), 2), "LOW HIGH of the quantity's axis"
    )

    def __post_init__(self) -> None:
        if self.range and self.range[0] >= self.range[1]:
            raise InputError("--range takes the low end first.")
        if self.against and self.against not in QUANTITIES[self.quantity].references:
            raise InputError(f"{self.quantity} has no {self.against} value. Leave out --against.")

    @property
    def references(self) -> tuple[str, ...]:
        return (self.against,) if self.against else QUANTITIES[self.quantity].references


class Pdfs(NamedTuple):
    results: list[Result]
    """By case, then by reference."""
    points: dict[str, np.ndarray]
    """For each reference, the quantity's values at which to show the densities."""


def gather(analysis: Analysis, options: DistributionOptions) -> Pdfs:
    results = list(analysis.results({options.quantity: options.bandwidth}, options.references))
    if not any(result.distribution for result in results):
        raise InputError(
            f"No samples of {options.quantity} are left among {analysis.describe()}. "
            "Widen the selection: 'postproc summary' counts each."
        )
    points = {
        against: value_points([r for r in results if r.against == against], options.range)
        for against in options.references
    }
    return Pdfs(results, points)
