"""A dated run on a map with land: its file, its Dataset, its statistics and its figures."""

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr
from matplotlib.figure import Figure

import postproc
from mpisea import sweep
from mpisea.cases import release_map
from mpisea.common.field_map import draw_graticule
from postproc.sweep_file import reading_sweep
from tests.support import DAY, netcdf, place, read, simulate, table

pytestmark = pytest.mark.slow

SCALE = 0.8
PROJECTION = f"+proj=stere +lat_0=90 +ellps=WGS84 +k_0={SCALE}"
AXIS = np.arange(-100e3, 101e3, 5e3)
SPIN = 2 * np.pi / (8 * DAY)
LOOP, GROUNDED, ON_LAND = range(3)


def options(calendar="standard"):
    """Water that turns as a solid, with an island east of x = 60 km, and three floes."""
    z = AXIS + 1j * AXIS[:, None]
    current = np.where((z.real >= 60e3) & (abs(z.imag) <= 10e3), np.nan, 1j * SPIN * z / SCALE)
    variables = {name: (name, AXIS, {"units": "m"}) for name in "xy"}
    variables["time"] = "time", [0], {"units": "days since 2020-02-28 06:00", "calendar": calendar}
    variables["crs"] = "", 0, {"proj4": PROJECTION}
    for name, axis, values in (("u", "x", current.real), ("v", "y", current.imag)):
        about = {"standard_name": f"sea_water_{axis}_velocity", "grid_mapping": "crs"}
        afloat = np.where(np.isnan(current), np.nan, values)
        variables[name] = "time y x", [afloat], about | {"units": "m/s"}
    return {
        "flow": netcdf("ocean.nc", variables),
        "wind": table("calm.csv", u_wind=0, v_wind=0),
        "release": table(x=[20e3, 0, 80e3], y=[0, -75e3, 0]),
        "radius": 1000,
        "thickness": [0.1, 0.2],
        "days": 10,
        "output_hours": 2,
    }


@pytest.fixture
def data():
    return simulate(**options())


def test_the_file_is_a_collection_of_dated_trajectories(data):
    with xr.open_dataset("run.h5") as found:
        assert found.featureType == "trajectory" and found.time[1] == 7200
        assert found.date[24] == np.datetime64("2020-03-01T06:00")
        assert {"date", "longitude", "latitude"} <= set(found.wind_u.coords)
        assert found.trajectory_id.values.tolist() == [*range(6)]
    with netCDF4.Dataset("run.h5") as file:
        assert file["trajectory_id"].cf_role == "trajectory_id"
        assert file["date"].standard_name == "time"


def test_the_dataset_has_what_trajan_takes_speeds_from(data):
    case = postproc.open_sweep("run.h5").sel(thickness=0.2)
    assert case.floe.cf_role == "trajectory_id" and case.seconds[1] == 7200
    assert "wind_speed" not in case.coords and "date" not in case
    lon = case.lon.values[LOOP]
    lat = case.lat.values[LOOP]
    way = pyproj.Geod(ellps="WGS84").inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    speed = way / (np.diff(case.time) / np.timedelta64(1, "s"))
    # The first step holds the floe's adjustment, so its mean speed is not its last.
    np.testing.assert_allclose(speed[1:], np.hypot(case.u, case.v)[LOOP, 2:], rtol=0.003)


def test_dates_keep_their_calendar():
    simulate(**options("360_day"))
    assert str(postproc.open_sweep("run.h5").time.values[24]) == "2020-02-30 06:00:00"


def test_floes_that_start_on_land_are_told_apart(capsys):
    data = read(sweep.run(**options()))
    said = capsys.readouterr().out
    assert "2 of 6 floes met land" in said and "2 more started on land" in said
    assert data["samples"][ON_LAND] == 0 < data["samples"][GROUNDED] < data["samples"][LOOP]
    row = postproc.summary("sweep.h5", quantity="speed")[0]
    assert (row["all"], row["ended"], row["started_on_land"]) == (1, 1, 1)
    assert "started_on_land" in capsys.readouterr().out


