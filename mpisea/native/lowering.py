"""Teaches numba the operations of `lanes`, as LLVM vector instructions.

LLVM splits the vectors to fit the CPU, so the same kernels run on AVX-512, AVX2, SSE and NEON.
Arithmetic comes first, and then the loads and stores. These treat pointers as opaque: each address
and each load states its own type.
"""

import functools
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


SINGLE = LanesType(types.float32)
DOUBLE = LanesType(types.float64)
INTEGER = LanesType(types.int32)
MASK = LanesType(types.boolean)
FLOATS = (SINGLE, DOUBLE)
NUMBERS = (*FLOATS, INTEGER)
BITS = (INTEGER, MASK)


def _define(function: Any, typer: Callable[..., Any], emit: Emit, *patterns: tuple) -> None:
    """Give `function` a result type and code, for each pattern of argument types."""
    type_callable(function)(lambda context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(emit)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """A scalar takes the precision of the lanes that it meets."""
    if isinstance(given, LanesType):
        return value
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), scalar, INT32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _shared_type(a: Any, b: Any) -> Any:
    """The lanes type of two operands. Lanes of different precision never mix silently."""
    kinds = {kind for kind in (a, b) if not isinstance(kind, types.Number)}
    kind = kinds.pop() if len(kinds) == 1 else None
    return kind if isinstance(kind, LanesType) else None


def _binary(
    functions: tuple, build: Emit, kinds: tuple[LanesType, ...], result: LanesType | None = None
) -> None:
    """Define operators on two lanes of one of these `kinds`, or on such lanes and a scalar.

    The result has the operands' type, unless `result` names another.
    """

    def typer(a: Any, b: Any) -> Any:
        kind = _shared_type(a, b)
        # NumPy would turn the integers into floats, where `_as_lanes` would cut the scalar.
        cuts_scalar = kind == INTEGER and (a in types.real_domain or b in types.real_domain)
        if kind not in kinds or cuts_scalar:
            return None
        return kind if result is None else result

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = _shared_type(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return build(builder, kind, *(_as_lanes(context, builder, *pair, kind) for pair in pairs))

    patterns = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)
    for function in functions:
        _define(function, typer, emit, *patterns)


def _arithmetic(name: str) -> Emit:
    """The code for LLVM's `add`, `sub`, `mul` or `div`, on integers or floats."""

    def build(builder: Any, kind: LanesType, a: Any, b: Any) -> Any:
        if kind == INTEGER:
            return getattr(builder, name)(a, b)
        # Fusing a multiply and an add is the only liberty taken: NaN must survive, as it is land.
        return getattr(builder, "f" + name)(a, b, flags=["contract"])

    return build


def _comparison(symbol: str) -> Emit:
    def build(builder: Any, kind: LanesType, a: Any, b: Any) -> Any:
        if kind not in FLOATS:
            return builder.icmp_signed(symbol, a, b)
        # As in NumPy, `!=` is the one comparison that is true of a NaN.
        if symbol == "!=":
            return builder.fcmp_unordered(symbol, a, b)
        return builder.fcmp_ordered(symbol, a, b)

    return build


def _bitwise(name: str) -> Emit:
    return lambda builder, kind, a, b: getattr(builder, name)(a, b)


_binary((operator.add, operator.iadd), _arithmetic("add"), NUMBERS)
_binary((operator.sub, operator.isub), _arithmetic("sub"), NUMBERS)
_binary((operator.mul, operator.imul), _arithmetic("mul"), NUMBERS)
_binary((operator.truediv, operator.itruediv), _arithmetic("div"), FLOATS)
_binary((operator.and_, operator.iand), _bitwise("and_"), BITS)
_binary((operator.or_, operator.ior), _bitwise("or_"), BITS)
_binary((operator.xor, operator.ixor), _bitwise("xor"), BITS)
_binary((operator.lt,), _comparison("<"), NUMBERS, MASK)
_binary((operator.le,), _comparison("<="), NUMBERS, MASK)
_binary((operator.gt,), _comparison(">"), NUMBERS, MASK)
_binary((operator.ge,), _comparison(">="), NUMBERS, MASK)
_binary((operator.eq,), _comparison("=="), (*NUMBERS, MASK), MASK)
_binary((operator.ne,), _comparison("!="), (*NUMBERS, MASK), MASK)


