import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from postproc import theory

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(24)
DISC = (
    (np.sqrt((POINTS + 1) / 2)[:, None] * np.exp(2j * np.pi * np.arange(24) / 24)).ravel(),
    np.repeat(WEIGHTS / 48, 24),
)
SQUARE = (POINTS[:, None] + 1j * POINTS).ravel(), np.outer(WEIGHTS, WEIGHTS).ravel() / 4


def by_quadrature(shape, gamma, x, y):
    """The rotation ratios against mean and centre, and the mean speed, with R_e = A = 1."""
    r = shape[0] * gamma
    w = shape[1]
    k = np.pi / 2
    a, b = k * (x + r.real), k * (y + r.imag)
    current = k * (-np.cos(a) * np.sin(b) + 1j * np.sin(a) * np.cos(b))
    spin = w @ (r.conj() * current).imag / (w @ abs(r) ** 2)
    return (
        spin / (k * k * w @ (np.cos(a) * np.cos(b))),
        spin / (k * k * np.cos(k * x) * np.cos(k * y)),
        abs(w @ current),
    )


@pytest.mark.parametrize("seed", range(5))
def test_exact_relations(seed):
    gamma, x, y = np.random.default_rng(seed).uniform([0.1, -0.8, -0.8], [1.4, 0.8, 0.8])
    centre = theory.square_ocean_speed(0, x, y, 1, 1)
    disc = (
        theory.bessel_rotation(gamma),
        theory.bessel_rotation(gamma, "center"),
        theory.bessel_filter(gamma) * centre,
    )
    square = (
        theory.square_rotation(gamma),
        theory.square_rotation(gamma, "center"),
        theory.square_ocean_speed(gamma, x, y, 1, 1),
    )
    assert disc == pytest.approx(by_quadrature(DISC, gamma, x, y))
    assert square == pytest.approx(by_quadrature(SQUARE, gamma, x, y))


def test_the_taylor_series_converges_at_fourth_order():
    def errors(size):
        gamma, x, y = size * np.array([1, 0.6, -0.4])
        series = (
            theory.taylor_rotation(gamma, x, y),
            theory.taylor_rotation(gamma, x, y, "center"),
            theory.taylor_ocean_speed(gamma, x, y, 1, 1),
        )
        return abs(np.divide(series, by_quadrature(DISC, gamma, x, y)) - 1)

    assert (errors(0.1) < 1e-4).all()
    assert (errors(0.1) / errors(0.05) > 15).all()


def test_the_taylor_series_has_the_papers_coefficients():
    k = np.pi**2 / 8
    top = 1 - k * (1 / 3 + 0.5) + k**2 * (1 / 48 + 0.5 / 6 + 1 / 16)
    assert theory.taylor_rotation(1, 0.5, 0.5) == pytest.approx(
        top / (1 - k + k**2 * (1 / 24 + 0.5 / 4 + 1 / 16))
    )
    # M_o,C², as printed, at x = y.
    q = (np.pi / 2) ** 2
    r2 = 0.5
    squared = (
        1
        - q / 3 * r2 * 2 * (1 + q**2 / 12 / 16)
        + q**2 / 36 * r2**2 * (1 + 18 / 4 + q**2 / 4 * r2**2 / 16)
    )
    assert theory.taylor_ocean_speed(0, 0.5, 0.5, 1, 1) == pytest.approx(q * np.sqrt(r2 * squared))


@pytest.mark.parametrize(("drag", "power"), [("linear", 0), ("quadratic", 1)])
@pytest.mark.parametrize("gamma", [1.05, 1.5, 4])
def test_rankine_relations_balance_the_torque(gamma, drag, power):
    def torque(spin):
        slip = lambda r: min(r, 1 / r) - spin * r  # noqa: E731
        return quad(lambda r: abs(slip(r)) ** power * slip(r) * r * r, 0, gamma, points=[1])[0]

    assert theory.rankine_rotation(gamma, drag) == pytest.approx(
        brentq(torque, 0, 1) * gamma**2, rel=1e-5
    )


def test_a_point_is_a_tracer():
    for relation in (
        theory.square_rotation,
        theory.bessel_rotation,
        theory.taylor_rotation,
        theory.rankine_rotation,
    ):
        assert relation(0) == pytest.approx(1)


def test_c0_is_recovered():
    speed = np.array([0.02, 0.05, 0.08, np.nan])
    assert theory.fit_c0(speed, theory.speed_ratio(speed, 0.003)) == pytest.approx(0.003)
    assert theory.circulation_ratio(0.05, 0.003, 0.1) == pytest.approx(0.47)


@pytest.mark.parametrize("speed", [theory.square_ocean_speed, theory.taylor_ocean_speed])
def test_speeds_scale_as_the_amplitude_over_the_radius(speed):
    assert speed(0.5, 0.3, 0.2) == pytest.approx(speed(0.5, 0.3, 0.2, 1, 1) * 1230 / 17.5e3)
