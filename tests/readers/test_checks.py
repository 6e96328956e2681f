"""What is assumed is said, and the water itself is asked whether that was right."""

import h5py
import numpy as np
import pyproj
import pytest

from mpisea import InputError, sweep
from mpisea.oceans.turning import agreement
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    AXES,
    EAST,
    LAT,
    LON,
    NORTH,
    dataset,
    load,
    uniform,
    zero_but_missing,
)
from tests.readers.test_maps import CF, POLAR, on_map
from tests.support import netcdf

LINE = np.arange(20) * 1e4
PLACE = LINE + 1j * LINE[:, None]
PLANE = {name: (name, LINE, {"units": "m"}) for name in "xy"}
SPEED = {"units": "m/s"}


def eddies(place):
    """u + iv (m/s) of cells of both senses, with no divergence."""
    x, y = place.real / 3e4, place.imag / 3e4
    return 0.1 * (np.sin(x) * np.cos(y) - 1j * np.cos(x) * np.sin(y))


def on_plane(flow, about=(SPEED, SPEED), **more):
    return dataset(
        PLANE | {"u": ("y x", flow.real, about[0]), "v": ("y x", flow.imag, about[1])} | more
    )


def eddies_on_a_map(is_east_north, about):
    """East is about 45° from the map's x here."""
    x, y = LINE + 1e6, LINE - 1.2e6
    flow = eddies(PLACE)
    if is_east_north:
        lon = pyproj.Proj(POLAR)(*np.meshgrid(x, y), inverse=True)[0]
        flow = flow * np.exp(-1j * np.radians(lon + 45))
    return on_plane(flow, about, x=("x", x), y=("y", y)).assign_attrs(proj4=POLAR)


@pytest.mark.parametrize("degrees", [0, 20, -50])
@pytest.mark.parametrize(
    "grid", [PLACE, PLACE * np.exp(0.6j), PLACE.T, PLACE.real + 0.7j * PLACE.imag]
)
def test_the_agreement_has_twice_the_angle_by_which_vectors_are_turned(grid, degrees):
    turn = np.exp(1j * np.radians(degrees))
    assert agreement(eddies(grid) * turn, grid) == pytest.approx(turn**2, abs=0.02)


def test_a_smooth_current_or_a_few_cells_give_no_answer():
    assert agreement(0.1 + 1e-7 * PLACE, PLACE) == 0
    assert agreement(1e-7 * (PLACE - PLACE.mean()), PLACE) == pytest.approx(-1)
    assert agreement(eddies(PLACE[:12, :12]), PLACE[:12, :12]) == 0


def test_turned_vectors_are_a_warning_where_their_way_was_assumed():
    right = load(eddies_on_a_map(False, (SPEED, SPEED)))
    assert right.assumes("--components east-north") and not right.spec.notes.warnings
    turned = eddies_on_a_map(True, (SPEED, SPEED))
    (warning,) = load(turned).spec.notes.warnings
    assert "divergence than it would have with --components east-north" in warning
    mended = load(turned, components="east-north")
    np.testing.assert_allclose(mended.velocity, right.velocity, atol=2e-4)
    assert not mended.spec.notes.warnings and not mended.assumes("--components")


@pytest.mark.parametrize(
    ("is_east_north", "about", "options", "cure"),
    [
        (True, (ALONG_X, ALONG_Y), {}, "--components east-north"),
        (False, (EAST, NORTH), {}, "--components grid"),
        (True, (SPEED, SPEED), {"components": "grid"}, "--components east-north"),
    ],
)
def test_turned_vectors_are_a_warning_where_the_way_was_stated(is_east_north, about, options, cure):
    (warning,) = load(eddies_on_a_map(is_east_north, about), **options).spec.notes.warnings
    assert cure in warning


def test_a_front_on_a_map_runs_as_it_is_written():
    flow = 0.02 - 0.1 * np.tanh((PLACE.real - 9.5e4) / 2e4) + 0j
    data = on_plane(flow, x=("x", LINE - 1.6e6), y=("y", LINE + 2e5)).assign_attrs(proj4=POLAR)
    ocean = load(data)
    assert ocean.on_plane() == pytest.approx(0.02, abs=1e-4)
    assert "as at a front, change nothing" in ocean.spec.notes.warnings[0]


