"""The integers of a matrix file as one stream, with the line of each for messages."""

from array import array
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO, NamedTuple, Self

import numpy as np

from nbib_hw.codes.checks import MAX_INTEGER, first, is_whole, ordinal, require_within
from nbib_hw.codes.field import Field
from nbib_hw.codes.limits import MAX_TEXT_BYTES, MAX_TEXT_LINES, require_at_most, require_size
from nbib_hw.errors import InputError, blaming
from nbib_hw.files.rows import DASH, Title, number_rows
from nbib_hw.files.text import decoded
from nbib_hw.hints import Array

_MOST_BREAKS = 100


class Break(NamedTuple):
    """A title before the `row`-th line of numbers, and the `error` if one table is expected."""

    row: int
    declares: bool
    error: InputError


@dataclass(frozen=True, eq=False)
class Numbers:
    """The line numbered `line_numbers[i]` holds the next `lengths[i]` of the `values`.

    `opening` is the start of the text, and `heading` the last title above the numbers. With
    `has_dashes`, a lone dash was read as −1.
    """

    values: Array
    line_numbers: Array
    lengths: Array
    opening: str
    heading: Title | None
    breaks: list[Break]
    has_dashes: bool

    @classmethod
    def read(cls, file: BinaryIO, head: bytes) -> Self:
        stream, line_numbers, lengths = array("i"), array("i"), array("i")
        heading = None
        breaks: list[Break] = []
        for line, row in number_rows(file, head, MAX_TEXT_LINES):
            if isinstance(row, Title):
                if not lengths:
                    heading = row
                elif not breaks or breaks[-1].row < len(lengths):
                    breaks.append(Break(len(lengths), row.declares, row.misplaced()))
                if len(breaks) > _MOST_BREAKS:
                    raise breaks[0].error
                continue
            if (index := first(~is_whole(row))) is not None:
                fault = "too large" if abs(row[index]) > MAX_INTEGER else "not an integer"
                raise InputError(f"line {line}: {row[index]:.15g} is {fault}")
            require_at_most(len(stream) + len(row), MAX_TEXT_BYTES // 2, "numbers")
            stream.frombytes(row.astype(np.intc).tobytes())
            line_numbers.append(line)
            lengths.append(len(row))
            require_at_most(len(lengths), MAX_TEXT_LINES, "lines")
        if not stream:
            raise InputError("not a matrix file: it holds no line of numbers")
        if breaks and breaks[-1].row == len(lengths):
            raise breaks[-1].error
        values = np.asarray(stream)
        is_dash = values == int(DASH)
        values[is_dash] = -1
        layout = np.array(line_numbers), np.array(lengths)
        return cls(values, *layout, decoded(head), heading, breaks, is_dash.any())

    @cached_property
    def lines(self) -> Array:
        """The line of each value."""
        return np.repeat(self.line_numbers, self.lengths)

    def take(self, start: int, count: int, what: str) -> tuple[Array, Array]:
        """These values and their lines."""
        if start + count > len(self.values):
            raise self.truncated(f"in {what}")
        part = slice(start, start + count)
        return self.values[part].astype(np.int64), self.lines[part]

    def require_one_table(self) -> None:
        if self.breaks:
            raise self.breaks[0].error

    def require_width(self, width: int, skipped: int = 0) -> None:
        lengths, lines = self.lengths[skipped:], self.line_numbers[skipped:]
        if (row := first(lengths != width)) is None:
            return
        if row == len(lengths) - 1 and lengths[row] < width:
            raise self.truncated(f"after {lengths[row]} of a row's {width} entries")
        raise InputError(
            f"line {lines[row]}: a row of {lengths[row]} entries among rows of {width}"
        )

    def truncated(self, where: str) -> InputError:
        return InputError(f"line {self.line_numbers[-1]}: truncated: the file ends {where}")

    def header(self, with_q: bool) -> tuple[int, int, int]:
        """`N M` or `N M q`."""
        values, lines = self.take(0, 2 + with_q, "its header")
        n, m, q = [*values.tolist(), 2][:3]
        with blaming(f"line {lines[0]}"):
            require_size(n, m)
            Field(q)
        return n, m, q

    def degrees(self, start: int, n: int, m: int) -> tuple[Array, Array]:
        """The n column degrees and the m row degrees that follow them."""
        of_columns, column_lines = self.take(start, n, "the column degrees")
        of_rows, row_lines = self.take(start + n, m, "the row degrees")
        require_within("the column degree", of_columns, 0, m, column_lines)
        require_within("the row degree", of_rows, 0, n, row_lines)
        require_size(n, m, int(of_columns.sum()))
        if (empty := first(of_columns == 0)) is not None:
            raise InputError(
                f"line {column_lines[empty]}: empty column: the {ordinal(empty)} has degree 0"
            )
        if of_columns.sum() != of_rows.sum():
            raise InputError(
                f"line {row_lines[0]}: the degrees disagree: those of the columns add up to "
                f"{of_columns.sum()}, and those of the rows to {of_rows.sum()}"
            )
        return of_columns, of_rows


def require_lists(numbers: Numbers, lines: Array, degrees: Array, hint: str = "") -> None:
    """Refuse entries, which stand on these lines, unless there are as many as the degrees say."""
    missing = int(degrees.sum()) - len(lines)
    if missing == 0:
        return
    # Where each list has a line of its own, the first that differs from its degree is at fault.
    listed, counts = np.unique(lines, return_counts=True)
    wanted = degrees[degrees > 0][: len(counts)]
    wrong = np.flatnonzero(counts[: len(wanted)] != wanted)
    wrong = wrong[(listed[wrong] < numbers.line_numbers[-1]) | (missing < 0)]
    if 0 < len(wrong) < len(wanted) and (wrong[0] > 0 or 2 * len(wrong) < len(wanted)):
        raise InputError(
            f"line {listed[wrong[0]]}: the list and its degree disagree: "
            f"it has {counts[wrong[0]]} of {wanted[wrong[0]]} entries{hint}"
        )
    if missing > 0:
        raise numbers.truncated(f"{missing} entries short of what its degrees promise")
    raise InputError(f"line {lines[missing]}: more entries than the degrees promise")


def pairs(numbers: Numbers, start: int) -> tuple[Array, Array, Array]:
    """The rest of the file as indices, their values and their lines."""
    rest, lines = numbers.take(start, len(numbers.values) - start, "its lists")
    if len(rest) % 2:
        listed, counts = np.unique(lines, return_counts=True)
        odd = listed[counts % 2 == 1]
        if odd[-1] == lines[-1]:
            raise numbers.truncated("between an index and its value")
        raise InputError(f"line {odd[0]}: an index has no value")
    return rest[0::2], rest[1::2], lines[0::2]
