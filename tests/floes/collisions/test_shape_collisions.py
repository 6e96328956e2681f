"""Impacts and crowds of ellipses and polygons, compiled."""

import numpy as np
import pytest

from mpisea import RunError
from mpisea.floes.collisions import box, packing
from mpisea.floes.collisions.leapfrog import Stepper
from mpisea.floes.collisions.overlaps import edges
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.shapes import Ellipse
from mpisea.flows.taylor_green import taylor_green
from tests.floes.collisions.open_water import (
    DISC,
    HALF_SIDE,
    ICE,
    SIDE,
    SQUARE,
    OpenWater,
    apart_by,
    common_areas,
    floes_at,
    polygon,
    ragged,
    regular,
    stiffness,
)

SLIPPERY = ICE._replace(friction=0.0)
SIZE = (SIDE, SIDE)
KINDS = {"ellipses": lambda random: Ellipse(random.uniform(1, 3)), "polygons": ragged}


def impact(kind, seed, ice=ICE):
    """Two unlike floes, about to meet off their centres."""
    random = np.random.default_rng(seed)
    shapes = [KINDS[kind](random) for _ in range(2)]
    radius = random.uniform(2000, 4000, 2)
    angle = random.uniform(0, 7, 2)
    position = [0, apart_by(shapes, radius, angle, 1, 5)]
    floes = floes_at(position, radius, shapes, angle, random.uniform(0.2, 2, 2))
    aim = np.exp(1j * random.uniform(-0.3, 0.3))
    return OpenWater(floes, [0.1 * aim, -0.05 * aim], random.normal(0, 2e-6, 2), ice)


def energy_gain(pair, seconds=1e4):
    """As a share of the energy in the frame of the centre of mass."""
    momentum, _, before = pair.totals()
    _, _, after = pair.run(seconds).totals()
    return (after - before) / (before - abs(momentum) ** 2 / 2 / pair.mass.sum())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_an_impact_conserves_both_momenta_and_friction_takes_energy(kind, seed):
    pair = impact(kind, seed)
    before = pair.totals()
    spin = pair.state()[2]
    assert energy_gain(pair) < 0
    after = pair.totals()
    impulse = pair.mass.min() * 0.15
    assert abs(pair.state()[2] - spin).min() > 1e-8
    assert abs(after[0] - before[0]) < 1e-7 * impulse
    assert abs(after[1] - before[1]) < 1e-6 * impulse * pair.floes.radius.sum()


@pytest.mark.parametrize("seed", range(6))
def test_slippery_ellipses_keep_their_energy(seed):
    usual, fine = (impact("ellipses", seed, SLIPPERY) for _ in range(2))
    fine.step /= 8
    assert abs(energy_gain(usual)) < 3e-3
    assert abs(energy_gain(fine)) < 5e-5


def test_slippery_corners_gain_no_energy_though_the_bare_law_would():
    """Under the bare law, two squares lose energy as their corners meet, and gain it backward."""

    def squares():
        position = [0, 4000 * HALF_SIDE * (1 + 1j) + 1 - 70j]
        pair = OpenWater(floes_at(position, 2000, SQUARE), [0.1 + 0.1j, -0.1 - 0.1j], 0, SLIPPERY)
        pair.step /= 8
        return pair

    bare = squares()
    limited = squares()
    bare.box = bare.box._replace(contacts=bare.box.contacts._replace(counts_work=0))
    bare.stepper = Stepper(bare.box)
    assert energy_gain(bare, 3000) < -0.05
    bare.motion[:] *= -1
    limited.place[:] = bare.place
    limited.motion[:] = bare.motion
    assert energy_gain(bare, 3000) > 0.05
    assert -0.01 < energy_gain(limited, 3000) < 1e-3


@pytest.mark.parametrize("kind", KINDS)
def test_an_impact_converges_with_the_step(kind):
    def outcomes(factor):
        for seed in range(4):
            pair = impact(kind, seed)
            pair.step *= factor
            yield pair.run(3000).state()[1][0]

    exact = np.array([*outcomes(1 / 64)])
    usual, fine = (abs([*outcomes(factor)] - exact).max() for factor in (1, 1 / 4))
    assert usual < 0.01 * 0.15
    assert fine < usual / 3


