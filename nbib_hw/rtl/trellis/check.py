"""The check node for trellis tables."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.errors import require_range
from nbib_hw.rtl.element.message import message_layout, widths
from nbib_hw.rtl.element.scale import Scale
from nbib_hw.rtl.lib.library import repeated
from nbib_hw.rtl.lib.pipeline import delay, delay_strobe, lookup, register, select
from nbib_hw.rtl.lib.selecting import lesser
from nbib_hw.rtl.nodes import CheckNode
from nbib_hw.rtl.trellis.minima import RowMinima
from nbib_hw.rtl.trellis.pairs import GroupPairs


class TrellisCheckNode(CheckNode):
    """Takes a row's edges on consecutive clocks, and answers each after `latency` clocks.

    Rows may have any degree from 2 to the tables' largest, and no weight of 0. They start
    `row_spacing` clocks apart or more. A larger spacing makes a smaller node, since the groups then
    take turns on fewer pair tables. A row that breaks off harms no other.
    """

    def __init__(self, tables: TrellisTables, row_spacing: int = 2) -> None:
        require_range("the row spacing", row_spacing, 2, 2**16)
        self._tables, self._spacing = tables, row_spacing
        self._turns, self._units = self._division(tables, row_spacing)
        self._minima = RowMinima(tables, row_spacing)
        self.latency = self.latency_for(tables, row_spacing)
        super().__init__(tables, widths(tables), by_edge=True)

    @classmethod
    def latency_for(cls, tables: TrellisTables, row_spacing: int) -> int:
        turns, units = cls._division(tables, row_spacing)
        scaling = 2 * Scale.latency_for(tables.shape.field)
        pairing = 2 + GroupPairs.latency(tables) + turns + units.bit_length()
        return scaling + RowMinima.latency_for(tables, row_spacing) + pairing + (units == 1)

    @staticmethod
    def _division(tables: TrellisTables, row_spacing: int) -> tuple[int, int]:
        """In how many turns the groups are paired, and how many in each."""
        turns = min(tables.pairs, 1 << row_spacing.bit_length() - 1)
        return turns, tables.pairs // turns

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tables, field = self._tables, self._tables.shape.field
        scaling, message = Scale.latency_for(field), message_layout(tables)
        m.submodules.minima = minima = self._minima

        def scaled(operand: Value, weight: Value) -> Any:
            scale = repeated(platform, "scale", lambda: Scale(tables, empty_slots=False))
            m.submodules += scale
            m.d.comb += scale.operand.eq(Cat(operand, weight))
            return scale.result

        valid, row_end = delay_strobe(m, self.valid, scaling), delay(m, self.row_end, scaling)
        slot, row_start = Signal.like(minima.slot), Signal(init=1)
        goes_on = valid & ~row_end
        m.d.sync += [slot.eq(Mux(goes_on, slot + 1, 0)), row_start.eq(~goes_on)]
        term = scaled(self.to_check[0], self.weights[0])
        m.d.comb += [
            minima.valid.eq(valid),
            minima.row_start.eq(row_start),
            minima.slot.eq(slot),
            minima.term.eq(term),
        ]

        grades, best = self._answer(m, platform, delay(m, slot, minima.latency, "slot"))
        answer = Signal(message)
        own_best = delay(m, term.best, self.latency - 2 * scaling)
        m.d.comb += [answer.best.eq(best ^ own_best), answer.grades.eq(Cat(grades))]
        weight = delay(m, self.weights[0], self.latency - scaling - 1, "weight")
        inverse = register(m, lookup(field.inverses, weight, field.bits), "inverse")
        m.d.comb += self.from_check[0].eq(scaled(answer.as_value(), inverse))
        return m

    def _answer(self, m: Module, platform: Any, slot: Value) -> tuple[list[Value], Value]:
        """The grades for each slot in turn, and the sum of the row's best symbols.

        Times count from the clock on which a row's summary is ready, and `slot` is 0. The minimum
        runs along a chain that meets each turn's pairs just as they are made, so each is held once.
        """
        tables, minima, turns = self._tables, self._minima, self._turns
        q, size = tables.shape.field.q, tables.shape.field.q // tables.pairs
        at_row, at_pairs = 2 + GroupPairs.leader_latency(tables), 2 + GroupPairs.latency(tables)
        ready, slots = [minima.ready], [slot]
        for _ in range(at_pairs + turns):
            ready.append(delay_strobe(m, ready[-1], 1))
            slots.append(register(m, slots[-1], "slot"))

        def held(value: Any, since: int, time: int) -> Any:
            """`value` of the clock `since`, from `time` on and for as long as its row lasts."""
            while since < time:
                # The last register is the one that has to hold for a whole row.
                clocks = min(self._spacing, time - 1 - since) or 1
                kept = Signal(value.shape(), name="held", reset_less=True)
                with m.If(ready[since]):
                    m.d.sync += kept.eq(value)
                value, since = kept, since + clocks
            return value

        early = held(minima.summary, 0, 1)
        summary = held(early, min(self._spacing, at_row - 1), at_row)
        top = ~Const(0, tables.element_bits)
        none = Cat(top, Const(0, len(slot)))  # the deviation 0
        candidates = [none, *(minimum.as_value() for minimum in early.first)]

        turn = Signal(range(turns), reset_less=True)
        m.d.sync += turn.eq(Mux(minima.ready, 0, turn + 1))
        units = [
            repeated(platform, "group_pairs", lambda: GroupPairs(tables))
            for _ in range(self._units)
        ]
        for index, unit in enumerate(units):
            m.submodules += unit
            starts = range(index * size, q, len(units) * size)
            group = select(turn, [Cat(candidates[start : start + size]) for start in starts])
            m.d.comb += [
                unit.group.eq(register(m, group, "group")),
                unit.row.eq(Cat(none, summary.first)),
            ]

        singles = Cat(
            Mux(first.slot == slots[at_row], second, first.grade)
            for first, second in zip(summary.first, summary.second, strict=True)
        )
        rounds = max(1, len(units).bit_length() - 1)
        singles = delay(m, singles, at_pairs + 1 + rounds - at_row, "singles")
        grades = list(message_layout(tables)["grades"].shape(singles))
        for number in range(turns):
            now, usable = at_pairs + number, []
            for index, unit in enumerate(units):
                pairs, start = held(unit.pairs, now, now + 1), (number * len(units) + index) * size
                leader_slot = held(unit.leader_slot, now, now + 1)
                own = Mux(ready[now], unit.leader_slot, leader_slot) == slots[now]
                own = register(m, own, "own_leader")
                usable.append(
                    [
                        pair.grade | (own | (pair.slot == slots[now + 1])).replicate(len(top))
                        for pair in (pairs[x ^ start] for x in range(1, q))
                    ]
                )
            grades = _least_of(m, [grades, _tree(m, usable)])
        waiting = self.latency - 2 * Scale.latency_for(tables.shape.field) - minima.latency - at_row
        return grades, delay(m, summary.best, waiting)


def _tree(m: Module, vectors: list[list[Value]]) -> list[Value]:
    """The least at each index, with a clock for each halving and at least one."""
    while True:
        vectors = [_least_of(m, vectors[i : i + 2]) for i in range(0, len(vectors), 2)]
        if len(vectors) == 1:
            return vectors[0]


def _least_of(m: Module, vectors: Sequence[Sequence[Value]]) -> list[Value]:
    return [register(m, reduce(lesser, grades), "least") for grades in zip(*vectors, strict=True)]
