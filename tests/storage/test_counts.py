"""A sweep with --keep-tracks, against the same sweep with every track."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from matplotlib.figure import Figure

import postproc
from mpisea import InputError, sweep
from mpisea.cases import binning
from mpisea.common.statistics.counts import BINS, bin_edges
from mpisea.common.statistics.distribution import describe
from mpisea.common.statistics.histogram import Counts
from mpisea.common.statistics.quantities import QUANTITIES
from mpisea.storage import layout
from tests.cases.test_wide_maps import cap
from tests.support import (
    assert_identical,
    command,
    finish,
    kill,
    netcdf,
    read,
    simulate,
    start,
    table,
    taylor_green_psi,
    wait_until,
)

DRIFT = {"size_ratio": [0.2, 0.9], "realizations": 1200, "days": 15}
BOXES = {"size_ratio": 0.5, "concentration": [0, 0.4], "box_floes": 30, "days": 6}
COUNTS = "floes kept samples all confined loop trapped ended started_on_land".split()


def summary(path, **options):
    return postproc.summary(path, **{"quantity": list(QUANTITIES), "quiet": True} | options)


def assert_agree(full, kept, places=("q05", "q25", "median", "q75", "q95", "peak")):
    assert len(full) == len(kept)
    for a, b in zip(full, kept, strict=True):
        assert [a.get(name) for name in COUNTS] == [b.get(name) for name in COUNTS]
        assert b["trajectory_scale"] == pytest.approx(a["trajectory_scale"], nan_ok=True)
        assert np.isnan(a["median_low"]) == np.isnan(b["median_low"])
        # Between single samples, a quantile is not defined to a hundredth of the width.
        if a["samples"] <= 3000:
            continue
        for name in places:
            assert b[name] == pytest.approx(a[name], abs=0.01 * a["width"]), (name, a)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    return [
        sweep.run(output=folder / f"{keep}.h5", keep_tracks=keep, quiet=True, **DRIFT)
        for keep in (None, 40)
    ]


def test_the_kernel_counts_between_the_edges():
    random = np.random.default_rng(0)
    edges = bin_edges(0.8, 0.01)
    wanted = random.integers(0, BINS, 5001)
    values = edges[wanted] + random.uniform(0.1, 0.9, 5001) * np.diff(edges)[wanted]
    values = np.r_[values, np.nan, np.inf, -np.inf, 1e30, -1e30]
    expected = np.bincount([*wanted, BINS - 1, 0], minlength=BINS)
    assert binning.count(values, 0.8, 0.01).tolist() == expected.tolist()


@pytest.mark.parametrize("select", ["all", "confined", "loop", "trapped"])
def test_counts_equal_the_full_files_and_the_numbers_agree(pair, select):
    full, kept = (summary(path, select=select) for path in pair)
    assert_agree(full, kept)
    widths = [[row["median_high"] - row["median_low"] for row in rows] for rows in (full, kept)]
    assert np.nanmedian(np.divide(*widths)) == pytest.approx(1, abs=0.25)


def test_options_given_to_the_sweep_hold_and_others_are_refused(pair):
    chosen = {"skip_days": 2, "min_days": 6, "min_arc_ratio": 4}
    path = sweep.run(keep_tracks=1, quiet=True, **DRIFT, **chosen)
    same = {"select": "loop", "quantity": "speed"}
    assert_agree(summary(pair[0], **same, **chosen), summary(path, **same))
    assert summary(path, skip_days=2, **same)[0]["kept"] != summary(pair[1], **same)[0]["kept"]
    for name in ("skip_days", "min_days"):
        with pytest.raises(InputError, match=rf"--{name.replace('_', '-')} needs every track"):
            summary(path, **{name: 5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip_days": 1}, "--skip-days selects what --keep-tracks counts"),
        ({"keep_tracks": 1, "skip_days": 31}, "ends on day 30"),
        ({"keep_tracks": 1, "collisions": [1, 2]}, "Give --concentration"),
    ],
)
def test_a_selection_that_cannot_hold_is_refused_before_the_sweep(options, message):
    with pytest.raises(InputError, match=message):
        sweep.run(**options)
    assert not os.listdir()


@pytest.mark.parametrize(("floes", "pairs"), [(400, None), (400, [4, 12]), (70, None)])
def test_colliding_floes_are_grouped_by_boxes(floes, pairs):
    options = BOXES | {"realizations": floes}
    box = np.bincount(simulate("full.h5", **options)["box"][floes:])[0]
    kept = simulate(keep_tracks=3, collisions=pairs, **options)
    sizes = kept["counted_floes"].reshape(2, -1)[1]
    assert (sizes[0] == box) == (floes == 400) and sizes.sum() == floes
    rows = summary("run.h5")
    assert_agree(summary("full.h5", collisions=pairs), rows, ("q25", "median", "q75"))
    assert rows[-2]["samples"] and np.isfinite(rows[-2]["median_low"]) == (floes == 400)
    with pytest.raises(InputError, match="--collisions needs every track"):
        summary("run.h5", collisions=[1, 2])


def test_random_points_stay_in_one_group():
    options = {"size_ratio": 0.5, "realizations": 100, "days": 1, "random_points": 10}
    assert simulate(keep_tracks=1, **options)["counted_floes"].tolist() == [16] * 6 + [4]


@pytest.mark.slow
def test_tracers_that_leave_a_field_are_counted(capsys):
    axis = np.linspace(-30e3, 25e3, 40)
    psi = taylor_green_psi(axis, axis[:, None])
    field = netcdf("field.nc", {"x": ("x", axis), "y": ("y", axis), "psi": ("y x", psi)})
    x = np.r_[np.linspace(-25e3, 20e3, 297), [90e3] * 3]
    options = {"flow": field, "tracer": True, "release": table(x_m=x, y_m=15e3), "days": 8}
    ended = simulate("full.h5", **options)["ended"].sum() - 3
    sweep.run(keep_tracks=2, **options)
    said = capsys.readouterr().out
    assert ended and f"{ended} of 300 floes met land" in said and "3 more started on land" in said
    assert_agree(summary("full.h5"), summary("sweep.h5"), places=())


def test_a_sorted_table_gives_the_intervals_of_independent_floes():
    """Each floe has one value, so the median's error follows from the quantiles beside it."""
    options = {"release": table(x_m=np.linspace(1e3, 16e3, 1600), y_m=0), "size_ratio": 0.5}
    options |= {"days": 1, "output_hours": 24}
    full, kept = simulate("full.h5", **options), simulate(keep_tracks=3, **options)
    assert kept["x"].tolist() == full["x"][:3].tolist()
    ratio = 2 * full["rotation_rate"][:, 1] / full["ocean_vorticity_mean"][:, 1]
    expected = np.ptp(np.quantile(ratio, 0.5 + np.array([-1, 1]) * 1.96 * 0.5 / np.sqrt(1600)))
    for path in ("full.h5", "run.h5"):
        row = summary(path, select="all", quantity="rotation")[0]
        assert row["samples"] == 1600
        assert row["median"] == pytest.approx(np.median(ratio), abs=0.01 * row["width"])
        assert 0.6 < (row["median_high"] - row["median_low"]) / expected < 1.7


