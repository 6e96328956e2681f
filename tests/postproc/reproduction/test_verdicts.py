import math

import numpy as np
import pytest

from mpisea.common.statistics.bootstrap import UNKNOWN, Interval
from postproc.reproduction import table, verdicts
from postproc.reproduction.measures import Fit
from postproc.reproduction.verdicts import NO, UNCLEAR, YES, Measured, Row, exact


def measured(*values):
    return Measured("", [each if isinstance(each, Interval) else exact(each) for each in values])


def about(value, error):
    return Interval(value, value - error, value + error)


@pytest.mark.parametrize(
    ("rule", "values", "verdict"),
    [
        ("rises", (1, 1.007), NO),
        ("rises", (1, 1.07), UNCLEAR),
        ("rises", (1, 1.05, 1.11), YES),
        ("rises", (1, 1.5, 1.3), NO),
        ("rises", (1, 1.5, 1.45), YES),
        ("rises", (about(1, 0.1), 1.2), UNCLEAR),
        ("rises", (Interval(1), 2), UNCLEAR),
        ("falls", (1.2, 1), YES),
        ("falls", (1, 1.2), NO),
        ("unchanged", (1, 1.04, 1.02), YES),
        ("unchanged", (1.296, 1.184), UNCLEAR),
        ("unchanged", (1, 1.12, 1), NO),
        ("unchanged", (1, about(1, 0.06)), UNCLEAR),
        ("unchanged", (1, UNKNOWN, 2), NO),
        ("close", (0.01, 0.04), YES),
        ("close", (0.01, 0.46), NO),
        ("close", (0.01, UNKNOWN), UNCLEAR),
        ("close", (), UNCLEAR),
        ("apart", (0.2, 0.11), YES),
        ("apart", (0.2, 0.07), UNCLEAR),
        ("apart", (0.2, 0.04), NO),
        ("over_one", (1.11, 3), YES),
        ("over_one", (1.04, 3), NO),
        ("under_one", (0.9,), YES),
        ("under_one", (0.93,), UNCLEAR),
        ("under_one", (1.3,), NO),
        ("slightly_over_one", (1.06,), YES),
        ("slightly_over_one", (1.007,), UNCLEAR),
        ("slightly_over_one", (0.99,), NO),
        ("skewed", (0.8, 1.2), YES),
        ("skewed", (about(1.02, 0.2),), UNCLEAR),
        ("skewed", (0.97,), NO),
        ("positive", (3, 1), YES),
        ("positive", (3, 0), NO),
        ("positive", (about(1, 2),), UNCLEAR),
        ("negative", (-1,), YES),
        ("negative", (about(-1, 2),), UNCLEAR),
        ("negative", (1,), NO),
    ],
)
def test_rules(rule, values, verdict):
    assert getattr(verdicts, rule)(measured(*values)).verdict == verdict


@pytest.mark.parametrize("scale", [0.1, 1, 30])
def test_the_misfit_is_relative(scale):
    for ours, verdict in ((0.96, YES), (1.07, UNCLEAR), (0.68, NO), (about(1, 0.2), UNCLEAR)):
        values = verdicts.ratio(measured(ours).values[0], exact(1 / scale))
        assert verdicts.near(measured(values), scale).verdict == verdict


def test_intervals_carry_through():
    assert verdicts.ratio(about(6, 1), about(3, 1)) == (2, 1.25, 3.5)
    assert verdicts.ratio(exact(1), about(1, 2))[1:] == (-math.inf, math.inf)
    assert verdicts.misfit(exact(1), Interval(2, 1.25, 4)) == pytest.approx((0.5, 0.2, 0.75))
    assert verdicts.misfit(Interval(1.1, 0.7, 1.2), exact(1)) == pytest.approx((0.1, 0, 0.3))
    assert verdicts.lopsidedness(Interval(0.5, 0.4, 0.8)) == pytest.approx((2, 1.25, 2.5))
    assert verdicts.lopsidedness(Interval(1.1, 0.5, 1.2)) == pytest.approx((1.1, 1, 2))


def test_a_fit_says_where_it_holds():
    sizes = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    ours = measured(1, 1, 0.5, 1, 1).values
    curve = np.array([1, 1.04, 0.6, 1, 9])
    fit = Fit(sizes, curve, ours, 0.4)
    assert fit.worst == pytest.approx((0.2, 0.2, 0.2))
    assert fit.extent() == "Close up to 0.2, and worst at 0.3."
    assert Fit(sizes, curve, ours, 0.2).extent() == ""
    assert Fit(sizes, 2 * curve, ours, 0.5).extent() == "Worst at 0.5."


def test_the_table_shows_each_interval_and_counts_the_verdicts():
    values = [about(1.2346, 0.021), Interval(0.99, 0.98, 1.06), Interval(0.5), UNKNOWN, exact(86)]
    rows = [Row(Measured("a", values, "Two."), "1", NO, "Why."), *[Row(measured(1), "", YES)] * 2]
    text = table.as_markdown({"Title": rows})
    assert (
        "| a | 1 | 1.235 ± 0.02; 0.99 (0.98 to 1.06); 0.5 (no interval); no samples; 86 | **no** "
        "| Two. Why. |"
    ) in text
    assert text.endswith("Of 3 claims, 2 hold, 1 do not, and 0 are unclear.\n")
