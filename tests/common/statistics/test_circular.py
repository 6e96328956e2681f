"""Angles are taken round the circle, and bandwidths are chosen from the data."""

import numpy as np
import pytest
from scipy import stats

import postproc
from mpisea.common.statistics import bandwidth
from mpisea.common.statistics.distribution import accumulated, axis_points, describe
from mpisea.common.statistics.histogram import Counts, Histogram
from tests.support import simulate


def wrapped(angles):
    return (angles + 180) % 360 - 180


def counted(values, period=360.0):
    histogram = Histogram(period)
    histogram.add(values, np.arange(len(values)))
    return histogram


def angles_about(centre, concentration, seed, count=20_000):
    draws = np.random.default_rng(seed).vonmises(0, concentration, (count, 1))
    return wrapped(centre + np.degrees(draws))


@pytest.mark.parametrize("centre", [0, 95, 179.5, -180, -140])
@pytest.mark.parametrize("concentration", [1, 400])
def test_a_von_mises_distribution_is_found_wherever_it_points(centre, concentration):
    exact = stats.vonmises(concentration)
    width = 2 * np.degrees(exact.ppf(0.75))
    found = describe(counted(angles_about(centre, concentration, 0)), width / 10, period=360.0)
    assert abs(found.median.estimate) <= 180
    assert wrapped(found.median.estimate - centre) == pytest.approx(0, abs=0.03 * width)
    assert found.width.estimate == pytest.approx(width, rel=0.03)
    assert found.peak.estimate == pytest.approx(found.median.estimate, abs=0.15 * width)
    assert not found.has_two_modes
    points = axis_points(-180, 180, width / 10)
    expected = np.radians(exact.pdf(np.radians(wrapped(points - centre))))
    np.testing.assert_allclose(found.density(points), expected, atol=0.06 * expected.max())


def test_a_histogram_that_was_counted_on_a_line_is_folded():
    edges = np.linspace(-180, 180, 3601)
    counts = np.histogram(angles_about(179, 100, 1), edges)[0][None].astype(float)
    found = describe(Counts(edges, counts), 1.0, period=360.0)
    assert (found.median.estimate, found.width.estimate) == pytest.approx((179, 7.74), abs=0.2)


def test_a_mode_opposite_to_the_median_is_not_cut_in_two():
    values = np.vstack([angles_about(0, 4, 2, 14_000), angles_about(180, 60, 3, 6_000)])
    found = describe(counted(values), 3.0, period=360.0)
    assert abs(wrapped(found.peak.estimate)) == pytest.approx(180, abs=2)
    assert found.second_peak.estimate == pytest.approx(0, abs=8)
    assert found.height.estimate == pytest.approx(0.3 / np.sqrt(2 * np.pi * (55 + 9)), rel=0.06)


def test_the_interval_of_a_nearly_even_distribution_allows_for_its_cut():
    """The median's variance is 1 / (4 n (f(m) − f(m + 180°))²), not 1 / (4 n f(m)²)."""
    exact = stats.vonmises(0.4)
    error = np.degrees(1 / (2 * np.sqrt(20_000) * (exact.pdf(0) - exact.pdf(np.pi))))
    medians = [
        describe(counted(angles_about(50, 0.4, k)), 5, period=360.0).median for k in range(4)
    ]
    widths = [median.high - median.low for median in medians]
    assert np.mean(widths) == pytest.approx(2 * 1.96 * error, rel=0.25)


@pytest.mark.parametrize("keep_tracks", [None, 1])
def test_floes_that_the_wind_drives_against_the_current(keep_tracks):
    def psi(x, y):
        return -0.03 * y + 20 * np.sin(x / 1e4) * np.sin(y / 1e4)

    options = {"flow": psi, "bounds": (0, 2e4 * np.pi, 0, 2e4 * np.pi), "periodic": True}
    options |= {"radius": 2e3, "realizations": 64, "days": 3, "wind_speed": 10}
    data = simulate(**options, wind_direction=198)
    ratio = (data["u"] + 1j * data["v"]) / (data["ocean_u_mean"] + 1j * data["ocean_v_mean"])
    low, median, high = np.percentile(np.angle(ratio[:, 2:], deg=True) % 360, [25, 50, 75])
    assert low < 180 < high
    simulate(**options, wind_direction=198, keep_tracks=keep_tracks)
    row = postproc.summary("run.h5", quantity="angle", quiet=True)[0]
    assert (row["median"] % 360, row["width"]) == pytest.approx((median, high - low), abs=0.03)
    assert abs(row["peak"] - row["median"]) < row["width"]


@pytest.mark.parametrize("copies", [1, 20])
def test_the_best_bandwidth_is_silvermans_for_the_independent_samples(copies):
    values = np.random.default_rng(0).normal(3, 2, (2000, 1)).repeat(copies, axis=1)
    edges, below = accumulated(counted(values, None), None)
    assert bandwidth.effective_samples(below) == pytest.approx(2000, rel=0.1)
    assert bandwidth.best_bandwidth(edges, below) == pytest.approx(0.9 * 2 * 2000**-0.2, rel=0.06)


def test_one_bandwidth_lies_between_the_cases_own():
    assert bandwidth.one_for_all([0.001, 0.1234]) == 0.011