def test_the_bins_suit_all_of_a_sorted_table():
    """The first rows are tiny floes, which turn with the water. The rest are large, and do not."""
    radius = np.repeat([100, 20e3], [150, 850])
    options = {"release": table(x_m=np.linspace(1e3, 9e3, 1000), y_m=0, radius_m=radius), "days": 1}
    kept = simulate(keep_tracks=200, **options)
    row = summary("run.h5", select="all", quantity="rotation")[1]
    assert row["against"] == "center" and row["q25"] < kept["counted_centre"][0, 0, 1] < row["q75"]


def test_keeping_no_tracks_keeps_the_one_that_labels_a_case():
    options = {"size_ratio": 0.5, "realizations": 40, "days": 2, "skip_days": 1}
    none = simulate("none.h5", keep_tracks=0, **options)
    assert_identical(simulate(keep_tracks=1, **options), none)
    assert summary("none.h5", select="all", quantity="speed")[0]["samples"] == 40 * 5


def test_the_kept_tracks_are_the_first_and_the_commands_say_so(pair, capsys):
    full, kept = map(postproc.open_sweep, pair)
    assert kept.equals(full.isel(floe=slice(40)))
    words = "the first 40 of each case's 1,200 floes"
    assert kept.kept_tracks == words
    postproc.tracks(pair[1], skip_days=1)
    postproc.animate(pair[1], floes=1)
    postproc.summary(pair[1], quantity="speed")
    postproc.trackmap(pair[1])
    assert capsys.readouterr().out.count(words) == 4
    assert postproc.distributions(pair[1]).floes.max() == 1200
    with xarray.open_dataset(pair[1]) as plain:
        assert plain["counted_samples"].dims == ("group", "selection", "series", "bin")


