"""The two Lab-STICC layouts: `N M q`, column degrees, row degrees, and then the rows alone."""

import numpy as np

from nbib_hw.codes.checks import first, ordinal, require_within
from nbib_hw.codes.pattern import require_no_repeat
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import CONVENTIONS
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers, pairs, require_lists
from nbib_hw.hints import Array

_HEADER = 3


def read_kn_rows(numbers: Numbers) -> Entries:
    """Each row as pairs of a column, from 1, and a value."""
    n, m, q = numbers.header(with_q=True)
    column_degrees, row_degrees = numbers.degrees(_HEADER, n, m)
    indices, values, lines = pairs(numbers, _HEADER + n + m)
    require_lists(numbers, lines, row_degrees)
    require_within("the column index", indices, 1, n, lines)
    rows = _rows(row_degrees, column_degrees, indices - 1, lines)
    return Entries(n, m, rows, indices - 1, values, q, CONVENTIONS, lines)


def read_two_block(numbers: Numbers) -> Entries:
    """The columns of every row, from 0, and then the values of every row."""
    n, m, q = numbers.header(with_q=True)
    column_degrees, row_degrees = numbers.degrees(_HEADER, n, m)
    start = _HEADER + n + m
    rest, lines = numbers.take(start, len(numbers.values) - start, "its lists")
    require_lists(numbers, lines, np.tile(row_degrees, 2))
    (columns, values), (column_lines, value_lines) = rest.reshape(2, -1), lines.reshape(2, -1)
    require_within("the column index", columns, 0, n - 1, column_lines)
    rows = _rows(row_degrees, column_degrees, columns, column_lines)
    return Entries(n, m, rows, columns, values, q, CONVENTIONS, value_lines)


def _rows(row_degrees: Array, column_degrees: Array, columns: Array, lines: Array) -> Array:
    """The row of each entry. The column degrees are the only check that these layouts carry."""
    rows = np.repeat(np.arange(len(row_degrees)), row_degrees)
    require_no_repeat(rows, columns, lines)
    found = np.bincount(columns, minlength=len(column_degrees))
    if (column := first(found > column_degrees)) is not None:
        raise InputError(
            f"line {lines[columns == column][-1]}: the rows and the column degrees disagree: the "
            f"{ordinal(column)} column is in {found[column]} rows, not {column_degrees[column]}"
        )
    return rows
