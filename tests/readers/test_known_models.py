"""Files with the names and attributes that each model writes, and what its facts make of them."""

import dataclasses
import zipfile

import numpy as np
import pytest
import xarray

from mpisea import InputError
from mpisea.readers import models
from mpisea.readers.facts import Fact, Model, Top
from mpisea.readers.notes import NO_NOTES
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    AXES,
    EAST,
    LAT,
    LON,
    NORTH,
    bent,
    current,
    dataset,
    load,
    load_wind,
    uniform,
)
from tests.readers.test_maps import CF, POLAR, SPHERE_ERROR, on_map
from tests.readers.test_models import COLUMNS, DEGREES, INSIDE, ROWS, named, nemo, points
from tests.support import netcdf

X_FACES = np.arange(13) - 0.5
Y_FACES = np.arange(11) - 0.5
SPEED = {"units": "m s-1"}
FLOW = 0.12 + 0.05j
ONES = np.ones((LAT.size, LON.size))


def axis(name, values, **about):
    return {name: (name, np.array(values, float), about)}


def layers(shares, field):
    return np.multiply.outer(shares, field)


def mom6(x_faces=X_FACES, y_faces=Y_FACES, grid="static", hole=False, north=70):
    """The history and the grid file of a bent grid, whose nominal axes are even."""
    lines = {"xh": COLUMNS, "yh": north + ROWS / 4, "xq": x_faces, "yq": north + y_faces / 4}
    axes = {}
    for name, values in lines.items():
        is_y = name[0] == "y"
        words = f"{name[1]} point nominal {'latitude' if is_y else 'longitude'}"
        axes |= axis(name, values, **DEGREES[is_y], long_name=words)
    u, v = points(x_faces)[2], points(rows=y_faces)[3]
    history = {"SSU": ("yh xq", u, SPEED | {"long_name": "Sea Surface Zonal Velocity"})}
    history["SSV"] = "yq xh", v, SPEED | {"long_name": "Sea Surface Meridional Velocity"}
    static = named("geolon geolat", "yh xh", points()) | {"wet": ("yh xh", np.ones((10, 12)))}
    if grid == "static":
        static |= named("geolon_u geolat_u", "yh xq", points(x_faces))
        static |= named("geolon_v geolat_v", "yq xh", points(rows=y_faces))
    for _, values, *_ in (history | static).values() if hole else ():
        values[-2:, -2:] = 1e20
    if grid == "static":
        return [dataset(axes | history), dataset(axes | static)]
    names = {"xh": "lonh", "yh": "lath", "xq": "lonq", "yq": "latq"}
    return [dataset(axes | history), dataset(axes | static).rename(names)]


def mom5():
    axes = axis("xu_ocean", COLUMNS, units="degrees_E") | axis("yu_ocean", 66 + ROWS)
    axes["yu_ocean"][2]["units"] = "degrees_N"
    on = "yu_ocean xu_ocean"
    about = {"units": "m/sec", "coordinates": "geolon_c geolat_c"}
    lon, lat, u, v = points()
    fields = {"usurf": (on, u, about), "vsurf": (on, v, about)}
    return [dataset(axes | fields), dataset(axes | named("geolon_c geolat_c", on, (lon, lat)))]


def mitgcm(diagnostics=True, levels=(1, 2, 3)):
    """Its southern rows lie under an ice shelf, where only the deepest level is wet."""
    u, v = (layers([1, 0.5, -0.25], w) for w in (points(X_FACES)[2], points(rows=Y_FACES)[3]))
    u[:2, :1] = v[:2, :1] = 0
    if diagnostics:
        z = "Zmd000003"
        names = ("UVEL", "VVEL")
        fields = {"diag_levels": (z, np.array(levels))}
    else:
        z = "Z"
        names = ("U", "V")
        fields = axis("Z", [-5, -15, -25], units="meters", positive="up")
    fields |= {names[0]: (f"{z} Y Xp1", u, SPEED), names[1]: (f"{z} Yp1 X", v, SPEED)}
    return [dataset(fields), dataset(named("XC YC", "Y X", points()))]


