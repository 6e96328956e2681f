"""The map, the fine grid and the scales that a field or a wind is given."""

import math
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.flows.gridded import Axis
from mpisea.oceans import field, gridded_wind, maps, regional_grid, regridding, turning
from mpisea.oceans.field import detail_length, open_field
from mpisea.oceans.map_vectors import per_index
from mpisea.oceans.own_axes import OwnAxes, map_nearest_to_axes, own_axes_on
from mpisea.oceans.regional_grid import RegionalGrid, choose_projection
from mpisea.oceans.regridding import over_pole, pole_ends
from mpisea.oceans.series import Coast, Scales
from mpisea.oceans.spectral_grid import GRAVITY, SpectralGrid, period, refinement
from mpisea.readers.places import Places
from mpisea.readers.request import Request
from tests.readers.oceans import (
    ALONG_X,
    ALONG_Y,
    EAST,
    NORTH,
    dataset,
    load,
    uniform,
    zero_but_missing,
)
from tests.readers.test_checks import PLACE, eddies, eddies_on_a_map, on_plane
from tests.readers.test_maps import POLAR, in_degrees
from tests.readers.test_models import named
from tests.readers.test_places import source_of
from tests.readers.test_wind import era5, read
from tests.readers.test_windows import GLOBE, window_of

METRES = {"units": "m"}


def plane(x, y, u=0.1, **attributes):
    u = u + np.zeros((len(y), len(x)))
    axes = {"x": ("x", x, METRES), "y": ("y", y, METRES)}
    return dataset(
        axes | {"u": ("y x", u, ALONG_X), "v": ("y x", zero_but_missing(u), ALONG_Y)}, **attributes
    )


@pytest.mark.parametrize("every", [1, 4])
def test_the_detail_of_a_wave_is_its_length_over_two_pi(every):
    x, y = Axis(0, 1 / 50, 400, 0), Axis(0, 1 / 25, 600, 0)
    wave = np.sin(x.points() * 3e-3 + y.points()[:, None] * 4e-3)
    assert detail_length(wave, x, y, every) == pytest.approx(200, rel=5e-3)


def test_the_detail_is_at_most_a_sixth_of_the_shorter_side():
    long = Axis(0, 1 / 50, 24, 0)
    short = Axis(0, 1 / 50, 12, 0)
    curl = 1 + np.zeros((13, 25)) + 1e-3 * np.arange(25)
    assert detail_length(curl, long, short) == detail_length(curl.T, short, long) == 100


@pytest.mark.parametrize(("speed", "step"), [(0.5, 2e3), (0.01, 1e4)])
def test_a_step_crosses_at_most_one_cell(speed, step):
    spec = load(plane(1e3 * np.arange(6), 1e3 * np.arange(5), speed)).spec
    assert spec.longest_step == pytest.approx(step, rel=1e-5) and not spec.periodic
    assert spec.with_scales(Scales(speed / 2)).understood == spec.understood
    assert "top speed at the release" in spec.with_scales(Scales(1.0)).understood[-1]


def test_a_field_that_outgrows_the_memory_is_refused(monkeypatch):
    size = 4 * load(uniform(0.1)).spec.size
    monkeypatch.setattr(field, "MOST_BYTES", size - 1)
    with pytest.raises(InputError, match="would take 0 GB on each node; the limit is 0 GB"):
        load(uniform(0.1))


def waves(speeds):
    """A periodic series whose second snapshot has waves of half the first one's length."""
    x, y = np.arange(16) * 1e4, np.arange(24) * 5e3
    phase = 2 * np.pi * (x / 16e4 + y[:, None] / 12e4)
    psi = [speed * np.sin((k + 1) * phase) / ((k + 1) * WAVE) for k, speed in enumerate(speeds)]
    axes = {"x": ("x", x), "y": ("y", y), "time": ("time", [0, 1], {"units": "days"})}
    return dataset(axes | {"psi": ("time y x", psi)}, periodic=1)