@pytest.mark.parametrize(("shape", "error"), [(Ellipse(1.002), 0.003), (regular(64), 0.01)])
def test_nearly_round_floes_give_the_discs_impact(shape, error):
    """A 64-gon's normal is up to 3° off the disc's, so the floes' angles are averaged over."""

    def change(shape, angle):
        pair = OpenWater(floes_at([0, 8050], [3000, 5000], shape, angle), [0.08 + 0.05j, -0.05])
        _, velocity, spin = pair.run(3000).state()
        return velocity[1] + 0.05, spin[1] * 5000

    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (40, 2))
    found = np.mean([change(shape, angle) for angle in angles], axis=0)
    disc = change(DISC, 0)
    assert found == pytest.approx(disc, abs=error * abs(disc[0]))


def test_equal_squares_in_line_bounce_like_a_linear_spring():
    side = 2 * HALF_SIDE * 3000
    pair = OpenWater(floes_at([0, side + 1], 3000, SQUARE), [0.05, -0.05], 0, SLIPPERY)
    half_period = np.pi * np.sqrt(pair.mass[0] / 2 / (stiffness(pair.floes) * side))
    pair.step /= 8
    position, velocity, _ = pair.run(10 + half_period + 100).state()
    assert velocity == pytest.approx([-0.05, 0.05], rel=0.01)
    assert np.ptp(position.real) == pytest.approx(side + 10, abs=0.2)


def test_a_jammed_grid_of_equal_squares_is_stable():
    """Every edge presses on an edge, which is the stiffest that a crowd can be."""
    pitch = 2 * HALF_SIDE * 3000 - 20
    random = np.random.default_rng(0)
    grid = pitch * (np.arange(6) + 1j * np.arange(6)[:, None]).ravel()
    velocity = random.normal(0, 1e-3, (36, 2)) @ (1, 1j)
    crowd = OpenWater(floes_at(grid, 3000, SQUARE), velocity, size=(6 * pitch, 6 * pitch))
    # Set free, the energy in the overlaps would give about 1 m/s.
    assert abs(crowd.run(1e5).state()[1]).max() < 0.1


@pytest.mark.parametrize(("shape", "longer"), [(Ellipse(2.0), 2), (SQUARE, 1)])
def test_a_step_factor_above_one_spares_only_the_contact_step_of_polygons(shape, longer):
    given = (
        taylor_green(1230.0, SIDE / 2),
        Model(None, None, Forcing(*[0.0] * 7)),
        floes_at([0j], 3e3, shape),
        ICE,
    )
    assert box.steps_for(*given, 2.0) / box.steps_for(*given) == pytest.approx([2, longer])
    assert box.steps_for(*given, 0.5) / box.steps_for(*given) == pytest.approx([0.5, 0.5])


def crowd(kind, concentration, count=40):
    random = np.random.default_rng(1)
    radius = 3 ** random.random(count)
    radius *= SIDE * np.sqrt(concentration / np.pi / np.sum(radius**2))
    shapes = random.choice([KINDS[kind](random) for _ in range(8)], count)
    return floes_at(0j, radius, shapes, random.uniform(0, 7, count)), random.random((2, count))


@pytest.mark.parametrize(
    ("kind", "concentration", "turning"),
    [("ellipses", 0.8, True), ("polygons", 0.7, True), ("polygons", 0.55, False)],
)
def test_packed_shapes_lie_clear_in_the_box(kind, concentration, turning):
    floes, uniform = crowd(kind, concentration, 24 if kind == "ellipses" else 40)
    packed = packing.pack(floes, SIZE, uniform, lambda: None, turning)
    assert not common_areas(packed, SIZE).any()
    assert ((packed.x >= 0) & (packed.x < SIDE) & (packed.y >= 0) & (packed.y < SIDE)).all()
    assert np.array_equal(packed.angle, floes.angle) != turning


@pytest.mark.parametrize("kind", KINDS)
def test_shapes_that_jam_are_soon_given_up(kind):
    floes, uniform = crowd(kind, 0.99)
    rounds = []
    assert packing.pack(floes, SIZE, uniform, lambda: rounds.append(1)) is None
    assert len(rounds) < 800


