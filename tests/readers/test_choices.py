"""Which variables, level, member and land are read."""

import numpy as np
import pytest
import xarray

from mpisea import InputError
from mpisea.readers.cf import unit_size
from tests.readers.oceans import AXES, LAT, LON, dataset, load, uniform

ONES = np.ones((LAT.size, LON.size))
SPEEDS = [0.1, 0.2, 0.3]
WET = ONES * (LON < 24.5)


def pair(u, v, speed, **about):
    about = {"units": "m/s"} | about
    other = {k: text.replace("east", "north").replace("_x_", "_y_") for k, text in about.items()}
    return {u: ("lat lon", speed * ONES, about), v: ("lat lon", np.zeros_like(ONES, float), other)}


@pytest.mark.parametrize(
    "other",
    [
        pair("uvel", "vvel", 0.3, standard_name="sea_ice_x_velocity"),
        pair("ub", "vb", 0.3, standard_name="eastward_sea_water_velocity_at_sea_floor"),
        pair("u", "v", 0.3, long_name="eastward velocity at the bottom"),
        pair("u", "v", 0.3, long_name="tidal current"),
        pair("u", "v", 0.3, standard_name="eastward_wind"),
        pair("ubar", "vbar", 0.3, standard_name="barotropic_sea_water_x_velocity"),
        pair("ug", "vg", 0.3, standard_name="geostrophic_eastward_sea_water_velocity"),
    ],
)
def test_the_current_is_the_oceans_own_at_its_surface(other):
    ours = pair("uo", "vo", 0.1, long_name="current under ice, including tides")
    assert load(dataset(AXES | other | ours)).speeds() == pytest.approx([0.1], rel=1e-3)
    if "ug" not in other:
        with pytest.raises(InputError, match="has no psi, velocities"):
            load(dataset(AXES | other))


def test_a_surface_pair_serves_unless_a_depth_is_asked_for():
    data = uniform(SPEEDS, "depth", depth=("depth", [1, 10, 20]), **pair("uos", "vos", 0.4))
    assert load(data).speeds() + load(data, depth=12).speeds() == pytest.approx([0.4, 0.2], 1e-3)


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"standard_name": "sea_surface_height_above_reference_ellipsoid"}, "has no psi"),
        ({}, "includes the geoid"),
    ],
)
def test_a_height_with_the_geoid_in_it_is_refused(about, message):
    with pytest.raises(InputError, match=message):
        load(dataset(AXES | {"ssh": ("lat lon", 2 * LON * ONES, about)}))


@pytest.mark.parametrize(
    ("name", "values", "about", "options", "speed"),
    [
        ("zl", [1, 5, 9], {"units": "meter", "positive": "down"}, {}, 0.1),
        ("z", [-50, -10, -1], {"units": "m", "positive": "up"}, {}, 0.3),
        ("z", [5, 250, 495], {"units": "m", "positive": "up"}, {}, 0.3),
        ("z_t", [500, 1500, 2500], {"units": "centimeters"}, {"depth": 14}, 0.2),
        ("lev", [1, 2, 3], {"positive": "up"}, {}, 0.3),
        ("lev", [3, 2, 1], {"positive": "down"}, {}, 0.3),
        ("sigma", [-0.1, -0.5, -0.9], {}, {}, 0.1),
        ("k", [0, 1, 2], {}, {"level": -2}, 0.2),
        ("number", [0, 1, 2], {}, {"member": 2}, 0.3),
    ],
)
def test_the_level_and_the_member(name, values, about, options, speed):
    data = uniform(SPEEDS, name, **{name: (name, values, about)})
    assert load(data, **options).speeds() == pytest.approx([speed], rel=1e-3)


def test_of_bare_levels_the_surface_has_the_most_water():
    data = uniform(SPEEDS, "k")
    data["uo"][0, :, :2] = np.nan
    assert load(data).speeds() == pytest.approx([0.3], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "values", "options", "message"),
    [
        ("k", [0, 1, 2], {}, "which end of 'k' is the surface"),
        ("k", [0, 1, 2], {"level": 3}, "no level 3"),
        ("s_rho", [-0.9, -0.8, -0.7], {}, "far below the surface"),
        ("s_rho", [-0.9, -0.5, -0.1], {"depth": 5}, "no fixed depths"),
        ("depth", [200, 300, 400], {}, "give --depth 200"),
        ("depth", [0, 10, 20], {"depth": 26}, "reaches down to 20"),
        ("depth", [0, 10, 20], {"member": 1}, "no ensemble members"),
        ("member", [0, 1, 2], {}, "--member, from 0 to 2"),
        ("member", [0, 1, 2], {"member": 3}, "--member, from 0 to 2"),
        ("colour", [0, 1, 2], {}, "what the dimension 'colour'"),
    ],
)
def test_an_unclear_level_or_member_is_refused(name, values, options, message):
    with pytest.raises(InputError, match=message):
        load(uniform(SPEEDS, name, **{name: (name, values)}), **options)


