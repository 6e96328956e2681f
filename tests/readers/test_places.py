"""The rules that tell where a field's points lie, each tried on both sides of its limit."""

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.readers import describing, grid_mapping, staggering
from mpisea.readers.files import Files
from mpisea.readers.halo import find_twins
from mpisea.readers.places import Places, as_axes, without_placeholders
from mpisea.readers.projection import cross
from mpisea.readers.request import Request
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    LAT,
    LON,
    bent,
    current,
    dataset,
    load,
    uniform,
)
from tests.readers.test_maps import CF, POLAR, X, Y, on_map, without
from tests.readers.test_models import COLUMNS, DEGREES, ROWS, named, nemo, points

KM = {"units": "km"}
RADIANS = {"units": "radians"}
ONES = np.ones((ROWS.size, COLUMNS.size))


def source_of(flow, **options):
    with Files(flow) as files:
        return describing.read_source(files, Request(flow, **options))


def pair(on, u=ONES, v=ONES):
    return {"u": (on, u, ALONG_X), "v": (on, v, ALONG_Y)}


@pytest.mark.parametrize(
    ("dimensions", "rows", "columns"),
    [("k a b", "a", "b"), ("k x b", "b", "x"), ("k a y", "y", "a"), ("n a b", "a", "b")],
)
def test_the_plane_is_the_last_two_dimensions(dimensions, rows, columns):
    on = dimensions.split()
    places = named("lon lat", " ".join(on[1:]), points())
    data = dataset(pair(dimensions, [ONES, ONES], [ONES, ONES]) | places)
    assert source_of(data, level=0).places.dimensions == (rows, columns)


@pytest.mark.parametrize("form", ["axes", "beside indices", "mesh"])
def test_longitudes_and_latitudes_in_radians(form):
    lon, lat = np.radians(LON), np.radians(LAT)
    places = {"lon": ("lon", lon, RADIANS), "lat": ("lat", lat, RADIANS)}
    on = "lat lon" if form == "axes" else "y x"
    if form == "beside indices":
        places = {"lon": ("x", lon, RADIANS), "lat": ("y", lat, RADIANS)}
        places |= {"x": ("x", np.arange(LON.size)), "y": ("y", np.arange(LAT.size))}
    if form == "mesh":
        lon, lat = np.meshgrid(lon, lat)
        places = {"lon": (on, lon, RADIANS), "lat": (on, lat, RADIANS)}
    ones = np.ones((LAT.size, LON.size))
    found = source_of(dataset(places | pair(on, ones, ones))).places
    np.testing.assert_allclose([found.x, found.y], [LON, LAT])


@pytest.mark.parametrize(
    ("lat", "message"),
    [
        (np.r_[LAT[:1], LAT[:-1]], "gaps or repeats"),
        (np.r_[LAT[:-1], np.nan], "gaps or repeats"),
        (LAT + 15, "beyond 90°"),
    ],
)
def test_an_axis_with_one_bad_latitude_is_refused(lat, message):
    with pytest.raises(InputError, match=message):
        source_of(uniform(0.1).assign_coords(lat=lat))


def test_places_with_latitudes_beyond_the_pole_are_none():
    lon, lat = np.meshgrid(COLUMNS, 85 + ROWS)
    with pytest.raises(InputError, match="cannot tell where"):
        source_of(dataset(pair("y x") | named("lon lat", "y x", (lon, lat))))


@pytest.mark.parametrize("names", ["lon_a lon_b lat", "lon lat_a lat_b"])
def test_rival_coordinates_are_not_guessed(names):
    lon, lat, *_ = points()
    places = {name: ("y x", lon if "lon" in name else lat) for name in names.split()}
    with pytest.raises(InputError, match="may be any of " + names.replace(" ", ", ")):
        source_of(dataset(pair("y x") | places))


def test_axes_without_a_unit_are_metres_and_a_mesh_may_be_in_km():
    axes = {"x": ("x", 1e3 * COLUMNS), "y": ("y", 2e3 * ROWS)}
    x, y = np.meshgrid(COLUMNS, 2 * ROWS)
    mesh = {"XC": ("j i", x, KM), "YC": ("j i", y, KM)}
    for data in (axes | pair("y x"), mesh | pair("j i")):
        places = source_of(dataset(data)).places
        assert (places.x[-1], places.y[-1]) == (11e3, 18e3)