def in_wind(shape, ice=ICE, days=2):
    """Ice of 0.1 m at a concentration of 0.7, under a wind stress ratio of 2."""
    floes, uniform = crowd("ellipses", 0.7)
    floes.shape[:] = shape
    floes.thickness[:] = 0.1
    floes = packing.pack(floes, SIZE, uniform, lambda: None)
    flow = taylor_green(1230.0, SIDE / 2)
    model = Model(flow.sampler, shape.rule(3), Forcing(1e-4, 5.4, 1.5, 1.0, 0.0, 0.1, 0.1))
    times = np.linspace(0, days * 86400, 4)
    return floes, box.collide(flow, model, floes, SIZE, ice, times, 1.0, lambda: None)


def test_thin_concave_floes_in_a_gale_overlap_little_and_as_shapely_counts():
    floes, tracks = in_wind(ragged(np.random.default_rng(3), 12))
    for column in range(1, 4):
        floes.x[:], floes.y[:], floes.angle[:] = (
            tracks[name][:, column] for name in ("x", "y", "angle")
        )
        areas = common_areas(floes, SIZE)
        assert np.array_equal((areas > 0).sum(axis=1), tracks["contacts"][:, column])
        assert 0 < areas.max() < 0.02


def test_kept_lists_and_skipped_tests_miss_no_overlap_in_a_moving_crowd():
    floes, uniform = crowd("polygons", 0.6)
    floes = packing.pack(floes, SIZE, uniform, lambda: None)
    velocity = np.random.default_rng(0).normal(0, 0.1, (40, 2)) @ (1, 1j)
    moving = OpenWater(floes, velocity, ice=SLIPPERY)
    fresh = OpenWater(floes)
    touched = 0
    for _ in range(1500):
        fresh.place[:] = moving.run(2 * moving.step).place
        fresh.near.pairs.filled[0] = 0
        fresh.relist()
        assert np.array_equal(moving.stepper.touching(), fresh.stepper.touching())
        touched += moving.stepper.touching().sum()
    assert touched > 1500


@pytest.mark.parametrize("kind", KINDS)
def test_a_slippery_crowd_does_not_heat_up_in_thousands_of_impacts(kind):
    floes, uniform = crowd(kind, 0.6)
    floes = packing.pack(floes, SIZE, uniform, lambda: None)
    gas = OpenWater(floes, np.random.default_rng(0).normal(0, 0.1, (40, 2)) @ (1, 1j), 0, SLIPPERY)
    start = gas.totals()[2]
    assert max(gas.run(1e4).totals()[2] for _ in range(100)) < 1.01 * start


def test_a_disc_may_be_pressed_in_as_far_as_its_centre():
    def pressed(depth):
        return OpenWater(floes_at([0, 5500 - depth], [5000, 500])).run(1e-3)

    assert pressed(490).stepper.touching().all()
    with pytest.raises(RunError, match="sank into each other"):
        pressed(510)


@pytest.mark.parametrize("shape", [DISC, Ellipse(2.0), SQUARE])
def test_a_run_stops_if_floes_sink_into_each_other(shape):
    with pytest.raises(RunError, match="sank into each other.*--youngs-modulus"):
        in_wind(shape, ICE._replace(youngs_modulus=2e3))


def test_a_needle_cannot_pass_through_a_plank_unnoticed():
    needle = polygon([0.01j, -0.01j, 1])
    plank = polygon([-1j, 0.02 - 1j, 0.02 + 1j, 1j])
    gap = apart_by([needle, plank], [300, 500], [0, 0], 1, 5)
    with pytest.raises(RunError, match="radius (300 and 500|500 and 300) m sank"):
        OpenWater(floes_at([0, gap], [300, 500], [needle, plank]), [0.5, -0.5]).run(3000)


def test_a_run_stops_if_a_list_has_no_room(monkeypatch):
    monkeypatch.setattr(edges, "ROWS_PER_EDGE", 0)
    monkeypatch.setattr(edges, "SPARE_ROWS", 32)
    pair = OpenWater(floes_at([0, 6000], 3000, regular(64)))
    with pytest.raises(RunError, match="more floes or edges"):
        pair.run(100)
