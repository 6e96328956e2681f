"""What `help`, Tab completion and `--version` show of the public functions."""

import inspect
import pickle
import pydoc
import subprocess
import sys

import jedi
import pytest

import mpisea
import postproc
from mpisea import eddies, qg, sweep
from postproc.__main__ import main
from postproc.commands import FUNCTION_NAMES
from tests.support import ROOT

COMMAND_OF = {getattr(postproc, name): command for command, name in FUNCTION_NAMES.items()}
FUNCTIONS = [sweep.run, qg.run, eddies.run, *COMMAND_OF]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_a_function_shows_the_flags_of_its_command(function, capsys):
    if function.__module__ == "postproc":
        command = main
        words = [COMMAND_OF[function]]
    else:
        command = sys.modules[function.__module__].main
        words = []
    if function is sweep.run:
        # Its `main` would take over this process's signals.
        ask = [sys.executable, "-m", "mpisea.sweep", "--help"]
        text = subprocess.check_output(ask, cwd=ROOT, text=True, timeout=60)
    else:
        with pytest.raises(SystemExit):
            command([*words, "--help"])
        text = capsys.readouterr().out
    entries = (line for line in text.splitlines() if line.startswith("  -"))
    flags = {line.split("--")[1].split()[0].replace("-", "_") for line in entries}
    flags -= {"config", "help", "version"}
    parameters = inspect.signature(function).parameters
    assert flags == {name for name, p in parameters.items() if p.kind == p.KEYWORD_ONLY}
    page = pydoc.render_doc(function, renderer=pydoc.plaintext)
    assert all(f" {name} : " in page for name in flags)
    assert pickle.loads(pickle.dumps(function)) is function


def test_an_option_shows_its_type_default_and_description():
    assert "thickness : float | Sequence[float], default (0.5,)\n    *" in sweep.run.__doc__
    assert "output : str | Path, default 'qg.nc'\n    the field file" in qg.run.__doc__
    seed = inspect.signature(qg.run).parameters["seed"]
    assert (seed.annotation, seed.default) == (int, 0)
    assert list(inspect.signature(postproc.invert).parameters)[:2] == ["file", "config"]


def test_options_complete_in_a_notebook():
    found = jedi.Interpreter("postproc.invert(frame, hemi", [{"postproc": postproc}]).complete()
    assert [each.name for each in found] == ["hemisphere="]


def test_version(capsys):
    assert main(["--version"]) == 0
    with pytest.raises(SystemExit, match="0"):
        main(["invert", "--version"])
    assert capsys.readouterr().out == f"mpisea {mpisea.__version__}\n" * 2


def test_importing_is_light_and_looking_starts_nothing():
    script = (
        "import sys, postproc, mpisea.sweep; print('numpy' in sys.modules);"
        "mpisea.sweep.run.__doc__; print({'mpi4py', 'numba', 'pandas'} & set(sys.modules))"
    )
    said = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True, timeout=60)
    assert said.split() == ["False", "set()"]
