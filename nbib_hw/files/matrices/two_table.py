"""The columns of every row and then their values, with no header, as receivers keep them.

A line may hold any number of rows, so where the rows end has to be found from the columns.
"""

import re

import numpy as np

from nbib_hw.codes.limits import require_size
from nbib_hw.codes.pattern import edge_keys
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request
from nbib_hw.hints import Array

_FEWEST_COLUMNS = 6
_LARGEST_DEGREE = 64


def resembles_two_tables(numbers: Numbers) -> bool:
    """Whether the first table names every column, most of them several times."""
    columns = numbers.values[: _first_size(numbers)]
    if not len(columns) or numbers.values.min() < 0 or columns.min() > 1:
        return False
    if not _FEWEST_COLUMNS <= (n := int(columns.max() - columns.min()) + 1) < len(columns):
        return False
    degrees = np.bincount(columns - columns.min())
    if not degrees.all() or degrees.max() > min(n, len(columns) // 3):
        return False
    return len(numbers.breaks) == 1 or (
        2 * len(columns) == len(numbers.values) and _row_degrees(numbers, columns) is not None
    )


def read_two_tables(numbers: Numbers, request: Request) -> Entries:
    if len(numbers.breaks) > 1:
        raise numbers.breaks[1].error
    columns, values = np.split(numbers.values.astype(np.int64), [_first_size(numbers)])
    if len(columns) != len(values):
        raise InputError(
            f"the two tables disagree: there are {len(columns)} columns and {len(values)} values"
        )
    columns = columns - (columns.min() == 1)
    require_size(int(columns.max()) + 1, 1, len(columns))
    degrees = _row_degrees(numbers, columns)
    if degrees is None:
        degrees = _line_lengths(numbers, len(columns))
        if degrees is None or _has_repeat(np.repeat(np.arange(len(degrees)), degrees), columns):
            raise InputError("the two tables do not show where rows end; put each on its own line")
        request.note(f"each of the first table's {len(degrees)} lines is taken as one row of H")
    rows = np.repeat(_row_numbers(numbers, degrees), degrees)
    lines = numbers.lines[len(columns) :]
    return Entries.of_list(int(columns.max()) + 1, len(degrees), rows, columns, values, lines)


def _row_numbers(numbers: Numbers, degrees: Array) -> Array:
    """Rows that are printed in blocks side by side count down each block, as BeiDou's documents do.

    The order changes the digest, and not the code.
    """
    degree, lengths = int(degrees[0]), _line_lengths(numbers, int(degrees.sum()))
    in_turn = np.arange(len(degrees))
    if lengths is None or (degrees != degree).any() or (lengths % degree).any():
        return in_turn
    if lengths[0] == degree or not _is_in_blocks(numbers, degree):
        return in_turn
    blocks = np.concatenate([np.arange(length // degree) for length in lengths])
    return np.argsort(np.argsort(blocks, kind="stable"))


def _is_in_blocks(numbers: Numbers, degree: int) -> bool:
    """Whether the first line has wider gaps between its rows than within them."""
    line = "".join(numbers.opening.splitlines()[numbers.line_numbers[0] - 1 :][:1]).expandtabs()
    spans = [number.span() for number in re.finditer(r"[\d.]+", line)][: numbers.lengths[0]]
    if len(spans) <= degree:
        return False
    starts, ends = np.array(spans).T
    is_between = np.arange(1, len(spans)) % degree == 0
    # Numbers that are aligned on the right keep their ends, not their gaps, at equal distances.
    distances = starts[1:] - ends[:-1], np.diff(ends)
    return any(each[is_between].min() > each[~is_between].max() for each in distances)


def _first_size(numbers: Numbers) -> int:
    if numbers.breaks:
        return int(numbers.lengths[: numbers.breaks[0].row].sum())
    return len(numbers.values) // 2


def _line_lengths(numbers: Numbers, edges: int) -> Array | None:
    ends = np.cumsum(numbers.lengths)
    return numbers.lengths[ends <= edges] if edges in ends else None


def _row_degrees(numbers: Numbers, columns: Array) -> Array | None:
    """Rows whose columns rise, or else the longest that leave no cycle of length 4."""
    edges, n = len(columns), len(np.unique(columns))
    falls = np.flatnonzero(np.diff(columns) <= 0) + 1
    degree = int(np.gcd.reduce([edges, *falls]))
    if degree > 2 and 2 < edges // degree < n:
        return np.full(edges // degree, degree)
    lengths = _line_lengths(numbers, edges)
    if lengths is not None and 2 < len(lengths) < n and lengths.min() > 1:
        rises = np.isin(falls, np.cumsum(lengths)).all() and lengths.max() < n
        if rises or _has_girth_6(lengths, columns):
            return lengths
    degrees = [d for d in range(_LARGEST_DEGREE, 2, -1) if edges % d == 0 and 2 < edges // d < n]
    # Lines that hold whole rows are the more likely.
    degrees.sort(key=lambda degree: lengths is None or bool((lengths % degree).any()))
    regular = (np.full(edges // degree, degree) for degree in degrees)
    return next((each for each in regular if _has_girth_6(each, columns)), None)


def _has_girth_6(degrees: Array, columns: Array) -> bool:
    """Whether no two columns meet in two rows, and none meets itself."""
    if degrees.max() > _LARGEST_DEGREE:
        return False
    rows = np.repeat(np.arange(len(degrees)), degrees)
    if _has_repeat(rows, columns):
        return False
    pairs = [
        np.stack([columns[:-gap], columns[gap:]])[:, rows[:-gap] == rows[gap:]]
        for gap in range(1, degrees.max())
    ]
    return not _has_repeat(*np.sort(np.concatenate(pairs, axis=1), axis=0))


def _has_repeat(first: Array, second: Array) -> bool:
    return len(np.unique(edge_keys(first, second))) < len(first)
