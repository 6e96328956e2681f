from statistics import NormalDist

import numpy as np
import pytest

from mpisea.common.errors import InputError
from postproc.inversion.calibration import LEVELS, SCORES, Calibration, DailyMeans, tabulate
from postproc.inversion.estimate import Estimator
from postproc.observations.measurement_error import TRACKER_ERROR, RotationError
from postproc.observations.observations import Floes
from tests.postproc.inversion.known import QUANTILES, Z95, gaussian, together

EXACT = RotationError("")
ONE_CELL = [[2], [1], [0], [0]]


def estimate(calibration, rate, *floes, error=EXACT):
    rate, *floes = np.broadcast_arrays(np.atleast_1d(rate), *(floes or (2, 1, 0, 0)))
    return Estimator(calibration, error)(Floes(*floes), rate)


def interval(found):
    return np.array([found.low, found.median, found.high])


@pytest.mark.parametrize("error", [0, 0.001, 0.3, 2])
def test_a_gaussian_ocean_gives_the_exact_posterior(error):
    random = np.random.default_rng(0)
    truth = random.normal(0, 2, 200_000)
    rotation = truth / 2 + random.normal(0, 0.4, truth.size)
    knots, quantiles = tabulate(DailyMeans(rotation + 5, truth))
    calibration = Calibration(np.array([[2.0, 1, 0, 0]]), knots[None], quantiles[None])
    seen = np.array([-1.5, 0, 0.7])
    noise = 0.4**2 + error**2
    found = estimate(calibration, seen + 5, error=RotationError("", error / 2, at_rim=error))
    middle = 2 * seen / (1 + noise)
    half = Z95 * 2 * np.sqrt(noise / (1 + noise))
    expected = [middle - half, middle, middle + half]
    np.testing.assert_allclose(interval(found), expected, atol=0.04 * half)


@pytest.mark.parametrize("count", [1000, 100_000])
def test_a_curved_relation_is_followed_locally(count):
    rate = np.array([NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)])
    knots, table = tabulate(DailyMeans(rate[::-1], abs(rate[::-1]) + 7))
    np.testing.assert_allclose(knots, SCORES, atol=0.12)
    away = abs(SCORES) >= 0.5
    np.testing.assert_allclose(table[away], np.outer(abs(knots[away]) + 7, LEVELS**0))
    # At the kink the window shows: a fifth of the samples, or 0.2 normal scores on each side.
    reach = 0.253 if count == 1000 else 0.2
    assert table[12, 6] - 7 == pytest.approx(reach / 2, rel=0.03)


def test_equal_rates_have_no_slope():
    table = tabulate(DailyMeans(np.zeros(200), np.full(200, 3.0)))[1]
    np.testing.assert_array_equal(table, 3)


def test_an_error_without_heavy_tails_is_gaussian():
    fall = EXACT.log_density(np.array(2.0)) - EXACT.log_density(np.array(0.0))
    assert np.exp(fall) == pytest.approx(NormalDist().pdf(2) / NormalDist().pdf(0))


def test_heavy_tails_keep_the_coverage_of_wild_measurements():
    random = np.random.default_rng(1)
    size = 100_000
    rate = random.normal(size=size)
    truth = 2 * rate + random.normal(0, 0.2, size)
    noise = 0.665 * random.standard_t(3, (2, size))
    # Sigma is defined by the bounds of 90 % of the differences.
    assert np.quantile(abs(np.diff(noise, axis=0)), 0.9) / 2**0.5 == pytest.approx(Z95, rel=0.01)
    seen = rate + 0.4 * noise[0]
    error = RotationError("", 0.4, heavy_tails=True)
    found = estimate(gaussian(ONE_CELL, spread=lambda key: 0.2), seen, error=error)
    is_covered = (found.low < truth) & (truth < found.high)
    for chosen in (abs(seen) < 1, (abs(seen) > 2) & ~found.outside["rate"]):
        assert is_covered[chosen].mean() == pytest.approx(0.9, abs=0.015)
    assert TRACKER_ERROR.heavy_tails


def test_noise_widens_the_range_of_calibrated_rates():
    found = estimate(gaussian(ONE_CELL), [-3.8, -3.7, 3.7, 3.8], error=RotationError("", 0.75))
    assert found.outside["rate"].tolist() == [True, False, False, True]


