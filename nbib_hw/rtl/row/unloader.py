"""Sends out the last frame while the core decodes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.rtl.lib.buffers import CreditFifo
from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.lib.memory import Ram, address_bits
from nbib_hw.rtl.lib.pipeline import delay, register, select
from nbib_hw.rtl.row.plan import Plan
from nbib_hw.rtl.stream.layouts import REPORT, output_beat


class Unloader(wiring.Component):
    """Two pages of decisions: the core fills one, row by row, while the other is sent.

    room: a page is free, so a frame may start.
    write, row, decisions: a row's decisions. Each symbol leaves from the place of its last visit.
    finish, report: hand the page over. Its first symbol leaves `latency` clocks later.
    o: the symbols in `unload_order`, or zeros if the report has a framing error.
    """

    def __init__(self, plan: Plan, frames: FrameFormat) -> None:
        self._plan, self._bits = plan, frames.code.field.bits
        self._places = plan.last_places(frames.unload_order)
        self._lookup = self._places.latency + Ram.latency + 1
        self.latency = 1 + self._lookup + CreditFifo.latency
        super().__init__(
            {
                "room": Out(1),
                "write": In(1),
                "row": In(address_bits(plan.rows)),
                "decisions": In(ArrayLayout(self._bits, plan.slots)),
                "finish": In(1),
                "report": In(REPORT),
                "o": Out(stream.Signature(output_beat(self._bits, 1))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.places = places = self._places.build()
        m.submodules.pages = pages = Ram(2 * plan.rows, self._bits * plan.slots)
        m.submodules.queue = queue = CreditFifo(
            StructLayout({"symbol": self._bits, "last": 1}), self._lookup
        )

        # Frames are counted modulo 4; the low bit of each count is a page.
        finished, fetched, sent = (Signal(2, name=n) for n in ("finished", "fetched", "sent"))
        fetching = (finished != fetched) & queue.room
        symbol, last = count(m, len(self._places.words), fetching, "symbol")
        m.d.sync += [
            finished.eq(finished + self.finish),
            fetched.eq(fetched + (fetching & last)),
            sent.eq(sent + (self.o.valid & self.o.ready & self.o.payload.last)),
        ]
        reports = [Signal(REPORT, name=f"report_{page}", reset_less=True) for page in range(2)]
        for page, report in enumerate(reports):
            with m.If(self.finish & (finished[0] if page else ~finished[0])):
                m.d.sync += report.eq(self.report)

        place = self._places.layout(places.words[0])
        decisions = self.decisions.shape()(pages.read_data[0])
        chosen = select(delay(m, place.slot, Ram.latency), list(decisions))
        if len(place.absent):
            chosen = Mux(delay(m, place.absent, Ram.latency), 0, chosen)
        report = REPORT(select(sent[0], reports))
        m.d.comb += [
            self.room.eq(~(finished ^ sent)[1] | (finished ^ sent)[0]),
            pages.write_enable.eq(self.write),
            pages.write_address.eq(Cat(finished[0], self.row)),
            pages.write_data.eq(self.decisions),
            places.addresses[0].eq(symbol),
            pages.read_address.eq(Cat(delay(m, fetched[0], places.latency), place.row)),
            queue.request.eq(fetching),
            queue.payload.symbol.eq(register(m, chosen, "symbol")),
            queue.payload.last.eq(delay(m, last, self._lookup)),
            self.o.valid.eq(queue.o.valid),
            self.o.payload.words.eq(Mux(report.status.framing_error, 0, queue.o.payload.symbol)),
            self.o.payload.last.eq(queue.o.payload.last),
            self.o.payload.report.eq(report),
            queue.o.ready.eq(self.o.ready),
        ]
        return m
