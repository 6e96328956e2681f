"""The model's constants as axes of a sweep."""

import numpy as np
import pytest
import yaml
from scipy.optimize import fsolve

import postproc
from mpisea import InputError, sweep
from mpisea.common.sweep_format import CONSTANTS, TRACKS
from tests.support import assert_identical, netcdf, read, simulate, table, unfinish

FEW = {"size_ratio": 0.5, "realizations": 3, "days": 0.5}
WINDY = FEW | {"wind_speed": 4}
CROWD = FEW | {"concentration": 0.6, "box_periods": 1}
SECOND_VALUES = {
    "air_drag": (2e-3, WINDY),
    "ocean_drag": (3e-3, FEW | {"wind_stress_ratio": 0.5}),
    "turning_angle": (30, FEW),
    "air_turning_angle": (25, WINDY),
    "wind_direction": (-100, WINDY),
    "coriolis": (-1.2e-4, FEW),
    "linear_drag_speed": (0.2, FEW | {"drag": "linear"}),
    "ocean_density": (1000, FEW),
    "ice_density": (800, FEW),
    "air_density": (1.4, WINDY),
    "youngs_modulus": (1e7, CROWD),
    "poisson_ratio": (0.1, CROWD),
    "friction": (0.0, CROWD),
}


@pytest.mark.parametrize("name", CONSTANTS)
def test_each_swept_case_is_the_run_with_that_constant_alone(name):
    second, options = SECOND_VALUES[name]
    usual, other = simulate(**options), simulate(**options, **{name: second})
    first = float(postproc.open_sweep(sweep.run(quiet=True, **options))[name])
    both = simulate(**options, **{name: [first, second]})
    assert not np.array_equal(usual["u"], other["u"])
    for track in TRACKS:
        np.testing.assert_array_equal(both[track], np.vstack([usual[track], other[track]]))
    assert both[name].tolist() == [first] * 3 + [second] * 3
    np.testing.assert_array_equal(postproc.open_sweep("run.h5").sel({name: second}).x, other["x"])


def test_constants_vary_more_slowly_than_the_other_axes():
    plain = simulate(**FEW, thickness=[0.5, 1])
    data = simulate(**FEW, thickness=[0.5, 1], turning_angle="15:25:10", ocean_drag=[5.5e-3, 4e-3])
    assert data["case_ocean_drag"].tolist() == [5.5e-3] * 4 + [4e-3] * 4
    assert data["case_turning_angle"].tolist() == [15, 15, 25, 25] * 2
    np.testing.assert_array_equal(data["x"][:6], plain["x"])
    rows = postproc.summary("run.h5", quantity="speed", where="turning-angle=25", quiet=True)
    assert [row["case"] for row in rows[::2]] == [2, 3, 6, 7]
    assert list(rows[-1].items())[-2:] == [("ocean_drag", 4e-3), ("turning_angle", 25)]


def free_drift(f, air_turn):
    """The steady velocity on still water in 8 m/s toward x, from the balance of forces."""
    side = np.sign(f)

    def imbalance(parts):
        ice = complex(*parts)
        air = 1.2e-3 * 64 * np.exp(1j * side * np.radians(air_turn))
        water = -1027 * 5.5e-3 * abs(ice) * ice * np.exp(1j * side * np.radians(15))
        force = air + water - 1j * f * 920 * 0.5 * ice
        return force.real, force.imag

    return complex(*fsolve(imbalance, (0.1, 0.0)))


@pytest.mark.parametrize("is_steady", [True, False])
@pytest.mark.slow
def test_the_wind_stress_is_turned_to_the_side_that_f_gives(is_steady):
    wind = {"wind_speed": 8, "wind_direction": 0}
    if not is_steady:
        wind = {"wind": table("wind.csv", time=["2020-03-01", "2020-03-03"], u_wind=8, v_wind=0)}
    swept = {"coriolis": [1.4e-4, -1.4e-4], "air_turning_angle": [0, 25]}
    data = simulate(flow="still", radius=2e3, realizations=1, days=1, **swept, **wind)
    labels = zip(data["coriolis"], data["air_turning_angle"], strict=True)
    expected = [free_drift(*label) for label in labels]
    np.testing.assert_allclose(data["u"][:, -1] + 1j * data["v"][:, -1], expected, atol=1e-5)
    assert is_steady or not data["wind_v"].any()


