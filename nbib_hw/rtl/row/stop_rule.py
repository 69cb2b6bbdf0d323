"""Decides when a frame ends."""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.codes.field import Field
from nbib_hw.rtl.lib.galois import multiply
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, lookup, register
from nbib_hw.rtl.row.plan import Plan
from nbib_hw.rtl.stream.layouts import ITERATION_BITS


def outcome_layout(field: Field) -> StructLayout:
    """What a visit did to a symbol: *unsettled* until all its rows have seen its decision."""
    return StructLayout(
        {"weight": field.bits, "decision": field.bits, "was_unsettled": 1, "is_unsettled": 1}
    )


class StopRule(wiring.Component):
    """The decisions are a codeword once a sweep's worth of rows in succession has been satisfied
    and no symbol is unsettled.

    start: a pulse before a frame's first row. `limit` and `early_stop` then hold for that frame.
    valid, last_row, outcomes: a row's result, and whether the row ends a sweep.
    counted: high `latency` clocks after each row of the frame, but not for rows past its end.
    finish: high with `counted` for the row that ends the frame. `ok` and `iterations` go with it.
    """

    latency = 5

    def __init__(self, plan: Plan, field: Field) -> None:
        self._plan, self._field = plan, field
        super().__init__(
            {
                "start": In(1),
                "limit": In(ITERATION_BITS),
                "early_stop": In(1),
                "valid": In(1),
                "last_row": In(1),
                "outcomes": In(ArrayLayout(outcome_layout(field), plan.slots)),
                "counted": Out(1),
                "finish": Out(1),
                "ok": Out(1),
                "iterations": Out(ITERATION_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        terms = [
            register(m, multiply(self._field, o.weight, o.decision), "term") for o in self.outcomes
        ]
        violated = register(m, reduce(xor, terms).any(), "violated")
        before = _population(m, [outcome.was_unsettled for outcome in self.outcomes])
        after = _population(m, [outcome.is_unsettled for outcome in self.outcomes])
        change = Signal(signed(len(after) + 1), reset_less=True)
        m.d.sync += change.eq(after - before)

        start, valid = delay_strobe(m, self.start, 2), delay_strobe(m, self.valid, 2)
        unsettled = Signal(range(self._plan.n + 1), reset_less=True)
        # One less than the satisfied rows still needed, so that the sign bit says "none".
        needed = Signal(range(-1, self._plan.rows), reset_less=True)
        with m.If(start):
            m.d.sync += unsettled.eq(self._plan.n)
        with m.Elif(valid):
            m.d.sync += unsettled.eq(unsettled + change)
        with m.If(start | (valid & violated)):
            m.d.sync += needed.eq(self._plan.rows - 1)
        with m.Elif(valid & ~needed[-1]):
            m.d.sync += needed.eq(needed - 1)
        verified = register(m, needed[-1] & ~unsettled.any(), "verified")

        start, valid = delay_strobe(m, start, 2), delay_strobe(m, valid, 2)
        last_row = delay(m, self.last_row, 4)
        iteration = Signal(ITERATION_BITS, reset_less=True)
        at_limit = register(m, iteration == self.limit, "at_limit")
        ending = valid & ((verified & self.early_stop) | (last_row & at_limit))
        with m.FSM(name="frame") as fsm:
            with m.State("ENDED"), m.If(start):
                m.next = "DECODING"
            with m.State("DECODING"), m.If(ending):
                m.next = "ENDED"
        with m.If(start | (valid & last_row)):
            m.d.sync += iteration.eq(Mux(start, 1, iteration + 1))
        m.d.sync += [
            self.counted.eq(fsm.ongoing("DECODING") & valid),
            self.finish.eq(fsm.ongoing("DECODING") & ending),
            self.ok.eq(verified),
            self.iterations.eq(iteration),
        ]
        return m


def _population(m: Module, flags: Sequence[Value]) -> Value:
    """How many flags are set, one clock later."""
    groups = [Cat(flags[first : first + 6]) for first in range(0, len(flags), 6)]
    counts = [lookup([word.bit_count() for word in range(64)], group, 3) for group in groups]
    return register(m, sum(counts[1:], counts[0])[: len(flags).bit_length()], "population")
