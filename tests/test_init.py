"""`python -m mpisea`. .ci/installed tries `init` from a wheel, an sdist and a git URL."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mpisea
from mpisea import starter
from mpisea.__main__ import main
from postproc.commands import COMMANDS
from tests.support import ROOT, command


def test_the_commands_of_both_packages_are_listed_without_mpi(capsys):
    found = command("", module="mpisea", environment={"PYTHONPROFILEIMPORTTIME": "1"})
    commands = ["mpisea init", "mpisea.qg", "mpisea.eddies", "mpisea.sweep"]
    commands += [f"postproc {name}" for name in COMMANDS]
    assert all(f"python -m {words} " in found.stdout for words in commands)
    assert "mpisea.starter" in found.stderr and "mpi4py" not in found.stderr
    assert main(["--help"]) == 0 and capsys.readouterr().out == found.stdout
    assert main(["--version"]) == 0 and capsys.readouterr().out == f"mpisea {mpisea.__version__}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sweep --days 1", "'python -m mpisea.sweep'"),
        ("pdf", "'python -m postproc pdf'"),
        ("int here", "Did you mean 'init'"),
        ("init", "Give FOLDER"),
        ("init taken", "not a writable folder"),
    ],
)
def test_a_slip_gets_its_cure(capsys, words, message):
    Path("taken").touch()
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err and os.listdir() == ["taken"]


def test_init_writes_the_runs_the_scripts_and_the_tutorial():
    folder = mpisea.init("my study")
    for original in [*ROOT.glob("runs/*"), *ROOT.glob("slurm/*")]:
        copy = folder / original.relative_to(ROOT)
        assert original.name == "site.sh" or copy.read_bytes() == original.read_bytes()
        assert os.access(copy, os.X_OK) == copy.read_bytes().startswith(b"#!")
    assert (folder / "tutorial.ipynb").read_bytes() == (ROOT / "docs/tutorial.ipynb").read_bytes()


def test_the_scripts_are_as_private_as_the_users_other_files():
    before = os.umask(0o027)
    try:
        mpisea.init(".")
    finally:
        os.umask(before)
    assert Path("slurm/submit.sh").stat().st_mode & 0o777 == 0o750


def test_the_site_names_this_python_whatever_its_path(monkeypatch):
    monkeypatch.setattr(sys, "executable", '/my $HOME/it\'s "here"/\\1 `é`/python')
    mpisea.init(".")
    script = 'source slurm/site.sh; printf %s "$PYTHON"'
    assert subprocess.check_output(["bash", "-c", script], text=True) == sys.executable


def test_an_edited_file_is_kept_and_named_unless_it_is_to_be_overwritten(capsys):
    mpisea.init(".", quiet=True)
    Path("slurm/site.sh").write_text("RANKS=4")
    Path("runs/qg.yaml").unlink()
    assert main(["init", "."]) == 0
    said = capsys.readouterr().out
    assert said.startswith("Wrote 1 of") and "Kept your own slurm/site.sh." in said
    assert Path("slurm/site.sh").read_text() == "RANKS=4" and Path("runs/qg.yaml").exists()
    mpisea.init(".", overwrite=True)
    assert "RANKS=256" in Path("slurm/site.sh").read_text()


def test_a_build_carries_the_files_that_init_writes():
    lines = (ROOT / "MANIFEST.in").read_text().splitlines()
    listed = [word for line in lines if line.startswith("include ") for word in line.split()[1:]]
    assert listed == list(starter.PATTERNS)
