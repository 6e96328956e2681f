"""Teaches numba the loads and stores of `lanes`.

Pointers are treated as opaque: each address and each load states its own type.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from mpisea.native import lanes
from mpisea.native.lanes import WIDTH
from mpisea.native.lowering import INT32, INTEGER, SINGLE, LanesType, define, shuffle

FLOAT, POINTER = ir.FloatType(), ir.PointerType()
QUAD = types.UniTuple(SINGLE, 4)


def address(builder: Any, array: Any, index: Any, element: Any) -> Any:
    """An opaque pointer to `array[index]`, where the array holds the LLVM type `element`."""
    pointer = builder.gep(array, [index], source_etype=element)
    # numba's own pointers may still be typed, and llvmlite skips a cast from typed to opaque.
    pointer.type = POINTER
    return pointer


def load_vector(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.load(address(builder, array, index, kind.element), align=4, typ=kind)


def zipped(builder: Any, first: Any, second: Any) -> Any:
    """The numbers of two vectors in turns."""
    count = first.type.count
    return shuffle(builder, first, second, [k + half for k in range(count) for half in (0, count)])


def unzipped(builder: Any, both: Any) -> list[Any]:
    return [shuffle(builder, both, both, list(range(k, both.type.count, 2))) for k in (0, 1)]


def transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Four vectors, with each of their 4 × 4 blocks transposed."""

    def mix(a: Any, b: Any, pattern: tuple[int, ...]) -> Any:
        return shuffle(builder, a, b, [q + k for q in range(0, WIDTH, 4) for k in pattern])

    columns = []
    for k in (0, 2):
        interleave = (k, WIDTH + k, k + 1, WIDTH + k + 1)
        top, bottom = mix(rows[0], rows[1], interleave), mix(rows[2], rows[3], interleave)
        columns += [mix(top, bottom, (j, j + 1, WIDTH + j, WIDTH + j + 1)) for j in (0, 2)]
    return columns


def emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    return load_vector(builder, array, start, context.get_value_type(signature.return_type))


def emit_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, value = args
    builder.store(value, address(builder, array, start, value.type.element), align=4)
    return context.get_dummy_value()


def emit_load_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    both = load_vector(builder, array, start, ir.VectorType(FLOAT, 2 * WIDTH))
    return context.make_tuple(builder, signature.return_type, unzipped(builder, both))


def emit_store_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, first, second = args
    return emit_store(context, builder, signature, [array, start, zipped(builder, first, second)])


def emit_gather4(context: Any, builder: Any, signature: Any, args: Any, unit: Any = FLOAT) -> Any:
    """One 128-bit load for each lane, then 4 × 4 transposes: far cheaper than four gathers."""
    array, start, index = args
    base, quad = address(builder, array, start, unit), ir.VectorType(FLOAT, 4)

    def row(first: int) -> Any:
        indices = [builder.extract_element(index, INT32(k)) for k in range(first, WIDTH, 4)]
        parts = [builder.load(address(builder, base, k, unit), align=4, typ=quad) for k in indices]
        while len(parts) > 1:
            order = list(range(2 * parts[0].type.count))
            parts = [
                shuffle(builder, parts[k], parts[k + 1], order) for k in range(0, len(parts), 2)
            ]
        return parts[0]

    columns = transposed(builder, [row(k) for k in range(4)])
    return context.make_tuple(builder, signature.return_type, columns)


def emit_add4(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Lane after lane, so that lanes with the same index add up."""
    array, index, values = args
    rows = transposed(builder, cgutils.unpack_tuple(builder, values))
    for lane in range(WIDTH):
        at, row, first = builder.extract_element(index, INT32(lane)), rows[lane % 4], lane // 4 * 4
        more = shuffle(builder, row, row, list(range(first, first + 4)))
        total = builder.fadd(load_vector(builder, array, at, more.type), more)
        builder.store(total, address(builder, array, at, FLOAT), align=4)
    return context.get_dummy_value()


def emit_load4(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    whole = load_vector(builder, array, start, ir.VectorType(FLOAT, 4 * WIDTH))
    (a, c), (b, d) = (unzipped(builder, half) for half in unzipped(builder, whole))
    return context.make_tuple(builder, signature.return_type, [a, b, c, d])


def emit_store4(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, values = args
    a, b, c, d = cgutils.unpack_tuple(builder, values)
    whole = zipped(builder, zipped(builder, a, c), zipped(builder, b, d))
    return emit_store(context, builder, signature, [array, start, whole])


def emit_gather_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return emit_gather4(context, builder, signature, args, ir.ArrayType(FLOAT, 2))


def on_stack(function: Any, dtype: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = lanes.STACK_LANES * WIDTH
        with builder.goto_entry_block():
            array = builder.alloca(context.get_value_type(dtype), size)
        array.align = 64
        return array

    define(function, lambda: types.CPointer(dtype), emit, ())


on_stack(lanes.singles_on_stack, types.float32)
on_stack(lanes.integers_on_stack, types.int32)


def type_store(array: Any, start: Any, value: Any) -> Any:
    return types.none if value == LanesType(array.dtype) else None


def type_load_pairs(array: Any, start: Any) -> Any:
    return types.UniTuple(SINGLE, 2) if array.dtype == types.float32 else None


def type_store_pairs(array: Any, start: Any, first: Any, second: Any) -> Any:
    return type_store(array, start, first) and type_store(array, start, second)


def type_gather4(array: Any, start: Any, index: Any) -> Any:
    return QUAD if (array.dtype, index) == (types.float32, INTEGER) else None


def type_load4(array: Any, start: Any) -> Any:
    return QUAD if array.dtype == types.float32 else None


def type_store4(array: Any, start: Any, values: Any) -> Any:
    return types.none if type_load4(array, start) == values else None


def type_add4(array: Any, index: Any, values: Any) -> Any:
    return types.none if type_gather4(array, 0, index) == values else None


ADDRESS = (types.CPointer, types.Integer)
define(lanes.load, lambda array, start: LanesType(array.dtype), emit_load, ADDRESS)
define(lanes.store, type_store, emit_store, (*ADDRESS, LanesType))
define(lanes.load_pairs, type_load_pairs, emit_load_pairs, ADDRESS)
define(lanes.store_pairs, type_store_pairs, emit_store_pairs, (*ADDRESS, LanesType, LanesType))
define(lanes.load4, type_load4, emit_load4, ADDRESS)
define(lanes.store4, type_store4, emit_store4, (*ADDRESS, types.UniTuple))
define(lanes.gather4, type_gather4, emit_gather4, (*ADDRESS, LanesType))
define(lanes.gather_pairs, type_gather4, emit_gather_pairs, (*ADDRESS, LanesType))
define(lanes.add4, type_add4, emit_add4, (types.CPointer, LanesType, types.UniTuple))
