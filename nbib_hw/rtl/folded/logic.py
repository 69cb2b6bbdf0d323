"""The small tables of logic that act on a folded message's map, and the lookup built from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib.data import StructLayout, View
from amaranth.utils import ceil_log2

from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.hints import Array
from nbib_hw.rtl.lib.memory import Rom
from nbib_hw.rtl.lib.pipeline import delay, lookup, register


class MessageLogic:
    """Combinational operations on messages that are unpacked into `best`, `linear` and `klass`."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        q = alphabet.field.q
        self.layout = StructLayout(
            {
                "best": alphabet.field.bits,
                "linear": ceil_log2(alphabet.linear_count),
                "klass": ceil_log2(alphabet.classes),
            }
        )
        self._compose = alphabet.compose[::q, ::q] // q
        self._inverse = alphabet.inverse[::q] // q

    @property
    def packing_clocks(self) -> int:
        """0 where packing is next to plain wiring, and so needs no register of its own."""
        return 0 if self.alphabet.classes.bit_count() == 1 and self.alphabet.field.q <= 4 else 1

    def unpack(self, message: Value) -> View:
        alphabet, q = self.alphabet, self.alphabet.field.q
        form = message[alphabet.field.bits :]
        return self._parts(
            message[: alphabet.field.bits],
            tabulated(alphabet.map_of[::q] // q, form),
            tabulated(alphabet.class_of[::q], form),
        )

    def pack(self, parts: View) -> Value:
        q = self.alphabet.field.q
        return Cat(
            parts.best, tabulated(self.alphabet.messages[:, ::q] // q, parts.klass, parts.linear)
        )

    def undo(self, left: View, right: View) -> View:
        """`right`, with the map of `left` undone."""
        linear = tabulated(self._compose[self._inverse], left.linear, right.linear)
        return self._parts(self.as_seen(left, right.best), linear, right.klass)

    def redo(self, linear: Value, offset: Value, entry: View) -> View:
        """`entry`, under the map with this linear part and translation."""
        best = tabulated(self.alphabet.linear_maps, linear, entry.best) ^ offset
        return self._parts(best, tabulated(self._compose, linear, entry.linear), entry.klass)

    def as_seen(self, parts: View, symbol: Value) -> Value:
        """The element of a message's class that stands for `symbol`."""
        return tabulated(
            self.alphabet.linear_maps[self._inverse], parts.linear, symbol ^ parts.best
        )

    def weigh(self, parts: View, weight: Value) -> View:
        certain_zero = self.unpack(Const(self.alphabet.certain_zero, self.alphabet.bits))
        product = self._scale(parts, weight, self.alphabet.weight_maps)
        return self.layout(Mux(weight.any(), product.as_value(), certain_zero.as_value()))

    def unweigh(self, parts: View, weight: Value) -> View:
        return self._scale(parts, weight, self.alphabet.weight_maps[self.alphabet.field.inverses])

    def _scale(self, parts: View, weight: Value, maps: Array) -> View:
        linears = maps // self.alphabet.field.q
        return self._parts(
            tabulated(self.alphabet.linear_maps[linears], weight, parts.best),
            tabulated(self._compose[linears], weight, parts.linear),
            parts.klass,
        )

    def _parts(self, best: Value, linear: Value, klass: Value) -> View:
        return self.layout(Cat(best, linear, klass))


class Lookups:
    """One folded table in a ROM, with a port for each of the `count` times that it is called.

    A check's table is indexed by the right operand's form, and a variable node's by all of it.
    """

    def __init__(self, m: Module, logic: MessageLogic, name: str, table: Array, count: int) -> None:
        self._m, self._logic = m, logic
        self._sums = table.shape[1] == logic.alphabet.forms
        m.submodules[name] = self._rom = Rom(name, _contents(table), logic.alphabet.bits, count)
        self._ports: Iterator[Any] = zip(self._rom.addresses, self._rom.words, strict=True)

    @staticmethod
    def latency_for(table: Array, alphabet: Alphabet) -> int:
        return Rom.latency_for(_contents(table).size, alphabet.bits) + 2

    def __call__(self, left: View, right: View) -> View:
        m, logic = self._m, self._logic
        address, word = next(self._ports)
        column, offset = logic.pack(logic.undo(left, right)), left.best
        if self._sums:
            column, offset = column[len(offset) :], offset ^ right.best
        m.d.comb += address.eq(register(m, Cat(left.klass, column), "address"))
        frame = delay(m, Cat(offset, left.linear), 1 + self._rom.latency, "frame")
        result = logic.redo(frame[len(offset) :], frame[: len(offset)], logic.unpack(word))
        return register(m, result, "result")


def tabulated(table: Array, *indices: Value) -> Value:
    """`table[indices]` as logic, as wide as its largest entry."""
    width = int(table.max()).bit_length()
    if width == 0:
        return Const(0, 0)
    # Repeating the table over unused codes keeps output bits free of inputs that they do not need.
    unused = [(0, (1 << len(i)) - size) for i, size in zip(indices, table.shape, strict=True)]
    return lookup(np.pad(table, unused, "wrap"), Cat(reversed(indices)), width)


def _contents(table: Array) -> Array:
    """The left class takes the low bits of the address, so the ROM ends with the last column."""
    return np.pad(table, [(0, (1 << ceil_log2(len(table))) - len(table)), (0, 0)]).T
