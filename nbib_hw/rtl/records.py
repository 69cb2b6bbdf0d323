"""How a schedule's visits use the symbols' *records*, which hold their latest messages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from amaranth.lib.data import StructLayout

from nbib_hw.decoder.schedule import Schedule
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Pattern:
    """How a visit reads a record: the age of each message for the variable node, or None for an
    erasure. The newest message has age 0."""

    degree: int
    ages: tuple[int | None, ...]


class Records:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule

    @cached_property
    def patterns(self) -> list[Pattern]:
        return list(dict.fromkeys(self._pattern_of.values()))

    @property
    def history(self) -> int:
        """How many messages a record holds."""
        return 1 + max(age or 0 for pattern in self.patterns for age in pattern.ages)

    @property
    def visit(self) -> StructLayout:
        """What a visit is told: the weight, its pattern, and if it is the sweep's first."""
        bits = self.schedule.code.field.bits
        return StructLayout({"weight": bits, "pattern": range(len(self.patterns)), "first": 1})

    @property
    def visit_fields(self) -> list[Array]:
        """The fields of `visit` for each row and slot."""
        schedule = self.schedule
        patterns = np.zeros(schedule.edges.shape, dtype=int)
        for (degree, visit), pattern in self._pattern_of.items():
            alike = (schedule.degrees == degree) & (schedule.visit_numbers == visit)
            patterns[alike] = self.patterns.index(pattern)
        return [schedule.weights, patterns, schedule.visit_numbers == 0]

    @cached_property
    def links(self) -> tuple[Array, Array]:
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
