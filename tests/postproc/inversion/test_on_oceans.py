"""The inversion on simulated turbulence, and with the default calibration."""

import numpy as np
import pytest

import postproc
from tests.support import simulate

pytestmark = pytest.mark.slow

FLOES = {"radius_m": [4e3, 9e3, 15e3], "rotation_rate_rad_s": [2e-6, -3e-6, 1e-6]}


def invert(**options):
    return postproc.invert(FLOES, quiet=True, **options)


def test_error_shape_and_crowding_each_widen_the_interval():
    def width(**options):
        found = invert(**{"aspect_ratio": 1} | options)
        return found["vorticity_high"] - found["vorticity_low"]

    for options in ({"rotation_error_deg_day": 5}, {"aspect_ratio": 2}, {"concentration": 0.7}):
        assert (width(**options) > width()).all()


def test_the_default_calibration_has_colliding_ellipses(capsys):
    for concentration in (0, 0.7):
        found = postproc.invert(FLOES, aspect_ratio=3, concentration=concentration, wind_speed=10)
        said = capsys.readouterr().out
        assert (
            found["flag"] == ["crowded" if concentration else ""] * 3
            and "never collide" not in said
        )
        assert ("in crowded ice: 3. Real floes catch" in said) == bool(concentration)


def test_the_default_calibration_holds_on_an_unseen_ocean(small_qg):
    """The field is small, so this allows more sampling error than `make skill` has."""
    simulate(
        flow=small_qg,
        radius=[2000, 6000],
        aspect_ratio=1.5,
        realizations=600,
        days=8,
        output_hours=3,
    )
    for error in (0, 3):
        for row in postproc.skill("run.h5", rotation_error_deg_day=error, quiet=True):
            assert 0.85 < row["coverage"] < 0.95
            assert row["error"] < row["error_of_2_omega"]


def test_a_users_own_calibration(small_qg):
    simulate(flow=small_qg, time=0, radius=[4000, 16000], realizations=300, days=10)
    direct = invert(calibration="run.h5", aspect_ratio=1)
    condensed = invert(calibration=postproc.calibrate("run.h5", quiet=True), aspect_ratio=1)
    np.testing.assert_allclose(direct["vorticity"], condensed["vorticity"], rtol=1e-5)
    assert [
        row["coverage"] for row in postproc.skill("run.h5", calibration="run.h5", quiet=True)
    ] == pytest.approx([0.9] * 2, abs=0.02)
