import numpy as np
import pytest

from mpisea.common.statistics.circuits import circuit
from mpisea.common.statistics.loops import LoopTest
from tests.support import DAY

TIMES = np.arange(101) * DAY / 4


def round_track(loops, times=TIMES):
    rate = 2 * np.pi * loops / times[-1]
    arm = 8000 * np.exp(1j * rate * times)[None]
    return circuit(3e4 - 2e4j + arm, 0.8j * rate * arm, 1j * rate * arm), rate


@pytest.mark.parametrize("loops", [1.01, 1.6, -3.4])
def test_whole_loops_give_the_vorticity(loops):
    found, rate = round_track(loops)
    assert found.flag == ""
    assert found.loops == pytest.approx(abs(loops))
    assert found.ocean_vorticity == pytest.approx(2 * rate)
    assert found.floe_vorticity == pytest.approx(1.6 * rate)
    assert found.ratio == pytest.approx(0.8)
    assert found.area == pytest.approx(np.pi * 8000**2, rel=0.01)


@pytest.mark.parametrize("loops", [0.2, -0.7])
def test_a_part_of_a_loop_has_a_ratio_and_a_flag_but_no_vorticity(loops):
    found, _ = round_track(loops)
    assert found.flag == "partial_loop"
    assert np.isnan([found.ocean_vorticity, found.floe_vorticity]).all()
    assert found.ratio == pytest.approx(0.8)
    assert found.area == pytest.approx(np.pi * 8000**2 * abs(loops), rel=0.01)


def test_a_short_arc_or_a_straight_track_has_nothing():
    velocity = np.full((1, TIMES.size), 0.1 + 0j)
    for found in (round_track(0.1)[0], circuit(velocity * TIMES, velocity, velocity)):
        assert np.isnan([found.ocean_vorticity, found.ratio, found.area]).all()


def test_coarse_samples_and_wide_spirals_are_flagged():
    assert round_track(9)[0].flag == ""
    assert round_track(11)[0].flag == "coarse_samples"
    for growth, flag in ((0.05, ""), (0.2, "open_track")):
        rate = (growth + 1j) * 2 * np.pi * 1.2 / TIMES[-1]
        arm = 5000 * np.exp(rate * TIMES)[None]
        found = circuit(arm, rate * arm, 1e-5j * arm)
        assert found.flag == flag
        assert found.ocean_vorticity == pytest.approx(np.nan if flag else 2e-5, nan_ok=True)


def test_an_elliptic_track_that_ends_early_is_cut_to_whole_loops():
    phase = np.where(TIMES < 20 * DAY, 1e-5 * TIMES, np.nan)[None]
    velocity = 1e-5 * (-9000 * np.sin(phase) + 3000j * np.cos(phase))
    found = circuit(9000 * np.cos(phase) + 3000j * np.sin(phase), velocity, velocity)
    assert found.ocean_vorticity == pytest.approx(1e-5 * (3 + 1 / 3), rel=0.01)
    assert found.area == pytest.approx(np.pi * 9000 * 3000, rel=0.01)


def test_each_loop_criterion_rejects_its_own_track():
    phase = 2 * np.pi * TIMES / TIMES[-1]
    tracks = {
        "min_same_sign": 1e4 * np.exp(1j * phase) * (1 + 0.2 * np.cos(5 * phase)),
        "min_curvature": 2.1e4 * np.exp(2j * phase),
        "min_arc_ratio": 1e4 * np.exp(0.7j * phase),
        "min_days": np.where(TIMES <= 4 * DAY, 1e4 * np.exp(6j * phase), np.nan),
    }
    loosened = {"min_same_sign": 0.5, "min_curvature": 4.5e-5, "min_arc_ratio": 2.5, "min_days": 3}
    assert LoopTest().passes(1.9e4 * np.exp([2j * phase, -0.75j * phase]), TIMES).all()
    for name, track in tracks.items():
        assert not LoopTest().passes(track[None], TIMES), name
        assert LoopTest(**{name: loosened[name]}).passes(track[None], TIMES), name
