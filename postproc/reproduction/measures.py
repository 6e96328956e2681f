"""Statistics of the ensembles. Each is labelled from the very values that select it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpisea.common.statistics.bootstrap import UNKNOWN, Interval
from postproc.relations import relations
from postproc.reproduction.study import Study
from postproc.reproduction.verdicts import SAME, Measured, exact, largest, misfit, ratio
from postproc.result import Result

SYMBOLS = {
    "size_ratio": "γ = {}",
    "trajectory_ratio": "R_f/R_traj = {}",
    "thickness": "h = {} m",
    "wind_stress_ratio": "stress ratio {}",
    "concentration": "concentration {}",
}


def joined(values: Any) -> str:
    return "; ".join(f"{value:g}" for value in np.atleast_1d(values))


def setting(name: str, values: Any) -> str:
    return SYMBOLS[name].format(joined(values))


def name_of(statistic: str, quantity: str, against: str) -> str:
    """A statistic's name in the table, such as "Peak of rotation (mean)"."""
    reference = "" if quantity == "circulation" else f" ({against})"
    return f"{statistic.replace('_', ' ').capitalize()} of {quantity}{reference}"


def value_of(result: Result, statistic: str) -> Interval:
    """A result's statistic. Either of two modes may be the paper's peak, so a peak's interval spans
    both."""
    value = result.statistic(statistic)
    second = result.statistic("second_peak")
    if statistic != "peak" or np.isnan(second.estimate):
        return value
    return Interval(value.estimate, min(value.low, second.low), max(value.high, second.high))


def measured(label: str, results: Sequence[Result | None], statistic: str) -> Measured:
    """Take a statistic of each result. None stands for a case that the run lacks."""
    values = [value_of(result, statistic) if result else UNKNOWN for result in results]
    pairs = []
    for result in results:
        found = result.distribution if result else None
        if statistic == "peak" and found and found.has_two_modes:
            pairs.append(f"{found.peak.estimate:.3f} and {found.second_peak.estimate:.3f}")
    return Measured(label, values, f"Two modes: {'; '.join(pairs)}." if pairs else "")


def series(
    study: Study,
    run: str,
    statistic: str,
    quantity: str = "rotation",
    against: str = "mean",
    **where: Any,
) -> Measured:
    """A statistic at each value of the last parameter of `where`. The others have one value."""
    *_, along = where
    results = []
    for value in np.atleast_1d(where[along]):
        found = study.results(run, quantity, against, **where | {along: value})
        results.append(found[0] if found else None)
    settings = ", ".join(setting(name, values) for name, values in where.items())
    return measured(f"{name_of(statistic, quantity, against)}, {settings}", results, statistic)


def over(top: Measured, bottom: Measured, words: str) -> Measured:
    """The ratios of two series. `words` says what the second is."""
    values = [ratio(*pair) for pair in zip(top.values, bottom.values, strict=True)]
    return Measured(f"{top.label}, over that {words}", values)


class Fit:
    """How far a relation is from results along a size ratio, up to `limit`."""

    def __init__(
        self, sizes: np.ndarray, curve: np.ndarray, ours: Sequence[Interval], limit: float
    ) -> None:
        # Rounding keeps a size that is at the limit but for its last bits.
        kept = np.flatnonzero(sizes.round(9) <= limit)
        self.sizes = sizes[kept]
        self.misfits = [misfit(exact(curve[k]), ours[k]) for k in kept.tolist()]
        self.worst = largest(self.misfits)

    def extent(self) -> str:
        """Say up to which size the relation is surely close, and where it is worst."""
        close = np.logical_and.accumulate([each.high < SAME for each in self.misfits], dtype=bool)
        if close.all():
            return ""
        worst = self.sizes[np.argmax(np.nan_to_num([each.estimate for each in self.misfits]))]
        start = f"Close up to {self.sizes[close][-1]:.2g}, and worst" if close.any() else "Worst"
        return f"{start} at {worst:.3g}."


def fit_to_peaks(
    results: Sequence[Result], along: str, relation: str, limit: float, c0: float
) -> Fit:
    """Compare a relation with the results' peaks, for sizes `along` up to `limit`."""
    if not results:
        return Fit(np.zeros(0), np.zeros(0), [], limit)
    sizes = np.array([result.parameters[along] for result in results])
    curve = relations(results[0].quantity, results[0].against, sizes, c0)[relation]
    return Fit(sizes, curve, [value_of(result, "peak") for result in results], limit)


def fit_label(relation: str, quantity: str, against: str, along: str, limit: float) -> str:
    peaks = name_of("peaks", quantity, against).lower()
    return f"Misfit of the {relation} to the {peaks}, up to {setting(along, limit)}"
