"""Floes and tracers on maps of a polar cap, against integrations on the ellipsoid."""

import numpy as np
import pyproj
import pytest
from scipy.integrate import solve_ivp

from mpisea import InputError
from tests.support import DAY, netcdf, simulate, table

pytestmark = pytest.mark.slow

EARTH = pyproj.Geod(ellps="WGS84")
SPIN = 4e-8
"""Of a current that turns round the Earth's axis as a solid (rad/s)."""
WIND = 6 + 5j
"""East and north (m/s)."""


def radii(latitude):
    """Of the parallel and of the meridian (m), at a latitude in radians."""
    w = np.sqrt(1 - EARTH.es * np.sin(latitude) ** 2)
    return EARTH.a * np.cos(latitude) / w, EARTH.a * (1 - EARTH.es) / w**3


def cap(side, name="cap.nc", north_of=56):
    lon, lat = np.arange(0.0, 360, 3), side * np.arange(north_of, 90.1, 1)
    east = np.outer(SPIN * radii(np.radians(lat))[0], np.ones(lon.size))
    variables = {
        "lon": ("lon", lon, {"units": "degrees_east"}),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "uo": ("lat lon", east, {"units": "m/s"}),
        "vo": ("lat lon", 0 * east, {"units": "m/s"}),
    }
    return netcdf(name, variables)


def on_the_ellipsoid(lon, lat, days, thickness, coriolis=None):
    """Where a small floe ends (degrees), and its speed there."""

    def slope(_, state):
        _, phi, u, v = state
        parallel, meridian = radii(phi)
        f = 2 * 7.292115e-5 * np.sin(phi) if coriolis is None else coriolis
        slip = SPIN * parallel - (u + 1j * v)
        turn = np.exp(1j * np.radians(15) * np.sign(f))
        stress = 1027 * 5.5e-3 * abs(slip) * slip * turn + 1.2e-3 * abs(WIND) * WIND
        push = stress / (920 * thickness) + 1j * f * slip
        push -= 1j * (u + 1j * v) * u * np.sin(phi) / parallel
        return u / parallel, v / meridian, push.real, push.imag

    start = *np.radians([lon, lat]), SPIN * radii(np.radians(lat))[0], 0
    end = solve_ivp(slope, (0, days * DAY), start, "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
    return *np.degrees(end[:2]), np.hypot(*end[2:])


@pytest.mark.parametrize(("side", "coriolis"), [(1, None), (-1, None), (1, -7e-5)])
def test_wind_driven_floes_end_where_they_do_on_the_ellipsoid(side, coriolis):
    lon, lat, share = [20, -130, 75], [64 * side, 84 * side, 88.5 * side], 2e-4
    data = simulate(
        flow=cap(side),
        wind=table("wind.csv", u_wind=WIND.real, v_wind=WIND.imag),
        release=table(longitude=lon, latitude=lat),
        radius=1000,
        thickness=3,
        days=10,
        coriolis=coriolis,
    )
    np.testing.assert_allclose(np.hypot(data["wind_u"], data["wind_v"]), abs(WIND), rtol=1e-4)
    for k in range(3):
        *end, speed = on_the_ellipsoid(lon[k], lat[k], 10, 3, coriolis)
        miss = EARTH.inv(*end, data["longitude"][k, -1], data["latitude"][k, -1])[2]
        assert miss < share * EARTH.inv(lon[k], lat[k], *end)[2]
        assert np.hypot(data["u"], data["v"])[k, -1] == pytest.approx(speed, rel=share)


def test_a_wind_toward_the_pole_brings_a_floe_there_and_holds_it():
    wind, release = table("wind.csv", u_wind=0, v_wind=10), table(longitude=30, latitude=89.8)
    data = simulate(flow=cap(1), wind=wind, release=release, radius=1000, days=5)
    toward_pole = -(data["x"] + 1j * data["y"])[0, 0]
    start = data["wind_u"][0, 0] + 1j * data["wind_v"][0, 0]
    assert start == pytest.approx(10 * toward_pole / abs(toward_pole), rel=2e-3)
    assert data["latitude"][0, -1] > 89.99


def test_tracers_keep_to_their_parallel_at_the_true_speed():
    release = table(longitude=0, latitude=[60, 84])
    data = simulate(flow=cap(1), release=release, tracer=True, output_hours=120)
    np.testing.assert_allclose(data["longitude"][:, -1], np.degrees(SPIN * 30 * DAY), rtol=3e-4)
    np.testing.assert_allclose(data["latitude"][:, -1], [60, 84], atol=1e-3)


def test_a_wide_floe_records_the_true_vorticity_and_ends_at_its_true_rim():
    """At 60° the map is 7 % too large, and the cap's edge at 56° is 445 km away."""
    same = {
        "flow": cap(1),
        "wind": table("wind.csv", u_wind=0, v_wind=0),
        "release": table(longitude=[0, 45], latitude=[60, 75]),
        "days": 0.25,
    }
    data = simulate(radius=[1e5, 4.35e5], **same)
    exact = 2 * SPIN * np.sin(np.radians([60, 75]))
    np.testing.assert_allclose(data["ocean_vorticity_mean"][:2, 0], exact, rtol=0.005)
    np.testing.assert_allclose(data["ocean_vorticity_center"][:2, 0], exact, rtol=0.005)
    same["release"] = table(longitude=0, latitude=60)
    with pytest.raises(InputError, match="would start on land"):
        simulate(radius=4.5e5, **same)
