"""The message about the sum of two symbols."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from nbib_hw.codes.field import Field
from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.element.message import message_layout
from nbib_hw.rtl.lib.pipeline import delay_spaced, lookup, register
from nbib_hw.rtl.lib.selecting import least


class PairSum(wiring.Component):
    """The grade of x is the least of a[x], b[x] and pair[a[y], b[x ⊕ y]] over all other y.

    Over several clocks it makes a few grades at a time. Scaling x and y alike leaves the formula
    as it is, so the wiring stays fixed while both operands rotate through the powers of α.
    """

    def __init__(self, tables: ElementTables, clocks: int) -> None:
        self._tables, self._field, self._clocks = tables, tables.shape.field, clocks
        message = message_layout(tables)
        super().__init__({"valid": In(1), "a": In(message), "b": In(message), "sum": Out(message)})

    @staticmethod
    def latency_for(field: Field, clocks: int) -> int:
        _, turns = _division(field, clocks)
        return 1 + _minimum_latency(field.q - 1) + (turns if turns > 1 else 0)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        field = self._field
        at_once, turns = _division(field, self._clocks)
        a, b = (self._by_element(m, operand, at_once, turns) for operand in (self.a, self.b))

        latest = [self._grade(m, a, b, x) for x in field.powers[:at_once].tolist()]
        by_power = latest
        for _ in range(turns - 1):
            latest = [register(m, grade, "made") for grade in latest]
            by_power = latest + by_power

        latency = self.latency_for(field, self._clocks)
        best = delay_spaced(m, self.a.best ^ self.b.best, latency, self.valid, self._clocks)
        m.d.comb += [
            self.sum.best.eq(best),
            self.sum.grades.eq(Cat(by_power[power] for power in field.logarithms[1:].tolist())),
        ]
        return m

    def _by_element(self, m: Module, operand: Any, at_once: int, turns: int) -> dict[int, Value]:
        """The operand's grades; over several turns, from registers that rotate after `valid`."""
        given = dict(enumerate(operand.grades, start=1))
        if turns == 1:
            return given
        rotor = {x: Signal(len(grade), name="rotor", reset_less=True) for x, grade in given.items()}
        stride = self._field.products[self._field.powers[at_once]].tolist()
        m.d.sync += [rotor[x].eq(Mux(self.valid, given[x], rotor[stride[x]])) for x in given]
        return dict(rotor)

    def _grade(self, m: Module, a: dict[int, Value], b: dict[int, Value], x: int) -> Value:
        tables = self._tables
        split = [lookup(tables.pair, Cat(b[x ^ y], a[y]), tables.element_bits) for y in a if y != x]
        terms = [register(m, term, "term") for term in (*split, least(m, [a[x], b[x]]))]
        while len(terms) > 1:
            terms = [
                register(m, least(m, terms[i : i + 4]), "least") for i in range(0, len(terms), 4)
            ]
        return terms[0]


def _division(field: Field, clocks: int) -> tuple[int, int]:
    """How many grades are made at once, and in how many turns."""
    at_once = -(-(field.q - 1) // clocks)
    return at_once, -(-(field.q - 1) // at_once)


def _minimum_latency(terms: int) -> int:
    return (ceil_log2(terms) + 1) // 2
