"""Where a core's next frame waits, after coming in at the full width of the shared stream."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.lib.memory import Ram
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, register, select
from nbib_hw.rtl.stream.layouts import HEADER, input_beat


class Inlet(wiring.Component):
    """Holds one frame. After a reset, and after each pulse on `freed`, it has room for one.

    valid, beat: the frame, with no back-pressure.
    o: its symbols, the first `latency` clocks after the last beat. Once `o.ready` is high it must
        stay so for the whole frame. Only `samples` and `header` are driven.
    """

    latency = 2 + Ram.latency + 1

    def __init__(self, shape: NodeShape, n: int, beats: int, symbols_per_beat: int) -> None:
        self._n, self._beats, self._symbols = n, beats, symbols_per_beat
        super().__init__(
            {
                "valid": In(1),
                "beat": In(input_beat(shape, symbols_per_beat)),
                "freed": Out(1),
                "o": Out(stream.Signature(input_beat(shape, 1))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, beats = self.beat, self._beats
        m.submodules.frame = frame = Ram(beats, beat.samples.shape().size)
        written, _ = count(m, beats, self.valid, "written")
        header = Signal(HEADER, reset_less=True)
        with m.If(self.valid):
            m.d.sync += header.eq(beat.header)

        sending = Signal()
        symbol, last = count(m, self._n, sending, "symbol")
        arrived = delay_strobe(m, sending & last, Ram.latency + 1)
        m.d.sync += self.freed.eq(arrived)
        with m.FSM(name="inlet"):
            with m.State("FILLING"), m.If(self.valid & beat.last):
                m.next = "FULL"
            with m.State("FULL"), m.If(self.o.ready):
                m.next = "SENDING"
            with m.State("SENDING"):
                m.d.comb += sending.eq(1)
                with m.If(last):
                    m.next = "DRAINING"
            # Until the last symbol has reached the core, its `ready` still belongs to this frame.
            with m.State("DRAINING"), m.If(arrived):
                m.next = "FILLING"

        place_bits = ceil_log2(self._symbols)
        stored = beat.samples.shape()(frame.read_data[0])
        samples = select(delay(m, symbol[:place_bits], Ram.latency), list(stored)[: self._n])
        m.d.comb += [
            frame.write_enable.eq(self.valid),
            frame.write_address.eq(written),
            frame.write_data.eq(beat.samples),
            frame.read_address.eq(symbol[place_bits:]),
            self.o.valid.eq(delay_strobe(m, sending, Ram.latency + 1)),
            self.o.payload.samples.eq(register(m, samples, "samples")),
            self.o.payload.header.eq(header),
        ]
        return m
