"""Takes in the next frame while the core decodes."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.lib.memory import Ram, address_bits
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, equals, register
from nbib_hw.rtl.nodes import ChannelNode
from nbib_hw.rtl.row.plan import Plan
from nbib_hw.rtl.stream.layouts import HEADER, input_beat


class Loader(wiring.Component):
    """Files each symbol's channel value under the place of its first visit.

    `loaded` rises `latency` clocks after the last symbol. `channel` answers `row` as a `Ram` does.
    The first sweep copies all values into the records, so `release` comes at its end.
    """

    def __init__(self, plan: Plan, shape: NodeShape, node: ChannelNode) -> None:
        self._plan, self._node = plan, node
        self._lookup = max(node.latency, plan.first_places.latency)
        self.latency = self._lookup + 2
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(shape, 1))),
                "loaded": Out(1),
                "header": Out(HEADER),
                "row": In(address_bits(plan.rows)),
                "channel": Out(ArrayLayout(len(node.channel), plan.slots)),
                "release": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.channel_node = node = self._node
        m.submodules.places = places = plan.first_places.build()
        m.submodules.page = page = Ram(plan.rows, len(node.channel), plan.slots)

        taken = self.i.valid & self.i.ready
        symbol, last = count(m, plan.n, taken, "symbol")
        closed = Signal()
        m.d.sync += [
            closed.eq((closed | (taken & last)) & ~self.release),
            self.loaded.eq(
                (self.loaded | delay_strobe(m, taken & last, self.latency - 1)) & ~self.release
            ),
        ]
        with m.If(~closed):
            m.d.sync += self.header.eq(self.i.payload.header)

        place = plan.place(delay(m, places.words[0], self._lookup - places.latency))
        writing = delay_strobe(m, taken, self._lookup)
        m.d.sync += page.write_enable.eq(
            Cat(writing & equals(place.slot, s) for s in range(plan.slots))
        )
        m.d.comb += [
            self.i.ready.eq(~closed),
            places.addresses[0].eq(symbol),
            node.samples.eq(self.i.payload.samples[0]),
            page.write_address.eq(register(m, place.row, "row")),
            page.write_data.eq(delay(m, node.channel, self._lookup + 1 - node.latency)),
            page.read_address.eq(self.row),
            self.channel.eq(page.read_data),
        ]
        return m
