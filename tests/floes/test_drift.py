import numpy as np
import pytest
from scipy.integrate import solve_ivp

from postproc import theory
from tests.support import (
    AMPLITUDE,
    CELL,
    DAY,
    EDDY_RADIUS,
    command,
    periodic_field,
    place,
    read,
    simulate,
    table,
)

# From a dense integration: 40 × 80 Gauss nodes, DOP853 at 1e-9.
# Size ratio, thickness, wind stress ratio, f, aspect ratio, release; then day, x, y, Ω and angle.
REFERENCE = [
    (0.1, 0.5, 0, 1e-4, 1, (8750, 0), (30, 12337.4, -6432.4, 3.73869e-06, 13.9986)),
    (0.5, 0.5, 0, 1e-4, 1, (8750, 0), (30, 146.2, -9932.6, 5.46088e-06, 14.7201)),
    (1.0, 0.5, 0, 1e-4, 1, (8750, 0), (30, -7572.4, -2915.5, 4.30428e-06, 10.6334)),
    (1.4, 0.5, 0, 1e-4, 1, (8750, 0), (30, -8139.9, -368.8, 2.45411e-06, 5.9406)),
    (0.1, 0.1, 0, 1e-4, 1, (3000, -4000), (30, -8015.0, 4470.0, 6.97023e-06, 20.9322)),
    (0.5, 1.0, 0, 1e-4, 1, (-5000, 7000), (30, 8006.8, 6499.8, 5.32367e-06, 15.0464)),
    (0.5, 0.5, 0.1, 1e-4, 1, (2000, 3000), (30, 1577.5, 7407.5, 7.17709e-06, 20.3277)),
    (0.5, 0.1, 2.0, 1e-4, 1, (2000, 3000), (5, 62021.5, 47376.3, -1.16130e-06, 1.6222)),
    (0.7, 0.5, 0, -1.4e-4, 1, (6000, 6000), (30, -9289.6, 7617.1, 3.71090e-06, 12.0746)),
    (0.5, 0.5, 0, 1e-4, 2, (8750, 0), (10, 5246.2, -5132.7, 6.91662e-06, 4.8705)),
]
# Size ratio: centred rotation against mean and centre; the ensemble's medians of those; of speed.
STATISTICS = {
    0.1: (1.0006, 0.9945, 1.014, 1.008, 0.970, 0.964),
    0.25: (1.0106, 0.9721, 1.010, 0.971, 0.974, 0.937),
    0.5: (1.0452, 0.8921, 1.001, 0.854, 0.950, 0.811),
    0.7: (1.0969, 0.7971, 1.015, 0.737, 0.924, 0.671),
    1.0: (1.2473, 0.6208, 1.112, 0.553, 0.868, 0.432),
    1.2: (1.4555, 0.4935, 1.273, 0.432, 0.822, 0.279),
    1.4: (1.9306, 0.3687, 1.655, 0.316, 0.755, 0.144),
}


def rotation_ratio(data, against):
    return 2 * data["rotation_rate"] / data[f"ocean_vorticity_{against}"]


@pytest.mark.parametrize(("gridded", "metres"), [(False, 25), (True, 50)])
@pytest.mark.parametrize("case", REFERENCE)
def test_reference_tracks(case, gridded, metres):
    ratio, thickness, wind, f, aspect, (x, y), (day, *end, rate, angle) = case
    data = simulate(
        flow=periodic_field() if gridded else "taylor-green",
        radius=ratio * EDDY_RADIUS,
        thickness=thickness,
        wind_stress_ratio=wind,
        coriolis=f,
        aspect_ratio=aspect,
        release=table(x=x, y=y),
        days=day,
    )
    assert abs(place(data)[0, -1] - complex(*end)) < metres
    assert data["rotation_rate"][0, -1] == pytest.approx(rate, abs=1e-8)
    assert data["angle"][0, -1] == pytest.approx(angle, abs=0.01)


def test_centred_floes():
    data = simulate(size_ratio=list(STATISTICS), release="center")
    found = [rotation_ratio(data, against)[:, -1] for against in ("mean", "center")]
    np.testing.assert_allclose(
        np.transpose(found), [v[:2] for v in STATISTICS.values()], atol=0.002
    )


def test_ensemble_medians():
    data = simulate(size_ratio=list(STATISTICS))
    speed = np.hypot(data["u"], data["v"])
    ratios = [rotation_ratio(data, "mean"), rotation_ratio(data, "center")]
    ratios += [
        speed / np.hypot(data[f"ocean_u_{a}"], data[f"ocean_v_{a}"]) for a in ("mean", "center")
    ]
    stayed = (np.maximum(abs(data["x"]), abs(data["y"])) <= EDDY_RADIUS).all(axis=1)
    assert np.array_equal(stayed, data["confined"])
    for case, values in enumerate(STATISTICS.values()):
        medians = [np.median(ratio[stayed & (data["case"] == case), 20:]) for ratio in ratios]
        assert medians == pytest.approx(values[2:], abs=0.02)


