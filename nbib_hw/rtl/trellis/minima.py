"""The first step of the trellis check: what a row's messages have in common."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.rtl.element.message import message_layout
from nbib_hw.rtl.lib.paging import RegisterFile
from nbib_hw.rtl.lib.pipeline import delay_strobe, register
from nbib_hw.rtl.lib.selecting import is_less


def minimum_layout(tables: TrellisTables) -> StructLayout:
    """A deviation's least grade in a row, and the slot that gave it."""
    return StructLayout({"grade": tables.element_bits, "slot": range(tables.shape.row_width)})


def summary_layout(tables: TrellisTables) -> StructLayout:
    """The sum of a row's best symbols, and at x − 1 the two least grades of the deviation x."""
    field = tables.shape.field
    return StructLayout(
        {
            "best": field.bits,
            "first": ArrayLayout(minimum_layout(tables), field.q - 1),
            "second": ArrayLayout(tables.element_bits, field.q - 1),
        }
    )


class RowMinima(wiring.Component):
    """Sums up a row from its messages, which come on consecutive clocks.

    valid, row_start, slot, term: an edge, whether it is its row's first, its place in the row, and
        its message after the weight.
    ready, summary: a pulse `latency` clocks after `row_start`, whatever the row's degree.
    """

    def __init__(self, tables: TrellisTables, row_spacing: int) -> None:
        self._tables, width = tables, tables.shape.row_width
        # Short rows behind a long one wait, so that every edge is answered equally late.
        self._waiting_rows = 0 if row_spacing >= width else width // row_spacing + 1
        self.latency = self.latency_for(tables, row_spacing)
        super().__init__(
            {
                "valid": In(1),
                "row_start": In(1),
                "slot": In(range(width)),
                "term": In(message_layout(tables)),
                "ready": Out(1),
                "summary": Out(summary_layout(tables)),
            }
        )

    @staticmethod
    def latency_for(tables: TrellisTables, row_spacing: int) -> int:
        width = tables.shape.row_width
        return width if row_spacing >= width else width + 2

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        found, fresh, top = Signal(self.summary.shape(), reset_less=True), self.row_start, -1
        with m.If(self.valid):
            m.d.sync += found.best.eq(Mux(fresh, 0, found.best) ^ self.term.best)
            for x, grade in enumerate(self.term.grades):
                first, second = found.first[x], found.second[x]
                leads = fresh | is_less(grade, first.grade)
                runner_up = Mux(leads, first.grade, Mux(is_less(grade, second), grade, second))
                m.d.sync += [
                    first.grade.eq(Mux(leads, grade, first.grade)),
                    first.slot.eq(Mux(leads, self.slot, first.slot)),
                    second.eq(Mux(fresh, top, runner_up)),
                ]
        m.d.comb += [
            self.ready.eq(delay_strobe(m, self.valid & fresh, self.latency)),
            self.summary.eq(self._queued(m, found) if self._waiting_rows else found),
        ]
        return m

    def _queued(self, m: Module, found: Any) -> Value:
        bits = self._waiting_rows.bit_length()
        queue = RegisterFile(m, found.shape().size, 1 << bits, "waiting_rows")
        written, read = Signal(bits), Signal(bits)
        complete = delay_strobe(m, self.valid, 1) & (self.row_start | ~self.valid)
        queue.write(written, found, complete)
        due = delay_strobe(m, self.valid & self.row_start, self.latency - 1)
        m.d.sync += [written.eq(written + complete), read.eq(read + due)]
        return register(m, queue.read(read), "summary")
