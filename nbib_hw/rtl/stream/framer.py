"""Turns whatever packets arrive into frames of the right length."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.stream.layouts import HEADER


class Framer(wiring.Component):
    """Gives one frame of `beats` beats for each packet, with the header of its first beat.

    A short packet is padded and a long one is cut; both get `framing_error`. It has no latency.
    """

    def __init__(self, beat: StructLayout, beats: int) -> None:
        self._beats = beats
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        packet, frame = self.i.payload, self.o.payload
        padding, dropping, begun = Signal(), Signal(), Signal()
        header = Signal(HEADER, reset_less=True)
        sent = self.o.valid & self.o.ready
        _, last = count(m, self._beats, sent, "beat")

        with m.If(~begun):
            m.d.sync += header.eq(packet.header)
        with m.If(sent):
            m.d.sync += [
                begun.eq(~last),
                padding.eq(~last & (padding | packet.last)),
                dropping.eq(last & ~padding & ~packet.last),
            ]
        with m.If(dropping & self.i.valid & packet.last):
            m.d.sync += dropping.eq(0)

        m.d.comb += [
            self.i.ready.eq(dropping | (self.o.ready & ~padding)),
            self.o.valid.eq(padding | (self.i.valid & ~dropping)),
            frame.samples.eq(Mux(padding, 0, packet.samples)),
            frame.last.eq(last),
            frame.header.eq(header if self._beats > 1 else packet.header),
            frame.header.framing_error.eq(padding | ~packet.last),
        ]
        return m