def test_turned_vectors_that_no_option_mends_are_a_warning():
    (warning,) = load(on_plane(eddies(PLACE) * np.exp(0.8j))).spec.notes.warnings
    assert "turned by 46°" in warning
    assert not load(on_plane(eddies(PLACE) * np.exp(0.5j))).spec.notes.warnings


def in_degrees(flow):
    """On cells of about 10 km."""
    axes = {"lon": ("lon", LINE / 3e4), "lat": ("lat", 74 + LINE / 1.11e5)}
    return dataset(axes | {"u": ("lat lon", flow.real, EAST), "v": ("lat lon", flow.imag, NORTH)})


def periodic(flow):
    return on_plane(flow).assign_attrs(periodic=1)


@pytest.mark.parametrize("on_grid", [on_plane, in_degrees, periodic])
def test_exchanged_components_are_a_warning_that_names_the_cure(on_grid):
    # Square cells would not do: exchanged, they are square cells again.
    waves = np.pi / 1e5 * np.array([1, 2j, 1 + 1j, 2 - 1j])
    flow = sum(2e3j * wave * np.cos((wave.conj() * PLACE).real) for wave in waves)
    right = load(on_grid(flow))
    assert not right.spec.notes.warnings
    exchanged = on_grid(flow.imag + 1j * flow.real)
    (warning,) = load(exchanged).spec.notes.warnings
    assert "with --u-variable v --v-variable u." in warning
    mended = load(exchanged, u_variable="v", v_variable="u")
    np.testing.assert_array_equal(mended.velocity, right.velocity)
    assert not mended.spec.notes.warnings


def test_a_reversed_component_is_a_warning():
    (warning,) = load(on_plane(eddies(PLACE).conj())).spec.notes.warnings
    assert "the sign of 'u' or of 'v' reversed" in warning


def with_levels(speeds, **about):
    return uniform(speeds, "z", z=("z", [5.0, 50, 95], {"units": "m"} | about))


def test_a_slow_surface_is_a_warning_where_its_end_was_assumed():
    ocean = load(with_levels([0.045, 0.05, 0.1]))
    assert ocean.speeds() == pytest.approx([0.045], rel=1e-3)
    assert "--level 2 if that is the surface" in ocean.spec.notes.warnings[0]
    chosen = load(with_levels([0.03, 0.05, 0.1]), level=0)
    assert chosen.speeds() == pytest.approx([0.03], rel=1e-3) and not chosen.spec.notes.warnings
    assert not load(with_levels([0.055, 0.5, 0.1])).spec.notes.warnings


@pytest.mark.parametrize("top", [0.03, 0])
def test_a_slow_surface_is_a_warning_where_the_file_says_which_end_it_is(top):
    ocean = load(with_levels([top, 0.05, 0.1], positive="down"))
    assert "--level 2" in ocean.spec.notes.warnings[0]


def test_levels_are_compared_only_where_both_have_water():
    data = with_levels([0.1, 0.1, 0.1])
    data["uo"][0, :, 2:] = np.nan
    data["uo"][2, :, 2:] = 1
    assert abs(load(data).at(20.5)) == pytest.approx(0.1, rel=1e-3)


def jet(name, speeds):
    """Its valid range ends at 0.15 m/s."""
    u = np.multiply.outer(speeds, np.add.outer(LAT - 74, (LON - 20) / 20) / 2 + 0.1)
    about = {"valid_range": [-0.15, 0.15]}
    clock = "time", np.arange(len(speeds)), {"units": "days since 2020-01-01"}
    fields = {
        "uo": ("time lat lon", u, EAST | about),
        "vo": ("time lat lon", zero_but_missing(u), NORTH),
    }
    return netcdf(name, AXES | fields | {"time": clock})


@pytest.mark.parametrize(
    ("speeds", "finding"), [([0.2], "makes land of"), ([0.1, 0.2], "missing in some snapshots")]
)
def test_a_valid_range_that_hides_the_current_is_a_warning(speeds, finding):
    (warning,) = load(jet("jet.nc", speeds), days=1).spec.notes.warnings
    assert finding in warning and "--land fill" in warning
    mended = load("jet.nc", days=1, land="fill")
    assert mended.at(25, 75.25, -1) == pytest.approx(0.17, rel=1e-3)
    assert not mended.spec.notes.warnings


