"""The second step of the trellis check: a group's leader, paired with every other deviation."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.rtl.lib.pipeline import delay, lookup, register
from nbib_hw.rtl.lib.selecting import is_less, translate, translation_latency
from nbib_hw.rtl.trellis.minima import minimum_layout


class GroupPairs(wiring.Component):
    """Pairs for one group on each clock.

    group: the minima of the group's deviations.
    row: the minima of all deviations, `leader_latency` clocks after `group`.
    leader_slot, pairs: `latency` clocks after `group`, with no register after the pair table. If
        the group starts at s and y leads it, `pairs[x ⊕ s]` has the grade of y and x ⊕ y together,
        and the slot of the latter. Two deviations in one slot get the top grade.
    """

    def __init__(self, tables: TrellisTables) -> None:
        self._tables, q, minimum = tables, tables.shape.field.q, minimum_layout(tables)
        super().__init__(
            {
                "group": In(ArrayLayout(minimum, q // tables.pairs)),
                "row": In(ArrayLayout(minimum, q)),
                "leader_slot": Out(range(tables.shape.row_width)),
                "pairs": Out(ArrayLayout(minimum, q)),
            }
        )

    @staticmethod
    def leader_latency(tables: TrellisTables) -> int:
        return exact_log2(tables.shape.field.q // tables.pairs)

    @classmethod
    def latency(cls, tables: TrellisTables) -> int:
        return cls.leader_latency(tables) + translation_latency(cls.leader_latency(tables))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tables, layout = self._tables, minimum_layout(self._tables)
        leader, offset = self._leader(m)
        partners = translate(m, [minimum.as_value() for minimum in self.row], offset)
        leader = delay(m, leader, translation_latency(len(offset)), "leader")
        for pair, partner in zip(self.pairs, map(layout, partners), strict=True):
            grade = lookup(tables.pair, Cat(partner.grade, leader.grade), tables.element_bits)
            m.d.comb += [
                pair.grade.eq(grade | (partner.slot == leader.slot).replicate(len(grade))),
                pair.slot.eq(partner.slot),
            ]
        m.d.comb += self.leader_slot.eq(leader.slot)
        return m

    def _leader(self, m: Module) -> tuple[Any, Value]:
        """The first of the least, and its place in the group. Each round takes a clock."""
        layout = minimum_layout(self._tables)
        players: list[Value] = [minimum.as_value() for minimum in self.group]
        while len(players) > 1:
            winners = []
            for a, b in zip(players[::2], players[1::2], strict=True):
                second = is_less(*(layout(player[: layout.size]).grade for player in (b, a)))
                winners.append(register(m, Cat(Mux(second, b, a), second), "leader"))
            players = winners
        return layout(players[0][: layout.size]), players[0][layout.size :]
