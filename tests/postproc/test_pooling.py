"""Several files, Datasets and users' own quantities, against NumPy on the files' arrays."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import postproc
from postproc import InputError
from postproc.__main__ import main
from tests.support import periodic_field, read, simulate, table, taylor_green_psi, unfinish

BASE = {"size_ratio": [0.4, 0.8], "realizations": 60, "days": 3}
FROM = np.s_[:, 2:]
"""A run of 3 days drops its first sixth."""


def make(name, **options):
    simulate(name, **BASE | options)
    return name


def speeds(files, **options):
    return postproc.summary(files, quantity="speed", select="all", quiet=True, **options)[::2]


def speed_ratios(name, case):
    data = read(name)
    ratio = np.hypot(data["u"], data["v"]) / np.hypot(data["ocean_u_mean"], data["ocean_v_mean"])
    return ratio[data["case"] == case][FROM].ravel()


@pytest.mark.parametrize("keep_tracks", [None, 5])
def test_seeds_are_pooled_whether_counted_or_not(keep_tracks):
    names = [make("a.h5"), make("b.h5", seed=1, realizations=140)]
    expected = np.concatenate([speed_ratios(name, 1) for name in names])
    make("b.h5", seed=1, realizations=140, keep_tracks=keep_tracks)
    one = speeds("a.h5")[1]
    row = speeds(names)[1]
    assert (row["floes"], row["all"], row["samples"]) == (200, 200, expected.size)
    quartiles = np.percentile(expected, [25, 50, 75])
    assert [row[name] for name in ("q25", "median", "q75")] == pytest.approx(
        quartiles, abs=0.01 * np.ptp(quartiles)
    )
    assert row["median_high"] - row["median_low"] < 0.8 * (one["median_high"] - one["median_low"])
    assert speeds(names[::-1])[1]["peak"] == row["peak"]


def test_the_same_floes_count_once(capsys):
    names = [make("few.h5", realizations=20), make("a.h5"), shutil.copy("a.h5", "copy.h5"), "a.h5"]
    assert speeds(names)[0]["median"] == speeds("a.h5")[0]["median"]
    assert main(["summary", *names, "--quantity", "speed"]) == 0
    assert "count only once" in capsys.readouterr().out
    placed = {"release": table(x=[2e3, 6e3], y=0), "realizations": None}
    assert speeds([make(f"{seed}.h5", seed=seed, **placed) for seed in (1, 2)])[0]["floes"] == 2
    drawn = {"release": table(radius=[2e3, 6e3]), "size_ratio": None}
    assert speeds([make(f"{seed}.h5", seed=seed, **drawn) for seed in (1, 2)])[0]["floes"] == 120


def test_counts_are_preferred_for_statistics_and_tracks_for_datasets():
    names = [make("counted.h5", realizations=100, keep_tracks=3), make("a.h5")]
    assert speeds(names)[0]["floes"] == 100
    assert postproc.open_sweep(names).sizes["floe"] == 60


@pytest.mark.parametrize(
    ("change", "axis", "labels"),
    [
        ({"thickness": 0.2}, "thickness", [0.2, 0.5]),
        ({"turning_angle": 5}, "turning_angle", [5, 15]),
        ({"amplitude": 600}, "amplitude", [600, 1230]),
        ({"drag": "linear"}, "drag", ["linear", "quadratic"]),
        ({"random_points": 20}, "random_points", ["20", "default"]),
        ({"flow": "rankine"}, "flow", ["rankine", "taylor-green"]),
        ({"days": 2.5}, "days", [2.5, 3]),
    ],
)
def test_another_setting_is_an_axis(change, axis, labels):
    names = [make("b.h5", **change), make("a.h5")]
    rows = speeds(names)
    alone = speeds("b.h5") + speeds("a.h5")
    rows.sort(key=lambda row: labels.index(row[axis]))
    assert [row["median"] for row in rows] == [row["median"] for row in alone]
    assert speeds(names, where={axis: labels[0]})[1]["median"] == alone[1]["median"]
    tracks = postproc.open_sweep(names).sel({axis: labels[0], "size_ratio": 0.8})
    own = read("b.h5")["x"][60:]
    np.testing.assert_array_equal(tracks.x[:, : own.shape[1]], own)
    assert tracks.x[:, own.shape[1] :].isnull().all()
    found = postproc.distributions(names, quantity="speed", select="all", against="mean")
    assert found["median"].sel({axis: labels[1], "size_ratio": 0.4}) == alone[2]["median"]


def test_fields_are_told_apart_by_their_contents_and_not_their_paths():
    options = {"size_ratio": None, "radius": 4e3, "realizations": 10}
    names = [make("a.h5", flow=periodic_field(), **options)]
    names.append(make("b.h5", flow=shutil.copy("field.nc", "moved.nc"), seed=1, **options))
    assert [row["floes"] for row in speeds(names)] == [20]
    periodic_field(psi=lambda x, y: 2 * taylor_green_psi(x, y))
    names.append(make("c.h5", flow="field.nc", seed=2, **options))
    assert [(row["flow"], row["floes"]) for row in speeds(names)] == [
        ("field.nc", 20),
        ("field.nc of c.h5", 10),
    ]


def test_a_size_by_radius_meets_the_same_size_by_ratio():
    names = [make("a.h5"), make("b.h5", size_ratio=None, radius=[7e3, 10.5e3], seed=1)]
    assert [(row["size_ratio"], row["floes"]) for row in speeds(names)] == [
        (0.4, 120),
        (0.6, 60),
        (0.8, 60),
    ]
    tracks = postproc.open_sweep(names)
    assert tracks.x.dims == ("size_ratio", "floe", "time")
    np.testing.assert_array_equal(tracks.x[0], np.vstack([read(name)["x"][:60] for name in names]))
    assert tracks.samples[1, 60:].isnull().all() and not tracks.done[1, 60:].any()


def test_settings_that_change_together_are_one_dimension():
    names = [make("a.h5"), make("b.h5", thickness=1, turning_angle=0)]
    found = postproc.distributions(names, against="mean")
    assert found.peak.dims == ("turning_angle", "size_ratio")
    assert found.thickness.values.tolist() == [1, 0.5]
    assert "also differ in thickness" in found.notes


def test_free_drift_beside_collisions_is_not_pooled_with_that_from_the_eddy():
    crowd = {"size_ratio": 0.8, "concentration": [0, 0.3], "seed": 1}
    rows = speeds([make("a.h5", size_ratio=0.8), make("b.h5", **crowd)])
    assert [(row["start"], row["floes"]) for row in rows if not row["concentration"]] == [
        ("at the eddy", 60),
        ("all over the flow", 60),
    ]


@pytest.mark.parametrize("keep_tracks", [None, 1])
def test_boxes_of_several_seeds_give_an_interval_together(keep_tracks):
    one_box = {"size_ratio": 0.5, "concentration": 0.4, "box_periods": 2, "realizations": 33}
    names = [make(f"{k}.h5", seed=k, keep_tracks=keep_tracks, **one_box) for k in range(5)]
    assert np.isnan(speeds(names[:4])[0]["median_low"])
    row = speeds(names)[0]
    medians = [speeds(name)[0]["median"] for name in names]
    student = 2 * 2.776 * np.std(medians, ddof=1) / np.sqrt(5)
    assert 0.5 * student < row["median_high"] - row["median_low"] < 2 * student


def test_files_counted_in_other_ways_are_not_pooled():
    names = [make("a.h5", keep_tracks=1), make("b.h5", keep_tracks=1, skip_days=2, seed=1)]
    with pytest.raises(InputError, match="counted with different --skip-days"):
        speeds(names)
    assert speeds([make("a.h5"), "b.h5"])[0]["samples"] == 120 * 5


def test_files_may_stand_among_the_options(sweep, capsys):
    for words in ("--quantity speed SWEEP", "SWEEP --quiet SWEEP", "--bandwidth 0.1 SWEEP SWEEP"):
        words = f"summary --where size_ratio=1 --select all {words}".replace("SWEEP", str(sweep))
        assert main(words.split()) == 0, capsys.readouterr().err


@pytest.mark.parametrize("quantity", ["rotation", "angle", "circulation"])
def test_a_dataset_gives_the_files_own_numbers(sweep, quantity):
    part = postproc.open_sweep(sweep).sel(size_ratio=0.5)
    xarray.testing.assert_equal(
        postproc.distributions(part, quantity=quantity, select="loop"),
        postproc.distributions(sweep, quantity=quantity, select="loop", where="size_ratio=0.5"),
    )


def test_a_narrowed_and_masked_dataset_keeps_only_its_samples(windy):
    data = read(windy)
    tracks = postproc.open_sweep(windy)
    part = tracks.where(tracks.x > 0).isel(floe=slice(200, 20, -1), time=slice(10, 60))
    assert part.map_u.dims == ("map_y", "map_x")
    own = (data["x"] > 0) & (data["confined"] == 1)[:, None]
    own[:21] = own[201:] = own[:, :20] = own[:, 60:] = False
    found = postproc.distributions(part, against="center")
    assert (found.floes, found.kept, found.samples) == (180, own.any(axis=1).sum(), own.sum())
    ratio = 2 * data["rotation_rate"] / data["ocean_vorticity_center"]
    assert found["median"] == pytest.approx(np.median(ratio[own]), abs=1e-3)
    assert "days 5 to 14.75" in found.selection
    part["rotation_rate"] = 2 * part.rotation_rate
    doubled = postproc.distributions(part, against="center")
    assert doubled["median"] == pytest.approx(2 * float(found["median"]), rel=1e-3)
    assert postproc.distributions(tracks.isel(floe=3, time=50), select="all").samples[0] == 1


def test_a_track_with_holes_has_no_circulation(windy):
    tracks = postproc.open_sweep(windy)
    holed = tracks.where((tracks.floe >= 100) | (tracks.seconds != 10 * 86400))
    found, rest = (
        postproc.distributions(part, quantity="circulation")
        for part in (holed, tracks.isel(floe=slice(100, None)))
    )
    assert found.samples == rest.samples > 0


def test_a_selection_makes_the_other_samples_nan(windy):
    data = read(windy)
    tracks = postproc.open_sweep(windy, select="confined")
    np.testing.assert_array_equal(tracks.y, np.where(data["confined"][:, None], data["y"], np.nan))
    loops = postproc.open_sweep(windy, select="loop").x.isel(time=0, floe=slice(None))
    assert loops.count() == postproc.summary(windy, quiet=True)[0]["loop"]
    assert postproc.distributions(postproc.open_sweep(windy, select="all")).kept[0] == 300


def test_an_own_quantity_gets_our_selection_kernel_and_intervals(crowded):
    def ratio(tracks):
        return 2 * tracks.rotation_rate / tracks.ocean_vorticity_mean

    own = postproc.distributions(crowded, quantity=ratio, bandwidth=0.005)
    ours = postproc.distributions(crowded, against="mean")
    for name in ("peak", "height", "median_low", "width_high", "samples"):
        np.testing.assert_allclose(own[name], ours[name], rtol=1e-3)
    assert own.density.dims == ("concentration", "value") and own.quantity == "ratio"


def test_an_own_quantity_may_be_minute_or_one_value_a_floe(windy):
    data = read(windy)
    tracks = postproc.open_sweep(windy)
    stayed = data["confined"] == 1
    found = postproc.distributions(tracks, quantity=lambda tracks: tracks.rotation_rate)
    spins = data["rotation_rate"][stayed, 20:]
    assert found.q25 == pytest.approx(np.percentile(spins, 25), rel=1e-3)
    assert 0.01 < found.bandwidth / found.width < 0.5
    assert found.density.integrate("value") == pytest.approx(1, abs=0.06)
    centred = postproc.distributions(
        tracks, quantity=lambda d: (d.x - d.x.mean("floe")).max("time"), select="all"
    )
    expected = (data["x"] - data["x"].mean(axis=0)).max(axis=1)
    assert centred.samples == 300
    assert centred["median"] == pytest.approx(np.median(expected), abs=0.02 * np.ptp(expected))


def test_a_dataset_of_kept_tracks_says_so():
    found = postproc.distributions(postproc.open_sweep(make("a.h5", keep_tracks=7)), select="all")
    assert (found.floes == 7).all() and "the first 7 of each case's 60" in found.selection


def test_what_cannot_be_analysed_is_refused(windy):
    tracks = postproc.open_sweep(shutil.copy(windy, "copy.h5"))
    for source, options, message in (
        (tracks.u, {}, "takes a whole Dataset"),
        (tracks.mean("floe"), {}, "lacks the coordinate 'floe'"),
        (tracks.isel(floe=[1, 1]), {}, "repeats values of 'floe'"),
        (tracks[["u", "v"]], {}, "lacks 'rotation_rate'"),
        (tracks.isel(time=slice(4)), {}, "ends on day 0.75"),
        (tracks, {"quantity": tracks.u}, "takes a function"),
        (tracks, {"quantity": lambda d: d.u.mean("floe")}, "a value for each floe"),
        (tracks, {"quantity": lambda d: d.u + 1j * d.v}, "real numbers"),
        (tracks, {"quantity": lambda d: d.u, "against": "mean"}, "no references"),
        (tracks, {"quantity": ["speed", "angle"]}, "one quantity"),
    ):
        with pytest.raises(InputError, match=message):
            postproc.distributions(source, **options)
    Path("copy.h5").unlink()
    make("copy.h5")
    with pytest.raises(InputError, match="was replaced"):
        postproc.distributions(tracks)


def test_an_unfinished_file_does_not_displace_a_finished_case():
    names = [make("a.h5"), make("b.h5", realizations=200)]
    unfinish("b.h5", slice(0, 190))
    assert [row["floes"] for row in speeds(names, allow_partial=True)] == [60, 200]


def test_the_caption_has_the_days_of_the_chosen_cases():
    found = postproc.distributions([make("a.h5"), make("b.h5", days=6)], where="days=6")
    assert found.selection.endswith("days 5 to 6")


def test_an_own_quantity_has_only_the_attributes_that_it_is_given(windy):
    def thickness(tracks):
        return np.degrees(np.arctan2(0.01 * tracks.v, -abs(tracks.u))).assign_attrs(period=360)

    tracks = postproc.open_sweep(windy)
    assert postproc.distributions(tracks, quantity=thickness).width < 5
    assert postproc.distributions(tracks, quantity=lambda d: 100 * d.u).peak.units == "1"
    assert tracks.u.units == "m s-1"


def test_floes_can_be_chosen_by_their_start_and_circulations_by_their_days(windy):
    tracks = postproc.open_sweep(windy, select="confined")
    data = read(windy)
    found = postproc.distributions(tracks.where(tracks.x.isel(time=0) > 0), select="all")
    assert found.kept[0] == np.sum((data["x"][:, 0] > 0) & (data["confined"] == 1))
    assert "of those, only floes that stayed" in found.selection
    late = (tracks.where(tracks.seconds >= 864e3), tracks.sel(time=slice(864e3, None)))
    masked, sliced = (postproc.distributions(part, quantity="circulation") for part in late)
    assert masked["median"] == sliced["median"]
    with pytest.raises(InputError, match="no gap"):
        postproc.distributions(tracks.drop_isel(time=[50, 51]), quantity="circulation")


@pytest.mark.parametrize("rate, cases", [(6.3e-6, 2), (7e-6, 4)])
def test_an_option_that_an_older_file_lacks_was_at_its_default(rate, cases):
    with h5py.File(make("old.h5"), "r+") as file:
        lines = file.attrs["config"].splitlines()
        file.attrs["config"] = "\n".join(line for line in lines if "core-rotation" not in line)
        del file.attrs["defaults"]
    assert len(speeds(["old.h5", make("new.h5", seed=1, core_rotation_rate=rate)])) == cases
