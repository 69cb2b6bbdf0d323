"""The multi-edge view of a matrix: which kinds of edges meet at its columns and at its rows.

The shares of the degrees do not describe a structured code. Each extension row of a 5G code has
exactly one column of degree 1, and a graph drawn at random with the same degrees decodes far worse.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from nbib_hw.codes.code import Code
from nbib_hw.hints import Array

# The time of a design grows with the number of types.
_MAX_TYPES = 32
# From fine to coarse: classes for each octave of degrees, and the most punctured columns that are
# counted in a row. Degree 1 always has a class of its own.
_DETAILS = ((8, 4), (2, 3), (1, 3), (0.5, 2), (0.1, 2))


@dataclass(frozen=True, eq=False)
class EdgeTypes:
    """Edges are of one type if their columns are alike and their rows are.

    `shares[t]`: the share of the edges that have the type t.
    `symbol_shares[t]`: the same, with each column counting once in all.
    `punctured[t]`: whether its columns are not sent.
    `at_column[t, u]`, `at_row[t, u]`: how many other edges of type u an edge of type t meets there,
    on average. In a protograph these are whole numbers.
    """

    shares: Array
    symbol_shares: Array
    punctured: Array
    at_column: Array
    at_row: Array

    @classmethod
    def regular(cls, dv: int, dc: int) -> Self:
        one = np.ones(1)
        return cls(one, one, np.zeros(1, bool), np.array([[dv - 1.0]]), np.array([[dc - 1.0]]))

    @classmethod
    def of(cls, code: Code) -> Self:
        punctured = np.isin(code.columns, code.punctured)
        for detail in _DETAILS:
            types = _classify(code, punctured, *detail)
            if types.max() < _MAX_TYPES:
                break
        edges = np.bincount(types)

        def met_at(nodes: Array) -> Array:
            counts = sparse.csr_array((np.ones(len(types)), (nodes, types)))
            return ((counts.T @ counts).toarray() - np.diag(edges)) / edges[:, None]

        return cls(
            edges / len(types),
            np.bincount(types, 1 / code.column_degrees[code.columns]) / code.n,
            np.bincount(types, punctured) > 0,
            met_at(code.columns),
            met_at(code.rows),
        )

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def column_degrees(self) -> Array:
        """The mean for each type."""
        return self.at_column.sum(axis=1) + 1

    @property
    def row_degrees(self) -> Array:
        return self.at_row.sum(axis=1) + 1


def _classify(code: Code, punctured: Array, per_octave: float, most_punctured: int) -> Array:
    """Each edge's type. Those of degree 1 come first, then the punctured ones.

    The rows of a type have equally many of each, so these fill whole inputs of a check node.
    """
    column_degrees = code.column_degrees[code.columns]
    lone = column_degrees == 1

    def in_row(edges: Array, most: int) -> Array:
        return np.bincount(code.rows, edges).clip(max=most)[code.rows]

    traits = (
        ~lone,
        ~punctured,
        np.ceil(per_octave * np.log2(column_degrees)),
        in_row(lone, 2),
        in_row(punctured, most_punctured),
        np.ceil(per_octave * np.log2(code.row_degrees[code.rows])),
    )
    keys = np.ravel_multi_index([trait.astype(int) for trait in traits], (256,) * len(traits))
    return np.unique(keys, return_inverse=True)[1]