def _unary(function: Any, build: Emit, result: Any = None) -> None:
    """Define a function of one lanes value. It keeps the type, unless `result` names another."""

    def typer(value: Any) -> Any:
        if not isinstance(value, LanesType):
            return None
        return value if result is None else result

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return build(builder, args[0], context.get_value_type(signature.return_type))

    _define(function, typer, emit, (LanesType,))


def _llvm_function(name: str) -> Emit:
    """The code that calls one of LLVM's intrinsics on a vector."""

    def build(builder: Any, value: Any, kind: Any) -> Any:
        full_name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
        prototype = ir.FunctionType(kind, [kind])
        function = cgutils.get_or_insert_function(builder.module, prototype, full_name)
        return builder.call(function, [value])

    return build


def _emit_any(builder: Any, mask: Any, kind: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _emit_bits(builder: Any, mask: Any, kind: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), kind)


def _emit_negative(builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind.element, ir.IntType):
        return builder.neg(value)
    return builder.fneg(value)


_unary(operator.pos, lambda builder, value, kind: value)
_unary(operator.neg, _emit_negative)
_unary(operator.invert, lambda builder, value, kind: builder.not_(value))
_unary(abs, _llvm_function("fabs"))
_unary(lanes.sqrt, _llvm_function("sqrt"))
_unary(lanes.floor, _llvm_function("floor"))
_unary(lanes.nearest, _llvm_function("rint"))
_unary(lanes.single, lambda builder, value, kind: builder.fptrunc(value, kind), SINGLE)
_unary(lanes.double, lambda builder, value, kind: builder.fpext(value, kind), DOUBLE)
_unary(lanes.integer, lambda builder, value, kind: builder.fptosi(value, kind), INTEGER)
_unary(lanes.mirrored, lambda builder, value, kind: _shuffle(builder, value, value, BACKWARDS))
_unary(lanes.any_lane, _emit_any, types.boolean)
_unary(lanes.lane_bits, _emit_bits, types.int64)


