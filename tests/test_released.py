"""What 0.1.0 (commit 61bba62) and 0.2.0 (fb6a6e4) released keeps working, and their files open."""

import functools
import inspect
import json
import pkgutil
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import postproc
from mpisea import InputError, sweep
from mpisea.common.sweep_format import TRACKS
from tests.data import released_program as program
from tests.data import second_program as second
from tests.support import ROOT, assert_identical, place, read, simulate, unfinish

DATA = ROOT / "tests" / "data"
ARGUMENTS = json.loads((DATA / "released_options.json").read_text())


@functools.cache
def contents(archive_name):
    with tarfile.open(DATA / archive_name) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def unpack(archive_name):
    for name, data in contents(archive_name).items():
        Path(name).write_bytes(data)
    return contents(archive_name)


@pytest.fixture
def old_files(in_scratch_folder):
    return unpack("released.tar.xz")


@pytest.fixture
def second_files(in_scratch_folder):
    return unpack("second.tar.xz")


def resume(name, **more):
    return sweep.run(output=name, resume=True, **(program.SWEEPS | second.SWEEPS)[name], **more)


def test_a_program_for_the_first_release_runs():
    program.write_inputs()
    program.simulate()
    program.analyse()
    assert all(read(name)["done"].all() for name in program.SWEEPS)


@pytest.mark.parametrize("function", ARGUMENTS)
def test_every_released_argument_is_still_taken(function):
    now, then = (
        list(inspect.signature(pkgutil.resolve_name(function)).parameters),
        ARGUMENTS[function],
    )
    assert set(then.split()) <= set(now)
    if "theory" in function:
        assert " ".join(now).startswith(then)


@pytest.mark.parametrize("name", program.SWEEPS)
def test_an_old_sweep_is_read_and_is_complete(old_files, name, capsys):
    assert resume(name) == Path(name)
    assert Path(name).read_bytes() == old_files[name]
    assert ("Since then" in capsys.readouterr().out) >= (name in ("colliding.h5", "mix.h5"))
    rows = postproc.summary(name, quantity="speed", select="all", skip_days=0, quiet=True)
    assert {row["case"] for row in rows} == set(read(name)["case"])
    with xarray.open_dataset(name) as data:
        assert data.attrs["mpisea_version"] == "0.1.0" and data["x"].dims == ("trajectory", "time")
    with pytest.raises(InputError, match="random-points was not set and is 50"):
        resume(name, random_points=50)


@pytest.mark.parametrize("name", ["plain.h5", "listed.h5", "eddies.h5"])
def test_an_unfinished_old_sweep_is_finished_if_its_rows_are_todays(old_files, name):
    """Another kind of CPU rounds otherwise than the one that wrote the file, and must refuse."""
    old, new = read(name), simulate(**program.SWEEPS[name])
    unfinish(name, slice(2, 4))
    assert postproc.summary(name, allow_partial=True, select="all", skip_days=0, quiet=True)
    if all(np.array_equal(old[key], new[key], equal_nan=True) for key in old):
        finished = read(resume(name))
        assert all(np.array_equal(old[key], finished[key], equal_nan=True) for key in old)
    else:
        with pytest.raises(InputError, match=r"Finish it with mpisea 0\.1\.0"):
            resume(name)


@pytest.mark.parametrize(
    ("name", "change"), [("colliding.h5", "free drift now"), ("mix.h5", "table's thickness")]
)
def test_an_unfinished_old_sweep_whose_results_changed_names_its_version(old_files, name, change):
    unfinish(name, slice(0, 4))
    before = Path(name).read_bytes()
    with pytest.raises(InputError, match=rf"{change}.*Finish it with mpisea 0\.1\.0"):
        resume(name)
    assert Path(name).read_bytes() == before


def test_old_fields_and_eddies_give_the_same_ocean(old_files):
    old, new = read("eddies.h5"), simulate(**program.SWEEPS["eddies.h5"])
    np.testing.assert_allclose(new["eddy_boundary_x"], old["eddy_boundary_x"])
    np.testing.assert_allclose(new["x"], old["x"], atol=5)
    with h5py.File("qg.nc") as file:
        top_speed = np.hypot(file["u"][0], file["v"][0]).max()
    data = simulate(flow="qg.nc", radius=2000, realizations=1, days=1)
    assert np.hypot(data["map_u"], data["map_v"]).max() == pytest.approx(top_speed, rel=0.2)


def test_an_old_calibration_inverts_as_the_sweep_that_it_condensed(old_files):
    Path("observed.csv").write_text("radius_m,rotation_rad_s\n4000,2e-6\n12000,-3e-6\n")
    same = {"aspect_ratio": 1, "overwrite": True, "quiet": True}
    condensed = postproc.invert("observed.csv", calibration="calibration.npz", **same)
    direct = postproc.invert("observed.csv", calibration="whole.h5", **same)
    np.testing.assert_allclose(condensed["vorticity"], direct["vorticity"], rtol=0.02)


def test_a_program_for_the_second_release_runs():
    second.write_inputs()
    second.simulate()
    second.make_map()
    second.analyse()
    assert all(read(name)["done"].all() for name in second.SWEEPS)


def test_the_second_releases_files_are_analysed_as_they_were(second_files, capsys):
    second.analyse()
    assert "mapped from floes, support none" in capsys.readouterr().out
    rows = postproc.summary("counted.h5", quantity="rotation", quiet=True)
    assert [row["samples"] for row in rows] == [200] * 4
    assert [row["median"] for row in rows] == pytest.approx([1.00485, 0.950087, 1.018011, 0.587365])
    postproc.animate("outlines.h5", case=1)
    assert "drawn as ellipses" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["counted.h5", "outlines.h5", "points.h5"])
def test_a_second_release_sweep_is_complete_and_its_tracks_are_still_ours(second_files, name):
    assert resume(name) == Path(name) and Path(name).read_bytes() == second_files[name]
    old, new = read(name), simulate(**second.SWEEPS[name])
    assert old.keys() <= new.keys()
    assert abs(place(new) - place(old)).max() < 5
    np.testing.assert_allclose(new["angle"], old["angle"], atol=2e-3)


def test_an_unfinished_second_release_sweep_opens_and_is_never_finished_otherwise(second_files):
    name = "unfinished.h5"
    tracks = postproc.open_sweep(name, allow_partial=True)
    done = np.isfinite(tracks.x.isel(time=0)).values.ravel()
    assert done.tolist() == [True] * 2 + [False] * 4 + [True] * 2
    old, new = read(name), simulate(**second.SWEEPS[name])
    if all(np.array_equal(old[key][done], new[key][done]) for key in TRACKS):
        assert_identical(read(resume(name)), new)
    else:
        with pytest.raises(InputError, match=r"Finish it with mpisea 0\.2\.0"):
            resume(name)
        assert Path(name).read_bytes() == second_files[name]
