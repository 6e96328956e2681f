"""The rules that tell times, levels and land from a file's values, each tried near its limit."""

import numpy as np
import pytest
import xarray

from mpisea import InputError
from mpisea.readers.halo import Twins
from mpisea.readers.land import land_by_zeros
from mpisea.readers.snapshots import take_lines
from mpisea.readers.source import check_for_fill
from tests.readers.oceans import AXES, EAST, LAT, LON, NORTH, dataset, load, uniform
from tests.readers.test_checks import LINE, PLACE, on_plane, with_levels
from tests.readers.test_clocks import DAYS, ENDS, forecasts, means
from tests.readers.test_known_models import FLOW, cice
from tests.readers.test_land import coast
from tests.readers.test_places import source_of
from tests.support import DAY, netcdf

METRES = {"units": "m"}
EAST_HALF = np.broadcast_to(LON > 23, (LAT.size, LON.size))


def series(times, **about):
    return uniform(np.full(len(times), 0.1), "time", time=("time", times, about))


def test_years_are_twelve_of_the_calendars_months():
    timeline = source_of(series([0, 0.5, 2], units="years since 2020-01-01")).timeline
    assert list(timeline.seconds / DAY) == [0, 182, 731]


@pytest.mark.parametrize(
    ("times", "message"), [([0, np.nan], "has missing times"), ([0, 1e9], "it holds 1e\\+09")]
)
def test_one_bad_time_is_refused(times, message):
    with pytest.raises(InputError, match=message):
        source_of(series(times, **DAYS))


def test_an_only_time_that_is_missing_is_no_date():
    assert source_of(series([np.nan], **DAYS)).span.start is None


def test_one_missing_lead_is_refused():
    with pytest.raises(InputError, match="'step' has missing times"):
        source_of(forecasts([0.0], [0.0, np.nan]).drop_vars("valid_time"), is_wind=True)


@pytest.mark.parametrize(
    ("stamps", "is_moved"), [(ENDS - 0.5005, False), (ENDS - [0.5, 0.5, 0.5, 0.502], True)]
)
def test_stamps_are_kept_only_if_all_are_at_the_middles(stamps, is_moved):
    assert source_of(means(stamps)).timeline.is_moved == is_moved


def test_a_mean_without_bounds_says_where_its_model_stamps_it():
    data = cice("T", "T").expand_dims(time=[1.0])
    data["time"].attrs = DAYS
    data["uocn"].attrs["cell_methods"] = "time: mean"
    assert "CICE stamps a mean at its end" in source_of(data).notes.assumptions[0]


def test_files_without_times_are_said_to_follow_their_names():
    assert "order of their names" in source_of([uniform(0.1), uniform(0.2)]).notes.assumptions[0]
    assert source_of([uniform(0.1), uniform(0.2)], time="1").selection.endswith("time index 1")


def test_a_repeated_time_must_have_the_same_places_and_values():
    first = series([0], **DAYS)
    assert (
        source_of([first, first.assign(uo=first.uo.copy(data=first.uo * 1.000008))]).timeline.count
        == 1
    )
    with pytest.raises(InputError, match="different values"):
        source_of([first, first.assign(uo=first.uo.copy(data=first.uo * 1.000013))])
    with pytest.raises(InputError, match="different grids"):
        source_of([first, first.assign_coords(lon=LON * (1 + 1.3e-6))])


def test_a_release_between_two_snapshots_checks_the_later_ones_places():
    files = [series([day], **DAYS) for day in range(3)]
    files[1] = files[1].assign_coords(lon=LON + 1)
    with pytest.raises(InputError, match="different grids"):
        source_of(files, start_time="2020-03-01 12:00", days=1).snapshot(0)


def level_of(name, values, about, **options):
    data = uniform(np.full(len(values), 0.1), name, **{name: (name, values, about)})
    return source_of(data, **options).snapshots.layer


@pytest.mark.parametrize(
    ("name", "values", "about", "level"),
    [
        ("z", [0.0, 40, 80], METRES | {"positive": "up"}, 2),
        ("z", [-80.0, -40, 0], {}, 2),
        ("z", [-80.0, -40, -0.5], {}, 2),
        ("lev", [-0.9, -0.5, 0], {}, 2),
        ("lev", [-5.0, -3, -0.5], {}, 2),
        ("lev", [-0.5, 1, 2], {"positive": "down"}, 0),
        ("layer", [-1.0, 2, 3], {}, 0),
    ],
)
def test_which_level_is_the_top(name, values, about, level):
    assert level_of(name, values, about).level == level


