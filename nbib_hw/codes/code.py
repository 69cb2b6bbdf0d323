"""An LDPC code, held as the edges of its parity-check matrix."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from nbib_hw.codes.elimination import Elimination, eliminate
from nbib_hw.codes.field import Field
from nbib_hw.codes.pattern import require_pattern
from nbib_hw.errors import InputError
from nbib_hw.hints import Array


@dataclass(frozen=True, eq=False)
class Code:
    """The m × n matrix H with `H[rows[e], columns[e]] = values[e]`, sorted by row, then column.

    Rows may depend on one another. `punctured` lists the columns that are not sent.
    """

    field: Field
    n: int
    m: int
    rows: Array
    columns: Array
    values: Array
    punctured: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        rows, columns, values = map(np.asarray, (self.rows, self.columns, self.values))
        require_pattern(self.n, self.m, rows, columns)
        if values.shape != rows.shape or values.dtype.kind not in "iu":
            raise InputError("the values must be integers, one for each edge")
        if values.min() < 1 or values.max() >= self.field.q:
            raise InputError(f"a value is out of range: edges take 1 to {self.field.q - 1}")
        if not all(0 <= column < self.n for column in self.punctured):
            raise InputError("a punctured column is out of range")

        order = np.lexsort((columns, rows))
        for name, value in {
            "n": int(self.n),
            "m": int(self.m),
            "rows": rows[order].astype(np.int32),
            "columns": columns[order].astype(np.int32),
            "values": values[order].astype(np.uint8),
        }.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        q: int | None = None,
        *,
        coefficients: str | None = None,
        polynomial: int | None = None,
    ) -> Self:
        """The code of a numpy or scipy.sparse matrix.

        Entries are field elements with 0 for no edge, or exponents with −1 for no edge. Without
        `q` the field is inferred, unless the entries leave it in doubt.
        """
        # The readers build on this module, so it cannot import them at the top.
        from nbib_hw.files.matrices.entries import Entries

        if hasattr(type(matrix), "irreducible_poly"):
            # A `galois` array knows its field, and its default polynomials are not all ours.
            polynomial = polynomial or int(type(matrix).irreducible_poly)
        entries = Entries.of_matrix(matrix, coefficients)
        meaning = entries.interpret(q, coefficients, polynomial)
        return cls(
            meaning.field, entries.n, entries.m, entries.rows, entries.columns, meaning.values
        )

    def to_matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape=(self.m, self.n))

    @cached_property
    def elimination(self) -> Elimination:
        return eliminate(self.field, self.to_matrix())

    @property
    def k(self) -> int:
        """The number of information symbols: n less the rank of H."""
        return len(self.elimination.information)

    @property
    def rate(self) -> float:
        return self.k / self.n

    @cached_property
    def column_degrees(self) -> Array:
        return np.bincount(self.columns, minlength=self.n)

    @cached_property
    def row_degrees(self) -> Array:
        return np.bincount(self.rows, minlength=self.m)

    @cached_property
    def digest(self) -> str:
        """16 hex digits of the SHA-256 of the lines `row column value`."""
        edges = zip(self.rows.tolist(), self.columns.tolist(), self.values.tolist(), strict=True)
        text = "".join(f"{row} {column} {value}\n" for row, column, value in edges)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def syndromes(self, words: Array) -> Array:
        """H·w for words of shape (..., n)."""
        terms = self.field.multiply(self.values, words[..., self.columns])
        starts = np.cumsum(self.row_degrees) - self.row_degrees
        return np.bitwise_xor.reduceat(terms, starts, axis=-1)

    def require_information(self) -> None:
        if self.k == 0:
            raise InputError("the matrix has rank n, so the code carries no information")

    def require_unpunctured(self) -> None:
        if self.punctured:
            raise InputError(
                f"{len(self.punctured)} of its {self.n} columns are punctured, "
                "and decoding punctured codes is not supported"
            )
