"""Calls kernels, compiling each at most once for a kind of CPU.

The machine code is plain bytes, so one rank can hand it to the others, and a warm start never
imports numba. numba's own disk cache is not used: it races on shared file systems, needs a
writable place, and misses edits to a callee in another file.

llvmlite is imported where it is used, so that a version that does not fit ends in a message.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import os
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.output import replacing
from mpisea.native import sources
from mpisea.native.versions import failures_explained

CHECKSUM_BYTES = hashlib.sha256().digest_size

objects: dict[str, bytes] = {}
"""Machine code by key. Entries that come from another process spare this one the compiling."""


class Linked(NamedTuple):
    """A kernel in this process's memory."""

    entry: Callable[[bytes], None]
    engine: Any
    """LLVM's engine owns the kernel's memory, so it must live as long as `entry`."""


loaded: dict[tuple, Linked] = {}
"""The kernels in this process's memory, by function and types of arguments."""


def call(function: Callable[..., None], *args: Any) -> None:
    """Run a `@jit` function on arrays, floats, integers and named tuples of those."""
    bound(function, *args)()


def bound(function: Callable[..., None], *args: Any) -> Callable[[], None]:
    """A `call` made ready, which costs next to nothing to repeat. It keeps its arrays alive."""
    slots = list(_flatten(args))
    layout = tuple(kind for kind, _ in slots)
    if (function, layout) not in loaded:
        with failures_explained(function.__name__):
            loaded[function, layout] = _link(function, args, layout)
    values = [value for _, value in slots if value is not None]
    codes = "".join("d" if isinstance(value, float) else "q" for value in values)
    ready = functools.partial(loaded[function, layout].entry, struct.pack(codes, *values))
    vars(ready)["arguments"] = args
    return ready


def _flatten(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each argument's type and the number in its slot. A tuple has no slot, but its items do."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("kernels take C-contiguous arrays")
        yield value.dtype.char, value.ctypes.data
    elif isinstance(value, tuple):
        yield type(value), None
        for item in value:
            yield from _flatten(item)
    elif isinstance(value, float):
        yield float, value
    else:
        yield int, value.__index__()


@functools.cache
def cpu() -> tuple[str, str]:
    """The CPU's name and features. numba's variables can name a lesser one."""
    import llvmlite.binding as llvm

    name = os.environ.get("NUMBA_CPU_NAME")
    if name:
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _target_machine() -> Any:
    """LLVM's code generator for `cpu()`."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*cpu(), opt=3, reloc=reloc, jit=True)


@functools.cache
def source_digest() -> str:
    """A digest of all that the machine code depends on: the physics' source and the compiler."""
    import llvmlite.binding as llvm

    texts = [sources.text_of(path) for path in sources.SHARED]
    numba = importlib.util.find_spec("numba")
    if numba is not None:
        for path in Path(str(numba.origin)).parent.glob("_version.py"):
            texts.append(path.read_bytes())
    return hashlib.sha256(b"".join(texts)).hexdigest() + str(llvm.llvm_version_info)


def _cache_folder() -> Path:
    """Where machine code is kept. A variable that is empty counts as unset."""
    chosen = os.environ.get("MPISEA_CACHE_DIR")
    if chosen:
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "mpisea")


def cached(
    path: Path, build: Callable[[], bytes], is_valid: Callable[[], bool] = lambda: True
) -> bytes:
    """The bytes kept at `path` if their checksum holds; else new ones, kept where possible.

    `is_valid` says whether `path` is the right name for what `build` gives. It is asked again
    after the building, which takes seconds and imports more files.
    """
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        checksum = stored[:CHECKSUM_BYTES]
        code = stored[CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() == checksum and is_valid():
            return code
    code = build()
    if is_valid():
        with contextlib.suppress(OSError), replacing(path) as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
    return code


def _link(function: Callable[..., None], args: tuple, layout: tuple) -> Linked:
    """Load a kernel's machine code, compiling it only if no cache has it."""
    import llvmlite.binding as llvm

    source = sources.text_of(sources.file_of(function))
    identity = repr((source_digest(), source, layout, cpu())).encode()
    key = f"{function.__name__}_{hashlib.sha256(identity).hexdigest()[:24]}"

    def build() -> bytes:
        from mpisea.native.compiler import object_code

        return object_code(function, args, _target_machine(), key)

    if key not in objects:
        path = _cache_folder() / f"{key}.bin"
        objects[key] = cached(path, build, lambda: sources.are_unchanged(function))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(objects[key]))
    engine.finalize_object()
    entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(engine.get_function_address(key))
    return Linked(entry, engine)