WAVE = 2 * np.pi * math.hypot(1 / 16e4, 1 / 12e4)
"""The wavenumber (1/m) of the first snapshot of `waves`."""


@pytest.mark.parametrize("may_pack", [False, True])
def test_a_series_has_the_speed_of_its_fastest_snapshot_and_the_detail_of_its_finest(may_pack):
    with open_field(Request(waves([0.1, 0.3]), days=1, may_pack=may_pack)) as ocean:
        scales = ocean.fill().scales
        spec = ocean.spec
        assert ocean.water.shape == (spec.y.cells + 1, spec.x.cells + 1) and spec.periodic
        assert isinstance(ocean, field.PackedField) == may_pack
        transforms = 4 * spec.size // 2
        assert ocean.working_bytes == 12 * 8 * 16 * 24 + transforms * (4 if may_pack else 1)
    assert spec.at_release == pytest.approx((0.1, 1 / WAVE), rel=5e-3)
    assert scales == pytest.approx((0.3, 0.5 / WAVE), rel=1e-2)


@pytest.mark.parametrize("refined", [2, 4])
def test_a_periodic_wave_keeps_its_velocity_and_its_curl(refined):
    source = source_of(waves([0.1, 0.1]).isel(time=0).transpose("x", "y"))
    grid = SpectralGrid(source, refined)
    shape = grid.y.cells + 1, grid.x.cells + 1
    velocity = np.empty((*shape, 2), np.float32)
    curl = np.empty(shape, np.float32)
    grid.refine(source.snapshot(0), velocity, curl)
    phase = 2 * np.pi * (grid.x.points() / 16e4 + grid.y.points()[:, None] / 12e4)
    np.testing.assert_allclose(velocity @ (1, 1j), (-0.08 + 0.06j) * np.cos(phase), atol=3e-5)
    np.testing.assert_allclose(curl, -0.1 * WAVE * np.sin(phase), atol=3e-5 * WAVE)


def test_a_periodic_height_is_a_stream_function_times_f_over_g():
    data = waves([0.1, 0.1]).isel(time=0)
    height = data.rename(psi="ssh") * -2e-4 / GRAVITY
    found = load(height.assign_attrs(periodic=1), coriolis=-2e-4)
    np.testing.assert_allclose(found.velocity, load(data).velocity, atol=1e-7)


def test_a_periodic_field_with_one_gap_or_one_uneven_step_is_refused():
    data = waves([0.1, 0.1]).isel(time=0)
    with pytest.raises(InputError, match="unevenly spaced"):
        load(data.assign_coords(x=data.x + 13 * (data.x == 5e4)))
    data["psi"][3, 3] = np.nan
    with pytest.raises(InputError, match="missing values"):
        load(data)


def test_how_much_a_periodic_field_is_refined():
    assert [refinement(points, 4) for points in (16, 100, 2000, 4096)] == [16, 4, 2, 1]
    assert refinement(100, 2) == 3


def test_a_last_line_repeats_the_first_only_if_the_seam_is_smoother_without_it():
    assert period(np.sin(2 * np.pi * np.arange(17) / 16)) == 16
    assert period(np.cos(2 * np.pi * (np.arange(16) + 0.5) / 16)) == 16
    assert period(np.sin(2 * np.pi * np.arange(17) / 16) + 2.6e-6 * (np.arange(17) == 16)) == 17


def test_slopes_are_exact_for_a_quartic_and_go_round_a_closed_grid():
    index = np.arange(9.0)
    np.testing.assert_allclose(per_index(index**4, 0)[2:-2], 4 * index[2:-2] ** 3)
    np.testing.assert_allclose(per_index(index**2, 0), 2 * index, atol=1e-12)
    angle = 2 * np.pi * np.arange(32) / 32
    slope = per_index(np.sin(angle + 1)[None], 1, closed=True)[0]
    np.testing.assert_allclose(slope / angle[1], np.cos(angle + 1), atol=1e-4)


