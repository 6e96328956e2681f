"""A box that cannot be done is recorded, and all the other work is finished."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from mpisea import InputError, RunError, sweep
from mpisea.cases import release, simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import BoxFailure
from mpisea.common.lost_boxes import LostBoxes
from mpisea.ranks import driver
from mpisea.storage.failures import without_lost
from tests.support import SINKING, assert_identical, command, place, read, table, unfinish

FLAGS = " ".join(
    f"--{name.replace('_', '-')} {' '.join(map(str, np.ravel(value)))}"
    for name, value in SINKING.items()
)
JAMMING = {"size_ratio": 1, "box_floes": 40, "days": 0.25, "concentration": [0, 0.8]}


def run(output="sweep.h5", **options):
    return read(sweep.run(output=output, quiet=True, resume=True, **options))


def lost_rows(data):
    """Whether each row is of a box that the file records as failed."""
    case, floe = np.divmod(
        np.arange(data["done"].size), data["done"].size // data["box_floes"].size
    )
    box = floe // np.where(data["box_floes"] > 0, data["box_floes"], 10**9)[case]
    return data["box_failure"][case, box] > 0


def spy_on_chunks(monkeypatch):
    """A list that gains the case and the first floe of each chunk that is computed."""
    chunks = []

    def noted(plan, flow, case, first, *rest):
        chunks.append((case, first))
        return simulate.simulate(plan, flow, case, first, *rest)

    monkeypatch.setattr(driver, "simulate", noted)
    return chunks


def test_a_jammed_box_is_drawn_again_and_the_others_keep_their_places(monkeypatch):
    redrawn = run(**JAMMING)
    assert redrawn["done"].all() and not redrawn["box_failure"].any()
    assert_identical(redrawn, run("again.h5", **JAMMING))
    monkeypatch.setattr(release, "MOST_PACKINGS", 1)
    once = run("once.h5", **JAMMING)
    jammed = lost_rows(once)
    assert set(once["box_failure"].ravel()) == {0, BoxFailure.JAMMED}
    assert np.array_equal(once["done"] == 0, jammed)
    assert np.array_equal(place(once)[~jammed], place(redrawn)[~jammed])
    row = np.flatnonzero(jammed)[0]
    starts = place(redrawn)[row : row + once["box_floes"][1], 0]
    side = redrawn["box_width"][row]
    gaps = (starts[:, None] - starts)[np.triu_indices(starts.size, 1)]
    x, y = ((part + side / 2) % side - side / 2 for part in (gaps.real, gaps.imag))
    assert np.hypot(x, y).min() > 2 * redrawn["radius"][row]


def test_boxes_that_sink_are_recorded_said_and_never_tried_again(monkeypatch, capsys):
    data = run(**SINKING)
    lost = lost_rows(data)
    failed = np.count_nonzero(data["box_failure"][1])
    assert np.array_equal(data["done"] == 0, lost) and data["done"][:300].all()
    assert set(data["box_failure"].ravel()) == {0, BoxFailure.SANK} and 0 < failed < 14
    said = capsys.readouterr().err
    assert f"lacks {lost.sum()} of its 600 floes" in said and "--youngs-modulus" in said
    assert f"Case 1: {failed} of 14 boxes could not be done (floes sank" in said

    chunks = spy_on_chunks(monkeypatch)
    before = Path("sweep.h5").read_bytes()
    run(**SINKING)
    assert not chunks and Path("sweep.h5").read_bytes() == before
    assert capsys.readouterr().err == said
    unfinish("sweep.h5", slice(290, None))
    assert_identical(data, run(**SINKING))
    assert sum(case == 1 for case, _ in chunks) == 14 - failed


@pytest.mark.parametrize("realizations", [300, 80])
def test_counts_leave_out_just_the_lost_floes_also_across_a_resume(realizations, monkeypatch):
    """With 80 floes there are too few boxes for intervals, so the groups split the boxes."""
    options = SINKING | {"realizations": realizations}
    whole, counted = run("whole.h5", **options), run(keep_tracks=30, **options)
    assert np.array_equal(whole["box_failure"], counted["box_failure"])
    assert whole["box_failure"].any()
    floes = counted["counted_floes"].reshape(2, -1).sum(axis=1)
    assert floes.tolist() == whole["done"].reshape(2, -1).sum(axis=1).tolist()
    with h5py.File("sweep.h5", "r+") as file:
        file["counted_done"][...] = file["counted_floes"][...] = 0
    chunks = spy_on_chunks(monkeypatch)
    assert_identical(counted, run(keep_tracks=30, **options))
    assert not any(counted["box_failure"][1, first // 22] for case, first in chunks if case)
    chunks.clear()
    run(keep_tracks=30, **options)
    assert not chunks


@pytest.mark.slow
def test_ranks_lose_the_same_boxes_and_the_job_ends_well():
    """Exit code 0 lets a chain go on to its figures, and only 75 would requeue it."""
    alone = run("alone.h5", keep_tracks=100, **SINKING)
    result = command(f"{FLAGS} --keep-tracks 100 --resume --quiet", 3)
    assert result.stderr.count("could not be done") == 1 and "Traceback" not in result.stderr
    assert_identical(alone, read("sweep.h5"))


def test_a_sweep_that_loses_every_floe_has_failed():
    options = SINKING | {"concentration": 0.7, "amplitude": 20000, "realizations": 10}
    for _ in range(2):
        with pytest.raises(RunError, match="holds no floes. Case 0: the one box could not be done"):
            run(**options)


def test_a_file_too_old_for_the_record_is_finished_but_for_those_boxes():
    data = run(keep_tracks=30, **SINKING)
    with h5py.File("sweep.h5", "r+") as file:
        del file["box_failure"], file["box_floes"]
        file["done"][...] = file["counted_done"][...] = 0
    first = np.flatnonzero(data["box_failure"][1])[0]
    with pytest.raises(RunError, match=f"Box {first} of case 1 cannot.*--allow-partial.*sank"):
        run(keep_tracks=30, **SINKING)
    old = read("sweep.h5")
    assert np.array_equal(old["done"], data["done"])
    assert np.array_equal(old["counted_done"] == 1, data["counted_floes"] > 0)


def test_the_work_left_is_what_lies_between_the_lost_boxes():
    with h5py.File("lost.h5", "w") as file:
        file["case_radius"] = [1, 1]
        file["done"] = np.zeros(90)
        file["box_floes"] = [0, 10]
        file["box_failure"] = np.int8([[0, 0, 0, 0, 0], [0, 2, 1, 0, 2]])
        lost = LostBoxes(file)
    stretches = [Stretch(0, 0, 45), Stretch(1, 3, 42), Stretch(1, 12, 5), Stretch(1, 32, 4)]
    left = [(0, 0, 45), (1, 3, 7), (1, 30, 10), (1, 32, 4)]
    assert list(without_lost(stretches, lost)) == left
    assert (lost.floes(), lost.floes(13), lost.floes(10)) == (25, 3, 0)


def test_a_box_that_its_largest_floe_leaves_nearly_empty_is_refused(capsys):
    floes = table(x=[0, 30e3, 0, 30e3], y=[0, 0, 30e3, 30e3], radius=[15e3, 5e3, 5e3, 5e3])
    with pytest.raises(InputError, match=r"15000 m, needs a box of 2 periods.*tion 0\.0481"):
        sweep.run(release=floes, concentration=0.19, dry_run=True)
    sweep.run(release=floes, concentration=0.0481, dry_run=True)
    assert "not reached" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("x", "options", "reason"),
    [
        ([0, 9e3], {}, "a whole number of periods wide"),
        ([0, 9e4], {}, "as wide as they lie apart"),
        ([0, 9e3], {"box_periods": 3}, "--box-periods sets"),
    ],
)
def test_a_table_that_cannot_fill_its_box_still_runs_and_is_told_why(x, options, reason, capsys):
    sweep.run(release=table(x=x, y=0, radius=2e3), concentration=0.5, dry_run=True, **options)
    assert reason in capsys.readouterr().out
