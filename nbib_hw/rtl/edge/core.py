"""The edge core."""

from itertools import pairwise
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.errors import InputError
from nbib_hw.rtl.edge.pages import ChannelPages, DecisionPages
from nbib_hw.rtl.edge.program import Program
from nbib_hw.rtl.edge.turns import RoundRobin, SoleTurns
from nbib_hw.rtl.lib.memory import Ram
from nbib_hw.rtl.lib.paging import page_address
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe
from nbib_hw.rtl.records import Records
from nbib_hw.rtl.stop_rule import StopRule
from nbib_hw.rtl.stream.core import Core, report_of
from nbib_hw.rtl.trellis import edge_datapath
from nbib_hw.rtl.visit import VisitPipeline


class EdgeCore(Core):
    """Visits an edge on each clock, with one memory of records and several frames in flight."""

    def __init__(
        self, decoder: Decoder, frames: FrameFormat, clocks_per_row: int | None = None
    ) -> None:
        if clocks_per_row is not None:
            raise InputError(
                "the edge core takes a clock for each edge, so --clocks-per-row is only for the "
                "row core, with --tables element; fewer --pairs make this core smaller"
            )
        tables, schedule = decoder.tables, decoder.schedule
        assert isinstance(tables, TrellisTables)
        spacing = Program.shortest_turn_of(schedule)
        datapath = edge_datapath(tables, spacing)
        self._check = datapath.check
        self._visits = VisitPipeline(Records(schedule), tables, datapath, keeps_channel=False)
        self.loop_latency = Ram.latency + self._visits.latency + 1
        self._program = program = Program(schedule, self.loop_latency)
        self._turns = (SoleTurns if program.contexts == 1 else RoundRobin)(program)
        self._channels = ChannelPages(
            frames, tables.shape, datapath.channel, program.pages, decoder.iterations
        )
        self._stop_rule = StopRule(schedule.graph, 1, program.contexts)
        self._decisions = DecisionPages(frames, program.pages)

        self.clocks_per_row = int(program.degrees.max())
        self.clocks_per_iteration = program.steps
        self.record_bits = self._visits.record.size
        self.frames_in_flight, self.frames_held = program.contexts, program.pages
        super().__init__(tables.shape)

    def latency(self, iterations: int) -> int:
        program = self._program
        others = (program.contexts - 1) * int(program.turns.max())
        sweep = program.steps + len(program.turns) * others
        after_last_edge = int(program.turns[-1] - program.degrees[-1]) + others
        parts = (self._channels, self._turns, program.rom, self._visits, self._stop_rule)
        through = sum(part.latency for part in parts) + ChannelPages.read_latency
        return through + iterations * sweep - after_last_edge - 1 + self._decisions.latency

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        program = self._program
        m.submodules.channels = channels = self._channels
        m.submodules.turns = turns = self._turns
        m.submodules.program = rom = program.rom.build()
        m.submodules.records = records = Ram(program.contexts * program.n, self.record_bits)
        m.submodules.visits = visits = self._visits
        m.submodules.stop_rule = stop_rule = self._stop_rule
        m.submodules.decisions = decisions = self._decisions
        wiring.connect(m, wiring.flipped(self.i), channels.i)
        wiring.connect(m, decisions.o, wiring.flipped(self.o))

        # Stages, in clocks after the program's word has arrived. An edge's tag goes through all.
        at_visit = channels.read_latency
        at_check = at_visit + visits.at_check
        at_write = at_visit + visits.latency
        at_settings = at_write + stop_rule.settings_latency
        at_decision = at_write + stop_rule.latency
        word = program.rom.layout(rom.words[0])
        parts = {name: word[name] for name in ("symbol", "row_end", "last_row")}
        parts |= {name: delay(m, getattr(turns, name), rom.latency) for name in ("context", "page")}
        tags = {0: Signal(StructLayout({name: len(part) for name, part in parts.items()}))}
        m.d.comb += [tags[0][name].eq(part) for name, part in parts.items()]
        for before, stage in pairwise([0, at_check, *range(at_write - 1, at_decision + 1)]):
            tags[stage] = delay(m, tags[before], stage - before, "tag")

        def record_address(tag: Any) -> Any:
            return page_address(m, tag.context, tag.symbol, program.contexts, program.n)

        valid = delay_strobe(
            m, delay_strobe(m, turns.live, rom.latency) & word.weight.any(), at_visit
        )
        written = delay_strobe(m, valid, visits.latency)
        header = channels.header
        m.d.comb += [
            turns.waiting.eq(channels.waiting),
            turns.next_turn.eq(word.next_turn),
            turns.finish.eq(stop_rule.finish),
            turns.finished.eq(tags[at_decision].context),
            rom.addresses[0].eq(turns.step),
            channels.start.eq(turns.start),
            channels.page.eq(tags[0].page),
            channels.symbol.eq(tags[0].symbol),
            channels.header_page.eq(tags[at_settings - 1].page),
            channels.freed.eq(decisions.freed),
            records.read_address.eq(record_address(tags[0])),
            visits.valid.eq(valid),
            visits.first_sweep.eq(delay(m, turns.first_sweep, rom.latency + at_visit)),
            visits.visits.eq(delay(m, rom.words[0][: program.visit.size], at_visit)),
            visits.channel.eq(channels.channel),
            visits.stored.eq(records.read_data),
            self._check.row_end.eq(tags[at_check].row_end),
            records.write_enable.eq(written),
            records.write_address.eq(record_address(tags[at_write - 1])),
            records.write_data.eq(visits.updated),
            stop_rule.context.eq(tags[at_write].context),
            stop_rule.start.eq(delay_strobe(m, turns.start, rom.latency + at_write)),
            stop_rule.limit.eq(header.settings.limit),
            stop_rule.early_stop.eq(~header.settings.no_early_stop),
            stop_rule.valid.eq(written),
            stop_rule.row_end.eq(tags[at_write].row_end),
            stop_rule.last_row.eq(tags[at_write].last_row),
            stop_rule.outcomes.eq(visits.outcomes),
            decisions.write.eq(stop_rule.counted),
            decisions.page.eq(tags[at_decision].page),
            decisions.symbol.eq(tags[at_decision].symbol),
            decisions.decision.eq(delay(m, visits.outcomes[0].decision, stop_rule.latency)),
            decisions.finish.eq(stop_rule.finish),
            decisions.report.eq(
                report_of(m, delay(m, header, 1), stop_rule.ok, stop_rule.iterations)
            ),
        ]
        return m