def test_eastward_on_a_plane_is_assumed_to_be_along_x():
    assert load(on_plane(eddies(PLACE), (EAST, NORTH))).assumes("x points east")
    assert not load(on_plane(eddies(PLACE), (ALONG_X, ALONG_Y))).assumes("x points east")


def test_a_grid_that_is_aligned_with_east_needs_no_word_on_its_components():
    lon, lat = np.meshgrid(np.arange(20, 27.0), np.arange(74, 75.6, 0.25))
    fields = {"u": ("j i", np.full(np.shape(lon), 0.1)), "v": ("j i", np.zeros_like(lon, float))}
    ocean = load(dataset(fields | named("lon lat", "j i", (lon + 0.01 * (lat - 74), lat))))
    assert ocean.speeds() == pytest.approx([0.1], rel=1e-3)


def test_the_other_components_are_judged_with_v_as_it_is():
    (warning,) = load(eddies_on_a_map(False, (EAST, NORTH))).spec.notes.warnings
    assert "would have with --components grid." in warning


@pytest.mark.parametrize(
    ("taken", "other", "finding"),
    [
        (14, 0, "with another"),
        (12, 0, ""),
        (34, 60, ""),
        (36, 60, "turned by 36°"),
        (60, 39, "by 60°"),
    ],
)
def test_how_much_better_another_reading_must_be(taken, other, finding):
    velocity, better = (eddies(PLACE) * np.exp(1j * np.radians(turn)) for turn in (taken, other))
    warnings = turning.check_turning(velocity, {"another": better}, PLACE, "ocean").warnings
    assert [finding in text for text in warnings] == [True] * bool(finding)


def test_eddies_must_stand_out_from_the_mean_current_across_the_narrow_way():
    place = PLACE[:14] + 1e6 + 2e6j
    turn = 1e-6j * (place - place.mean())
    assert turning.agreement(turn + 0.07, place) == pytest.approx(1)
    assert turning.agreement(turn + 0.12, place) == 0


@pytest.mark.parametrize(
    ("lon", "lat", "centre"),
    [
        (np.arange(170.0, 201, 5), np.arange(60.0, 71, 2), "+lat_0=65.0000 +lon_0=-175.0000"),
        (np.arange(0.0, 41, 5), np.arange(80.0, 91, 2), "+lat_0=85.0000 +lon_0=20.0000"),
        (GLOBE, -np.arange(60.0, 71, 2), "+lat_0=-90.0000 +lon_0=0.0000"),
    ],
)
def test_the_map_is_centred_on_the_middle_or_the_pole(lon, lat, centre):
    assert centre in choose_projection(source_of(in_degrees(lon, lat)))


@pytest.mark.parametrize(("middle", "centre"), [(0, (0, 90)), (1.5e6, (45, 76.17))])
def test_a_bent_grids_map_is_centred_likewise(middle, centre):
    line = 1e5 * np.arange(-4.5, 5)
    degrees = pyproj.Proj(POLAR)(*np.meshgrid(line + middle, line + middle / 1e9), inverse=True)
    fields = dict.fromkeys("uv", ("j i", np.ones((10, 10))))
    projection = choose_projection(source_of(dataset(fields | named("lon lat", "j i", degrees))))
    assert pyproj.Proj(projection)(0, 0, inverse=True) == pytest.approx(centre, abs=0.1)


