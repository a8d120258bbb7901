"""Sixteen float32 values as one number, inside kernels.

Left to itself the compiler picks narrow vectors, and spends the short rows of a near-surface grid on the
overlap checks and remainders of its loops. LLVM splits these vectors to suit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, overload, register_model

from nearsurf.core.arrays import Samples

LANES = 16
Lanes: TypeAlias = Any
Pointer: TypeAlias = Any
_NEGLIGIBLE = 1e-24  # far below any signal, and far enough above float32's denormals (1e-38) for products
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes = _LanesType("Lanes")
_instruction: Callable[[Callable[..., Any]], Any] = intrinsic(prefer_literal=True)


def aligned_zeros(rows: int, columns: int) -> Samples:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(rows * columns + LANES, np.float32)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first + rows * columns].reshape(rows, columns)


@_instruction
def pointer_to(_: Any, array: Any) -> Any:
    """Serves for the array in `load` and `store`, as long as that lives.

    Where a called kernel branches, numba counts references to its arrays at every call, which costs more than
    the arithmetic. It counts none to a pointer.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), emit


@_instruction
def load(_: Any, array: Any, index: Any) -> Any:
    """The values from a flat index on. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_VECTOR)

    return _lanes(array, types.intp), emit


@_instruction
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write the lanes from a flat index on. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, _lanes), emit


@_instruction
def slide(_: Any, left: Any, right: Any, start: Any) -> Any:
    """The values from the constant `start` on, of two vectors laid end to end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], values[1], [start.literal_value + lane for lane in range(LANES)])

    return _lanes(left, right, start), emit


@_instruction
def flushed(_: Any, value: Any) -> Any:
    """Zero for the tiny values ahead of a wave, which would decay into slow denormal numbers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fabs = get_or_insert_function(builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), "llvm.fabs.v16f32")
        tiny = builder.fcmp_ordered("<", builder.call(fabs, values), _VECTOR([_NEGLIGIBLE] * LANES))
        return builder.select(tiny, _VECTOR(None), values[0])

    return _lanes(value), emit


@_instruction
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes, as one float32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for half in (8, 4, 2, 1):
            sums = builder.fadd(sums, _shuffle(builder, sums, sums, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(sums, _INDEX(0))

    return types.float32(value), emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, data = signature.args[0], values[0]
    if not isinstance(kind, types.CPointer):
        data = context.make_array(kind)(context, builder, data).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _shuffle(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, LANES)(lanes))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    single = builder.insert_element(
        _VECTOR(None), context.cast(builder, value, kind, types.float32), _INDEX(0)
    )
    return _shuffle(builder, single, single, [0] * LANES)


def _define(operation: Callable[[Any, Any], Any], name: str) -> None:
    """Give vectors an arithmetic operator. A scalar operand applies to every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [_as_vector(context, builder, *pair) for pair in zip(values, signature.args, strict=True)]
        return getattr(builder, name)(*operands, flags=["contract"])

    apply = _instruction(lambda _, a, b: (_lanes(a, b), emit))
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if _lanes in (a, b) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