def oceananigans_on_a_bent_grid():
    about = {"long_name": "Along-grid (curvilinear x) velocity."} | SPEED
    variables = named("λ_fca φ_fca", "j_aca i_faa", points(X_FACES))
    variables |= named("λ_cfa φ_cfa", "j_afa i_caa", points(rows=Y_FACES))
    variables["u"] = "j_aca i_faa", points(X_FACES)[2], about
    variables["v"] = "j_afa i_caa", points(rows=Y_FACES)[3], SPEED
    return dataset(variables)


def cice(u_point, v_point):
    shifts = {"T": (0, 0), "U": (0.5, 0.5), "E": (0.5, 0), "N": (0, 0.5)}
    at = {name: points(COLUMNS + i, ROWS + j) for name, (i, j) in shifts.items()}
    variables = {}
    for name, values in at.items():
        variables |= named(f"{name}LON {name}LAT", "nj ni", values)
    for letter, name, part in (("u", u_point, 2), ("v", v_point, 3)):
        about = SPEED | {"coordinates": f"{name}LON {name}LAT time"}
        variables[f"{letter}ocn"] = "nj ni", at[name][part], about
        variables[f"{letter}vel"] = "nj ni", np.full(at[name][part].shape, 0.3), about
    return dataset(variables)


def hycom(kind="", prefix=""):
    lon, lat, *_ = points()
    variables = named("Longitude Latitude", "Y X", (lon + 360, lat))
    variables |= axis("MT", [43000], units="days since 1900-12-31")
    variables |= axis("Layer", [1], positive="down")
    variables["Date"] = "MT", [20180923.0], {"units": "day as %Y%m%d.%f"}
    flow = current(lon, lat)
    for letter, part, names in (("u", flow.real, EAST), ("v", flow.imag, NORTH)):
        about = names | {"standard_name": prefix + names["standard_name"]}
        variables[f"{letter}{kind}_velocity"] = "MT Layer Y X", part[None, None], about
        about = names | {"standard_name": "barotropic_" + names["standard_name"]}
        variables[f"{letter}_barotropic_velocity"] = "MT Y X", part[None] / 3, about
    return dataset(variables)


def roms_with_both_pairs():
    """Its own u is half as strong here, to show which is read."""
    lon, lat, u, v = points()
    flow = current(lon, lat)
    on = "eta_rho xi_rho"
    variables = {"u": (on, u / 2, SPEED), "v": (on, v / 2, SPEED)}
    variables |= {"u_eastward": (on, flow.real, EAST), "v_northward": (on, flow.imag, NORTH)}
    return dataset(variables | named("lon_rho lat_rho", on, (lon, lat)))


def nemo_with_named_places():
    names = [{"nav_lon": f"nav_lon_{at}", "nav_lat": f"nav_lat_{at}"} for at in "uv"]
    files = [file.rename(new) for file, new in zip(nemo(), names, strict=True)]
    for file, new in zip(files, names, strict=True):
        for name in new.values():
            file[name].attrs = {}
    return files


BENT = {
    "symmetric": ("MOM6", mom6),
    "not symmetric": ("MOM6", lambda: mom6(X_FACES[1:], Y_FACES[1:])),
    "masked blocks": ("MOM6", lambda: mom6(hole=True)),
    "geometry file": ("MOM6", lambda: mom6(grid="geometry")),
    "geometry file, not symmetric": ("MOM6", lambda: mom6(X_FACES[1:], Y_FACES[1:], "geometry")),
    "surface current": ("MOM5", mom5),
    "state": ("MITgcm", lambda: mitgcm(diagnostics=False)),
    "diagnostics beside an ice shelf": ("MITgcm", mitgcm),
    "curvilinear": ("Oceananigans", oceananigans_on_a_bent_grid),
    "A grid": ("CICE", lambda: cice("T", "T")),
    "B grid": ("CICE", lambda: cice("U", "U")),
    "C grid": ("CICE", lambda: cice("E", "N")),
    "total and barotropic": ("HYCOM", hycom),
    "both pairs": ("ROMS or CROCO", roms_with_both_pairs),
    "places named by their points": ("", nemo_with_named_places),
}


