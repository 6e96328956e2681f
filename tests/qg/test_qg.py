import netCDF4
import numpy as np
import pytest

from mpisea import RunError, qg
from mpisea.qg.spin_up import energy_verdict
from mpisea.qg.two_layer import Physics, TwoLayerModel, adams_bashforth
from tests.support import DAY


def physics(points=64, **changes):
    defaults = {"depth_ratio": 1, "shear": 0.021, "ice_drag": 0, "bottom_drag": 0.01 / DAY}
    return Physics(points, 400e3, 5200, **defaults | changes)


@pytest.mark.parametrize(
    ("ratio", "wave", "per_day"),
    [
        (1, 4, 0.04858),
        (1, 8, 0.06907),
        (1, 11, 0.04776),
        (0.25, 4, 0.03696),
        (0.25, 8, 0.04993),
        (0.25, 11, 0.00980),
    ],
)
def test_linear_growth_rates(ratio, wave, per_day):
    """The rates are those of the 2 × 2 eigenproblem."""
    q = np.zeros((2, 64, 64))
    q[0] = 1e-17 * np.cos(2 * np.pi * wave * np.arange(64) / 64)
    model = TwoLayerModel(physics(depth_ratio=ratio), q * (1e8 if per_day < 0.01 else 1))
    sizes = []
    for day in np.array([1, 1.2]) * 8 / per_day:
        model.advance_to(day * DAY)
        sizes.append(abs(model.streamfunction()[0, 0, wave]))
    assert np.log(sizes[1] / sizes[0]) / 1.6 == pytest.approx(1, rel=0.01)


def smooth_noise():
    spectrum = np.fft.rfft2(np.random.default_rng(0).normal(0, 1e-4, (2, 64, 64)))
    spectrum[:, 5:-4] = 0
    spectrum[..., 5:] = 0
    return np.fft.irfft2(spectrum)


def total_energy(model):
    psi = model.streamfunction()
    ratio = model.physics.depth_ratio
    shear = np.fft.irfft2(psi[0] - psi[1], norm="forward")
    return model.kinetic_energy() + ratio / (1 + ratio) ** 2 / 5200**2 * np.mean(shear**2) / 2


def test_advection_conserves_energy():
    model = TwoLayerModel(physics(shear=0, bottom_drag=0, depth_ratio=0.25), smooth_noise() / 3)
    energy = total_energy(model)
    first = model.top_layer().vorticity
    model.advance_to(4 * DAY)
    assert abs(model.top_layer().vorticity - first).max() > 0.2 * first.max()
    assert total_energy(model) == pytest.approx(energy, rel=1e-3)


def test_ice_drag_takes_the_energy_that_a_quadratic_drag_should():
    model = TwoLayerModel(physics(shear=0, bottom_drag=0, ice_drag=2e-5), smooth_noise())
    energy = total_energy(model)
    top = model.top_layer()
    model.advance_to(600)
    power = 2e-5 * np.mean(np.hypot(top.u, top.v) ** 3) / 2
    assert (energy - total_energy(model)) / 600 == pytest.approx(power, rel=0.02)


def test_the_printed_drag_is_another_model():
    fields = []
    for printed in (False, True):
        model = TwoLayerModel(physics(ice_drag=2e-5, printed_ice_drag=printed), smooth_noise())
        model.advance_to(DAY)
        fields.append(model.top_layer().vorticity)
    assert 0.01 < (fields[0] - fields[1]).std() / fields[0].std() < 0.5


def test_uneven_steps_integrate_a_parabola_exactly():
    weights = adams_bashforth(2.0, [0.5, 3.0])
    assert np.dot(weights, np.polyval([1, 2, 3], [0, -3, -3.5])) == pytest.approx(8 / 3 + 4 + 6)


@pytest.mark.slow
def test_the_default_ocean_reaches_its_equilibrium():
    with netCDF4.Dataset(qg.run(series_days=60, snapshot_hours=120, quiet=True)) as file:
        speed = np.hypot(file["u"][:], file["v"][:])
        assert file.energy_levelled_off == 1 and file.periodic == 1
        assert 0.053 <= np.sqrt(np.mean(speed**2)) <= 0.059
        assert 0.070 <= file["vorticity"][:].std() / 1e-4 <= 0.084
        assert 0.14 <= speed.max(axis=(1, 2)).mean() <= 0.18


def test_a_seed_repeats_bit_for_bit():
    fields = []
    for seed in (3, 3, 4):
        with netCDF4.Dataset(
            qg.run(points=32, days=40, seed=seed, quiet=True, overwrite=True)
        ) as file:
            fields.append(file["psi"][:].tobytes())
    assert fields[0] == fields[1] != fields[2]


@pytest.mark.parametrize("threads", [2, 3, 16])
def test_threads_change_no_bit(threads):
    """160 points are two and a half strips, and ten bands of 16 rows."""
    noise = np.random.default_rng(1).normal(0, 1e-5, (2, 160, 160))
    alone = TwoLayerModel(physics(160, ice_drag=0.02), noise)
    shared = TwoLayerModel(physics(160, ice_drag=0.02), noise, threads)
    alone.advance_to(2 * DAY)
    shared.advance_to(2 * DAY)
    assert shared.count == alone.count
    assert shared.q.tobytes() == alone.q.tobytes()


def test_a_blow_up_saves_nothing(tmp_path):
    with pytest.raises(RunError, match="blew up"):
        qg.run(points=32, ice_drag=2e5, quiet=True)
    assert not list(tmp_path.iterdir())


def test_growing_energy_is_not_called_level():
    assert not energy_verdict(list(np.exp(np.arange(200) / 50)))[0]
    assert not energy_verdict([1.0] * 30)[0]
    assert energy_verdict([1.0] * 200)[0]
