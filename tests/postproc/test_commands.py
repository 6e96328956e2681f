from pathlib import Path

import pytest

from postproc.__main__ import main
from tests.support import command


@pytest.mark.parametrize(
    "flags",
    [
        "--quantity circulation --along trajectory-ratio --where thickness=1",
        "--quantity angle --along thickness --where size_ratio=1",
    ],
)
def test_figures(sweep, flags):
    assert main(["pdf", str(sweep), "-o", "out.pdf", *flags.split()]) == 0
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pdf absent.h5", "no sweep file"),
        ("summary text.png", "not a sweep file: it is not HDF5"),
        ("pdf SWEEP -o text.png", "exists"),
        ("pdf SWEEP -o figure.doc", "no figure's name"),
        ("pdf SWEEP --table table.doc", "no table's name"),
        ("pdf SWEEP --along thicknes", "Did you mean 'thickness'"),
        ("pdf SWEEP --along radius --row size_ratio", "need different parameters"),
        ("pdf SWEEP --quantity speed angle --range 0 1", "is for one quantity"),
        ("pdf SWEEP --bandwidth wide", "It may also be auto"),
        ("pdf SWEEP --select all loop", "--select takes one value"),
        ("summary SWEEP --along thickness", "Add --figure"),
        ("summary SWEEP --figure text.png", "exists"),
        ("pdf SWEEP --where thickness=3", "Choose from 0.5, 1"),
        ("pdf SWEEP --where colour=3 thickness=1", "takes NAME=VALUE"),
        ("pdf SWEEP --skip-days 31", "ends on day 30"),
        ("pdf SWEEP --range 2 1", "low end first"),
        ("pdf SWEEP --quantity circulation --against mean", "has no mean value"),
        ("pdf SWEEP --select loop --where size_ratio=1.4", "No samples"),
        ("pdf SWEEP --collisions 1 2", "has no collisions"),
        ("tracks SWEEP --select loop --where size_ratio=1.4", "Widen the selection"),
        ("animate SWEEP --case 26", "Choose 0 to 25"),
        ("paper .", "'make paper' runs what is missing"),
        ("summary", "Give FILE"),
        ("sumary", "Did you mean 'summary'"),
    ],
)
def test_refusals(sweep, capsys, words, message):
    Path("text.png").write_text("text")
    assert main(words.replace("SWEEP", str(sweep)).split()) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["text.png"]


def test_it_needs_neither_mpi_nor_numba(sweep):
    Path("job.py").write_text(
        "import sys, postproc\nfrom postproc import commands\n"
        f"postproc.pdf('{sweep}', where='size_ratio=1')\npostproc.open_sweep('{sweep}')\n"
        "[commands.load(name) for name in commands.COMMANDS]\n"
        "print({'mpi4py', 'numba'} & set(sys.modules))\n"
    )
    assert command("job.py", module=None).stdout.endswith("set()\n")
