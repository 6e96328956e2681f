"""An eddies file serves as the ocean in which its eddies were found."""

import numpy as np
import pyproj
import pytest
import xarray

from mpisea import InputError, eddies
from mpisea.oceans.eddy_list import read_eddies
from mpisea.oceans.field import open_field
from mpisea.readers.request import Request
from tests.readers.oceans import GEOD, bent, dataset, load
from tests.readers.test_models import roms
from tests.support import periodic_field

CENTRE = bent(11.0, 12.0)
POLAR = "+proj=stere +lat_0=90 +lat_ts=50 +lon_0=0 +R=6371000"


@pytest.fixture(autouse=True)
def no_figure(monkeypatch):
    monkeypatch.setattr("mpisea.eddies.eddy_map.draw", lambda *_: None)


def vortex(lon, lat):
    bearing, _, distance = GEOD.inv(lon, lat, *np.broadcast_arrays(*CENTRE, lon)[:2])
    return 5e-6 * distance * np.exp(-((distance / 8e4) ** 2) - 1j * np.radians(bearing))


def curvilinear():
    lon, lat = bent(*np.meshgrid(np.arange(24.0), np.arange(25.0)))
    flow = np.multiply.outer([0, 1], vortex(lon, lat))
    variables = {"lon": ("y x", lon), "lat": ("y x", lat)}
    return dataset(variables | {"a": ("time y x", flow.real), "b": ("time y x", flow.imag)})


def on_map(projection=POLAR, spacing=15e3):
    project = pyproj.Proj(projection)
    x, y = (middle + np.arange(-12, 13) * spacing for middle in project(*CENTRE))
    flow = np.multiply.outer([0, 1], vortex(*project(*np.meshgrid(x, y), inverse=True)))
    variables = {"a": ("time y x", flow.real), "b": ("time y x", flow.imag)}
    return dataset(variables | {"x": ("x", x), "y": ("y", y)}, proj4=projection)


def test_a_radius_and_its_limits_are_true_metres_on_a_map_of_any_scale():
    same = {"u_variable": "a", "v_variable": "b", "components": "east-north", "time": "1"}
    same |= {"days": 3, "quiet": True, "overwrite": True}
    radius = eddy_of(eddies.run(on_map("+proj=stere +lat_0=90"), max_radius=2e5, **same))[0].radius
    limits = {"min_radius": 0.9 * radius, "max_radius": 2e5}
    small = eddy_of(eddies.run(on_map("+proj=stere +lat_0=90 +k=0.8", 12e3), **limits, **same))[0]
    assert small.radius == pytest.approx(radius, rel=0.03)


def test_a_snapshot_keeps_the_axes_of_an_equal_area_map():
    flow = on_map("EPSG:6931").isel(time=1).rename(a="u_eastward", b="v_northward")
    _, miss, spec = eddy_of(eddies.run(flow, days=3, max_radius=2e5, quiet=True))
    place = spec.own_axes.to_map(*np.array(pyproj.Proj("EPSG:6931")(*CENTRE))[:, None])
    np.testing.assert_allclose(np.ravel(place), pyproj.Proj(spec.projection)(*CENTRE), atol=5)
    assert miss < 5e3


def eddy_of(path, **options):
    with open_field(Request(path, days=1, **options)) as field:
        eddy = read_eddies(field.source, field.spec, ("A",))[0]
        place = pyproj.Proj(field.spec.projection)(eddy.x, eddy.y, inverse=True)
        return eddy, GEOD.inv(*place, *CENTRE)[2], field.spec


@pytest.mark.parametrize(("make", "saved"), [(curvilinear, 1), (curvilinear, 0), (on_map, 0)])
def test_it_remembers_how_it_was_read(make, saved):
    options = {"u_variable": "a", "v_variable": "b", "components": "east-north", "time": "1"}
    options["coriolis"] = 1e-4
    make().to_netcdf("ocean.nc")
    path = eddies.run(
        "ocean.nc" if saved else make(), days=3, max_radius=2e5, quiet=True, **options
    )
    eddy, miss, spec = eddy_of(path)
    assert miss < 5e3 and spec.coriolis == 1e-4
    np.testing.assert_allclose(
        load(path, days=1).velocity, load(make(), **options).velocity, atol=1e-6
    )
    # The radius is in true metres, and the boundary in the map's.
    scale = spec.map.scale(eddy.x, eddy.y)
    assert eddy.radius * scale == pytest.approx(eddy.boundary.mean(), rel=0.01)
    assert eddy_of(path, coriolis=2e-4)[2].coriolis == 2e-4
    if saved:
        assert eddy_of(path, region=(-30, 30, 70, CENTRE[1] + 1))[1] == pytest.approx(miss, abs=1)
        with pytest.raises(InputError, match="found in a and b, time index 1"):
            eddy_of(path, time="0")


def test_a_staggered_file_is_copied_whole():
    history, grid = roms()
    history.merge(grid).to_netcdf("roms.nc")
    path = eddies.run("roms.nc", days=0.1, quiet=True)
    np.testing.assert_array_equal(load(path).velocity, load("roms.nc").velocity)


def test_a_periodic_dataset_stays_periodic():
    data = xarray.load_dataset(periodic_field(points=16))
    path = eddies.run(data, days=1, quiet=True)
    np.testing.assert_array_equal(load(path).velocity, load(data).velocity)
