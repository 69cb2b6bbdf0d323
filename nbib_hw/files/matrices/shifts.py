"""Quasi-cyclic codes as tables of shifts: AFF3CT's with a header, and bare ones."""

from typing import Any

import numpy as np
from scipy import sparse

from nbib_hw.codes.checks import MAX_INTEGER, as_numbers, is_whole, require_within
from nbib_hw.codes.limits import require_size
from nbib_hw.errors import InputError, blaming
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request
from nbib_hw.hints import Array

_LARGEST_ELEMENT = 255
# 5G's first base graph has the most rows of any standard's.
_MOST_BLOCK_ROWS = 46


def whole_matrix(matrix: Any, request: Request, lines: Array | None = None) -> Entries:
    """The entries of H itself, or of the table of shifts that `request.lifting` says it is."""
    if sparse.issparse(matrix):
        if request.lifting:
            raise InputError("a sparse matrix cannot tell a shift of 0 from an empty block")
        return Entries.of_matrix(matrix, request.coefficients)
    table = as_numbers(matrix, "the matrix")
    if table.ndim == 2:
        require_size(table.shape[1], table.shape[0])
        if request.lifting:
            return lifted(table, request.lifting, lines)
        if not request.names_elements and table.dtype.kind != "b":
            _refuse_shifts(table, request)
    return Entries.of_matrix(table, request.coefficients, lines)


def read_qc(numbers: Numbers, request: Request) -> Entries:
    """`columns rows Z`, the shifts, and perhaps a line with 0 for each punctured block."""
    if numbers.lengths[0] != 3:
        raise InputError(f"line {numbers.line_numbers[0]}: the header must be `columns rows Z`")
    width, height, z = numbers.values[:3].tolist()
    with blaming(f"line {numbers.line_numbers[0]}"):
        require_size(width, height)
        require_size(width * z, height * z)
    numbers.require_width(width, skipped=1)
    shifts, _ = numbers.take(3, width * height, "the shifts")
    if len(numbers.lengths) > height + 2:
        line = numbers.line_numbers[height + 2]
        raise InputError(f"line {line}: more rows than the {height} that the header promises")
    marks = slice(3 + width * height, None)
    require_within("the puncturing mark", numbers.values[marks], 0, 1, numbers.lines[marks])
    punctured = tuple(np.flatnonzero(np.repeat(numbers.values[marks] == 0, z)).tolist())
    entries = lifted(shifts.reshape(height, width), z, numbers.line_numbers[1:], punctured)
    if shifts.max() >= z:
        request.note(f"shifts of up to {shifts.max()} count modulo Z = {z}")
    return entries


def lifted(table: Array, z: int, lines: Array | None, punctured: tuple[int, ...] = ()) -> Entries:
    """Shift s puts row i's 1 in column (i + s) mod Z, and −1 is an empty block."""
    height, width, z = *table.shape, int(z)
    is_block = table != -1
    require_size(width * z, height * z, int(is_block.sum()) * z)
    block_rows, block_columns = np.nonzero(is_block)
    shifts, lines = table[is_block], None if lines is None else lines[block_rows]
    if not is_whole(shifts).all():
        raise InputError("a shift is not an integer")
    shifts = shifts.astype(np.int64)
    require_within("the shift", shifts, -1, MAX_INTEGER, lines)
    offsets = np.arange(z)
    rows = block_rows[:, None] * z + offsets
    columns = block_columns[:, None] * z + (offsets + shifts[:, None]) % z
    return Entries(
        width * z,
        height * z,
        rows.ravel(),
        columns.ravel(),
        q=2,
        lines=None if lines is None else np.repeat(lines, z),
        punctured=punctured,
    )


def is_full(table: Array) -> bool:
    """Whether every block seems to have a shift. The first row and column are often all 0."""
    inner = table[1:, 1:]
    if inner.size < 2 or table.min() < 0 or table.max() < 4:
        return False
    degrees = np.count_nonzero(table, axis=0)
    is_systematic = (degrees == 1).sum() >= len(table) > 2
    # The smallest codes with columns of degree 2 are themselves over half full.
    most = 0.6 if degrees.max() > 2 else 0.75
    return bool(np.count_nonzero(inner) > most * inner.size) and not is_systematic


def lifting_needed(table: Array) -> InputError:
    other = "if its entries belong to GF(q), pass --field Q"
    if table.max() > _LARGEST_ELEMENT:
        other = "for an address table as in DVB, pass --length N"
    return InputError(
        f"this looks like a shift table of {len(table)} by {table.shape[1]} blocks, which does not "
        f"state its lifting size; pass --lifting Z, or, {other}"
    )


def _refuse_shifts(table: Array, request: Request) -> None:
    """Exponents with −1 for no edge look the same, so they pass only if no such table is likely."""
    if not table.max() > 0:
        return
    if table.min() != -1:
        if is_full(table):
            raise lifting_needed(table)
        return
    degrees, largest = (table >= 0).sum(axis=0), int(min(table.max(), MAX_INTEGER))
    if not degrees.all():
        return
    # No good binary code has columns of degree 2 alone, and shift tables favour the shift 0.
    is_cycle_code = len(table) > 3 and degrees.max() <= 2
    favours_zero = (table == 0).sum() / degrees.sum() > 0.1 + 1.5 / (largest + 1)
    is_large = len(table) > _MOST_BLOCK_ROWS and not favours_zero
    if largest >= _LARGEST_ELEMENT or not (is_cycle_code or is_large):
        raise lifting_needed(table)
    request.note("read as H, with -1 for no edge; if it is a shift table, pass --lifting Z")
