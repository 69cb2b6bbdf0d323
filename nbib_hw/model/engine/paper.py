"""The fast engine's kernel for paper tables.

One iteration's tables are about as large as a core's cache. So frames in the same iteration go
together, and all of them pass through one table before any meets the next.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.graph import NodeGraph, chain
from nbib_hw.decoder.paper import PaperTables, check_chains, table_name
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.model.golden.paper import Nodes

_MAX_LANES = 32
_MAX_MESSAGES = 1 << 22


class Kernel:
    """A lane's messages lie slot by slot, with the erasure that `EMPTY` indexes after them."""

    def __init__(self, decoder: Decoder) -> None:
        schedule, tables = decoder.schedule, cast(PaperTables, decoder.tables)
        rows, self._slots = schedule.edges.shape
        self.lanes = max(1, min(_MAX_LANES, _MAX_MESSAGES // schedule.edges.size))
        self._nodes, self._lookups = Nodes(tables), tables.lookups
        self._columns = schedule.columns.T
        self._weights = np.repeat(schedule.weights.T[:, None], self.lanes, axis=1).astype(np.uint16)
        row, slot = np.divmod(schedule.others.T, self._slots)
        self._others = np.where(row < 0, schedule.edges.size, slot * rows + row).astype(np.uint32)
        self._channel = np.zeros((self._slots, self.lanes, rows), dtype=np.uint16)
        self._from_checks = np.zeros((self.lanes, schedule.edges.size + 1), dtype=np.uint16)

    def load(self, lanes: Array, samples: Array) -> None:
        self._channel[:, lanes] = self._nodes.channel(samples)[:, self._columns].swapaxes(0, 1)
        self._from_checks[lanes] = 0

    def sweep(self, table_sets: Array, decisions: Array) -> None:
        # Messages are arrays (slots, lanes, rows), with the lanes sorted by their set of tables.
        order = np.argsort(table_sets, kind="stable")
        sets = table_sets[order]

        def look_up(name: str, left: Array, right: Array) -> Array:
            return _look_up(self._lookups[name], sets, left, right)

        def walk(node: str, graph: NodeGraph, inputs: Sequence[Array]) -> list[Array]:
            return graph.walk(inputs, lambda step, a, b: look_up(table_name(node, step), a, b))

        heard = [_gather(self._from_checks, order, places) for places in self._others]
        channel = self._channel.take(order, axis=1)
        (to_check,) = walk("variable", chain(1 + len(heard)), [channel, *heard])
        terms = np.split(look_up("multiply", self._weights, to_check), self._slots)
        sums = np.concatenate(walk("sum", check_chains(self._slots), terms))
        answers = look_up("divide", self._weights, sums)
        self._from_checks[order, :-1] = answers.swapaxes(0, 1).reshape(self.lanes, -1)
        symbols = look_up("decision", to_check, answers).take(np.argsort(order), axis=1)
        decisions[:] = symbols.transpose(2, 0, 1)


@compiled
def _look_up(tables: Array, sets: Array, left: Array, right: Array) -> Array:
    result = np.empty(left.shape, dtype=np.uint16)
    slots, lanes, rows = left.shape
    for lane in range(lanes):
        table = tables[sets[lane]]
        for slot in range(slots):
            for row in range(rows):
                result[slot, lane, row] = table[left[slot, lane, row], right[slot, lane, row]]
    return result


@compiled
def _gather(messages: Array, order: Array, places: Array) -> Array:
    slots, rows = places.shape
    result = np.empty((slots, len(order), rows), dtype=np.uint16)
    for lane in range(len(order)):
        held = messages[order[lane]]
        for slot in range(slots):
            for row in range(rows):
                result[slot, lane, row] = held[places[slot, row]]
    return result
