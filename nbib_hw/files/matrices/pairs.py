"""A list of the entries: `row column` or `row column value` on each line, from 0 or from 1."""

import re
from contextlib import suppress

import numpy as np

from nbib_hw.codes.limits import require_size
from nbib_hw.codes.pattern import edge_keys, require_no_repeat, require_pattern
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import FROM_ZERO
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.grids import Grid, below_corner
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request
from nbib_hw.files.matrices.shifts import whole_matrix
from nbib_hw.files.rows import counts_up
from nbib_hw.hints import Array

_COLUMN_FIRST = re.compile(r"\W*(col|var)\w*\W+(row|check)", re.IGNORECASE)
_FEWEST_ENTRIES = 4
_MOST_BLOCKS = 1 << 20


def resembles_pairs(numbers: Numbers) -> bool:
    if _is_across(numbers):
        return True
    width, lengths = int(numbers.lengths[-1]), numbers.lengths[1:]
    if len(lengths) < _FEWEST_ENTRIES - 1 or numbers.lengths[0] > 4:
        return False
    if width == 4:
        return bool((lengths == 4).all()) and counts_up(numbers.values[-4 * len(lengths) :: 4])
    # A few lines may be damaged, but the degrees of a cut alist are far longer.
    return lengths.max() <= 4 and any((lengths == width).mean() > 0.8 for width in (2, 3))


def read_pairs(numbers: Numbers, request: Request) -> Entries:
    table, lines = _listed(numbers, request)
    title = numbers.heading
    heading = title.text if title else ""
    if title and title.line == lines[0] - 1 and _is_damaged_entry(heading, table.shape[1]):
        raise InputError(
            f"line {title.line}: an entry is not all numbers; if it is a title, start it with #"
        )
    is_swapped = request.format == "transposed-pairs" or _COLUMN_FIRST.match(heading)
    rows, columns = table.T[1::-1] if is_swapped else table.T[:2]
    base = int(rows.min())
    if base not in (0, 1) or columns.min() != base:
        raise InputError(
            f"read as a list of entries, its rows start at {base} and its columns at "
            f"{columns.min()}; both must start at 0, or both at 1"
        )
    rows, columns = rows - base, columns - base
    n, m = int(columns.max()) + 1, int(rows.max()) + 1
    require_size(n, m, len(rows))
    if table.shape[1] == 2:
        if request.lifting:
            raise InputError("--lifting needs shifts, and this lists only rows and columns")
        return Entries(n, m, rows, columns, q=2, lines=lines)
    values = table[:, 2]
    if (request.lifting or values.min() == 0 or len(values) == n * m) and n * m <= _MOST_BLOCKS:
        # Only the whole table can show whether these are shifts.
        require_no_repeat(rows, columns, lines)
        whole = np.full((m, n), -1)
        whole[rows, columns] = values
        return whole_matrix(whole, request)
    if request.lifting:
        raise InputError(f"too large for a shift table: {m:,} by {n:,} blocks")
    return Entries.of_list(n, m, rows, columns, values, lines)


def _is_damaged_entry(title: str, width: int) -> bool:
    """With so few numbers to a line, one spoiled cell makes it look like a title."""
    words = re.findall(r"[^\s,;\"]+", title)
    count = sum(word.isdigit() for word in words)
    return count >= width - 1 and len(words) == count + 1


def _is_across(numbers: Numbers) -> bool:
    """Whether one line has all the rows and the next all the columns, as `nonzero` gives them."""
    lengths = numbers.lengths
    if len(lengths) not in (2, 3) or (lengths != lengths[0]).any():
        return False
    rows, columns = (
        numbers.values.reshape(len(lengths), -1)[:2] - numbers.values[: lengths[0]].min()
    )
    n, m = int(columns.max()) + 1, int(rows.max()) + 1
    with suppress(InputError):
        require_pattern(n, m, rows, columns)
        return 2 < m < n < len(rows)
    return False


def _listed(numbers: Numbers, request: Request) -> Grid:
    """The lines that are entries, without the numbering or sizes around them."""
    if _is_across(numbers):
        table = numbers.values.reshape(len(numbers.lengths), -1).T
        return Grid(table, np.full(len(table), numbers.line_numbers[0]))
    if len(numbers.lengths) < 2:
        raise numbers.truncated("after one entry")
    if grid := below_corner(numbers):
        table, lines = grid
    else:
        top, width = numbers.values[: numbers.lengths[0]], int(numbers.lengths[1])
        numbers.require_width(width, skipped=1)
        table, lines = numbers.values[len(top) :].reshape(-1, width), numbers.line_numbers
        if width > 2 and len(table) > 2 and counts_up(table[:, 0]):
            table, top = table[:, 1:], top[1:] if len(top) == width else top
        if table.shape[1] in (2, 3) and _is_entry(top, table, int(lines[0]), request):
            table = np.vstack([top, table])
        else:
            lines = lines[1:]
    if table.shape[1] not in (2, 3):
        raise InputError(f"line {lines[0]}: an entry is a row, a column and perhaps a value")
    table = table.astype(np.int64)
    if _ends_with_size(table) and not request.lifting and request.coefficients not in FROM_ZERO:
        request.note(f"line {lines[-1]} is taken to give the size, as for MATLAB's spconvert")
        return Grid(table[:-1], lines[:-1])
    return Grid(table, lines)


def _ends_with_size(table: Array) -> bool:
    """Whether the last line has the last row, the last column, and the only value 0."""
    if table.shape[1] == 2 or len(table) < 2 or table[:-1, 2].min() < 1:
        return False
    return table[-1].tolist() == [*table[:, :2].max(axis=0).tolist(), 0]


def _is_entry(top: Array, table: Array, line: int, request: Request) -> bool:
    """Whether the first line is an entry, and not the sizes or pandas' numbers of the columns."""
    places = table[:, :2].astype(np.int64)
    base, count = int(places.min()), len(table)
    sizes = sorted((places.max(axis=0) + 1 - min(base, 1)).tolist())
    fits = len(top) == table.shape[1]
    is_new = fits and not (places == top[:2]).all(axis=1).any()
    if fits and top[0] == 0 and counts_up(top):
        # A first row needs two entries, so a list from 0 has another 0.
        is_entry = is_new and base == 0 and (len(top) == 2 or table[:, 2].max() >= 2)
        if is_entry:
            request.note(f"line {line} is read as an entry; remove it if it numbers the columns")
        return is_entry
    if len(top) == 1 and top[0] == count:
        return False
    is_last = fits and bool((top[:2] >= places.max(axis=0)).all())
    ascends = any((np.diff(edge_keys(*order)) > 0).all() for order in (places.T, places.T[::-1]))
    if len(top) > 1 and sorted(top[:2].tolist()) == sizes:
        # A third number is the count of the entries, or q.
        third = int(top[2]) if len(top) > 2 else count
        is_q = table.shape[1] == 3 and third > table[:, 2].max() and third.bit_count() == 1
        if len(top) > 2 and (third == count or is_q):
            return False
        is_inside = (top[:2] <= places.max(axis=0)).all()
        if len(top) == 2 and not (is_new and is_inside and not ascends):
            return False
        if len(top) == 2:
            request.note(f"line {line} is read as an entry; remove it if it gives the size")
    if not fits or (is_last and ascends):
        raise InputError(
            f"line {line}: these sizes disagree with the {count} entries that follow, "
            f"in {sizes[0]} rows and {sizes[1]} columns; is the file truncated?"
        )
    return True
