"""Claims on thickness and wind."""

import functools
import math
from collections.abc import Iterator

from mpisea.common.statistics.bootstrap import NORMAL_95, Interval
from postproc import theory
from postproc.reproduction import verdicts
from postproc.reproduction.claims.cell import RELATIONS, relation_row
from postproc.reproduction.measures import over, series, setting
from postproc.reproduction.pdf_figures import SIZES
from postproc.reproduction.study import Study
from postproc.reproduction.verdicts import Measured, Row
from postproc.result import Result

THICKNESSES = (0.1, 0.5, 1.0)
STRESSES = (0.1, 0.5, 1.0, 2.0)
SMALL, MIDDLE, LARGE = SIZES


def thickness(study: Study) -> Iterator[Row]:
    def of(statistic: str, size: float, quantity: str = "rotation") -> Measured:
        against = "mean" if quantity == "rotation" else "center"
        # The paper names a skew only for thick floes.
        some = THICKNESSES[-1] if statistic == "tail_ratio" else THICKNESSES
        return series(
            study, "thickness", statistic, quantity, against, size_ratio=size, thickness=some
        )

    for quantity, skew in (("rotation", verdicts.over_one), ("circulation", verdicts.under_one)):
        yield verdicts.near(of("peak", SMALL, quantity), 1)
        yield verdicts.falls(of("height", SMALL, quantity))
        yield verdicts.rises(of("width", SMALL, quantity))
        yield skew(of("tail_ratio", SMALL, quantity))
    yield verdicts.rises(of("width", MIDDLE))
    yield verdicts.over_one(of("tail_ratio", MIDDLE))
    yield verdicts.unchanged(of("peak", MIDDLE, "circulation"))
    yield verdicts.unchanged(of("width", LARGE))


def _share_kept(result: Result) -> Interval:
    """The share of floes selected, with the normal approximation to its binomial interval."""
    share = result.kept / result.finished
    error = NORMAL_95 * math.sqrt(share * (1 - share) / result.finished)
    return Interval(share, share - error, share + error)


def low_wind(study: Study) -> Iterator[Row]:
    def over_calm(statistic: str) -> Measured:
        windy = series(study, "low_wind", statistic, size_ratio=SIZES)
        calm = series(study, "size_ratio", statistic, size_ratio=SIZES)
        return over(windy, calm, "in a calm")

    shares = [_share_kept(study.results("low_wind", size_ratio=size)[0]) for size in SIZES]
    label = f"Share of floes that stay in the cell, {setting('size_ratio', SIZES)}"
    yield verdicts.falls(Measured(label, shares))
    yield verdicts.slightly_over_one(over_calm("peak"))
    yield verdicts.over_one(over_calm("width"))
    for relation, quantity, against, limit in RELATIONS:
        if quantity != "speed":
            yield relation_row(study, "low_wind", relation, quantity, against, limit)


def high_wind(study: Study) -> Iterator[Row]:
    of = functools.partial(series, study, "high_wind")
    ends = STRESSES[0], STRESSES[-1]
    yield verdicts.unchanged(of("peak", size_ratio=SMALL, wind_stress_ratio=STRESSES))
    for size in (MIDDLE, LARGE):
        yield verdicts.rises(
            of("peak", size_ratio=size, wind_stress_ratio=ends),
            f"The exact value under linear drag is {theory.bessel_rotation(size):.3f}. "
            "For a disc the peak against the center is in fixed proportion, so it cannot fall "
            "while this rises, as the paper has it.",
        )
    yield verdicts.falls(of("height", size_ratio=MIDDLE, wind_stress_ratio=STRESSES[:2]))
    yield verdicts.unchanged(of("height", size_ratio=MIDDLE, wind_stress_ratio=STRESSES[2:]))
    cores = []
    for size in (MIDDLE, LARGE):
        row = study.results("high_wind", size_ratio=size, wind_stress_ratio=ends[1])[0].row()
        cores.append(f"{(row['q75'] - row['median']) / (row['median'] - row['q25']):.2f}")
    yield verdicts.skewed(
        of("tail_ratio", wind_stress_ratio=ends[1], size_ratio=(MIDDLE, LARGE)),
        f"Out to the quartiles only, the ratio is {'; '.join(cores)}.",
    )
