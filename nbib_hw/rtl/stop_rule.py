"""Decides when a frame ends."""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.rtl.lib.galois import multiply
from nbib_hw.rtl.lib.paging import RegisterFile
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, lookup, register
from nbib_hw.rtl.stream.layouts import ITERATION_BITS


def outcome_layout(field: Field) -> StructLayout:
    """What a visit did to a symbol: *unsettled* until all its rows have seen its decision."""
    return StructLayout(
        {"weight": field.bits, "decision": field.bits, "was_unsettled": 1, "is_unsettled": 1}
    )


class StopRule(wiring.Component):
    """The decisions are a codeword once a sweep's worth of rows in succession has been satisfied
    and no symbol is unsettled.

    context: which of the `contexts` frames in flight this clock's inputs belong to.
    start: a pulse before a frame's first visit.
    limit, early_stop: the frame's settings, `settings_latency` clocks after each visit.
    valid, outcomes: a visit's results. A row's visits come on consecutive clocks.
    row_end, last_row: the visit completes its row, and that row the sweep.
    counted: high `latency` clocks after each visit of the frame, but not for those past its end.
    finish: high with `counted` for the visit that ends the frame. `ok` and `iterations` go with it.
    """

    settings_latency = 4
    latency = 5

    def __init__(self, graph: Code, slots: int, contexts: int = 1) -> None:
        """With a single slot, rows come an edge at a time."""
        self._graph, self._contexts = graph, contexts
        super().__init__(
            {
                "context": In(range(contexts)),
                "start": In(1),
                "limit": In(ITERATION_BITS),
                "early_stop": In(1),
                "valid": In(1),
                "row_end": In(1),
                "last_row": In(1),
                "outcomes": In(ArrayLayout(outcome_layout(graph.field), slots)),
                "counted": Out(1),
                "finish": Out(1),
                "ok": Out(1),
                "iterations": Out(ITERATION_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Each list has a signal's value so many clocks after the inputs.
        context, start, valid = [self.context], [self.start], [self.valid]
        row_done = [self.valid & self.row_end]
        for _ in range(self.settings_latency):
            context.append(delay(m, context[-1], 1, "context"))
            for strobes in (start, valid, row_done):
                strobes.append(delay_strobe(m, strobes[-1], 1))

        def state(shape: ShapeLike, name: str) -> RegisterFile:
            return RegisterFile(m, shape, self._contexts, name)

        violated, change = self._violated(m, valid[1] & ~row_done[1]), self._change(m)
        n, rows = self._graph.n, self._graph.m
        unsettled = state(range(n + 1), "unsettled")
        counted = Mux(start[2], n, unsettled.read(context[2]) + change)
        unsettled.write(context[2], counted, start[2] | valid[2])
        # One less than the satisfied rows still needed, so that the sign bit says "none".
        needed = state(range(-1, rows), "needed")
        left, anew = needed.read(context[2]), start[2] | (row_done[2] & violated)
        needed.write(context[2], Mux(anew, rows - 1, left - 1), anew | (row_done[2] & ~left[-1]))
        verified = needed.read(context[3])[-1] & ~unsettled.read(context[3]).any()
        verified = register(m, verified, "verified")

        swept = row_done[4] & delay(m, self.last_row, 4)
        iterations, decoding = state(ITERATION_BITS, "iteration"), state(1, "decoding")
        iteration, active = iterations.read(context[4]), decoding.read(context[4])
        iterations.write(context[4], Mux(start[4], 1, iteration + 1), start[4] | swept)
        # A clock old, which does no harm: no sweep ends on the first clock of its frame's turn.
        at_limit = register(m, iteration == self.limit, "at_limit")
        ending = (row_done[4] & verified & self.early_stop) | (swept & at_limit)
        decoding.write(context[4], start[4], start[4] | ending)
        m.d.sync += [
            self.counted.eq(active & valid[4]),
            self.finish.eq(active & ending),
            self.ok.eq(verified),
            self.iterations.eq(iteration),
        ]
        return m

    def _violated(self, m: Module, row_goes_on: Value) -> Value:
        """Whether the decisions in a row sum to other than zero, two clocks after its end."""
        field = self._graph.field
        terms = [register(m, multiply(field, o.weight, o.decision), "term") for o in self.outcomes]
        if len(terms) == 1:
            earlier = Signal(field.bits)
            m.d.sync += earlier.eq(Mux(row_goes_on, earlier ^ terms[0], 0))
            terms = [*terms, earlier]
        return register(m, reduce(xor, terms).any(), "violated")

    def _change(self, m: Module) -> Value:
        """By how many a visit raises the unsettled symbols, two clocks later."""
        before = _population(m, [outcome.was_unsettled for outcome in self.outcomes])
        after = _population(m, [outcome.is_unsettled for outcome in self.outcomes])
        change = Signal(signed(len(after) + 1), reset_less=True)
        m.d.sync += change.eq(after - before)
        return change


def _population(m: Module, flags: Sequence[Value]) -> Value:
    """How many flags are set, one clock later."""
    groups = [Cat(flags[first : first + 6]) for first in range(0, len(flags), 6)]
    counts = [lookup([word.bit_count() for word in range(64)], group, 3) for group in groups]
    return register(m, sum(counts[1:], counts[0])[: len(flags).bit_length()], "population")
