"""Grid mappings, components, longitudes and poles."""

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.oceans.maps import EARTH_ROTATION
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    EAST,
    GEOD,
    NORTH,
    along_grid,
    current,
    dataset,
    load,
    uniform,
)

POLAR = "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +R=6371000"
SOUTH = "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=10 +R=6371000"
CF = {
    "grid_mapping_name": "polar_stereographic",
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 70.0,
    "straight_vertical_longitude_from_pole": -45.0,
    "earth_radius": 6371e3,
}
X = 900e3 + np.arange(9) * 2e4
Y = -1500e3 + np.arange(8) * 2e4
SPHERE_ERROR = 0.3 * 0.0067 * np.cos(np.radians(73)) ** 2 / 2
"""The tolerance (m/s), as headings on a map of the sphere are off those on the ellipsoid by up
to e² cos²(lat) / 2."""


def without(about, *names):
    return {name: value for name, value in about.items() if name not in names}


def on_map(projection, mapping, unit=("m", 1), names=(ALONG_X, ALONG_Y), turned=True, **more):
    """The current on a map's axes, and some places within them."""

    def place(x, y):
        return pyproj.Proj(projection)(x, y, inverse=True)

    mesh = np.meshgrid(X, Y)
    u, v = along_grid(place, *mesh, 1e4, 0), along_grid(place, *mesh, 0, 1e4)
    if not turned:
        u, v = current(*place(*mesh)).real, current(*place(*mesh)).imag
    about = {"grid_mapping": more.pop("grid_mapping", "crs")}
    variables = {name: (name, a / unit[1], {"units": unit[0]}) for name, a in (("x", X), ("y", Y))}
    variables |= {"u": ("y x", u, about | names[0]), "v": ("y x", v, about | names[1])}
    if more.pop("places", False):
        variables |= dict(zip(("lon", "lat"), (("y x", a) for a in place(*mesh)), strict=True))
    return dataset(variables | {"crs": ("", 0, mapping)}), place(X[2:6] + 3e3, Y[2:6] + 7e3)


MAPS = {
    "CF": (POLAR, CF, {}),
    "CF 1.11": (
        POLAR,
        without(CF, "straight_vertical_longitude_from_pole")
        | {"longitude_of_projection_origin": "-45"},
        {},
    ),
    "extended": (POLAR, CF, {"grid_mapping": "wgs: lat lon crs: x y"}),
    "PROJ in km": (SOUTH, {"proj4": SOUTH + " +units=km"}, {"unit": ("km", 1e3)}),
    "WKT": (SOUTH, {"crs_wkt": pyproj.CRS(SOUTH).to_wkt()}, {}),
    "EPSG": ("EPSG:3413", {"epsg_code": "EPSG:3413"}, {}),
    "figure in PROJ": (POLAR, without(CF, "earth_radius") | {"proj4_string": POLAR}, {}),
    "unsigned parallel": (
        SOUTH,
        CF
        | {"latitude_of_projection_origin": -90, "standard_parallel": 71}
        | {"straight_vertical_longitude_from_pole": 10},
        {},
    ),
    "false origin in 100 km": (
        POLAR + " +x_0=200000 +y_0=-300000",
        CF | {"false_easting": 2.0, "false_northing": -3.0},
        {"unit": ("100  km", 1e5)},
    ),
    "places outrank it": (SOUTH, CF, {"places": True}),
    "places alone": (POLAR, {}, {"places": True}),
    "east by long name": (
        POLAR,
        CF,
        {"names": ({"long_name": "eastward flow"}, {"long_name": "northward flow"})}
        | {"turned": False},
    ),
}


@pytest.mark.parametrize("name", MAPS)
def test_each_spelling_of_a_map_keeps_its_axes_and_gives_the_true_current(name):
    projection, mapping, more = MAPS[name]
    data, (lon, lat) = on_map(projection, mapping, **more)
    ocean = load(data)
    assert ocean.error(lon, lat) < SPHERE_ERROR
    x, y = pyproj.Proj(ocean.spec.projection)(lon, lat)
    assert np.hypot(x - X[2:6] - 3e3, y - Y[2:6] - 7e3).max() < 1
    assert np.sign(ocean.spec.coriolis) == np.sign(lat[0])


