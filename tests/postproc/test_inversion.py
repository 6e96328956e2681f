import csv
from pathlib import Path

import numpy as np
import pytest

import postproc
from postproc import InputError, theory
from postproc.inversion.calibration import Calibration, tabulate
from postproc.inversion.estimate import Estimator
from tests.support import DAY, simulate, table

RADIUS, RATE = np.array([4e3, 9e3, 15e3]), np.array([2e-6, -3e-6, 1e-6])
AREA = np.pi * RADIUS**2 / 1e6


def invert(path="floes.csv", **options):
    return postproc.invert(path, overwrite=True, quiet=True, **options)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    path = table(folder / "floes.csv", radius_m=RADIUS, rotation_rate_rad_s=RATE)
    return invert(path, output=folder / "out.csv")["vorticity"]


@pytest.mark.parametrize("error", [0, 0.3, 2])
def test_a_gaussian_ocean_gives_the_exact_posterior(error):
    random = np.random.default_rng(0)
    truth = random.normal(0, 2, 200_000)
    rotation = truth / 2 + random.normal(0, 0.4, truth.size)
    knots, quantiles = tabulate(np.stack([rotation, truth]))
    estimator = Estimator(
        Calibration(np.array([[1.0, 1, 0, 0]]), knots[None], quantiles[None]), error
    )
    seen, noise = np.array([-1.5, 0, 0.7]), 0.4**2 + error**2
    found = estimator(np.outer([1, 1, 0, 0], np.ones(3)), seen)
    middle, half = 2 * seen / (1 + noise), 1.645 * 2 * np.sqrt(noise / (1 + noise))
    np.testing.assert_allclose(
        [found.low, found.median, found.high],
        [middle - half, middle, middle + half],
        atol=0.04 * half,
    )


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Area (km²)": AREA, "Rotation [°/day]": np.degrees(RATE) * DAY}, {}),
        (
            {"radius": RADIUS / 1e3, "omega": RATE * 3600},
            {"radius_unit": "km", "rotation_unit": "rad/h"},
        ),
        (
            {"size_km2": AREA, "w": RATE},
            {"area_column": "size_km2", "rotation_column": "W", "rotation_unit": "1/s"},
        ),
        (
            {
                "datetime": "2006-04-01",
                "floe_id": "a",
                "area": AREA * 16,
                "zeta": RATE * DAY,
                "zeta_est": 9,
                "area_km2": AREA,
            },
            {},
        ),
        (
            {
                "date": "2006-04-01",
                "floe_id": "a",
                "area": AREA,
                "zeta": RATE * DAY,
                "major_axis": 3,
                "minor_axis": 2,
            },
            {},
        ),
    ],
)
def test_every_layout_gives_the_same_estimates(expected, columns, options):
    np.testing.assert_allclose(
        invert(table(**columns), **options)["vorticity"], expected, rtol=1e-6
    )


def test_successive_angles_across_the_wrap_and_out_of_order(expected):
    first = np.array([355.0, 5.0, 100.0])
    angles = np.concatenate([first + np.degrees(RATE) * DAY, first]) % 360
    dates = ["14/04/2006"] * 3 + ["13/04/2006"] * 3
    found = invert(
        table(floe=list("abcabc"), date=dates, radius_m=np.tile(RADIUS, 2), angle_deg=angles)
    )
    np.testing.assert_allclose(found["vorticity"][3:], expected, rtol=1e-6)
    assert found["flag"] == ["no_rotation"] * 3 + [""] * 3


