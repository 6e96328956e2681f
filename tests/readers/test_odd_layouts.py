"""Rare layouts, each of which takes a path that no model's usual files do."""

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.readers.projection import distortion
from mpisea.readers.window import longitude_order
from tests.readers.oceans import LAT, LON, load, load_wind, uniform
from tests.readers.test_choices import SPEEDS, WET
from tests.readers.test_maps import CF, POLAR, SPHERE_ERROR, in_degrees, on_map, without
from tests.readers.test_models import INSIDE, cice
from tests.readers.test_times import series
from tests.readers.test_wind import lambert


def test_an_axis_with_one_missing_value_is_refused():
    with pytest.raises(InputError, match="gaps or repeats"):
        load(uniform(0.1).assign(lon=np.where(LON == 23, np.nan, LON)))


def test_one_absurd_time_is_refused():
    with pytest.raises(InputError, match="cannot be read"):
        load(series([0, 1e17]), days=1)


def test_longitudes_begin_after_their_widest_gap():
    order, lon = longitude_order(np.array([0.0, 2, 4, 356, 358]))
    assert list(order) == [3, 4, 0, 1, 2] and list(lon) == [-4, -2, 0, 2, 4]


def test_a_wide_region_is_one_piece_of_a_global_grid():
    ocean = load(in_degrees(np.arange(0, 360, 4.0), np.arange(72, 78.0)), region=(40, 328, 70, 80))
    assert "grid: 73 x 6" in ocean.spec.understood[2]


@pytest.mark.parametrize("names", [{"nj": "a", "ni": "b"}, {"nj": "a"}, {"ni": "b"}])
def test_dimensions_whose_names_say_nothing_have_x_last_unless_one_tells(names):
    data = cice().rename(names)
    assert load(data if len(names) == 2 else data.transpose()).error(*INSIDE) < 4e-5


def test_a_grid_file_may_call_its_dimensions_by_other_names():
    grid = cice()[["ULON", "ULAT"]].rename(nj="y", ni="x")
    assert load([cice()[["uocn", "vocn"]], grid]).error(*INSIDE) < 4e-5


def test_latitudes_alone_tell_where_east_is():
    east_north = {"long_name": "eastward flow"}, {"long_name": "northward flow"}
    data = on_map(POLAR, CF, names=east_north, turned=False, places=True, grid_mapping="")[0]
    on_plane = load(data.drop_vars(["crs", "lon"]))
    assert on_plane.on_plane() == pytest.approx(load(data).on_plane(), abs=SPHERE_ERROR)


def test_a_map_is_judged_where_it_distorts_most():
    x = np.array([0.0, 2e6])
    y = np.zeros_like(x)
    assert distortion("+proj=laea +lat_0=90 +R=6371000", x, y) == pytest.approx(0.025, abs=1e-3)


def test_a_map_with_no_figure_of_the_earth_is_on_wgs_84():
    ocean = load(on_map("EPSG:3413", without(CF, "earth_radius"))[0])
    assert pyproj.CRS(ocean.spec.projection).ellipsoid.semi_minor_metre == pytest.approx(6356752.3)


@pytest.mark.parametrize(
    ("name", "values", "options", "speed"),
    [("sigma", [0, -0.5, -1], {}, 0.1), ("z", [0, -10, -20], {"depth": 12}, 0.2)],
)
def test_levels_that_begin_at_0(name, values, options, speed):
    data = uniform(SPEEDS, name, **{name: (name, values)})
    assert load(data, **options).speeds() == pytest.approx([speed], rel=1e-3)


def test_a_fraction_of_the_depth_is_no_depth_in_metres():
    with pytest.raises(InputError, match="far below the surface"):
        load(uniform(SPEEDS, "z", z=("z", [-0.9, -0.7, -0.5])))


def test_a_deep_level_has_its_own_mask():
    mask = "depth lat lon", [np.ones(WET.shape), WET, np.zeros_like(WET, float)]
    data = uniform(SPEEDS, "depth", depth=("depth", [1, 10, 20]), tmask=mask)
    water, land = load(data, depth=10).at([22, 25.5], LAT[3])
    assert abs(water) == pytest.approx(0.2, rel=1e-3) and np.isnan(land)


def test_a_winds_height_may_be_in_km():
    wind = lambert().assign(height=("height", [0.002, 0.01], {"units": "km"}))
    assert load_wind(wind)[1](23, 74.7) == load_wind(lambert())[1](23, 74.7)


def test_a_gap_is_judged_by_the_usual_step():
    with pytest.raises(InputError, match="gap of 48 hours"):
        load(series([0, 1, 2, 4]), days=4)
