"""Teaches numba the operations of `lanes`, as LLVM vector instructions.

LLVM splits the vectors to fit the CPU, so the same kernels run on AVX-512, AVX2, SSE and NEON.
Pointers are treated as opaque: each address and each load states its own type.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from mpisea.native import lanes
from mpisea.native.lanes import WIDTH

INT32 = ir.IntType(32)
FLOAT, POINTER = ir.FloatType(), ir.PointerType()
BACKWARDS = list(reversed(range(WIDTH)))
Emit = Callable[..., Any]


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


SINGLE, DOUBLE = LanesType(types.float32), LanesType(types.float64)
INTEGER, MASK = LanesType(types.int32), LanesType(types.boolean)


def define(function: Any, typer: Callable[..., Any], emit: Emit, *patterns: tuple) -> None:
    """Give `function` a result type and code, for each pattern of argument types."""
    type_callable(function)(lambda context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(emit)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))


def as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """A scalar takes the precision of the lanes that it meets."""
    if isinstance(given, LanesType):
        return value
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), scalar, INT32(0))
    return shuffle(builder, first, first, [0] * WIDTH)


def shared_type(a: Any, b: Any) -> Any:
    """The lanes type of two operands. Lanes of different precision never mix silently."""
    kinds = {kind for kind in (a, b) if not isinstance(kind, types.Number)}
    kind = kinds.pop() if len(kinds) == 1 else None
    return kind if isinstance(kind, LanesType) else None


def binary(functions: tuple, build: Emit, result: LanesType | None = None) -> None:
    """Define operators on two lanes, or lanes and a scalar. `result` is for one of another type."""

    def typer(a: Any, b: Any) -> Any:
        return shared_type(a, b) and (result or shared_type(a, b))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = shared_type(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return build(builder, kind, *(as_lanes(context, builder, *pair, kind) for pair in pairs))

    patterns = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)
    for function in functions:
        define(function, typer, emit, *patterns)


def arithmetic(name: str) -> Emit:
    def build(builder: Any, kind: LanesType, a: Any, b: Any) -> Any:
        if kind == INTEGER:
            return getattr(builder, name)(a, b)
        # Fusing a multiply and an add is the only liberty taken: NaN must survive, as it is land.
        return getattr(builder, "f" + name)(a, b, flags=["contract"])

    return build


def comparison(symbol: str) -> Emit:
    return lambda builder, kind, a, b: builder.fcmp_ordered(symbol, a, b)


binary((operator.add, operator.iadd), arithmetic("add"))
binary((operator.sub, operator.isub), arithmetic("sub"))
binary((operator.mul, operator.imul), arithmetic("mul"))
binary((operator.truediv,), arithmetic("div"))
binary((operator.and_,), lambda builder, kind, a, b: builder.and_(a, b))
binary((operator.or_,), lambda builder, kind, a, b: builder.or_(a, b))
binary((operator.lt,), comparison("<"), MASK)
binary((operator.le,), comparison("<="), MASK)
binary((operator.gt,), comparison(">"), MASK)
binary((operator.eq,), comparison("=="), MASK)


def unary(function: Any, build: Emit, result: Any = None) -> None:
    def typer(value: Any) -> Any:
        return (result or value) if isinstance(value, LanesType) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return build(builder, args[0], context.get_value_type(signature.return_type))

    define(function, typer, emit, (LanesType,))


def llvm_function(name: str) -> Emit:
    def build(builder: Any, value: Any, kind: Any) -> Any:
        full_name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
        prototype = ir.FunctionType(kind, [kind])
        function = cgutils.get_or_insert_function(builder.module, prototype, full_name)
        return builder.call(function, [value])

    return build


def emit_any(builder: Any, mask: Any, kind: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


unary(operator.neg, lambda builder, value, kind: builder.fneg(value))
unary(operator.invert, lambda builder, value, kind: builder.xor(value, kind([1] * WIDTH)))
unary(abs, llvm_function("fabs"))
unary(lanes.sqrt, llvm_function("sqrt"))
unary(lanes.floor, llvm_function("floor"))
unary(lanes.nearest, llvm_function("rint"))
unary(lanes.single, lambda builder, value, kind: builder.fptrunc(value, kind), SINGLE)
unary(lanes.double, lambda builder, value, kind: builder.fpext(value, kind), DOUBLE)
unary(lanes.integer, lambda builder, value, kind: builder.fptosi(value, kind), INTEGER)
unary(lanes.mirrored, lambda builder, value, kind: shuffle(builder, value, value, BACKWARDS))
unary(lanes.any_lane, emit_any, types.boolean)


def emit_spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return as_lanes(context, builder, args[0], signature.args[0], SINGLE)


def emit_select(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.return_type
    a, b = (as_lanes(context, builder, args[k], signature.args[k], kind) for k in (1, 2))
    return builder.select(args[0], a, b)


def address(builder: Any, array: Any, index: Any, element: Any) -> Any:
    """An opaque pointer to `array[index]`, where the array holds the LLVM type `element`."""
    pointer = builder.gep(array, [index], source_etype=element)
    # numba's own pointers may still be typed, and llvmlite skips a cast from typed to opaque.
    pointer.type = POINTER
    return pointer


def load_vector(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.load(address(builder, array, index, kind.element), align=4, typ=kind)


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
    parts = [shuffle(builder, both, both, list(range(k, 2 * WIDTH, 2))) for k in (0, 1)]
    return context.make_tuple(builder, signature.return_type, parts)


def emit_store_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    order = [k + half for k in range(WIDTH) for half in (0, WIDTH)]
    array, start, first, second = args
    both = shuffle(builder, first, second, order)
    return emit_store(context, builder, signature, [array, start, both])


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

    def mix(a: Any, b: Any, pattern: tuple[int, ...]) -> Any:
        return shuffle(builder, a, b, [q + k for q in range(0, WIDTH, 4) for k in pattern])

    rows, columns = [row(k) for k in range(4)], []
    for k in (0, 2):
        interleave = (k, WIDTH + k, k + 1, WIDTH + k + 1)
        top, bottom = mix(rows[0], rows[1], interleave), mix(rows[2], rows[3], interleave)
        columns += [mix(top, bottom, (j, j + 1, WIDTH + j, WIDTH + j + 1)) for j in (0, 2)]
    return context.make_tuple(builder, signature.return_type, columns)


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
    return types.UniTuple(SINGLE, 4) if (array.dtype, index) == (types.float32, INTEGER) else None


ADDRESS = (types.CPointer, types.Integer)
define(lanes.spread, lambda value: SINGLE, emit_spread, (types.Number,))
define(
    lanes.select, lambda mask, a, b: shared_type(a, b), emit_select, (MASK, types.Any, types.Any)
)
define(lanes.load, lambda array, start: LanesType(array.dtype), emit_load, ADDRESS)
define(lanes.store, type_store, emit_store, (*ADDRESS, LanesType))
define(lanes.gather4, type_gather4, emit_gather4, (*ADDRESS, LanesType))
define(lanes.gather_pairs, type_gather4, emit_gather_pairs, (*ADDRESS, LanesType))
define(lanes.load_pairs, type_load_pairs, emit_load_pairs, ADDRESS)
define(lanes.store_pairs, type_store_pairs, emit_store_pairs, (*ADDRESS, LanesType, LanesType))
