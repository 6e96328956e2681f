"""The compiled regridding, against SciPy, pyproj and NumPy."""

import numpy as np
import pyproj
import pytest
from scipy.ndimage import map_coordinates

from mpisea.flows.gridded import Axis
from mpisea.oceans import maps
from mpisea.oceans.locating import locate_in_cells
from mpisea.oceans.map_vectors import per_index
from mpisea.oceans.regridding import MARGIN, Regridder
from mpisea.readers.places import Places
from mpisea.readers.window import choose_window


def at(values, row, column, order=1):
    return map_coordinates(values, [row, column], order=order, mode="nearest")


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_points_are_found_in_crooked_cells_and_beside_them(is_mirrored):
    row, column = np.mgrid[:9, :11]
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, (2, 7, 9))
    place = column + 1j * row + np.pad(jitter[0] + 1j * jitter[1], 1)
    place = place[::-1] if is_mirrored else place
    turn = 700 * np.exp(0.4j)
    x, y = Axis(-4e3, 1 / 110, 110, 0.0), Axis(-1e3, 1 / 90, 120, 0.0)
    found = locate_in_cells(place * turn, x, y, 2)
    points = (x.points() + 1j * y.points()[:, None]) / turn
    beyond = abs(points - points.real.clip(0, 10) - 1j * points.imag.clip(0, 8))
    assert found.inside[beyond < 1e-9].all() and not found.inside[beyond > 2e-3].any()
    miss = abs(at(place, found.row, found.column) - points)
    assert miss[beyond < 1e-9].max() < 1e-5
    assert (miss < 1.2 * beyond + 2e-3)[beyond < 1].all()


def test_degrees_are_good_to_centimetres_on_the_widest_map():
    axis = Axis(-7e6, 1 / 47e3, 300, 0.0)
    projection = maps.stereographic(20, 70)
    lon, lat = maps.degrees_on(projection, axis, axis)(slice(100, None))
    x, y = pyproj.Proj(projection)(lon, lat)
    assert np.hypot(x - axis.points(), y - axis.points()[100:, None]).max() < 0.05


def sharpened(field):
    for view in (field, field.T):
        view[1:-1] -= np.nan_to_num(np.diff(view, 2, axis=0)) / 12
    return field


@pytest.mark.parametrize("is_wind", [False, True])
@pytest.mark.parametrize("columns", [13, 32, 45])
def test_a_snapshot_is_its_spline_with_the_true_curl_sharpened(is_wind, columns):
    places = Places(("y", "x"), np.arange(9.0), np.arange(7.0), geographic=False)
    window = choose_window(places, (np.ones(7, bool), np.ones(9, bool)), None, 0, "")
    x, y = Axis(-0.7, (columns - 1) / 9.3, columns - 1, 0.0), Axis(-0.6, 3.7, 27, 0.0)
    rng = np.random.default_rng(1)
    vectors = rng.normal(size=(7, 9)) + 1j * rng.normal(size=(7, 9))
    regrid = Regridder(window, vectors, "", x, y, is_wind)
    regrid.scale[:] = m = 1 + 0.02 * x.points() + 0.03 * y.points()[:, None]
    # A corner is land, and both its neighbours have the value that will stand in for it.
    vectors[0, :2] = vectors[1, 0]
    wet = np.ones(vectors.shape)
    wet[0, 0] = 0
    memory = np.full(3 * m.size + 20, 7, np.float32)
    velocity = memory[: 2 * m.size].reshape(*m.shape, 2)
    curl = memory[2 * m.size + 10 : -10]
    speed = regrid(np.where(wet, vectors, np.nan), velocity, curl)
    assert (memory[2 * m.size :][:10] == 7).all() and (memory[-10:] == 7).all()

    column, row = np.meshgrid(x.points(), y.points())
    inside = np.isclose(row, row.clip(0, 6)) & np.isclose(column, column.clip(0, 8))
    wide = np.pad(vectors, MARGIN, "reflect", reflect_type="odd")
    rough = at(wide, row.clip(0, 6) + MARGIN, column.clip(0, 8) + MARGIN, 3)
    u, v = np.where(inside, [rough.real, rough.imag], np.nan)
    w = per_index(v / m, 1) * x.cells_per_metre - per_index(u / m, 0) * y.cells_per_metre
    u = sharpened(u)
    v = sharpened(v)
    w = sharpened(w * m**2)
    if is_wind:
        u, v = np.where(inside, [u, v], [rough.real, rough.imag])
    else:
        u, v, w = np.where((at(wet, row, column) < 0.999) | np.isnan(w), np.nan, [u, v, w])
        np.testing.assert_allclose(curl.reshape(m.shape), w, atol=1e-4)
    np.testing.assert_allclose(velocity, np.stack([u, v], -1), atol=2e-5)
    assert speed == pytest.approx(np.nanmax(np.hypot(u, v)), 1e-5)
