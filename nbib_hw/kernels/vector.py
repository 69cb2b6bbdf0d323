"""Vectors of `LANES` unsigned integers, as values in numba's compiled code.

They are LLVM's own vector types, which it maps to whatever registers the processor has. The
operators + - ^ & == < >= work lane by lane, on the wider of two types, and a scalar counts as a
byte in every lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from nbib_hw.hints import Array

LANES = 64

Vector: TypeAlias = Any


def vectors(*shape: int, dtype: DTypeLike = np.uint8) -> Array:
    """Zeros of shape (*shape, LANES), placed so that no vector straddles a cache line."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + LANES, dtype=np.uint8)
    start = -memory.ctypes.data % LANES
    return memory[start : start + size].view(dtype).reshape(*shape, LANES)


class _VectorType(types.Type):
    def __init__(self, bitwidth: int) -> None:
        self.bitwidth = bitwidth
        super().__init__(f"vector of uint{bitwidth}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _llvm_type(kind.bitwidth))


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """`array[row]`, for a C-contiguous array of shape (rows, LANES)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(address, typ=_llvm_type(array.dtype.bitwidth), align=1)

    return _VectorType(array.dtype.bitwidth)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _as_vector(builder, args[2], array.dtype.bitwidth)
        builder.store(vector, _address(context, builder, signature, args), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), emit


@intrinsic
def splat(_: Any, byte: Any) -> Any:
    """The same byte in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(builder, args[0], 8)

    return _VectorType(8)(byte), emit


@intrinsic
def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """As `numpy.where`."""
    width = _common_width(if_true, if_false)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(args[0], *(_as_vector(builder, arg, width) for arg in args[1:]))

    return _VectorType(width)(condition, if_true, if_false), emit


@intrinsic
def rotate(_: Any, vector: Any, lanes: Any) -> Any:
    """Lane i gets lane (i + lanes) mod `LANES`, for `lanes` from 0 to `LANES`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = args[0].type
        twice = cgutils.alloca_once(builder, kind, size=2)
        for copy in range(2):
            builder.store(args[0], cgutils.gep(builder, twice, copy))
        start = cgutils.gep(builder, builder.bitcast(twice, kind.element.as_pointer()), args[1])
        return builder.load(builder.bitcast(start, kind.as_pointer()), typ=kind, align=1)

    return vector(vector, types.intp), emit


def minimum(a: Vector, b: Vector) -> Vector:
    """As `numpy.minimum`."""
    return np.minimum(a, b)


def _llvm_type(width: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(width), LANES)


def _common_width(*kinds: Any) -> int:
    return max(kind.bitwidth if isinstance(kind, _VectorType) else 8 for kind in kinds)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    if (kind.ndim, kind.layout) != (2, "C"):
        raise TypeError(f"vectors are the rows of a contiguous matrix, not of {kind}")
    data = context.make_array(kind)(context, builder, args[0]).data
    first = cgutils.gep(builder, data, builder.mul(args[1], args[1].type(LANES)))
    return builder.bitcast(first, _llvm_type(kind.dtype.bitwidth).as_pointer())


def _as_vector(builder: Any, value: Any, width: int) -> Any:
    if not isinstance(value.type, ir.VectorType):
        byte = builder.trunc(value, ir.IntType(8))
        first = builder.insert_element(_llvm_type(8)(None), byte, ir.IntType(32)(0))
        value = builder.shuffle_vector(first, first, _llvm_type(32)(None))
    resize = builder.zext if value.type.element.width < width else builder.trunc
    return resize(value, _llvm_type(width))


def _define(function: Any, operation: Callable[..., Any], compares: bool = False) -> None:
    """Teach numba `function(vector, vector or scalar)`."""

    def result(a: Any, b: Any) -> _VectorType | None:
        if isinstance(a, _VectorType) and isinstance(b, _VectorType | types.Integer):
            return _VectorType(1 if compares else _common_width(a, b))
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = _common_width(*signature.args)
        return operation(builder, *(_as_vector(builder, arg, width) for arg in args))

    type_callable(function)(lambda _: result)
    for second in (_VectorType, types.Integer):
        lower_builtin(function, _VectorType, second)(emit)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.eq, lambda builder, a, b: builder.icmp_unsigned("==", a, b), compares=True)
_define(operator.lt, lambda builder, a, b: builder.icmp_unsigned("<", a, b), compares=True)
_define(operator.ge, lambda builder, a, b: builder.icmp_unsigned(">=", a, b), compares=True)
_define(minimum, lambda builder, a, b: builder.select(builder.icmp_unsigned("<", a, b), a, b))
