"""`compare` on sweep files whose tracks are straight lines, so that every score is known."""

import csv
import math
from pathlib import Path

import h5py
import numpy as np
import pytest

import postproc
from postproc.__main__ import main
from postproc.hindcasts import command
from tests.support import DAY, simulate

KM_A_DAY = 1e3 / DAY


@pytest.fixture(autouse=True)
def figures(monkeypatch):
    """Keeps what would be drawn, as drawing takes most of the time."""
    kept = []
    monkeypatch.setattr(command, "draw", lambda *parts: kept.append(parts))
    monkeypatch.setattr(command, "save_figure", lambda figure, path: None)
    return kept


def hindcast(observed, simulated, track=None, day=None, before=None, wind=None, **options):
    """Write run.h5. Velocities are x + iy in km/day: by release, and `simulated` by case first."""
    observed = np.asarray(observed, complex)
    count = observed.size
    simulated = np.array([np.broadcast_to(case, count) for case in simulated])
    sweep = {"days": 2, "output_hours": 12, "thickness": list(range(1, len(simulated) + 1))}
    time = simulate(size_ratio=0.5, realizations=count, **sweep | options)["time"]
    start = 5e3 * np.arange(count)[:, None] - 7e3j
    vectors = {"observed_x observed_y": start + np.outer(observed, time) * KM_A_DAY}
    before = observed if before is None else np.broadcast_to(before, count)
    vectors["observed_u_before observed_v_before"] = before * KM_A_DAY
    if wind is not None:
        run = np.outer(np.broadcast_to(wind, count), time) * KM_A_DAY
        vectors["observed_wind_run_x observed_wind_run_y"] = run
    with h5py.File("run.h5", "r+") as file:
        places = (start + simulated[..., None] * time * KM_A_DAY).reshape(-1, time.size)
        file.attrs["periodic"] = 0
        file["x"][...] = places.real
        file["y"][...] = places.imag
        file["observed_track"] = np.arange(count) if track is None else track
        file["observed_time"] = DAY * (np.zeros(count) if day is None else np.asarray(day))
        for names, values in vectors.items():
            x, y = names.split()
            file[x] = values.real
            file[y] = values.imag


def edit():
    return h5py.File("run.h5", "r+")


def scores(method, column="mean_km"):
    return [row[column] for row in postproc.compare("run.h5") if row["method"] == method]


def said(capsys):
    capsys.readouterr()
    postproc.compare("run.h5")
    return capsys.readouterr().out


def crossed(tracks, weeks):
    """The track and the day of one release a week on each track."""
    track, week = np.divmod(np.arange(tracks * weeks), weeks)
    return {"track": track, "day": 7 * week}


def test_the_table_has_each_case_and_baseline_at_each_lead():
    hindcast([10, 10, 16], [10 + 3j, 9], before=8)
    assert main("compare run.h5 --table scores.csv".split()) == 0
    rows = list(csv.DictReader(Path("scores.csv").read_text().splitlines()))
    assert " ".join(rows[0]) == (
        "thickness method lead_days count mean_km mean_km_low mean_km_high median_km "
        "median_km_low median_km_high skill best"
    )
    found = [" ".join(row[k] for k in ("thickness", "method", "lead_days", "best")) for row in rows]
    assert found == [
        *("1 model 1 0", "1 model 2 0", "2 model 1 1", "2 model 2 1"),
        *(" rest 1 0", " rest 2 0", " persistence 1 0", " persistence 2 0"),
    ]
    assert [float(row["mean_km"]) for row in rows[2:]] == pytest.approx([3, 6, 12, 24, 4, 8])
    assert [float(row["median_km"]) for row in rows[:4]] == pytest.approx([3, 6, 1, 2])


def test_scores_are_in_true_km():
    hindcast([10, 10], [7], wind=250)
    with edit() as file:
        file["map_scale"] = np.full(file["map_u"].shape, 2.0)
    assert scores("model") == pytest.approx([1.5, 3])
    assert scores("model", "skill") == pytest.approx([0.7, 0.7])


def test_skill_sums_misses_and_lengths_over_the_samples_that_were_seen():
    hindcast([10, 10, 0], [[10, -30, 1]])
    with edit() as file:
        file["y"][0, 1:] += np.array([1e3, 2e3, 50e3, 4e3])
        file["observed_x"][0, 3] = np.nan
    # The second floe's skill is cut off at 0. The third never moved, and has none.
    first = [1 - (1 + 2) / (5 + 10), 1 - (1 + 2 + 4) / (5 + 10 + 20)]
    assert scores("model", "skill") == pytest.approx(np.divide(first, 2))


