"""Vectors of `LANES` unsigned integers or `FLOAT_LANES` floats, as values in numba's compiled code.

numba does not vectorize loops this short, so they are LLVM's own vector types, which it maps to
whatever registers the processor has. Operators work lane by lane, on the wider of two types:
+ - == < > >= on all, ^ & on integers, and * / on floats. A scalar counts as a byte in every lane,
or beside floats as one of them.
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
FLOAT_LANES = 16

Vector: TypeAlias = Any
# A pointer that is indexed like a list of vectors.
Vectors: TypeAlias = Any

_FLOATS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
_BIT = types.Integer("uint1")


def vectors(*shape: int, dtype: DTypeLike = np.uint8, fill: float = 0) -> Array:
    """An array of shape (*shape, lanes), in which each vector is aligned to its own size."""
    lanes = FLOAT_LANES if np.issubdtype(dtype, np.floating) else LANES
    size = math.prod(shape) * lanes
    memory = np.full(size + lanes, fill, dtype)
    start = -(memory.ctypes.data // memory.itemsize) % lanes
    return memory[start : start + size].reshape(*shape, lanes)


class _VectorType(types.Type):
    def __init__(self, element: types.Number, lanes: int = 0) -> None:
        self.element = element
        self.lanes = lanes or (FLOAT_LANES if element in _FLOATS else LANES)
        super().__init__(f"{self.lanes} lanes of {element}")

    @property
    def llvm(self) -> ir.VectorType:
        element = _FLOATS.get(self.element) or ir.IntType(self.element.bitwidth)
        return ir.VectorType(element, self.lanes)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


_BYTES = _VectorType(types.uint8)


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """`array[row]`, for a C-contiguous array of shape (rows, lanes)."""
    vector = _vector_in(array, ndim=2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), typ=vector.llvm, align=1)

    return vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`."""
    vector = _vector_in(array, ndim=2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored = _converted(context, builder, args[2], value, vector)
        builder.store(stored, _address(context, builder, array, *args[:2]), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), emit


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    """`array[index]` as `Vectors`, for an array of three axes that `vectors` has made."""
    pointer = types.CPointer(_vector_in(array, ndim=3))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = builder.extract_value(context.make_array(array)(context, builder, args[0]).shape, 1)
        return _address(context, builder, array, args[0], builder.mul(args[1], rows))

    return pointer(array, types.intp), emit


@intrinsic
def splat(_: Any, byte: Any) -> Any:
    """The same byte in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _converted(context, builder, args[0], byte, _BYTES)

    return _BYTES(byte), emit


@intrinsic
def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """As `numpy.where`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(args[0], *_alike(context, builder, args[1:], signature.args[1:]))

    return _wider(if_true, if_false)(condition, if_true, if_false), emit


@intrinsic
def rotate(_: Any, vector: Any, lanes: Any) -> Any:
    """Lane i gets lane i + `lanes`, round the end, for `lanes` from 0 to all of them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = args[0].type
        twice = cgutils.alloca_once(builder, kind, size=2)
        for copy in range(2):
            builder.store(args[0], cgutils.gep(builder, twice, copy))
        start = cgutils.gep(builder, builder.bitcast(twice, kind.element.as_pointer()), args[1])
        return builder.load(builder.bitcast(start, kind.as_pointer()), typ=kind, align=1)

    return vector(vector, types.intp), emit


def minimum(a: Vector, b: Vector) -> Vector:
    """As `numpy.minimum`, but in compiled code a NaN gives `b`."""
    return np.minimum(a, b)


def maximum(a: Vector, b: Vector) -> Vector:
    """As `numpy.maximum`, but in compiled code a NaN gives `b`."""
    return np.maximum(a, b)


def _vector_in(array: Any, ndim: int) -> _VectorType:
    if (array.ndim, array.layout) != (ndim, "C"):
        raise TypeError(f"vectors lie in a contiguous array of {ndim} axes, not in {array}")
    return _VectorType(array.dtype)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VectorType(kind.dtype).llvm.as_pointer()), [index])


def _wider(*kinds: Any) -> _VectorType:
    kinds = tuple(kind if isinstance(kind, _VectorType) else _BYTES for kind in kinds)
    return max(kinds, key=lambda kind: kind.element.bitwidth)


def _alike(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    pairs = zip(values, kinds, strict=True)
    return [_converted(context, builder, *pair, _wider(*kinds)) for pair in pairs]


def _converted(context: Any, builder: Any, value: Any, kind: Any, target: _VectorType) -> Any:
    if not isinstance(kind, _VectorType):
        scalar, kind = kind, target if target.element in _FLOATS else _BYTES
        lane = context.cast(builder, value, scalar, kind.element)
        first = builder.insert_element(kind.llvm(None), lane, ir.IntType(32)(0))
        zeros = ir.VectorType(ir.IntType(32), kind.lanes)(None)
        value = builder.shuffle_vector(first, first, zeros)
    if kind == target:
        return value
    if kind.element in _FLOATS or target.element in _FLOATS:
        raise TypeError(f"{kind} do not mix with {target}")
    resize = builder.zext if kind.element.bitwidth < target.element.bitwidth else builder.trunc
    return resize(value, target.llvm)


_Operation: TypeAlias = Callable[..., Any] | None


def _define(
    function: Any, on_integers: _Operation, on_floats: _Operation, compares: bool = False
) -> None:
    """Teach numba `function(vector, vector or scalar)`."""

    def operation_on(vector: _VectorType) -> Any:
        return on_floats if vector.element in _FLOATS else on_integers

    def result(a: Any, b: Any) -> _VectorType | None:
        if not isinstance(a, _VectorType) or not operation_on(a):
            return None
        if not isinstance(
            b, _VectorType | (types.Number if a.element in _FLOATS else types.Integer)
        ):
            return None
        return _VectorType(_BIT, a.lanes) if compares else _wider(a, b)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = _alike(context, builder, args, signature.args)
        return operation_on(signature.args[0])(builder, *operands)

    type_callable(function)(lambda _: result)
    for second in (_VectorType, types.Number):
        lower_builtin(function, _VectorType, second)(emit)


def _comparison(sign: str) -> Callable[..., Any]:
    def compare(builder: Any, a: Any, b: Any) -> Any:
        integers = isinstance(a.type.element, ir.IntType)
        return (builder.icmp_unsigned if integers else builder.fcmp_ordered)(sign, a, b)

    return compare


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_comparison(sign)(builder, a, b), a, b)


_define(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_define(operator.xor, ir.IRBuilder.xor, None)
_define(operator.and_, ir.IRBuilder.and_, None)
_define(operator.mul, None, ir.IRBuilder.fmul)
_define(operator.truediv, None, ir.IRBuilder.fdiv)
_define(minimum, _choice("<"), _choice("<"))
_define(maximum, _choice(">"), _choice(">"))
_define(operator.eq, _comparison("=="), _comparison("=="), compares=True)
_define(operator.lt, _comparison("<"), _comparison("<"), compares=True)
_define(operator.gt, _comparison(">"), _comparison(">"), compares=True)
_define(operator.ge, _comparison(">="), _comparison(">="), compares=True)
