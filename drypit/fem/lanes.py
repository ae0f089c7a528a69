"""Eight numbers at once, for the kernels: `Lanes` adds, subtracts, multiplies and divides as a float does.

Compilers seldom vectorise loops as short as a column. LLVM turns these into whatever the processor has.
Places count through an array's memory, whatever its shape.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)
_ALIGNMENT = ir.IntType(32)(8)

Lanes = Any


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _repeated(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(vector, vector, _INDICES(None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if signature.args[0].layout != "C":
        raise TypeError("lanes need an array in C order")
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _masked(builder: Any, action: str, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.masked.{action}.v8f64.p0"), arguments
    )


def _first(builder: Any, count: Any) -> Any:
    """Return the mask of the first `count` lanes."""
    numbers = ir.VectorType(count.type, WIDTH)(list(range(WIDTH)))
    return builder.icmp_signed("<", numbers, _repeated(builder, count))


@intrinsic
def each(typing: Any, value: Any) -> Any:
    """Return `value` in every lane."""
    return _LANES(types.float64), lambda context, builder, signature, values: _repeated(builder, values[0])


@intrinsic
def get(typing: Any, array: Any, at: Any) -> Any:
    """Return the numbers from a place on, all of which must be in the array."""
    return _LANES(array, types.intp), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def put(typing: Any, array: Any, at: Any, lanes: Any) -> Any:
    """Store numbers from a place on, all of which must be in the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.none(array, types.intp, _LANES), emit


@intrinsic
def get_some(typing: Any, array: Any, at: Any, count: Any) -> Any:
    """Return at most `count` numbers from a place on, and zeros after them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return _masked(builder, "load", _VECTOR, [address, _ALIGNMENT, _first(builder, values[2]), _VECTOR(None)])

    return _LANES(array, types.intp, types.intp), emit


@intrinsic
def put_some(typing: Any, array: Any, at: Any, count: Any, lanes: Any) -> Any:
    """Store at most `count` numbers from a place on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        _masked(builder, "store", ir.VoidType(), [values[3], address, _ALIGNMENT, _first(builder, values[2])])

    return types.none(array, types.intp, types.intp, _LANES), emit


@intrinsic
def fetch(typing: Any, array: Any, at: Any) -> Any:
    """Start bringing the numbers at a place into the cache. It need not be in the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arguments = [_address(context, builder, signature, values), *map(ir.IntType(32), (0, 3, 1))]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), arguments)

    return types.none(array, types.intp), emit


@intrinsic
def window(typing: Any, before: Any, here: Any, after: Any) -> Any:
    """Return `here` as seen from two places before it to two places after, in a row of the three."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts = [(0, WIDTH - 2), (0, WIDTH - 1), (1, 0), (1, 1), (1, 2)]
        views = [builder.shuffle_vector(*values[i : i + 2], _INDICES(list(range(at, at + WIDTH)))) for i, at in starts]
        return context.make_tuple(builder, signature.return_type, views)

    return types.UniTuple(_LANES, 5)(_LANES, _LANES, _LANES), emit


@intrinsic
def greater(typing: Any, left: Any, right: Any) -> Any:
    """Return the greater number in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return _LANES(_LANES, _LANES), emit


def _arithmetic(instruction: str, *operators: Callable[..., Any]) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    for one in operators:
        type_callable(one)(lambda context: lambda left, right: _LANES if left == right == _LANES else None)
        lower_builtin(one, _LANES, _LANES)(emit)


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv)
