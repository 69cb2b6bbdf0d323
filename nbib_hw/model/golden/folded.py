"""The golden model's nodes for folded tables. A message is one integer of the tables' alphabet."""

from collections.abc import Sequence

import numpy as np

from nbib_hw.decoder.folded import FoldedTables
from nbib_hw.decoder.graph import Step, chain, check_tree
from nbib_hw.hints import Array


class Nodes:
    def __init__(self, tables: FoldedTables) -> None:
        self.tables = tables
        self.alphabet = tables.alphabet
        self.field = tables.shape.field
        self.erasure = np.array(self.alphabet.erasure, dtype=np.uint16)

    def channel(self, samples: Array) -> Array:
        places = np.arange(self.field.bits)
        magnitudes = np.where(samples < 0, ~samples, samples)
        index = (magnitudes << places * (self.tables.shape.sample_bits - 1)).sum(axis=-1)
        signs = ((samples < 0) << places).sum(axis=-1, dtype=np.uint16)
        return self.tables.channel[index] << self.field.bits | signs

    def variable(self, table_set: int, channel: Array, from_checks: Sequence[Array]) -> Array:
        inputs = [channel, *from_checks]
        return chain(len(inputs)).walk(inputs, self.combine)[0]

    def check(
        self, table_set: int, to_check: Sequence[Array], weights: Sequence[Array]
    ) -> list[Array]:
        terms = list(map(self.weigh, to_check, weights))
        return list(map(self.unweigh, check_tree(len(terms)).walk(terms, self.add), weights))

    def decide(self, table_set: int, to_check: Array, from_check: Array) -> Array:
        """The best symbol of the message that prefers its own to the other's by more."""
        ours, theirs = self._best(to_check), self._best(from_check)
        overruled = self._lead(1, from_check, ours) > self._lead(0, to_check, theirs)
        return np.where(overruled, theirs, ours).astype(np.uint8)

    def combine(self, step: Step, left: Array, right: Array) -> Array:
        """The message about a symbol, from two independent ones."""
        table = self.tables.variable[step.spans]
        entry = table[self.alphabet.class_of[left], self._undo(left, right)]
        return self._redo(left, entry)

    def add(self, step: Step, left: Array, right: Array) -> Array:
        """The message about the sum of two symbols."""
        table = self.tables.check[step.spans]
        entry = table[self.alphabet.class_of[left], self._undo(left, right) >> self.field.bits]
        return self._redo(left, entry) ^ self._best(right)

    def weigh(self, message: Array, weight: Array) -> Array:
        """The message about weight · symbol."""
        product = self.alphabet.images[self.alphabet.weight_maps[weight], message]
        return np.where(weight == 0, self.alphabet.certain_zero, product)

    def unweigh(self, message: Array, weight: Array) -> Array:
        """The message about symbol / weight."""
        return self.alphabet.images[self.alphabet.weight_maps[self.field.inverses[weight]], message]

    def _undo(self, left: Array, message: Array) -> Array:
        return self.alphabet.images[self.alphabet.inverse[self.alphabet.map_of[left]], message]

    def _redo(self, left: Array, message: Array) -> Array:
        return self.alphabet.images[self.alphabet.map_of[left], message]

    def _best(self, message: Array) -> Array:
        return message & self.field.q - 1

    def _lead(self, side: int, message: Array, rival: Array) -> Array:
        alphabet = self.alphabet
        element = alphabet.maps[alphabet.inverse[alphabet.map_of[message]], rival]
        return self.tables.leads[side, alphabet.class_of[message], element]
