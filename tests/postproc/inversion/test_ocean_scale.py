"""`invert` scales its calibration to the spins of a large table."""

import numpy as np
import pandas as pd
import pytest

import postproc
from mpisea.common.constants import DAY
from postproc.observations.measurement_error import TAIL_SCALE, TRACKER_ERROR
from tests.postproc.inversion.known import Z95, gaussian

UNIT = 1e-6


@pytest.fixture(autouse=True)
def calibration():
    """Rates have an rms of 2 at 4 km and of 1 at 16 km, and the vorticity a scatter of 1."""
    axes = [4e3, 16e3], [1.5], [0], [0]
    gaussian(axes, rates=lambda key: (16e3 / key.radius) ** 0.5, unit=UNIT).save("known.npz")


def floes(count, factor, noise=0.0):
    random = np.random.default_rng(0)
    radius = np.resize([4e3, 16e3], count)
    rate = factor * (16e3 / radius) ** 0.5 * random.standard_normal(count)
    rate += noise * random.standard_normal(count)
    return pd.DataFrame({"radius_m": radius, "spin_rad_s": UNIT * rate})


def scale_of(table, noise=0.0, **options):
    """As the width of the first row's interval shows it."""
    error = np.degrees(noise * UNIT) * DAY
    found = postproc.invert(table, calibration="known.npz", rotation_error_deg_day=error, **options)
    return (found["vorticity_high"][0] - found["vorticity_low"][0]) / (2 * Z95 * UNIT)


@pytest.mark.parametrize("factor", [0.5, 3])
def test_the_intervals_grow_with_the_spins(factor, capsys):
    table = floes(2000, factor)
    table.loc[5:9, "spin_rad_s"] = 1e-3
    table.loc[1000:1300, ["radius_m", "spin_rad_s"]] = 500, 2e-5
    assert scale_of(table) == pytest.approx(factor, rel=0.06)
    assert "to the spins of 1,699 rows" in capsys.readouterr().out
    assert scale_of(table, ocean_scale=2) == pytest.approx(2, rel=1e-3)
    found = postproc.invert(table[10:500], calibration="known.npz", quiet=True)
    np.testing.assert_allclose(found["vorticity"], 2 * table.spin_rad_s[10:500], atol=1e-3 * UNIT)
    assert sum(map(bool, found["flag"])) < 5


def test_noise_is_no_vigour(capsys):
    scale_of(floes(4000, 2, noise=2), noise=2)
    said = capsys.readouterr().out
    assert float(said.split("scaled by ")[1][:4]) == pytest.approx(2, rel=0.05)
    noisy = floes(4000, 1, noise=2)
    assert scale_of(noisy, noise=2) == scale_of(noisy, noise=2, ocean_scale=1)
    assert "mostly measurement error" in capsys.readouterr().out
    assert TRACKER_ERROR.variance(1e3) == pytest.approx(
        3 * (TAIL_SCALE * TRACKER_ERROR.sigma(1e3)) ** 2
    )


@pytest.mark.parametrize(
    ("count", "ids", "is_scaled"),
    [(99, 99, False), (100, 100, True), (196, 49, False), (200, 50, True)],
)
def test_few_rows_or_few_floes_keep_the_calibration(count, ids, is_scaled, capsys):
    row = np.arange(count)
    table = floes(count, 3).assign(floe_id=row % ids, day=row // ids)
    assert (scale_of(table) != pytest.approx(1, rel=1e-3)) == is_scaled
    assert ("is assumed" in capsys.readouterr().out) != is_scaled
