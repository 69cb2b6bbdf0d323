"""Multiplying an element message by an edge weight."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.codes.field import Field
from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.element.message import message_layout
from nbib_hw.rtl.lib.galois import multiply
from nbib_hw.rtl.lib.pipeline import delay, lookup, register, select


class Scale(wiring.Component):
    """Multiplies the best symbol and permutes the grades.

    With `empty_slots`, weight 0 gives a certain zero. That test reaches every bit of a message,
    so it is left out where no weight is 0.
    """

    def __init__(self, tables: ElementTables, empty_slots: bool = True) -> None:
        self._field, self._empty_slots = tables.shape.field, empty_slots
        message = message_layout(tables)
        operand = StructLayout({"message": message, "weight": self._field.bits})
        super().__init__({"operand": In(operand), "result": Out(message)})

    @staticmethod
    def latency_for(field: Field) -> int:
        return 1 if field.q <= 4 else 1 + (field.bits + 1) // 2

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        field, message, weight = self._field, self.operand.message, self.operand.weight
        layout = message.grades.shape()
        certain = ~Const(0, layout.size)
        if field.q <= 4:
            choices = [certain, *(self._permuted(message.grades, h) for h in range(1, field.q))]
            grades = register(m, select(weight, choices), "grades")
        else:
            # A choice among all weights would be too wide: go by the digits of the logarithm.
            logarithm = register(m, lookup(field.logarithms, weight, field.bits), "logarithm")
            grades = message.grades.as_value()
            if self._empty_slots:
                grades |= Mux(weight.any(), 0, certain)
            grades = register(m, grades, "grades")
            for low in range(0, field.bits, 2):
                digit = delay(m, logarithm[low : low + 2], low // 2)
                factors = [field.powers[(d << low) % (field.q - 1)] for d in range(1 << len(digit))]
                choices = [self._permuted(layout(grades), factor) for factor in factors]
                grades = register(m, select(digit, choices), "grades")
        best = delay(m, multiply(field, weight, message.best), self.latency_for(field))
        m.d.comb += [self.result.best.eq(best), self.result.grades.eq(grades)]
        return m

    def _permuted(self, grades: Sequence[Value], factor: int) -> Value:
        sources = self._field.products[self._field.inverses[factor], 1:]
        return Cat(grades[source - 1] for source in sources.tolist())