@pytest.mark.parametrize(
    ("row_step", "usual_side", "spacing"),
    [
        (1e3, 2000, 250),
        (6e3, 2000, 500),
        (1e3, 35, 1e3 / 3),
        (1e3, 28, (12e3 * 9e3) ** 0.5 / 28),
        (1e3, 5, 1e3),
    ],
)
def test_the_fine_grid_has_four_points_to_a_cell_or_as_many_as_fit(row_step, usual_side, spacing):
    source = source_of(plane(5e3 + 1e3 * np.arange(13), row_step * np.arange(10)))
    grid = RegionalGrid(source, usual_side)
    assert 1 / grid.x.cells_per_metre == pytest.approx(spacing)
    for axis, own in ((grid.x, source.places.x), (grid.y, source.places.y)):
        assert axis.points()[1] == pytest.approx(own[0], abs=1e-6)
        assert -1e-6 < axis.points()[-2] - own[-1] < spacing * 1.001


def test_a_grid_is_coarsened_a_little_or_else_refused(monkeypatch):
    source = source_of(plane(1e3 * np.arange(15), 1e3 * np.arange(5)))
    monkeypatch.setattr(regional_grid, "MOST_POINTS", 14)
    assert RegionalGrid(source).x.cells_per_metre == pytest.approx(1 / 1400)
    monkeypatch.setattr(regional_grid, "MOST_POINTS", 13)
    with pytest.raises(InputError, match="too fine for one map"):
        RegionalGrid(source)


@pytest.mark.parametrize(("side", "words"), [(1, "70.0°N to 90.0°N"), (-1, "90.0°S to 70.0°S")])
def test_f_is_that_of_the_middle_latitude_of_a_cap(side, words):
    grid = RegionalGrid(source_of(in_degrees(GLOBE, side * np.arange(70.0, 90, 2))), 50)
    assert grid.coriolis == pytest.approx(side * 1.4362e-4, rel=1e-4)
    assert words in grid.understood()[0]
    assert f"scale 1.000 to {grid.regrid.scale.max():.3f}" in grid.understood()[0]
    assert f"every {np.diff(grid.x.points())[0] / 1e3:.3g} km" in grid.understood()[0]


@pytest.mark.parametrize(
    ("lat", "ends"),
    [
        ([60, 70, 85, 87], [-1]),
        ([60, 70, 75, 84.5, 86.5], []),
        ([60, 70, 84.5, 86.5], []),
        ([-87, -85, -70, -60], [0]),
        ([-86.5, -84.5, -70, -60], []),
    ],
)
def test_a_hole_at_the_pole_is_bridged_if_it_is_narrow(lat, ends):
    assert pole_ends(window_of(GLOBE, np.array(lat, float))) == ends


def test_rows_are_carried_down_the_opposite_meridian():
    def smooth(distance):
        x, y = (distance[:, None] * part(np.radians(GLOBE)) for part in (np.cos, np.sin))
        return 1 + x + 2 * y + 0.1 * x * y

    distance = 0.75 + np.arange(20.0)[::-1]
    found = over_pole(smooth(distance), GLOBE, 90 - distance)
    np.testing.assert_allclose(found, smooth(-0.25 - np.arange(8.0)), atol=1e-9)


def test_points_beyond_own_axes_stay_beyond_them():
    x, y = np.arange(5.0), 10 + np.arange(6.0)
    axes = OwnAxes(x, y, (x + 1j * y[:, None]) * (2 + 1j))
    points = np.array([-2 + 12j, 2.5 + 12.5j, 1.5 + 18j, 6 + 7j, 3.5 + 14.5j])
    found = axes.to_map(points.real, points.imag)
    np.testing.assert_allclose(found[0] + 1j * found[1], points * (2 + 1j))
    axes.place[0, 0] = np.nan
    with pytest.raises(InputError, match="have no longitude and latitude"):
        axes.to_map(points.real, points.imag)


def region_round(projection, x, y):
    axes = (maps.covering_axis(*ends, 8) for ends in (x, y))
    chart = maps.make_map(projection, *axes, None)
    return gridded_wind.region_round(SimpleNamespace(map=chart, projection=projection))


