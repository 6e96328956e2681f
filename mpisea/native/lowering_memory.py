"""Teaches numba the loads and stores of `lanes`.

Pointers are treated as opaque: each address and each load states its own type.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from mpisea.native import lanes
from mpisea.native.lanes import WIDTH
from mpisea.native.lowering import INT32, INTEGER, SINGLE, LanesType, define, shuffle

FLOAT, POINTER = ir.FloatType(), ir.PointerType()
FOUR, QUAD = ir.VectorType(FLOAT, 4), types.UniTuple(SINGLE, 4)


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


def gathered(context: Any, builder: Any, address_of: Callable[[int], Any]) -> Any:
    """One 128-bit load for each lane, then 4 × 4 transposes: far cheaper than four gathers."""

    def row(first: int) -> Any:
        parts = [builder.load(address_of(k), align=4, typ=FOUR) for k in range(first, WIDTH, 4)]
        while len(parts) > 1:
            order = list(range(2 * parts[0].type.count))
            parts = [
                shuffle(builder, parts[k], parts[k + 1], order) for k in range(0, len(parts), 2)
            ]
        return parts[0]

    return context.make_tuple(builder, QUAD, transposed(builder, [row(k) for k in range(4)]))


def emit_gather4(context: Any, builder: Any, signature: Any, args: Any, unit: Any = FLOAT) -> Any:
    array, start, index = args
    base = address(builder, array, start, unit)

    def address_of(lane: int) -> Any:
        return address(builder, base, builder.extract_element(index, INT32(lane)), unit)

    return gathered(context, builder, address_of)


def row_address(builder: Any, array: Any, columns: Any, rows: Any, start: Any, lane: int) -> Any:
    row = builder.load(
        address(builder, rows, builder.add(start, start.type(lane)), INT32), typ=INT32
    )
    return address(builder, array, builder.mul(builder.zext(row, columns.type), columns), FLOAT)


def emit_gather_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return gathered(context, builder, functools.partial(row_address, builder, *args))


def emit_add_to_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Lane after lane, so that lanes with the same row add up."""
    array, rows, start, values = args
    blocks = transposed(builder, cgutils.unpack_tuple(builder, values))
    for lane in range(WIDTH):
        at, first = row_address(builder, array, start.type(4), rows, start, lane), lane // 4 * 4
        more = shuffle(builder, blocks[lane % 4], blocks[lane % 4], list(range(first, first + 4)))
        builder.store(builder.fadd(builder.load(at, align=4, typ=FOUR), more), at, align=4)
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


def type_gather_rows(array: Any, columns: Any, rows: Any, start: Any) -> Any:
    return type_gather4(array, start, LanesType(rows.dtype))


def type_add_to_rows(array: Any, rows: Any, start: Any, values: Any) -> Any:
    return types.none if type_gather_rows(array, 4, rows, start) == values else None


ADDRESS = (types.CPointer, types.Integer)
define(lanes.load, lambda array, start: LanesType(array.dtype), emit_load, ADDRESS)
define(lanes.store, type_store, emit_store, (*ADDRESS, LanesType))
define(lanes.load_pairs, type_load_pairs, emit_load_pairs, ADDRESS)
define(lanes.store_pairs, type_store_pairs, emit_store_pairs, (*ADDRESS, LanesType, LanesType))
define(lanes.load4, type_load4, emit_load4, ADDRESS)
define(lanes.store4, type_store4, emit_store4, (*ADDRESS, types.UniTuple))
define(lanes.gather4, type_gather4, emit_gather4, (*ADDRESS, LanesType))
define(lanes.gather_pairs, type_gather4, emit_gather_pairs, (*ADDRESS, LanesType))
define(lanes.gather_rows, type_gather_rows, emit_gather_rows, (*ADDRESS, *ADDRESS))
define(
    lanes.add_to_rows,
    type_add_to_rows,
    emit_add_to_rows,
    (types.CPointer, *ADDRESS, types.UniTuple),
)
