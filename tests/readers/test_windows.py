"""Which rows and columns are read, and where points lie among them."""

import numpy as np
import pyproj
import pytest

from mpisea import InputError
from mpisea.oceans.locating import across_seams, index_on_axis
from mpisea.readers.places import Places
from mpisea.readers.window import choose_window, goes_round, longitude_order, within
from tests.readers.test_maps import POLAR

GLOBE = np.arange(0, 360, 10.0)
LATITUDES = np.arange(60, 91, 5.0)


def window_of(x, y, region=None, margin=0, geographic=True, **more):
    places = Places(("y", "x"), x, y, geographic, **more)
    usable = np.ones(places.shape[0], bool), np.ones(places.shape[1], bool)
    return choose_window(places, usable, region, margin, "ocean")


@pytest.mark.parametrize(
    ("given", "order", "longitudes"),
    [
        ([350, 355, 0, 5, 20], [0, 1, 2, 3, 4], [-10, -5, 0, 5, 20]),
        ([20, 5, 0, -5, -10], [4, 3, 2, 1, 0], [-10, -5, 0, 5, 20]),
        ([170, 175, -180, -175], [0, 1, 2, 3], [170, 175, 180, 185]),
        ([40, 130, 220, 310, 399.9, 490], [0, 1, 2, 3], [40, 130, 220, 310]),
        ([40, 130, 220, 310, 405], [0, 1, 2, 3], [40, 130, 220, 310]),
        ([0, 89.7, 180, 270], [0, 1, 2, 3], [0, 89.7, 180, 270]),
    ],
)
def test_longitudes_are_put_in_one_rising_turn(given, order, longitudes):
    found = longitude_order(np.array(given, float))
    assert list(found[0]) == order and list(found[1]) == pytest.approx(longitudes)


@pytest.mark.parametrize(("last", "is_round"), [(304, True), (300, False)])
def test_a_seam_may_be_half_as_wide_again_as_the_wider_step_beside_it(last, is_round):
    longitudes = np.array([0, 10, 20, 150, last - 40, last])
    assert goes_round(longitudes) == goes_round(-longitudes[::-1]) == is_round


def test_a_region_holds_its_own_edges_and_no_more():
    lon = np.array([-10 - 1e-6, -10 - 1e-10, 10 + 1e-10, 10 + 1e-6])
    assert list(within(lon, 350, 10, True)) == [False, True, True, False]


@pytest.mark.parametrize(
    ("west", "east"), [(-20, 20), (150, 210), (170, -150), (40, 330), (-100, 150)]
)
def test_a_region_of_a_global_grid_is_one_piece(west, east):
    window = window_of(GLOBE, LATITUDES, (west, east, 60, 80))
    expected = np.arange(west, west + (east - west) % 360 + 1, 10)
    np.testing.assert_array_equal(window.places.x, expected)
    np.testing.assert_array_equal(GLOBE[window.columns], expected % 360)
    assert not window.closed and not window.outside.any() and not window.pole_rows.size


def test_longitudes_begin_within_half_a_turn_of_greenwich():
    assert list(window_of(GLOBE, LATITUDES, (200, 230, 60, 80)).places.x) == [
        -160,
        -150,
        -140,
        -130,
    ]


def test_a_cap_is_closed_and_leaves_out_its_pole():
    window = window_of(GLOBE, LATITUDES, (10, 370, 70, 90))
    assert window.closed and list(window.pole_rows) == [90] and window.places.x[0] == 0
    assert list(window.places.y) == [70, 75, 80, 85]


def test_a_margin_reads_round_the_region_and_leaves_nothing_out():
    window = window_of(GLOBE, LATITUDES, (20, 30, 70, 70), margin=1)
    assert list(window.places.x) == [10, 20, 30, 40] and list(window.places.y) == [65, 70, 75]
    assert not window.outside.any()
    assert window_of(GLOBE, LATITUDES, (21, 22, 70, 70), margin=1).places.shape == (6, 36)