def test_a_wind_is_read_round_an_ocean_on_the_date_line():
    found = region_round(maps.stereographic(180, 0), (-111.3e3, 222.6e3), (-110.6e3, 331.7e3))
    assert np.mod(found, 360) == pytest.approx([179, 182, 359, 3], abs=0.01)
    assert found[1] - found[0] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_wind_is_read_all_round_an_ocean_at_a_pole(side):
    found = region_round(maps.stereographic(0, 90 * side), (-7e5, 9e5), (-7e5, 9e5))
    assert found == pytest.approx((-180, 180, *sorted([78.64 * side, 90 * side])), abs=0.01)


@pytest.mark.parametrize(
    ("usual_side", "fewest_cells", "share"), [(256, 4, 0.25), (1, 1, 1), (256, 64, None)]
)
def test_a_winds_grid_has_four_points_to_a_cell_or_as_many_as_fit(
    monkeypatch, usual_side, fewest_cells, share
):
    monkeypatch.setattr(gridded_wind, "USUAL_SIDE", usual_side)
    monkeypatch.setattr(gridded_wind, "FEWEST_CELLS", fewest_cells)
    spec = read(era5(range(4)))[0]
    longer = max(spec.x, spec.y, key=lambda axis: axis.cells)
    cell = 111.6e3
    """m, between the wind's rows."""
    expected = math.ceil(np.ptp(longer.points()) / (share * cell)) if share else 64
    assert longer.cells == expected


def test_a_height_near_the_equator_is_refused():
    def height(south):
        lat = south + np.arange(6.0)
        axes = {"lon": ("lon", np.arange(5.0)), "lat": ("lat", lat)}
        return dataset(axes | {"ssh": ("lat lon", 0.01 * lat[:, None] * np.ones(5))})

    assert load(height(4.1)).at(2, 6.5).real < 0
    with pytest.raises(InputError, match="no current near f = 0"):
        load(height(3.8))


@pytest.mark.parametrize(
    ("scale", "is_kept"), [(0.6, False), (0.8, True), (1.1, True), (1.3, False)]
)
def test_own_axes_go_on_the_polar_map_that_is_nearest_to_them(scale, is_kept):
    x, y = 1e6 + 1e4 * np.arange(6), 2e6 + 1e4 * np.arange(5)
    projection = f"+proj=stere +lat_0=90 +lon_0=30 +k={scale} +ellps=WGS84"
    degrees = pyproj.Proj(projection)(*np.meshgrid(x, y), inverse=True)
    places = Places(("y", "x"), *degrees, True, own_axes=(x, y))
    assert bool(map_nearest_to_axes(places)) == is_kept
    np.testing.assert_allclose(own_axes_on(projection, places).place, x + 1j * y[:, None])


def test_one_corner_beyond_the_maps_reach_is_refused():
    with pytest.raises(InputError, match="more than 7,000 km from its centre"):
        RegionalGrid(source_of(in_degrees(np.arange(0.0, 121, 10), np.arange(-40.0, 41, 10))))


def test_one_infinite_vector_is_an_infinite_speed():
    vectors = np.ones((7, 7), complex)
    vectors[3, 3] = np.inf
    assert RegionalGrid(source_of(uniform(0.1))).regrid(vectors, None, None) == math.inf


@pytest.mark.parametrize(
    ("lon", "lat", "point", "found"),
    [
        (GLOBE + 5, np.arange(60.0, 80, 2), (0, 61), (0.5, 35.5)),
        (np.arange(100.0, 400, 10), np.arange(60.0, 80, 2), (25, 61), (0.5, 28.5)),
        (np.arange(100.0, 400, 10), np.arange(60.0, 80, 2), (105, 61), (0.5, 0.5)),
        (GLOBE, np.arange(-87.0, -70, 2), (20, -89.5), (-1.25, 2)),
        (GLOBE, np.arange(71.0, 88, 2), (20, 89.5), (9.25, 2)),
    ],
)
def test_degrees_are_located_across_a_seam_and_toward_a_pole(lon, lat, point, found):
    regrid = RegionalGrid(source_of(in_degrees(lon, lat)), 20).regrid
    located = regrid.locate_on_axes(*np.array(point, float)[:, None])
    assert np.ravel(located) == pytest.approx([*found, 1])


