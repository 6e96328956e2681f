import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial import cKDTree

import postproc
from mpisea.floes.collisions.packing import overlapping, pack
from tests.floes.collisions.open_water import ICE, SIDE, OpenWater, floes_at
from tests.support import periodic_field, place, simulate, table


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("step_factor", "most_energy"), [(1, 1.003), (1 / 8, 1)])
def test_a_pair_conserves_momentum_and_gains_no_energy(seed, step_factor, most_energy):
    """The default step errs by up to 0.3 % of the energy, with friction or without it."""
    random = np.random.default_rng(seed)
    radius = random.uniform(1000, 6000, 2)
    aim = np.exp(1j * random.uniform(-1.2, 1.2))
    floes = floes_at([0, radius.sum() + 20], radius, thickness=random.uniform(0.2, 2, 2))
    pair = OpenWater(floes, [0.1 * aim, -0.05 * aim], random.normal(0, 1e-5, 2))
    pair.step *= step_factor
    before, after = pair.totals(), pair.run(2e4).totals()
    assert abs(pair.state()[1][0] - 0.1 * aim) > 1e-4
    assert abs(after[0] - before[0]) < 1e-13 * pair.mass.sum()
    # Lever arms are in single precision.
    assert abs(after[1] - before[1]) < 1e-6 * pair.mass.min() * 0.15 * radius.sum()
    assert after[2] < before[2] * most_energy


def test_a_crowd_conserves_momentum_and_loses_energy():
    random = np.random.default_rng(0)
    radius = random.uniform(1000, 3500, 150)
    floes = pack(floes_at(0j, radius), (SIDE, SIDE), random.random((2, 150)), lambda: None)
    crowd = OpenWater(floes, random.normal(0, 0.05, (150, 2)) @ (1, 1j))
    totals = np.array([crowd.totals()] + [crowd.run(4e4).totals() for _ in range(5)])
    # The forces on one floe are summed in single precision.
    assert abs(totals[:, 0] - totals[0, 0]).max() < 1e-7 * 0.05 * crowd.mass.sum()
    assert (np.diff(totals[:, 2].real) < 0).all()


@pytest.mark.parametrize("speed", [0.005, 0.05, 0.11])
@pytest.mark.parametrize("middle", [0, SIDE / 2, SIDE])
def test_a_frictionless_head_on_collision_is_elastic_anywhere(speed, middle):
    position = (middle + np.array([-5010.0, 5010.0])) % SIDE
    pair = OpenWater(floes_at(position, 5000), [speed, -speed], ice=ICE._replace(friction=0.0))
    energy = pair.totals()[2]
    assert pair.run(2e4).totals()[2] == pytest.approx(energy, rel=0.01)
    assert pair.state()[1][0].real < 0


def test_a_collision_lasts_as_long_as_the_force_law_says():
    r = 5000.0
    mass = 460 * np.pi * 25e6
    k = 5e7 * 0.5 / (2 * np.sqrt(np.pi) * 5000)

    def slope(t, s):
        d = min(s[0], 2 * r)
        return s[1], 2 * k * (
            2 * r * r * np.arccos(d / (2 * r)) - d / 2 * np.sqrt(4 * r * r - d * d)
        ) / mass

    pair = OpenWater(floes_at([0, 10010], r), [0.05, -0.05])
    exact = solve_ivp(slope, (0, 3000), (10010, -0.1), max_step=2).y[0, -1]
    assert np.ptp(pair.run(3000).state()[0].real) == pytest.approx(exact, abs=1.0)


def test_an_oblique_hit_spins_both_floes_the_right_way():
    """The left floe slides north along the right one, so friction turns both clockwise."""
    pair = OpenWater(floes_at([0, 10010], 5000), [0.02 + 0.1j, 0]).run(1e4)
    _, velocity, spin = pair.state()
    assert spin[0] == pytest.approx(spin[1]) and spin[0] < 0
    # They slide throughout, so the impulses keep Coulomb's ratio.
    assert abs(spin[1]) * 2500 / abs(velocity[1]) == pytest.approx(0.2 / np.hypot(1, 0.2), rel=0.02)


