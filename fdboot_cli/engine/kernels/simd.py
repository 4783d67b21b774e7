"""A vector of `LANES` numbers as a value inside numba kernels.

numba widens 16-bit arithmetic to 64 bits and keeps an array of running sums in memory. With this
type they stay narrow and in registers. It is LLVM's portable vector, which LLVM splits into
whatever instructions the processor has. Operators work lane by lane, and a scalar on the right
stands for itself in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fdboot_cli.engine.arrays import CACHE_LINE

LANES = 32
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, LANES))


def _shuffle(builder: Any, vector: Any, lanes: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, mask)


def _broadcast(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    scalar = context.cast(builder, value, given, wanted.dtype)
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INDEX(0)), [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    offset = context.cast(builder, args[1], index, types.intp)
    if array.ndim == 2:
        offset = builder.mul(offset, offset.type(LANES))
    vector = context.get_value_type(Vector(array.dtype))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Row `index` of a `(rows, LANES)` array, or `array[index : index + LANES]` of a flat one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return (Vector(array.dtype)(array, index), emit) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=1)
        return context.get_dummy_value()

    fits = array.layout == "C" and array.dtype == vector.dtype
    return (types.void(array, index, vector), emit) if fits else None


@intrinsic
def splat(_: Any, like: Any, value: Any) -> Any:
    """`value` in every lane, with the element type of the array `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(context, builder, args[1], value, signature.return_type)

    return Vector(like.dtype)(like, value), emit


@intrinsic
def convert(_: Any, like: Any, vector: Any) -> Any:
    """Whole numbers from integer lanes to float lanes or back, as the array `like` has them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cast = builder.sitofp if isinstance(like.dtype, types.Float) else builder.fptosi
        return cast(args[1], context.get_value_type(signature.return_type))

    return Vector(like.dtype)(like, vector), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    result = chosen if isinstance(chosen, Vector) else other

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _broadcast(context, builder, args[1], chosen, result)
        return builder.select(args[0], first, _broadcast(context, builder, args[2], other, result))

    return result(mask, chosen, other), emit


@intrinsic
def lanes_of(_: Any, bits: Any) -> Any:
    """A mask from the 32 bits of a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.VectorType(ir.IntType(1), LANES))

    return Vector(types.boolean)(types.int32), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@njit
def scratch(like: Any, rows: int) -> Any:
    """`(rows, LANES)` zeros of the type of the array `like`, starting on a cache line."""
    memory = np.zeros(rows * LANES + CACHE_LINE, like.dtype)
    start = (CACHE_LINE - np.int64(memory.ctypes.data) % CACHE_LINE) // like.itemsize
    return memory[start : start + rows * LANES].reshape(rows, LANES)


def _compare(builder: Any, sign: str, a: Any, b: Any) -> Any:
    whole = isinstance(a.type.element, ir.IntType)
    return (builder.icmp_signed if whole else builder.fcmp_ordered)(sign, a, b)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return getattr(builder, name if whole else "f" + name)(a, b)

    return emit


def _pick(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_compare(builder, sign, a, b), a, b)


def _reduction(combine: Callable[..., Any]) -> Any:
    """Folds the lanes in halves: a fixed order, so equal inputs give equal bits."""

    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, width = args[0], LANES
            while width > 1:
                width //= 2
                low = _shuffle(builder, value, range(width))
                value = combine(builder, low, _shuffle(builder, value, range(width, 2 * width)))
            return builder.extract_element(value, _INDEX(0))

        return vector.dtype(vector), emit

    return reduce


lane_sum = _reduction(_arithmetic("add"))
lane_max = _reduction(_pick(">"))


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    def typer(a: Any, b: Any) -> Any:
        if isinstance(a, Vector) and (a == b or isinstance(b, types.Number)):
            return Vector(types.boolean) if gives_mask else a
        return None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return emit(builder, args[0], _broadcast(context, builder, args[1], right, left))

    type_callable(function)(lambda _: typer)
    lower_builtin(function, Vector, Vector)(lower)
    lower_builtin(function, Vector, types.Number)(lower)


def smaller(a: Any, b: Any) -> Any:
    """The lane-wise minimum."""
    raise TypeError("vectors exist only inside kernels")


def larger(a: Any, b: Any) -> Any:
    """The lane-wise maximum."""
    raise TypeError("vectors exist only inside kernels")


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector.dtype == types.float64:
            return _llvm_function(builder, "fabs", args)
        negative = _arithmetic("sub")(builder, ir.Constant(args[0].type, None), args[0])
        return _pick(">")(builder, args[0], negative)

    return vector(vector), emit


def _llvm_function(builder: Any, name: str, args: Any) -> Any:
    kind = ir.FunctionType(args[0].type, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, args)


@intrinsic
def root(_: Any, vector: Any) -> Any:
    """The square root of doubles."""
    return vector(vector), lambda context, builder, _, args: _llvm_function(builder, "sqrt", args)


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """`total + a * b` for doubles, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factor = _broadcast(context, builder, args[2], b, total)
        return _llvm_function(builder, "fmuladd", [args[1], factor, args[0]])

    return total(total, a, b), emit


_define(smaller, _pick("<"))
_define(larger, _pick(">"))
_define(operator.and_, lambda builder, a, b: builder.and_(a, b))
_define(operator.truediv, _arithmetic("div"))
for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), _arithmetic(_name))
    _define(getattr(operator, "i" + _name), _arithmetic(_name))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), lambda b, x, y, sign=_sign: _compare(b, sign, x, y), True)