def test_a_region_needs_four_lines_each_way():
    with pytest.raises(InputError, match="10 by 3 usable points"):
        window_of(GLOBE, LATITUDES, (0, 90, 60, 70))


def test_one_large_number_puts_a_region_in_metres():
    x, y = 1e5 * np.arange(10.0), 1e5 * np.arange(-20.0, -10)
    region = 0, 4e5, -15e5, 0
    lon, lat = pyproj.Proj(POLAR)(*np.meshgrid(x, y), inverse=True)
    on_map = window_of(x, y, region, geographic=False, projection=POLAR)
    for window in (on_map, window_of(lon, lat, region, own_axes=(x, y))):
        assert list(window.columns) == [0, 1, 2, 3, 4] and list(window.rows) == [5, 6, 7, 8, 9]
    with pytest.raises(InputError, match="Give --region in degrees"):
        window_of(lon, lat, region)
    in_degrees = window_of(x, y, (-45.1, 0, 75, 90), geographic=False, projection=POLAR)
    assert np.count_nonzero(~in_degrees.outside) == np.count_nonzero(lat >= 75)


@pytest.mark.parametrize("corner", [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_three_corners_are_no_cell(corner):
    known = np.eye(5, dtype=bool)[::-1]
    known[1:4, 1:4] = False
    known[1:3, 1:3] = known[0, 0] = True
    lon, lat = np.meshgrid(np.arange(5.0), 70 + np.arange(5.0))
    assert np.count_nonzero(~window_of(np.where(known, lon, np.nan), lat).outside) == 7
    known[corner] = False
    with pytest.raises(InputError, match="no whole cell"):
        window_of(np.where(known, lon, np.nan), lat)


def test_a_stretched_axis_is_a_smooth_curve_in_the_index():
    def place(index):
        return 1e3 * (index + 0.002 * index**2)

    index = np.array([5.5, 9.25, 13.5])
    found, inside = index_on_axis(place(np.arange(20.0)), place(index))
    np.testing.assert_allclose(found, index, atol=1e-5)
    assert inside.all()


def test_an_axis_reaches_a_thousandth_of_a_step_past_its_ends_and_not_into_a_gap():
    axis = np.array([0.0, 10, 30, 50, 500, 520, 540, 570])
    points = np.array([-0.011, -0.009, 49, 275, 501, 570.029, 570.031])
    found, inside = index_on_axis(axis, points)
    assert list(inside) == [False, True, True, False, True, True, False]
    assert found[3] == 3.5


def ring(columns, count=120):
    """Five circles, with `count` columns to a turn."""
    return (1e5 + 1e4 * np.arange(5)[:, None]) * np.exp(2j * np.pi * np.asarray(columns) / count)


def test_a_ring_is_carried_on_across_its_seam():
    joined = across_seams(ring(range(120)))
    assert joined.shape == (5, 126)
    assert list(joined[2] - 240) == [117, 118, 119, *range(120), 0, 1, 2]


def test_a_halo_takes_the_points_that_it_repeats():
    assert list(across_seams(ring(range(-1, 121)))[2, 3:-3] - 244) == [120, *range(1, 121), 1]


@pytest.mark.parametrize(("apart", "is_halo"), [(0.04, True), (0.06, False)])
def test_a_halo_is_twenty_times_nearer_to_its_twin_than_to_a_neighbour(apart, is_halo):
    place = ring([*range(120), 121 + apart])
    assert (2 * 121 + 120 not in across_seams(place)) == is_halo
    assert (120 * 5 + 2 not in across_seams(place.T)) == is_halo


def test_a_slightly_stretched_axis_is_a_curve_too():
    index = np.arange(20.0)
    found = index_on_axis(index + 3.5e-5 * index**2, np.array([9.5 + 3.5e-5 * 9.5**2]))[0]
    assert found == pytest.approx([9.5], abs=1e-7)


@pytest.mark.parametrize(("gap", "is_joined"), [(1.3, True), (1.5, False)])
def test_a_seam_is_joined_only_if_it_is_one_more_step(gap, is_joined):
    assert (across_seams(ring(range(120), 119 + gap)).shape[1] > 120) == is_joined
