import numpy as np
import pytest
from scipy import stats

from mpisea.common.statistics.bootstrap import Bootstrap
from mpisea.common.statistics.distribution import LEVELS, axis_points, describe
from mpisea.common.statistics.histogram import Histogram


def distribution(values, bandwidth, pieces=1, independent=True):
    """Each row of `values` is a floe."""
    histogram = Histogram()
    for rows in np.array_split(np.arange(len(values)), pieces):
        histogram.add(values[rows], rows)
    return describe(histogram, bandwidth, independent)


def even_normal(count):
    """A sample with no noise in its histogram, in random order."""
    return np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(count) + 0.5) / count))


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_statistics_of_a_skewed_distribution(scale):
    values = scale * np.random.default_rng(0).gamma(4, size=(20_000, 10))
    found = distribution(values, 0.2 * scale, pieces=7)
    q05, q25, median, q75, q95 = expected = np.quantile(values, list(LEVELS.values()))
    assert list(found.quantiles.values()) == pytest.approx(expected, rel=1e-3)
    assert found.median.estimate == pytest.approx(median, rel=1e-3)
    assert found.width.estimate == pytest.approx(q75 - q25, rel=2e-3)
    assert found.tail_ratio.estimate == pytest.approx((q95 - median) / (median - q05), rel=3e-3)
    assert found.peak.estimate == pytest.approx(3 * scale, rel=0.05)
    assert found.height.estimate == pytest.approx(0.224 / scale, rel=0.02)
    assert not found.has_two_modes


@pytest.mark.parametrize("floes", [300, 6000])
@pytest.mark.parametrize("bandwidth", [0.005, 0.02])
def test_the_height_is_that_of_the_stated_kernel_whatever_the_count(floes, bandwidth):
    found = distribution(1.0031 + 0.01 * even_normal(floes * 10).reshape(floes, 10), bandwidth)
    smoothed = stats.norm(1.0031, np.hypot(0.01, bandwidth))
    assert found.height.estimate == pytest.approx(smoothed.pdf(1.0031), rel=0.01)
    assert found.peak.estimate == pytest.approx(1.0031, abs=bandwidth / 50)
    for low, high in ((0.98, 1.03), (0.2, 1.8), (-3, 5)):
        points = axis_points(low, high, bandwidth)
        assert points[0] - low == pytest.approx(high - points[-1])
        assert found.density(points) == pytest.approx(smoothed.pdf(points), abs=0.5)


def test_heavy_tails_and_gaps_count_properly():
    values = np.random.default_rng(0).standard_cauchy((5000, 20))
    values[:, 0] = np.nan
    found = distribution(values, 0.05)
    assert found.samples == 95_000
    expected = np.diff(stats.cauchy.cdf([-2, 0, 2, 4])) / 2
    assert found.density(np.array([-1.0, 1.0, 3.0])) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("share", "is_given"), [(0.4, True), (0.25, False)])
def test_a_second_mode_is_given_if_it_is_of_like_height(share, is_given, side):
    values = 0.01 * even_normal(40_000)
    values[: round(share * values.size)] += 0.07 * side
    found = distribution(np.random.default_rng(1).permutation(values).reshape(-1, 20), 0.005)
    assert found.peak.estimate == pytest.approx(0, abs=0.001)
    assert found.has_two_modes == is_given
    if is_given:
        assert found.second_peak.estimate == pytest.approx(0.07 * side, abs=0.001)
        heights = found.second_height.estimate / found.height.estimate
        assert heights == pytest.approx(share / (1 - share), rel=0.04)


def test_neither_noise_nor_a_shallow_dip_is_a_second_mode():
    for seed in range(8):
        flat = np.random.default_rng(seed).uniform(size=(400, 5))
        assert not distribution(flat, 0.005).has_two_modes
    dimpled = even_normal(200_000) + 1.1 * np.resize([-1, 1], 200_000)
    assert not distribution(dimpled.reshape(-1, 20), 0.05).has_two_modes


def test_a_pdf_far_wider_than_its_kernel_has_no_peak():
    found = distribution(even_normal(2000).reshape(-1, 4), 1e-3)
    assert np.isnan(found.peak.estimate)
    assert found.width.estimate == pytest.approx(1.349, rel=0.01)


def test_the_interval_of_a_median_has_the_textbook_width():
    """A floe's samples are all alike here, so resampling samples would be far too sure."""
    halves = []
    for seed in range(12):
        values = np.random.default_rng(seed).normal(size=(2000, 1)).repeat(5, axis=1)
        median = distribution(values, 0.3).median
        halves.append((median.high - median.low) / 2)
    assert np.mean(halves) == pytest.approx(1.96 * np.sqrt(np.pi / 2 / 2000), rel=0.15)


@pytest.mark.parametrize("groups", [5, 12, 100])
def test_the_interval_of_a_mean_is_students(groups):
    totals = even_normal(groups)
    bootstrap = Bootstrap(np.ones(groups), independent=True)
    means = bootstrap.shares(totals)
    expected = stats.t.ppf(0.975, groups - 1) * stats.sem(totals)
    found = bootstrap.interval(means)
    # 400 draws fix the interval's length to about 5 %, and the standard error to 3.5 %.
    assert found.high - found.low == pytest.approx(2 * expected, rel=0.13)
    assert 1.96 * bootstrap.error(means) == pytest.approx(expected, rel=0.07)


def test_intervals_cover_with_few_unlike_boxes():
    truths = {"median": 0, "peak": 0, "height": stats.norm.pdf(0, 0, np.sqrt(1 + 0.04 + 0.09))}
    covered = dict.fromkeys(truths, 0)
    widths = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        found = distribution(random.normal(size=(8, 300)) + random.normal(0, 0.2, (8, 1)), 0.3)
        for name, truth in truths.items():
            covered[name] += getattr(found, name).low < truth < getattr(found, name).high
        widths.append(found.height.high - found.height.low)
    assert min(covered.values()) >= 90, covered
    assert np.mean(widths) < 0.25 * truths["height"]


def test_too_few_or_dependent_groups_give_no_interval():
    values = even_normal(5000).reshape(5, -1)
    assert np.isfinite(distribution(values, 0.2).height.low)
    lopsided = values.copy()
    lopsided[0, 10:] = np.nan
    for found in (
        distribution(values[:4], 0.2),
        distribution(lopsided, 0.2),
        distribution(values, 0.2, independent=False),
    ):
        assert np.isnan([found.height.low, found.peak.high, found.median.low]).all()
        assert np.isfinite(found.height.estimate)


def test_no_samples_give_no_distribution():
    assert distribution(np.full((3, 2), np.nan), 0.1) is None


def test_quantiles_do_not_fall_into_a_gap():
    values = np.repeat([0.0, 1, 2, 3], [4010, 995, 4496, 499])
    found = distribution(np.random.default_rng(0).permutation(values).reshape(-1, 10), 0.1)
    assert list(found.quantiles.values()) == pytest.approx([0, 0, 1, 2, 2], abs=0.01)


@pytest.mark.parametrize(("side", "lost", "kept"), [(1, "q95", "q05"), (-1, "q05", "q95")])
def test_a_quantile_beyond_the_bins_is_not_known(side, lost, kept):
    values = even_normal(2000)
    values[:200] = side * 1e9
    found = distribution(values.reshape(-1, 10), 0.1)
    assert np.isnan([found.quantiles[lost], found.tail_ratio.estimate]).all()
    assert found.quantiles[kept] == pytest.approx(np.quantile(values, LEVELS[kept]), abs=0.02)
