"""SIMD operations on a value in all directions at once, which kernels keep in vector registers.

Numba unrolls a loop over the directions into single steps, so each operation here is spelt out
for LLVM. In Python it works on an array. The cache of kernels watches only those Python forms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import boolean, types
from numba.extending import lower_builtin, models, register_model, type_callable

from csa_milp.problem.problem import Floats

DIRECTIONS = 16

_VECTOR = ir.VectorType(ir.DoubleType(), DIRECTIONS)


class _Vector(types.Type):  # type: ignore[misc]
    pass


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: object, own: object) -> None:
        super().__init__(manager, own, _VECTOR)


_VECTOR_TYPE = _Vector("simd_vector")


def load(table: Floats, row: int) -> Floats:
    """The table must be contiguous, with a column for each direction. So it must be for `store`."""
    return np.array(table[row])


def store(table: Floats, row: int, vector: Floats) -> None:
    table[row] = vector


def spread(value: float) -> Floats:
    return np.full(DIRECTIONS, value)


def plus(a: Floats, b: Floats) -> Floats:
    return a + b


def times(a: Floats, b: Floats) -> Floats:
    return a * b


def lower(a: Floats, b: Floats) -> Floats:
    return np.where(a < b, a, b)


def higher(a: Floats, b: Floats) -> Floats:
    return np.where(a > b, a, b)


def total(a: Floats) -> float:
    """The sum, taken by adding the two halves until one entry is left."""
    return float(a[0]) if len(a) == 1 else total(np.add(*np.split(a, 2)))


def exceeds(a: Floats, b: Floats) -> bool:
    """Whether `a` is higher in some direction."""
    return bool((a > b).any())


def _address(context: Any, builder: Any, signature: Any, table: object, row: object) -> object:
    kind = signature.args[0]
    assert (kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C")
    row = context.cast(builder, row, signature.args[1], types.int64)
    data = context.make_array(kind)(context, builder, table).data
    first = builder.gep(data, [builder.mul(row, ir.IntType(64)(DIRECTIONS))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(context: Any, builder: Any, signature: Any, given: Any) -> object:
    return builder.load(_address(context, builder, signature, *given), align=8)


def _store(context: Any, builder: Any, signature: Any, given: Any) -> object:
    builder.store(given[2], _address(context, builder, signature, *given[:2]), align=8)
    return context.get_dummy_value()


def _spread(_: object, builder: Any, __: object, given: Any) -> object:
    first = builder.insert_element(_VECTOR(None), given[0], ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), DIRECTIONS)(None))


def _lower(_: object, builder: Any, __: object, given: Any) -> object:
    return builder.select(builder.fcmp_ordered("<", *given), *given)


def _higher(_: object, builder: Any, __: object, given: Any) -> object:
    return builder.select(builder.fcmp_ordered(">", *given), *given)


def _total(_: object, builder: Any, __: object, given: Any) -> object:
    (vector,) = given
    while (half := vector.type.count // 2) > 0:
        kind = ir.VectorType(ir.IntType(32), half)
        halves = (kind([*range(first, first + half)]) for first in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, own) for own in halves))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _exceeds(_: object, builder: Any, __: object, given: Any) -> object:
    above = builder.bitcast(builder.fcmp_ordered(">", *given), ir.IntType(DIRECTIONS))
    return builder.icmp_unsigned("!=", above, above.type(0))


def _compile(function: Any, result: Any, emit: Callable[..., object]) -> None:
    type_callable(function)(lambda _: lambda a, b=None, c=None: result)
    lower_builtin(function, types.VarArg(types.Any))(emit)


_compile(load, _VECTOR_TYPE, _load)
_compile(store, types.none, _store)
_compile(spread, _VECTOR_TYPE, _spread)
_compile(plus, _VECTOR_TYPE, lambda _, builder, __, given: builder.fadd(*given))
_compile(times, _VECTOR_TYPE, lambda _, builder, __, given: builder.fmul(*given))
_compile(lower, _VECTOR_TYPE, _lower)
_compile(higher, _VECTOR_TYPE, _higher)
_compile(total, types.float64, _total)
_compile(exceeds, boolean, _exceeds)
