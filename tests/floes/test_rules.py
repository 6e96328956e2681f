"""Quadrature rules against exact integrals."""

import numpy as np
import pytest
from scipy.special import j1

from benchmarks.disc_rules import rms_error
from mpisea.floes.disc_rule import TUNED, disc_nodes, gauss_rings, with_exact_moments
from mpisea.floes.polygon import Polygon, polygon_nodes
from mpisea.floes.random_points import with_random_points
from mpisea.floes.shapes import MOST_RINGS, Ellipse, rings_needed
from mpisea.floes.thinning import thread_pools
from tests.outlines import ragged

# Slanted, so that no symmetry hides a fault.
ELL = np.array([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)]) @ [(1, 0.3), (-0.2, 1)]


def polygon_mean(corners, p, q):
    """The mean of x^p y^q over an area of π, by Green's theorem."""
    points, weights = np.polynomial.legendre.leggauss(20)
    edges = np.diff(corners, axis=0)
    x, y = (corners[:-1] + (points[:, None, None] + 1) / 2 * edges).T
    return edges[:, 1] @ (x ** (p + 1) * y**q) @ weights / (2 * np.pi * (p + 1))


@pytest.mark.parametrize(("rings", "degree"), [(2, 8), (4, 12), (5, 14), (13, 24)])
def test_a_polygons_rule_is_exact_to_its_degree(rings, degree):
    shape = Polygon(ELL)
    rule = shape.rule(rings)
    x, y, weight = rule.nodes.T.astype(float)
    for p in range(degree + 1):
        for q in range(degree + 1 - p):
            error = weight @ (x**p * y**q) - polygon_mean(shape.corners, p, q)
            assert abs(error) < 1e-5 * weight @ abs(x**p * y**q)
    if rings <= 12:
        assert rule.node_count <= (degree + 1) * (degree + 2) / 2


def test_a_polygons_rim_gives_the_mean_vorticity():
    """For u = −y³ and v = x³ + x, the vorticity is 3x² + 3y² + 1."""
    shape = Polygon(ELL)
    x, y, dx, dy = shape.rule(4).rim.T
    exact = 1 + 3 * (polygon_mean(shape.corners, 2, 0) + polygon_mean(shape.corners, 0, 2))
    assert -(y**3) @ dx + (x**3 + x) @ dy == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("rings", [4, 7, 12])
def test_a_ragged_outline_has_few_nodes_and_averages_the_waves_that_they_are_chosen_for(rings):
    """The mean of a wave over a polygon is a sum over its edges, by Gauss's theorem."""
    shape = Polygon(ragged(rings, corners=600))
    rule = shape.rule(rings)
    corners = shape.corners @ (1, 1j)
    assert rule.node_count <= polygon_nodes(rings) <= 3 * gauss_rings(rings).spokes.sum()
    assert rule.rim_count <= 2 * polygon_nodes(rings) and (rule.nodes[:, 2] > 0).all()
    edges = np.diff(corners)
    middles = (corners[1:] + corners[:-1]) / 2
    for direction in np.linspace(0, 3, 7):
        k = (rings - 3.3) / 1.1 / shape.reach * np.exp(1j * direction)
        along = k.conjugate() * edges
        phase = (k.conjugate() * middles).real
        exact = (along.imag * np.sinc(along.real / (2 * np.pi))) @ np.exp(1j * phase)
        exact /= 1j * np.pi * abs(k) ** 2
        x, y, weight = rule.nodes.T
        assert weight @ np.exp(1j * (k.real * x + k.imag * y)) == pytest.approx(exact, abs=1e-5)
        x, y, dx, dy = rule.rim.T
        circulation = np.sin(k.real * x + k.imag * y) @ (k.real * dy - k.imag * dx) / abs(k) ** 2
        assert circulation == pytest.approx(exact.real, abs=1e-5)


def test_a_polygons_rule_does_not_depend_on_the_threads_of_blas():
    found = []
    for threads in (1, 3):
        with thread_pools().limit(limits=threads):
            found.append(Polygon(ragged(0, corners=100)).rule(8))
    assert all(np.array_equal(*pair) for pair in zip(*found, strict=True))


def test_a_triangle_reaches_to_its_farthest_corner():
    assert Polygon([(0, 0), (6, 0), (0, 3)]).reach == pytest.approx(np.sqrt(17 * np.pi / 9))