@pytest.mark.parametrize("name", BENT)
def test_a_model_on_a_bent_grid_gives_the_true_current(name):
    model, files = BENT[name]
    ocean = load(files())
    # Half a cell's shift of one component would show as 3e-4 m/s or more.
    assert ocean.error(*bent(np.array([3.3, 5.5, 7.2]), np.array([6.1, 5.9, 5.2]))) < 1e-4
    assert (f"recognised as: {model}" in ocean.spec.understood) == bool(model)
    assert not ocean.spec.notes.warnings


def in_a_box(names, z, shares, about, **attributes):
    """`FLOW` times a share on each level of a flat C grid. `names` are xc, xf, yc, yf and z."""
    xc, xf, yc, yf, level = names.split()
    variables = axis(level, z, **about)
    for name, values in ((xc, COLUMNS), (xf, X_FACES), (yc, ROWS), (yf, Y_FACES)):
        variables |= axis(name, 10 * values, units="km")
    variables["u"] = f"{level} {yc} {xf}", layers(shares, np.full((10, 13), FLOW.real)), SPEED
    variables["v"] = f"{level} {yf} {xc}", layers(shares, np.full((11, 12), FLOW.imag)), SPEED
    return dataset(variables, **attributes)


MOM6 = "xh xq yh yq zl"
OLD = "xC xF yC yF zC"
NEW = "x_caa x_faa y_aca y_afa z_aac"
METRES = {"units": "m"}


@pytest.mark.parametrize(
    ("names", "z", "shares", "about", "assumption"),
    [
        (MOM6, [1035, 1037], [1, -0.25], {"units": "kg m-3", "positive": "up"}, ""),
        (MOM6, [2, 1], [-0.25, 1], {"positive": "up"}, ""),
        (MOM6, [5, 500], [1, -0.25], {"units": "meter", "positive": "down"}, ""),
        ("xc xf yc yf layer", [1035, 1037], [1, -0.25], {"units": "kg/m3", "positive": "up"}, ""),
        (OLD, [-75, -25], [-0.25, 1], METRES, ""),
        (NEW, [-75, -25], [-0.25, 1], METRES, ""),
        (NEW, [-125, -75, -25, 25, 75], [0, -0.25, 1, 1, 0], METRES, "where 'z_aac' is 0"),
        (NEW, [25, 75], [-0.25, 1], METRES, "from the sea floor"),
        (NEW, [25, 75], [-0.25, 1], METRES | {"positive": "up"}, "from the sea floor"),
        ("xc xf yc yf z", [25, 75], [1, -0.25], METRES, "'z' is a depth"),
    ],
)
def test_which_end_is_the_surface(names, z, shares, about, assumption):
    ocean = load(in_a_box(names, z, shares, about))
    assert ocean.on_plane() == pytest.approx(FLOW, rel=1e-5)
    assert ocean.assumes("--level") == bool(assumption) and ocean.assumes(assumption)


def test_pop_counts_its_levels_from_the_top():
    lon, lat, u, v = points()
    fields = {"UVEL": ("k j i", layers([100, 30], u), {"units": "cm/s"})}
    fields["VVEL"] = "k j i", layers([100, 30], v), {"units": "cm/s"}
    ocean = load(dataset(fields | named("ULON ULAT", "j i", (lon, lat))))
    assert ocean.error(*INSIDE) < 4e-5 and not ocean.spec.notes.assumptions


def test_mitgcm_says_so_if_its_top_level_was_not_saved():
    assert load(mitgcm(levels=(7, 8, 9))).assumes("the model's level 7")
    assert not load(mitgcm()).assumes("the model's level")


