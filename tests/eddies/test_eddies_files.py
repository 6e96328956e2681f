"""An eddies file serves as the ocean in which its eddies were found."""

import numpy as np
import pyproj
import pytest
import xarray

from mpisea import InputError, eddies
from mpisea.readers.eddy_list import read_eddies
from mpisea.readers.field import open_field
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


def on_map():
    x, y = (middle + np.arange(-12, 13) * 15e3 for middle in pyproj.Proj(POLAR)(*CENTRE))
    flow = np.multiply.outer([0, 1], vortex(*pyproj.Proj(POLAR)(*np.meshgrid(x, y), inverse=True)))
    variables = {"a": ("time y x", flow.real), "b": ("time y x", flow.imag)}
    return dataset(variables | {"x": ("x", x), "y": ("y", y)}, proj4=POLAR)


def eddy_of(path, **options):
    with open_field(Request(path, days=1, **options)) as field:
        eddy = read_eddies(field.source, field.spec.projection, ("A",))[0]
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
