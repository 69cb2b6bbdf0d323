"""MacKay's alist, binary or with a value after each index. It lists every edge twice."""

import numpy as np

from nbib_hw.codes.checks import first, ordinal, require_within
from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.codes.limits import MAX_EDGES
from nbib_hw.codes.pattern import edge_keys, require_no_repeat
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import interpret_values
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers, pairs, require_lists
from nbib_hw.files.output import replacing
from nbib_hw.hints import AnyPath, Array

CONVENTIONS = ("poly", "exp", "poly-1")


def read_binary(numbers: Numbers) -> Entries:
    return _read(numbers, labelled=False)


def read_labelled(numbers: Numbers) -> Entries:
    return _read(numbers, labelled=True)


def read_transposed(numbers: Numbers) -> Entries:
    return _read(numbers, labelled=numbers.lengths[0] == 3, transposed=True)


def write_alist(code: Code, path: AnyPath) -> None:
    """Write H with polynomial-basis values and padded lists; in GF(2), as a binary alist."""
    labelled = code.field.q > 2
    lines = [
        [code.n, code.m, code.field.q][: 2 + labelled],
        [code.column_degrees.max(), code.row_degrees.max()],
        code.column_degrees.tolist(),
        code.row_degrees.tolist(),
    ]
    matrix = code.to_matrix()
    with replacing(path) as file:
        file.writelines(map(_line, lines))
        for half in (matrix.tocsc(), matrix):
            entries = np.column_stack([half.indices + 1, half.data][: 1 + labelled])
            degrees = np.diff(half.indptr)
            # One very long list would make the padding outgrow any file.
            padded = int(degrees.max()) * len(degrees) <= MAX_EDGES
            width = degrees.max() * entries.shape[1] if padded else 0
            for edges in np.split(entries, half.indptr[1:-1]):
                file.write(_line(edges.ravel().tolist() + [0] * (width - edges.size)))


def options_to_read(code: Code) -> str:
    """The options that the alist of this code needs, for what it has no place to say."""
    options = []
    try:
        interpret_values(code.field, code.values, None, CONVENTIONS, None)
    except InputError:
        options.append("--coefficients poly")
    if code.field != Field(code.field.q):
        options.append(f"--polynomial {code.field.polynomial}")
    if code.m > code.n:
        options.append("--format alist" if code.field.q == 2 else "--format nb-alist")
    return " ".join(options)


def _line(numbers: list[int]) -> bytes:
    return (" ".join(map(str, numbers)) + "\n").encode()


def _read(numbers: Numbers, labelled: bool, transposed: bool = False) -> Entries:
    n, m, q = numbers.header(with_q=labelled)
    # The two largest degrees are skipped: they say nothing new, and real files misstate them.
    start = 4 + labelled
    column_degrees, row_degrees = numbers.degrees(start, n, m)
    start += n + m
    if labelled:
        indices, values, lines = pairs(numbers, start)
    else:
        indices, lines = numbers.take(start, len(numbers.values) - start, "its lists")
        values = np.ones_like(indices)
    real = indices != 0
    hint = "" if real.all() else " (index 0 is padding, and out of range for an edge)"
    indices, values, lines = indices[real], values[real], lines[real]
    require_lists(numbers, lines, np.concatenate([column_degrees, row_degrees]), hint)

    edges = len(indices) // 2
    require_within("the row index", indices[:edges], 1, m, lines[:edges])
    require_within("the column index", indices[edges:], 1, n, lines[edges:])
    if labelled:
        require_within("the value", values, 0, q - 1, lines, f" in GF({q})")
    rows = np.concatenate([indices[:edges] - 1, np.repeat(np.arange(m), row_degrees)])
    columns = np.concatenate([np.repeat(np.arange(n), column_degrees), indices[edges:] - 1])
    if transposed:
        n, m, rows, columns = m, n, columns, rows
    for half in (slice(edges), slice(edges, None)):
        require_no_repeat(rows[half], columns[half], lines[half])
    _require_agreement(rows, columns, values, lines)
    stored = values[edges:] if labelled else None
    return Entries(n, m, rows[edges:], columns[edges:], stored, q, CONVENTIONS, lines[edges:])


def _require_agreement(rows: Array, columns: Array, values: Array, lines: Array) -> None:
    """The first half of the entries must be the same edges as the second."""
    places = edge_keys(rows, columns).reshape(2, -1)
    lone = np.concatenate([~np.isin(*places), ~np.isin(*places[::-1])])
    if lone.any():
        ends = np.flatnonzero(lone)[[0, -1]]
        raise InputError(
            f"line {lines[ends[0]]}: the two halves disagree: the edge of the "
            f"{ordinal(rows[ends[0]])} row and the {ordinal(columns[ends[0]])} column is listed "
            f"only once, and so is one on line {lines[ends[1]]}"
        )
    one, other = np.argsort(places[0]), np.argsort(places[1]) + places.shape[1]
    if (edge := first(values[one] != values[other])) is not None:
        raise InputError(
            f"line {lines[one[edge]]}: the two halves disagree: an edge has the value "
            f"{values[one[edge]]} here and {values[other[edge]]} on line {lines[other[edge]]}"
        )