def test_keeping_every_track_gives_a_full_file(pair):
    assert_identical(read(pair[0]), simulate(keep_tracks=1200, **DRIFT))


def test_unmarked_groups_and_rows_are_done_again_and_no_others(pair):
    Path("sweep.h5").write_bytes(pair[1].read_bytes())
    with h5py.File("sweep.h5", "r+") as file:
        for group in (13, 40):
            file["counted_done"][group] = 0
            file["counted_samples"][group] = 7
    with pytest.raises(InputError, match="76 of 2,400 floes"):
        summary("sweep.h5")
    partial = summary("sweep.h5", allow_partial=True, select="all", quantity="rotation")[0]
    assert (partial["floes"], partial["samples"]) == (1162, 1162 * 41)
    resume = DRIFT | {"keep_tracks": 40, "resume": True, "quiet": True}
    assert_identical(read(pair[1]), read(sweep.run(**resume)))
    with h5py.File("sweep.h5", "r+") as file:
        file["done"][45] = 0
        file["x"][45] = 0
    with pytest.raises(InputError, match="1 of 2,400 floes"):
        postproc.open_sweep("sweep.h5")
    assert_identical(read(pair[1]), read(sweep.run(**resume)))


def test_counts_on_other_bins_are_not_resumed(pair, monkeypatch):
    Path("sweep.h5").write_bytes(pair[1].read_bytes())
    with h5py.File("sweep.h5", "r+") as file:
        file["counted_done"][3] = 0
    monkeypatch.setattr(layout, "BINS", 2 * BINS)
    with pytest.raises(InputError, match="other rows or variables"):
        sweep.run(keep_tracks=40, resume=True, **DRIFT)


SLOW_JOB = """
import sys, time
from mpisea import sweep
from mpisea.ranks import schedule
from mpisea.storage import aggregation, tallies
aggregation.SYNC_SECONDS = aggregation.MARK_SECONDS = schedule.LONGEST_SECONDS = 0
add = tallies.Counter.add
tallies.Counter.add = lambda *given: (add(*given), time.sleep(0.1))
sys.exit(sweep.main())
"""


@pytest.mark.parametrize("seed", range(int(os.environ.get("KILLS", 1))))
@pytest.mark.slow
def test_a_kill_loses_no_floe_and_counts_none_twice(seed):
    """Groups of 313 floes, in units of 256, so each is summed from several ranks."""
    whole = simulate(size_ratio=1, realizations=10_000, days=1, output_hours=0.2, keep_tracks=300)
    flags = "--size-ratio 1 --realizations 10000 --days 1 --output-hours 0.2 --keep-tracks 300"
    Path("job.py").write_text(SLOW_JOB)
    job = start(f"job.py {flags}", 3, module=None)
    wanted = np.random.default_rng(seed).integers(1, 20)

    def groups_done():
        with h5py.File("sweep.h5", "r", locking=False) as file:
            return file["counted_done"][:].sum()

    wait_until(lambda: os.path.exists("sweep.h5") and groups_done() >= wanted)
    kill(job)
    assert finish(job).returncode != 0 and groups_done() < 32
    command(f"{flags} --resume", 2)
    assert_identical(whole, read("sweep.h5"))
    assert (whole["counted_samples"][:, 0, 0].sum(axis=1) == 101 * whole["counted_floes"]).all()


