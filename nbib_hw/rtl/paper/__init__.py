"""The nodes for paper tables: nothing but ROMs, addressed by the iteration and two indices."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Value

from nbib_hw.decoder.graph import NodeGraph, Step, chain
from nbib_hw.decoder.paper import PaperTables, channel_tree, check_chains, index_bits, table_name
from nbib_hw.rtl.lib.memory import Rom
from nbib_hw.rtl.lib.pipeline import delay
from nbib_hw.rtl.nodes import (
    ChannelNode,
    CheckNode,
    Datapath,
    DecisionNode,
    VariableNode,
    Widths,
    require_one_clock_per_row,
)

__all__ = ["PaperChannelNode", "PaperCheckNode", "PaperDecisionNode", "PaperVariableNode"]

_NO_BITS = Const(0, 0)


def datapath(tables: PaperTables, clocks_per_row: int | None = None) -> Datapath:
    require_one_clock_per_row(tables, clocks_per_row)
    slots = tables.shape.row_width
    return Datapath(
        widths(tables),
        PaperChannelNode(tables),
        PaperVariableNode(tables, slots),
        PaperCheckNode(tables),
        PaperDecisionNode(tables, slots),
    )


def widths(tables: PaperTables) -> Widths:
    sizes = tables.sizes
    return Widths(*map(index_bits, (sizes.channel_size, sizes.variable_size, sizes.product_size)))


class PaperChannelNode(ChannelNode):
    """A tree of tables that join a symbol's samples in pairs."""

    def __init__(self, tables: PaperTables) -> None:
        self._tables, self._tree = tables, channel_tree(tables.shape.field.bits)
        self.latency = _graph_latency(tables, "channel", self._tree)
        super().__init__(tables, widths(tables))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        inputs = [_Timed(sample) for sample in [*self.samples, _NO_BITS][: self._tree.inputs]]
        [[channel]] = _Roms(m, self._tables, _NO_BITS).walk("channel", self._tree, [inputs])
        m.d.comb += self.channel.eq(channel.value)
        return m


class PaperVariableNode(VariableNode):
    """A chain of tables that takes in the channel index, then one message after another."""

    def __init__(self, tables: PaperTables, lanes: int = 1) -> None:
        self._tables, self._chain = tables, chain(tables.shape.column_width)
        self.latency = _graph_latency(tables, "variable", self._chain)
        super().__init__(tables, widths(tables), lanes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes = [
            [_Timed(value) for value in (channel, *heard)]
            for channel, heard in zip(self.channel, self.from_checks, strict=True)
        ]
        results = _Roms(m, self._tables, self.table_set).walk("variable", self._chain, lanes)
        m.d.comb += self.to_check.eq(Cat(message.value for [message] in results))
        return m


class PaperCheckNode(CheckNode):
    """Tables that multiply by the edge weights, sum the other slots, and divide. A row a clock."""

    def __init__(self, tables: PaperTables) -> None:
        self._tables, self._chains = tables, check_chains(tables.shape.row_width)
        weighting = _latency(tables, "multiply") + _latency(tables, "divide")
        self.latency = weighting + _graph_latency(tables, "sum", self._chains)
        super().__init__(tables, widths(tables))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        roms = _Roms(m, self._tables, self.table_set)
        weights = [*map(_Timed, self.weights)]
        terms = roms.each("multiply", weights, [*map(_Timed, self.to_check)])
        [sums] = roms.walk("sum", self._chains, [terms])
        answers = roms.each("divide", weights, sums)
        m.d.comb += self.from_check.eq(Cat(answer.value for answer in answers))
        return m


class PaperDecisionNode(DecisionNode):
    """One table from the two messages on an edge to the likeliest symbol."""

    def __init__(self, tables: PaperTables, lanes: int = 1) -> None:
        self._tables = tables
        self.latency = _latency(tables, "decision")
        super().__init__(tables, widths(tables), lanes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        symbols = _Roms(m, self._tables, self.table_set).each(
            "decision", [*map(_Timed, self.to_check)], [*map(_Timed, self.from_check)]
        )
        m.d.comb += self.symbols.eq(Cat(symbol.value for symbol in symbols))
        return m


@dataclass(frozen=True, eq=False)
class _Timed:
    """A value that is ready `clock` clocks after the node's inputs."""

    value: Value
    clock: int = 0


class _Roms:
    """Places one node's lookups. Those in one table are the ports of one `Rom`."""

    def __init__(self, m: Module, tables: PaperTables, table_set: Value) -> None:
        self._m, self._tables, self._table_set = m, tables, _Timed(table_set)
        self._roms: dict[str, Rom] = {}
        self._ports_taken: Counter[str] = Counter()
        self._delayed: dict[tuple[_Timed, int], Value] = {}

    def each(self, name: str, lefts: Sequence[_Timed], rights: Sequence[_Timed]) -> list[_Timed]:
        self._add(name, len(lefts))
        return [self._read(name, left, right) for left, right in zip(lefts, rights, strict=True)]

    def walk(
        self, node: str, graph: NodeGraph, lanes: Sequence[Sequence[_Timed]]
    ) -> list[list[_Timed]]:
        for name, steps in Counter(table_name(node, step) for step in graph.steps).items():
            self._add(name, steps * len(lanes))
        return [
            graph.walk(inputs, lambda step, a, b: self._read(table_name(node, step), a, b))
            for inputs in lanes
        ]

    def _add(self, name: str, ports: int) -> None:
        table, (left, right) = self._tables.lookups[name], _padded_sides(self._tables, name)
        contents = np.pad(table, [(0, 0), (0, left - table.shape[1]), (0, right - table.shape[2])])
        width = index_bits(self._tables.shapes[name].outputs)
        self._m.submodules[name] = self._roms[name] = Rom(name, contents, width, ports)

    def _read(self, name: str, left: _Timed, right: _Timed) -> _Timed:
        rom, port, clock = self._roms[name], self._ports_taken[name], max(left.clock, right.clock)
        self._ports_taken[name] += 1
        address = Cat(self._at(part, clock) for part in (right, left, self._table_set))
        self._m.d.comb += rom.addresses[port].eq(address)
        return _Timed(rom.words[port], clock + rom.latency)

    def _at(self, timed: _Timed, clock: int) -> Value:
        if (timed, clock) not in self._delayed:
            self._delayed[timed, clock] = delay(self._m, timed.value, clock - timed.clock)
        return self._delayed[timed, clock]


def _padded_sides(tables: PaperTables, name: str) -> tuple[int, int]:
    """The inputs' alphabets rounded up to powers of two, so that an address is their bits."""
    table = tables.shapes[name]
    return 1 << index_bits(table.left), 1 << index_bits(table.right)


def _latency(tables: PaperTables, name: str) -> int:
    table, (left, right) = tables.shapes[name], _padded_sides(tables, name)
    return Rom.latency_for(table.sets * left * right, index_bits(table.outputs))


def _graph_latency(tables: PaperTables, node: str, graph: NodeGraph) -> int:
    def ready(step: Step, left: int, right: int) -> int:
        return max(left, right) + _latency(tables, table_name(node, step))

    return max(graph.walk([0] * graph.inputs, ready))