@pytest.mark.parametrize(
    ("names", "units"),
    [("xC xF yC yF", ("degrees", "degrees")), ("λ_caa λ_faa φ_aca φ_afa", ("degrees east", ""))],
)
def test_oceananigans_on_a_sphere(names, units):
    xc, xf, yc, yf = names.split()
    variables = axis(xc, 20 + COLUMNS, units=units[0]) | axis(xf, 20 + X_FACES, units=units[0])
    variables |= axis(yc, 74 + ROWS / 4, units=units[1]) | axis(
        yf, 74 + Y_FACES / 4, units=units[1]
    )
    variables["u"] = f"{yc} {xf}", current(20 + X_FACES, 74 + ROWS[:, None] / 4).real
    variables["v"] = f"{yf} {xc}", current(20 + COLUMNS, 74 + Y_FACES[:, None] / 4).imag
    assert load(dataset(variables)).error(25.3, 75.1) < 4e-5


@pytest.mark.parametrize("places", [False, True])
def test_topaz(places):
    data, inside = on_map(POLAR, CF, unit=("100  km", 1e5), places=places)
    data = data.rename(u="vxo", v="vyo")
    data["vxsi"] = data.vxo.assign_attrs(standard_name="sea_ice_x_velocity") * 2
    assert load(data).error(*inside) < SPHERE_ERROR


def merged_currents(*names):
    words = {
        "o": (0.1, "Eulerian velocity (Navier-Stokes current)"),
        "total": (0.2, "total velocity (Eulerian + Waves + Tide)"),
    }
    variables = dict(AXES)
    for name in names:
        speed, title = words[name]
        east, north = (EAST, NORTH) if name == "o" else (ALONG_X, ALONG_Y)
        variables[f"u{name}"] = "lat lon", speed * ONES, east | {"long_name": f"Eastward {title}"}
        variables[f"v{name}"] = (
            "lat lon",
            np.zeros_like(ONES, float),
            north | {"long_name": f"Northward {title}"},
        )
    return dataset(variables)


@pytest.mark.parametrize("names", [("o",), ("total", "o")])
def test_copernicus_current_is_the_one_without_waves(names):
    ocean = load(merged_currents(*names))
    assert ocean.speeds() == pytest.approx([0.1], rel=1e-3) and not ocean.spec.notes.assumptions


def pyqg(*names):
    line = (np.arange(16) + 0.5) * 1e6 / 16
    variables = axis("x", line, units="grid point") | axis("y", line, units="grid point")
    for name in names:
        mean = [0.025 if name == "ufull" else 0, 0]
        title = "full velocities in real space" if "full" in name else "velocity anomaly"
        about = SPEED | {"long_name": title}
        variables[name] = "lev y x", layers(mean, np.ones((16, 16))), about
    return dataset(variables | axis("lev", [1, 2]), **{"pyqg:nx": 16})


def test_pyqgs_current_has_its_mean_flow():
    ocean = load(pyqg("u", "v", "ufull", "vfull"))
    assert ocean.on_plane() == pytest.approx(0.025) and not ocean.spec.notes.assumptions


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        (lambda: pyqg("u", "v"), "'u' lacks the layer's mean flow"),
        (lambda: hycom("_baroclinic", "baroclinic_"), "lacks the depth mean"),
        (lambda: hycom("", "baroclinic_"), "is called baroclinic"),
        (lambda: merged_currents("total"), "Stokes drift"),
        (lambda: uniform(0.1).rename(uo="ugosa", vo="vgosa"), "is an anomaly"),
        (lambda: uniform(0.1).rename(uo="ugos", vo="vgos"), "only the geostrophic part"),
    ],
)
def test_a_part_of_the_current_is_not_taken_for_the_whole_in_silence(flow, words):
    assert load(flow()).assumes(words)


def test_a_part_that_the_user_names_is_no_assumption():
    ocean = load(merged_currents("total", "o"), u_variable="utotal", v_variable="vtotal")
    assert ocean.speeds() == pytest.approx([0.2], rel=1e-3) and not ocean.spec.notes.assumptions


def test_a_models_own_current_outranks_a_field_with_the_same_standard_name():
    history, grid = mom5()
    history["usq"] = (history.usurf**2).assign_attrs(ALONG_X)
    assert load([history, grid]).error(*INSIDE) < 4e-5