def test_a_mesh_is_two_axes_only_if_every_line_repeats():
    x, y = np.meshgrid(COLUMNS, ROWS)
    assert as_axes(x + 8e-7 * y, y + 8e-7 * x)[0].ndim == 1
    for bent_x, bent_y in ((x + 1.3e-7 * x * y, y), (x, y + 1.3e-7 * x * y)):
        assert as_axes(bent_x, bent_y)[0].ndim == 2


def test_placeholders_are_told_from_true_places():
    lon = np.array([[0, 5, -1, 7, 7, 1, 9, 10, 10, 0, 200, 3.0]])
    lat = np.array([[0, 5, -1, 60, 60, 1, 95, 61, 62, 62, 62, -90]])
    nan = np.nan
    np.testing.assert_array_equal(
        without_placeholders(lon, lat)[0], [[nan, 5, nan, nan, nan, 1, nan, 10, 10, 0, -160, 3]]
    )


@pytest.mark.parametrize("places", [False, True])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("side", [1, -1])
def test_own_axes_keep_their_unit_and_their_sense(places, step, side):
    equal_area = "+proj=laea +lat_0=90 +R=6371000"
    x, y = side * (3e6 + 2e4 * COLUMNS)[:: step * side], -2e6 + 2e4 * ROWS
    data = pair("y x") | {"x": ("x", x / 1e3, KM), "y": ("y", y / 1e3, KM)}
    if places:
        degrees = pyproj.Proj(equal_area)(*np.meshgrid(x, y), inverse=True)
        data |= named("lon lat", "y x", degrees)
    found = source_of(dataset(data, **({} if places else {"proj4": equal_area}))).places
    assert found.senses == (step, 1)
    np.testing.assert_allclose(np.concatenate(found.own_axes), np.r_[x, y])


@pytest.mark.parametrize(("miss", "is_kept"), [(900, True), (1200, False)])
def test_a_map_must_put_every_point_within_a_twentieth_of_a_cell(miss, is_kept):
    data = on_map(POLAR, CF)[0]
    x, y = np.meshgrid(X, Y)
    x[0, 0] += miss
    lon, lat = pyproj.Proj(POLAR)(x, y, inverse=True)
    found = source_of(data.assign(lon=(("y", "x"), lon), lat=(("y", "x"), lat))).places
    assert ("lat_ts=70" in found.projection) == is_kept


@pytest.mark.parametrize(
    ("scale", "fits"), [(0.75, False), (0.85, True), (1.15, True), (1.25, False)]
)
def test_a_fitted_polar_map_has_a_likely_scale(scale, fits):
    x, y = (axis.ravel() for axis in np.meshgrid(X, Y))
    lon, lat = pyproj.Proj(f"+proj=stere +lat_0=-90 +k={scale} +R=6371000")(x, y, inverse=True)
    assert bool(grid_mapping.fit_polar_map(grid_mapping.Sample(x, y, 20.0, lon, lat))) == fits


@pytest.mark.parametrize(
    ("figure", "axes"),
    [
        ({"semi_major_axis": 6370e3}, (6370e3, 6370e3)),
        ({"semi_major_axis": 6370e3, "semi_minor_axis": 6350e3}, (6370e3, 6350e3)),
        ({}, (6378137, 6356752.3)),
        ({"reference_ellipsoid_name": "International 1924"}, (6378388, 6356911.9)),
    ],
)
def test_the_figure_of_the_earth(figure, axes):
    mapping = without(CF, "earth_radius") | figure
    ellipsoid = pyproj.CRS(source_of(on_map(POLAR, mapping)[0]).places.projection).ellipsoid
    assert (ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre) == pytest.approx(axes)


def test_of_several_mappings_the_one_for_the_axes_counts():
    data = on_map(POLAR, CF, grid_mapping="other: lat lon crs: x y")[0]
    data["other"] = (), 0, CF | {"standard_parallel": 60.0}
    assert "lat_ts=70" in source_of(data).places.projection


def test_axes_that_lie_partly_off_their_map_are_refused():
    axes = {"x": ("x", 1e3 * COLUMNS, KM), "y": ("y", ROWS, KM)}
    with pytest.raises(InputError, match="lie off the map"):
        source_of(dataset(axes | pair("y x"), proj4="+proj=ortho +lat_0=90 +R=6371000"))


