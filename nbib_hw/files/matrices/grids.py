"""Text with one row of a matrix on each line: dense H, and AFF3CT's table of shifts."""

import numpy as np

from nbib_hw.codes.checks import first, require_within
from nbib_hw.codes.limits import require_size
from nbib_hw.errors import InputError, blaming
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.text import refuse_numbering


def read_dense(numbers: Numbers, coefficients: str | None = None) -> Entries:
    width = int(numbers.lengths[0])
    refuse_numbering(numbers.line_numbers[0], numbers.values[:width], "columns")
    _require_width(numbers, 0, width)
    refuse_numbering(numbers.line_numbers[0], numbers.values[::width], "rows")
    return Entries.of_matrix(numbers.values.reshape(-1, width), coefficients, numbers.line_numbers)


def read_qc(numbers: Numbers) -> Entries:
    """`columns rows Z`, the shifts, and perhaps a line with 0 for each punctured block."""
    if numbers.lengths[0] != 3:
        raise InputError(f"line {numbers.line_numbers[0]}: the header must be `columns rows Z`")
    width, height, z = numbers.values[:3].tolist()
    with blaming(f"line {numbers.line_numbers[0]}"):
        require_size(width, height)
        require_size(width * z, height * z)
    _require_width(numbers, 1, width)
    shifts, lines = numbers.take(3, width * height, "the shifts")
    require_within("the shift", shifts, -1, z - 1, lines)
    if len(numbers.lengths) > height + 2:
        line = numbers.line_numbers[height + 2]
        raise InputError(f"line {line}: more rows than the {height} that the header promises")
    marks = slice(3 + width * height, None)
    require_within("the puncturing mark", numbers.values[marks], 0, 1, numbers.lines[marks])

    blocks = np.flatnonzero(shifts >= 0)
    require_size(width * z, height * z, len(blocks) * z)
    offsets = np.arange(z)
    rows = blocks[:, None] // width * z + offsets
    columns = blocks[:, None] % width * z + (offsets + shifts[blocks, None]) % z
    punctured = np.flatnonzero(np.repeat(numbers.values[marks] == 0, z))
    return Entries(
        width * z,
        height * z,
        rows.ravel(),
        columns.ravel(),
        q=2,
        lines=np.repeat(lines[blocks], z),
        punctured=tuple(punctured.tolist()),
    )


def _require_width(numbers: Numbers, skipped: int, width: int) -> None:
    lengths, lines = numbers.lengths[skipped:], numbers.line_numbers[skipped:]
    if (row := first(lengths != width)) is None:
        return
    if row == len(lengths) - 1 and lengths[row] < width:
        raise numbers.truncated(f"after {lengths[row]} of a row's {width} entries")
    raise InputError(f"line {lines[row]}: a row of {lengths[row]} entries among rows of {width}")
