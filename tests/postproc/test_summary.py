"""The numbers of `summary` and `tracks`, against NumPy on the file's own arrays."""

import shutil

import h5py
import numpy as np
import pandas
import pytest
import shapely

import postproc
from postproc import InputError, sweep_file
from tests.support import (
    AMPLITUDE,
    CELL,
    EDDY_RADIUS,
    ROOT,
    periodic_field,
    place,
    read,
    simulate,
    table,
    taylor_green_psi,
)

AFTER_SPIN_UP = np.s_[:, 20:]


def rotation_of(path, **options):
    return postproc.summary(path, quantity="rotation", quiet=True, **options)


def by_numpy(data, quantity, against):
    floe = data["u"] + 1j * data["v"]
    current = data[f"ocean_u_{against}"] + 1j * data[f"ocean_v_{against}"]
    if quantity == "rotation":
        return 2 * data["rotation_rate"] / data[f"ocean_vorticity_{against}"]
    return abs(floe / current) if quantity == "speed" else np.angle(floe / current, deg=True)


def test_summary_agrees_with_numpy(sweep, monkeypatch):
    monkeypatch.setattr(sweep_file, "CHUNK_SAMPLES", 5000)
    rows = postproc.summary(
        sweep, where=["size-ratio=0.7", "thickness=1"], select="all", quiet=True
    )
    data = read(sweep)
    own = np.isclose(data["size_ratio"], 0.7) & (data["thickness"] == 1)
    assert len({(row["quantity"], row["against"]) for row in rows}) == 6
    for row in rows:
        values = by_numpy(data, row["quantity"], row["against"])[own][AFTER_SPIN_UP]
        expected = np.percentile(values, [25, 50, 75])
        assert row["samples"] == values.size
        assert [row["q25"], row["median"], row["q75"]] == pytest.approx(
            expected, abs=0.005 * np.ptp(expected)
        )
        kernel = np.exp(-0.5 * ((values - row["peak"]) / row["bandwidth"]) ** 2)
        height = kernel.mean() / row["bandwidth"] / np.sqrt(2 * np.pi)
        assert row["height"] == pytest.approx(height, rel=0.02)


def test_the_bandwidth_is_one_for_all_cases_and_can_be_set(sweep):
    where = {"size_ratio": 0.5}
    rows = postproc.summary(sweep, where=where, quiet=True)
    assert {(row["quantity"], row["bandwidth"]) for row in rows} == {
        ("rotation", 0.005),
        ("speed", 0.005),
        ("angle", 0.25),
    }
    wide = postproc.summary(sweep, where=where, bandwidth=[0.1, 0.2, 10], quiet=True)
    for row in wide:
        assert row["height"] * row["bandwidth"] == pytest.approx(1 / np.sqrt(2 * np.pi), rel=0.1)
    assert rotation_of(sweep, where=where, bandwidth=0.1)[0] == wide[0] | {
        name: pytest.approx(np.nan, nan_ok=True) for name in wide[0] if name.startswith("second")
    }
    with pytest.raises(InputError, match="one for each"):
        postproc.summary(sweep, bandwidth=[0.1, 0.2])


def test_both_modes_are_given_at_a_size_ratio_of_07(sweep, capsys):
    row = postproc.summary(sweep, quantity="rotation", where=["size_ratio=0.7", "thickness=0.5"])[0]
    assert sorted([row["peak"], row["second_peak"]]) == pytest.approx([0.99, 1.063], abs=0.004)
    out = capsys.readouterr().out
    assert f"two modes, at {row['peak']:.4g} and {row['second_peak']:.4g}" in out
    assert "26 cases of 150 floes over taylor-green, 30 days every 6 h; all are finished" in out
    assert f"R_traj is {row['trajectory_scale'] / 1e3:.2f} km" in out
    line = f"10 0.7 0.5 {row['peak']:.4g} {row['q25']:.4g} {row['median']:.4g} {row['q75']:.4g}"
    assert line in " ".join(out.split())
    assert EDDY_RADIUS < row["trajectory_scale"] < CELL / np.sqrt(np.pi)
    assert row["trajectory_ratio"] == pytest.approx(0.7 * EDDY_RADIUS / row["trajectory_scale"])


