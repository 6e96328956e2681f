"""A file's x and y keep their meaning when floes move on another map."""

import numpy as np
import pyproj
import pytest

from mpisea.oceans.eddy_list import read_eddies
from mpisea.oceans.field import open_field
from mpisea.readers.request import Request
from tests.readers.oceans import dataset, load, uniform
from tests.support import simulate, table

EASE = pyproj.Proj("EPSG:6931")
X, Y = np.arange(-2.4e6, -1.9e6, 5e4), np.arange(1.5e6, 1e6, -5e4)


def on_ease(x, y):
    return EASE(x, y, inverse=True)


def on_a_chart(x, y):
    """Equal steps of longitude and latitude, as idealised models give their metres."""
    return 20 + (x + 2.2e6) / 30e3, 74 + (y - 1.3e6) / 111e3


def ocean(place, **more):
    lon, lat = place(*np.meshgrid(X, Y))
    variables = {"x": ("x", X / 1e3, {"units": "km"}), "y": ("y", Y / 1e3, {"units": "km"})}
    variables |= {"u": ("y x", 0.1 + 0 * lon), "v": ("y x", 0 * lon)} | more
    if place is on_ease:
        return dataset(variables, proj4=EASE.srs)
    return dataset(variables | {"lon": ("y x", lon), "lat": ("y x", lat)})


@pytest.mark.parametrize("place", [on_ease, on_a_chart])
@pytest.mark.slow
def test_a_release_and_a_region_are_on_the_files_own_axes(place):
    x, y = np.array([-2.21e6, -2.05e6, -2.33e6]), np.array([1.27e6, 1.38e6, 1.27e6])
    region = -2.3e6, -1.9e6, 1.1e6, 1.5e6
    data = simulate(flow=ocean(place), release=table(x=x, y=y), region=region, radius=2e3, days=1)
    start = data["longitude"][:2, 0], data["latitude"][:2, 0]
    np.testing.assert_allclose(start, place(x[:2], y[:2]), atol=1e-4)
    assert list(data["ended"]) == [0, 0, 1]
    # The map's x is nearly the file's, so --wind-direction keeps its meaning too.
    assert data["ocean_u_center"][0, 0] == pytest.approx(0.1, rel=0.01)
    assert abs(data["x"][:2, 0] - x[:2]).max() < 15e3


def test_eddies_listed_on_the_files_own_axes_are_moved_and_scattered_in_true_metres():
    listed = {"eddy_x": -2.05e6, "eddy_y": 1.4e6, "eddy_radius": 3e4}
    flow = ocean(on_ease, **{name: ("eddy", [value]) for name, value in listed.items()})
    with open_field(Request(flow)) as field:
        (eddy,), project = read_eddies(field.source, field.spec, ("0",)), field.spec.projection
    centre = pyproj.Proj(project)(eddy.x, eddy.y, inverse=True)
    np.testing.assert_allclose(centre, on_ease(-2.05e6, 1.4e6), atol=1e-4)
    rim = pyproj.Proj(project)(*eddy.scatter(np.array([1.0, 0.3]), 2.0), inverse=True)
    assert pyproj.Geod(ellps="WGS84").inv(*centre, *rim)[2] == pytest.approx(6e4, rel=1e-3)


@pytest.mark.parametrize("step", [1.0, 3e4])
def test_one_dimensional_degrees_place_axes_of_indices_or_metres(step):
    flow = uniform(0.1).rename_dims(lon="x", lat="y")
    flow = flow.assign_coords(x=step * np.arange(7), y=step * np.arange(7), lat=-flow.lat)
    south = load(flow)
    assert south.spec.coriolis == pytest.approx(-1.407e-4, rel=1e-3)
    assert south.at(lat=-74.7) == pytest.approx(0.1, abs=1e-5)


def test_a_row_at_the_pole_counts_toward_the_maps_centre():
    sector = uniform(0.1).assign_coords(lat=np.arange(84, 90.1))
    assert "+lat_0=87.0000 +lon_0=23.0000" in load(sector).spec.projection
