import numpy as np
import pyproj
import pytest

import postproc
from mpisea import InputError, eddies
from tests.readers.oceans import zero_but_missing
from tests.support import (
    CELL,
    DAY,
    netcdf,
    periodic_field,
    place,
    read,
    simulate,
    table,
    taylor_green_psi,
)

LON = np.arange(-8, 8.01, 0.125)
LAT = np.arange(73, 77.01, 0.04)
EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}
GEOD = pyproj.Geod(ellps="WGS84")
WIDTH = 5e4
PSI = 8000.0


def vortex(lon, lat, centre=(3.0, 75.0)):
    """ψ, and the eastward and northward current, of a Gaussian vortex on the ellipsoid."""
    lon, lat = np.broadcast_arrays(lon, lat)
    bearing, _, distance = GEOD.inv(lon, lat, *np.broadcast_arrays(*centre, lon)[:2])
    psi = -PSI * np.exp(-((distance / WIDTH) ** 2))
    speed = -2 * psi * distance / WIDTH**2
    return psi, speed * np.cos(np.radians(bearing)), -speed * np.sin(np.radians(bearing))


def plain(name="plain.nc", **changes):
    _, u, v = vortex(LON, LAT[:, None])
    variables = {
        "lon": ("lon", LON),
        "lat": ("lat", LAT),
        "a": ("lat lon", u, EAST),
        "b": ("lat lon", v, NORTH),
    }
    return netcdf(name, {k: v for k, v in (variables | changes).items() if v})


def tracks(flow, lat=75.1, **options):
    release = table(longitude=[3.8, 2.5], latitude=lat)
    return simulate(flow=flow, radius=8000, days=10, release=release, **options)


def apart(first, second):
    ends = [d[name].astype(float) for d in (first, second) for name in ("longitude", "latitude")]
    return GEOD.inv(*ends)[2].max()


@pytest.mark.slow
def test_a_tracer_circles_a_vortex_away_from_the_maps_centre():
    data = tracks(plain(), tracer=True)
    distance = GEOD.inv(
        data["longitude"], data["latitude"], *np.broadcast_arrays(3.0, 75.0, data["x"])[:2]
    )[2]
    assert np.ptp(distance, axis=1).max() < 30
    expected = (
        4 * PSI / WIDTH**2 * (1 - (distance / WIDTH) ** 2) * np.exp(-((distance / WIDTH) ** 2))
    )
    np.testing.assert_allclose(data["ocean_vorticity_center"], expected, rtol=0.01)


def spellings():
    psi, u, v = vortex(LON, LAT[:, None])
    turned = np.argsort(LON % 360)
    packed = {"dtype": "i2", "scale_factor": 1e-3, "_FillValue": -32767, "Unit": "cm/s"}
    levels = np.array([[0, 0], [0, 1]])[:, :, None, None]
    height = psi * 2 * 7.292115e-5 * np.sin(np.radians(75)) / 9.81
    return {
        "transposed": ({"a": ("lon lat", u.T, EAST), "b": ("lon lat", v.T, NORTH)}, {}, 0.01),
        "downward": (
            {
                "lat": ("lat", LAT[::-1]),
                "a": ("lat lon", u[::-1], EAST),
                "b": ("lat lon", v[::-1], NORTH),
            },
            {},
            0.01,
        ),
        "0 to 360": (
            {
                "lon": ("lon", LON[turned] % 360),
                "a": ("lat lon", u[:, turned], EAST),
                "b": ("lat lon", v[:, turned], NORTH),
            },
            {},
            0.01,
        ),
        "packed": (
            {
                "a": None,
                "b": None,
                "U": ("lat lon", 100 * u, packed),
                "V": ("lat lon", 100 * v, packed),
            },
            {},
            5,
        ),
        "named": (
            {"p": ("lat lon", u), "q": ("lat lon", v), "uo": ("lat lon", v)},
            {"u_variable": "p", "v_variable": "q"},
            0.01,
        ),
        "anomaly too": ({"ugosa": ("lat lon", v), "vgosa": ("lat lon", u)}, {}, 0.01),
        "bare time": (
            {"a": ("time lat lon", [u], EAST), "b": ("time lat lon", [v], NORTH)},
            {},
            0.01,
        ),
        "time and depth": (
            {
                "time": ("time", [0, 1], {"units": "days since 2020-03-01"}),
                "depth": ("depth", [0.5, 30], {"units": "m"}),
                "a": ("time depth lat lon", levels * u, EAST),
                "b": ("time depth lat lon", levels * v, NORTH),
            },
            {"time": "2 March 2020", "depth": 25},
            0.01,
        ),
        # The height is that of the f-plane's vortex, and f varies by 0.1 % across it.
        "height": ({"a": None, "b": None, "adt": ("lat lon", height, {"units": "m"})}, {}, 100),
    }


