"""The entries of a matrix as they are stored, before their values have a meaning."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from nbib_hw.codes.checks import as_numbers, at, first, is_whole, ordinal
from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.codes.limits import require_size
from nbib_hw.codes.pattern import require_pattern
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import (
    FROM_ZERO,
    Meaning,
    infer_field_size,
    interpret_values,
)
from nbib_hw.hints import Array


@dataclass(frozen=True, eq=False)
class Entries:
    """Edges in any order. `q` and `polynomial` are None unless stored.

    `values` is None in binary layouts. `conventions` are those that the layout is known to come
    in, and `lines` are the edges' lines in a text file.
    """

    n: int
    m: int
    rows: Array
    columns: Array
    values: Array | None = None
    q: int | None = None
    conventions: tuple[str, ...] = ("poly",)
    lines: Array | None = None
    punctured: tuple[int, ...] = ()
    polynomial: int | None = None

    def __post_init__(self) -> None:
        require_pattern(self.n, self.m, self.rows, self.columns, self.lines)

    @classmethod
    def of_matrix(cls, matrix: Any, coefficients: str | None, lines: Array | None = None) -> Self:
        """From a dense or sparse matrix, whose rows stand on these `lines` of a file."""
        matrix = matrix if sparse.issparse(matrix) else as_numbers(matrix, "the matrix")
        if matrix.ndim != 2:
            raise InputError(f"a matrix has two dimensions, and this has shape {matrix.shape}")
        m, n = matrix.shape
        require_size(n, m)
        if sparse.issparse(matrix):
            require_size(n, m, matrix.nnz)
            stored = matrix.tocoo()
            is_edge = (as_numbers(stored.data, "the matrix") != 0) | (coefficients in FROM_ZERO)
            rows, columns, values = stored.row[is_edge], stored.col[is_edge], stored.data[is_edge]
            convention = "poly"
        else:
            convention = _dense_convention(matrix, coefficients)
            is_edge = matrix != (-1 if convention == "exp" else 0)
            require_size(n, m, int(np.count_nonzero(is_edge)))
            rows, columns = np.nonzero(is_edge)
            values = matrix[rows, columns]

        lines = None if lines is None else lines[rows]
        if (edge := first(~is_whole(values))) is not None:
            raise InputError(
                f"{at(lines, edge)}the entry {values[edge]} in the {ordinal(rows[edge])} row "
                "is out of range or not an integer"
            )
        return cls(n, m, rows, columns, values.astype(np.int64), None, (convention,), lines)

    @classmethod
    def of_list(
        cls, n: int, m: int, rows: Array, columns: Array, values: Array, lines: Array
    ) -> Self:
        """From a list with no header, which is read like a sparse matrix unless it holds a 0."""
        conventions = FROM_ZERO if values.min() == 0 else ("poly",)
        return cls(n, m, rows, columns, values, None, conventions, lines)

    def interpret(self, q: int | None, coefficients: str | None, polynomial: int | None) -> Meaning:
        """Settle the field and the convention from the options given, and else from content."""
        if q is not None and self.q not in (None, q):
            hint = "; `nbib convert --random-labels` gives it labels" if self.q == 2 else ""
            raise InputError(f"the matrix is over GF({self.q}), but --field says {q}{hint}")
        if q is None:
            q = self.q
        if self.values is None:
            return Meaning(Field(2, polynomial or 0), "poly", np.ones_like(self.rows), "binary")
        if q is None and polynomial:
            q = 1 << max(1, int(polynomial).bit_length() - 1)
        if q is None:
            q = infer_field_size(self.values, coefficients or self.conventions[0], self.lines)
        field = Field(q, polynomial or self.polynomial or 0)
        return interpret_values(field, self.values, coefficients, self.conventions, self.lines)

    def to_code(self, meaning: Meaning) -> Code:
        edges = self.rows, self.columns, meaning.values
        return Code(meaning.field, self.n, self.m, *edges, self.punctured)


def _dense_convention(matrix: Array, coefficients: str | None) -> str:
    if (matrix == -1).any():
        if coefficients not in (None, *FROM_ZERO):
            raise InputError(
                f"the entry -1 is out of range for --coefficients {coefficients}; "
                "it stands for no edge with exp or poly-1"
            )
        return "exp"
    if coefficients in FROM_ZERO and not matrix.all():
        raise InputError(
            f"--coefficients {coefficients} needs -1 for no edge, and this matrix has none; "
            "if 0 stands for no edge, it is poly or exp+1"
        )
    return "poly"
