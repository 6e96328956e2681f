"""`calibrate` and `skill`, on small sweeps whose tracks are replaced by known ones."""

import h5py
import numpy as np
import pytest

import postproc
from mpisea import sweep
from postproc import InputError, sweep_file
from postproc.inversion import calibration
from postproc.inversion.calibration import LEVELS, load_calibration
from tests.postproc.inversion.known import Z95, gaussian, together

DAY = 86400
RATES = np.linspace(-2e-6, 2e-6, 120)


def run(output="run.h5", **options):
    small = {"radius": 5000, "realizations": 2, "days": 4, "output_hours": 12}
    return sweep.run(output=output, quiet=True, **small | options)


def known_sweep(output="run.h5", mirror=1, **options):
    """In the north, the daily mean vorticity is 2 x rotation + 1e-6/s, after two days of 0."""
    run(output, realizations=RATES.size, coriolis=mirror * 1.4e-4, **options)
    with h5py.File(output, "r+") as file:
        time = file["time"][:]
        rate = np.resize(RATES, len(file["done"]))[:, None] + 1e-7 * (time / DAY - 3)
        turn = rate[:, 6:7] * time + 1e-7 * (time - 3 * DAY) ** 2 / (2 * DAY)
        file["angle"][:] = mirror * turn
        file["ocean_vorticity_mean"][:] = mirror * (2 * rate + 1e-6) * (time >= 2 * DAY)
        file["angle"][0, -1] = file["ocean_vorticity_mean"][1, -1] = np.nan
    return output


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_calibration_is_for_the_north_wherever_it_was_swept(mirror):
    path = known_sweep(mirror=mirror, radius=[4000, 8000], wind_speed=3)
    found = load_calibration([str(postproc.calibrate(path, quiet=True))])
    assert found.keys.tolist() == [[4000, 1, 3, 0], [8000, 1, 3, 0]]
    expected = (2 * found.rotation[..., None] + 1e-6) * np.ones(LEVELS.size)
    np.testing.assert_allclose(found.vorticity, expected, atol=1e-10)
    assert np.ptp(found.rotation[1]) == pytest.approx(4.1e-6, rel=0.02)


def test_skill_scores_against_the_truth():
    path = known_sweep(thickness=2)

    def skill(**options):
        (row,) = postproc.skill(path, calibration="known.npz", quiet=True, **options)
        return row

    def offset(key):
        return 1 + 0.5 * Z95 * key.aspect_ratio

    gaussian([[5e3], [1, 3], [0], [0]], offset, unit=1e-6).save("known.npz")
    truth_rms = np.sqrt(np.mean((2 * RATES + 1e-6) ** 2))
    expected = {"radius": 5000, "aspect_ratio": 1, "wind_speed": 0, "concentration": 0}
    expected |= {"floe_days": 238, "coverage": 1, "error": 0.5e-6 * Z95, "error_of_2_omega": 1e-6}
    expected |= {"rms_vorticity": truth_rms, "thickness": 2}
    assert skill() == pytest.approx(expected, rel=0.01)
    assert skill(aspect_ratio=3)["coverage"] == 0
    noise = np.radians(10) / DAY
    noisy = skill(rotation_error_deg_day=10)["error_of_2_omega"]
    assert noisy == pytest.approx(np.hypot(2 * noise, 1e-6), rel=0.1)


@pytest.mark.parametrize(
    "mix", [{"radius": [4000, 8000]}, {"radius": 4000, "aspect_ratio": [1, 2]}]
)
def test_mixed_floes_are_never_taken_for_one_kind(mix):
    run(release=mix, radius=None)
    for command in (postproc.calibrate, postproc.skill):
        with pytest.raises(InputError, match=f"differ in {list(mix)[-1]}"):
            command("run.h5")


def test_skill_takes_a_mix_of_shapes_for_the_one_that_is_assumed():
    mixed = run(release={"radius": 4000, "aspect_ratio": [1, 2]}, radius=None)
    assert postproc.skill(mixed, aspect_ratio=1.5, quiet=True)[0]["floe_days"] == 4


def test_thicknesses_are_never_pooled_in_silence(capsys):
    enough = {"realizations": 200}
    thin = run("thin.h5", **enough)
    thick = run("thick.h5", thickness=2, **enough)
    mixed = run(release={"radius": [4000, 4000], "thickness": [1, 2]}, radius=None, **enough)
    for files, is_pooled in (([thin, thick], True), (mixed, True), (thin, False)):
        postproc.calibrate(files, overwrite=True)
        postproc.invert({"radius_km": [4], "rotation_rate_deg_per_day": [3]}, calibration=files)
        assert capsys.readouterr().out.count("several thicknesses") == 2 * is_pooled


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 2.5}, "no daily means"),
        ({"days": 5, "output_hours": 10}, "no daily means"),
        ({"days": 3}, "has 4 floe-days at radius 5000 m"),
    ],
)
def test_a_sweep_with_too_few_days_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        postproc.calibrate([run(**options)] * 2)


def test_a_large_sweep_is_read_only_as_far_as_needed(monkeypatch):
    monkeypatch.setattr(sweep_file, "CHUNK_SAMPLES", 90)
    monkeypatch.setattr(calibration, "MOST_SAMPLES", 50)
    assert postproc.skill(known_sweep(), quiet=True)[0]["floe_days"] == 58


def test_each_sweep_is_opened_once(monkeypatch, capsys):
    opened = []
    open_hdf5 = sweep_file.open_hdf5
    monkeypatch.setattr(
        sweep_file, "open_hdf5", lambda path: opened.append(path) or open_hdf5(path)
    )
    postproc.calibrate(known_sweep())
    assert opened == ["run.h5"] and "never collide" not in capsys.readouterr().out


@pytest.mark.parametrize(("colliding", "flag"), [([1], "crowded_shape_outside"), ([1, 2], "")])
def test_shapes_that_never_collided_are_flagged_and_spoken_of(colliding, flag, capsys):
    free = gaussian([[5e3], [1, 2], [0], [0]], unit=1e-6)
    together(free, gaussian([[5e3], colliding, [0], [0.5]], unit=1e-6)).save("known.npz")
    table = {"radius_km": 5, "spin_rad_s": 1e-6, "aspect_ratio": [1, 2, 2], "sic": [0.4, 0.4, 0]}
    found = postproc.invert(table, calibration="known.npz")
    assert found["flag"] == ["", flag, ""]
    np.testing.assert_allclose(found["vorticity"], 2e-6, 1e-6)
    postproc.skill(run(), calibration="known.npz")
    assert capsys.readouterr().out.count("never collide") == 2 * bool(flag)


def test_a_file_that_is_no_calibration_of_ours():
    np.savez("other.npz", keys=1)
    with pytest.raises(InputError, match="not a calibration"):
        load_calibration(["other.npz"])
    np.savez("later.npz", format_version=2, keys=1, rotation=1, vorticity=1)
    with pytest.raises(InputError, match="later mpisea"):
        load_calibration(["later.npz"])
