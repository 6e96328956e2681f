import ast
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import llvmlite.binding as llvm
import pytest
from llvmlite import ir

from mpisea.native import kernel, lanes, sources, versions
from tests.support import ROOT, command


@pytest.mark.slow
def test_kernels_compile_with_typed_pointers_turned_off(tmp_path):
    settings = {"LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": "0", "MPISEA_CACHE_DIR": str(tmp_path)}
    code = (
        "from tests.native import test_lanes\n"
        "test_lanes.test_compiled_operations_match_their_numpy_definitions(0)"
    )
    subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | settings, check=True, timeout=150
    )
    assert list(tmp_path.glob("every_operation_*"))


def test_memory_operations_take_pointers_that_have_no_type():
    """With typed pointers turned off, numba's still know their type. These do not."""
    from numba import types
    from numba.core.registry import cpu_target

    from mpisea.native import lowering

    context = cpu_target.target_context
    module = ir.Module()
    kinds = [ir.PointerType(), ir.IntType(64), context.get_value_type(lowering.INTEGER)]
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), kinds), "memory")
    builder = ir.IRBuilder(function.append_basic_block())
    array, start, index = function.args
    value = lowering.emit_load(context, builder, lowering.SINGLE(), [array, start])
    lowering.emit_store(context, builder, None, [array, start, value])
    lowering.emit_store_pairs(context, builder, None, [array, start, value, value])
    pair, four = (types.UniTuple(lowering.SINGLE, count)() for count in (2, 4))
    lowering.emit_load_pairs(context, builder, pair, [array, start])
    lowering.emit_gather4(context, builder, four, [array, start, index])
    builder.ret_void()
    llvm.parse_assembly(str(module)).verify()
    assert "*" not in str(module)


def compiled_parts(tree):
    """A module's kernels, its samplers' methods, and the constants that they may read."""
    for node in tree.body:
        marks = {ast.unparse(mark) for mark in getattr(node, "decorator_list", [])}
        methods = {getattr(part, "name", "") for part in getattr(node, "body", [])}
        if marks & {"jit", "jit_method"} or "locate" in methods or isinstance(node, ast.Assign):
            yield node


def test_the_caches_key_covers_all_that_kernels_import():
    covered = set(sources.SHARED)
    reached = set()
    for path in (ROOT / "mpisea").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
        if not any(node.module == "mpisea.native.lanes" for node in imports):
            continue
        parts = list(compiled_parts(tree))
        used = {node.id for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)}
        # A kernel's own file is in its key, but a sampler's is not.
        if any(isinstance(part, ast.ClassDef) for part in parts):
            reached.add(path)
        for node in imports:
            for name in node.names:
                if node.module.startswith("mpisea") and (name.asname or name.name) in used:
                    source = ROOT.joinpath(*node.module.split("."))
                    reached.add(
                        (source / name.name if source.is_dir() else source).with_suffix(".py")
                    )
    assert ROOT / "mpisea" / "floes" / "dynamics.py" in reached
    assert not reached - covered
    assert ROOT / "mpisea" / "common" / "constants.py" in covered


OWN_KERNEL = """
from mpisea.common.constants import DAY
from mpisea.native.lanes import jit

@jit
def days(out):
    out[0] = 2 * DAY
"""
PROGRAM = """
import os, pathlib, numpy

def edit(name, old, new):
    path = pathlib.Path(name)
    path.write_text(path.read_text().replace(old, new))

{before}
from mpisea.native import compiler, kernel
import own
{after}
out = numpy.zeros(1)
kernel.call(own.days, out)
print(out[0])
"""
SHORTER_DAY = "edit('mpisea/common/constants.py', '86400', '1000')"
USUAL_DAY = "edit('mpisea/common/constants.py', 'DAY = 1000', 'DAY = 86400')"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "then", "later"),
    [
        ("", SHORTER_DAY, 172800, 2000),
        ("", "edit('own.py', '2 *', '10 *')", 172800, 864000),
        (f"import mpisea.qg; {SHORTER_DAY}", "", 172800, 2000),
        (f"import mpisea; {SHORTER_DAY}", USUAL_DAY, 2000, 172800),
    ],
    ids=["a shared file", "its own file", "between two imports", "undone"],
)
def test_an_edit_under_a_running_process_does_not_poison_the_cache(before, after, then, later):
    def result(**edits):
        settings = {"MPISEA_CACHE_DIR": "cache", "PYTHONDONTWRITEBYTECODE": "1"}
        program = [sys.executable, "-c", PROGRAM.format(**edits)]
        return float(subprocess.check_output(program, env=os.environ | settings, timeout=150))

    shutil.copytree(ROOT / "mpisea", "mpisea", ignore=shutil.ignore_patterns("__pycache__"))
    Path("own.py").write_text(OWN_KERNEL)
    assert result(before=before, after=after) == then
    assert not list(Path().glob("cache/*"))
    assert result(before="", after="") == later
    assert len(list(Path().glob("cache/*"))) == 1


def test_the_key_follows_the_source_as_it_was_imported(tmp_path, monkeypatch):
    def digest_after(text):
        source.write_text(text)
        sources.remember_shared()
        return kernel.source_digest.__wrapped__()

    source = tmp_path / "constants.py"
    monkeypatch.setattr(sources, "SHARED", [source])
    first = digest_after("DAY = 86400")
    assert sources.are_unchanged(lanes.clamp)
    assert digest_after("DAY = 86164") == first
    assert not sources.are_unchanged(lanes.clamp)
    del sources.imported[source]  # As in a new process.
    assert digest_after("DAY = 86164") != first


def test_the_cache_is_passed_by_while_its_name_may_be_wrong():
    path = Path("entry.bin")
    assert kernel.cached(path, lambda: b"first") == b"first"
    assert kernel.cached(path, lambda: b"second", lambda: False) == b"second"
    assert kernel.cached(path, lambda: b"third") == b"first"


def test_pip_installs_only_the_tested_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(versions.TESTED) <= set(project["dependencies"])


@pytest.mark.parametrize(("package", "ranks"), [("numba", 2), ("llvmlite", 0)])
def test_a_compiler_that_does_not_fit_ends_in_one_message(package, ranks):
    Path(f"{package}.py").write_text("raise ImportError('its internals have moved')")
    flags = "--size-ratio 1 --days 1"
    said = command(flags, ranks, expect=1, environment={"MPISEA_CACHE_DIR": "empty"}).stderr
    assert said.count("its internals have moved") == 1 and "Traceback" not in said
    assert all(requirement in said for requirement in versions.TESTED)
    assert not Path("sweep.h5").exists()
