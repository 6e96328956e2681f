import ast
import os
import subprocess
import sys

import llvmlite.binding as llvm
import pytest
from llvmlite import ir

from mpisea.native import kernel
from tests.support import ROOT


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

    from mpisea.native import lowering, lowering_memory

    context, module = cpu_target.target_context, ir.Module()
    kinds = [ir.PointerType(), ir.IntType(64), context.get_value_type(lowering.INTEGER)]
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), kinds), "memory")
    builder, (array, start, index) = ir.IRBuilder(function.append_basic_block()), function.args
    value = lowering_memory.emit_load(context, builder, lowering.SINGLE(), [array, start])
    lowering_memory.emit_store(context, builder, None, [array, start, value])
    lowering_memory.emit_store_pairs(context, builder, None, [array, start, value, value])
    pair, four = (types.UniTuple(lowering.SINGLE, count)() for count in (2, 4))
    lowering_memory.emit_load_pairs(context, builder, pair, [array, start])
    lowering_memory.emit_gather4(context, builder, four, [array, start, index])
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
    covered, reached = set(kernel.kernel_sources()), set()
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


def test_an_edit_to_a_source_changes_the_key(tmp_path, monkeypatch):
    source, digests = tmp_path / "constants.py", set()
    monkeypatch.setattr(kernel, "kernel_sources", lambda: [source])
    for text in ("DAY = 86400", "DAY = 86164"):
        source.write_text(text)
        digests.add(kernel.source_digest.__wrapped__())
    assert len(digests) == 2
