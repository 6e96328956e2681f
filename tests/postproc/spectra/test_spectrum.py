"""`postproc spectrum` on floes whose spins follow the exact theory of a known spectrum."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import j1, jv

import postproc
from mpisea.common.constants import DAY
from postproc.__main__ import main
from postproc.spectra import figure, filters, sizes, trend
from postproc.spectra.estimate import Resampled, Spectrum
from postproc.spectra.sweeps import read_curves
from postproc.sweep_file import reading_sweep
from tests.postproc.inversion.known import gaussian

WAVES = 2 * np.pi / np.array([20e3, 40e3, 80e3])
ENSTROPHY = np.array([1, 2, 1.5]) * 1e-11
RADII = np.array([3e3, 5e3, 8e3, 13e3])


def true_spin(radius, kept=1):
    kr = np.outer(radius, WAVES)
    return np.sqrt((8 * jv(2, kr) / kr**2) ** 2 @ (kept * ENSTROPHY))


def true_vorticity(radius):
    kr = np.outer(radius, WAVES)
    return np.sqrt((2 * j1(kr) / kr) ** 2 @ ENSTROPHY)


def floes(each=1000, radii=RADII, noise=0):
    """Discs in a calm. Each size has exactly the expected mean square, with `noise` (°/day)."""
    random = np.random.default_rng(0)
    radius = np.tile(radii, each)
    rate = random.standard_normal((each, radii.size))
    rate *= np.hypot(np.degrees(true_spin(radii) / 2) * DAY, noise) / np.mean(rate**2, 0) ** 0.5
    return pd.DataFrame({"radius_m": radius, "spin_deg_day": rate.ravel(), "aspect_ratio": 1})


def measured(table, **options):
    return pd.DataFrame(postproc.spectrum(table, **options))


def width(found, name="rms_spin"):
    return ((found[f"{name}_high"] - found[f"{name}_low"]) / found[name]).to_numpy()


def test_it_recovers_a_known_spectrum_through_noise_and_false_rates(capsys):
    table = floes(noise=6)
    table.loc[:3, "spin_deg_day"] = 190
    found = measured(table, rotation_error_deg_day=6)
    assert found.radius.tolist() == RADII.tolist() and found["count"].tolist() == [999] * 4
    for name, truth in (("rms_spin", true_spin(RADII)), ("rms_vorticity", true_vorticity(RADII))):
        np.testing.assert_allclose(found[name], truth, rtol=0.08)
        assert (found[f"{name}_low"] < found[name]).all() and (width(found, name) < 0.35).all()
    assert ((found.rms_vorticity_low < truth) & (truth < found.rms_vorticity_high)).all()
    said = capsys.readouterr().out
    slope = np.polyfit(np.log(RADII), np.log(truth), 1)[0]
    assert float(re.search(r"slope (\S+)", said)[1]) == pytest.approx(slope, abs=0.08)
    assert "below 10 km" in said and "above 42 km" in said and "4 turn over 15 times" in said
    assert not list(Path().iterdir())


def test_shape_and_wind_are_corrected_for_and_crowding_is_not(capsys):
    # A cell's floes may have met stronger eddies than another's, which must not count.
    known = gaussian(
        ([5e3], [1, 2], [0, 0.1], [0, 0.5]),
        spread=lambda key: 0,
        rates=lambda key: key.aspect_ratio + 7 * key.wind_speed,
    )
    _, shape, wind, ice = known.keys.T
    known.rotation[:] *= (shape * (1 + 10 * wind) * (1 - ice))[:, None]
    known.save("known.npz")
    discs = floes(100)
    others = discs.assign(
        aspect_ratio=2, wind_m_s=0.05, sic=0.5, spin_deg_day=3 * discs.spin_deg_day
    )
    first, second = (measured(table, calibration="known.npz") for table in (discs, others))
    np.testing.assert_allclose(second.rms_spin, 3 * first.rms_spin)
    np.testing.assert_allclose(second.rms_vorticity, first.rms_vorticity, rtol=1e-3)
    assert capsys.readouterr().out.count("100% of these rows lie in crowded ice") == 1
    gaussian(([5e3], [2], [0], [0])).save("known.npz")
    with pytest.raises(postproc.InputError, match="no discs"):
        measured(discs, calibration="known.npz")


def test_the_path_in_a_wind_smooths_the_spin_and_is_allowed_for():
    gaussian(([5e3], [1], [0, 10], [0])).save("known.npz")
    calm = floes()
    path = 0.015 * 10 * DAY
    along = np.outer(WAVES, np.cos(np.linspace(0, np.pi, 90, endpoint=False)))
    kept = np.mean(np.sinc(along * path / (2 * np.pi)) ** 2, axis=1)
    share = true_spin(calm.radius_m, kept) / true_spin(calm.radius_m)
    windy = calm.assign(wind_m_s=10, spin_deg_day=share * calm.spin_deg_day)
    first, second = (measured(each, calibration="known.npz") for each in (calm, windy))
    np.testing.assert_allclose(second.rms_spin, share[:4] * first.rms_spin)
    np.testing.assert_allclose(second.rms_vorticity, first.rms_vorticity, rtol=0.04)


def test_intervals_resample_floes_and_weeks_and_one_size_gives_one_number(capsys):
    table = floes(400, RADII[:1])
    alone = width(measured(table))
    assert "resolve 1 of" in (said := capsys.readouterr().out) and "the slope, bend" in said
    assert alone == pytest.approx(2 * 1.645 / np.sqrt(2 * 400), rel=0.2)
    copies = pd.concat([table.assign(id=table.index, day=day) for day in range(4)])
    assert width(measured(copies)) == pytest.approx(alone, rel=0.2)
    week = table.index // 20
    stormy = table.assign(spin_deg_day=table.spin_deg_day * np.where(week < 2, 4, 1))
    assert width(measured(stormy.assign(id=table.index, day=7 * week))) > 1.5 * width(
        measured(stormy)
    )


@pytest.mark.parametrize(
    ("by", "values"),
    [("concentration", ["up to 0.5", "above 0.8"]), ("month", [12, 1]), ("year", [2019, 2020])],
)
def test_rows_are_split_and_unknown_ones_left_out(by, values):
    table = floes(40, RADII[:1])
    parts = [(1, 0, "2019-12-31"), (2, 0.81, "2020-01-01"), (9, np.nan, None)]
    table = pd.concat(
        table.assign(
            spin_deg_day=k * table.spin_deg_day, sic=ice, date=date, id=40 * k + table.index
        )
        for k, ice, date in parts
    )
    found = measured(table, by=by, quiet=True).set_index(by)
    assert found["count"].tolist() == [40, 40]
    assert found.rms_spin[values[1]] == pytest.approx(2 * found.rms_spin[values[0]])


def test_the_narrowest_spectra_are_filtered_as_one_wave_is():
    family = filters.Family(np.array([8e3]), np.zeros(1))
    peak = 35
    kr = 2 * np.pi * 8e3 / filters.PEAKS[peak]
    expected = (2 * j1(kr) / kr) / (8 * jv(2, kr) / kr**2)
    assert family.vorticity[peak] / family.spin[peak] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("doubt", "resolved"), [(0.13, 2), (0.18, 1)])
def test_a_slope_is_resolved_only_if_its_interval_is_narrow(doubt, resolved):
    radius = np.array([4e3, 9e3])
    slopes = np.random.default_rng(0).normal(-0.5, doubt, (4000, 1))
    found = Resampled(7e-6 * (radius / 6e3) ** -0.5, 7e-6 * (radius / 6e3) ** slopes)
    fitted = trend.fit_trend(Spectrum(radius, np.ones(2), found, found, found))
    said = " ".join(trend.describe_trend(fitted))
    assert f"resolve {resolved} of" in said and ("slope -0.50" in said) == (resolved == 2)
    assert float(re.search(r"level (\S+)", said)[1]) == pytest.approx(7, rel=0.02)


def test_many_radii_fall_into_classes():
    radius = np.linspace(2600, 7400, 13)
    classes = sizes.size_classes(radius)
    assert classes.tolist() == [0] * 3 + [1] * 3 + [2] * 5 + [3] * 2
    assert sizes.class_radii(classes, radius, np.ones(13))[3] == pytest.approx((7000 * 7400) ** 0.5)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (floes(29), {}, "no class of size with 30 rows"),
        (floes(36, RADII[:1]).assign(id=np.arange(36) % 9, day=np.arange(36) // 9), {}, "10 floes"),
        (floes(40), {"rotation_error_deg_day": 50}, "more spin than noise"),
        ({"radius_km": [5, 5], "day": [0, 2], "angle_deg": [0, 20]}, {}, "12 to 36 hours"),
        (floes(40), {"by": "year"}, "needs dates"),
        (floes(40), {"by": "concentration"}, "no concentrations"),
        (floes(40), {"output": "spectrum.csv"}, "no figure's name"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(postproc.InputError, match=message):
        measured(table, **options)


def test_the_command_draws_the_floes_beside_a_sweep(sweep, monkeypatch):
    drawn = []
    monkeypatch.setattr("postproc.spectra.command.save_figure", lambda *both: drawn.append(both))
    floes(40).to_csv("floes.csv", index=False)
    assert main(["spectrum", "floes.csv", str(sweep), "--table", "s.csv", "--quiet"]) == 0
    found = pd.read_csv("s.csv")
    ((picture, path),) = drawn
    names = [f"rms_{name}{end}" for name in ("spin", "vorticity") for end in ("", "_low", "_high")]
    assert list(found) == ["radius", "count", *names] and path == "spectrum.pdf"
    ours, thin, _ = picture.axes[1].lines
    np.testing.assert_allclose(ours.get_xydata().T, [RADII / 1e3, 1e6 * found.rms_vorticity], 1e-5)
    assert thin.get_label().endswith("thickness 0.5 m") and len(figure.group_colours(18)) == 18

    curve = read_curves((str(sweep),), False, True)[0]
    with reading_sweep(sweep) as file:
        (chunk,) = file.chunks(0, file.first_column(2))
        daily = chunk["angle"][:, chunk.times % DAY == 0]
        squares = [(2 * np.diff(daily) / DAY) ** 2, chunk["ocean_vorticity_mean"] ** 2]
    np.testing.assert_allclose(
        [curve.spin[0], curve.vorticity[0]], [s.mean() ** 0.5 for s in squares], 1e-4
    )
    np.testing.assert_allclose(thin.get_ydata(), 1e6 * curve.vorticity)