def test_rates_beyond_the_table_go_on_along_its_slope():
    rate = np.array([-5, -2.9, 0.3, 4])
    found = estimate(gaussian(ONE_CELL, offset=lambda key: 1), rate)
    np.testing.assert_allclose(interval(found), 2 * rate + 1 + np.c_[[-Z95, 0, Z95]])
    assert found.outside["rate"].tolist() == [True, False, False, True]


def test_size_and_shape_are_interpolated_in_logs_and_wind_linearly():
    def offset(key):
        return np.log(key.radius) + 3 * np.log(key.aspect_ratio) + key.wind_speed

    calibration = gaussian([[1, 4, 100], [1, 3], [2, 10], [0]], offset)
    floes = Floes(*np.array([[2, 1.5, 3, 0], [50, 2, 9, 0], [100.5, 1, 1.99, 0]]).T)
    found = estimate(calibration, 0, *floes)
    np.testing.assert_allclose(found.median, offset(floes), atol=0.011)
    assert not any(rows.any() for rows in found.outside.values())
    floes = np.array([[102, 1, 2, 0], [1, 3.1, 2, 0], [1, 1, 1.9, 0], [1, 1, 2, 0.1]]).T
    found = estimate(calibration, 0, *floes)
    np.testing.assert_allclose(found.median, [2 + np.log(100), 2 + 3 * np.log(3), 2, 2])
    np.testing.assert_array_equal(list(found.outside.values()), np.eye(5, 4))


def test_crowded_shapes_are_read_from_their_own_cells():
    """The crowded grid has other sizes and shapes than the free one."""

    def offset(key):
        return np.log(key.radius * key.aspect_ratio**2) * (1 + 10 * key.concentration)

    def spread(key):
        return 3 - 2 * key.concentration

    free = gaussian([[1, 2, 8], [1, 2], [0], [0]], offset, spread)
    crowded = gaussian([[1.5, 9], [1, 1.5, 3], [0], [0.4, 0.8]], offset, spread)
    floes = Floes(*np.array([[1, 2, 0, 0], [3, 1.2, 0, 0.1], [4, 1.7, 0, 0.7], [9, 3, 0, 0.4]]).T)
    found = estimate(together(free, crowded), 0, *floes)
    np.testing.assert_allclose(
        interval(found), offset(floes) + np.c_[[-Z95, 0, Z95]] * spread(floes)
    )
    assert not any(rows.any() for rows in found.outside.values())


def with_crowded_discs(spread):
    """Ellipses of three sizes in free drift, and discs of the smaller two in a calm crowd."""
    free = gaussian([[1, 2, 4], [1, 2], [0, 5], [0]], spread=lambda key: 2 + key.aspect_ratio)
    crowded = gaussian([[1, 2], [1], [0], [0.8]], lambda key: 4, lambda key: spread, lambda key: 2)
    return together(free, crowded)


@pytest.mark.parametrize(("spread", "median", "reach"), [(5, 4, 5), (3.9, 0, 4)])
def test_a_shape_that_never_collided_gets_the_wider_of_two_readings(spread, median, reach):
    found = estimate(with_crowded_discs(spread), [0, 5], 2, 2, 0, 0.8)
    expected = median + Z95 * reach * np.array([-1, 0, 1])
    np.testing.assert_allclose(interval(found)[:, 0], expected)
    assert found.outside["rate"].tolist() == [False, not median]


def test_crowds_have_their_own_ranges():
    flags = {
        (4, 2, 5, 0): [],
        (2, 1, 0, 0.4): [],
        (4, 1, 0, 0.4): ["size"],
        (2, 1, 5, 0.4): ["wind"],
        (2, 1, 0, 0.9): ["concentration"],
        (2, 2, 0, 0.1): ["crowded_shape"],
        (2, 3, 0, 0.8): ["aspect"],
        (2, 3, 0, 0): ["aspect"],
    }
    found = estimate(with_crowded_discs(1), 0, *np.transpose(list(flags)))
    for k, names in enumerate(flags.values()):
        assert [name for name, rows in found.outside.items() if rows[k]] == names
    # Only the calibrated discs in a crowd have its narrow interval.
    np.testing.assert_allclose((found.high - found.median) / Z95, [4, 2, 3, 3, 1, 4, 4, 4])


def test_a_grid_with_a_gap_is_refused():
    keys = np.array([[1.0, 1, 0, 0], [2, 1, 5, 0]])
    with pytest.raises(InputError, match="lacks the case radius 1, aspect_ratio 1, wind_speed 5"):
        Estimator(Calibration(keys, SCORES, QUANTILES), EXACT)