def test_the_cross_product():
    assert cross(np.array(2 + 3j), np.array(5 + 7j)) == -1


def ramp(x, y):
    """u + iv (m/s) that shows any shift of a cell. `x` and `y` count cells."""
    return 0.01 * (x + 2 * y) + 0.01j * (3 * x - y) + 0.5 + 0.5j


def c_grid(u_on, v_on, shift, **axes):
    """Only the centres have places. Face i lies `shift` cells from centre i."""
    x, y = np.meshgrid(COLUMNS, ROWS)
    fields = {"u": (u_on, ramp(x + shift, y).real), "v": (v_on, ramp(x, y + shift).imag)}
    return dataset(
        fields | named("lon lat", f"{u_on.split()[0]} {v_on.split()[1]}", points()) | axes
    )


def stated(shift):
    about = {"c_grid_axis_shift": shift}
    return {"i_f": ("i_f", COLUMNS, about), "j_f": ("j_f", ROWS, about)}


@pytest.mark.parametrize(
    ("flow", "kept"),
    [
        (c_grid("j i_g", "j_g i", -0.5), slice(-1)),
        (c_grid("eta_rho xi_u", "eta_v xi_rho", 0.5), slice(1, None)),
        (c_grid("j i_f", "j_f i", -0.5, **stated(-0.5)), slice(-1)),
        (c_grid("j i_f", "j_f i", 0.5, **stated(0.5)), slice(1, None)),
    ],
)
def test_as_many_faces_as_centres_lie_on_the_side_that_is_known(flow, kept):
    source = source_of(flow)
    assert list(source.window.rows) == list(ROWS[kept])
    assert list(source.window.columns) == list(COLUMNS[kept])
    assert abs(source.snapshots.centres.u_shift) == abs(source.snapshots.centres.v_shift) == 0.5
    fields = source.snapshot(0)
    np.testing.assert_allclose(
        fields["u"] + 1j * fields["v"], ramp(COLUMNS[kept], ROWS[kept, None])
    )


def turned_plane(columns, rows):
    place = 1e4 * (columns + 1j * rows[:, None]) * np.exp(0.5j)
    return place.real, place.imag


def test_the_centres_of_a_turned_c_grid_on_a_plane():
    files = []
    for name, at in (("u", (COLUMNS + 0.5, ROWS)), ("v", (COLUMNS, ROWS + 0.5))):
        x, y = turned_plane(*at)
        places = {"xc": ("j i", x, {"units": "m"}), "yc": ("j i", y, {"units": "m"})}
        files.append(dataset(places | {name: pair("j i")[name]}))
    places = source_of(files).places
    np.testing.assert_allclose([places.x, places.y], turned_plane(COLUMNS[1:], ROWS[1:]), atol=1e-6)


@pytest.mark.parametrize("shift", [(0.5, 0), (0, 0.5), (1, 0.5)])
def test_u_and_v_that_are_apart_one_way_only_are_refused(shift):
    u = nemo()[0]
    v = nemo(columns=COLUMNS + 0.5 + shift[0], rows=ROWS - 0.5 + shift[1])[1]
    with pytest.raises(InputError, match="neither at the same points"):
        source_of([u, v])


def test_an_offset_must_be_one_half_step_at_most_points():
    def grid(columns, rows):
        return Places(("j", "i"), *bent(*np.broadcast_arrays(columns, rows)), True)

    u = grid(COLUMNS, ROWS[:, None])
    zigzag = np.resize([-1, 0, 1], COLUMNS.size)
    near = grid(COLUMNS - 0.5 + 0.2 * zigzag, ROWS[:, None] + 0.5)
    near.x[0, 0] = np.nan
    assert list(staggering.offset(u, near)) == [-0.5, 0.5]
    assert staggering.offset(u, grid(COLUMNS - 0.5 + 0.3 * zigzag, ROWS[:, None] + 0.5)) is None


@pytest.mark.parametrize(("gap", "closed"), [(1, True), (1.3, True), (1.5, False), (2, False)])
def test_a_grid_is_closed_if_its_seam_is_one_more_step(gap, closed):
    lon = np.arange(72) * 360 / (71 + gap)
    assert staggering.is_closed(Places(("y", "x"), lon, 70 + ROWS, True)) == closed


