"""Vectors of float32, one lane for each frame in flight, as values in numba's compiled code.

numba does not vectorize loops this short, so the type is LLVM's own. + - * / and `maximum` work
lane by lane, also with a scalar on the right, and > gives 1 or 0.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from nbib_hw.hints import Array

LANES = 16

# A pointer to q vectors, one for each field element.
Message: TypeAlias = Any

_LLVM_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _VectorType(types.Type):
    pass


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


_VECTOR = _VectorType("lanes of float32")


def allocate(count: int, q: int) -> Array:
    """Ones of shape (count, q, LANES), aligned as vectors must be."""
    size = count * q * LANES
    memory = np.ones(size + LANES, np.float32)
    start = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[start : start + size].reshape(count, q, LANES)


@intrinsic
def at(_: Any, messages: Any, index: Any) -> Any:
    """`messages[index]` as a `Message`, for an array from `allocate`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(messages)(context, builder, args[0])
        first = builder.bitcast(array.data, _LLVM_VECTOR.as_pointer())
        return builder.gep(first, [builder.mul(args[1], builder.extract_value(array.shape, 1))])

    return types.CPointer(_VECTOR)(messages, types.intp), emit


def maximum(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def _define(function: Any, operation: Callable[..., Any]) -> None:
    """Teach numba `function(vector, vector or scalar)`."""

    def result(a: Any, b: Any) -> _VectorType | None:
        return _VECTOR if a == _VECTOR and isinstance(b, _VectorType | types.Number) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = args
        if signature.args[1] != _VECTOR:
            scalar = context.cast(builder, b, signature.args[1], types.float32)
            b = builder.insert_element(_LLVM_VECTOR(None), scalar, ir.IntType(32)(0))
            b = builder.shuffle_vector(b, b, ir.VectorType(ir.IntType(32), LANES)(None))
        return operation(builder, a, b)

    type_callable(function)(lambda _: result)
    for second in (_VectorType, types.Number):
        lower_builtin(function, _VectorType, second)(emit)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.gt, lambda build, a, b: build.uitofp(build.fcmp_ordered(">", a, b), _LLVM_VECTOR))
_define(maximum, lambda build, a, b: build.select(build.fcmp_ordered(">", a, b), a, b))
