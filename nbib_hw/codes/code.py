"""An LDPC code, held as the edges of its parity-check matrix."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbib_hw.codes.field import Field
from nbib_hw.errors import InputError
from nbib_hw.hints import Array


@dataclass(frozen=True, eq=False)
class Code:
    """The m × n matrix H with `H[rows[e], columns[e]] = values[e]`, sorted by row, then column."""

    field: Field
    n: int
    m: int
    rows: Array
    columns: Array
    values: Array
    punctured: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        order = np.lexsort((self.columns, self.rows))
        for name, dtype in (("rows", np.int32), ("columns", np.int32), ("values", np.uint8)):
            object.__setattr__(self, name, np.asarray(getattr(self, name))[order].astype(dtype))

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

    def require_unpunctured(self) -> None:
        if self.punctured:
            raise InputError(
                f"{len(self.punctured)} columns are punctured, which is not supported"
            )