@pytest.mark.parametrize(("closed_rows", "closed"), [(4, False), (6, True)])
def test_a_grid_is_closed_if_most_of_its_rows_are(closed_rows, closed):
    gaps = np.where(closed_rows > ROWS, 1.3, 1.5)[:, None]
    lon, lat = np.broadcast_arrays(np.arange(72) * 360 / (71 + gaps), 70 + ROWS[:, None])
    assert staggering.is_closed(Places(("y", "x"), lon, lat, True)) == closed


def test_faces_that_have_the_places_of_the_centres_are_refused():
    axes = {name: (name, COLUMNS if "x" in name else ROWS, KM) for name in ("xC", "xF", "yC", "yF")}
    with pytest.raises(InputError, match="'xF' names the cells' faces"):
        source_of(dataset(axes | {"u": ("yC xF", ONES), "v": ("yF xC", ONES)}))


def test_one_row_is_no_field():
    with pytest.raises(InputError, match="one line of points"):
        source_of(uniform(0.1).isel(lat=[0]))


@pytest.mark.parametrize(("miss", "is_kept"), [(18, True), (25, False)])
def test_a_fine_map_may_miss_by_20_m(miss, is_kept):
    x, y = np.meshgrid(1e6 + 100 * COLUMNS, 100 * ROWS)
    axes = {"x": ("x", x[0] / 1e3, KM), "y": ("y", y[:, 0] / 1e3, KM)}
    places = named("lon lat", "y x", pyproj.Proj(POLAR)(x + miss, y, inverse=True))
    found = source_of(dataset(axes | places | pair("y x"), proj4=POLAR)).places
    assert ("lat_ts=70" in found.projection) == is_kept


@pytest.mark.parametrize(("apart", "count"), [(0.04, 12), (0.06, 0)])
def test_twins_are_twenty_times_nearer_than_their_neighbours(apart, count):
    x, y = np.meshgrid(np.r_[0:11, 10 + apart], np.arange(6.0))
    twins = find_twins(x.shape, lambda *at: np.column_stack([x[at], y[at]]))
    assert twins.rows.size == count


def test_a_c_grid_with_only_its_centres_placed_goes_round():
    lon, lat = np.meshgrid(np.arange(0, 360, 10.0), 70 + ROWS)
    fields = {
        "u": ("j i_g", current(lon - 5, lat).real),
        "v": ("j_g i", current(lon, lat - 0.5).imag),
    }
    ocean = load(dataset(fields | named("XC YC", "j i", (lon, lat))))
    assert ocean.error(np.array([-8, -3, 2]), 74) < 1e-4


def test_a_cell_with_one_coast_is_water_and_one_with_no_faces_land():
    data = c_grid("j i_g", "j_g i", -0.5)
    data["u"][2, 2:4] = data["v"][2:4, 2] = np.nan
    data["u"][5, 5:7] = 0
    data["v"][5:7, 5] = np.nan
    data["u"][7, 2:4] = data["v"][7:9, 2] = 0
    u = source_of(data, land="missing").snapshot(0)["u"]
    assert np.argwhere(np.isnan(u)).tolist() == [[2, 2], [5, 5]]
    assert u[2, 3] == pytest.approx(ramp(3.5, 2).real / 2) and u[7, 2] == 0


def test_a_grid_file_of_other_points_is_not_taken():
    lon = LON + 0.2 * (LON - 20) ** 2
    history = uniform(0.1).assign_coords(lon=lon)

    def with_grid(shift):
        axes = {"a": ("a", LAT, DEGREES[1]), "b": ("b", lon + shift, DEGREES[0])}
        mesh = named("geolon geolat", "a b", bent(*np.meshgrid(lon, LAT - 74)))
        return source_of([history, dataset(axes | mesh)]).places

    assert with_grid(0.25).curvilinear and not with_grid(0.4).curvilinear


def test_too_many_points_are_refused(monkeypatch):
    monkeypatch.setattr(describing, "MOST_POINTS", 11)
    data = dataset({"x": ("x", COLUMNS, KM), "y": ("y", ROWS, KM)} | pair("y x"))
    assert source_of(data).places.shape == (10, 12)
    with pytest.raises(InputError, match="12 by 10 points"):
        source_of(data.assign_attrs(periodic=1))
    monkeypatch.setattr(describing, "MOST_POINTS", 10)
    with pytest.raises(InputError, match="12 by 10 points"):
        source_of(data)
