"""A core with a buffer on each side, so that it can share streams of several symbols per beat."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetSignal, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.buffers import Queue, RegisterSlice
from nbib_hw.rtl.core import Core
from nbib_hw.rtl.counter import count
from nbib_hw.rtl.layouts import HEADER, input_beat, output_beat
from nbib_hw.rtl.memory import Ram
from nbib_hw.rtl.pipeline import delay, delay_strobe, equals, register, select
from nbib_hw.rtl.reset import with_own_reset

# Finished frames that can wait here, beside two in the core, while another core has a slow one.
_WAITING_FRAMES = 4


class WideCore(wiring.Component):
    """Takes a frame at a `beat` per clock, with no back-pressure: after a reset, and after
    each pulse on `freed`, there is room for exactly one."""

    # What the buffers add to a frame, beside the time to fill the first.
    latency = 1 + (Ram.latency + 1) + 1 + Queue.latency + 1

    def __init__(self, core: Core, shape: NodeShape, n: int, symbols_per_beat: int) -> None:
        self._core, self._n, self._symbols = core, n, symbols_per_beat
        self._beats = -(-n // symbols_per_beat)
        super().__init__(
            {
                "valid": In(1),
                "beat": In(input_beat(shape, symbols_per_beat)),
                "freed": Out(1),
                "o": Out(stream.Signature(output_beat(shape, symbols_per_beat))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self._core
        self._split_beats(m)
        self._gather_beats(m)
        return with_own_reset(m, ResetSignal())

    def _split_beats(self, m: Module) -> None:
        core, beat = self._core, self.beat
        m.submodules.inlet = inlet = Ram(self._beats, beat.samples.shape().size)
        written, _ = count(m, self._beats, self.valid, "written")
        header = Signal(HEADER, reset_less=True)
        with m.If(self.valid):
            m.d.sync += header.eq(beat.header)

        full, sending = Signal(), Signal()
        symbol, last = count(m, self._n, sending, "symbol")
        lane_bits = ceil_log2(self._symbols)
        # Until the last symbol has reached the core, its `ready` still belongs to this frame.
        arrived = delay_strobe(m, sending & last, Ram.latency + 1)
        claimed = Signal()
        begin = full & core.i.ready & ~claimed
        m.d.sync += [
            full.eq((full | (self.valid & beat.last)) & ~arrived),
            claimed.eq((claimed | begin) & ~arrived),
            sending.eq(begin | (sending & ~last)),
            self.freed.eq(arrived),
        ]
        stored = beat.samples.shape()(inlet.read_data[0])
        samples = select(delay(m, symbol[:lane_bits], Ram.latency), list(stored)[: self._n])
        m.d.comb += [
            inlet.write_enable.eq(self.valid),
            inlet.write_address.eq(written),
            inlet.write_data.eq(beat.samples),
            inlet.read_address.eq(symbol[lane_bits:]),
            core.i.valid.eq(delay_strobe(m, sending, Ram.latency + 1)),
            core.i.payload.samples.eq(register(m, samples, "samples")),
            core.i.payload.header.eq(header),
        ]

    def _gather_beats(self, m: Module) -> None:
        core, layout = self._core, self.o.payload.shape()
        m.submodules.outlet = outlet = Queue(layout, ceil_log2(_WAITING_FRAMES * self._beats))
        m.submodules.port = port = RegisterSlice(layout)
        wiring.connect(m, outlet.o, port.i)
        wiring.connect(m, port.o, wiring.flipped(self.o))

        given, gathered = core.o.payload, Signal(layout, reset_less=True)
        taken = core.o.valid & core.o.ready
        lane, last_lane = count(m, self._symbols, taken, "lane", clear=taken & given.last)
        m.d.comb += [
            core.o.ready.eq(~outlet.i.valid | outlet.i.ready),
            outlet.i.payload.eq(gathered),
        ]
        with m.If(core.o.ready):
            m.d.sync += outlet.i.valid.eq(core.o.valid & (last_lane | given.last))
        with m.If(taken):
            # Lanes past the end of the frame stay zero.
            kept = [Mux(lane.any(), symbol, 0) for symbol in gathered.symbols]
            m.d.sync += [
                gathered.symbols.eq(
                    Cat(Mux(equals(lane, i), given.symbols[0], old) for i, old in enumerate(kept))
                ),
                gathered.last.eq(given.last),
                gathered.report.eq(given.report),
            ]
