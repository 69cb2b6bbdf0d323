"""The complete decoder, with flat AXI4-Stream ports."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.errors import InputError, require_range
from nbib_hw.rtl.lib.buffers import RegisterSlice
from nbib_hw.rtl.row.core import Core
from nbib_hw.rtl.stream.framer import Framer
from nbib_hw.rtl.stream.inlet import Inlet
from nbib_hw.rtl.stream.layouts import ID_BITS, SETTINGS, STATUS, input_beat, output_beat
from nbib_hw.rtl.stream.outlet import Outlet
from nbib_hw.rtl.stream.pool import Pool
from nbib_hw.rtl.stream.wide_core import WideCore

MAX_CORES = 64
MAX_SYMBOLS_PER_BEAT = 64


class StreamDecoder(wiring.Component):
    """One or more cores between two AXI4-Stream ports, in the `sync` domain.

    A frame is one packet of `beats` beats. Each sample is a signed byte, which is clamped to the
    decoder's range, and each symbol comes out in a byte; the earliest is in the low byte.
    `s_axis_tuser` is {no early stop, iteration limit[7:0]}, where a limit of 0 means the decoder's
    own; it and `s_axis_tid` are read on the first beat. `m_axis_tuser` is {framing error, ok,
    iterations[7:0]}. Frames leave in the order in which they came.

    By default the streams are just wide enough that they never hold back the cores.
    """

    def __init__(
        self,
        decoder: Decoder,
        cores: int = 1,
        symbols_per_beat: int | None = None,
        clocks_per_row: int | None = None,
    ) -> None:
        require_stream_sizes(cores, symbols_per_beat)
        self._decoder, self._clocks_per_row = decoder, clocks_per_row
        self._first_core: Core | None = Core(decoder, clocks_per_row)
        self.core = core = self._first_core
        n, bits = decoder.code.n, decoder.code.field.bits
        if symbols_per_beat is None:
            # At best a core takes a frame in the time to load it and to make one sweep.
            symbols_per_beat = 1 << ceil_log2(-(-cores * n // (n + core.clocks_per_iteration)))
        self.cores, self.symbols_per_beat = cores, symbols_per_beat
        self.beats = -(-n // symbols_per_beat)
        super().__init__(
            {
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "s_axis_tdata": In(8 * bits * symbols_per_beat),
                "s_axis_tlast": In(1),
                "s_axis_tuser": In(SETTINGS.size),
                "s_axis_tid": In(ID_BITS),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tdata": Out(8 * symbols_per_beat),
                "m_axis_tlast": Out(1),
                "m_axis_tuser": Out(STATUS.size),
                "m_axis_tid": Out(ID_BITS),
            }
        )

    def latency(self, iterations: int) -> int:
        """Clocks from the first beat in to the last beat out, both counted, for a lone frame that
        runs this many whole iterations without a stall."""
        n = self._decoder.code.n
        through_core = 2 * n - 1 + self.core.latency(iterations)
        buffers = 2 * (self.beats - 1) + Inlet.latency + Outlet.fill_latency + Pool.latency
        return 1 + through_core + (buffers if self._pooled else 0) + 1

    @property
    def _pooled(self) -> bool:
        return self.cores > 1 or self.symbols_per_beat > 1

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shape = self._decoder.tables.shape
        beat_in = input_beat(shape, self.symbols_per_beat)
        beat_out = output_beat(shape, self.symbols_per_beat)
        m.submodules.entry = entry = RegisterSlice(beat_in)
        m.submodules.framer = framer = Framer(beat_in, self.beats)
        m.submodules.decoder = decoder = (
            Pool(self._wide_core, self.cores, self.beats, beat_in, beat_out)
            if self._pooled
            else self.core
        )
        m.submodules.exit = exit_ = RegisterSlice(beat_out)
        wiring.connect(m, entry.o, framer.i)
        wiring.connect(m, framer.o, decoder.i)
        wiring.connect(m, decoder.o, exit_.i)

        samples = (self.s_axis_tdata[low : low + 8] for low in range(0, len(self.s_axis_tdata), 8))
        given, decoded = entry.i.payload, exit_.o.payload
        m.d.comb += [
            entry.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(entry.i.ready),
            given.samples.eq(Cat(_clamp(sample, shape.sample_bits) for sample in samples)),
            given.last.eq(self.s_axis_tlast),
            given.header.settings.eq(self.s_axis_tuser),
            given.header.id.eq(self.s_axis_tid),
            self.m_axis_tvalid.eq(exit_.o.valid),
            exit_.o.ready.eq(self.m_axis_tready),
            *(self.m_axis_tdata.word_select(i, 8).eq(s) for i, s in enumerate(decoded.symbols)),
            self.m_axis_tlast.eq(decoded.last),
            self.m_axis_tuser.eq(decoded.report.status),
            self.m_axis_tid.eq(decoded.report.id),
        ]
        return m

    def _wide_core(self) -> WideCore:
        # The core that was built for its figures serves as the first, so that none goes unused.
        core, self._first_core = self._first_core or Core(self._decoder, self._clocks_per_row), None
        decoder = self._decoder
        return WideCore(core, decoder.tables.shape, decoder.code.n, self.symbols_per_beat)


def require_stream_sizes(cores: int, symbols_per_beat: int | None) -> None:
    require_range("the number of cores", cores, 1, MAX_CORES)
    if symbols_per_beat is not None:
        require_range("the symbols per beat", symbols_per_beat, 1, MAX_SYMBOLS_PER_BEAT)
        if symbols_per_beat.bit_count() != 1:
            raise InputError(f"the symbols per beat must be a power of two, not {symbols_per_beat}")


def _clamp(byte: Value, bits: int) -> Value:
    sign, upper = byte[-1], byte[bits - 1 :]
    in_range = upper.all() | ~upper.any()
    return Cat(Mux(in_range, byte[: bits - 1], (~sign).replicate(bits - 1)), sign)