def test_a_refusal_of_low_sigma_levels_gives_the_highest():
    with pytest.raises(InputError, match="at -0.4 of the depth"):
        level_of("sigma", [-0.9, -0.4], {})


def test_a_depth_may_lie_half_the_widest_step_below_the_last_level():
    assert level_of("depth", [1.0, 11, 51], METRES, depth=70).level == 2
    with pytest.raises(InputError, match="reaches down to 51 m"):
        level_of("depth", [1.0, 11, 51], METRES, depth=72)
    with pytest.raises(InputError, match="Choose 0 to 2"):
        level_of("depth", [1.0, 11, 51], METRES, level=3)


def test_the_wettest_level_is_judged_at_the_last_time():
    speeds = np.zeros((3, 2))
    speeds[:2, 0] = speeds[2, 1] = 0.1
    assert source_of(uniform(speeds, "time k")).snapshots.layer.level == 1


def wind_at(heights, on="", unit="m"):
    speeds = np.full(np.shape(heights), 5.0) if on else 5.0
    data = uniform(speeds, on, height=(on, heights, {"units": unit}))
    return data.assign(uas=(data.uo.dims, data.uo.data), vas=(data.vo.dims, data.vo.data))


@pytest.mark.parametrize(
    ("wind", "is_read"),
    [
        (wind_at([2, 10.4], "height"), True),
        (wind_at([2, 10.6], "height"), False),
        (wind_at([10], "height").drop_vars("height"), True),
        (wind_at([2, 10], "height").drop_vars("height"), False),
        (wind_at(10.4), True),
        (wind_at(10.6), False),
        (wind_at(1000, unit="cm"), True),
        (wind_at(2).assign(height_b=((), 10, METRES)), True),
    ],
)
def test_a_wind_must_be_within_half_a_metre_of_10_m(wind, is_read):
    if is_read:
        assert source_of(wind, is_wind=True).names == {"u": "uas", "v": "vas"}
    else:
        with pytest.raises(InputError, match="Give the 10 m wind"):
            source_of(wind, is_wind=True)


def bare_wind(**about):
    fields = {f"{name}_wind": ("lat lon", 5.0 + EAST_HALF, about) for name in "xy"}
    return dataset(AXES | fields)


def test_a_wind_with_no_height_is_a_warning_until_it_is_named():
    (warning,) = source_of(bare_wind(level=1), is_wind=True).notes.warnings
    assert "'x_wind' is taken to be at 10 m" in warning and "--wind-u-variable" in warning
    named = source_of(bare_wind(), is_wind=True, u_variable="x_wind", v_variable="y_wind")
    assert not named.notes.warnings
    notes = source_of(bare_wind(standard_name="wind"), is_wind=True).notes
    assert not notes.warnings and "has no height" in notes.assumptions[-1]
    assert not source_of(bare_wind(long_name="near-surface wind"), is_wind=True).notes.warnings


def test_a_wind_whose_attribute_gives_a_pressure_level_is_refused():
    with pytest.raises(InputError, match="at the level 1000.0"):
        source_of(bare_wind(level=1000.0), is_wind=True)


def test_a_10_m_wind_may_lie_on_one_level_at_0():
    wind = wind_at([0], "height").rename(uas="u10", vas="v10")
    assert source_of(wind, is_wind=True).snapshots.layer.words == ["its only level"]


def test_a_slow_top_is_judged_only_over_deep_water():
    data = with_levels([0.04, 0.05, 0.1], positive="down")
    data["uo"][2, :, :3] = np.nan
    data["uo"][0, :, :3] = 1
    assert "has 0.04 m/s where the other end has 0.1" in source_of(data).notes.warnings[0]
    data = with_levels([0.1, 0.1, 0.1], positive="down")
    data["uo"][0, :, :4] = 0
    assert not source_of(data).notes.warnings


def test_the_size_of_a_grid_does_not_depend_on_its_origin():
    data = on_plane(
        np.full(PLACE.shape, FLOW), x=("x", 1e3 + LINE / 1e3, METRES), y=("y", LINE / 1e3, METRES)
    )
    assert "only 190 by 190 m" in source_of(data).notes.warnings[0]


def test_land_is_where_it_covers_more_than_half():
    fraction = np.where(EAST_HALF, 0.6, 0.4)
    mask = {"cover": ("lat lon", fraction, {"standard_name": "land_area_fraction"})}
    np.testing.assert_array_equal(source_of(uniform(0.1, **mask)).land.points, EAST_HALF)