def test_an_equal_area_map_is_replaced_by_a_conformal_one():
    laea = "+proj=laea +lat_0=90 +lon_0=0 +ellps=WGS84"
    data, places = on_map(laea, {"proj4": laea}, names=(EAST, NORTH), turned=False)
    ocean = load(data)
    assert "stere" in ocean.spec.projection and ocean.error(*places) < 2e-5
    with pytest.raises(InputError, match="--region in degrees"):
        load(uniform(0.1), region=(X[0], X[4], Y[0], Y[-1]))


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"grid_mapping_name": "potato", "longitude_of_projection_origin": 0}, "cannot be read"),
        ({"comment": "polar"}, "cannot be read"),
        (without(CF, "straight_vertical_longitude_from_pole"), "lacks 'longitude_of"),
        (CF | {"longitude_of_projection_origin": 45.0}, "origin differ"),
        (CF | {"proj4": POLAR.replace("-45", "0")}, "two different maps"),
    ],
)
def test_a_mapping_that_cannot_be_read_is_refused(mapping, message):
    with pytest.raises(InputError, match=message):
        load(on_map(POLAR, mapping)[0])


@pytest.mark.parametrize(
    "names",
    [
        ({"long_name": "zonal velocity"}, {"long_name": "meridional velocity"}),
        (ALONG_X | {"long_name": "eastward velocity"}, ALONG_Y),
    ],
)
@pytest.mark.parametrize("components", ["grid", "east-north"])
def test_unclear_components_need_the_option(names, components):
    data, places = on_map(POLAR, CF, names=names, turned=components == "grid")
    with pytest.raises(InputError, match="--components east-north or --components grid"):
        load(data)
    assert load(data, components=components).error(*places) < SPHERE_ERROR


def test_a_bad_proj_string_of_the_whole_file_is_refused():
    data = on_map(POLAR, {}, grid_mapping="")[0]
    with pytest.raises(InputError, match="PROJ string is not valid"):
        load(data.assign_attrs(proj4="+proj=sterre"))


@pytest.mark.parametrize(
    "pole",
    [
        {"grid_mapping_name": "rotated_latitude_longitude"}
        | {"grid_north_pole_latitude": 18.0, "grid_north_pole_longitude": -150.0},
        {"proj4": "+proj=ob_tran +o_proj=longlat +lon_0=30 +o_lat_p=18 +to_meter=0.01745"},
    ],
)
def test_a_rotated_pole(pole):
    def place(lon, lat):
        """The rotated (0, 0) is at 72 N, 30 E."""
        lon = np.radians(lon)
        lat = np.radians(lat)
        tilt = np.radians(72)
        tipped = (np.cos(lat) * np.cos(lon) + 1j * np.sin(lat)) * np.exp(1j * tilt)
        east = np.arctan2(np.cos(lat) * np.sin(lon), tipped.real)
        return 30 + np.degrees(east), np.degrees(np.arcsin(tipped.imag))

    lon, lat = np.arange(3, 5, 0.2), np.arange(2, 0, -0.2)
    mesh = np.meshgrid(lon, lat)
    about = {"grid_mapping": "pole"}
    variables = {
        "lon": ("lon", lon, {"units": "degrees"}),
        "lat": ("lat", lat, {"units": "degrees"}),
        "pole": ("", 0, pole),
        "u": ("lat lon", along_grid(place, *mesh, 1, 0), ALONG_X | about),
        "v": ("lat lon", along_grid(place, *mesh, 0, 1), ALONG_Y | about),
    }
    assert load(dataset(variables)).error(*place(lon[2:7] + 0.03, lat[2:7])) < 1e-4


def in_degrees(lon, lat, **more):
    flow = current(lon, lat[:, None])
    variables = {"u": ("lat lon", flow.real, more), "v": ("lat lon", flow.imag, more)}
    crs = "", 0, {"grid_mapping_name": "latitude_longitude"}
    return dataset(variables | {"lon": ("lon", lon), "lat": ("lat", lat), "crs": crs})


@pytest.mark.parametrize("top", [90, 89.75, -89.7])
def test_the_current_crosses_a_pole(top):
    lon, lat = np.arange(0, 360, 10.0), top - np.sign(top) * np.arange(8) / 2
    data = in_degrees(lon, lat, grid_mapping="crs")
    data["u"][0] *= abs(top) < 90  # At the pole itself, products write what they like.
    near = np.sign(top) * np.array([89.999, 89.9, 89.6, 89.0])
    assert load(data).error(np.array([0, 97, 200, 355]), near) < 1e-4


