"""The overlaps of ellipses and polygons, as plain NumPy, against shapely."""

import copy

import numpy as np
import pytest
import shapely

from mpisea.floes.collisions import packing
from mpisea.floes.collisions.overlaps import kinds, outlines
from mpisea.floes.collisions.overlaps.geometry import find_contacts, overlap_at
from mpisea.floes.collisions.overlaps.outlines import TOLERANCE, contact_outline
from mpisea.floes.shapes import Ellipse
from tests.floes.collisions.open_water import (
    DISC,
    HALF_SIDE,
    ICE,
    SIDE,
    SQUARE,
    OpenWater,
    apart_by,
    drawn,
    floes_at,
    polygon,
    ragged,
    regular,
    stiffness,
)

FORK = polygon([-2 - 2j, 2 - 2j, 3 - 1.2j, 1 + 0j, 3 + 1.2j, 2 + 2j, -2 + 2j])
PRONG = FORK.corners[:, 0].max()
"""How far the fork's two prongs stand out along x, in radii."""


def overlaps_of(pair, run):
    """Rows of the area, centroid, chord and normal, from floe 0 to floe 1, in the order of y."""
    pair.stepper.touching()
    rows = []

    def collect(geometry, near):
        links = find_contacts(geometry, near)
        found = overlap_at(geometry, near, 0)
        for k in np.flatnonzero(found.area > 0):
            (x, y), sign = (found.second_arm, -1) if links.first[k] else (found.first_arm, 1)
            normal = sign * complex(found.normal[0][k], found.normal[1][k])
            rows.append((found.area[k], complex(x[k], y[k]), found.chord[k], normal))

    run(collect, pair.box.geometry, pair.near)
    return np.array(sorted(rows, key=lambda row: row[1].imag))


def exact_overlaps(pair, gap):
    """The rows of `overlaps_of` by shapely, with floe 1 at `gap` from floe 0.

    The chord and normal follow from the part of an overlap's rim that is floe 0's.
    """
    first, second = (
        drawn(pair.floes.shape[k], z, pair.floes.radius[k], pair.place[2, k])
        for k, z in enumerate((0, gap))
    )
    rows = []
    for part in shapely.get_parts(shapely.orient_polygons(first & second)):
        if part.area > 0:
            rim = np.array(part.exterior.coords) @ (1, 1j)
            middles = (rim[1:] + rim[:-1]) / 2
            points = shapely.points(middles.real, middles.imag)
            is_first = shapely.distance(first.exterior, points) < 1e-7
            chord = np.diff(rim)[is_first].sum()
            centroid = complex(*part.centroid.coords[0])
            rows.append((part.area, centroid, abs(chord), -1j * chord / abs(chord)))
    return np.array(sorted(rows, key=lambda row: row[1].imag))


def assert_exact(found, exact):
    """To 1 cm in the outlines' places, which is single precision at 10 km."""
    assert found.shape == exact.shape
    for (area, centroid, chord, normal), truth in zip(found, exact, strict=True):
        depth = abs(truth[0] / truth[2])
        assert area == pytest.approx(truth[0], rel=0.01 / depth)
        assert centroid == pytest.approx(truth[1], abs=0.01 * abs(chord) / depth)
        assert chord * normal == pytest.approx(truth[2] * truth[3], rel=0.02 / depth)


def random_pair(random, shapes, depth):
    """Across the box's corner. Gives the pair, and the vector between its floes."""
    radius = random.uniform(1000, 4000, 2)
    angle = random.uniform(-9, 9, 2)
    gap = apart_by(
        shapes, radius, angle, np.exp(2j * np.pi * random.random()), -depth * min(radius)
    )
    position = np.array([-gap / 2, gap / 2])
    position = position.real % SIDE + 1j * (position.imag % SIDE)
    return OpenWater(floes_at(position, radius, shapes, angle)), gap


@pytest.mark.parametrize("seed", range(12))
def test_polygons_overlap_as_shapely_says_while_they_slide_and_turn(run_plain, seed):
    random = np.random.default_rng(seed)
    shapes = [ragged(random), regular(64) if seed % 3 else ragged(random)]
    pair, gap = random_pair(random, shapes, random.uniform(0.05, 0.4))
    for move in [0, 1, 1, 30, 1]:
        shift = random.normal(0, move, 3) / (1, 1, 3000)
        pair.place[:, 1] += shift
        gap += complex(*shift[:2])
        assert_exact(overlaps_of(pair, run_plain), exact_overlaps(pair, gap))


@pytest.mark.parametrize(
    ("shape", "extent", "depth_per_mean"),
    [(DISC, 1, 1), (Ellipse(4.0), 2, 1), (SQUARE, HALF_SIDE, 1.5)],
)
def test_a_depth_is_measured_in_the_lesser_half_width(run_plain, shape, extent, depth_per_mean):
    pair = OpenWater(floes_at([0, 2e4, 2e4 + 5000 * extent - 10], [500, 1000, 4000], shape))
    pair.stepper.touching()
    sunk, *floes = pair.box.contacts.deepest
    assert sunk == pytest.approx(10 * depth_per_mean / (1000 / shape.reach), rel=1e-3)
    assert floes == [2, 1]