def test_a_case_cannot_win_by_grounding_its_hard_floes(capsys):
    hindcast([10, 10, 90, 10], [12, 11])
    with edit() as file:
        file["samples"][2] = 4
        file["x"][2, 4:] = np.nan
        file["observed_x"][3, 2] = np.nan
    assert scores("model") == pytest.approx([82 / 3, 4, 81 / 3, 2])
    assert scores("rest") == pytest.approx([110 / 3, 20])
    words = said(capsys)
    assert "same 6 of 8 pairs" in words and "Best is case 1" in words
    assert "for 1, the floe was not seen; for 1, a simulated floe met land" in words


def test_a_baseline_costs_every_method_its_gaps_or_is_left_out(capsys):
    hindcast([10, 20, 30], [0], before=np.array([np.nan, 1, 1]))
    assert scores("model") == pytest.approx([25, 50])
    hindcast([10, 20, 30], [0], before=np.array([np.nan, np.nan, 1]))
    assert scores("model") == pytest.approx([20, 40]) and not scores("persistence")
    assert "Persistence is left out: for 67%" in said(capsys)
    hindcast([10, 20, 30], [0], wind=np.array([1, 1, np.nan]))
    assert scores("model") == pytest.approx([15, 30])


def test_a_lead_that_no_track_reaches_has_an_empty_row():
    hindcast([10, 10], [9, 8])
    with edit() as file:
        file["observed_x"][:, 3:] = np.nan
    assert scores("model", "count") == [2, 0, 2, 0] and scores("model", "best") == [1, 0, 0, 0]
    assert math.isnan(scores("rest")[1])


def test_the_wind_rule_that_scores_a_track_is_fitted_to_the_others():
    hindcast([10, 10, 20j, 20j], [0], track=[4, 4, 9, 9], wind=500)
    assert scores("wind_rule") == pytest.approx(abs(10 - 20j) * np.array([1, 2]))


@pytest.mark.parametrize(("turn", "side"), [(-25, "right"), (25, "left")])
def test_the_wind_rule_turns_to_either_side_and_resists_a_stray_buoy(capsys, turn, side):
    wind = 500 * np.exp(1j * np.arange(9))
    wind[1] = 0
    drift = 0.02 * np.exp(1j * np.radians(turn)) * wind
    drift[0] += 40
    hindcast(drift, [0], wind=wind)
    assert f"2.00% of the wind, turned 25 degrees to its {side}" in said(capsys)


def test_without_the_tables_wind_the_rule_takes_the_sweeps_or_is_left_out(capsys):
    hindcast([10, 20j], [0])
    assert "The wind rule is left out: it needs" in said(capsys)
    with edit() as file:
        file["map_scale"] = np.full(file["map_u"].shape, 2.0)
        file["wind_u"] = np.outer([500, 0], np.ones(5)) * KM_A_DAY
        file["wind_v"] = np.outer([0, 1000], np.ones(5)) * KM_A_DAY
    assert scores("wind_rule") == pytest.approx([0, 0], abs=1e-9)
    assert "1.00% of the wind" in said(capsys)


def test_the_withheld_score_is_of_the_case_that_other_tracks_choose(capsys):
    hindcast([10, 10, 21], [10, 20], track=[0, 0, 1])
    words = said(capsys)
    assert "is 3.67 km/day, on the releases that chose it" in words
    assert "withheld tracks:\n  the model has a misfit of 10.3 km/day" in words
    assert "too few weeks to withhold" in words and "too few weeks to tell" in words


def test_withheld_weeks_show_what_a_cluster_of_tracks_hides(capsys):
    hindcast([10, 21] * 3, [10, 20], **crossed(3, 2))
    words = said(capsys)
    assert "withheld tracks:\n  the model has a misfit of 5.5 km/day" in words
    assert "withheld weeks:\n  the model has a misfit of 10.5 km/day" in words


def test_a_release_that_overlaps_the_withheld_week_is_not_fitted_to(figures):
    hindcast([1] * 5, [0], track=[0] * 5, day=[0, 6, 7, 8, 20])
    postproc.compare("run.h5")
    training = [fold.training.nonzero()[0].tolist() for fold in figures[0][0].folds["weeks"]]
    assert training == [[3, 4], [0, 4], [0, 1, 2, 3]]


def test_one_track_is_fitted_and_resampled_by_its_weeks(capsys):
    hindcast([10, 12, 10, 12, 10, 12], [5], **crossed(1, 6), wind=500)
    assert scores("wind_rule") == pytest.approx([2, 4], rel=1e-2)
    assert 5 < scores("model", "mean_km_high")[0] < 8
    words = said(capsys)
    assert "hold only for them" in words and "too few tracks" in words and "only case" in words
    assert "the rule is better" in words and "fitted to its other weeks" in words
    hindcast([10, 12], [5], track=[0, 0], wind=500)
    assert "no other track or week" in said(capsys)


