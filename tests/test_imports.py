"""The layers of the package, and what is imported when."""

import ast
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import mpisea
from tests.support import ROOT

LAYERS = "common native flows readers oceans qg eddies floes cases storage ranks sweep".split()
LAYERS += ["starter", "submission", "__main__"]
"""A part of mpisea imports only those before it."""
OVER_BOTH_PACKAGES = ("submission.chain", "__main__")
"""These list or check the commands of postproc. No rank loads them."""
HEAVY = "xarray pandas pint scipy matplotlib numba netCDF4 pyproj shapely".split()


def imports_of(path):
    """The full names of all that a file imports, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def edges(package):
    """Each file's place in the package, with each name that it imports, split at the dots."""
    for path in sorted((ROOT / package).rglob("*.py")):
        place = ".".join(path.relative_to(ROOT / package).with_suffix("").parts)
        yield from ((place, name.split(".")) for name in imports_of(path))


def layer_of(name):
    return name[1] if name[0] == "mpisea" and name[1:] and name[1] in LAYERS else "common"


def modules_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_imports_point_only_up_the_layers():
    backward = [
        (place, ".".join(name))
        for place, name in edges("mpisea")
        if name[0] == "postproc"
        and not (place in OVER_BOTH_PACKAGES and name == ["postproc", "commands"])
        or place != "__init__"
        and LAYERS.index(layer_of(name)) > LAYERS.index(place.split(".")[0])
    ]
    assert not backward


def test_one_module_talks_to_mpi():
    assert {place for place, name in edges("mpisea") if name[0] == "mpi4py"} == {"ranks.world"}


def test_postproc_imports_only_the_common_part():
    assert {layer_of(name) for _, name in edges("postproc")} == {"common"}
    names = {name[0] for folder in ("postproc", "mpisea/common") for _, name in edges(folder)}
    assert "numpy" in names and not names & {"mpi4py", "numba", "llvmlite"}


def test_the_commands_load_on_first_use():
    assert not {"numpy", "mpisea.sweep", "mpisea.qg"} & modules_after("import mpisea")
    used = modules_after("import mpisea; mpisea.sweep.run, mpisea.qg.run, mpisea.eddies.run")
    assert "mpisea.sweep" in used and not {"mpi4py", "numba"} & used
    assert {"sweep", "qg", "eddies"} <= set(dir(mpisea))
    with pytest.raises(AttributeError, match="swep"):
        _ = mpisea.swep


def test_the_relations_load_on_first_use():
    assert "postproc.theory" in modules_after("import postproc; postproc.theory.bessel_filter")


def test_a_rank_starts_without_the_heavy_libraries():
    assert not {*HEAVY, "postproc"} & modules_after("import mpisea.ranks.driver")


@pytest.mark.slow
def test_an_editor_completes_the_commands(monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(Path.cwd()))
    for name in ("sweep", "qg", "eddies"):
        script = jedi.Script(f"import mpisea\nmpisea.{name}.ru", project=jedi.Project(ROOT))
        assert [found.name for found in script.complete()] == ["run"]