def test_loops_are_measured_in_true_metres(data):
    found = np.genfromtxt(postproc.tracks("run.h5", skip_days=0), delimiter=",", names=True)[LOOP]
    radius = abs(place(data)[LOOP, data["time"] <= 2 * np.pi / SPIN]).mean() / SCALE
    assert found["area"] == pytest.approx(np.pi * radius**2, rel=0.005)
    assert found["vorticity_true"] == pytest.approx(2 * SPIN, rel=0.005)
    for curvature, loops in ((0.9 / radius, 1), (1.1 / radius, 0)):
        rows = postproc.summary("run.h5", quantity="speed", skip_days=1, min_curvature=curvature)
        assert rows[0]["loop"] == loops


def test_the_scale_follows_the_map():
    simulate(flow="still", region=[0, 360, 60, 90], wind=options()["wind"], radius=1e3, days=0.25)
    with reading_sweep("run.h5") as file:
        chunk = next(file.chunks(0, 0))
        projection = pyproj.Proj(file.data.attrs["projection"])
        exact = projection.get_factors(chunk["longitude"], chunk["latitude"]).parallel_scale
        np.testing.assert_allclose(chunk["scale"], exact, rtol=2e-4)
    assert postproc.open_sweep("run.h5").time[1] == np.timedelta64(6, "h")


def test_a_calibration_refuses_a_wind_that_varies(data):
    with pytest.raises(postproc.InputError, match="no one wind speed"):
        postproc.calibrate("run.h5")


def shown_at(panel, x, y):
    """The value of the field's image at a point (km)."""
    image = panel.images[0]
    west, east, south, north = image.get_extent()
    values = image.get_array()
    rows, columns = values.shape
    return values[
        int((y - south) / (north - south) * rows), int((x - west) / (east - west) * columns)
    ]


def test_tracks_are_drawn_over_the_field_and_its_land(data):
    panel = Figure().subplots()
    assert postproc.plot_tracks("run.h5", ax=panel, where="thickness=0.2") is panel.figure
    tracks, starts, ends = (line.get_xydata() @ (1e3, 1e3j) for line in panel.lines)
    own = place(data)[3:5]
    np.testing.assert_allclose(tracks[np.isfinite(tracks)], own[np.isfinite(own)])
    np.testing.assert_allclose(starts, own[:, 0])
    np.testing.assert_allclose(ends, own[GROUNDED, data["samples"][4] - 1])
    km = own[np.isfinite(own)] / 1e3
    for (low, high), places in ((panel.get_xlim(), km.real), (panel.get_ylim(), km.imag)):
        assert low < places.min() and places.max() < high < low + 2 * np.ptp(places)
    assert shown_at(panel, 65, 0) is np.ma.masked
    assert shown_at(panel, 0, -60) == pytest.approx(SPIN * 60e3 / SCALE, rel=0.02)
    assert panel.get_title() == "10 days from 2020-02-28 06:00. ○ start, × met land or the edge"
    assert postproc.trackmap("run.h5", floes=1, whole_field=True).stat().st_size > 10_000


def test_meridians_and_parallels_are_labelled_across_the_date_line():
    panel = Figure().subplots()
    draw_graticule(panel, "+proj=stere +lat_0=-70 +lon_0=180", (-3e5, 3e5, -3e5, 3e5))
    assert {"177°E", "180°E", "177°W", "70°S"} <= {text.get_text() for text in panel.texts}


def test_a_dry_run_draws_the_releases(monkeypatch, tmp_path):
    figures = []
    monkeypatch.setattr(
        "mpisea.ranks.rank_zero.release_map",
        lambda *given: figures.append(release_map.release_map(*given)) or figures[0],
    )
    sweep.run(**options(), dry_run=True, figure="start.png")
    assert (tmp_path / "start.png").exists() and not (tmp_path / "sweep.h5").exists()
    panel = figures[0].axes[0]
    afloat, on_land = (marks.get_offsets().tolist() for marks in panel.collections[-2:])
    assert afloat == [[20, 0], [0, -75]] and on_land == [[80, 0]]
    assert shown_at(panel, 80, 0) is np.ma.masked
