"""Several cores behind one pair of streams."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.rtl.counter import count
from nbib_hw.rtl.library import repeated
from nbib_hw.rtl.pipeline import delay, delay_strobe, equals, select

# Registers on the long wires between the shared streams and the cores.
_BUS_STAGES = 2
# More than a core and its buffers can hold, so that the list of frames is never what fills up.
_FRAMES_PER_CORE = 16


class Pool(wiring.Component):
    """Deals each frame to the next core with room for it, and returns the frames in order."""

    latency = _BUS_STAGES

    def __init__(
        self,
        build_core: Callable[[], wiring.Component],
        cores: int,
        input_beat: StructLayout,
        output_beat: StructLayout,
    ) -> None:
        self._build_core, self._cores = build_core, cores
        super().__init__(
            {"i": In(stream.Signature(input_beat)), "o": Out(stream.Signature(output_beat))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cores = [repeated(platform, "core", self._build_core) for _ in range(self._cores)]
        for index, core in enumerate(cores):
            m.submodules[f"core_{index}"] = core
        m.submodules.order = order = fifo.SyncFIFOBuffered(
            width=self._cores.bit_length(), depth=_FRAMES_PER_CORE * self._cores
        )
        self._deal(m, cores, order)
        self._collect(m, cores, order)
        return m

    def _deal(self, m: Module, cores: Sequence[Any], order: fifo.SyncFIFOBuffered) -> None:
        dealing, occupied = Signal(), Signal(len(cores))
        ended = self.i.valid & dealing & self.i.payload.last
        passing = Signal()
        turn, _ = count(m, len(cores), passing, "turn")
        begin = ~dealing & ~select(turn, list(occupied)) & order.w_rdy
        chosen = Cat(equals(turn, index) for index in range(len(cores)))
        freed = Cat(delay_strobe(m, core.freed, 1) for core in cores)
        m.d.sync += [
            dealing.eq(begin | (dealing & ~ended)),
            occupied.eq((occupied | (chosen & dealing.replicate(len(cores)))) & ~freed),
        ]
        m.d.comb += [
            passing.eq(ended | (~dealing & ~begin)),
            self.i.ready.eq(dealing),
            order.w_en.eq(delay_strobe(m, ended, 1)),
            order.w_data.eq(delay(m, turn, 1)),
        ]
        beat = delay(m, self.i.payload, _BUS_STAGES, "bus")
        for core, mine in zip(cores, chosen, strict=True):
            valid = delay_strobe(m, self.i.valid & dealing & mine, _BUS_STAGES)
            m.d.comb += [core.valid.eq(valid), core.beat.eq(beat)]

    def _collect(self, m: Module, cores: Sequence[Any], order: fifo.SyncFIFOBuffered) -> None:
        # One bit for each core, so that a core's handshake depends on no other core's signals.
        granted = Signal(len(cores))
        turn = Signal(len(order.r_data), reset_less=True)
        for index, core in enumerate(cores):
            m.d.comb += core.o.ready.eq(granted[index] & self.o.ready)
            with m.If(~granted.any()):
                m.d.sync += granted[index].eq(order.r_rdy & equals(order.r_data, index))
            with m.Elif(core.o.valid & core.o.ready & core.o.payload.last):
                m.d.sync += granted[index].eq(0)
        with m.If(~granted.any()):
            m.d.sync += turn.eq(order.r_data)
        m.d.comb += [
            order.r_en.eq(~granted.any()),
            self.o.valid.eq((granted & Cat(core.o.valid for core in cores)).any()),
            self.o.payload.eq(select(turn, [core.o.payload for core in cores])),
        ]
