"""Which unfinished files this version finishes, and which it leaves to their own."""

import os
from pathlib import Path

import h5py
import pytest

from mpisea import InputError, sweep
from mpisea.storage import upgrades
from tests.support import assert_identical, periodic_field, read, unfinish

RUN = {"size_ratio": [0.3, 0.6], "realizations": 50, "days": 1, "resume": True, "quiet": True}
BOXES = RUN | {"concentration": 0.3, "box_floes": 20}


def begin(options, version, undone=slice(0, 25)):
    """An unfinished file that claims to be from `version`, and the data that it should get."""
    whole = read(sweep.run(**options))
    unfinish("sweep.h5", undone)
    with h5py.File("sweep.h5", "r+") as file:
        file.attrs["mpisea_version"] = version
        # As if these options had not existed then.
        lines = file.attrs["config"].splitlines()
        file.attrs["config"] = "\n".join(x for x in lines if not x.startswith(("periodic", "seed")))
    return whole


@pytest.mark.parametrize("options", [RUN, BOXES])
def test_an_earlier_versions_file_is_finished_with_the_variables_that_it_has(options, monkeypatch):
    monkeypatch.setattr(upgrades, "CHANGES", [])
    whole = begin(options, "0.1.9")
    if options is BOXES:
        with h5py.File("sweep.h5", "r+") as file:
            del file["touching_pairs"], whole["touching_pairs"]
    assert_identical(whole, read(sweep.run(**options)))


def test_the_rows_that_are_checked_again_stop_at_the_end_of_their_case():
    whole = begin(RUN, "0.1.9", undone=slice(0, 45))
    assert_identical(whole, read(sweep.run(**RUN)))


@pytest.mark.parametrize(
    ("options", "name", "index", "message"),
    [
        (RUN, "x", (30, -1), "'x' of case 0"),
        (RUN, "thickness", 52, "'thickness' of case 1"),
        (BOXES, "u", (60, 2), "'u' of case 1"),
        (RUN, "map_v", (3, 3), "its ocean"),
    ],
)
def test_an_unlisted_change_of_results_is_found(options, name, index, message, monkeypatch):
    monkeypatch.setattr(upgrades, "CHANGES", [])
    begin(options, "0.1.9")
    with h5py.File("sweep.h5", "r+") as file:
        file[name][index] *= 1 + 1e-6
    with pytest.raises(InputError, match=rf"{message} comes out.*Finish it with mpisea 0\.1\.9"):
        sweep.run(**options)


def test_boxes_of_the_third_release_are_left_to_it():
    begin(BOXES, "0.3.0")
    with pytest.raises(InputError, match="take other steps"):
        sweep.run(**BOXES)


def test_periodic_fields_of_the_third_release_are_left_to_it():
    options = RUN | {"flow": periodic_field(), "size_ratio": None, "radius": 3e3}
    begin(options, "0.3.0")
    with pytest.raises(InputError, match="another grid"):
        sweep.run(**options)


def test_a_listed_change_touches_only_earlier_versions(monkeypatch):
    monkeypatch.setattr(upgrades, "CHANGES", [upgrades.Change("0.1.10", bool, "all is new")])
    begin(RUN, "0.1.9")
    with pytest.raises(InputError, match="all is new"):
        sweep.run(**RUN)
    with h5py.File("sweep.h5", "r+") as file:
        file.attrs["mpisea_version"] = "0.1.10"
    assert read(sweep.run(**RUN))["done"].all()


def test_a_later_versions_file_is_left_to_it():
    begin(RUN, "0.10.0")
    with pytest.raises(InputError, match=r"later one\. Finish it with mpisea 0\.10\.0"):
        sweep.run(**RUN)


def test_a_file_with_a_variable_that_this_version_cannot_fill_is_refused():
    begin(RUN, "0.1.9")
    with h5py.File("sweep.h5", "r+") as file:
        file.create_dataset("salinity", (100,), "f4").dims[0].attach_scale(file["trajectory"])
    with pytest.raises(InputError, match="other rows or variables"):
        sweep.run(**RUN)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_is_open_in_this_process_is_resumed(mode):
    whole = read(sweep.run(**RUN))
    unfinish("sweep.h5", 7)
    with h5py.File("sweep.h5", mode):
        sweep.run(**RUN)
    assert_identical(whole, read("sweep.h5"))


def test_a_file_that_cannot_be_resumed_names_its_cause(monkeypatch):
    begin(RUN, "0.1.9")
    data = Path("sweep.h5").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda path, mode: os.path.isdir(path))
        with pytest.raises(InputError, match="no permission to write"):
            sweep.run(**RUN)
    for content, message in ((data[:9000], "cut short"), (b"", "empty"), (b"a,b", "not HDF5")):
        Path("sweep.h5").write_bytes(content)
        with pytest.raises(InputError, match=message):
            sweep.run(**RUN)
        assert Path("sweep.h5").read_bytes() == content
