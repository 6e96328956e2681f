import numpy as np
import pytest

from postproc.histogram import LEVELS, Histogram
from postproc.loops import LoopTest, circuit
from tests.support import DAY

TIMES = np.arange(101) * DAY / 4


def distribution(values, pieces=1):
    histogram = Histogram()
    for rows in np.array_split(np.arange(len(values)), pieces):
        histogram.add(values[rows], rows)
    return histogram.distribution()


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_quantiles_and_peak_of_a_skewed_distribution(scale):
    values = scale * np.random.default_rng(0).gamma(4, size=(20_000, 10))
    found = distribution(values, pieces=7)
    assert found.quantiles == pytest.approx(np.quantile(values, LEVELS), rel=1e-3)
    assert found.peak[0] == pytest.approx(3 * scale, rel=0.03)
    assert found.height[0] == pytest.approx(0.224 / scale, rel=0.02)


def test_heavy_tails_and_gaps_count_properly():
    values = np.random.default_rng(0).standard_cauchy((5000, 20))
    values[:, 0] = np.nan
    found = distribution(values)
    assert found.samples == 95_000
    assert found.density(np.array([-1.0, 1.0]))[0] == pytest.approx(0.25, rel=0.02)


def test_intervals_resample_floes_and_cover():
    """A floe's samples are all alike here, so resampling samples would be far too sure."""
    covered = 0
    for seed in range(150):
        found = distribution(np.random.default_rng(seed).normal(size=(300, 1)).repeat(50, axis=1))
        covered += np.array(
            [found.median[1] < 0 < found.median[2], found.peak[1] < 0 < found.peak[2]]
        )
    assert (covered >= 0.9 * 150).all()


def test_no_samples_give_no_distribution():
    assert distribution(np.full((3, 2), np.nan)) is None


@pytest.mark.parametrize("loops", [0.2, 0.7, 1.0, 1.6, -3.4])
def test_circulation_gives_the_vorticity_for_any_number_of_loops(loops):
    rate = 2 * np.pi * loops / TIMES[-1]
    arm = 8000 * np.exp(1j * rate * TIMES)[None]
    found = circuit(3e4 - 2e4j + arm, 0.8j * rate * arm, 1j * rate * arm)
    assert found.loops == pytest.approx(abs(loops))
    assert found.ocean_vorticity == pytest.approx(2 * rate)
    assert found.floe_vorticity == pytest.approx(1.6 * rate)
    assert found.area == pytest.approx(np.pi * 8000**2 * min(abs(loops), 1), rel=0.01)


def test_an_elliptic_track_is_cut_to_whole_loops():
    phase = 1e-5 * TIMES[None]
    velocity = 1e-5 * (-9000 * np.sin(phase) + 3000j * np.cos(phase))
    found = circuit(9000 * np.cos(phase) + 3000j * np.sin(phase), velocity, velocity)
    assert found.ocean_vorticity == pytest.approx(1e-5 * (3 + 1 / 3), rel=0.01)


def test_a_straight_track_encloses_nothing():
    velocity = np.full((1, TIMES.size), 0.1 + 0j)
    assert np.isnan(circuit(velocity * TIMES, velocity, velocity).ocean_vorticity)


def test_each_loop_criterion_rejects_its_own_track():
    phase = 2 * np.pi * TIMES / TIMES[-1]
    short = np.where(TIMES <= 4 * DAY, 1e4 * np.exp(6j * phase), np.nan)
    wobbly = 1e4 * np.exp(1j * phase) * (1 + 0.2 * np.cos(5 * phase))
    tracks = np.array(
        [
            1e4 * np.exp(2j * phase),
            wobbly,
            3e4 * np.exp(2j * phase),
            1e4 * np.exp(0.4j * phase),
            short,
        ]
    )
    assert LoopTest().passes(tracks, TIMES).tolist() == [True, False, False, False, False]
    loosened = (
        {"min_same_sign": 0.5},
        {"min_curvature": 1e-5},
        {"min_arc_ratio": 1},
        {"min_days": 3},
    )
    assert all(LoopTest(**change).passes(tracks, TIMES)[k] for k, change in enumerate(loosened, 1))