def test_each_selection_keeps_its_own_floes(windy):
    data = read(windy)
    stayed = (np.maximum(abs(data["x"]), abs(data["y"])) <= EDDY_RADIUS).all(axis=1)
    kept = {
        name: pandas.read_csv(postproc.tracks(windy, select=name, quiet=True, overwrite=True))
        for name in ("all", "confined", "loop", "trapped")
    }
    kept = {name: set(rows["trajectory"]) for name, rows in kept.items()}
    assert kept["confined"] == set(np.flatnonzero(stayed)) < kept["all"] == set(range(300))
    row = rotation_of(windy)[0]
    assert {name: row[name] for name in kept} == {name: len(kept[name]) for name in kept}
    assert (row["selection"], row["kept"], row["ended"]) == ("confined", stayed.sum(), 0)
    values = by_numpy(data, "rotation", "mean")[stayed][AFTER_SPIN_UP]
    assert row["q05"] == pytest.approx(np.percentile(values, 5), rel=0.002)


def test_a_loop_round_another_eddy_is_not_trapped():
    simulate(size_ratio=0.3, release=table(x=[5e3, 8e3, CELL + 5e3, -CELL], y=[0, 0, 0, 6e3]))
    row = rotation_of("run.h5", select="trapped")[0]
    assert (row["loop"], row["trapped"], row["kept"]) == (4, 2, 2)
    assert "no intervals, as they need 5 floes" in row["remark"]


def test_the_loop_test_keeps_the_expected_shares_and_obeys_its_options(sweep):
    for size, share in ((0.7, 0.99), (1.2, 0.36), (1.4, 0)):
        row = rotation_of(sweep, select="loop", where=[f"size_ratio={size}", "thickness=0.5"])[0]
        assert row["kept"] / 150 == pytest.approx(share, abs=0.1 * share + 0.05)
    assert (row["remark"], row["samples"]) == ("no samples selected", 0)
    strict = rotation_of(sweep, select="loop", where="size_ratio=0.7", min_days=26)
    assert strict[0]["kept"] == 0


def test_boxes_are_resampled_whole(crowded):
    """Here the boxes differ and the floes of one box are alike, so only six values are free."""
    with h5py.File(shutil.copy(crowded, "boxes.h5"), "r+") as file:
        boxes = file["box"][:]
        assert boxes.max() == 5
        noise = np.random.default_rng(0).normal(0, 0.05, file["x"].shape)
        ratios = 1 + 0.1 * np.maximum(boxes, 0)[:, None] + noise
        file["rotation_rate"][:] = ratios * file["ocean_vorticity_mean"][:] / 2
    free, _, boxed, _ = rotation_of("boxes.h5")
    assert free["median_high"] - free["median_low"] < 0.02
    assert boxed["median_high"] - boxed["median_low"] > 0.3
    with h5py.File("boxes.h5", "r+") as file:
        file["done"][-66:] = 0
    four = rotation_of("boxes.h5", allow_partial=True)[2]
    assert np.isnan([four["height_low"], four["median_high"]]).all()
    assert "no intervals, as they need 5 boxes" in four["remark"]


def test_one_box_gives_no_interval():
    row = rotation_of(ROOT / "tests" / "data" / "format_1.h5")[0]
    assert (row["size_ratio"], row["concentration"], row["kept"]) == (0.5, 0.3, 4)
    assert row["median"] == pytest.approx(1, abs=0.1)
    assert np.isnan(row["median_low"])


def test_floes_that_share_random_points_are_resampled_together():
    for floes, has_interval in ((64, False), (80, True)):
        simulate(size_ratio=0.5, random_points=30, realizations=floes, days=1)
        assert np.isfinite(rotation_of("run.h5")[0]["median_low"]) == has_interval


def test_selection_by_collision_count(crowded):
    pairs = read(crowded)["touching_pairs"][198:][AFTER_SPIN_UP]
    low, high = np.percentile(pairs, [30, 70]).round()
    free, _, row, _ = rotation_of(crowded, collisions=[low, high])
    within = (pairs >= low) & (pairs <= high)
    assert 0 < row["samples"] == within.sum() < pairs.size
    assert (row["kept"], free["kept"]) == (within.any(axis=1).sum(), 0)
    circulation = postproc.summary(
        crowded, quantity="circulation", collisions=[0, high], quiet=True
    )
    assert circulation[1]["samples"] <= (pairs <= high).all(axis=1).sum() < 198


