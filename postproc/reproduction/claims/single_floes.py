"""Claims on single floes: their spirals, and the rotation of those at a vortex's centre."""

from collections.abc import Iterator

import numpy as np

from mpisea.common.statistics.quantities import evaluate
from postproc import theory
from postproc.reproduction import verdicts
from postproc.reproduction.measures import Fit, setting
from postproc.reproduction.study import Study
from postproc.reproduction.table import interval_text
from postproc.reproduction.verdicts import Measured, Row, exact

CENTRED_RELATIONS = (
    ("Taylor series", theory.taylor_rotation, "mean", 0.7),
    ("Taylor series", theory.taylor_rotation, "center", 1.4),
    ("square floe", theory.square_rotation, "mean", 1.4),
)
"""A relation and a reference, with the largest γ at which the paper finds them close."""


def _closing_size(study: Study) -> str:
    """Say at which size the spiral turns from outward to inward; empty without that run."""
    if not study.has("closing"):
        return ""
    spiralling = study.spiralling("closing")
    sizes = study.sizes("closing")
    last_outward = np.flatnonzero(spiralling > 1)[-1]
    between = " and ".join(f"{size:g}" for size in sizes[last_outward : last_outward + 2])
    return f"The spiral turns inward between γ = {between} (`closing`)."


def _spirals(study: Study) -> Iterator[Row]:
    sizes = [setting("size_ratio", size) for size in study.sizes("single")]
    small, middle, large = (
        Measured(f"Last over first distance from the centre, {size}", [exact(factor)])
        for size, factor in zip(sizes, study.spiralling("single"), strict=True)
    )
    yield verdicts.over_one(small)
    yield verdicts.near(middle, 1, _closing_size(study))
    yield verdicts.under_one(large)
    evidence = ""
    if study.has("anticyclone_south"):
        mirrored = interval_text(exact(study.spiralling("anticyclone_south")[0]))
        evidence = f"With f reversed too, it is {mirrored} (`anticyclone_south`)."
    both = [*small.values, exact(study.spiralling("anticyclone")[0])]
    label = f"{small.label}, in a cyclone; an anticyclone"
    yield verdicts.unchanged(Measured(label, both), evidence)
    small, _, large = (
        Measured(
            f"Median angle deviation (degrees), {size}",
            [exact(np.median(evaluate(floe, "angle", "mean")))],
        )
        for size, floe in zip(sizes, study.single_floes("single"), strict=True)
    )
    yield verdicts.negative(small)
    yield verdicts.positive(large)


def _centred_fit(study: Study, run: str, curve: np.ndarray, against: str, limit: float) -> Fit:
    ours = [exact(ratio) for ratio in study.final_ratios(run, against)]
    return Fit(study.sizes(run), curve, ours, limit)


def _centred(study: Study) -> Iterator[Row]:
    for name, relation, against, limit in CENTRED_RELATIONS:
        curve = relation(study.sizes("centered"), against=against)
        fit = _centred_fit(study, "centered", curve, against, limit)
        evidence = fit.extent()
        if evidence and study.has("centered_linear"):
            curve = relation(study.sizes("centered_linear"), against=against)
            linear = _centred_fit(study, "centered_linear", curve, against, limit)
            evidence += (
                f" Under linear drag it is {interval_text(linear.worst)} (`centered_linear`)."
            )
        label = f"Misfit of the {name} to centred floes ({against}), up to γ = {limit:g}"
        yield verdicts.close(Measured(label, [fit.worst]), evidence)
    sizes = study.sizes("rankine")
    for drag in ("quadratic", "linear"):
        curve = theory.rankine_rotation(sizes, drag)
        fit = _centred_fit(study, "rankine", curve, "mean", np.inf)
        evidence = ""
        if drag == "linear":
            own = _centred_fit(study, "rankine_linear", curve, "mean", np.inf).worst
            evidence = (
                f"{fit.extent()} Under linear drag it is {interval_text(own)} (`rankine_linear`)."
            )
        label = (
            f"Misfit of the Rankine relation for {drag} drag to floes under quadratic drag, "
            f"up to γ = {sizes.max():g}"
        )
        yield verdicts.close(Measured(label, [fit.worst]), evidence)


def claims(study: Study) -> Iterator[Row]:
    yield from _spirals(study)
    yield from _centred(study)