@pytest.mark.slow
def test_a_wind_that_varies_has_each_cases_own_drag():
    wind = table("wind.csv", time=["2020-03-01", "2020-03-03"], u_wind=[8, 2], v_wind=0)
    options = {"flow": "still", "radius": 2e3, "realizations": 1, "days": 1, "wind": wind}
    both = simulate(**options, air_drag=[1e-3, 3e-3])
    np.testing.assert_array_equal(both["x"][1:], simulate(**options, air_drag=3e-3)["x"])
    assert np.ptp(both["x"][1]) > 1.6 * np.ptp(both["x"][0])


def test_a_sweep_of_constants_resumes_and_repeats_from_its_config():
    whole = simulate(**WINDY, air_drag=[1e-3, 2e-3], friction="0,3")
    config = postproc.open_sweep("run.h5").attrs["config"]
    assert [yaml.safe_load(config)[name] for name in ("air-drag", "friction")] == [
        [1e-3, 2e-3],
        0.3,
    ]
    with open("again.yaml", "w") as stream:
        stream.write(config)
    unfinish("run.h5", slice(2, 5))
    assert_identical(read(sweep.run("again.yaml", output="run.h5", resume=True, quiet=True)), whole)
    with pytest.raises(InputError, match="air-drag was"):
        sweep.run("again.yaml", output="run.h5", resume=True, air_drag=[1e-3, 3e-3])


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--friction 0 0.2", "--friction changes no track, as no floes collide"),
        ("--linear-drag-speed 0.1 0.2", "the drag is quadratic"),
        ("--wind-direction 0 90", "there is no wind"),
        ("--air-drag 1e-3 2e-3 --wind-stress-ratio 1", "fixes the wind's stress"),
        ("--turning-angle 0 15 --tracer", "Tracers do not feel --turning-angle"),
        ("--air-drag 1e-3 2e-3 --wind-speed 5", None),
        ("--friction 0 0.2 --concentration 0 0.3", None),
        ("--wind-direction 0 90 --wind-stress-ratio 1", None),
    ],
)
def test_a_swept_constant_that_nothing_feels_is_noted(flags, note, capsys):
    assert sweep.main(["--size-ratio", "0.5", "--dry-run", *flags.split()]) == 0
    out = capsys.readouterr().out
    assert note in out if note else "changes no track" not in out


def test_too_many_combinations_are_refused_before_they_are_made():
    with pytest.raises(InputError, match="over 100,000 cases"):
        sweep.run(turning_angle="0:60:0.01", friction="0:2:0.001", ice_density="100:2000:1")


def test_f_is_not_swept_where_it_is_part_of_the_ocean():
    x = np.arange(24) * 3e3
    height = 0.01 * np.outer(*2 * [np.cos(2 * np.pi * x / 72e3)])
    variables = {"x": ("x", x), "y": ("y", x), "ssh": ("y x", height, {"units": "m"})}
    for ocean in (
        {"flow": netcdf("height.nc", variables, {"periodic": 1})},
        {"flow": "still", "region": [0, 10, 70, 75]},
    ):
        with pytest.raises(InputError, match="f is then part of the ocean"):
            sweep.run(radius=2e3, coriolis=[1e-4, 1.4e-4], dry_run=True, **ocean)


def test_the_wind_is_not_turned_on_a_map_of_both_hemispheres():
    with pytest.raises(InputError, match="both hemispheres"):
        sweep.run(flow="still", region=[0, 10, -5, 20], air_turning_angle=20, dry_run=True)


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("--wind 0 5", "give --wind-speed 0 5"),
        ("qg.nc --radius 2000", "write --flow qg.nc"),
        ("study.yaml", "write -c study.yaml"),
        ("--eddy A", "name one with --flow"),
        ("--seed 1 2 3", "--seed takes one value, so '2' is left over. Only the options marked *"),
        ("--days 3 --amplitude -500 -1000", "--amplitude takes one value, so '-1000'"),
        ("-o a.h5 b.h5", "-o takes one value"),
        ("--tracer yes", "--tracer takes no value"),
        ("--thickness=1 2", "with a space"),
        ("stray", "There is no option 'stray'"),
    ],
)
def test_common_slips_get_a_hint(words, hint, capsys):
    assert sweep.main(words.split()) == 2
    assert hint in capsys.readouterr().err
