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

    i: packets of any length, each ended by `last`.
    o: frames. Their header, with its `framing_error`, counts on the last beat alone.
    """

    def __init__(self, beat: StructLayout, beats: int) -> None:
        self._beats = beats
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        packet, frame = self.i.payload, self.o.payload
        header = Signal(HEADER, reset_less=True)
        sent = self.o.valid & self.o.ready
        _, last = count(m, self._beats, sent, "beat")

        with m.FSM(name="framer") as fsm:
            for state in ("FIRST_BEAT", "PASSING"):
                with m.State(state), m.If(self.i.valid & self.o.ready):
                    with m.If(last & packet.last):
                        m.next = "FIRST_BEAT"
                    with m.Elif(last):
                        m.next = "DROPPING"
                    with m.Elif(packet.last):
                        m.next = "PADDING"
                    with m.Else():
                        m.next = "PASSING"
            with m.State("PADDING"), m.If(self.o.ready & last):
                m.next = "FIRST_BEAT"
            with m.State("DROPPING"), m.If(self.i.valid & packet.last):
                m.next = "FIRST_BEAT"

        padding, dropping = fsm.ongoing("PADDING"), fsm.ongoing("DROPPING")
        with m.If(fsm.ongoing("FIRST_BEAT") & self.o.ready):
            m.d.sync += header.eq(packet.header)
        m.d.comb += [
            self.i.ready.eq(dropping | (self.o.ready & ~padding)),
            self.o.valid.eq(padding | (self.i.valid & ~dropping)),
            frame.samples.eq(Mux(padding, 0, packet.samples)),
            frame.last.eq(last),
            frame.header.eq(header if self._beats > 1 else packet.header),
            frame.header.framing_error.eq(padding | ~packet.last),
        ]
        return m