def test_a_valid_range_that_hides_one_mark_is_no_warning():
    data = uniform(0.1)
    data["uo"] = data.uo.where(data.lon < 24, 3.0).assign_attrs(valid_max=2.0)
    assert not load(data).spec.notes.warnings


def test_degrees_that_are_labelled_as_metres_are_a_warning():
    data = on_plane(np.full(PLACE.shape, 0.1 + 0j))
    narrow = data.assign(x=data.x.copy(data=LINE / 400), y=data.y.copy(data=LINE / 1e3))
    assert not load(narrow).spec.notes.warnings
    data = data.assign(x=data.x.copy(data=LINE / 1e3), y=data.y.copy(data=LINE / 2e3))
    assert "only 190 by 95 m" in load(data).spec.notes.warnings[0]


@pytest.mark.parametrize(("radius", "is_land"), [(5e4, False), (9e4, True)])
def test_zeros_round_a_small_eddy_are_water_and_round_a_basin_land(radius, is_land):
    away = PLACE - (1e5 + 1e5j)
    data = on_plane(2e-6j * away * (abs(away) < radius))
    ocean = load(data)
    assert np.isnan(ocean.velocity[0, 5, 5, 0]) == is_land
    assert ocean.assumes("--land missing" if is_land else "--land zeros")


@pytest.mark.parametrize(
    ("flow", "wet"),
    [
        (0.2 + 0j, abs(PLACE.imag - 1e5) < 3.5e4),
        (eddies(PLACE), abs(PLACE - (1e5 + 1e5j)) < 7e4),
        (eddies(PLACE), abs(PLACE - (1e5 + 1e5j)) < 4.5e4),
        (2e-6j * (PLACE - PLACE.mean()), abs(PLACE - (1e5 + 1e5j)) < 7e4),
    ],
)
def test_zeros_round_a_channel_or_a_basin_are_land_though_they_fill_most_of_it(flow, wet):
    assert wet.mean() < 0.5
    ocean = load(on_plane(flow * wet))
    assert np.isnan(ocean.velocity[0, 5, 5, 0]) and np.isfinite(ocean.on_plane())


def test_axes_whose_map_was_left_behind_are_a_plane_unless_east_matters():
    ocean = load(on_map(POLAR, CF)[0].drop_vars("crs"))
    assert not ocean.spec.projection and ocean.assumes("the map 'crs' is absent")
    eastward = on_map(POLAR, CF, names=(EAST, NORTH))[0].drop_vars("crs")
    with pytest.raises(InputError, match="--components grid"):
        load(eastward)
    np.testing.assert_array_equal(load(eastward, components="grid").velocity, ocean.velocity)


def test_degrees_whose_rotated_pole_was_left_behind_are_refused():
    data = uniform(0.1)
    data["uo"].attrs["grid_mapping"] = "rotated_pole"
    with pytest.raises(InputError, match="no such variable"):
        load(data)


def test_a_file_that_says_everything_needs_no_assumption():
    assert not load(uniform(0.1)).spec.notes.assumptions
    bare = dataset(
        {"x": ("x", LINE), "y": ("y", LINE)} | dict.fromkeys("uv", ("y x", PLACE.real / 1e6))
    )
    ocean = load(bare)
    for words in ("SI units", "as the names suggest", "are in metres", "--coriolis"):
        assert ocean.assumes(words)


def test_a_sweep_prints_and_stores_its_assumptions_and_warnings(capsys):
    data = with_levels([0.01, 0.05, 0.1], positive="down").rename(uo="ugos", vo="vgos")
    data.to_netcdf("ocean.nc")
    options = "--flow ocean.nc --radius 2000 --realizations 1 --days 0.25".split()
    assert sweep.main([*options, "--dry-run"]) == 0
    said = capsys.readouterr()
    assert "  assumed: the whole current comes from 'ugos'" in said.out and "--level 2" in said.err
    assert sweep.main([*options, "--quiet"]) == 0
    assert capsys.readouterr().err.startswith("Warning: ")
    with h5py.File("sweep.h5") as file:
        assert file.attrs["assumptions"].startswith("flow: the whole current comes from 'ugos'")
        assert "--level 2" in file.attrs["warnings"]
