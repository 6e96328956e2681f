"""The layouts that ocean models write: staggered, curvilinear, and in several files."""

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.readers.halo import find_twins
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    along_grid,
    bent,
    current,
    dataset,
    load,
    uniform,
)

ROWS = np.arange(10.0)
COLUMNS = np.arange(12.0)
INSIDE = bent(np.array([2.3, 5.5, 8.8]), np.array([2.6, 6.9, 4.1]))
DEGREES = {"units": "degrees_east"}, {"units": "degrees_north"}


def points(columns=COLUMNS, rows=ROWS, place=bent):
    """Longitude, latitude and the two components along the grid, at some indices."""
    mesh = np.meshgrid(columns, rows)
    return *place(*mesh), along_grid(place, *mesh, 1, 0), along_grid(place, *mesh, 0, 1)


def named(names, dimensions, values):
    return {n: (dimensions, v, a) for n, v, a in zip(names.split(), values, DEGREES, strict=False)}


def nemo(place=bent, columns=COLUMNS, rows=ROWS):
    files = []
    for name, at in (("uo", (columns + 0.5, rows)), ("vo", (columns, rows + 0.5))):
        lon, lat, u, v = points(*at, place)
        about = {"coordinates": "nav_lon nav_lat"} | (ALONG_X if name == "uo" else ALONG_Y)
        field = {name: ("y x", u if name == "uo" else v, about)}
        files.append(dataset(named("nav_lon nav_lat", "y x", (lon, lat)) | field))
    return files


def nemo_with_a_mesh_file():
    mesh = named("glamt gphit", "y x", points())
    mesh |= named("glamu gphiu", "y x", points(COLUMNS + 0.5))
    mesh |= named("glamv gphiv", "y x", points(rows=ROWS + 0.5))
    return [dataset(mesh), *(file.drop_vars(["nav_lon", "nav_lat"]) for file in nemo())]


def roms():
    """Only the centres have places, in a grid file. The top level is the last."""
    u, v = points(COLUMNS[1:] - 0.5)[2], points(rows=ROWS[1:] - 0.5)[3]
    history = {"u": ("s_rho eta_u xi_u", [-u, u]), "v": ("s_rho eta_v xi_v", [-v, v])}
    return [dataset(history), dataset(named("lon_rho lat_rho", "eta_rho xi_rho", points()))]


def croco():
    """It calls eta_v an x index."""
    history, grid = roms()
    history = history.rename(eta_u="eta_rho", xi_v="xi_rho").merge(grid)
    history["eta_v"] = "eta_v", ROWS[1:] + 0.5, {"standard_name": "x_grid_index_at_v_location"}
    return history


def mitgcm():
    """The faces come before their centres, and x is stored first."""
    variables = named("XC YC", "i j", [a.T for a in points()])
    variables["UVEL"] = "i_g j", points(COLUMNS - 0.5)[2].T
    variables["VVEL"] = "i j_g", points(rows=ROWS - 0.5)[3].T
    return dataset(variables)


def mitgcm_with_a_grid_file():
    """The grid file has the centres and corners, and nothing on the faces."""
    corners = named("XG YG", "j_g i_g", points(COLUMNS - 0.5, ROWS - 0.5))
    return [mitgcm()[["UVEL", "VVEL"]], mitgcm()[["XC", "YC"]].merge(dataset(corners))]


def mom6_without_symmetric_memory():
    history, static = mom6()
    return [history.isel(xq=slice(1, None), yq=slice(1, None)), static.drop_vars(["xq", "yq"])]


def mom6_part_of_the_arctic():
    files = [file.assign_coords(yh=file.yh + 70, yq=file.yq + 70) for file in mom6()]
    for file in files:
        for name, unit in zip(("xh", "yh", "xq", "yq"), 2 * DEGREES, strict=True):
            file[name].attrs = unit | {"long_name": "point nominal position"}
    return files


def mom6():
    """Its axes in degrees are only nominal, and it has faces on all four edges."""
    x_faces, y_faces = np.arange(13) - 0.5, np.arange(11) - 0.5
    axes = named("xh yh", "", (COLUMNS, ROWS)) | named("xq yq", "", (x_faces, y_faces))
    axes = {name: (name, *item[1:]) for name, item in axes.items()}
    fields = {"ssu": ("yh xq", points(x_faces)[2]), "ssv": ("yq xh", points(rows=y_faces)[3])}
    return [dataset(axes | fields), dataset(axes | named("geolon geolat", "yh xh", points()))]