def test_height_gives_the_current_at_the_pole_and_far_from_it():
    """A height of a cos(lat) cos(lon) is a plane through the Earth, whose slope is known."""
    lon, lat = np.arange(0, 360, 6.0), np.arange(58, 90.1, 1.0)
    height = np.cos(np.radians(lat))[:, None] * np.cos(np.radians(lon))
    ocean = load(
        dataset({"lon": ("lon", lon), "lat": ("lat", lat), "zos": ("lat lon", height + 8)})
    )
    lon, lat = np.array([10.0, 100, 200, 359]), np.array([89.99, 89.5, 75, 61])
    slopes = []
    for bearing in (90, 0):
        ends = [
            GEOD.fwd(lon, lat, np.full(lon.shape, bearing), np.full(lon.shape, d))
            for d in (-50, 50)
        ]
        low, high = (np.cos(np.radians(e[1])) * np.cos(np.radians(e[0])) for e in ends)
        slopes.append((high - low) / 100)
    f = 2 * EARTH_ROTATION * np.sin(np.radians(lat))
    exact = 9.81 / f * (-slopes[1] + 1j * slopes[0])
    np.testing.assert_allclose(ocean.at(lon, lat), exact, rtol=1e-3)


@pytest.mark.parametrize("coriolis", [None, 1e-4])
def test_a_wide_map_has_its_scale_its_f_and_the_true_vorticity(coriolis):
    ocean = load(in_degrees(np.arange(0, 360, 6.0), np.arange(54, 90.0, 1.5)), coriolis=coriolis)
    spec = ocean.spec
    project = pyproj.Proj(ocean.spec.projection)
    assert spec.extent[0] > 2 * 3500e3 and spec.coriolis_is_given == bool(coriolis)
    lon, lat = project(*np.meshgrid(spec.map.x.points(), spec.map.y.points()), inverse=True)
    scale = project.get_factors(lon, lat).parallel_scale
    np.testing.assert_allclose(spec.map.table[..., 0], scale, rtol=1e-5)
    f = coriolis or 2 * EARTH_ROTATION * np.sin(np.radians(lat))
    np.testing.assert_allclose(spec.map.table[..., 1], f, rtol=1e-5)
    lon, lat = np.radians(project(*np.meshgrid(spec.x.points(), spec.y.points()), inverse=True))
    exact = 2 * 0.3 / 6.39e6 * np.cos(lat) * np.cos(lon - np.radians(40))
    assert np.nanmax(abs(ocean.vorticity[0] - exact)[lat > 1]) < 0.005 * abs(exact).max()


@pytest.mark.parametrize(
    ("lon", "region", "inside", "outside"),
    [
        (20 + np.arange(135) * 3.01, (5, 60, 70, 80), [12, 21, 50], [0, 65]),
        (np.arange(0, 361, 4.0), (-20, 20, 70, 80), [-10, 0, 2], [30]),
        (np.arange(0, 360, 4.0), (-100, 60, 70, 80), [-90, 0, 38, 50], [90]),
        (np.arange(0, 355, 4.0), None, [10, 350], [356]),
        (np.arange(120, 241, 4.0), (-180, 180, 70, 80), [125, 180, -125], [110, -110, 0]),
        (np.arange(120, 241, 4.0), (200, 160, 70, 80), [130, 220], [180, 100]),
        (np.r_[0:30:3, 60:90:3], None, [10, 70], [45]),
    ],
)
def test_longitudes_may_overlap_and_a_region_invents_no_water(lon, region, inside, outside):
    ocean = load(in_degrees(lon, np.arange(72, 78.0)), region=region)
    assert ocean.error(np.array(inside), 75) < 2e-4
    assert np.isnan(ocean.at(outside, 75)).all()


def test_a_map_takes_a_region_in_degrees_or_in_metres():
    data, (lon, lat) = on_map(POLAR, CF)
    whole = load(data)
    degrees = load(data, region=(-90, 90, lat[2] - 0.05, 90))
    assert np.isnan(degrees.at(*pyproj.Proj(POLAR)(X[5], Y[1], inverse=True)))
    assert degrees.error(*pyproj.Proj(POLAR)(X[1], Y[6], inverse=True)) < 1e-4
    metres = load(data, region=(X[0], X[4], Y[0], Y[-1]))
    assert whole.spec.extent[0] - metres.spec.extent[0] == pytest.approx(X[-1] - X[4], abs=6e3)


def test_a_cap_of_4320_longitudes():
    ocean = load(in_degrees(np.arange(4320) / 12 - 180, 90 - np.arange(6) / 12))
    assert ocean.error(np.array([179.99, 30]), 89.9) < 1e-4