@pytest.mark.parametrize("name", spellings())
def test_every_spelling_gives_the_same_tracks(name):
    changes, options, metres = spellings()[name]
    assert (
        abs(place(tracks(plain("other.nc", **changes), **options)) - place(tracks(plain()))).max()
        < metres
    )


def test_the_southern_hemisphere_is_the_mirror_image():
    _, u, v = vortex(LON, LAT[:, None])
    mirrored = plain("south.nc", lat=("lat", -LAT), b=("lat lon", -v, NORTH))
    assert abs(place(tracks(mirrored, lat=-75.1)).conj() - place(tracks(plain()))).max() < 20


@pytest.mark.parametrize("turned", [False, True])
def test_a_polar_stereographic_grid_in_km(turned):
    crs = pyproj.CRS.from_epsg(3413)
    projection = pyproj.Proj(crs)
    x, y = (middle + np.arange(-50, 51) * 4e3 for middle in projection(3, 75))
    lon, lat = projection(*np.meshgrid(x, y), inverse=True)
    _, u, v = vortex(lon, lat)
    current = (u + 1j * v) * (np.exp(1j * np.radians(lon + 45)) if turned else 1)
    about = [{"grid_mapping": "crs"} | ({} if turned else names) for names in (EAST, NORTH)]
    variables = {
        "x": ("x", x / 1e3, {"units": "km"}),
        "y": ("y", y / 1e3, {"units": "km"}),
        "crs": ("", 0, crs.to_cf()),
    }
    flow = netcdf(
        "polar.nc",
        variables | {"u": ("y x", current.real, about[0]), "v": ("y x", current.imag, about[1])},
    )
    # This map's scale is 1.3 % short here, which adds up over the 100 km that the floes travel.
    assert apart(tracks(flow), tracks(plain())) < 2000


@pytest.mark.slow
def test_a_cap_round_the_pole():
    lon, lat = np.arange(0, 360, 2.0), np.arange(88, 90.001, 0.04)
    _, u, v = vortex(lon, lat[:, None], (0.0, 90.0))
    flow = plain(
        lon=("lon", lon), lat=("lat", lat), a=("lat lon", u, EAST), b=("lat lon", v, NORTH)
    )
    data = tracks(flow, lat=89.7, tracer=True, output_hours=1)
    assert not data["ended"].any()
    assert np.ptp(abs(place(data)), axis=1).max() < 30


@pytest.mark.parametrize("about", [{"_FillValue": -999.0}, {}])
def test_floes_end_at_land_and_at_the_edge(about):
    axis = np.arange(0, 200e3, 2e3)
    x, y = np.meshgrid(axis, axis)
    u = np.where((x >= 100e3) & (y > 100e3), about.get("_FillValue", np.nan), 0.1)
    flow = netcdf(
        "coast.nc",
        {
            "x": ("x", axis),
            "y": ("y", axis),
            "u": ("y x", u, about),
            "v": ("y x", zero_but_missing(u), about),
        },
    )
    release = table(x=[20e3, 20e3, 150e3], y=[150e3, 50e3, 150e3])
    data = simulate(flow=flow, radius=5000, release=release, output_hours=1)
    assert data["ended"].all() and data["samples"][2] == 0
    np.testing.assert_allclose(np.nanmax(data["x"][:2], axis=1), [93e3, 193e3], atol=1000)
    assert np.nanmin(data["ocean_u_mean"]) == pytest.approx(0.1, rel=1e-5)
    assert np.array_equal(np.isfinite(data["u"]).sum(axis=1), data["samples"])
    row = postproc.summary("run.h5", quantity="speed", skip_days=0, quiet=True)[0]
    assert row["samples"] == data["samples"].sum()
    assert (row["ended"], row["started_on_land"]) == (2, 1)
    assert (simulate(flow=flow, radius=5000, realizations=200, days=1)["samples"] > 0).all()


def test_eddies_of_a_regional_field_are_found_where_they_are():
    path = eddies.run(plain(), quiet=True, max_radius=2e5)
    found = read(path)
    assert (found["eddy_longitude"], found["eddy_latitude"]) == (
        pytest.approx([3], abs=0.03),
        pytest.approx([75], abs=0.01),
    )
    data = simulate(
        flow=path, eddy="A", size_ratio=0.2, release="center", region=[-2, 8, 73.5, 76.5], days=1
    )
    assert data["longitude"][0, 0] == pytest.approx(3, abs=0.03)