def dense_track(radius, thickness, f, turn, wind, start, days):
    """The equations again, in complex numbers, by SciPy."""
    points, weights = np.polynomial.legendre.leggauss(14)
    r = (
        radius * np.sqrt((points + 1) / 2)[:, None] * np.exp(2j * np.pi * np.arange(38) / 38)
    ).ravel()
    w = np.repeat(weights / 76, 38)
    k = np.pi / CELL

    def ocean(z):
        x, y = k * z.real, k * z.imag
        return AMPLITUDE * k * (-np.cos(x) * np.sin(y) + 1j * np.sin(x) * np.cos(y))

    def slope(t, s):
        water = ocean(s[0] + 1j * s[1] + r)
        ice = s[2] + 1j * s[3]
        slip = water - ice - 1j * s[4] * r
        stress = 1027 * 5.5e-3 * abs(slip) * slip * np.exp(1j * turn) + 1.2e-3 * abs(wind) * wind
        a = stress / (920 * thickness) + 1j * f * water
        push = w @ a - 1j * f * ice
        return s[2], s[3], push.real, push.imag, 2 * w @ (r.conj() * a).imag / radius**2

    z = start + r
    mean = w @ ocean(start + r)
    spin = w @ (AMPLITUDE * k**2 * np.cos(k * z.real) * np.cos(k * z.imag))
    first = start.real, start.imag, mean.real, mean.imag, spin
    return solve_ivp(slope, (0, days * DAY), first, "LSODA", rtol=1e-8, atol=1e-12).y[:, -1]


@pytest.mark.parametrize("seed", range(6))
def test_random_settings_against_scipy(seed):
    random = np.random.default_rng(seed)
    radius, thickness = np.exp(random.uniform(np.log([200, 0.05]), np.log([30e3, 5])))
    f = (-1) ** seed * random.uniform(0.8e-4, 1.45e-4)
    turn = random.uniform(0, 30)
    direction = random.uniform(0, 360)
    wind = random.uniform(0, 12) * (seed > 1)
    x, y = random.uniform(-3e4, 3e4, 2)
    data = simulate(
        radius=radius,
        thickness=thickness,
        coriolis=f,
        turning_angle=turn,
        wind_speed=wind,
        wind_direction=direction,
        release=table(x=x, y=y),
        days=3,
    )
    blowing = wind * np.exp(1j * np.radians(direction))
    end = dense_track(radius, thickness, f, np.sign(f) * np.radians(turn), blowing, x + 1j * y, 3)
    assert abs(place(data)[0, -1] - complex(*end[:2])) < 10
    assert data["rotation_rate"][0, -1] == pytest.approx(end[4], abs=1e-8)


def test_the_corners_of_the_range_are_finite_and_converged():
    corners = {
        "size_ratio": [0.01, 2],
        "thickness": [0.05, 5],
        "wind_stress_ratio": [0, 4],
        "realizations": 16,
        "days": 10,
    }
    usual = simulate(**corners)
    fine = simulate(**corners, step_factor=0.3, node_factor=2.5)
    assert np.isfinite(usual["rotation_rate"]).all()
    gaps = abs(place(usual) - place(fine))[:, -1].reshape(8, 16)
    assert np.median(gaps, axis=1).max() < 25
    assert np.percentile(abs(usual["rotation_rate"] - fine["rotation_rate"]), 99) < 1e-8


@pytest.mark.parametrize("drag", ["linear", "quadratic"])
def test_rankine_relations(drag):
    sizes = [0.5, 1.0, 1.2, 1.5, 2, 3]
    data = simulate(flow="rankine", size_ratio=sizes, release="center", drag=drag)
    np.testing.assert_allclose(
        rotation_ratio(data, "mean")[:, -1], theory.rankine_rotation(sizes, drag), rtol=0.003
    )


def test_bessel_relation_under_linear_drag():
    sizes = [0.2, 0.8, 1.4]
    data = simulate(size_ratio=sizes, release="center", drag="linear", days=3)
    for against in ("mean", "center"):
        np.testing.assert_allclose(
            rotation_ratio(data, against)[:, -1], theory.bessel_rotation(sizes, against), rtol=1e-4
        )


def test_inertial_oscillation_without_drag():
    """From rest in a steady wind, on still water, a floe follows a cycloid."""
    data = simulate(
        amplitude=0,
        ocean_drag=0,
        wind_speed=5,
        wind_direction=0,
        radius=1000,
        release="center",
        days=2,
        output_hours=1,
    )
    a = 1.2e-3 * 25 / 460
    f = 1e-4
    t = data["time"]
    np.testing.assert_allclose(
        place(data)[0], a / (1j * f) * (t - (1 - np.exp(-1j * f * t)) / (1j * f)), atol=10
    )


def test_a_tracer_moves_with_the_exact_flow_and_keeps_its_streamline():
    data = simulate(tracer=True, realizations=20)
    x, y = np.pi * data["x"] / CELL, np.pi * data["y"] / CELL
    speed = AMPLITUDE * np.pi / CELL
    np.testing.assert_allclose(data["u"], -speed * np.cos(x) * np.sin(y), atol=1e-6)
    np.testing.assert_allclose(data["v"], speed * np.sin(x) * np.cos(y), atol=1e-6)
    psi = np.cos(x) * np.cos(y)
    assert np.ptp(psi, axis=1).max() < 1e-5
    np.testing.assert_allclose(
        data["angle"][:, -1], AMPLITUDE * (np.pi / CELL) ** 2 * psi[:, 0] * 30 * DAY, atol=1e-3
    )


@pytest.mark.slow
def test_a_cpu_without_wide_vectors_gives_the_same_track():
    flags = f"--size-ratio 0.5 --release {table(x=8750, y=0)}"
    command(flags, environment={"NUMBA_CPU_NAME": "generic"})
    assert abs(place(read("sweep.h5"))[0, -1] - complex(*REFERENCE[1][-1][1:3])) < 25
