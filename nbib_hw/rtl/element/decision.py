"""The decision node for element tables."""

from typing import Any

from amaranth import Cat, Module, Mux

from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.element.message import all_grades, message_layout, widths
from nbib_hw.rtl.lib.pipeline import lookup, register, select
from nbib_hw.rtl.nodes import DecisionNode


class ElementDecisionNode(DecisionNode):
    """Chooses between the two messages' best symbols, by the grade that each gives the other's."""

    latency = 2

    def __init__(self, tables: ElementTables, lanes: int = 1) -> None:
        self._tables = tables
        super().__init__(tables, widths(tables), lanes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layout = message_layout(self._tables)
        for lane, symbol in enumerate(self.symbols):
            sent, answer = layout(self.to_check[lane]), layout(self.from_check[lane])
            difference = sent.best ^ answer.best
            grades = Cat(select(difference, all_grades(message)) for message in (answer, sent))
            overruled = lookup(self._tables.overrule, register(m, grades, "grades"), 1)
            chosen = Mux(
                overruled, register(m, answer.best, "best"), register(m, sent.best, "best")
            )
            m.d.comb += symbol.eq(register(m, chosen, "symbol"))
        return m