def dense_impact(z, w, spin, radius, thickness, ice, seconds):
    """Places, velocities and rotation rates after an impact, by the law of docs/model.md."""
    a, b = radius
    h1, h2 = thickness
    stretch = 0.0
    last_chord = 0.0
    k = ice["youngs_modulus"] * h1 * h2 / (np.sqrt(np.pi) * (h1 * b + h2 * a))
    shear = k / (2 + 2 * ice["poisson_ratio"])
    mass = ice["ice_density"] * thickness * np.pi * radius**2
    step = 0.25
    for _ in range(int(seconds / step)):
        z = z + step * w
        d = abs(z[1] - z[0])
        if d < a + b:
            angles = np.arccos((d**2 + radius**2 - radius[::-1] ** 2) / (2 * d * radius))
            normal = k * radius**2 @ (angles - np.sin(2 * angles) / 2)
            n = (z[1] - z[0]) / d
            arms = radius * np.cos(angles)
            chord = 2 * a * np.sin(angles[0])
            stretch *= min(1, last_chord / chord)
            stretch += step * (((w[1] - w[0]) / n).imag - spin @ arms)
            most = ice["friction"] * normal / (shear * chord)
            last_chord = chord
            stretch = min(most, max(-most, stretch))
            friction = shear * chord * stretch
            w = w + step * (1j * friction - normal) * n * np.array([1, -1]) / mass
            spin = spin + step * friction * arms / (mass * radius**2 / 2)
    return z, w, spin


@pytest.mark.parametrize(("friction", "degrees"), [(0.3, 55), (1.5, 75)], ids=["sliding", "stuck"])
def test_an_impact_follows_the_options_for_the_ice(friction, degrees):
    """Without drag, unlike floes keep the velocities that a saddle of the flow gave them."""
    ice = {"friction": friction, "poisson_ratio": 0.1, "youngs_modulus": 3e7, "ice_density": 850}
    radius = np.array([2000.0, 5000.0])
    thickness = np.array([0.3, 1.7])
    z = SIDE / 4 * (1 + 1j) + 3502 * np.exp(1j * np.radians(degrees)) * np.array([-1, 1])
    data = simulate(
        release=table(x=z.real, y=z.imag, radius=radius, thickness=thickness),
        concentration=0.02,
        ocean_drag=0,
        coriolis=0,
        days=1 / 48,
        output_hours=0.5,
        step_factor=0.25,
        **ice,
    )
    w = (data["u"] + 1j * data["v"]).astype(complex)
    spin = data["rotation_rate"].astype(float)
    exact_z, exact_w, exact_spin = dense_impact(
        z, w[:, 0], spin[:, 0], radius, thickness, ice, 1800
    )
    assert abs(exact_w[0] - w[0, 0]) > 0.01
    assert w[:, -1] - w[:, 0] == pytest.approx(exact_w - w[:, 0], rel=0.01)
    assert spin[:, -1] - spin[:, 0] == pytest.approx(exact_spin - spin[:, 0], rel=0.01)
    assert abs(place(data)[:, -1] - exact_z).max() < 0.2


@pytest.mark.parametrize("seed", range(5))
def test_the_neighbour_search_finds_what_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    size = 9e4, 3e4
    radius = 200 * 25 ** (random.random(120) ** 4)
    points = random.uniform(-2e5, 2e5, (2, 120))
    sides = np.array(size)[:, None, None]
    gaps = np.hypot(*((points[:, None] - points[..., None] + sides / 2) % sides - sides / 2))
    touching = (gaps < radius + radius[:, None]).sum(axis=1) > 1
    assert np.array_equal(
        overlapping(floes_at((1, 1j) @ points, radius), size), np.flatnonzero(touching)
    )


