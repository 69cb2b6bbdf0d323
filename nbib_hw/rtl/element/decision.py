"""The decision node for element tables."""

from typing import Any

from amaranth import Cat, Module, Mux, Value

from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.element.message import all_grades, message_layout, widths
from nbib_hw.rtl.lib.pipeline import delay, lookup, register, select
from nbib_hw.rtl.nodes import DecisionNode


class ElementDecisionNode(DecisionNode):
    """Chooses between the two messages' best symbols, by the grade that each gives the other's."""

    def __init__(self, tables: ElementTables, lanes: int = 1) -> None:
        self._tables = tables
        # A choice among more than 16 grades takes two clocks, of which the first uses these bits.
        self._early_bits = max(0, tables.shape.field.bits - 4)
        self.latency = 2 + bool(self._early_bits)
        super().__init__(tables, widths(tables), lanes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layout = message_layout(self._tables)
        for lane, symbol in enumerate(self.symbols):
            sent, answer = layout(self.to_check[lane]), layout(self.from_check[lane])
            difference = sent.best ^ answer.best
            grades = self._grades_at(m, difference, [answer, sent])
            overruled = lookup(self._tables.overrule, grades, 1)
            theirs, ours = (delay(m, one.best, self.latency - 1, "best") for one in (answer, sent))
            m.d.comb += symbol.eq(register(m, Mux(overruled, theirs, ours), "symbol"))
        return m

    def _grades_at(self, m: Module, difference: Value, messages: list[Any]) -> Value:
        choices: list[Value] = [Cat(both) for both in zip(*map(all_grades, messages), strict=True)]
        if early := self._early_bits:
            runs = (
                choices[first : first + (1 << early)]
                for first in range(0, len(choices), 1 << early)
            )
            choices = [register(m, select(difference[:early], run), "grades") for run in runs]
            difference = register(m, difference[early:], "difference")
        return register(m, select(difference, choices), "grades")
