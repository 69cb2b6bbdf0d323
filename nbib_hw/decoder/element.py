"""Element tables: a message is a best symbol, and a small index for each other field element.

Entry x of a message, for x from 1 to q − 1, grades the cost (−ln p, against the best) of the
symbol best ⊕ x. Holding costs relative to the best symbol spares the check node all
normalisation: the best symbols add, and the grades combine among themselves.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from nbib_hw.decoder.tables import NodeShape, Tables, checked_array
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

MIN_ELEMENT_BITS = 2
MAX_ELEMENT_BITS = 5
COST_LIMIT = 256


@dataclass(frozen=True, eq=False)
class ElementTables(Tables):
    """Costs are integers in a unit of the designer's choice.

    `sample_costs[a]`: the cost of contradicting a sample s, with a = s, or ~s if s is negative.
    `costs[g]`: the cost for which a check's grade g stands. Grade 0 costs nothing.
    `thresholds`: a variable node's cost has as its grade the number of these that it reaches.
    `pair[g, h]`: the grade of two deviations taken together; symmetric and monotone. The top
    grade absorbs, so a message of top grades is a certain symbol.
    `overrule[g, h]`: 1 if the check's best symbol wins the decision, where the variable node
    gives that symbol grade g, and the check gives the variable node's best grade h.
    """

    kind = "element"

    sample_costs: Array
    costs: Array
    thresholds: Array
    pair: Array
    overrule: Array

    @property
    def grades(self) -> int:
        return len(self.costs)

    @property
    def element_bits(self) -> int:
        return self.grades.bit_length() - 1

    @property
    def message_bits(self) -> int:
        return self.shape.field.bits + (self.shape.field.q - 1) * self.element_bits

    @property
    def table_bytes(self) -> int:
        cost_tables = (self.sample_costs, self.costs, self.thresholds)
        bits = sum(table.size * int(table.max()).bit_length() for table in cost_tables)
        return -(-(bits + self.pair.size * self.element_bits + self.overrule.size) // 8)

    def parameters(self) -> dict[str, int]:
        return {"element_bits": self.element_bits}

    def to_arrays(self) -> dict[str, Array]:
        names = ("sample_costs", "costs", "thresholds", "pair", "overrule")
        return {name: getattr(self, name).astype(np.uint8) for name in names}

    @classmethod
    def from_arrays(cls, shape: NodeShape, arrays: Mapping[str, Array]) -> Self:
        costs = checked_array(arrays, "costs", (None,), COST_LIMIT)
        grades = len(costs)
        if grades not in (1 << bits for bits in range(MIN_ELEMENT_BITS, MAX_ELEMENT_BITS + 1)):
            raise InputError(f"element tables cannot have {grades} grades")
        tables = cls(
            shape,
            checked_array(arrays, "sample_costs", (1 << shape.sample_bits - 1,), COST_LIMIT),
            costs,
            checked_array(arrays, "thresholds", (grades - 1,), COST_LIMIT, lowest=1),
            checked_array(arrays, "pair", (grades, grades), grades),
            checked_array(arrays, "overrule", (grades, grades), 2),
        )
        pair = tables.pair.astype(int)
        if costs[0] or (np.diff(tables.thresholds.astype(int)) < 0).any():
            raise InputError("the costs do not start at 0, or the thresholds do not rise")
        if (pair != pair.T).any() or (np.diff(pair) < 0).any() or pair[0, -1] != grades - 1:
            raise InputError("the pair table is not symmetric and monotone")
        return tables


TABLES = ElementTables
