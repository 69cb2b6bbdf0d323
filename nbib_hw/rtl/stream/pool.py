"""Several cores behind one pair of streams."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.rtl.lib.buffers import CreditFifo
from nbib_hw.rtl.lib.counter import count
from nbib_hw.rtl.lib.library import repeated
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, equals, register, select
from nbib_hw.rtl.stream.outlet import Outlet, outlet_depth

# Registers on the long wires between the shared streams and the cores.
_BUS_STAGES = 2
_FETCH_LATENCY = 1 + Outlet.fetch_latency + 2
# Cores whose beats meet in one LUT.
_GROUP = 4


class Pool(wiring.Component):
    """Deals each frame to the next core with room for it, and returns the frames in order.

    Every long wire lies between two registers, since the cores may fill a whole device.
    Each core has the ports of a `WideCore`.

    i: frames, each ended by `last`. `ready` stays high through a frame.
    o: their results.
    """

    # For the last beat in to reach a core, and from its `finished` to the first beat out.
    latency = _BUS_STAGES + 5 + _FETCH_LATENCY + CreditFifo.latency

    def __init__(
        self,
        build_core: Callable[[], wiring.Component],
        cores: int,
        beats: int,
        input_beat: StructLayout,
        output_beat: StructLayout,
        frames_on_the_way: int = 4,
    ) -> None:
        """A frame leaves in `beats` beats. A core holds `frames_on_the_way` before its outlet."""
        self._on_the_way = frames_on_the_way
        self._build_core, self._cores, self._beats = build_core, cores, beats
        self._most_waiting = outlet_depth(beats) // beats
        super().__init__(
            {"i": In(stream.Signature(input_beat)), "o": Out(stream.Signature(output_beat))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cores = [repeated(platform, "core", self._build_core) for _ in range(self._cores)]
        for index, core in enumerate(cores):
            m.submodules[f"core_{index}"] = core
        # It can list all the frames that the cores can hold, and so is never full.
        m.submodules.order = order = fifo.SyncFIFOBuffered(
            width=self._cores.bit_length(),
            depth=(self._most_waiting + self._on_the_way) * self._cores,
        )
        self._deal(m, cores, order)
        self._collect(m, cores, order)
        return m

    def _deal(self, m: Module, cores: Sequence[Any], order: fifo.SyncFIFOBuffered) -> None:
        occupied = Signal(len(cores))
        passing = Signal()
        turn, _ = count(m, len(cores), passing, "turn")
        ended = self.i.valid & self.i.ready & self.i.payload.last
        with m.FSM(name="dealer") as fsm:
            with m.State("SEEKING"):
                m.d.comb += passing.eq(select(turn, list(occupied)))
                with m.If(~passing):
                    m.next = "DEALING"
            with m.State("DEALING"), m.If(ended):
                m.d.comb += passing.eq(1)
                m.next = "SEEKING"

        dealing = fsm.ongoing("DEALING")
        chosen = Cat(equals(turn, index) for index in range(len(cores)))
        freed = Cat(_heard(m, core.freed) for core in cores)
        m.d.sync += occupied.eq((occupied | (chosen & dealing.replicate(len(cores)))) & ~freed)
        m.d.comb += [
            self.i.ready.eq(dealing),
            order.w_en.eq(delay_strobe(m, ended, 1)),
            order.w_data.eq(delay(m, turn, 1)),
        ]
        beat = delay(m, self.i.payload, _BUS_STAGES, "bus")
        for core, mine in zip(cores, chosen, strict=True):
            valid = delay_strobe(m, self.i.valid & dealing & mine, _BUS_STAGES)
            m.d.comb += [core.valid.eq(valid), core.beat_in.eq(beat)]

    def _collect(self, m: Module, cores: Sequence[Any], order: fifo.SyncFIFOBuffered) -> None:
        m.submodules.queue = queue = CreditFifo(self.o.payload.shape(), _FETCH_LATENCY)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        # One bit for each core: the one whose frame is next, and those that have a frame waiting.
        due = Signal(len(cores))
        offering = Signal(len(cores))
        _, last = count(m, self._beats, queue.request, "beat")
        with m.FSM(name="collector") as fsm:
            with m.State("NAMING"):
                m.d.sync += due.eq(Cat(equals(order.r_data, index) for index in range(len(cores))))
                with m.If(order.r_rdy):
                    m.next = "WAITING"
            with m.State("WAITING"), m.If((due & offering).any()):
                m.next = "CLAIMING"
            with m.State("CLAIMING"):
                m.next = "FETCHING"
            with m.State("FETCHING"), m.If(queue.room & last):
                m.next = "NAMING"

        for index, core in enumerate(cores):
            waiting = Signal(range(self._most_waiting + 1), name=f"waiting_{index}")
            finished = _heard(m, core.finished)
            m.d.sync += [
                waiting.eq(waiting + finished - (fsm.ongoing("CLAIMING") & due[index])),
                offering[index].eq(waiting.any()),
            ]
            m.d.comb += core.fetch.eq(delay_strobe(m, queue.request & due[index], 1))

        # All cores but one give zeros, so OR serves as the multiplexer.
        beats = [core.beat_out.as_value() for core in cores]
        groups = (beats[first : first + _GROUP] for first in range(0, len(beats), _GROUP))
        merged = reduce(or_, (register(m, reduce(or_, group), "group") for group in groups))
        m.d.comb += [
            order.r_en.eq(fsm.ongoing("NAMING")),
            queue.request.eq(fsm.ongoing("FETCHING") & queue.room),
            queue.payload.eq(register(m, merged, "merged")),
        ]


def _heard(m: Module, pulse: Value) -> Value:
    """A core's pulse, a clock later. Its reset comes late, so one just after ours may be stale."""
    return delay_strobe(m, pulse & delay_strobe(m, Const(1), 1), 1)