def test_cases_are_told_apart_by_paired_differences(capsys):
    """The weeks scatter far more than the first and second case differ, but alike in both."""
    weather = np.tile([0, 20, 5, 30, 10, 25, 15, 35], 6)
    wobble = np.tile([1, -1, -1, 1, 1, -1, 1, -0.9], 6)
    hindcast(10 + weather, [4, 5, 5 - wobble], **crossed(6, 8))
    words = said(capsys)
    assert "Best is case 1" in words and "edge of the sweep" not in words
    assert "2 of 3 cases cannot be told apart, with:\n  thickness 2, 3 m, to the edge" in words


@pytest.mark.parametrize(("speeds", "edge"), [([9, 8, 7], 1), ([7, 8, 9], 3)])
def test_a_best_case_on_the_edge_is_said_to_be(capsys, speeds, edge):
    hindcast([10, 20] * 15, speeds, **crossed(5, 6), wind=0)
    words = said(capsys)
    assert f"thickness {edge} m is on the edge" in words
    assert "Every other case is clearly worse" in words and "the model is better" in words


def test_rotation_is_compared_over_the_day_that_ends_at_the_lead():
    hindcast([10, 10], [10])
    with edit() as file:
        file["angle"][...] = np.radians([[40, 0, 50, 0, 80]] * 2)
        rates = [[12, 99, 25, 99, 99], [np.nan, 99, -5, 99, 99]]
        file["observed_rotation_rate"] = np.radians(rates) / DAY
    assert scores("model", "rotation_error_deg_day") == pytest.approx([2, 20], rel=1e-5)
    assert scores("rest", "rotation_error_deg_day") == pytest.approx([12, 15])
    assert np.isnan(scores("persistence", "rotation_error_deg_day")).all()


def test_only_samples_on_whole_days_are_scored(capsys):
    hindcast([10], [9], days=4, output_hours=16)
    assert scores("model", "lead_days") == [2, 4] and scores("model") == pytest.approx([2, 4])
    assert "miss some whole days" in said(capsys)


def test_on_a_periodic_flow_misses_are_not_wrapped_and_wrapped_tracks_are_refused():
    hindcast([30], [-30])
    with edit() as file:
        file.attrs["periodic"] = 1
    assert scores("model") == pytest.approx([60, 120])
    hindcast([-5j], [-5j])
    with edit() as file:
        file.attrs["periodic"] = 1
        file["observed_y"][0, 3:] += 70e3
    with pytest.raises(postproc.InputError, match="not wrapped"):
        postproc.compare("run.h5")


def set_value(name, place, value):
    def change(file):
        file[name][place] = value

    return change


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        ({}, lambda file: file.pop("observed_track"), "Run the sweep with --observed"),
        ({}, set_value("done", 1, 0), "Finish the sweep with --resume"),
        ({}, set_value("samples", ..., 1), "nothing to score"),
        ({"days": 0.5}, id, "--days of 1 or more"),
        ({"days": 3.5, "output_hours": 7}, id, "--output-hours that divide 24"),
    ],
)
def test_refusals(capsys, options, change, message):
    hindcast([10, 10], [9], **options)
    with edit() as file:
        change(file)
    assert main("compare run.h5 --table scores.csv".split()) == 2
    assert message in capsys.readouterr().err and not Path("scores.csv").exists()


def test_a_sweep_that_keeps_some_tracks_is_refused():
    simulate(size_ratio=0.5, realizations=4, keep_tracks=2, days=1)
    with edit() as file:
        file["observed_track"] = np.arange(2)
    with pytest.raises(postproc.InputError, match="without --keep-tracks"):
        postproc.compare("run.h5")


@pytest.mark.parametrize(
    ("swept", "labels"),
    [
        ({}, ["thickness (m)"]),
        ({"air_drag": [1e-3, 2e-3]}, ["ice-air drag coefficient", ""]),
        (
            {"air_drag": [1e-3, 2e-3], "ocean_drag": [4e-3, 5e-3]},
            ["ice-air drag coefficient", "ice-ocean drag coefficient", "thickness (m)"],
        ),
    ],
)
def test_the_figure_has_the_tracks_the_misses_and_the_swept_axes(figures, swept, labels):
    from postproc.hindcasts.figure import draw

    hindcast([10, 10], 9 - np.arange(2 * 2 ** len(swept)), thickness=[1, 2], **swept)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(command, "draw", lambda *parts: figures.append(draw(*parts)))
        postproc.compare("run.h5")
    tracks, misses, *others = figures[0].axes
    assert [line.get_xdata()[-1] for line in tracks.lines[:2]] == pytest.approx([20, 18])
    assert misses.lines[0].get_ydata() == pytest.approx([10, 20])
    assert [panel.get_xlabel() for panel in others] == labels
