"""The force law and the neighbour lists, as plain NumPy, against geometry and brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

from mpisea.floes.collisions import neighbours, packing
from mpisea.floes.collisions.contact import Material, contact_frequency
from mpisea.native.lanes import WIDTH
from tests.floes.collisions.open_water import DISC, OpenWater, floes_at

SIZE = (9e4, 6e4)
ICE = Material(density=900.0, youngs_modulus=4e7, shear_ratio=0.4, friction=0.3)
ROUNDING = 1e-4
"""Single precision, in an overlap of 10 m between floes that are 7 km apart."""


def lens(distance, a, b):
    """The exact overlap of two discs: its area, its chord, and each centre's distance to that."""
    first = np.arccos((distance**2 + a**2 - b**2) / (2 * distance * a))
    second = np.arccos((distance**2 + b**2 - a**2) / (2 * distance * b))
    area = a**2 * (first - np.sin(2 * first) / 2) + b**2 * (second - np.sin(2 * second) / 2)
    return area, 2 * a * np.sin(first), np.array([a * np.cos(first), b * np.cos(second)])


class Discs(OpenWater):
    def __init__(self, run, position, radius, thickness=0.5):
        super().__init__(floes_at(position, radius, thickness=thickness), ice=ICE, size=SIZE)
        self.call = run

    def forces(self, seconds):
        return super().forces(self.call, seconds)

    def pairs(self):
        pairs = self.near.pairs
        return pairs.first[: pairs.filled[0]], pairs.second[: pairs.filled[0]]


class Pair(Discs):
    """Unlike discs, 10 m into each other across the box's corner, and a third far away."""

    normal = np.exp(0.7j)
    radii = 2000.0, 5000.0
    thicknesses = 0.3, 1.7
    r1, r2 = np.sqrt(np.pi) * np.array(radii)
    h1, h2 = thicknesses
    stiffness = ICE.youngs_modulus * h1 * h2 / (h1 * r2 + h2 * r1)

    def __init__(self, run):
        position = [complex(*SIZE), 6990 * self.normal, 4e4 + 3e4j]
        super().__init__(run, position, [*self.radii, 3000.0], [*self.thicknesses, 1.0])
        velocity = np.array([0.01 - 0.02j, -0.03 + 0.05j])
        spin = np.array([3e-6, -2e-6])
        self.motion[:, :2] = velocity.real, velocity.imag, spin
        self.area, self.chord, self.arms = lens(6990, *self.radii)
        edges = velocity + 1j * spin * self.arms * [self.normal, -self.normal]
        self.sliding = ((edges[1] - edges[0]) / self.normal).imag

    def friction(self, seconds):
        return (self.forces(seconds)[0][0] / self.normal).imag


def test_the_normal_force_is_the_stiffness_times_the_overlap(run_plain):
    pair = Pair(run_plain)
    force, torque = pair.forces(0.0)
    push = pair.stiffness * pair.area * pair.normal
    assert force == pytest.approx([-push, push, 0], rel=1e-3)
    assert abs(torque).max() < 1e-6 * abs(push) * pair.arms.max()


def test_a_stuck_contact_is_a_spring_of_the_shear_stiffness(run_plain):
    pair = Pair(run_plain)
    pair.forces(2.0)
    force, torque = pair.forces(3.0)
    spring = ICE.shear_ratio * pair.stiffness * pair.chord * pair.sliding * 5.0
    assert (force[:2] / pair.normal).imag == pytest.approx([spring, -spring], rel=ROUNDING)
    assert torque[:2] == pytest.approx(spring * pair.arms, rel=ROUNDING)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_sliding_contact_obeys_coulombs_law(run_plain, sense):
    pair = Pair(run_plain)
    pair.motion[:] *= sense
    force = pair.forces(1e4)[0][0] / pair.normal
    assert force.imag / -force.real == pytest.approx(sense * np.sign(pair.sliding) * ICE.friction)


def test_a_growing_contact_keeps_its_force_and_a_shrinking_one_its_stretch(run_plain):
    pair = Pair(run_plain)
    force = pair.friction(5.0)
    pair.put(1, 6980 * pair.normal)
    assert pair.friction(0.0) == pytest.approx(force, rel=ROUNDING)
    pair.put(1, 6990 * pair.normal)
    assert pair.friction(0.0) == pytest.approx(
        force * pair.chord / lens(6980, *pair.radii)[1], rel=ROUNDING
    )


def test_floes_that_part_forget_their_friction(run_plain):
    pair = Pair(run_plain)
    force = pair.friction(5.0)
    pair.put(1, 7001 * pair.normal)
    assert not pair.forces(5.0)[0].any()
    pair.put(1, 6990 * pair.normal)
    assert pair.friction(5.0) == pytest.approx(force, rel=ROUNDING)


@pytest.mark.parametrize("side", [-1, -1j])
def test_friction_outlasts_new_neighbour_lists(run_plain, side):
    """The third disc comes near, so the pair may also move to another slot."""
    pair = Pair(run_plain)
    pair.forces(5.0)
    pair.put(2, 5100 * side * pair.normal)
    pair.put(1, 6995 * pair.normal)
    pair.relist()
    assert pair.near.pairs.filled[0] == 2
    chord = lens(6995, *pair.radii)[1]
    spring = ICE.shear_ratio * pair.stiffness * chord * pair.sliding * 5.0
    assert pair.friction(0.0) == pytest.approx(spring, rel=ROUNDING)


