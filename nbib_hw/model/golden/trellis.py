"""The golden model's nodes for trellis tables: those of element tables, but for a check's sums."""

from collections.abc import Sequence

import numpy as np

from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.hints import Array
from nbib_hw.model.golden import element


class Nodes(element.Nodes):
    tables: TrellisTables

    def sums(self, terms: Sequence[Array]) -> list[Array]:
        """Ties go to the earliest slot, and to the lowest deviation of a group."""
        tables, top = self.tables, self.tables.grades - 1
        grades = np.stack(terms)
        best = grades[..., 0].copy()
        grades[..., 0] = top  # no deviation

        # For each deviation: its two least grades in the row, and the slot of the first.
        first, second = np.sort(grades, axis=0)[:2]
        slot = grades.argmin(axis=0)
        own = np.arange(len(terms)).reshape(-1, *[1] * first.ndim)
        answers = np.array(np.where(slot == own, second, first))

        for group in self.elements.reshape(tables.pairs, -1):
            leader = group[first[..., group].argmin(axis=-1, keepdims=True)]
            (first_a, slot_a), (first_b, slot_b) = (
                [np.take_along_axis(values, deviation, axis=-1) for values in (first, slot)]
                for deviation in (leader, leader ^ self.elements)
            )
            apart = (slot_a != slot_b) & (slot_a != own) & (slot_b != own)
            answers = np.minimum(answers, np.where(apart, tables.pair[first_a, first_b], top))

        answers[..., 0] = np.bitwise_xor.reduce(best, axis=0) ^ best
        return list(answers.astype(np.uint8))
