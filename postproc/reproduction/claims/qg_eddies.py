"""Claims on floes trapped in eddies of the QG field. Each row has a value for each eddy."""

from collections.abc import Iterator

import numpy as np

from postproc.reproduction import verdicts
from postproc.reproduction.measures import (
    fit_label,
    fit_to_peaks,
    measured,
    name_of,
    over,
    series,
    setting,
)
from postproc.reproduction.study import Study
from postproc.reproduction.verdicts import Measured, Row, exact
from postproc.result import Result

RUN = "qg_eddies"
ALONG = "trajectory_ratio"
NEAREST = 0.05
"""How far a case's R_f/R_traj may be from the one that the paper names."""
LARGEST = 1.25
PEAKS = (
    ("rotation", "mean", 0.25, 1),
    ("rotation", "mean", 0.5, 1),
    ("rotation", "mean", LARGEST, 1.5),
    ("rotation", "center", LARGEST, 0.25),
    ("circulation", "center", 0.1, 1),
    ("circulation", "center", LARGEST, 0.25),
)
"""A quantity, its reference, an R_f/R_traj, and the paper's peak there."""
WIDTH_SIZES = (0.25, 0.5)


def _at_size(study: Study, quantity: str, against: str, size: float) -> list[Result | None]:
    """For each eddy, the case nearest to an R_f/R_traj; None if there is none near."""
    found: list[Result | None] = []
    for eddy in study.scales(RUN):
        results = study.results(RUN, quantity, against, eddy=eddy)
        gaps = np.array([abs(result.parameters[ALONG] - size) for result in results])
        found.append(results[gaps.argmin()] if gaps.min() <= NEAREST else None)
    return found


def _by_eddy(study: Study, statistic: str, quantity: str, against: str, size: float) -> Measured:
    label = f"{name_of(statistic, quantity, against)}, {setting(ALONG, size)}"
    return measured(label, _at_size(study, quantity, against, size), statistic)


def _misfits(study: Study, relation: str, quantity: str, against: str, limit: float) -> Measured:
    """Each eddy's worst misfit, over the sizes at which it holds enough floes for an interval."""
    worst = []
    for eddy in study.scales(RUN):
        results = study.results(RUN, quantity, against, eddy=eddy)
        held = [result for result in results if np.isfinite(result.statistic("peak").low)]
        worst.append(fit_to_peaks(held, ALONG, relation, limit, study.c0.estimate).worst)
    return Measured(fit_label(relation, quantity, against, ALONG, limit), worst)


def _eddy_count(study: Study) -> int:
    import netCDF4

    with netCDF4.Dataset(study.folder / "eddies.nc") as field:
        return len(field.dimensions["eddy"])


def claims(study: Study) -> Iterator[Row]:
    yield verdicts.not_comparable(
        Measured("Eddies in the field", [exact(_eddy_count(study))]),
        70,
        "The paper gives neither its field nor its thresholds.",
    )
    held = _at_size(study, "rotation", "mean", LARGEST)
    counts = [exact(result.kept if result else np.nan) for result in held]
    yield verdicts.positive(Measured(f"Floes trapped, {setting(ALONG, LARGEST)}", counts))
    for quantity, against, size, paper in PEAKS:
        yield verdicts.near(_by_eddy(study, "peak", quantity, against, size), paper)
    for size in WIDTH_SIZES:
        widths = _by_eddy(study, "width", "rotation", "mean", size)
        cell = series(study, "size_ratio", "width", size_ratio=[size] * len(widths.values))
        yield verdicts.over_one(over(widths, cell, f"in the Taylor-Green cell at γ = {size:g}"))
    yield verdicts.close(_misfits(study, "Taylor series", "rotation", "mean", 0.45))
    yield verdicts.close(_misfits(study, "square floe", "rotation", "mean", 1))
    yield verdicts.apart(_misfits(study, "square floe", "rotation", "center", LARGEST))