@pytest.mark.parametrize(("turning", "relisted"), [(False, False), (True, False), (False, True)])
def test_the_lists_of_edges_keep_up_with_a_corner_that_comes_from_afar(
    run_plain, turning, relisted
):
    """The corner moves by less than either list is made for, or turns without moving."""
    gap = 2000 * HALF_SIDE + 300 + 100j
    pair = OpenWater(floes_at([0, gap], 1000, SQUARE, [0, 0.02]))
    touched = 0
    for _ in range(40):
        move = 0 if turning else 9
        pair.place[:, 1] += -move, 0, 0.017 * turning
        gap -= move
        if relisted:
            pair.relist()
        exact = exact_overlaps(pair, gap)
        assert_exact(overlaps_of(pair, run_plain), exact)
        touched += len(exact)
    assert 0 < touched < 20


@pytest.mark.parametrize("seed", range(8))
def test_ellipses_overlap_as_shapely_says(run_plain, seed):
    """At a depth of 0.5 % of the radius, which is usual in an impact."""
    random = np.random.default_rng(seed)
    shapes = [Ellipse(random.uniform(1, 3)), Ellipse(3.0) if seed % 2 else DISC]
    pair, gap = random_pair(random, shapes, 0.005)
    [(area, centroid, chord, normal)] = overlaps_of(pair, run_plain)
    [exact] = exact_overlaps(pair, gap)
    assert (area, chord) == pytest.approx(exact[::2], rel=0.005)
    assert centroid == pytest.approx(exact[1], abs=0.0025 * pair.floes.radius.min())
    assert normal == pytest.approx(exact[3], abs=0.003)


@pytest.mark.parametrize(
    ("shape", "angle", "reach", "contacts"),
    [
        (SQUARE, np.pi / 4, np.sqrt(2) * HALF_SIDE, 1),
        (SQUARE, 0, HALF_SIDE, 1),
        (FORK, 0, PRONG, 2),
    ],
    ids=["corner on edge", "edge on edge", "two prongs"],
)
def test_each_overlap_on_a_wall_pushes_with_its_area_at_its_centroid(
    run_plain, shape, angle, reach, contacts
):
    gap = 1000 * reach + 4000 * HALF_SIDE - 20 + 500j
    pair = OpenWater(floes_at([0, gap], [1000, 4000], [shape, SQUARE], [angle, 0], [0.3, 1.7]))
    exact = exact_overlaps(pair, gap)
    assert len(exact) == contacts
    assert_exact(overlaps_of(pair, run_plain), exact)
    push = stiffness(pair.floes) * exact[:, 0].real
    force, torque = pair.forces(run_plain)
    assert force == pytest.approx([-push.sum(), push.sum()], rel=1e-3)
    assert torque[1] == pytest.approx(push @ (500 - exact[:, 1].imag), rel=1e-3)
    assert list(pair.stepper.touching()) == [1, 1]


@pytest.mark.parametrize("quarter", range(4))
def test_squares_on_a_grid_overlap_by_their_common_rectangle(run_plain, quarter):
    """Corners lie on corners and on edges, and edges along edges."""
    side = 2 * HALF_SIDE * 1024
    pair = OpenWater(floes_at([0j, 0j], 1024, SQUARE, [0, quarter * np.pi / 2]))
    for x, y in [(7, 0), (0, -7), (7, 4), (-7, -7), (8, 0), (8, 8), (-8, 3), (7, 8), (-7, 0)]:
        pair.put(1, side / 8 * complex(x, y))
        area = sum(row[0] for row in overlaps_of(pair, run_plain))
        assert area == pytest.approx((8 - abs(x)) * (8 - abs(y)) * side**2 / 64, abs=0.01 * side)


@pytest.mark.parametrize("seed", range(6))
def test_whole_numbers_for_corners_and_shifts_leave_no_overlap_in_doubt(
    run_plain, monkeypatch, seed
):
    """With a reach that is a power of 2 nothing is rounded, so the ties are exact ones."""
    for module in (kinds, outlines):
        monkeypatch.setattr(module, "reach_of", lambda corners: 8.0)
    random = np.random.default_rng(seed)
    shapes = []
    while len(shapes) < 2:
        corners = random.integers(-3, 4, (7, 2)) @ (1, 1j)
        corners = corners[np.argsort(np.angle(corners + 0.2 + 0.1j))]
        outline = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
        if outline.is_valid:
            shapes.append(copy.copy(SQUARE))
            shapes[-1].corners = np.array(outline.exterior.coords)
    pair = OpenWater(floes_at([0j, 0j], 128, shapes))
    for gap in 128 * random.integers(-4, 5, (15, 2)) @ (1, 1j):
        pair.put(1, gap)
        exact = (drawn(shapes[0], 0, 128, 0) & drawn(shapes[1], gap, 128, 0)).area
        assert sum(row[0] for row in overlaps_of(pair, run_plain)) == pytest.approx(exact, abs=1)
        assert not pair.near.overflowed[0]