@pytest.mark.parametrize(("lost", "is_warned"), [(1, False), (2, True)])
def test_a_thousandth_of_the_water_may_come_and_go(lost, is_warned):
    coast = Coast(source_of(plane(1e3 * np.arange(50), 1e3 * np.arange(30))))
    u = np.ones((30, 50))
    coast.add({"u": u})
    u[0, :lost] = np.nan
    coast.add({"u": u})
    assert bool(coast.notes().warnings) == is_warned


def test_the_shortest_wave_of_a_periodic_field_is_kept():
    x = 1e3 * np.arange(7)
    data = plane(x, x, 0.1 * np.sin(6 * np.pi * x / 7e3), periodic=1)
    assert load(data).spec.top_speed == pytest.approx(0.1, rel=1e-3)


def test_a_period_is_told_by_the_first_snapshot_that_varies_anywhere():
    x, y = 1e3 * np.arange(17), 1e3 * np.arange(8)
    first = np.sin(2 * np.pi * x / 16e3) * (y[:, None] > 0)
    times = {"time": ("time", [0, 1], {"units": "days"})}
    data = dataset(
        times
        | {"x": ("x", x), "y": ("y", y), "psi": ("time y x", [first, np.zeros_like(first, float)])}
    )
    assert load(data.assign_attrs(periodic=1), days=1).spec.extent[0] == pytest.approx(16e3)


def test_own_axes_that_bend_are_followed_to_their_ends():
    x, y = np.arange(5.0), np.arange(6.0)
    axes = OwnAxes(x, y, x**2 + 1j * y[:, None] ** 2)
    found = axes.to_map(np.array([3.5]), np.array([4.5]))
    assert np.ravel(found) == pytest.approx([3.5**2, 4.5**2])


def test_a_wind_is_read_in_a_band_round_a_long_ocean_far_from_the_poles():
    found = region_round("+proj=merc +R=6371000", (-12e6, 12e6), (-1e6, 2e6))
    assert found == pytest.approx((-180, 180, -8.96, 17.70), abs=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_wind_is_read_up_to_a_pole_that_its_ocean_nearly_touches(side):
    found = region_round(maps.stereographic(0, 90 * side), (-14e5, 18e5), (-14e5, 18e5))
    assert found[2:] == pytest.approx(sorted([67.48 * side, 90 * side]), abs=0.05)


def test_the_last_row_of_the_fine_grid_is_located_in_a_block_of_its_own(monkeypatch):
    source = source_of(uniform(0.1))
    whole = RegionalGrid(source)
    monkeypatch.setattr(regridding, "BLOCK_POINTS", 1)
    blocks = list(whole.regrid.blocks(whole.vectors.place, whole.x, whole.y))
    assert [rows for rows, _ in blocks] == [slice(k, k + 1) for k in range(whole.y.cells + 1)]


def test_a_short_wave_keeps_its_strength_when_it_is_sampled_between_fine_points():
    x = 1e3 * np.arange(64)
    u = load(plane(x, x, 0.1 * np.cos(2 * np.pi * x[:, None] / 4e3), periodic=1)).velocity[
        0, :, 0, 0
    ]
    between = np.arange(0, u.size - 1, 1 / 32)
    sampled = np.interp(between, np.arange(u.size), u)
    assert 2 * np.mean(sampled * np.cos(2 * np.pi * between / 16)) == pytest.approx(0.1, rel=1e-4)


def test_a_wind_is_read_up_to_a_pole_that_lies_between_the_maps_points():
    found = region_round(maps.stereographic(0, 90), (-13e5, 18e5), (-13e5, 18e5))
    assert found[3] == 90