def test_u_on_the_faces_that_belong_to_v_is_refused():
    variables = named("lon_u lat_u", "eta_psi xi_rho", points(rows=Y_FACES))
    variables |= named("lon_v lat_v", "eta_rho xi_psi", points(X_FACES))
    variables["u"] = "eta_psi xi_rho", points(rows=Y_FACES)[3]
    variables["v"] = "eta_rho xi_psi", points(X_FACES)[2]
    with pytest.raises(InputError, match="faces that belong to v"):
        load(dataset(variables))


def test_a_model_and_a_label_that_disagree_stop_the_run():
    data = cice("T", "T")
    data["uocn"].attrs |= EAST
    with pytest.raises(InputError, match="--components"):
        load(data)


@pytest.mark.parametrize(
    ("names", "places", "time", "about"),
    [
        (("uo", "vo"), "nav_lon nav_lat", "time_counter", {}),
        ("uv", "lon lat", "time", {"type": "ROMS/TOMS history file"}),
        ("UV", "lon lat", "time", {"MITgcm_version": "checkpoint68"}),
    ],
)
def test_turned_vectors_that_keep_their_models_marks_point_east(names, places, time, about):
    lon, lat, *_ = points()
    flow = current(lon, lat)[None]
    on = f"{time} y x"
    fields = {names[0]: (on, flow.real, EAST), names[1]: (on, flow.imag, NORTH)}
    ocean = load(dataset(fields | named(places, "y x", (lon, lat)), **about))
    assert ocean.error(*INSIDE) < 4e-5 and ocean.assumes("Else give --components grid")


def test_nemos_components_on_one_set_of_places_are_said_to_be_so():
    u, v = (file.expand_dims("time_counter") for file in nemo())
    assert not load([u, v]).assumes("same points")
    assert load(u.assign(vo=v.vo)).assumes("same points")


def test_nominal_axes_serve_only_where_they_can_be_true():
    lat = np.arange(58, 70.0)
    flow = current(LON, lat[:, None])
    on = "yu_ocean xu_ocean"
    about = {"coordinates": "geolon_c geolat_c"}
    variables = axis("xu_ocean", LON, **DEGREES[0]) | axis("yu_ocean", lat, **DEGREES[1])
    data = dataset(variables | {"u": (on, flow.real, about), "v": (on, flow.imag, about)})
    ocean = load(data, region=(20, 26, 58, 64))
    assert ocean.error(23, 61) < 4e-5 and ocean.assumes("nominal axes")
    with pytest.raises(InputError, match="MOM5's grid file.*--region south of 64"):
        load(data, region=(20, 26, 58, 65))


@pytest.mark.parametrize(
    ("names", "stretch", "lat", "about"),
    [
        (("xu_ocean", "yu_ocean"), 0, LAT, {}),
        (("xu_ocean", "yu_ocean"), 0.03, LAT - 140, {}),
        (("xh", "yh"), 0.03, LAT - 140, {"long_name": "h point nominal longitude"}),
    ],
)
def test_regional_or_stretched_axes_of_mom_run_with_a_warning(names, stretch, lat, about):
    lon = LON + stretch * (LON - 20) ** 2
    flow = current(lon, lat[:, None])
    on = f"{names[1]} {names[0]}"
    axes = axis(names[0], lon, **DEGREES[0], **about) | axis(names[1], lat, **DEGREES[1])
    ocean = load(dataset(axes | {"u": (on, flow.real, SPEED), "v": (on, flow.imag, SPEED)}))
    assert ocean.error(23, lat[3]) < 4e-5 and "turned, give MOM" in ocean.spec.notes.warnings[0]


def test_mom6s_geometry_file_confirms_axes_that_are_true():
    history = mom6()[0]
    history["SSU"][:] = current(X_FACES, history.yh.values[:, None]).real
    history["SSV"][:] = current(COLUMNS, history.yq.values[:, None]).imag
    lon, lat = np.meshgrid(history.xh, history.yh)
    ocean = load([history, dataset(named("geolon geolat", "lath lonh", (lon, lat)))])
    assert ocean.error(5.3, 71.1) < 4e-5 and not ocean.assumes("nominal")
    for elsewhere in ((lon + 0.1, lat), (lon, lat + 0.1)):
        with pytest.raises(InputError, match="only nominal"):
            load([history, dataset(named("geolon geolat", "lath lonh", elsewhere))])


