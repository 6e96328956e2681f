"""Compiles a kernel with numba into an object file that needs no runtime."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from mpisea.native import lanes, lowering  # noqa: F401 (importing it registers the operations)

OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "forceinline": True}
NO_WRAPPER = {"no_cfunc_wrapper": True}
"""A wrapper would hold a second copy of its function, which takes as long again to compile."""


def _register(function: Callable[..., Any], is_method: bool) -> None:
    """Tell numba of a function marked with `jit` or `jit_method`."""

    def choose(*args: Any) -> Any:
        if is_method:
            return getattr(args[0].instance_class, function.__name__)
        return function

    overload(function, jit_options=OPTIONS | NO_WRAPPER, strict=False)(choose)


def _numba_type(value: Any) -> Any:
    """The type that a kernel sees an argument as. An array is a bare pointer."""
    if isinstance(value, np.ndarray):
        return types.CPointer(numba.from_dtype(value.dtype))
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_numba_type(item) for item in value], type(value))
    return types.float64 if isinstance(value, float) else types.int64


def object_code(function: Callable[..., Any], args: tuple, machine: Any, symbol: str) -> bytes:
    """Machine code for `symbol(slots)`, which calls `function` on arguments in 8-byte slots."""
    while lanes.unregistered:
        _register(*lanes.unregistered.pop())
    packed = _numba_type(args)

    @intrinsic
    def unpack(typing_context: Any, slots: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = context.get_value_type(packed)
            return builder.load(values[0], typ=kind)

        return packed(slots), emit

    @numba.cfunc(types.void(types.voidptr), **OPTIONS)
    def entry(slots: Any) -> None:
        function(*unpack(slots))  # type: ignore[call-arg]

    module = llvm.parse_assembly(entry.inspect_llvm())
    module.get_function(entry.native_name).name = symbol
    # Functions that are internal can be dropped once they are inlined.
    for item in module.functions:
        if not item.is_declaration and item.name != symbol:
            item.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    needed = [item.name for item in module.functions if item.is_declaration]
    runtime = [name for name in needed if name.startswith(("numba", "NRT", "Py"))]
    if runtime:
        raise TypeError(f"{function.__name__} may raise or allocate: it needs {runtime}")
    return bytes(machine.emit_object(module))