def test_a_dry_run_suggests_it_only_where_it_helps(capsys):
    def advice(**options):
        sweep.run(dry_run=True, **options)
        return capsys.readouterr().out.splitlines()[-1]

    assert "--keep-tracks" not in advice()
    assert "256 ranks would write" in advice(realizations=20_000)
    assert "With --keep-tracks 100 it is" in advice(realizations=20_000)
    assert "--keep-tracks" not in advice(realizations=10**6, keep_tracks=100)
    slow = {"size_ratio": 0.5, "random_points": 10_000}
    assert "--keep-tracks" not in advice(realizations=10**6, **slow)
    assert "The file is large" in advice(realizations=2 * 10**6, **slow)


def test_a_dry_run_knows_that_counted_floes_are_assigned_in_larger_units(capsys):
    for keep, ranks in ((None, 64), (1, 4)):
        sweep.run(dry_run=True, size_ratio=1, realizations=1024, keep_tracks=keep)
        assert f"at most {ranks} ranks busy" in capsys.readouterr().out


def test_a_calibration_that_lacks_tracks_names_the_option():
    simulate(size_ratio=0.5, realizations=32, days=7, keep_tracks=1)
    with pytest.raises(InputError, match="Raise --keep-tracks"):
        postproc.calibrate("run.h5")


@pytest.mark.slow
def test_loops_on_a_map_are_measured_at_its_scale():
    options = {"flow": cap(1), "tracer": True, "realizations": 100, "output_hours": 2400}
    options |= {"days": 3000}
    simulate("full.h5", **options)
    # Without the map's scale, this bound on the curvature would keep other floes.
    bound = {"min_curvature": 3.4e-7, "min_arc_ratio": 1}
    simulate(keep_tracks=1, **options, **bound)
    rows = summary("run.h5", quantity="speed", select="loop")
    assert_agree(summary("full.h5", quantity="speed", select="loop", **bound), rows, places=())
    assert 10 < rows[0]["loop"] < 90


def test_the_tails_of_counts_follow_a_known_density():
    centre = 1.0
    width = 0.05
    levels = (np.arange(2_000_000) + 0.5) / 2_000_000
    counts = binning.count(centre + width * np.tan(np.pi * (levels - 0.5)), 0.99, 0.02)
    found = describe(Counts(bin_edges(0.99, 0.02), counts[None].astype(float)), 0.005)
    places, density = found.tails()
    cauchy = width / np.pi / (width**2 + (places - centre) ** 2)
    np.testing.assert_allclose(density, cauchy, rtol=0.15)
    assert min(places[-1], -places[0]) > 1000


def test_tails_are_drawn_on_a_logarithmic_axis(pair):
    panel = Figure().subplots()
    postproc.plot_pdf(pair[1], tails=True, ax=panel, range=[-2, 3])
    rows = postproc.pdf(pair[1], tails=True, against="mean", quiet=True)
    assert (panel.get_yscale(), panel.get_xlim()) == ("log", (-2, 3))
    for line, row in zip(panel.lines, rows, strict=False):
        assert line.get_ydata().tolist() == row["density"].tolist()
        assert row["value"][0] < row["q05"] < row["q95"] < row["value"][-1]


def test_the_tails_of_a_case_without_samples_leave_an_empty_panel(pair):
    Path("sweep.h5").write_bytes(pair[1].read_bytes())
    with h5py.File("sweep.h5", "r+") as file:
        file["counted_done"][32:] = 0
    options = {"along": "thickness", "against": "mean", "allow_partial": True}
    rows = postproc.pdf("sweep.h5", tails=True, quiet=True, **options)
    assert [row["floes"] for row in rows] == [1200, 0] and os.path.getsize("pdf.png")


def test_the_tails_of_many_cases_share_a_colour_bar():
    simulate(size_ratio="0.1:0.8:0.1", realizations=16, days=1)
    panel = Figure().subplots()
    postproc.plot_pdf("run.h5", tails=True, ax=panel)
    assert len({tuple(line.get_color()) for line in panel.lines[:8]}) == 8
    assert panel.figure.axes[1].get_ylim() == pytest.approx((0.1, 0.8))