def test_mom6_on_a_turned_grid_needs_its_static_file_in_the_south_too():
    history = mom6(north=-70)[0]
    assert load(history).assumes("nominal axes")
    for name, columns in (("xh", COLUMNS), ("xq", X_FACES)):
        history[name] = name, bent(columns, -0.25)[0], history[name].attrs
    for name, rows in (("yh", ROWS), ("yq", Y_FACES)):
        history[name] = name, -bent(5.5, rows)[1], history[name].attrs
    with pytest.raises(InputError, match="only nominal. Give MOM6's static file"):
        load(history)


@pytest.mark.parametrize("in_memory", [False, True])
def test_hycoms_valid_range_is_one_days_extremes_and_no_land(in_memory):
    data = hycom()
    for name in ("u_velocity", "v_velocity"):
        data[name].attrs["valid_range"] = np.quantile(data[name], [0.3, 0.6])
        data[name][..., :2, :2] = np.nan
    data.to_netcdf("joined.nc", encoding={"u_velocity": {"_FillValue": -99.0}})
    ocean = load(data if in_memory else "joined.nc")
    assert ocean.error(*INSIDE) < 2e-4 and np.isnan(ocean.at(*bent(0.5, 0.5)))


def test_ranges_that_were_never_set_or_have_gone_stale_mask_nothing():
    packed = {"dtype": "i2", "scale_factor": 1e-4, "missing_value": np.int16(-999)}
    about = packed | {"valid_min": np.int16(0), "valid_max": np.int16(0)}
    u = np.ma.masked_where(ONES * LON > 25, 0.1 * ONES)
    variables = AXES | {"uo": ("lat lon", u, about), "vo": ("lat lon", ONES / 20, about)}
    variables["lon"] = "lon", LON, {"valid_min": -180.0, "valid_max": 22.0}
    water, land = load(netcdf("tools.nc", variables)).at([23, 25.5])
    assert water == pytest.approx(0.1 + 0.05j, rel=1e-3) and np.isnan(land)


def wind_along_the_grid(names, on, about, **more):
    lon, lat, u, v = points()
    variables = {names[0]: (on, 30 * u, about), names[1]: (on, 30 * v, about)}
    return dataset(variables | named(" ".join(names[2:]), on, (lon, lat)) | more)


def assert_known_wind(at):
    np.testing.assert_allclose(at(*INSIDE)[0], 30 * current(*INSIDE), atol=5e-3)


def test_grib_calls_a_wind_eastward_whichever_way_it_points():
    about = {"GRIB_gridType": "polar_stereographic"}
    names = "u10", "v10", "longitude", "latitude"
    wind = wind_along_the_grid(names, "y x", about)
    wind.u10.attrs["standard_name"] = "eastward_wind"
    with pytest.raises(InputError, match="--wind-components"):
        load_wind(wind)
    assert_known_wind(load_wind(wind, components="grid")[1])
    wind.u10.attrs["GRIB_uvRelativeToGrid"] = 1
    assert_known_wind(load_wind(wind)[1])


def test_grib_without_its_flag_points_east_on_other_maps_with_a_warning():
    lon, lat, *_ = points()
    flow = 30 * current(lon, lat)
    about = {"GRIB_gridType": "lambert"}
    fields = {"u10": ("y x", flow.real, about | {"standard_name": "eastward_wind"})}
    fields["v10"] = "y x", flow.imag, about | {"standard_name": "northward_wind"}
    spec, at = load_wind(dataset(fields | named("longitude latitude", "y x", (lon, lat))))
    assert_known_wind(at)
    assert "--wind-components grid" in spec.notes.warnings[0]


