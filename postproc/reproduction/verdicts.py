"""The rules by which a result bears out a claim of the paper.

There is one measure: the relative difference. Under `SAME` two values are the same, and over
`DIFFERENT` they differ. A verdict needs the whole 95 % interval on one side, or it is unclear.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mpisea.common.statistics.bootstrap import Interval

SAME = 0.05
"""This and `DIFFERENT` are our conventions. The gap between them is left unclear."""
DIFFERENT = 0.10
YES = "yes"
NO = "no"
UNCLEAR = "unclear"


class Measured(NamedTuple):
    """Some results, and the words that say what they are."""

    label: str
    values: Sequence[Interval]
    remark: str = ""


class Row(NamedTuple):
    """One claim of the paper, beside our result."""

    ours: Measured
    paper: str
    verdict: str
    evidence: str = ""
    """What other runs show about it."""


def exact(value: float) -> Interval:
    """A value with no sampling error."""
    return Interval(float(value), float(value), float(value))


def ratio(top: Interval, bottom: Interval) -> Interval:
    """top / bottom, with an interval that holds every ratio of the two intervals."""
    with np.errstate(all="ignore"):
        estimate = float(np.divide(top.estimate, bottom.estimate))
        if bottom.low <= 0 <= bottom.high:
            return Interval(estimate, -math.inf, math.inf)
        corners = np.divide.outer([top.low, top.high], [bottom.low, bottom.high])
    return Interval(estimate, float(corners.min()), float(corners.max()))


def misfit(claimed: Interval, ours: Interval) -> Interval:
    """|claimed / ours − 1|."""
    estimate, low, high = (value - 1 for value in ratio(claimed, ours))
    return Interval(abs(estimate), float(np.max([low, -high, 0])), float(np.max([-low, high])))


def largest(values: Sequence[Interval]) -> Interval:
    """The largest of some values. It has no upper bound if any of them has none."""
    estimates, lows, highs = np.reshape([*values], (-1, 3)).T
    estimate, low = (float(np.fmax.reduce(some, initial=np.nan)) for some in (estimates, lows))
    return Interval(estimate, low, float(highs.max()) if highs.size else math.nan)


def _decide(holds: bool, fails: bool) -> str:
    if holds:
        return YES
    return NO if fails else UNCLEAR


def _all_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return _decide(found == {YES}, NO in found)


def _is_small(difference: Interval) -> str:
    return _decide(difference.high < SAME, difference.low > DIFFERENT)


def _is_larger(factor: Interval) -> str:
    return _decide(factor.low > 1 + DIFFERENT, factor.high < 1 + SAME)


def _is_rising(values: Sequence[Interval]) -> str:
    """The verdict that the last value is larger than the first, and no step clearly goes down."""
    if any(ratio(a, b).low > 1 + SAME for a, b in itertools.pairwise(values)):
        return NO
    return _is_larger(ratio(values[-1], values[0]))


def near(ours: Measured, paper: float, evidence: str = "") -> Row:
    """The claim that each result is the paper's number."""
    worst = largest([misfit(exact(paper), value) for value in ours.values])
    return Row(ours, f"{paper:.3g}", _is_small(worst), evidence)


def close(misfits: Measured, evidence: str = "") -> Row:
    """The claim that a relation fits: all its misfits are small."""
    return Row(misfits, "close", _is_small(largest(misfits.values)), evidence)


def apart(misfits: Measured) -> Row:
    """The claim that a relation does not fit: all its misfits are large."""
    verdicts = (_decide(each.low > DIFFERENT, each.high < SAME) for each in misfits.values)
    return Row(misfits, "apart", _all_of(verdicts))


def unchanged(ours: Measured, evidence: str = "") -> Row:
    worst = largest([misfit(a, b) for a, b in itertools.permutations(ours.values, 2)])
    return Row(ours, "the same", _is_small(worst), evidence)


def rises(ours: Measured, evidence: str = "") -> Row:
    return Row(ours, "rises", _is_rising(ours.values), evidence)


def falls(ours: Measured, evidence: str = "") -> Row:
    return Row(ours, "falls", _is_rising(ours.values[::-1]), evidence)


def over_one(factors: Measured, evidence: str = "") -> Row:
    return Row(factors, "over 1", _all_of(map(_is_larger, factors.values)), evidence)


def under_one(factors: Measured, evidence: str = "") -> Row:
    verdicts = (_is_larger(ratio(exact(1), factor)) for factor in factors.values)
    return Row(factors, "under 1", _all_of(verdicts), evidence)


def lopsidedness(tail_ratio: Interval) -> Interval:
    """The longer tail over the shorter, whichever it is."""
    inverse = ratio(exact(1), tail_ratio)
    estimate, low, high = np.maximum(tail_ratio, inverse).tolist()
    return Interval(estimate, float(np.maximum(low, 1)), high)


def skewed(tail_ratios: Measured, evidence: str = "") -> Row:
    verdicts = (_is_larger(lopsidedness(each)) for each in tail_ratios.values)
    return Row(tail_ratios, "not 1", _all_of(verdicts), evidence)


def slightly_over_one(factors: Measured) -> Row:
    """The claim that each factor is just over 1. It holds from 1 + `SAME`, and fails under 1."""
    verdicts = (_decide(each.low > 1 + SAME, each.high < 1) for each in factors.values)
    return Row(factors, "slightly over 1", _all_of(verdicts))


def positive(ours: Measured, evidence: str = "") -> Row:
    verdicts = (_decide(value.low > 0, value.high <= 0) for value in ours.values)
    return Row(ours, "over 0", _all_of(verdicts), evidence)


def negative(ours: Measured) -> Row:
    verdicts = (_decide(value.high < 0, value.low >= 0) for value in ours.values)
    return Row(ours, "under 0", _all_of(verdicts))


def not_comparable(ours: Measured, paper: float, reason: str) -> Row:
    """An unclear row, for a number that depends on a setting which the paper does not give."""
    return Row(ours, f"{paper:.3g}", UNCLEAR, reason)
