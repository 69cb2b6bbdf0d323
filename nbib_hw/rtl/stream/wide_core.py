"""A core with a buffer on each side, so that it can share streams of several symbols per beat."""

from typing import Any

from amaranth import Module, ResetSignal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.reset import with_own_reset
from nbib_hw.rtl.stream.core import Core
from nbib_hw.rtl.stream.inlet import Inlet
from nbib_hw.rtl.stream.outlet import Outlet
from nbib_hw.rtl.stream.packer import emitted


class WideCore(wiring.Component):
    """The outer ports of an `Inlet` and an `Outlet`, with the core between them.

    valid, beat_in, freed: the inlet's `valid`, `beat` and `freed`.
    finished, fetch, beat_out: the outlet's `finished`, `fetch` and `beat`.
    """

    def __init__(self, core: Core, frames: FrameFormat, shape: NodeShape, width: int) -> None:
        """A beat has `width` symbols on the way in, and as many words on the way out."""
        self._core, self._frames = core, frames
        self._inlet = Inlet(shape, frames.symbols_in, frames.beats_in(width), width)
        self._outlet = Outlet(frames.word_bits, frames.beats_out(width), width)
        super().__init__(
            {
                "valid": In(1),
                "beat_in": In(self._inlet.beat.shape()),
                "freed": Out(1),
                "finished": Out(1),
                "fetch": In(1),
                "beat_out": Out(self._outlet.beat.shape()),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.inlet = inlet = self._inlet
        m.submodules.core = core = self._core
        m.submodules.outlet = outlet = self._outlet
        wiring.connect(m, inlet.o, core.i)
        wiring.connect(m, emitted(m, core.o, self._frames), outlet.i)
        m.d.comb += [
            inlet.valid.eq(self.valid),
            inlet.beat.eq(self.beat_in),
            self.freed.eq(inlet.freed),
            self.finished.eq(outlet.finished),
            outlet.fetch.eq(self.fetch),
            self.beat_out.eq(outlet.beat),
        ]
        return with_own_reset(m, ResetSignal())
