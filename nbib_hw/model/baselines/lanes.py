"""Vectors of floats, one lane for each frame in flight, as values in numba's compiled code.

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
from numpy.typing import DTypeLike

from nbib_hw.hints import Array

LANES = 16

# A pointer to q vectors, one for each field element.
Message: TypeAlias = Any


class _VectorType(types.Type):
    def __init__(self, element: types.Float) -> None:
        self.element = element
        super().__init__(f"lanes of {element}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def allocate(count: int, q: int, dtype: DTypeLike) -> Array:
    """Ones of shape (count, q, LANES), aligned as vectors must be."""
    size = count * q * LANES
    memory = np.ones(size + LANES, dtype)
    start = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[start : start + size].reshape(count, q, LANES)


@intrinsic
def at(_: Any, messages: Any, index: Any) -> Any:
    """`messages[index]` as a `Message`, for an array from `allocate`."""
    pointer = types.CPointer(_VectorType(messages.dtype))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(messages)(context, builder, args[0])
        first = builder.bitcast(array.data, context.get_value_type(pointer))
        return builder.gep(first, [builder.mul(args[1], builder.extract_value(array.shape, 1))])

    return pointer(messages, types.intp), emit


def maximum(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def _define(function: Any, operation: Callable[..., Any]) -> None:
    """Teach numba `function(vector, vector or scalar)`."""

    def result(a: Any, b: Any) -> _VectorType | None:
        return a if isinstance(a, _VectorType) and (b == a or isinstance(b, types.Number)) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (a, b), (vector, second) = args, signature.args
        if second != vector:
            scalar = context.cast(builder, b, second, vector.element)
            b = builder.insert_element(a.type(None), scalar, ir.IntType(32)(0))
            b = builder.shuffle_vector(b, b, ir.VectorType(ir.IntType(32), LANES)(None))
        return operation(builder, a, b)

    type_callable(function)(lambda _: result)
    for second in (_VectorType, types.Number):
        lower_builtin(function, _VectorType, second)(emit)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.gt, lambda build, a, b: build.uitofp(build.fcmp_ordered(">", a, b), a.type))
_define(maximum, lambda build, a, b: build.select(build.fcmp_ordered(">", a, b), a, b))
