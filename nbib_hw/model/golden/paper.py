"""The golden model's nodes for paper tables. A message is one integer."""

from collections.abc import Sequence

import numpy as np

from nbib_hw.decoder.graph import NodeGraph, chain
from nbib_hw.decoder.paper import PaperTables, channel_tree, check_chains, table_name
from nbib_hw.hints import Array


class Nodes:
    def __init__(self, tables: PaperTables) -> None:
        self.lookups = tables.lookups
        self.shape = tables.shape
        self.erasure = np.zeros((), dtype=np.uint16)

    def channel(self, samples: Array) -> Array:
        tree = channel_tree(self.shape.field.bits)
        indices = samples.astype(np.int32) % (1 << self.shape.sample_bits)
        inputs = [*np.moveaxis(indices, -1, 0), np.array(0)][: tree.inputs]
        return self._walk("channel", tree, 0, inputs)[0]

    def variable(self, table_set: int, channel: Array, from_checks: Sequence[Array]) -> Array:
        inputs = [channel, *from_checks]
        return self._walk("variable", chain(len(inputs)), table_set, inputs)[0]

    def check(
        self, table_set: int, to_check: Sequence[Array], weights: Sequence[Array]
    ) -> list[Array]:
        terms = [
            self.lookups["multiply"][table_set, weight, message]
            for message, weight in zip(to_check, weights, strict=True)
        ]
        sums = self._walk("sum", check_chains(len(terms)), table_set, terms)
        return [
            self.lookups["divide"][table_set, weight, message]
            for message, weight in zip(sums, weights, strict=True)
        ]

    def decide(self, table_set: int, to_check: Array, from_check: Array) -> Array:
        return self.lookups["decision"][table_set, to_check, from_check]

    def _walk(
        self, node: str, graph: NodeGraph, table_set: int, inputs: Sequence[Array]
    ) -> list[Array]:
        return graph.walk(
            inputs,
            lambda step, left, right: self.lookups[table_name(node, step)][table_set, left, right],
        )
