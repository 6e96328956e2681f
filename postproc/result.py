"""One quantity's distribution in one case, and what a reader of its numbers must know."""

import math
from dataclasses import dataclass
from typing import Any

from mpisea.common.statistics.bootstrap import LEAST_GROUPS, UNKNOWN, Interval
from mpisea.common.statistics.distribution import LEVELS, STATISTICS, Distribution
from mpisea.common.statistics.quantities import Quantity
from postproc.labels import PARAMETERS

FEW_FLOES = 30
"""With fewer floes, single ones show as bumps in a curve, as the samples of one floe are alike. It
is the usual rule of thumb for a small sample."""
FEW_FLOES_WORDS = f"fewer than {FEW_FLOES} floes"
MOST_NOISE = 0.05
"""A density whose standard error is over this share of its height looks ragged."""
TOO_NARROW = 2.0
"""Noise is blamed on the kernel if the case's own best bandwidth is this many times wider."""
LEAST_WIDTH = 2.7
"""The interquartile range, in bandwidths, of a normal PDF whose top the kernel lowers by a tenth.
Such a PDF has σ = 2.7/1.349 = 2 bandwidths, and 2/√(2² + 1) = 0.89."""


@dataclass(frozen=True)
class Result:
    """The distribution of one quantity, against one reference, in one case."""

    case: int
    parameters: dict[str, Any]
    """All the case's labels: numbers, or text for some settings in which files differ."""
    quantity: str
    against: str
    about: Quantity
    selection: str
    finished: int
    """How many floes the case has."""
    kept: int
    """How many of them the selection keeps."""
    bandwidth: float
    distribution: Distribution | None
    """None where the selection leaves no samples."""
    caveat: str = ""
    """Why the parameters do not describe each of the floes, if they do not."""
    advice: str = ""
    """What is wrong with the bandwidth for this case, and what to do about it."""

    @property
    def series(self) -> tuple[str, str]:
        return self.quantity, self.against

    def statistic(self, name: str) -> Interval:
        """One of `STATISTICS` with its interval. It is NaN if there are no samples."""
        return getattr(self.distribution, name) if self.distribution else UNKNOWN

    @property
    def has_few_floes(self) -> bool:
        return bool(self.distribution) and self.kept < FEW_FLOES

    @property
    def is_noisy(self) -> bool:
        """Whether a wider kernel would give a better curve."""
        found = self.distribution
        if not found:
            return False
        return found.noise > MOST_NOISE and found.best_bandwidth > TOO_NARROW * self.bandwidth

    @property
    def is_blurred(self) -> bool:
        """Whether the curve shows the kernel more than the floes."""
        return self.statistic("width").estimate < LEAST_WIDTH * self.bandwidth

    def remarks(self) -> list[str]:
        """What a reader of the numbers must know."""
        found = self.distribution
        remarks = [self.caveat] if self.caveat else []
        if not found:
            return [*remarks, "no samples selected"]
        if found.has_two_modes:
            remarks.append(
                f"two modes, at {found.peak.estimate:.4g} and {found.second_peak.estimate:.4g}, "
                f"{found.height.estimate:.3g} and {found.second_height.estimate:.3g} high"
            )
        if math.isnan(found.peak.estimate):
            remarks.append("no peak, as the PDF is far wider than --bandwidth")
        if math.isnan(found.median.low):
            unit = "boxes' worth of samples" if self.parameters["concentration"] else "floes"
            remarks.append(f"no intervals, as they need {LEAST_GROUPS} {unit}")
        if self.has_few_floes:
            remarks.append(f"rests on {FEW_FLOES_WORDS}")
        if self.advice:
            remarks.append(self.advice)
        return remarks

    def row(self) -> dict[str, Any]:
        """The result as a row of a table, by the columns' names."""
        found = self.distribution
        labels = [name for name in (*PARAMETERS, "trajectory_ratio") if name in self.parameters]
        row: dict[str, Any] = {"case": self.case} | {name: self.parameters[name] for name in labels}
        row |= {"quantity": self.quantity, "against": self.against, "selection": self.selection}
        row |= {"floes": self.finished, "kept": self.kept, "samples": found.samples if found else 0}
        for name in STATISTICS:
            interval = self.statistic(name)
            row[name] = interval.estimate
            row[f"{name}_low"] = interval.low
            row[f"{name}_high"] = interval.high
        row |= found.quantiles if found else dict.fromkeys(LEVELS, math.nan)
        return row | {"bandwidth": self.bandwidth, "remark": "; ".join(self.remarks())}

    def other_labels(self, axes: list[str]) -> dict[str, Any]:
        """The case's values on the `axes` that `row` lacks. They come last in a table."""
        return {name: self.parameters[name] for name in axes if name not in PARAMETERS}