def test_an_overlap_with_four_crossings_is_one_contact(run_plain):
    gap = 2000 * HALF_SIDE - 100 + 25j
    pair = OpenWater(floes_at([0, gap], 1000, SQUARE, [0, 0.03]))
    for _ in range(2):
        assert_exact(overlaps_of(pair, run_plain), exact_overlaps(pair, gap))
        gap -= 2
        pair.put(1, gap)
    first, second = drawn(SQUARE, 0, 1000, 0), drawn(SQUARE, gap, 1000, 0.03)
    assert len((first.exterior & second.exterior).geoms) == 4


def test_friction_adds_up_as_contacts_merge_and_keeps_its_stretch_as_they_split(run_plain):
    dented = polygon([-1 - 1j, 1 - 1j, 1 - 0.8j, 0.99, 1 + 0.8j, 1 + 1j, -1 + 1j])
    touch = 1000 * dented.corners[:, 0].max() + 4000 * HALF_SIDE
    pair = OpenWater(floes_at([0, touch - 8], [1000, 4000], [dented, SQUARE]), [0, 0.01j])
    chords = overlaps_of(pair, run_plain)[:, 2].real
    spring = ICE.shear_ratio * stiffness(pair.floes) * chords.sum() * 0.01 * 5
    assert chords.size == 2
    assert pair.forces(run_plain, 5.0)[0][0].imag == pytest.approx(spring, rel=1e-3)
    pair.put(1, touch - 10 + 0j)
    pair.relist()
    [(_, _, merged, _)] = overlaps_of(pair, run_plain)
    assert pair.forces(run_plain)[0][0].imag == pytest.approx(spring, rel=1e-3)
    pair.put(1, touch - 8 + 0j)
    kept = spring * chords.sum() / merged.real
    assert pair.forces(run_plain)[0][0].imag == pytest.approx(kept, rel=1e-3)
    pair.put(1, touch + 300 + 0j)
    assert not pair.forces(run_plain)[0].any()
    pair.put(1, touch - 8 + 0j)
    assert pair.forces(run_plain)[0][0].imag == pytest.approx(0, abs=1e-3 * spring)


def test_a_contact_that_took_no_work_opens_and_closes_twice_as_stiffly(run_plain):
    """The contact is put 20 m deep, and its floes' velocities then tell of 1 m a second."""
    pair = OpenWater(floes_at([0, 5000 * HALF_SIDE - 20], [1000, 4000], SQUARE), [0, -1.0])
    per_metre = stiffness(pair.floes) * 2000 * HALF_SIDE
    depths = []
    for speed, seconds in [(1, 1), (1, 3), (-1, 2), (-1, 30), (1, 1)]:
        pair.motion[0, 1] = speed
        depths.append(pair.forces(run_plain, seconds)[0][1].real / per_metre)
    # After it has been pressed by 30 m it holds enough work, and follows the bare law.
    assert depths == pytest.approx([19, 16, 18, 20, 20], rel=1e-3)


def test_overlapping_finds_a_floe_inside_another_but_not_one_in_its_bay(run_plain):
    position = [0, -1000, 3e4, 3e4 + 4000, 2e4j, 2e4j, 4e4j, 4e4j + 1700]
    shapes = [FORK, SQUARE, FORK, Ellipse(2.0), SQUARE, SQUARE, SQUARE, DISC]
    floes = floes_at(position, [4000, 300, 4000, 300, 1000, 1000, 1000, 1000], shapes)
    assert list(packing.overlapping(floes, (SIDE, SIDE))) == [0, 1, 4, 5, 6, 7]


@pytest.mark.parametrize(("shape", "pitch"), [(DISC, 2 * np.exp(0.3j)), (SQUARE, 2 * HALF_SIDE)])
def test_floes_that_just_touch_do_not_count_as_overlapping(run_plain, shape, pitch):
    for closer, expected in ((0, 0), (1e-4, 8)):
        floes = floes_at(1234.567 * pitch * (1 - closer) * np.arange(8), 1234.567, shape)
        assert packing.overlapping(floes, (SIDE, SIDE)).size == expected


def test_only_an_intricate_outline_is_simplified_and_within_the_tolerance():
    intricate = ragged(np.random.default_rng(0), 500)
    simple = shapely.Polygon(contact_outline(intricate))
    assert len(simple.exterior.coords) < 250
    assert simple.hausdorff_distance(shapely.Polygon(intricate.corners)) <= TOLERANCE
    assert len(contact_outline(regular(64))) == 65
    ellipse = shapely.Polygon(contact_outline(Ellipse(3.0)))
    assert ellipse.area == pytest.approx(np.pi)
    assert ellipse.hausdorff_distance(drawn(Ellipse(3.0), 0, 1, 0)) < TOLERANCE
