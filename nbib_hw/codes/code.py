"""An LDPC code, held as the edges of its parity-check matrix."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from nbib_hw.codes.elimination import Elimination, eliminate
from nbib_hw.codes.field import Field
from nbib_hw.codes.pattern import require_pattern
from nbib_hw.codes.peeling import peel
from nbib_hw.codes.positions import checked_positions
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

BIT_ORDERS = ("lsb", "msb")


@dataclass(frozen=True, eq=False)
class Code:
    """The m × n matrix H with `H[rows[e], columns[e]] = values[e]`, sorted by row, then column.

    Rows may depend on one another. The last three fields are the *link*: `punctured` columns are
    not sent, `shortened` ones are zero and not sent, and `bit_order` names the bit of a symbol that
    is sent first.
    """

    field: Field
    n: int
    m: int
    rows: Array
    columns: Array
    values: Array
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()
    bit_order: str = "lsb"

    def __post_init__(self) -> None:
        rows, columns, values = map(np.asarray, (self.rows, self.columns, self.values))
        require_pattern(self.n, self.m, rows, columns)
        if values.shape != rows.shape or values.dtype.kind not in "iu":
            raise InputError("the values must be integers, one for each edge")
        if values.min() < 1 or values.max() >= self.field.q:
            raise InputError(f"a value is out of range: edges take 1 to {self.field.q - 1}")
        punctured = checked_positions(self.punctured, self.n, "punctured")
        shortened = checked_positions(self.shortened, self.n, "shortened")
        if both := set(punctured) & set(shortened):
            raise InputError(f"column {min(both)} is both punctured and shortened")
        if len(punctured) + len(shortened) == self.n:
            raise InputError("every column is punctured or shortened, so nothing is sent")
        if self.bit_order not in BIT_ORDERS:
            raise InputError(f"the bit order must be lsb or msb, not '{self.bit_order}'")

        order = np.lexsort((columns, rows))
        for name, value in {
            "n": int(self.n),
            "m": int(self.m),
            "punctured": punctured,
            "shortened": shortened,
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
        lifting: int | None = None,
    ) -> Self:
        """The code of a numpy or scipy.sparse matrix.

        Entries are field elements with 0 for no edge, or exponents with −1 for no edge. Without
        `q` the field is inferred, unless the entries leave it in doubt. With `lifting`, the matrix
        is a table of shifts modulo that Z.
        """
        # The readers build on this module, so it cannot import them at the top.
        from nbib_hw.files.matrices.doubts import doubts_about
        from nbib_hw.files.matrices.request import Request
        from nbib_hw.files.matrices.shifts import whole_matrix

        if hasattr(type(matrix), "irreducible_poly"):
            # A `galois` array knows its field, and its default polynomials are not all ours.
            polynomial = polynomial or int(type(matrix).irreducible_poly)
        request = Request(q, coefficients, polynomial=polynomial, lifting=lifting)
        entries = whole_matrix(matrix, request)
        meaning = entries.interpret(q, coefficients, polynomial)
        for doubt in doubts_about(entries, meaning, request):
            request.note(doubt)
        return cls(
            meaning.field, entries.n, entries.m, entries.rows, entries.columns, meaning.values
        )

    def with_link(
        self,
        *,
        bit_order: str | None = None,
        punctured: str | Iterable[int] = (),
        shortened: str | Iterable[int] = (),
    ) -> Self:
        """This code with more columns unsent. They count from 0, and may be text: "0-103,200"."""
        linked = replace(
            self,
            bit_order=self.bit_order if bit_order is None else bit_order,
            punctured=self.punctured + checked_positions(punctured, self.n, "punctured"),
            shortened=self.shortened + checked_positions(shortened, self.n, "shortened"),
        )
        # An unchanged code keeps its elimination, which can take minutes.
        return self if linked._link == self._link else linked

    @property
    def _link(self) -> tuple[object, ...]:
        return self.punctured, self.shortened, self.bit_order

    @property
    def has_link(self) -> bool:
        """Whether a frame differs from every symbol in turn, lowest bit first."""
        return self._link != ((), (), "lsb")

    @cached_property
    def sent_columns(self) -> Array:
        return np.setdiff1d(np.arange(self.n), np.array(self.punctured + self.shortened, int))

    @property
    def frame_samples(self) -> int:
        """The bits that are sent for a codeword."""
        return len(self.sent_columns) * self.field.bits

    @cached_property
    def free_columns(self) -> Array:
        """The columns that are neither shortened, nor zero since the rest of some row is."""
        unknown = ~np.isin(np.arange(self.n), self.shortened)
        return np.flatnonzero(peel(self.rows, self.columns, unknown))

    @property
    def reduced(self) -> "Code":
        """The code of the `free_columns` alone, on which encoders and decoders work."""
        return self._without_zeros if self.shortened else self

    @cached_property
    def _without_zeros(self) -> "Code":
        free = self.free_columns
        kept = np.isin(self.columns, free)
        used, rows = np.unique(self.rows[kept], return_inverse=True)
        edges = rows, np.searchsorted(free, self.columns[kept]), self.values[kept]
        punctured = tuple(np.flatnonzero(np.isin(free, self.punctured)).tolist())
        if len(punctured) == len(free):
            raise InputError("every column that is sent is zero, as shortening fixes its rows")
        return Code(self.field, len(free), len(used), *edges, punctured, (), self.bit_order)

    def with_zeros(self, symbols: Array) -> Array:
        """Words of all n symbols, from words of the `reduced` code."""
        if not self.shortened:
            return symbols
        words = np.zeros((len(symbols), self.n), symbols.dtype)
        words[:, self.free_columns] = symbols
        return words

    def to_matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape=(self.m, self.n))

    @cached_property
    def elimination(self) -> Elimination:
        return eliminate(self.field, self.to_matrix())

    @property
    def k(self) -> int:
        """The number of information symbols: the free columns, less the rank of their part of H."""
        return len(self.reduced.elimination.information) if len(self.free_columns) else 0

    @property
    def rate(self) -> float:
        """Information bits for each bit that is sent."""
        return self.k / len(self.sent_columns)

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
            cause = (
                "shortening leaves no free symbol" if self.shortened else "the matrix has rank n"
            )
            raise InputError(f"{cause}, so the code carries no information")

    def require_decodable(self) -> None:
        """Refuse a code on which message passing could never give the message."""
        self.require_information()
        code = self.reduced
        erased = np.isin(np.arange(code.n), code.punctured)
        if len(lost := self.free_columns[peel(code.rows, code.columns, erased)]):
            raise InputError(
                f"{len(lost)} punctured columns, from column {lost[0]} on, can never be recovered: "
                "every row that meets one of them meets two; puncture fewer columns, or others"
            )
