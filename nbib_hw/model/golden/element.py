"""The golden model's nodes for element tables.

A message is q integers on the last axis: the best symbol, then the grade of best ⊕ x at index x.
"""

from collections.abc import Sequence

import numpy as np

from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.graph import Step, check_tree
from nbib_hw.hints import Array


class Nodes:
    def __init__(self, tables: ElementTables) -> None:
        self.tables = tables
        self.field = tables.shape.field
        self.elements = np.arange(self.field.q, dtype=np.uint8)
        self.erasure = np.zeros(self.field.q, dtype=np.uint8)
        self.certain_zero = np.where(self.elements == 0, 0, tables.grades - 1).astype(np.uint8)

    def channel(self, samples: Array) -> Array:
        return samples

    def variable(self, table_set: int, channel: Array, from_checks: Sequence[Array]) -> Array:
        # Costs are indexed by the difference from the channel's hard decision. Ties go to the
        # smallest difference, and so favour no codeword.
        hard = ((channel < 0) << np.arange(self.field.bits)).sum(axis=-1, keepdims=True)
        bit_costs = self.tables.sample_costs[np.where(channel < 0, ~channel, channel)]
        total = bit_costs.astype(np.int32) @ self.field.to_bits(self.elements[:, None]).T
        for message in from_checks:
            costs = self.tables.costs[_with_first(0, message)]
            total += _take(costs, self.elements ^ hard ^ message[..., :1])
        least = total.argmin(axis=-1, keepdims=True)
        excess = _take(total, self.elements ^ least) - _take(total, least)
        return _with_first(hard ^ least, np.searchsorted(self.tables.thresholds, excess, "right"))

    def check(
        self, table_set: int, to_check: Sequence[Array], weights: Sequence[Array]
    ) -> list[Array]:
        terms = [
            np.where(weight[..., None] == 0, self.certain_zero, self.scale(message, weight))
            for message, weight in zip(to_check, weights, strict=True)
        ]
        return [
            self.scale(message, self.field.inverses[weight])
            for message, weight in zip(self.sums(terms), weights, strict=True)
        ]

    def sums(self, terms: Sequence[Array]) -> list[Array]:
        """For each slot, the message about the sum of all the others."""
        return check_tree(len(terms)).walk(terms, self.add)

    def decide(self, table_set: int, to_check: Array, from_check: Array) -> Array:
        difference = to_check[..., :1] ^ from_check[..., :1]
        grades = [_take(_with_first(0, message), difference) for message in (to_check, from_check)]
        overruled = self.tables.overrule[grades[0], grades[1]]
        return np.where(overruled, from_check[..., :1], to_check[..., :1])[..., 0]

    def scale(self, message: Array, weight: Array) -> Array:
        """The message about weight · symbol, and an erasure for an empty slot's weight of 0."""
        sources = self.field.products[self.field.inverses[weight]]
        best = self.field.multiply(weight[..., None], message[..., :1])
        grades = _take(_with_first(0, message), np.broadcast_to(sources, message.shape))
        return _with_first(best, grades)

    def add(self, _: Step, a: Array, b: Array) -> Array:
        """The message about a sum: a deviation x lies in one term, or is split as y and x ⊕ y."""
        grades = np.minimum(a, b)
        split = _with_first(self.tables.grades - 1, b)
        for y in self.elements[1:]:
            together = self.tables.pair[a[..., y, None], split[..., self.elements ^ y]]
            grades = np.minimum(grades, together)
        return _with_first(a[..., :1] ^ b[..., :1], grades)


def _take(vectors: Array, indices: Array) -> Array:
    return np.take_along_axis(vectors, indices, axis=-1)


def _with_first(first: Array | int, vectors: Array) -> Array:
    result = vectors.astype(np.uint8)
    result[..., :1] = first
    return result
