"""Packs a frame's symbols into bytes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.codes.code import Code
from nbib_hw.rtl.stream.layouts import output_beat


class BytePacker(wiring.Component):
    """Packs a frame's k symbols as in `channel.link.message_bytes`, one a clock."""

    def __init__(self, code: Code) -> None:
        self._bits, self._highest_first = code.field.bits, code.bit_order == "msb"
        self._spills = _spills(code)
        super().__init__(
            {
                "i": In(stream.Signature(output_beat(self._bits, 1))),
                "o": Out(stream.Signature(output_beat(8, 1))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, byte = self.i.payload, self.o.payload
        held, filled = Signal(7), Signal(3)
        merged = held | self._in_order(given.words[0]) << filled
        total = filled + self._bits
        moving = self.o.ready | ~self.o.valid

        with m.FSM(name="packer"):
            with m.State("PACKING"), m.If(moving):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [
                    self.o.valid.eq(self.i.valid & (total[3] | given.last)),
                    byte.words.eq(self._in_order(merged[:8])),
                    byte.last.eq(0 if self._spills else given.last),
                    byte.report.eq(given.report),
                ]
                with m.If(self.i.valid):
                    m.d.sync += [held.eq(Mux(total[3], merged >> 8, merged)), filled.eq(total)]
                    with m.If(given.last):
                        m.d.sync += filled.eq(0)
                        if self._spills:
                            m.next = "SPILLING"
                        else:
                            m.d.sync += held.eq(0)
            with m.State("SPILLING"), m.If(moving):
                m.d.sync += [
                    byte.words.eq(self._in_order(Cat(held, 0))),
                    byte.last.eq(1),
                    held.eq(0),
                ]
                m.next = "PACKING"
        return m

    def _in_order(self, bits: Value) -> Value:
        return bits[::-1] if self._highest_first else bits


def emitted(m: Module, symbols: Any, frames: FrameFormat) -> Any:
    """The stream of the words that `frames` asks for, from a core's stream of `symbols`."""
    if not frames.packed:
        return symbols
    m.submodules.packer = packer = BytePacker(frames.code)
    wiring.connect(m, symbols, packer.i)
    return packer.o


def packing_latency(frames: FrameFormat) -> int:
    """Clocks from a frame's last symbol to its last word."""
    return 1 + _spills(frames.code) if frames.packed else 0


def _spills(code: Code) -> bool:
    """Whether the last symbol fills one byte and starts another."""
    return (code.k - 1) * code.field.bits % 8 + code.field.bits > 8
