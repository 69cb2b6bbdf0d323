"""Minima and permutations of vectors that are indexed by a field's elements."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from nbib_hw.rtl.lib.pipeline import delay, lookup, register, select


def least(m: Module, values: Sequence[Value]) -> Value:
    if len(values) == 1:
        return values[0]
    a, b = least(m, values[::2]), least(m, values[1::2])
    lesser = Signal(len(a), name="lesser")
    m.d.comb += lesser.eq(Mux(a < b, a, b))
    return lesser


def tournament(m: Module, values: Sequence[Value]) -> tuple[Value, Value]:
    """The least value and its first index, one round of a tournament on each clock."""
    players: list[tuple[Value, Value]] = [(value, Const(0, 0)) for value in values]
    while len(players) > 1:
        winners = []
        for (a, a_index), (b, b_index) in zip(players[::2], players[1::2], strict=True):
            width = max(len(a), len(b))
            second = (b - a)[width]
            index = Cat(Mux(second, b_index, a_index), second) if len(a_index) else second
            winners.append((register(m, Mux(second, b, a), "least"), register(m, index, "where")))
        players = winners
    return players[0]


def translation_latency(bits: int) -> int:
    return (bits + 1) // 2


def translate(m: Module, vector: Sequence[Value], offset: Value) -> list[Value]:
    """`vector[x ^ offset]` at each x, two bits of the offset on each clock."""
    result = list(vector)
    for low in range(0, len(offset), 2):
        digit = delay(m, offset[low : low + 2], low // 2)
        result = [
            register(
                m, select(digit, [result[x ^ d << low] for d in range(1 << len(digit))]), "moved"
            )
            for x in range(len(result))
        ]
    return result


def is_less(a: Value, b: Value) -> Value:
    """`a < b` for a few bits, as plain logic: a carry chain would be larger and slower."""
    values = np.arange(1 << len(a))
    return lookup(values[:, None] < values, Cat(b, a), 1)


def lesser(a: Value, b: Value) -> Value:
    """The minimum of two values of a few bits, as plain logic."""
    values = np.arange(1 << len(a))
    return lookup(np.minimum.outer(values, values), Cat(b, a), len(a))
