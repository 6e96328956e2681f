"""Teaches numba the operations of `lanes`, as LLVM vector instructions.

LLVM splits the vectors to fit the CPU, so the same kernels run on AVX-512, AVX2, SSE and NEON.
Loads and stores are in `lowering_memory`.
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
FLOATS = (SINGLE, DOUBLE)
NUMBERS = (*FLOATS, INTEGER)
BITS = (INTEGER, MASK)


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


def binary(
    functions: tuple, build: Emit, kinds: tuple[LanesType, ...], result: LanesType | None = None
) -> None:
    """Define operators on two lanes of one of these `kinds`, or on such lanes and a scalar.

    `result` is for one of another type.
    """

    def typer(a: Any, b: Any) -> Any:
        kind = shared_type(a, b)
        # NumPy would turn the integers into floats, where `as_lanes` would cut the scalar.
        cuts_scalar = kind == INTEGER and (a in types.real_domain or b in types.real_domain)
        if kind not in kinds or cuts_scalar:
            return None
        return result or kind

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
    def build(builder: Any, kind: LanesType, a: Any, b: Any) -> Any:
        if kind not in FLOATS:
            return builder.icmp_signed(symbol, a, b)
        # As in NumPy, `!=` is the one comparison that is true of a NaN.
        if symbol == "!=":
            return builder.fcmp_unordered(symbol, a, b)
        return builder.fcmp_ordered(symbol, a, b)

    return build


def bitwise(name: str) -> Emit:
    return lambda builder, kind, a, b: getattr(builder, name)(a, b)


binary((operator.add, operator.iadd), arithmetic("add"), NUMBERS)
binary((operator.sub, operator.isub), arithmetic("sub"), NUMBERS)
binary((operator.mul, operator.imul), arithmetic("mul"), NUMBERS)
binary((operator.truediv, operator.itruediv), arithmetic("div"), FLOATS)
binary((operator.and_, operator.iand), bitwise("and_"), BITS)
binary((operator.or_, operator.ior), bitwise("or_"), BITS)
binary((operator.xor, operator.ixor), bitwise("xor"), BITS)
binary((operator.lt,), comparison("<"), NUMBERS, MASK)
binary((operator.le,), comparison("<="), NUMBERS, MASK)
binary((operator.gt,), comparison(">"), NUMBERS, MASK)
binary((operator.ge,), comparison(">="), NUMBERS, MASK)
binary((operator.eq,), comparison("=="), (*NUMBERS, MASK), MASK)
binary((operator.ne,), comparison("!="), (*NUMBERS, MASK), MASK)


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


def emit_bits(builder: Any, mask: Any, kind: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), kind)


def emit_negative(builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind.element, ir.IntType):
        return builder.neg(value)
    return builder.fneg(value)


unary(operator.pos, lambda builder, value, kind: value)
unary(operator.neg, emit_negative)
unary(operator.invert, lambda builder, value, kind: builder.not_(value))
unary(abs, llvm_function("fabs"))
unary(lanes.sqrt, llvm_function("sqrt"))
unary(lanes.floor, llvm_function("floor"))
unary(lanes.nearest, llvm_function("rint"))
unary(lanes.single, lambda builder, value, kind: builder.fptrunc(value, kind), SINGLE)
unary(lanes.double, lambda builder, value, kind: builder.fpext(value, kind), DOUBLE)
unary(lanes.integer, lambda builder, value, kind: builder.fptosi(value, kind), INTEGER)
unary(lanes.mirrored, lambda builder, value, kind: shuffle(builder, value, value, BACKWARDS))
unary(lanes.any_lane, emit_any, types.boolean)
unary(lanes.lane_bits, emit_bits, types.int64)


def emit_halves(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    singles, integers = args[0].type, context.get_value_type(INTEGER)
    bits = builder.bitcast(args[0], integers)
    low = builder.shl(bits, integers([16] * WIDTH))
    high = builder.and_(bits, integers([-(1 << 16)] * WIDTH))
    parts = [builder.sitofp(part, singles) for part in (low, high)]
    return context.make_tuple(builder, signature.return_type, parts)


def type_halves(word: Any) -> Any:
    return types.UniTuple(SINGLE, 2) if word == SINGLE else None


define(lanes.halves, type_halves, emit_halves, (LanesType,))


def emit_spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return as_lanes(context, builder, args[0], signature.args[0], SINGLE)


def emit_select(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.return_type
    a, b = (as_lanes(context, builder, args[k], signature.args[k], kind) for k in (1, 2))
    return builder.select(args[0], a, b)


def type_scalar(value: Any) -> Any:
    return value if value == types.float64 else None


def emit_nearest(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.call(
        builder.module.declare_intrinsic(
            "llvm.rint", [args[0].type], ir.FunctionType(args[0].type, [args[0].type])
        ),
        args,
    )


def emit_lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


define(lanes.spread, lambda value: SINGLE, emit_spread, (types.Number,))
define(
    lanes.select, lambda mask, a, b: shared_type(a, b), emit_select, (MASK, types.Any, types.Any)
)
define(lanes.nearest, type_scalar, emit_nearest, (types.float64,))
define(lanes.lowest_bit, lambda bits: bits, emit_lowest_bit, (types.Integer,))
