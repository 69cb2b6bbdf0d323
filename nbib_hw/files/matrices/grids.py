"""Text with one row of a table on each line, perhaps with pandas' numbers around it."""

from typing import NamedTuple

from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request
from nbib_hw.files.matrices.shifts import is_full, lifting_needed, whole_matrix
from nbib_hw.files.rows import counts_up
from nbib_hw.hints import Array

# Fewer values than this may count up by chance.
_CONVINCING_COUNT = 5


class Grid(NamedTuple):
    table: Array
    lines: Array


def read_grid(numbers: Numbers, request: Request) -> Entries:
    """H itself, or a table of shifts."""
    table, lines = _unlabelled(numbers, request)
    if numbers.has_dashes and not (request.lifting or request.coefficients):
        raise lifting_needed(table)
    return whole_matrix(table, request, lines)


def below_corner(numbers: Numbers) -> Grid | None:
    """The table, if an empty first cell shows that its rows are numbered and its columns named."""
    lengths, width = numbers.lengths, int(numbers.lengths[-1])
    has_numbers = lengths[0] == width - 1 and counts_up(numbers.values[: width - 1])
    has_names = numbers.heading is not None and numbers.heading.has_empty_corner
    skipped = int(has_numbers)
    if width < 3 or not (has_numbers or has_names) or (lengths[skipped:] != width).any():
        return None
    table = numbers.values[skipped * (width - 1) :].reshape(-1, width)
    is_numbered = has_numbers or (len(table) > 1 and counts_up(table[:, 0]))
    return Grid(table[:, 1:], numbers.line_numbers[skipped:]) if is_numbered else None


def _unlabelled(numbers: Numbers, request: Request) -> Grid:
    if grid := below_corner(numbers):
        request.note("the numbers of the rows and the names of the columns are left out")
        return grid
    numbers.require_width(int(numbers.lengths[0]))
    table, lines = numbers.values.reshape(-1, numbers.lengths[0]), numbers.line_numbers
    height, width = table.shape
    # Some writers number the corner too.
    top = height > 1 and width >= _CONVINCING_COUNT and counts_up(table[0, 1:])
    top = top and table[0, 0] in (0, table[0, 1] - 1)
    side = height - top >= _CONVINCING_COUNT and width > 1 and counts_up(table[int(top) :, 0])
    if not (top or side):
        return Grid(table, lines)
    labels = " and ".join(["the first row"] * bool(top) + ["the first column"] * side)
    inner = table[int(top) :, int(side) :]
    if is_full(inner):
        request.note(f"what looks like numbering in {labels} is read as entries; check that it is")
        return Grid(table, lines)
    request.note(f"the numbering in {labels} is left out")
    return Grid(inner, lines[int(top) :])