def test_a_tilted_rectangles_measures():
    corners = (np.array([3 + 1j, -3 + 1j, -3 - 1j, 3 - 1j]) + 5 + 2j) * np.exp(0.4j)
    shape = Polygon(np.column_stack([corners.real, corners.imag]))
    radius = np.sqrt(12 / np.pi)
    assert (shape.radius, shape.aspect_ratio) == pytest.approx((radius, 3))
    assert shape.reach == pytest.approx(np.sqrt(10) / radius)
    assert shape.rule(3).gyration == pytest.approx((36 + 4) / 12 / radius**2)


@pytest.mark.parametrize("aspect_ratio", [1, 3])
@pytest.mark.parametrize("reach", [0.3, 2, 6])
def test_an_ellipses_rule_averages_the_waves_that_it_is_chosen_for(aspect_ratio, reach):
    shape = Ellipse(aspect_ratio)
    rule = shape.rule(rings_needed(reach, 1.0))
    assert bool(rule.turning) == (aspect_ratio > 1)
    for direction in np.linspace(0, 3, 7):
        kx, ky = reach / shape.reach * np.array([np.cos(direction), np.sin(direction)])
        k = np.hypot(kx * np.sqrt(aspect_ratio), ky / np.sqrt(aspect_ratio))
        x, y, weight = rule.nodes.T
        assert weight @ np.exp(1j * (kx * x + ky * y)) == pytest.approx(2 * j1(k) / k, abs=1e-4)
        # This wave of velocity has the vorticity cos(kx x + ky y).
        x, y, dx, dy = rule.rim.T
        circulation = np.sin(kx * x + ky * y) @ (kx * dy - ky * dx) / (kx**2 + ky**2)
        assert circulation == pytest.approx(2 * j1(k) / k, abs=1e-4)


@pytest.mark.parametrize("level", TUNED)
def test_a_tuned_rule_beats_gausss_with_fewer_nodes(level):
    tuned = with_exact_moments(*TUNED[level])
    gauss = gauss_rings(level)
    assert len(disc_nodes(level)[0]) == tuned.spokes.sum() < gauss.spokes.sum()
    assert rms_error(tuned, level) < rms_error(gauss, level)
    x, y, weight = disc_nodes(level)[0].T
    assert weight.min() > 0 and np.hypot(x, y).max() < 1
    moments = [weight.sum(), weight @ x, weight @ x**2, weight @ (x * y) ** 2, weight @ y**4]
    assert moments == pytest.approx([1, 0, 1 / 4, 1 / 24, 1 / 8], abs=1e-10)


def test_the_error_that_the_rings_are_tuned_for_is_that_of_their_nodes():
    x, y, weight = disc_nodes(5)[0].T
    k = np.linspace(0.05, 90, 450)
    turn = np.linspace(0, np.pi, 60, endpoint=False)[:, None]
    means = np.cos(k[:, None, None] * (x * np.cos(turn) + y * np.sin(turn))) @ weight
    squared = np.mean((means.T - 2 * j1(k) / k) ** 2, axis=0)
    found = np.sqrt(np.average(squared, weights=k * (3.5**2 + k**2) ** -4))
    assert found == pytest.approx(rms_error(with_exact_moments(*TUNED[5]), 5), rel=1e-3)


def test_the_default_sweep_takes_the_documented_numbers_of_nodes():
    """Its size ratios run from 0.05 to 1.4, and R_e is π/√2 of the flow's detail."""
    rings = [rings_needed(ratio * np.pi / np.sqrt(2), 1.0) for ratio in (0.05, 1.4)]
    assert [len(disc_nodes(count)[0]) for count in rings] == [36, 66]
    assert [rings_needed(1.0, factor) for factor in (0.01, 2, 100)] == [2, 9, MOST_RINGS]


@pytest.mark.parametrize("shape", [Ellipse(3), Polygon(ELL), Polygon([(0, 0), (9, 9), (9, 8)])])
def test_random_points_cover_a_shape_evenly(shape):
    """The points' first and second moments are the Gauss rule's, within four standard errors."""
    numbers = np.random.default_rng(0).random((2, 200_000))
    exact = shape.rule(3)
    rule = with_random_points(exact, shape, 5000, lambda counters: numbers[:, counters])
    assert rule.turning == 1
    assert rule.node_count == len(np.unique(rule.nodes, axis=0)) == 5000
    x, y, weight = rule.nodes.T
    gauss_x, gauss_y, gauss_weight = exact.nodes.T
    for p, q in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]:
        error = weight @ (x**p * y**q) - gauss_weight @ (gauss_x**p * gauss_y**q)
        assert abs(error) < 1e-4 + 4 * np.std(x**p * y**q) / np.sqrt(5000)