def test_pyqgs_layout():
    axis = (np.arange(48) + 0.5) * 2 * CELL / 48
    psi = taylor_green_psi(axis, axis[:, None])
    k = 2j * np.pi * np.fft.fftfreq(48, axis[1] - axis[0])
    u, v = (np.fft.ifft2(factor * np.fft.fft2(psi)).real for factor in (-k[:, None], k))
    variables = {name: (name, axis, {"units": "grid point"}) for name in "xy"} | {
        "lev": ("lev", [1, 2])
    }
    variables |= {
        name: ("time lev y x", [[w, -w / 2]], {"units": "m s^-1"})
        for name, w in (("u", u - 0.025), ("v", v), ("ufull", u))
    }
    same = {"radius": 5000, "release": table(x=-3000, y=4000), "days": 10}
    found = simulate(flow=netcdf("pyqg.nc", variables, {"pyqg:nx": 48}), **same)
    assert abs(place(found) - place(simulate(**same))).max() < 20


def test_a_repeated_last_line_is_not_part_of_the_period():
    axis = np.linspace(-CELL, CELL, 49)
    variables = {
        "x": ("x", axis),
        "y": ("y", axis),
        "psi": ("y x", taylor_green_psi(axis, axis[:, None])),
    }
    same = {"radius": 5000, "realizations": 4, "days": 2}
    closed = simulate(
        flow=netcdf("closed.nc", variables, {"periodic": 1}, "NETCDF3_CLASSIC"), **same
    )
    assert abs(place(closed) - place(simulate(flow=periodic_field(), **same))).max() < 0.1


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        (
            {"uo": ("lat lon", np.zeros((LAT.size, LON.size)))},
            {},
            r"several candidates \(u: a, uo; v: b\)",
        ),
        ({"a": None}, {}, "one component only"),
        ({"a": None, "b": None}, {}, "no psi, velocities or sea surface height"),
        ({}, {"u_variable": "c", "v_variable": "b"}, "no field 'c'"),
        (
            {"lon": ("lon", LON * 15), "lat": ("lat", (LAT - 75) * 10)},
            {},
            "too far for one flat map",
        ),
        (
            {"a": ("lat lon", np.ones((LAT.size, LON.size)), EAST | {"units": "K"})},
            {},
            "unit 'K'",
        ),
        ({"a": ("lat lon", np.full((LAT.size, LON.size), 35.0), EAST)}, {}, "Check its units"),
        ({}, {"time": 3}, "no snapshot 3"),
        ({}, {"depth": 50}, "no depths"),
        ({}, {"region": [20, 30, 73, 75]}, "0 by 0 usable points"),
    ],
)
def test_refusals(changes, options, message):
    with pytest.raises(InputError, match=message):
        tracks(plain(**changes), **options)


def test_identical_snapshots_give_the_frozen_run(monkeypatch):
    # Stepping starts afresh at each snapshot. With legs of a day, it does so in both runs.
    monkeypatch.setattr("mpisea.floes.drift.STOPS_PER_LEG", 4)
    same = {"radius": [2000, 12000], "realizations": 8, "days": 10}
    series = periodic_field(
        "series.nc", lambda x, y, t: taylor_green_psi(x, y), times=np.arange(11) * DAY
    )
    assert (
        abs(
            place(simulate(flow=series, **same)) - place(simulate(flow=periodic_field(), **same))
        ).max()
        < 0.01
    )
    with pytest.raises(InputError, match="lasts 8 days, less than --days 10"):
        simulate(flow=series, start_time=2, **same)


@pytest.mark.parametrize("crowd", [0, 0.01])
@pytest.mark.slow
def test_a_translating_vortex_is_the_steady_one_in_its_frame(crowd):
    drift = 0.03
    axis = np.arange(48) * 2 * CELL / 48
    times = np.arange(0, 4 * DAY + 1, 3000)
    times = np.append(times, times[-1] + 3000)
    a = np.pi * (axis - drift * times[:, None, None]) / CELL
    b = np.pi * axis[:, None] / CELL
    speed = 1230 * np.pi / CELL
    variables = {
        "x": ("x", axis),
        "y": ("y", axis),
        "time": ("time", times / 3600, {"units": "hours since 2000-01-01"}),
    }
    variables |= {
        "u": ("time y x", drift - speed * np.cos(a) * np.sin(b)),
        "v": ("time y x", speed * np.sin(a) * np.cos(b)),
    }
    same = {"radius": 6000, "release": table(x=8000, y=1000), "coriolis": 0, "days": 4}
    moving = simulate(
        flow=netcdf("moving.nc", variables, {"periodic": 1}), concentration=crowd, **same
    )
    steady = simulate(**same)
    assert abs(place(moving) - drift * moving["time"] - place(steady)).max() < 5
    np.testing.assert_allclose(moving["rotation_rate"], steady["rotation_rate"], atol=1e-8)
