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
    """Takes a frame at a `beat` per clock, with no back-pressure: after a reset, and after each
    pulse on `freed`, there is room for exactly one.

    The symbols follow on `o`, the first `latency` clocks after the last beat. Once `o.ready` is
    high it must stay so for the whole frame.
    """

    latency = 2 + Ram.latency + 1

    def __init__(self, shape: NodeShape, n: int, symbols_per_beat: int) -> None:
        self._n, self._symbols = n, symbols_per_beat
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
        beat, beats = self.beat, -(-self._n // self._symbols)
        m.submodules.frame = frame = Ram(beats, beat.samples.shape().size)
        written, _ = count(m, beats, self.valid, "written")
        header = Signal(HEADER, reset_less=True)
        with m.If(self.valid):
            m.d.sync += header.eq(beat.header)

        full, claimed, sending = Signal(), Signal(), Signal()
        symbol, last = count(m, self._n, sending, "symbol")
        # Until the last symbol has reached the core, its `ready` still belongs to this frame.
        arrived = delay_strobe(m, sending & last, Ram.latency + 1)
        begin = full & self.o.ready & ~claimed
        m.d.sync += [
            full.eq((full | (self.valid & beat.last)) & ~arrived),
            claimed.eq((claimed | begin) & ~arrived),
            sending.eq(begin | (sending & ~last)),
            self.freed.eq(arrived),
        ]

        lane_bits = ceil_log2(self._symbols)
        stored = beat.samples.shape()(frame.read_data[0])
        samples = select(delay(m, symbol[:lane_bits], Ram.latency), list(stored)[: self._n])
        m.d.comb += [
            frame.write_enable.eq(self.valid),
            frame.write_address.eq(written),
            frame.write_data.eq(beat.samples),
            frame.read_address.eq(symbol[lane_bits:]),
            self.o.valid.eq(delay_strobe(m, sending, Ram.latency + 1)),
            self.o.payload.samples.eq(register(m, samples, "samples")),
            self.o.payload.header.eq(header),
        ]
        return m