def cice():
    lon, lat, u, v = points()
    variables = named("TLON TLAT", "nj ni", points(COLUMNS - 3, ROWS - 3))
    variables |= named("ULON ULAT", "nj ni", (lon, lat))
    for name, values, words in (
        ("uvel", v, "ice velocity (x)"),
        ("vvel", u, "ice velocity (y)"),
        ("uocn", u, "ocean current (x)"),
        ("vocn", v, "ocean current (y)"),
    ):
        variables[name] = "nj ni", 100 * values, {"long_name": words, "units": "centimeter/s"}
    return dataset(variables)


def hycom():
    lon, lat, *_ = points()
    variables = named("Longitude Latitude", "Y X", (lon + 720, lat))
    variables |= {"X": ("X", COLUMNS, {"units": "point"}), "Y": ("Y", ROWS, {"units": "point"})}
    flow = current(lon, lat)
    variables["u"] = "Y X", flow.real, {"standard_name": "eastward_sea_water_velocity"}
    variables["v"] = "Y X", flow.imag, {"standard_name": "northward_sea_water_velocity"}
    return dataset(variables)


@pytest.mark.parametrize(
    "model",
    [
        *(nemo, nemo_with_a_mesh_file, roms, croco, mitgcm, mitgcm_with_a_grid_file, cice, hycom),
        *(mom6, mom6_without_symmetric_memory, mom6_part_of_the_arctic),
    ],
)
def test_each_models_layout_gives_the_true_current(model):
    # Half a cell's shift of one component would show as 3e-4 m/s or more.
    assert load(model()).error(*INSIDE) < 4e-5


@pytest.mark.parametrize("periodic", [0, 1])
def test_faces_are_brought_to_centres_to_fourth_order(periodic):
    """Oceananigans' layout. A wave of 12 cells would lose 3.4 % to a plain mean of two faces."""
    centres = np.arange(24) * 1e3
    k = 2 * np.pi / 12e3
    faces = centres - 500
    ones = np.ones((24, 1))
    variables = {f"{a}C": (f"{a}C", centres, {"units": "m"}) for a in "xy"}
    variables |= {f"{a}F": (f"{a}F", faces, {"units": "m"}) for a in "xy"}
    variables["u"] = "yC xF", 2 + np.sin(k * faces) * ones
    variables["v"] = "yF xC", (2 + np.cos(k * faces) * ones).T
    ocean = load(dataset(variables, periodic=periodic))
    x, y = ocean.spec.x.points(), ocean.spec.y.points()
    inner = slice(None) if periodic else slice(16, -16)
    assert abs(ocean.velocity[0, 40, :, 0] - 2 - np.sin(k * x))[inner].max() < 0.005
    assert abs(ocean.velocity[0, :, 40, 1] - 2 - np.cos(k * y))[inner].max() < 0.005


@pytest.mark.parametrize("placeholder", [0.0, -1.0, 57.0, np.nan])
def test_a_block_without_coordinates_is_land(placeholder):
    files = nemo()
    for file in files:
        for name in file:
            file[name][:3, 8:] = placeholder if "nav" in name else 0
    ocean = load(files)
    assert ocean.error(*bent(np.array([2.3, 5.5]), np.array([2.6, 6.9]))) < 4e-5
    assert max(ocean.spec.extent) < 400e3
    assert np.isnan(ocean.at(*bent(10.0, 1.5)))


def with_an_empty_halo(place):
    lon, lat, *_ = points(np.arange(-1.0, 61), np.arange(13.0), place)
    flow = current(lon, lat)
    flow[-1] = flow[:, [0, -1]] = np.nan
    fields = {"u_eastward": ("y x", flow.real), "v_northward": ("y x", flow.imag)}
    return dataset(named("lon lat", "y x", (lon, lat)) | fields)


@pytest.mark.parametrize("halo", [False, True])
def test_a_tripolar_grid_has_no_seam_and_no_fold(halo):
    def place(column, row):
        """Ellipses round a line through the pole, along which the top row meets itself."""
        z = 400e3 * np.cosh((11.5 - row) / 10 + 2j * np.pi * (column + 0.5) / 60)
        return pyproj.Proj("+proj=stere +lat_0=90")(z.real, z.imag, inverse=True)

    ocean = load(
        with_an_empty_halo(place) if halo else nemo(place, np.arange(60.0), np.arange(12.0))
    )
    assert "+lat_0=90" in ocean.spec.projection
    assert (
        ocean.error(*place(np.array([12.0, 14.4, 44, 59.5]), np.array([11.5, 11.3, 11.4, 4])))
        < 2e-3
    )


