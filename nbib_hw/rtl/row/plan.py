"""A schedule as the contents of the core's control ROMs.

Each symbol has one *record*, which a row reads from the bank of the symbol's slot, at the row's
own address. The row writes it back to the bank and address from which its next visit will read.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from amaranth.lib.data import ArrayLayout, StructLayout

from nbib_hw.channel.frame_format import ABSENT
from nbib_hw.decoder.schedule import EMPTY, Schedule
from nbib_hw.errors import InputError
from nbib_hw.hints import Array
from nbib_hw.rtl.lib.control import ControlRom, pack
from nbib_hw.rtl.lib.memory import address_bits


@dataclass(frozen=True)
class Pattern:
    """How a visit reads a record: the age of each message for the variable node, or None for an
    erasure. The newest message has age 0."""

    degree: int
    ages: tuple[int | None, ...]


class Plan:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.n = schedule.graph.n
        self.rows, self.slots = schedule.edges.shape
        self.place = StructLayout(
            {"row": address_bits(self.rows), "slot": address_bits(self.slots)}
        )

    @cached_property
    def patterns(self) -> list[Pattern]:
        return list(dict.fromkeys(self._pattern_of.values()))

    @property
    def history(self) -> int:
        """How many messages a record holds."""
        return 1 + max(age or 0 for pattern in self.patterns for age in pattern.ages)

    @cached_property
    def reads(self) -> ControlRom:
        """For each row and slot: the weight, the pattern, and if it is the sweep's first visit."""
        schedule = self.schedule
        patterns = np.zeros(schedule.edges.shape, dtype=int)
        for (degree, visit), pattern in self._pattern_of.items():
            alike = (schedule.degrees == degree) & (schedule.visit_numbers == visit)
            patterns[alike] = self.patterns.index(pattern)
        slot = StructLayout(
            {"weight": schedule.code.field.bits, "pattern": range(len(self.patterns)), "first": 1}
        )
        fields = [schedule.weights, patterns, schedule.visit_numbers == 0]
        return ControlRom("reads", ArrayLayout(slot, self.slots), pack(slot, fields))

    @cached_property
    def writes(self) -> ControlRom:
        """For each row and bank: the place to write, with `slot` naming where the record is now.

        A bank with nothing to write is given a word that no symbol uses.
        """
        now, following = self._links
        rows = np.zeros((self.rows, self.slots), dtype=int)
        rows[:] = np.argmin(self.schedule.filled, axis=0)
        sources = np.zeros_like(rows)
        writer = (now // self.slots, following % self.slots)
        if len(np.unique(np.ravel_multi_index(writer, rows.shape))) < len(now):
            raise InputError("the schedule sends two symbols of one row to the same memory bank")
        rows[writer], sources[writer] = following // self.slots, now % self.slots
        layout = ArrayLayout(self.place, self.slots)
        return ControlRom("writes", layout, pack(self.place, [rows, sources]))

    def first_places(self, symbols: Array) -> ControlRom:
        return self._places("first_places", self.schedule.visits[:, 0], symbols)

    def last_places(self, symbols: Array) -> ControlRom:
        return self._places("last_places", self.schedule.visits.max(axis=1), symbols)

    def issue_pattern(self, distance: int) -> Array:
        """For each step of a sweep, 1 if it starts a row. Idle steps keep rows that share a symbol
        `distance` steps apart."""
        writers, readers = (places // self.slots for places in self._links)
        onward = writers < readers
        latest = np.full(self.rows, EMPTY)
        np.maximum.at(latest, readers[onward], writers[onward])
        times = np.zeros(self.rows, dtype=int)
        for row in range(1, self.rows):
            ready = 0 if latest[row] == EMPTY else times[latest[row]] + distance
            times[row] = max(times[row - 1] + 1, ready)
        round_the_end = times[writers[~onward]] + distance - times[readers[~onward]]
        steps = np.zeros(max(times[-1] + 1, round_the_end.max()), dtype=np.uint8)
        steps[times] = 1
        return steps

    @cached_property
    def _links(self) -> tuple[Array, Array]:
        """Every place that holds a symbol, and the place of that symbol's next visit."""
        schedule = self.schedule
        next_visit = (schedule.visit_numbers + 1) % schedule.degrees
        following = schedule.visits[schedule.columns, next_visit]
        return np.flatnonzero(schedule.filled), following[schedule.filled]

    @cached_property
    def _pattern_of(self) -> dict[tuple[int, int], Pattern]:
        """By a symbol's degree and the number of its visit."""
        schedule = self.schedule
        inputs = schedule.others.shape[-1]

        def pattern(degree: int, visit: int) -> Pattern:
            # Flooding passes over the `visit` messages that this sweep has already brought.
            ages = [
                back + degree if schedule.flooding and back < visit else back
                for back in reversed(range(degree - 1))
            ]
            return Pattern(degree, (None,) * (inputs - len(ages)) + tuple(ages))

        degrees = np.unique(schedule.graph.column_degrees).tolist()
        return {(d, visit): pattern(d, visit) for d in degrees for visit in range(d)}

    def _places(self, name: str, places: Array, symbols: Array) -> ControlRom:
        """`absent` marks a symbol that has no place, and has no bits if all have one."""
        absent = symbols[:, None] == ABSENT
        layout = StructLayout({**self.place.members, "absent": int(absent.any())})
        fields = [*np.divmod(places[symbols, None], self.slots), absent]
        return ControlRom(name, layout, pack(layout, fields))
