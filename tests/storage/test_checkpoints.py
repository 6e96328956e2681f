"""A box of colliding floes goes on from its checkpoint, to the same bits."""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from mpisea import Stopped, sweep
from mpisea.cases.stretches import Stretch
from mpisea.floes.collisions import box
from mpisea.ranks import launch
from mpisea.storage import checkpoints
from tests.support import assert_identical, read, simulate

RUN = {"size_ratio": 0.5, "concentration": 0.6, "box_floes": 30, "realizations": 20, "days": 6}
SAVED = Path("sweep.h5.boxes/case_0_floe_0.npz")


class Steps:
    """Counts the long steps of a box, and acts after one of them."""

    def __init__(self, monkeypatch):
        self.count = 0
        self.after = None
        self.act = None
        monkeypatch.setattr(box, "UPDATES_PER_PAUSE", 1)
        monkeypatch.setattr(box, "check_contacts", self)

    def __call__(self, stepped, time):
        # A rehearsal ends after 1 s, and counting the contacts takes a step of no length.
        self.count += time > 1 and stepped.steps[0] > 0
        if self.count == self.after:
            self.after = None
            self.act()

    def of_run(self, after=None, act=None, **more):
        self.count = 0
        self.after = after
        self.act = act
        sweep.run(resume=True, quiet=True, **RUN | more)
        return self.count


def signal():
    launch.received.append("SIGTERM")


def crash():
    raise ZeroDivisionError


@pytest.fixture
def steps(monkeypatch):
    monkeypatch.setattr(checkpoints, "WORTH_SAVING_SECONDS", 0)
    return Steps(monkeypatch)


def test_a_stopped_box_goes_on_where_it_was_with_the_same_bits(steps):
    total = steps.of_run(output="whole.h5")
    assert read("whole.h5")["contacts"].any() and not os.path.exists("whole.h5.boxes")
    for after in (total // 3, total // 3 + 1):
        with pytest.raises(Stopped):
            steps.of_run(after, signal)
    assert steps.of_run() == total - 2 * (total // 3) - 1
    assert_identical(read("whole.h5"), read("sweep.h5"))
    assert sorted(os.listdir()) == ["sweep.h5", "whole.h5"]


def test_polygons_go_on_with_the_same_bits(steps):
    ring = 1e3 * np.array([[0, 0], [9, 0], [5, 4], [9, 9], [0, 8], [0, 0]])
    Path("bay.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring.tolist()]}))
    more = {"outlines": "bay.geojson", "days": 1, "realizations": 60}
    total = steps.of_run(output="whole.h5", **more)
    assert read("whole.h5")["contacts"].any() and read("whole.h5")["box"].max() == 1
    with pytest.raises(Stopped):
        steps.of_run(total // 3, signal, **more)
    assert steps.of_run(**more) == total - total // 3
    assert_identical(read("whole.h5"), read("sweep.h5"))


def test_a_box_of_an_earlier_version_is_not_loaded(monkeypatch):
    """Even one of the same sweep, whose arrays have today's names and shapes."""
    simulate(**RUN | {"days": 0.25})
    with h5py.File("run.h5") as file:
        today = checkpoints.identity_of(file)
        monkeypatch.setattr(checkpoints, "source_digest", lambda: "of other physics")
        earlier = checkpoints.identity_of(file)
    np.savez("box.npz", identity=earlier, progress=np.ones(2))
    for identity, expected in ((today, 0), (earlier, 1)):
        state = {"progress": np.zeros(2)}
        checkpoints.restore(Path("box.npz"), identity, state)
        assert (state["progress"] == expected).all()


def test_a_box_is_saved_on_the_way(steps, monkeypatch):
    total = steps.of_run(output="whole.h5", days=1)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(checkpoints, "SAVE_SECONDS", 0)
        steps.of_run(20, crash, days=1)
    assert steps.of_run(days=1) == total - 19
    assert_identical(read("whole.h5"), read("sweep.h5"))


@pytest.mark.parametrize("fault", ["cut short", "of another run"])
def test_a_saved_box_that_does_not_fit_is_computed_again(steps, fault):
    with pytest.raises(Stopped):
        steps.of_run(20, signal, days=1, seed=1)
    other = SAVED.read_bytes()
    os.remove("sweep.h5")
    with pytest.raises(Stopped):
        steps.of_run(20, signal, days=1)
    SAVED.write_bytes(SAVED.read_bytes()[:-100] if fault == "cut short" else other)
    steps.of_run(days=1)
    assert_identical(simulate(**RUN | {"days": 1}), read("sweep.h5"))


def test_only_finished_boxes_are_removed_on_the_way():
    SAVED.parent.mkdir()
    for name in ("case_0_floe_0", "case_0_floe_30", "case_0_floe_60", "case_1_floe_30", "mine"):
        SAVED.with_stem(name).touch()
    checkpoints.remove_finished("sweep.h5", [Stretch(0, 30, 30)])
    assert sorted(os.listdir(SAVED.parent)) == ["case_0_floe_30.npz", "mine.npz"]