def test_a_stream_function_serves_beside_one_component_and_a_missing_time():
    axis = np.arange(8) * 1e4
    psi = np.outer(-0.1 * axis, np.ones(8))[None]
    variables = {"x": ("x", axis), "y": ("y", axis), "time": ("time", [np.nan], {"units": "s"})}
    ocean = load(
        dataset(
            variables | {"psi": ("time y x", psi), "u": ("time y x", np.zeros_like(psi, float))}
        )
    )
    np.testing.assert_allclose(ocean.velocity[0, 10, 10], [0.1, 0], atol=1e-6)


def test_velocities_along_a_mirrored_grid_are_not_guessed():
    with pytest.raises(InputError, match="--components"):
        load(cice().isel(nj=slice(None, None, -1)))


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (lambda: roms()[0], "give that file too"),
        (lambda: mom6_part_of_the_arctic()[0], "only nominal"),
        (lambda: nemo()[0], "one component only"),
        (lambda: [nemo()[0], nemo(columns=COLUMNS + 0.5)[1]], "neither at the same points"),
        (lambda: cice().expand_dims(face=2), "faces of a cubed or LLC grid"),
        (lambda: dataset({n: ("time nele", np.ones((2, 9))) for n in "uv"}), r"mesh \(FVCOM"),
        (
            lambda: dataset({n: ("cell", np.ones(9)) for n in ("uo", "vo", "lon", "lat")}),
            "unstructured mesh",
        ),
        (
            lambda: uniform(0.1).assign(
                uo=lambda data: data.uo.assign_attrs(coordinates="geolon_c geolat_c")
            ),
            "only nominal",
        ),
    ],
)
def test_refusals(flow, message):
    with pytest.raises(InputError, match=message):
        load(flow())


@pytest.mark.parametrize("empty", [0.0, np.nan])
@pytest.mark.parametrize("fold", [11.0, 11.5])
def test_a_c_grid_with_an_empty_halo_is_whole_along_its_seam_and_fold(fold, empty):
    """NEMO folds along a row of centres or of faces, and may keep each repeated point once."""

    def place(column, row):
        z = 400e3 * np.cosh((fold - row) / 10 + 2j * np.pi * column / 60)
        return pyproj.Proj("+proj=stere +lat_0=90")(z.real, z.imag, inverse=True)

    columns = np.arange(-1.0, 61)
    rows = np.arange(13.0)

    def repeated(column, row):
        return (column < 0) | (column >= 60) | (row > fold) | ((row == fold) & (column > 30))

    u, v = nemo(place, columns, rows)
    whole = load([u, v])
    u["uo"] = u.uo.where(~repeated(columns + 0.5, rows[:, None]), empty)
    v["vo"] = v.vo.where(~repeated(columns, rows[:, None] + 0.5), empty)
    mask = dataset({"tmaskutil": ("y x", 1.0 - repeated(columns, rows[:, None]))})
    seam = np.arange(-3, 3.1, 0.5)
    places = place(np.r_[12.0, 14.4, 44, seam], np.r_[fold, 10.8, fold, np.full(np.shape(seam), 4)])
    assert whole.error(*places) < 2e-3
    # The ends of the fold, which are land in a model, stay empty here, and the spline feels them.
    for files in ([u, v], [u, v, mask]):
        found = load(files)
        np.testing.assert_allclose(found.at(*places), whole.at(*places), atol=2e-4)
        assert found.error(*place(seam, 6)) < 2e-3


@pytest.mark.parametrize("spacing", [1e-3, 1e4])
def test_only_repeated_points_are_twins(spacing):
    def on_a_ring(rows, columns):
        z = spacing * (10 + rows) * np.exp(2j * np.pi * columns / 60)
        return np.column_stack([z.real, z.imag])

    twins = find_twins((10, 62), on_a_ring)
    assert set(zip(twins.columns, twins.twin_columns, strict=True)) == {
        *((0, 60), (1, 61), (60, 0), (61, 1))
    }
    assert (twins.rows == twins.twin_rows).all() and (twins.signs == 1).all()