@pytest.mark.parametrize(("name", "land"), [("sea_binary_mask", 0), ("land_binary_mask", 1)])
def test_a_field_without_levels_has_water_wherever_an_end_of_its_mask_has(name, land):
    all_land = np.full(EAST_HALF.shape, land)
    levels = np.array([all_land, all_land, land == EAST_HALF], float)
    data = uniform(0.1, m=("k lat lon", levels, {"standard_name": name}))
    np.testing.assert_array_equal(source_of(data).land.points, EAST_HALF)


def test_a_mask_is_the_wrong_way_round_only_if_its_water_is_all_still():
    data = uniform(0.1, sea_mask=("lat lon", 1.0 * ~EAST_HALF))
    data["uo"][0] = 0
    np.testing.assert_array_equal(source_of(data).land.points, EAST_HALF)
    data["uo"][:, :4] = 0
    with pytest.raises(InputError, match="wrong way round"):
        source_of(data)


def test_a_mask_that_has_land_leaves_zeros_as_water():
    data = uniform(0.1, sea_mask=("lat lon", 1.0 * ~EAST_HALF))
    data["uo"][:2, :2] = 0
    np.testing.assert_array_equal(source_of(data).land.points, EAST_HALF)


@pytest.mark.parametrize("corner", [None, (2, 2), (2, 3), (3, 2), (3, 3)])
def test_zeros_are_land_only_if_they_fill_a_cell(corner):
    size = np.ones((6, 7))
    size[2:4, 2:4] = 0
    if corner:
        size[corner] = 1
    assert land_by_zeros(size).sum() == (0 if corner else 4)


def test_one_coast_makes_all_zeros_land():
    size = np.ones((6, 12))
    size[:, 7:] = 1e-3
    size[2:4, 9:11] = 0
    assert not land_by_zeros(size).any()
    size[2:4, 2:4] = 0
    assert land_by_zeros(size).sum() == 8


def test_a_datasets_valid_range_is_in_its_packed_numbers():
    about = {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 1.0, "valid_max": np.int16(0)}
    data = xarray.load_dataset(netcdf("packed.nc", coast(3.0, **about)))
    assert np.isnan(source_of(data).snapshot(0)["u"][0, [0, -1]]).tolist() == [False, True]


def test_a_mark_in_double_precision_masks_singles_when_the_range_is_ignored():
    about = {"dtype": "f4", "missing_value": -9.99, "valid_max": 5.0}
    name = netcdf("marked.nc", coast(-9.99, **about))
    assert np.isnan(source_of(name, land="fill").snapshot(0)["u"][0, -1])


def test_only_the_packed_value_nearest_to_zero_is_zero():
    about = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 0.004}
    u = np.where(EAST_HALF, 0.004, -0.006)
    fields = {"uo": ("lat lon", u, EAST | about), "vo": ("lat lon", u, NORTH | about)}
    found = source_of(netcdf("packed.nc", AXES | fields), land="missing").snapshot(0)["u"]
    np.testing.assert_allclose(found, np.where(EAST_HALF, 0, -0.006))


def test_one_fast_component_or_two_equal_slow_ones_are_no_fill_value():
    check_for_fill(np.array([6.0, 4.9]), np.array([1.0, 4.9]), "ocean")
    with pytest.raises(InputError, match="-5 m/s in both"):
        check_for_fill(np.array([1.0, -5]), np.array([2.0, -5]), "ocean")


def test_lines_with_one_jump_are_taken_as_they_are_listed():
    assert take_lines(np.arange(6)[:, None], np.array([0, 1, 4]), 0).ravel().tolist() == [0, 1, 4]


def test_only_the_twins_inside_a_block_are_filled():
    grid = np.arange(1.0, 37).reshape(6, 6)
    rows, columns = np.array([[0, 0, 5], [1, 5, 1]])
    twins = Twins(rows, columns, rows * 0 + 4, columns * 0 + 4, np.array([-1, 1, 1]))
    block = np.zeros((3, 3))
    twins.fill_faces(block, [np.arange(3)] * 2, lambda *at: grid[np.ix_(*at)])
    assert block.tolist() == [[0, -29, 0], [0, 0, 0], [0, 0, 0]]


def test_of_two_parts_the_nearer_to_the_whole_is_taken():
    data = (
        uniform(0.1).rename(uo="ugosa", vo="vgosa").merge(uniform(0.2).rename(uo="ugos", vo="vgos"))
    )
    assert load(data).speeds() == pytest.approx([0.2], rel=1e-3)


def test_one_missing_bound_leaves_all_means_at_their_stamps():
    data = means(bounds=("time two", np.c_[ENDS - 1, [1, 2, 3, np.nan]]), methods="")
    assert not source_of(data).notes.assumptions


def test_a_height_without_a_unit_is_in_metres():
    assert level_of("z", [-80.0, -40, 0], {}, depth=45).level == 1