def _emit_halves(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    singles = args[0].type
    integers = context.get_value_type(INTEGER)
    bits = builder.bitcast(args[0], integers)
    low = builder.shl(bits, integers([16] * WIDTH))
    high = builder.and_(bits, integers([-(1 << 16)] * WIDTH))
    parts = [builder.sitofp(part, singles) for part in (low, high)]
    return context.make_tuple(builder, signature.return_type, parts)


def _type_halves(word: Any) -> Any:
    return types.UniTuple(SINGLE, 2) if word == SINGLE else None


_define(lanes.halves, _type_halves, _emit_halves, (LanesType,))


def _emit_spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _as_lanes(context, builder, args[0], signature.args[0], SINGLE)


def _emit_select(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.return_type
    a, b = (_as_lanes(context, builder, args[k], signature.args[k], kind) for k in (1, 2))
    return builder.select(args[0], a, b)


def _type_scalar(value: Any) -> Any:
    return value if value == types.float64 else None


def _emit_nearest(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = args[0].type
    rint = builder.module.declare_intrinsic("llvm.rint", [kind], ir.FunctionType(kind, [kind]))
    return builder.call(rint, args)


def _emit_lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


_define(lanes.spread, lambda value: SINGLE, _emit_spread, (types.Number,))
_define(
    lanes.select, lambda mask, a, b: _shared_type(a, b), _emit_select, (MASK, types.Any, types.Any)
)
_define(lanes.nearest, _type_scalar, _emit_nearest, (types.float64,))
_define(lanes.lowest_bit, lambda bits: bits, _emit_lowest_bit, (types.Integer,))


# Loads and stores.

FLOAT = ir.FloatType()
POINTER = ir.PointerType()
FOUR = ir.VectorType(FLOAT, 4)
QUAD = types.UniTuple(SINGLE, 4)


def _address(builder: Any, array: Any, index: Any, element: Any) -> Any:
    """An opaque pointer to `array[index]`, where the array holds the LLVM type `element`."""
    pointer = builder.gep(array, [index], source_etype=element)
    # numba's own pointers may still be typed, and llvmlite skips a cast from typed to opaque.
    pointer.type = POINTER
    return pointer


def _load_vector(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.load(_address(builder, array, index, kind.element), align=4, typ=kind)


def _zipped(builder: Any, first: Any, second: Any) -> Any:
    """The numbers of two vectors in turns."""
    count = first.type.count
    order = []
    for k in range(count):
        order += [k, count + k]
    return _shuffle(builder, first, second, order)


def _unzipped(builder: Any, both: Any) -> list[Any]:
    """A vector's numbers at even places, and those at odd ones."""
    return [_shuffle(builder, both, both, list(range(k, both.type.count, 2))) for k in (0, 1)]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Four vectors, with each of their 4 × 4 blocks transposed."""

    def mix(a: Any, b: Any, pattern: tuple[int, ...]) -> Any:
        order = []
        for block in range(0, WIDTH, 4):
            order += [block + k for k in pattern]
        return _shuffle(builder, a, b, order)

    columns = []
    for k in (0, 2):
        interleave = (k, WIDTH + k, k + 1, WIDTH + k + 1)
        top = mix(rows[0], rows[1], interleave)
        bottom = mix(rows[2], rows[3], interleave)
        columns += [mix(top, bottom, (j, j + 1, WIDTH + j, WIDTH + j + 1)) for j in (0, 2)]
    return columns


def emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    return _load_vector(builder, array, start, context.get_value_type(signature.return_type))


def emit_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, value = args
    builder.store(value, _address(builder, array, start, value.type.element), align=4)
    return context.get_dummy_value()


def emit_load_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    both = _load_vector(builder, array, start, ir.VectorType(FLOAT, 2 * WIDTH))
    return context.make_tuple(builder, signature.return_type, _unzipped(builder, both))


def emit_store_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, first, second = args
    return emit_store(context, builder, signature, [array, start, _zipped(builder, first, second)])


def _gathered(context: Any, builder: Any, address_of: Callable[[int], Any]) -> Any:
    """One 128-bit load for each lane, then 4 × 4 transposes: far cheaper than four gathers."""

    def row(first: int) -> Any:
        parts = [builder.load(address_of(k), align=4, typ=FOUR) for k in range(first, WIDTH, 4)]
        while len(parts) > 1:
            order = list(range(2 * parts[0].type.count))
            parts = [
                _shuffle(builder, parts[k], parts[k + 1], order) for k in range(0, len(parts), 2)
            ]
        return parts[0]

    return context.make_tuple(builder, QUAD, _transposed(builder, [row(k) for k in range(4)]))


def emit_gather4(context: Any, builder: Any, signature: Any, args: Any, unit: Any = FLOAT) -> Any:
    array, start, index = args
    base = _address(builder, array, start, unit)

    def address_of(lane: int) -> Any:
        return _address(builder, base, builder.extract_element(index, INT32(lane)), unit)

    return _gathered(context, builder, address_of)


def _row_address(builder: Any, array: Any, columns: Any, rows: Any, start: Any, lane: int) -> Any:
    """The address of the row that a list names for one lane."""
    row = builder.load(
        _address(builder, rows, builder.add(start, start.type(lane)), INT32), typ=INT32
    )
    return _address(builder, array, builder.mul(builder.zext(row, columns.type), columns), FLOAT)


def _emit_gather_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _gathered(context, builder, functools.partial(_row_address, builder, *args))


def _emit_add_to_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Add lane after lane, so that lanes with the same row add up."""
    array, rows, start, values = args
    blocks = _transposed(builder, cgutils.unpack_tuple(builder, values))
    for lane in range(WIDTH):
        at = _row_address(builder, array, start.type(4), rows, start, lane)
        first = lane // 4 * 4
        more = _shuffle(builder, blocks[lane % 4], blocks[lane % 4], list(range(first, first + 4)))
        builder.store(builder.fadd(builder.load(at, align=4, typ=FOUR), more), at, align=4)
    return context.get_dummy_value()


def _emit_load4(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start = args
    whole = _load_vector(builder, array, start, ir.VectorType(FLOAT, 4 * WIDTH))
    even, odd = _unzipped(builder, whole)
    a, c = _unzipped(builder, even)
    b, d = _unzipped(builder, odd)
    return context.make_tuple(builder, signature.return_type, [a, b, c, d])


def _emit_store4(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, start, values = args
    a, b, c, d = cgutils.unpack_tuple(builder, values)
    whole = _zipped(builder, _zipped(builder, a, c), _zipped(builder, b, d))
    return emit_store(context, builder, signature, [array, start, whole])


def _emit_gather_pairs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return emit_gather4(context, builder, signature, args, ir.ArrayType(FLOAT, 2))


def _on_stack(function: Any, dtype: Any) -> None:
    """Define a function that gives room on the stack. It is taken once, even inside a loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = lanes.STACK_LANES * WIDTH
        with builder.goto_entry_block():
            array = builder.alloca(context.get_value_type(dtype), size)
        array.align = lanes.CACHE_LINE
        return array

    _define(function, lambda: types.CPointer(dtype), emit, ())


_on_stack(lanes.singles_on_stack, types.float32)
_on_stack(lanes.integers_on_stack, types.int32)


def _type_store(array: Any, start: Any, value: Any) -> Any:
    return types.none if value == LanesType(array.dtype) else None


def _type_load_pairs(array: Any, start: Any) -> Any:
    return types.UniTuple(SINGLE, 2) if array.dtype == types.float32 else None


def _type_store_pairs(array: Any, start: Any, first: Any, second: Any) -> Any:
    if _type_store(array, start, first) is None:
        return None
    return _type_store(array, start, second)


def _type_gather4(array: Any, start: Any, index: Any) -> Any:
    return QUAD if (array.dtype, index) == (types.float32, INTEGER) else None


def _type_load4(array: Any, start: Any) -> Any:
    return QUAD if array.dtype == types.float32 else None


def _type_store4(array: Any, start: Any, values: Any) -> Any:
    return types.none if _type_load4(array, start) == values else None


def _type_gather_rows(array: Any, columns: Any, rows: Any, start: Any) -> Any:
    return _type_gather4(array, start, LanesType(rows.dtype))


def _type_add_to_rows(array: Any, rows: Any, start: Any, values: Any) -> Any:
    return types.none if _type_gather_rows(array, 4, rows, start) == values else None


ADDRESS = (types.CPointer, types.Integer)
_define(lanes.load, lambda array, start: LanesType(array.dtype), emit_load, ADDRESS)
_define(lanes.store, _type_store, emit_store, (*ADDRESS, LanesType))
_define(lanes.load_pairs, _type_load_pairs, emit_load_pairs, ADDRESS)
_define(lanes.store_pairs, _type_store_pairs, emit_store_pairs, (*ADDRESS, LanesType, LanesType))
_define(lanes.load4, _type_load4, _emit_load4, ADDRESS)
_define(lanes.store4, _type_store4, _emit_store4, (*ADDRESS, types.UniTuple))
_define(lanes.gather4, _type_gather4, emit_gather4, (*ADDRESS, LanesType))
_define(lanes.gather_pairs, _type_gather4, _emit_gather_pairs, (*ADDRESS, LanesType))
_define(lanes.gather_rows, _type_gather_rows, _emit_gather_rows, (*ADDRESS, *ADDRESS))
_define(
    lanes.add_to_rows,
    _type_add_to_rows,
    _emit_add_to_rows,
    (types.CPointer, *ADDRESS, types.UniTuple),
)
