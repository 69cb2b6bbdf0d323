"""The node operations of element tables, compiled, on `LANES` messages side by side.

The fast engine and the designer's density evolution both run on these. Each operand is a matrix
with one vector in each row:

- A *message* has q + 1 rows. Row x holds the *level* of the grade of best ⊕ x, which turns the
  pair table into an addition. Row 0 holds the top level, and row q the best symbol.
- *Costs* have q rows, indexed by the symbol's difference from the channel's hard decision.
- A *channel value* has m + 1 rows: the cost of contradicting each bit, then the hard decision.

`times` is a row of the field's multiplication table.
"""

from typing import NamedTuple, Self

import numpy as np

from nbib_hw.decoder.element import ElementTables
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import inlined
from nbib_hw.kernels.vector import Vector, load, minimum, splat, store, where


class Staircases(NamedTuple):
    """The tables as step functions: each row is a lowest input, and the output from there on."""

    level_of_cost: Array
    level_of_sum: Array
    cost_of_level: Array
    level_to_overrule: Array

    @classmethod
    def of(cls, tables: ElementTables) -> Self:
        def staircase(inputs: Array, outputs: Array) -> Array:
            return np.column_stack([np.append(0, inputs), outputs]).astype(np.uint8)

        levels = tables.levels
        overruling = np.where(tables.overrule, levels, int(levels[-1]) + 1).min(axis=1)
        return cls(
            staircase(tables.thresholds, levels),
            staircase(tables.pair_thresholds, levels),
            staircase(levels[1:], tables.costs),
            staircase(levels[1:], overruling),
        )


@inlined
def hard_decision(channel: Array) -> Vector:
    return load(channel, len(channel) - 1)


@inlined
def start_total(channel: Array, total: Array) -> None:
    store(total, 0, 0)
    for bit in range(len(channel) - 1):
        for x in range(1 << bit):
            store(total, x + (1 << bit), load(total, x) + load(channel, bit))


@inlined
def accumulate(costs: Array, total: Array) -> None:
    for x in range(len(total)):
        store(total, x, load(total, x) + load(costs, x))


@inlined
def subtract_least(total: Array, excess: Array) -> Vector:
    """The index of a 16-bit total's first minimum. `excess` gets the costs relative to it."""
    lowest, least = load(total, 0), splat(0)
    for x in range(1, len(total)):
        cost = load(total, x)
        least = where(cost < lowest, x, least)
        lowest = minimum(cost, lowest)
    for x in range(len(total)):
        store(excess, x, minimum(load(total, x) - lowest, 255))
    _translate(excess, least)
    return least


@inlined
def grade(excess: Array, best: Vector, times: Array, stairs: Staircases, message: Array) -> None:
    """The message about weight · symbol, from the costs that `subtract_least` has left."""
    for x in range(1, len(excess)):
        store(message, times[x], _climb(stairs.level_of_cost, load(excess, x)))
    store(message, 0, stairs.level_of_cost[-1, 1])
    store(message, len(excess), _multiply(best, times))


@inlined
def set_certain_zero(stairs: Staircases, message: Array) -> None:
    for x in range(len(message) - 1):
        store(message, x, stairs.level_of_cost[-1, 1])
    store(message, len(message) - 1, 0)


@inlined
def add(a: Array, b: Array, stairs: Staircases, message: Array) -> None:
    """The message about the sum of two symbols."""
    q = len(a) - 1
    for x in range(1, q):
        split = splat(255)
        for y in range(0, q, 2):
            even, odd = load(a, y) + load(b, x ^ y), load(a, y + 1) + load(b, x ^ y ^ 1)
            split = minimum(split, minimum(even, odd))
        whole = minimum(load(a, x), load(b, x))
        store(message, x, minimum(whole, _climb(stairs.level_of_sum, split)))
    store(message, 0, load(a, 0))
    store(message, q, load(a, q) ^ load(b, q))


@inlined
def read_costs(
    message: Array, times: Array, hard: Vector, stairs: Staircases, costs: Array
) -> None:
    """The costs of weight · symbol, from a check's message about the symbol."""
    q = len(costs)
    store(costs, 0, 0)
    for x in range(1, q):
        store(costs, times[x], _climb(stairs.cost_of_level, load(message, x)))
    _translate(costs, _multiply(load(message, q), times) ^ hard)


@inlined
def decide(to_check: Array, from_check: Array, times: Array, stairs: Staircases) -> Vector:
    """weight · the symbol that is chosen from the two messages on an edge."""
    q = len(to_check) - 1
    difference = load(to_check, q) ^ load(from_check, q)
    own = other = splat(0)
    for x in range(1, q):
        own = where(difference == x, load(to_check, x), own)
        other = where(difference == x, load(from_check, x), other)
    overruled = other >= _climb(stairs.level_to_overrule, own)
    return _multiply(where(overruled, load(from_check, q), load(to_check, q)), times)


@inlined
def _climb(staircase: Array, value: Vector) -> Vector:
    result = splat(staircase[0, 1])
    for step in range(1, len(staircase)):
        result = where(value >= staircase[step, 0], staircase[step, 1], result)
    return result


@inlined
def _multiply(symbol: Vector, times: Array) -> Vector:
    product, bit = splat(0), 1
    while bit < len(times):
        product = where((symbol & bit) == 0, product, product ^ times[bit])
        bit *= 2
    return product


@inlined
def _translate(rows: Array, offset: Vector) -> None:
    """Move row x to x ⊕ offset in each lane, one bit of the offset at a time."""
    bit = 1
    while bit < len(rows):
        stay = (offset & bit) == 0
        for x in range(len(rows)):
            if x & bit:
                low, high = load(rows, x ^ bit), load(rows, x)
                store(rows, x ^ bit, where(stay, low, high))
                store(rows, x, where(stay, high, low))
        bit *= 2
