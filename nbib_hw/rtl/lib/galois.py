"""Field multiplication as logic."""

from functools import reduce
from operator import xor

from amaranth import Cat, Const, Value

from nbib_hw.codes.field import Field


def multiply(field: Field, a: Value, b: Value) -> Value:
    bits = range(field.bits)
    return Cat(
        reduce(
            xor,
            (a[i] & b[j] for i in bits for j in bits if field.products[1 << i, 1 << j] >> bit & 1),
            Const(0, 1),
        )
        for bit in bits
    )