def test_the_south_mirrors_the_north(expected):
    found = invert(table(radius_m=RADIUS, rotation_rad_s=-RATE, lon=10, lat=-65))
    np.testing.assert_allclose(found["vorticity"], -expected)
    assert (found["vorticity_low"] < found["vorticity"]).all() and Path("vorticity.png").exists()


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"radius_m": RADIUS, "rotation_rate": RATE}, {}, "Give --rotation-unit"),
        ({"radius": RADIUS, "rotation_rad_s": RATE}, {}, "Give --radius-unit"),
        ({"radius_m": RADIUS, "zeta": RATE}, {}, "Give --rotation-unit"),
        (
            {"floe_id": "a", "area": 900, "zeta": 0.1, "axis_major_length": 40},
            {},
            "Give --area-unit",
        ),
        ({"radius_m": RADIUS, "rotation_rad_s": RATE * DAY}, {}, "degrees a day"),
        ({"radius_m": RADIUS, "rotation_rad_s": RATE * 57}, {}, "degrees a day"),
        ({"radius_m": RADIUS, "rotation_rad_s": RATE / 57}, {}, "degrees a day"),
        ({"radius_m": RADIUS, "rotation_rad_day": RATE}, {}, "degrees a day"),
        ({"radius_m": RADIUS / 1e3, "rotation_rad_s": RATE}, {}, "radius of 9 m"),
        ({"radius_m": RADIUS, "rotation_rad_s": RATE}, {"rotation_unit": "rad/day"}, "is in rad_s"),
        ({"radius_m": 5e3, "angle_rad": [0, 12, 25], "day": [0, 1, 2]}, {}, "jump by over"),
        ({"radius_m": 5e3, "angle_deg": [0, 12, 25], "time": [0, 1, 2]}, {}, "Give --time-unit"),
        ({"radius_m": 5e3, "angle_deg": [0, 12, 25], "day": [0, 0, 1]}, {}, "comes twice"),
        ({"radius_m": RADIUS}, {}, "no rotation or angle column"),
    ],
)
def test_a_doubtful_unit_never_passes(columns, options, message):
    with pytest.raises(InputError, match=message):
        invert(table(**columns), **options)


def test_every_row_is_kept_and_flagged():
    invert(
        table(
            label=["=1+1", *"bcdef"],
            radius_km=[5, 5, "", 80, 5, 5],
            rotation_deg_day=[10, "", 10, 10, 170, 10],
            concentration=[0.2, 0, 0, 0, 0, 0.95],
            flag="x",
        )
    )
    with open("vorticity.csv") as stream:
        rows = list(csv.DictReader(stream))
    flags = ["", "no_rotation", "no_size", "size_outside", "rate_outside", "concentration_outside"]
    assert [row["flag"] for row in rows] == flags
    assert [bool(row["vorticity"]) for row in rows] == [True, False, False, True, True, True]
    assert (rows[0]["label"], rows[0]["input_flag"]) == ("'=1+1", "x")


def test_error_shape_and_crowding_each_widen_the_interval():
    def width(**options):
        found = invert(table(radius_m=RADIUS, rotation_rad_s=RATE), **{"aspect_ratio": 1} | options)
        return found["vorticity_high"] - found["vorticity_low"]

    for options in ({"rotation_error_deg_day": 5}, {"aspect_ratio": 2}, {"concentration": 0.7}):
        assert (width(**options) > width()).all()


def test_the_closed_form():
    found = invert(table(radius_m=RADIUS, rotation_rad_s=RATE), eddy_radius=1e4)
    np.testing.assert_allclose(
        found["vorticity_closed_form"][:2], 2 * RATE[:2] / theory.bessel_rotation([0.4, 0.9])
    )
    assert found["flag"][2] == "larger_than_eddy"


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
    table(radius_m=RADIUS, rotation_rad_s=RATE)
    direct = invert(calibration="run.h5", aspect_ratio=1)
    condensed = invert(calibration=postproc.calibrate("run.h5", quiet=True), aspect_ratio=1)
    np.testing.assert_allclose(direct["vorticity"], condensed["vorticity"], rtol=1e-5)
    assert [
        row["coverage"] for row in postproc.skill("run.h5", calibration="run.h5", quiet=True)
    ] == pytest.approx([0.9] * 2, abs=0.02)
