"""Claims on colliding floes."""

import functools
from collections.abc import Iterator

from mpisea.common.statistics.bootstrap import Interval
from postproc.reproduction import verdicts
from postproc.reproduction.measures import joined, measured, name_of, series, setting
from postproc.reproduction.pdf_figures import COUNTS, SIZES
from postproc.reproduction.study import Study
from postproc.reproduction.table import interval_text
from postproc.reproduction.verdicts import Measured, Row, exact

CONCENTRATIONS = (0, 0.3, 0.4, 0.5)
PAPERS_HEIGHTS = (0.89, 0.22)
"""The paper's heights of the rotation's PDF against the mean: in free drift, and at the highest
concentration."""
WIDE_BANDWIDTH = 0.015
"""This smooths about as much as bins 0.05 wide, whose standard deviation is 0.05/√12."""


def _height_ratio(study: Study, bandwidth: float | None) -> Interval:
    """The PDF's height at the highest concentration over that in free drift."""
    free, *_, crowded = study.results("collisions", bandwidth=bandwidth)
    return verdicts.ratio(crowded.statistic("height"), free.statistic("height"))


def _by_concentration(study: Study) -> Iterator[Row]:
    of = functools.partial(series, study, "collisions", concentration=CONCENTRATIONS)
    yield verdicts.unchanged(of("peak"))
    yield verdicts.falls(of("height"))
    yield verdicts.rises(of("width"))
    most = setting("concentration", CONCENTRATIONS[-1])
    yield verdicts.not_comparable(
        Measured(f"Height at {most} over that in free drift", [_height_ratio(study, None)]),
        PAPERS_HEIGHTS[1] / PAPERS_HEIGHTS[0],
        f"The paper gives no bin width. With a bandwidth of {WIDE_BANDWIDTH} it is "
        f"{interval_text(_height_ratio(study, WIDE_BANDWIDTH))}.",
    )
    floes = study.first_floes("collisions", concentration=CONCENTRATIONS[-1])
    yield verdicts.not_comparable(
        Measured(f"Touching pairs in a box, {most}", [exact(floes["touching_pairs"].mean())]),
        160,
        "The paper does not say how many floes it counts them among. Each of ours touches "
        f"{floes['contacts'].mean():.2f} others.",
    )


def _by_count(study: Study) -> Iterator[Row]:
    def of(statistic: str) -> Measured:
        results = [study.at_count("collisions", "mean", count) for count in COUNTS]
        label = f"{name_of(statistic, 'rotation', 'mean')}, {joined(COUNTS)} touching pairs"
        return measured(label, results, statistic)

    yield verdicts.unchanged(of("peak"))
    yield verdicts.rises(of("width"))


def _by_size(study: Study) -> Iterator[Row]:
    def of(statistic: str, against: str, *sizes: float) -> Measured:
        results = [
            study.at_count("collision_sizes", against, COUNTS[0], size_ratio=s) for s in sizes
        ]
        where = f"{COUNTS[0]} touching pairs, {setting('size_ratio', sizes)}"
        return measured(f"{name_of(statistic, 'rotation', against)}, {where}", results, statistic)

    small, middle, large = SIZES
    yield verdicts.near(of("peak", "mean", small, middle), 1)
    yield verdicts.near(of("peak", "mean", large), 1.1)
    yield verdicts.falls(of("width", "mean", small, middle))
    skews = of("tail_ratio", "center", small, large)
    label = skews.label.replace("Tail ratio", "Longer over shorter tail")
    yield verdicts.rises(Measured(label, [verdicts.lopsidedness(each) for each in skews.values]))


def claims(study: Study) -> Iterator[Row]:
    yield from _by_concentration(study)
    yield from _by_count(study)
    yield from _by_size(study)