@pytest.mark.parametrize(
    ("name", "mask", "about", "on_land", "options"),
    [
        ("a", WET, {"standard_name": "sea_binary_mask"}, 0.1, {}),
        ("a", 1 - WET, {"standard_name": "land_binary_mask"}, 0.1, {}),
        ("a", WET, {"standard_name": "land_binary_mask", "option_0": "land"}, 0.1, {}),
        ("mask", 2 - WET, {"flag_values": [1, 2], "flag_meanings": "water land"}, 0.1, {}),
        ("mask", 6 - WET, {"flag_masks": [1, 2, 4], "flag_meanings": "sea land ice"}, 0.1, {}),
        ("tmask", WET, {}, 0.1, {}),
        ("mask", WET, {}, 1e-5, {}),
        ("land_mask", 1 - WET, {}, 1e-5, {}),
        ("a", WET, {}, 0.1, {"land": "a"}),
        ("a", ONES, {}, 0, {}),
        ("tmask", ONES, {}, 0, {"land": "zeros"}),
        ("a", ONES, {}, 1e20, {}),
    ],
)
def test_land_by_a_mask_or_by_zeros(name, mask, about, on_land, options):
    data = uniform(0.1, **{name: ("lat lon", mask, about)})
    data["uo"] = data.uo.where(WET > 0, on_land)
    water, coast, land = load(data, **options).at([23.7, 24.3, 25.5])
    assert water == pytest.approx(0.1, rel=2e-3) and np.isnan([coast, land]).all()


def test_a_mask_of_unknown_sense_is_refused():
    data = uniform(0.1, mask=("lat lon", WET))
    with pytest.raises(InputError, match="which value of 'mask' is land"):
        load(data)
    assert load(data, land="missing").at(25.5) == pytest.approx(0.1, rel=1e-3)


def test_an_undeclared_fill_value_is_no_current():
    data = uniform(0.1).where(xarray.DataArray(WET > 0, dims=("lat", "lon")), -9.99)
    with pytest.raises(InputError, match="-9.99 m/s in both components"):
        load(data)
    assert load(data.assign(a=(("lat", "lon"), WET)), land="a").at(22) == pytest.approx(0.1, 2e-3)


def test_water_at_rest_is_not_land():
    fading = uniform(0.1)
    fading["uo"] = fading.uo * np.array([1, 0.3, 0.03, 0.001, 0, 0, 0])
    spun_up = uniform([0, 0.1], "time")
    spun_up["uo"][0, :, :2] = 0.1
    for data in (fading, spun_up, uniform(0.0)):
        assert abs(load(data).at(25.5)) < 1e-3


@pytest.mark.parametrize(
    ("unit", "si_unit", "size"),
    [
        ("meter second-1", "m/s", 1),
        ("mm s**-1", "m/s", 1e-3),
        ("knots", "m/s", 1852 / 3600),
        ("100  km", "m", 1e5),
        ("cm2.s-1", "m**2/s", 1e-4),
        ("minutes", "s", 60),
        ("m", "m/s", None),
        ("9**9**9 m", "m", None),
    ],
)
def test_units(unit, si_unit, size):
    assert unit_size(unit, si_unit) == pytest.approx(size)


@pytest.mark.parametrize(
    ("depths", "top"),
    [([np.nan, 10, 20], 0.1), ([20, 10, np.nan], 0.3), ([1, 10, np.nan], 0), ([9, np.nan, 1], 0)],
)
def test_a_level_whose_depth_is_missing_is_not_thereby_the_surface(depths, top):
    data = uniform([0.1, 0.2, 0.3], "depth", depth=("depth", depths, {"units": "m"}))
    if top:
        ocean = load(data)
        assert ocean.speeds()[0] == pytest.approx(top, rel=1e-3) and ocean.assumes("is 0")
    else:
        with pytest.raises(InputError, match="lacks some depths"):
            load(data)
    assert load(data, level=1).speeds()[0] == pytest.approx(0.2, rel=1e-3)
