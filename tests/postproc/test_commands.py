import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

import postproc
from postproc import InputError
from postproc.__main__ import main
from tests.support import ROOT, command, read, simulate


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.h5"
    simulate(path, size_ratio="0.2:1.4:0.1", thickness=[0.5, 1], realizations=150)
    return path


def test_summary_agrees_with_numpy(sweep):
    rows = postproc.summary(sweep, where="size-ratio=0.7", select="all", quiet=True)
    data = read(sweep)
    own = data["case"] == rows[0]["case"]
    floe, mean = (
        data[f"{a}u{b}"][own, 20:] + 1j * data[f"{a}v{b}"][own, 20:]
        for a, b in (("", ""), ("ocean_", "_mean"))
    )
    rotation = 2 * data["rotation_rate"][own, 20:] / data["ocean_vorticity_mean"][own, 20:]
    for row, values in zip(
        rows[:6:2], (rotation, abs(floe / mean), np.angle(floe / mean, deg=True)), strict=True
    ):
        expected = np.percentile(values, [25, 50, 75])
        assert [row["q25"], row["median"], row["q75"]] == pytest.approx(
            expected, abs=0.005 * np.ptp(expected)
        )


def test_panels_and_tables_name_their_units(sweep, capsys):
    postproc.pdf(sweep, quantity="angle", output="pdf.svg")
    assert "thickness 0.5 m" in Path("pdf.svg").read_text()
    assert "Angle deviation (degrees)" in capsys.readouterr().out


def test_the_loop_test_keeps_the_expected_shares_and_says_when_none(sweep, capsys):
    rows = postproc.pdf(sweep, select="loop", where=["thickness=0.5"], table="pdf.csv")
    kept = {row["size_ratio"]: row["kept"] / 150 for row in rows}
    assert (kept[0.7], kept[1.2], kept[1.4]) == (
        pytest.approx(0.99, abs=0.03),
        pytest.approx(0.36, abs=0.1),
        0,
    )
    assert "no samples selected" in capsys.readouterr().out
    with open("pdf.csv") as stream:
        lines = list(csv.DictReader(stream))
    assert {line["density"] for line in lines if line["size_ratio"] == "1.4"} == {""}
    assert rows[0]["density"].sum() * np.diff(rows[0]["value"])[0] == pytest.approx(1, abs=0.03)
    with pytest.raises(InputError, match="No samples"):
        postproc.pdf(sweep, select="loop", where="size_ratio=1.4", overwrite=True)


@pytest.mark.parametrize(
    "flags",
    [
        "--quantity speed",
        "--quantity circulation --along trajectory-ratio",
        "--quantity angle --along thickness --where size_ratio=1",
    ],
)
def test_figures(sweep, flags):
    assert main(["pdf", str(sweep), "-o", "out.pdf", *flags.split()]) == 0
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")


def test_the_track_vorticity_is_the_true_one_for_a_tracer():
    simulate(tracer=True, realizations=40, output_hours=1)
    rows = np.genfromtxt(postproc.tracks("run.h5", quiet=True), delimiter=",", names=True)
    np.testing.assert_allclose(rows["vorticity_from_track"], rows["vorticity_true"])
    # Near the centre, the mean vorticity within a streamline is midway to the centre's.
    inner = (rows["area"] < 2e8) & (rows["loops"] > 1)
    own = read("run.h5")["ocean_vorticity_center"][:, 0]
    np.testing.assert_allclose(
        rows["vorticity_true"][inner], (own[inner] + 1.982e-5) / 2, rtol=0.01
    )
    assert inner.sum() > 2


def test_the_trajectory_scale_is_about_the_cells(sweep):
    assert (
        17.5e3
        < postproc.summary(sweep, where="size_ratio=1", quiet=True)[0]["trajectory_scale"]
        < 19.75e3
    )


def test_unfinished_rows_never_count(sweep):
    with h5py.File(shutil.copy(sweep, "part.h5"), "r+") as file:
        file["done"][100:400], file["rotation_rate"][100:400] = 0, 0
    with pytest.raises(InputError, match="300 of 3,900 floes .7.7%. are unfinished"):
        postproc.summary("part.h5")
    rows = postproc.summary("part.h5", quantity="rotation", allow_partial=True, quiet=True)
    assert [row["floes"] for row in rows[:8:2]] == [100, 0, 50, 150]
    assert rows[0]["q05"] > 0.5


def test_selection_by_collision_count():
    data = simulate(size_ratio=0.5, concentration=0.4, realizations=100, days=8)
    pairs = data["touching_pairs"][:, 20:]
    row = postproc.summary("run.h5", collisions=[75, 85], quiet=True)[0]
    assert 0 < row["samples"] == ((pairs >= 75) & (pairs <= 85)).sum() < pairs.size


def test_the_animation_has_a_frame_for_each_sample():
    simulate(size_ratio=0.3, aspect_ratio=2, realizations=3, days=2)
    with Image.open(postproc.animate("run.h5", quiet=True)) as picture:
        assert picture.n_frames == 9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pdf absent.h5", "no sweep file"),
        ("summary text.png", "not a whole sweep file"),
        ("pdf SWEEP -o text.png", "exists"),
        ("pdf SWEEP -o figure.doc", "no figure's name"),
        ("pdf SWEEP --along thickness", "13 rows of panels"),
        ("pdf SWEEP --where thickness=3", "Choose from 0.5, 1"),
        ("pdf SWEEP --skip-days 31", "ends on day 30"),
        ("summary", "Give FILE"),
        ("sumary", "Did you mean 'summary'"),
    ],
)
def test_refusals(sweep, capsys, words, message):
    Path("text.png").write_text("text")
    assert main(words.replace("SWEEP", str(sweep)).split()) == 2
    assert message in capsys.readouterr().err


def test_it_needs_neither_mpi_nor_numba(sweep):
    Path("job.py").write_text(
        f"import sys, postproc\nfrom postproc import commands\npostproc.pdf('{sweep}')\n"
        "[commands.load(name) for name in commands.COMMANDS]\n"
        "print({'mpi4py', 'numba'} & set(sys.modules))\n"
    )
    assert command("job.py", module=None).stdout.endswith("set()\n")


def test_a_file_of_format_1_is_read():
    rows = postproc.summary(ROOT / "tests" / "data" / "format_1.h5", quiet=True)
    assert [(row["size_ratio"], row["concentration"], row["kept"]) for row in rows] == [
        (0.5, 0.3, 4)
    ] * 6
    assert rows[0]["median"] == pytest.approx(1, abs=0.1)
