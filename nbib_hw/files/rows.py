"""The rows of a table of integers, as text or as a literal of MATLAB, Python or C."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np

from nbib_hw.codes.limits import require_at_most
from nbib_hw.errors import InputError
from nbib_hw.files.text import cleaned, decoded, numbers_in, text_lines, uncommented
from nbib_hw.hints import Array

# Stands for a lone dash, with which standards print an empty block.
DASH = -(2.0**31 - 1)

_CALLS = r"(?:(?:gf|sparse|logical|double|u?int\d+|(?:\w+\.)?(?:array|matrix))\(\s*)"
_DECLARATION = re.compile(
    rf"\s*(?:[\w.]+\s*=\s*{_CALLS}*|{_CALLS}+)(?=[\[{{])"
    r"|\s*[A-Za-z_][^=]*=\s*(?=\{|[\[(]\s*(?:[\[(]|$))"
)
_LAST_ARGUMENTS = re.compile(r"(?<=\])\s*(?:,\s*[\w.='\"]+\s*)+(?=\))")
_LAST_WORD = re.compile(r"\s*(end|endfunction|return(\s+\w+)?)[;\s]*")
_CONTINUED = re.compile(r"\.\.\.\s*$")
_PIECE = re.compile(r"[\[\]{}]|[^\[\]{}]+")
_BRACKET = re.compile(r"[\[\]{}]")
_SEVERAL = re.compile(r"\d[\s,]+[-+]?\d")
_DASH = re.compile(r"(?<![^\s,;\"])[-\u2013\u2014\u2212](?![^\s,;\"])")
_DIGITS = re.compile(r"[0-7]{4,}")
_EMPTY_CORNER = re.compile(r'("")?[,;\t]')
_AS_SQUARE = str.maketrans("()", "[]")


class Title(NamedTuple):
    """Words before a table: a heading, the names of its columns, or the start of a declaration."""

    line: int
    text: str
    declares: bool = False

    @property
    def has_empty_corner(self) -> bool:
        """As pandas and R write the names of the columns above a column of row numbers."""
        return bool(_EMPTY_CORNER.match(self.text))

    def misplaced(self) -> InputError:
        """The error for this title in the midst of one table."""
        if not self.declares:
            try:
                numbers_in(self.line, self.text, may_be_title=False)
            except InputError as error:
                return error
        return InputError(f"line {self.line}: a second table begins; save one table alone")


def number_rows(
    file: BinaryIO, head: bytes, max_lines: int | None = None
) -> Iterator[tuple[int, Array | Title]]:
    """Each row or title, with the number of its line."""
    are_digits, literal = _has_digit_strings(head), _Literal()
    started = in_source = False
    for number, whole_line in text_lines(file, head):
        if max_lines:
            require_at_most(number, max_lines, "lines")
        if not (line := uncommented(whole_line)).strip():
            continue
        if declaration := _DECLARATION.match(line):
            yield number, Title(number, declaration[0], declares=True)
            in_source, line = True, line[declaration.end() :]
        if in_source:
            if _LAST_WORD.fullmatch(line):
                continue
            line = _LAST_ARGUMENTS.sub("", line).translate(_AS_SQUARE)
        if are_digits and (word := cleaned(line)).isascii() and word.isdigit():
            yield number, np.frombuffer(word.encode(), np.uint8) - np.uint8(ord("0"))
            continue
        line, continued = _CONTINUED.subn("", _with_dashes(line))
        values = numbers_in(number, line, may_be_title=True, started=started)
        if values is None:
            yield number, Title(number, whole_line.lstrip("\ufeff"))
            continue
        started |= len(values) > 0
        for row in literal.rows(number, line, values, bool(continued)):
            yield number, row
    for row in literal.end_row():
        yield number, row


def counts_up(values: Array) -> bool:
    """Whether these could be the numbers of a table's rows or columns."""
    return values[0] in (0, 1) and bool((values[1:] == values[:-1] + 1).all())


class _Literal:
    """Where rows end: with the line, unless brackets or MATLAB's marks say otherwise."""

    def __init__(self) -> None:
        self._depth = 0
        self._parts: list[Array] = []

    def rows(self, number: int, line: str, values: Array, continued: bool) -> Iterator[Array]:
        has_brackets = _BRACKET.search(line)
        if not has_brackets and ";" not in line:
            self._parts.append(values)
        else:
            for piece in (match[0] for match in _PIECE.finditer(line)):
                if piece in "[{":
                    self._depth += 1
                elif piece in "]}":
                    self._depth = max(0, self._depth - 1)
                    yield from self.end_row()
                else:
                    yield from self._split(number, piece, len(values))
        if self._depth < 2 and not continued:
            yield from self.end_row()

    def end_row(self) -> Iterator[Array]:
        parts, self._parts = [part for part in self._parts if len(part)], []
        if parts:
            yield np.concatenate(parts)

    def _split(self, number: int, text: str, count: int) -> Iterator[Array]:
        """A semicolon ends a row in MATLAB, and only a cell in a spreadsheet's CSV."""
        cells = text.split(";")
        filled = [cell for cell in cells if cell.strip()]
        ends_rows = (self._depth or count >= 2 * len(filled)) and (
            len(filled) < 2 or any(map(_SEVERAL.search, filled))
        )
        for index, cell in enumerate(cells if ends_rows else [text]):
            if index:
                yield from self.end_row()
            if (values := numbers_in(number, cell, may_be_title=False)) is not None:
                self._parts.append(values)


def _with_dashes(line: str) -> str:
    is_data = _DASH.search(line) and re.search(r"\d", line) and not re.search(r"[^\W\d]", line)
    return _DASH.sub(f"{DASH:.0f}", line) if is_data else line


def _has_digit_strings(head: bytes) -> bool:
    """Whether the rows are digits with nothing between them, and not one number to a line."""
    lines = (cleaned(uncommented(line)) for line in decoded(head).splitlines())
    words = list(islice((line for line in lines if re.fullmatch(r"[-\d\s,;.]*\d", line)), 3))
    if not words or not all(map(_DIGITS.fullmatch, words)):
        return False
    return len(words[0]) > 10 or (len(words) > 1 and len(set(map(len, words))) == 1)