@pytest.mark.parametrize(("days", "skip", "columns"), [(3, None, 11), (6, None, 5), (6, 1.1, 20)])
def test_the_spin_up_is_dropped(days, skip, columns):
    simulate(size_ratio=0.5, realizations=3, days=days)
    assert rotation_of("run.h5", skip_days=skip, select="all")[0]["samples"] == 3 * columns


def test_unfinished_rows_never_count(sweep):
    with h5py.File(shutil.copy(sweep, "part.h5"), "r+") as file:
        file["done"][100:400] = 0
        file["rotation_rate"][100:400] = 0
    with pytest.raises(InputError, match="300 of 3,900 floes .7.7%. are unfinished"):
        postproc.summary("part.h5")
    rows = rotation_of("part.h5", allow_partial=True, where="thickness=0.5")
    assert [row["floes"] for row in rows[:6:2]] == [100, 50, 150]
    assert rows[0]["q05"] > 0.5


def test_the_true_vorticity_is_the_area_integral_or_is_flagged(sweep, capsys):
    data = read(sweep)
    rows = pandas.read_csv(postproc.tracks(sweep, where="thickness=0.5"))
    given = rows[rows["flag"].isna()]
    assert f"{len(given):,} of {len(rows):,} tracks have a true" in capsys.readouterr().out
    assert rows["vorticity_true"].isna().equals(rows["flag"].notna())
    assert set(rows[rows["case"] == 24]["flag"]) == {"partial_loop"}
    assert given["vorticity_true"].max() < 2 * AMPLITUDE * (np.pi / CELL) ** 2
    x, y = np.meshgrid(*[np.linspace(-EDDY_RADIUS, EDDY_RADIUS, 200)] * 2)
    vorticity = -2 * (np.pi / CELL) ** 2 * taylor_green_psi(x, y)
    for row in given[(given["loops"] < 2) & (given["area"] > 1e7)].iloc[::10].itertuples():
        track = place(data)[row.trajectory, 20:]
        track = track[abs(np.unwrap(np.angle(track / track[0]))) < 2 * np.pi]
        region = shapely.Polygon(np.column_stack([track.real, track.imag])).buffer(0)
        inside = shapely.contains_xy(region, x, y)
        assert row.vorticity_true == pytest.approx(vorticity[inside].mean(), rel=0.01)
        assert row.area == pytest.approx(region.area, rel=0.02)


def test_the_circulation_ratio_is_the_floes_over_the_oceans(sweep):
    where = ["size_ratio=0.8", "thickness=0.5"]
    rows = pandas.read_csv(postproc.tracks(sweep, where=where, quiet=True)).dropna(
        axis=1, how="all"
    )
    median = rows["circulation_ratio"].median()
    rows = rows.dropna(subset="vorticity_true")
    np.testing.assert_allclose(
        rows["circulation_ratio"], rows["vorticity_from_track"] / rows["vorticity_true"], rtol=1e-5
    )
    found = postproc.summary(sweep, where=where, quantity=["circulation", "speed"], quiet=True)
    circulation, _, speed_against_center = (row["median"] for row in found)
    assert circulation == pytest.approx(median, abs=0.002)
    assert circulation == pytest.approx(speed_against_center, rel=0.03)
    assert circulation < 0.7


def test_a_moving_ocean_has_no_true_vorticity():
    field = periodic_field(psi=lambda x, y, t: taylor_green_psi(x, y), times=[0, 1e6])
    data = simulate(flow=field, radius=2000, release=table(x=5e3, y=0), days=11)
    (row,) = pandas.read_csv(postproc.tracks("run.h5", skip_days=0, quiet=True)).itertuples()
    assert (row.flag, np.isnan(row.vorticity_true)) == ("moving_ocean", True)
    assert row.circulation_ratio == pytest.approx(
        by_numpy(data, "speed", "center").mean(), abs=0.01
    )


def as_format_1(path, **labels):
    """Relabel a file as format 1 did: by the options, whatever a table made of them."""
    with h5py.File(path, "r+") as file:
        for name in ("swept", "mixed", "flow"):
            del file.attrs[name]
        file.attrs["format_version"] = 1
        for name, value in labels.items():
            file[f"case_{name}"][:] = value


