"""Every result that rests on a case with lost boxes says so."""

import shutil

import h5py
import numpy as np
import pytest

import postproc
from mpisea import sweep
from postproc import InputError
from postproc.animation import rows_shown
from postproc.sweep_file import reading_sweep
from tests.support import SINKING, periodic_field, read, simulate, unfinish

ALL = {"quantity": "speed", "select": "all", "skip_days": 0}


@pytest.fixture(scope="module")
def sunk(tmp_path_factory):
    return sweep.run(output=tmp_path_factory.mktemp("sunk") / "sunk.h5", quiet=True, **SINKING)


def failed_in(*paths):
    return sum(np.count_nonzero(read(path)["box_failure"]) for path in paths)


def captions(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(is_text))


def is_text(artist):
    return hasattr(artist, "get_text")


def test_the_text_the_affected_rows_and_the_figures_say_what_was_lost(sunk, capsys):
    words = f"{failed_in(sunk)} of 14 boxes could not be done (floes sank too deep into each other)"
    rows = postproc.summary(sunk, **ALL)
    assert f"every 6 h; {words} in case 1." in capsys.readouterr().out
    for row in rows:
        assert (f"{words}, so the rest may be biased" in row["remark"]) == (row["case"] == 1)
    assert rows[-1]["floes"] == read(sunk)["done"][300:].sum()
    assert words in captions(postproc.plot_pdf(sunk, **ALL))
    assert "could not" not in captions(postproc.plot_pdf(sunk, where="concentration=0", **ALL))
    assert "may bias the rest" in captions(postproc.plot_tracks(sunk))


def test_counts_and_tracks_agree_and_a_pool_adds_up_the_losses(sunk):
    simulate(keep_tracks=30, skip_days=0, **SINKING)
    counted, stored = (postproc.summary(path, quiet=True, **ALL)[-1] for path in ("run.h5", sunk))
    assert (counted["floes"], counted["samples"]) == (stored["floes"], stored["samples"])
    assert counted["remark"].split("; ")[0] == stored["remark"].split("; ")[0]
    simulate(seed=1, **SINKING)
    pooled = postproc.summary([sunk, "run.h5"], quiet=True, **ALL)[-1]
    assert f"{failed_in(sunk, 'run.h5')} of 28 boxes" in pooled["remark"]


def test_a_dataset_has_nan_for_the_lost_floes_and_warns(sunk):
    with pytest.warns(
        UserWarning, match="Some floes are NaN: .* in case 1, so the rest may be biased"
    ):
        tracks = postproc.open_sweep(sunk)
    lost = (read(sunk)["done"] == 0).reshape(2, 300)
    assert np.array_equal(tracks.x.isnull().all("time"), lost)
    assert np.array_equal(tracks.contacts.isnull().any("time"), lost)
    assert "could not be done" in tracks.attrs["lost_boxes"]
    assert "could not be done" in postproc.distributions(tracks, **ALL).attrs["selection"]


def test_lost_boxes_do_not_hide_unfinished_ones_and_are_no_silent_calibration(sunk):
    with pytest.raises(InputError, match="is not whole: .* in case 1.*--allow-partial"):
        postproc.calibrate(sunk, quiet=True)
    unfinish(shutil.copy(sunk, "run.h5"), slice(0, 7))
    with pytest.raises(InputError, match="7 of 600 floes .* are unfinished"):
        postproc.summary("run.h5", **ALL)


def test_a_case_that_lost_its_first_box_or_all_is_still_drawn(sunk):
    shutil.copy(sunk, "run.h5")
    with h5py.File("run.h5", "r+") as file:
        file["box_failure"][1] = [2, 0, 0, 1] + [0] * 10
    with reading_sweep("run.h5") as file:
        shown = [rows_shown(file, 1, floes) for floes in (None, 100)]
    assert shown == [slice(322, 344), slice(322, 366)]
    with h5py.File("run.h5", "r+") as file:
        file["box_failure"][1] = 2
        file["done"][300:] = 0
    rows = postproc.summary("run.h5", figure="summary.png", quiet=True, **ALL)
    assert "14 of 14 boxes" in rows[-1]["remark"] and rows[-1]["samples"] == 0
    with pytest.raises(InputError, match="Case 1 has no tracks: 14 of 14"):
        postproc.animate("run.h5", case=1)


def test_files_share_an_input_by_the_best_digest_that_both_have():
    def cases(*paths):
        return len({row["case"] for row in postproc.summary(paths, quiet=True, **ALL)})

    for seed, name in enumerate(("a.h5", "b.h5", "old.h5")):
        simulate(name, flow=periodic_field(), radius=2e3, realizations=2, days=0.25, seed=seed)
    with h5py.File("b.h5", "r+") as new, h5py.File("old.h5", "r+") as old:
        new.attrs["parsed_flow_digest"] = "of the same numbers on another map"
        del old.attrs["parsed_flow_digest"]
    assert [cases("a.h5", "b.h5"), cases("a.h5", "old.h5"), cases("old.h5", "a.h5", "b.h5")] == [
        2,
        1,
        2,
    ]
