"""Takes a core's next frame off its stream."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.lib.memory import address_bits
from nbib_hw.rtl.nodes import samples_layout
from nbib_hw.rtl.stream.layouts import HEADER, input_beat


class Intake(wiring.Component):
    """Gives the symbols of a frame in `load_order`, with samples of 0 for the punctured ones.

    Those take `latency` clocks after the last beat. The others pass within the clock.

    i: once `ready` is high, it stays so for a whole frame.
    valid, index, samples: a symbol, with its place in the load order.
    done: high with the last symbol.
    header: the frame's, from the clock after `done` until `release`.
    release: a pulse after `done`, which lets the next frame in.
    """

    def __init__(self, frames: FrameFormat, shape: NodeShape) -> None:
        self._sent, self._symbols = frames.symbols_in, len(frames.load_order)
        self.latency = self._symbols - self._sent
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(shape, 1))),
                "valid": Out(1),
                "index": Out(address_bits(self._symbols)),
                "samples": Out(samples_layout(shape)),
                "done": Out(1),
                "header": Out(HEADER),
                "release": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        index, last = count(m, self._symbols, self.valid, "symbol")
        taken = self.i.valid & self.i.ready
        last_sent = count(m, self._sent, taken, "sent")[1] if self.latency else last
        with m.FSM(name="intake"):
            with m.State("OPEN"):
                m.d.comb += [self.i.ready.eq(1), self.valid.eq(self.i.valid)]
                m.d.sync += self.header.eq(self.i.payload.header)
                with m.If(self.i.valid & last_sent):
                    m.next = "ERASING" if self.latency else "FULL"
            if self.latency:
                with m.State("ERASING"):
                    m.d.comb += self.valid.eq(1)
                    with m.If(last):
                        m.next = "FULL"
            with m.State("FULL"), m.If(self.release):
                m.next = "OPEN"
        samples = self.i.payload.samples[0]
        m.d.comb += [
            self.index.eq(index),
            self.samples.eq(Mux(self.i.ready, samples, 0) if self.latency else samples),
            self.done.eq(self.valid & last),
        ]
        return m