def test_a_file_of_format_1_is_labelled_by_its_floes(capsys):
    simulate(release=table(x=[1e3, 5e3], y=0, radius=[2e3, 4e3], thickness=2), days=1)
    as_format_1("run.h5", radius=8750, size_ratio=0.5, thickness=0.5)
    row = postproc.summary("run.h5")[0]
    assert np.isnan([row["radius"], row["size_ratio"]]).all()
    assert row["thickness"] == 2
    assert "radius mixed within each case" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options",
    [{"size_ratio": [0.2, 0.4], "wind_speed": [1, 2]}, {"radius": [2e3, 4e3], "size_spread": 2}],
)
def test_a_file_of_format_1_has_the_axes_that_it_was_swept_on(options):
    simulate(realizations=2, days=1, **options)
    now = postproc.open_sweep("run.h5")
    as_format_1("run.h5")
    then = postproc.open_sweep("run.h5")
    assert (then.x.dims, set(then)) == (now.x.dims, set(now))
    assert then.x.dims[0] == next(iter(options))


def test_floes_that_end_at_an_edge_are_counted_with_the_samples_that_they_had():
    stream = {"flow": lambda x, y: -0.1 * y + y**2 * 1e-7, "bounds": (0, 1e5, -2e4, 2e4)}
    data = simulate(radius=1e3, release=table(x=[1e4, 8e4, 9e4], y=0), days=4, **stream)
    row = rotation_of("run.h5", skip_days=0)[0]
    assert (row["ended"], row["kept"], row["samples"]) == (2, 3, np.isfinite(data["x"]).sum())


def test_a_box_far_from_the_concentration_asked_for_is_labelled_with_its_own():
    simulate(release=table(x=[0, 9e3, -9e3], y=0, radius=2e3), concentration=0.5, days=0.25)
    reached = 3 * np.pi * 2e3**2 / (2 * CELL) ** 2
    assert rotation_of("run.h5")[0]["concentration"] == pytest.approx(reached, rel=0.005)


def test_rows_say_when_their_labels_do_not_describe_each_floe():
    simulate(tracer=True, realizations=5, days=1)
    assert "passive tracers" in rotation_of("run.h5")[0]["remark"]
    simulate(release=table(radius=[2e3, 6e3], thickness=[1, 2]), realizations=5, days=1)
    assert "radius and thickness mixed" in rotation_of("run.h5")[0]["remark"]


def test_the_columns_of_the_first_release_keep_their_places(sweep):
    postproc.summary(sweep, where="size_ratio=1", table="a.csv", quiet=True)
    postproc.pdf(sweep, where="size_ratio=1", table="b.csv", quiet=True)
    summary, pdf = (list(pandas.read_csv(name)) for name in ("a.csv", "b.csv"))
    assert summary[32:39] == "q95 trajectory_scale loop trapped confined all ended".split()
    assert pdf[31:34] == ["q95", "value", "density"]


def test_a_box_near_the_concentration_asked_for_keeps_that_label(crowded):
    assert read(crowded)["concentration_reached"][-1] == pytest.approx(0.405, abs=0.001)
    assert [row["concentration"] for row in rotation_of(crowded)] == [0, 0, 0.4, 0.4]


def test_stored_counts_are_found_by_the_files_own_list_of_quantities():
    simulate(size_ratio=0.5, realizations=20, keep_tracks=1, days=2)
    speeds = postproc.summary("run.h5", quantity="speed", quiet=True)
    with h5py.File("run.h5", "r+") as file:
        # As if the file had been counted when there was no rotation, and speed came last.
        names = file.attrs["counted_series"].replace("rotation", "other").split()
        file.attrs["counted_series"] = " ".join(reversed(names))
        for name in ("counted_centre", "counted_scale", "counted_samples"):
            file[name][...] = file[name][...][:, :, ::-1]
    again = postproc.summary("run.h5", quantity="speed", quiet=True)
    assert [row["median"] for row in again] == [row["median"] for row in speeds]
    with pytest.raises(InputError, match="counted before there was --quantity rotation"):
        postproc.summary("run.h5", quantity="rotation", quiet=True)