def test_new_lists_change_no_force_in_a_crowd(run_plain):
    random = np.random.default_rng(0)
    column, row = np.divmod(np.arange(20), 4)
    lattice = 3985 * (column + row * np.exp(1j * np.pi / 3))
    crowd = Discs(run_plain, lattice, random.uniform(1997, 2003, 20))
    crowd.motion[:2] = random.normal(0, 0.01, (2, 20))
    force, torque = crowd.forces(5.0)
    crowd.place[:2] += 7e3
    crowd.relist()
    assert torque.all()
    np.testing.assert_allclose(crowd.forces(0.0), (force, torque), rtol=1e-6)


def gaps_between(position, radius):
    """The gaps between the rims of nearest images. A disc's gap to itself is infinite."""
    apart = position - position[:, None]
    periods = itertools.product(range(-4, 5), repeat=2)
    images = [apart + a * SIZE[0] + 1j * b * SIZE[1] for a, b in periods]
    return abs(np.array(images)).min(axis=0) - radius - radius[:, None] + np.diag(np.inf * radius)


@pytest.mark.parametrize(
    ("count", "least", "most"), [(90, 2500, 3000), (40, 500, 4e3), (4, 9e3, 13e3)]
)
def test_the_lists_hold_each_near_pair_once(run_plain, count, least, most):
    random = np.random.default_rng(count)
    position = random.uniform(-1, 2, (count, 2)) @ (SIZE[0], 1j * SIZE[1])
    radius = random.choice(np.linspace(least, most, 5), count)
    discs = Discs(run_plain, position, radius)
    gaps = gaps_between(position, radius)
    touching = discs.stepper.touching()
    listed = np.zeros((count, count), int)
    first, second = discs.pairs()
    np.add.at(listed, (first, second), 1)
    assert (radius[first] >= radius[second]).all()
    assert (np.diff(first * count + second) > 0).all()
    assert listed.any()
    assert np.array_equal(listed + listed.T, gaps < 0.2 * radius.min())
    assert np.array_equal(touching, (gaps < 0).sum(axis=1))


@pytest.mark.parametrize("direction", np.exp(1j * np.array([0, 0.8, np.pi / 2])))
def test_lists_are_renewed_just_before_unlisted_floes_can_touch(run_plain, direction):
    """A first batch of floes lies still, and the next has two that approach each other."""
    still = 4e4j + 3000 * np.arange(WIDTH)
    moving = 2e4 + 1e4j + direction * np.array([0, 2201])
    pair = Discs(run_plain, np.concatenate([still, moving]), 1000.0)
    velocity = direction * np.array([1, -1])
    pair.motion[:2, WIDTH : WIDTH + 2] = velocity.real, velocity.imag
    pair.relist()
    # The lists are looked at in the middle of a step.
    pair.stepper.run(99.8, 1)
    pair.stepper.run(0.2, 1)
    assert not pair.near.pairs.filled[0]
    pair.stepper.run(0.2, 1)
    assert pair.near.pairs.filled[0] == 1


def test_a_floe_a_rounding_error_outside_the_box_is_in_its_last_cell():
    assert [neighbours.cell_along(x, 9e4, 9) for x in (-1e-20, 0.0, 9.1e4, -1.5e4)] == [8, 0, 0, 7]


def test_the_contact_frequency_is_that_of_the_deepest_overlap():
    r = 3000.0
    h = 0.7
    speed = 0.2
    k = ICE.youngs_modulus * h / (2 * np.sqrt(np.pi) * r)
    reduced_mass = 900 * h * np.pi * r**2 / 2

    def energy_left(depth):
        depths = (np.arange(200) + 0.5) * depth / 200
        return reduced_mass * speed**2 / 2 - k * lens(2 * r - depths, r, r)[0].mean() * depth

    chord = lens(2 * r - brentq(energy_left, 1, r), r, r)[1]
    expected = np.sqrt(k * chord / reduced_mass)
    assert contact_frequency(ICE, r, speed, DISC) == pytest.approx(expected, rel=0.01)


def test_pushing_discs_apart_keeps_their_centre_of_mass(run_plain):
    radius = np.array([1000.0, 3000.0])
    start = np.array([[2e4, 2.2e4], [1e4, 1.1e4]])
    place = packing.pack_discs(radius, SIZE, start / np.array(SIZE)[:, None], lambda: None)
    assert place @ radius**2 == pytest.approx(start @ radius**2)
    apart = complex(*np.diff(place).ravel())
    assert np.angle(apart) == pytest.approx(np.arctan(0.5))
    assert abs(apart) > 4000


def test_packed_discs_lie_clear_in_the_box_unless_they_jam(run_plain, monkeypatch):
    monkeypatch.setattr(packing, "MOST_ROUNDS", 8)
    random = np.random.default_rng(0)
    radius = random.uniform(5e3, 9e3, 20)
    uniform = random.random((2, 20))

    def packed(radius):
        floes = packing.pack(floes_at(0j, radius), SIZE, uniform, lambda: None)
        return None if floes is None else np.stack([floes.x, floes.y])

    x, y = packed(radius)
    assert gaps_between(x + 1j * y, radius).min() > 0
    assert ((x >= 0) & (x < SIZE[0]) & (y >= 0) & (y < SIZE[1])).all()
    assert packed(1.4 * radius) is None
    # Discs that are clear already stay where they fell.
    sparse = packed(radius / 100)
    assert sparse == pytest.approx(uniform * np.array(SIZE)[:, None])
