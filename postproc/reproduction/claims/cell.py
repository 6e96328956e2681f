"""Claims on floes released all over the Taylor-Green cell."""

import functools
from collections.abc import Iterator

import numpy as np

from mpisea.common.statistics.bootstrap import Interval
from postproc import theory
from postproc.relations import taylor_rotation_within
from postproc.reproduction import verdicts
from postproc.reproduction.measures import Fit, fit_label, fit_to_peaks, series, setting, value_of
from postproc.reproduction.study import Study
from postproc.reproduction.table import interval_text, listed
from postproc.reproduction.verdicts import Measured, Row, exact

LARGEST = 1.4
PEAKS_AT_LARGEST = {"rotation": (1.8, 0.25), "speed": (0.75, 0.25)}
"""The paper's peaks at γ = `LARGEST`, against the mean and against the center."""
RELATIONS = (
    ("square floe", "rotation", "mean", 1.3),
    ("square floe", "rotation", "center", 1.3),
    ("Taylor series", "rotation", "mean", 0.45),
    ("Taylor series", "rotation", "center", 1.3),
    ("square floe", "speed", "mean", 1.4),
    ("square floe", "speed", "center", 1.4),
    ("square floe", "circulation", "center", 1.3),
    ("Taylor series", "circulation", "center", 0.75),
)
"""A relation, quantity and reference, with the largest γ at which the paper finds them close. Its
"most sizes" end at 1.3."""
INNER_REACH = 0.6
"""Within this many R_e of the centre, the Taylor series has no pole for small floes."""
LOOP_SIZES = (0.7, 1.2, 1.4)


def _peaks(study: Study) -> Iterator[Row]:
    of = functools.partial(series, study, "size_ratio", "peak")
    yield verdicts.near(of("rotation", "mean", size_ratio=(0.1, 0.5)), 1)
    yield verdicts.near(of("rotation", "mean", size_ratio=0.7), 1)
    yield verdicts.near(of("rotation", "center", size_ratio=(0.1, 0.25)), 1)
    yield verdicts.near(of("speed", "mean", size_ratio=0.1), 1)
    for quantity, (mean, center) in PEAKS_AT_LARGEST.items():
        yield verdicts.near(
            of(quantity, "mean", size_ratio=LARGEST),
            mean,
            f"For a disc the peak against the center is exactly "
            f"{theory.bessel_filter(LARGEST):.3f} times this. "
            f"The paper's {center} is {center / mean:.3f} times its {mean}.",
        )
    yield verdicts.rises(of("rotation", "mean", size_ratio=(0.5, 1, LARGEST)))


def _tallest_size(study: Study, run: str) -> Interval:
    """The γ of the tallest PDF. Its interval spans those that may be as tall."""
    sizes = study.sizes(run)
    heights, lows, highs = np.transpose([r.statistic("height") for r in study.results(run)])
    top = np.nanargmax(heights)
    contenders = sizes[~(highs < lows[top])]
    return Interval(sizes[top], contenders.min(), contenders.max())


def _shapes(study: Study) -> Iterator[Row]:
    evidence = ""
    if study.has("random_points"):
        ours, theirs = (
            series(study, run, "width", size_ratio=(0.1, 0.25, 0.5))
            for run in ("size_ratio", "random_points")
        )
        their_tallest = interval_text(_tallest_size(study, "random_points"))
        evidence = (
            f"With the paper's random points it is {their_tallest} "
            f"(`random_points`). {ours.label}: {listed(theirs.values)} with them, "
            f"{listed(ours.values)} without."
        )
    tallest = Measured("γ of the tallest rotation PDF (mean)", [_tallest_size(study, "size_ratio")])
    yield verdicts.near(tallest, 0.5, evidence)
    yield verdicts.rises(series(study, "size_ratio", "width", size_ratio=(0.5, 1, LARGEST)))
    yield verdicts.rises(
        series(study, "size_ratio", "width", "angle", size_ratio=(0.5, 1, LARGEST))
    )


def _inner_taylor_misfit(study: Study, run: str, against: str, limit: float) -> Interval:
    sizes = study.sizes(run)
    results = study.results(run, "rotation", against)
    curve = taylor_rotation_within(sizes, against, INNER_REACH)
    return Fit(sizes, curve, [value_of(result, "peak") for result in results], limit).worst


def relation_row(
    study: Study, run: str, relation: str, quantity: str, against: str, limit: float
) -> Row:
    """Judge the claim that a relation is close to a run's peaks up to γ = `limit`."""

    def fit_to(run: str) -> Fit:
        results = study.results(run, quantity, against)
        return fit_to_peaks(results, "size_ratio", relation, limit, study.c0.estimate)

    fit = fit_to(run)
    evidence = [fit.extent()]
    if (relation, quantity) == ("Taylor series", "rotation"):
        inner = interval_text(_inner_taylor_misfit(study, run, against, limit))
        evidence.append(f"Taken only within {INNER_REACH} R_e it is {inner}.")
    linear = f"{run}_linear"
    if quantity == "rotation" and fit.extent() and study.has(linear):
        evidence.append(
            f"Under linear drag it is {interval_text(fit_to(linear).worst)} (`{linear}`)."
        )
    label = fit_label(relation, quantity, against, "size_ratio", limit)
    return verdicts.close(Measured(label, [fit.worst]), " ".join(filter(None, evidence)))


def loops(study: Study) -> Iterator[Row]:
    kept = [
        exact(study.results("size_ratio", select="loop", size_ratio=size)[0].kept)
        for size in LOOP_SIZES
    ]
    yield verdicts.positive(
        Measured(f"Floes that pass the loop test, {setting('size_ratio', LOOP_SIZES)}", kept),
        f"At γ = {LARGEST} the median floe needs "
        f"{study.orbit_days('size_ratio', LARGEST):.0f} days for a loop.",
    )
    scale = study.scales("size_ratio")[0] / study.file("size_ratio").eddies[0].radius
    yield verdicts.near(
        Measured("R_traj over R_e", [exact(scale)]),
        1,
        f"A loop round the whole square cell would give {2 / np.sqrt(np.pi):.2f}.",
    )


def claims(study: Study) -> Iterator[Row]:
    yield from _peaks(study)
    yield from _shapes(study)
    for relation in RELATIONS:
        yield relation_row(study, "size_ratio", *relation)
    yield verdicts.not_comparable(
        Measured("C₀, fitted in m/s", [study.c0]),
        0.15,
        "The paper gives no unit. In m/s it would exceed the flow's top speed.",
    )
    yield from loops(study)