def wrf():
    """`Time` has no coordinate of its own name, and a series in kelvin comes first along it."""
    wind = wind_along_the_grid(("U10", "V10", "XLONG", "XLAT"), "south_north west_east", SPEED)
    series = {"T00": ("Time", [290.0, 290], {"units": "K"})}
    series["XTIME"] = "Time", [0.0, 360], {"units": "minutes since 2020-03-01"}
    return dataset(series).merge(xarray.concat([wind, wind], "Time"))


def test_wrfs_wind_points_along_its_grid():
    spec, at = load_wind(wrf(), days=0.25)
    assert_known_wind(at)
    assert list(spec.times) == [0, 21600] and not spec.notes.assumptions


def wrf_with_dates(first="2020-03-01_00:00:00", **axis_attributes):
    wind = wrf().assign(Times=("Time", np.array([first, "2020-03-01_06:00:00"], "S19")))
    wind["XTIME"].attrs = axis_attributes
    return wind


@pytest.mark.parametrize("form", ["dataset", "file", "a file for each time"])
def test_wrfs_dates_serve_where_its_minutes_have_no_unit(form):
    wind = wrf_with_dates(units="")
    if form != "dataset":
        parts = [wind] if form == "file" else [wind.isel(Time=1), wind.isel(Time=0)]
        for k, part in enumerate(parts):
            part.to_netcdf(f"wrfout{k}.nc")
        wind = "wrfout?.nc"
    spec, at = load_wind(wind, start_time="2020-03-01 03:00", days=0.125)
    assert_known_wind(at)
    assert list(spec.times) == [0, 10800] and spec.notes == NO_NOTES


def test_wrfs_dates_are_compared_with_its_minutes():
    def notes(unit):
        return load_wind(wrf_with_dates(units=unit), days=0.25)[0].notes

    assert notes("minutes since 2020-03-01 00:01") == NO_NOTES
    (warning,) = notes("minutes since 2020-02-29 23:57:30").warnings
    assert "begins at 2020-02-29 23:57:30, but 'Times' at 2020-03-01 00:00" in warning
    undated = wrf_with_dates().assign_coords(Time=("Time", [0, 6], {"units": "hours"}))
    assert "'Times' do not count" in load_wind(undated, days=0.25)[0].notes.assumptions[0]


def test_wrfs_dates_that_were_never_written_are_no_dates():
    with pytest.raises(InputError, match="how far apart its snapshots are"):
        load_wind(wrf_with_dates("0000-00-00_00:00:00"), days=0.25)


@pytest.mark.parametrize("apart", [False, True])
def test_a_nest_that_moves_is_refused(apart):
    wind = wrf()
    wind["XLONG"][1] += 0.5
    with pytest.raises(InputError, match="moves with time"):
        load_wind([wind.isel(Time=[k]) for k in (0, 1)] if apart else wind, days=0.25)


def test_a_field_that_is_named_like_a_place_may_change():
    data = uniform([0.1, 0.2], "time", time=("time", [0, 1], {"units": "days"}))
    data["eta_t"] = data.uo.dims, data.uo.values
    assert load(data, days=1).speeds() == pytest.approx([0.1, 0.2], rel=1e-3)


def test_a_zipped_download_is_told_apart():
    with zipfile.ZipFile("download.nc", "w") as archive:
        archive.writestr("data_0.nc", "")
    with pytest.raises(InputError, match="ZIP archive. Unpack it"):
        load_wind("download.nc")


def test_every_fact_has_its_source():
    assert len(models.all_models()) >= 15
    for model in models.all_models():
        stated = [getattr(model, field.name) for field in dataclasses.fields(model)[3:]]
        facts = [fact for fact in stated if fact is not None]
        assert facts and all(isinstance(fact, Fact) and fact.source for fact in facts)


def test_a_new_models_top_makes_its_dimension_one_of_levels(monkeypatch):
    toy = Model("Toy", {"title": "^Toy"}, top=Fact(Top("slab", "greatest"), "this test"))
    known = (*models.all_models(), toy)
    monkeypatch.setattr(models, "all_models", lambda: known)
    flow = uniform([0.01, 0.2], "slab").assign_attrs(title="Toy, run 3")
    assert load(flow).spec.top_speed == pytest.approx(0.2, rel=0.02)