def overlap_depths(data, column):
    width = data["box_width"][0]
    points = np.column_stack([data["x"][:, column], data["y"][:, column]]) % width
    tree = cKDTree(points, boxsize=width)
    radius = data["radius"]
    near = tree.sparse_distance_matrix(tree, 2 * radius.max(), output_type="ndarray")
    i, j, distance = (near[name][near["i"] != near["j"]] for name in "ijv")
    depth = (radius[i] + radius[j] - distance) / np.minimum(radius[i], radius[j])
    return i[depth > 0], depth[depth > 0]


@pytest.mark.parametrize("spread", [1, 4])
def test_a_dense_box_starts_clear_and_overlaps_little(spread):
    same = {
        "size_ratio": 0.5,
        "concentration": 0.8,
        "size_spread": spread,
        "wind_stress_ratio": 0.5,
    }
    count = int((simulate(**same, realizations=1000, days=0.25)["box"] == 0).sum())
    data = simulate(**same, realizations=count, days=10)
    covered = np.pi * (data["radius"] ** 2).sum() / data["box_width"][0] ** 2
    assert (
        covered == pytest.approx(data["concentration_reached"][0]) == pytest.approx(0.8, abs=0.005)
    )
    assert data["radius"].max() / data["radius"].min() == pytest.approx(spread, rel=0.03)
    assert not overlap_depths(data, 0)[0].size
    for column in range(1, 41):
        floes, depth = overlap_depths(data, column)
        # Contacts are found in single precision, which may miss one of a millionth of a radius.
        sure = floes[depth > 1e-6]
        contacts = data["contacts"][:, column]
        assert (np.bincount(sure, minlength=count) <= contacts).all()
        assert (contacts <= np.bincount(floes, minlength=count)).all()
        assert (data["touching_pairs"][:, column] == contacts.sum() // 2).all()
        # A lens against a wall, as a share of the smaller floe's area.
        assert 4 / 3 * np.sqrt(2) * depth.max() ** 1.5 / np.pi < 0.01


@pytest.mark.parametrize("gridded", [False, True])
def test_floes_that_never_touch_drift_freely(gridded):
    release = table(x=[5000, 38000], y=[0, 33000], radius=[3000, 6000])
    flow = periodic_field() if gridded else "taylor-green"
    data = simulate(flow=flow, release=release, concentration=[0, 0.03], wind_stress_ratio=0.02)
    assert not data["contacts"].any()
    assert abs(place(data)[:2] - place(data)[2:]).max() < 10


@pytest.mark.slow
def test_crowding_lowers_and_widens_the_peak_whatever_the_steps():
    rows = {}
    for factor in (1, 0.5):
        simulate(
            size_ratio=0.5,
            concentration=[0.3, 0.4, 0.5],
            realizations=1100,
            days=15,
            step_factor=factor,
        )
        rows[factor] = postproc.summary("run.h5", quantity="rotation", quiet=True)[::2]
    assert [row["peak"] for row in rows[1]] == pytest.approx([1, 1, 1], abs=0.02)
    assert (np.diff([row["height"] for row in rows[1]]) < 0).all()
    assert (np.diff([row["width"] for row in rows[1]]) > 0).all()
    for usual, fine in zip(*rows.values(), strict=True):
        for name in ("peak", "height", "width"):
            assert (
                usual[f"{name}_low"] < fine[f"{name}_high"]
                and fine[f"{name}_low"] < usual[f"{name}_high"]
            )


def test_a_table_of_radii_alone_sets_the_mix_of_sizes():
    data = simulate(
        release=table(radius=[2000, 2000, 2000, 6000]),
        concentration=0.4,
        realizations=1000,
        days=0.25,
    )
    assert set(data["radius"]) == {2000, 6000}
    assert np.mean(data["radius"] == 2000) == pytest.approx(0.75, abs=0.02)
