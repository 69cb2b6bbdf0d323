"""Received values as text: numbers, or bits with nothing between them."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from nbib_hw.errors import InputError
from nbib_hw.files.rows import counts_up
from nbib_hw.files.text import cleaned, numbers_in, text_lines, uncommented
from nbib_hw.hints import Array

# No sample is written with so many digits, all of them 0 or 1.
_BIT_STRING = re.compile(r"[01]{10,}")
_BIT_GROUPS = re.compile(r"[01][01 \t]+")
_TRUTH = re.compile(r"\b(?:(true)|false)\b", re.IGNORECASE)
# Negative numbers as accountants write them, or bits beside a label.
_NO_TITLE = re.compile(r"(?<![^\s,;])(\([\d.,]+\)|[\d.]+-|[01]{10,})(?![^\s,;])")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})*")
_BLOCK_LINES = 4096

_Rows = Iterator[tuple[int, Array]]


def text_values(
    file: BinaryIO, head: bytes, width: int, note: Callable[[str], None]
) -> Iterator[Array]:
    """The values of whole frames in turn: one frame or one value on each line, or all on one."""
    rows = _without_numbering(_rows(file, head, width), width, note)
    opening = list(islice(rows, 2))
    if not opening:
        raise InputError("it holds no samples")
    length = len(opening[0][1])
    if length != 1 and (len(opening) > 1 or length % width):
        length = width
    rows, total = chain(opening, rows), 0
    while block := [_checked(*row, length) for row in islice(rows, -(-_BLOCK_LINES // length))]:
        total += len(block) * length
        yield np.concatenate(block)
    if total % width:
        raise InputError(f"it ends in a partial frame, {total % width} of {width} values")


def _checked(line: int, values: Array, length: int) -> Array:
    if len(values) != length:
        wanted = "one value" if length == 1 else f"a frame of {length} values"
        hint = "is a cell empty" if len(values) < length else "are thousands set apart"
        raise InputError(
            f"line {line}: a row of length {len(values)}, where {wanted} is expected; "
            f"is it for another code or link, or {hint}?"
        )
    if not np.isfinite(values).all():
        raise InputError(f"line {line}: a value is NaN or infinite")
    return values


def _rows(file: BinaryIO, head: bytes, width: int) -> _Rows:
    started = False
    for number, line in text_lines(file, head):
        values = _bits_in(line, width)
        if values is None:
            if _TRUTH.match(line.lstrip('\ufeff["( \t')):
                line = _TRUTH.sub(lambda word: "1" if word[1] else "0", line)
            may_be_title = not started and not _NO_TITLE.search(line)
            values = numbers_in(number, line, may_be_title, started=not may_be_title)
            if values is not None and not started:
                _refuse_thousands(number, line)
        if values is not None and len(values):
            started = True
            yield number, values


def _refuse_thousands(number: int, line: str) -> None:
    """Among whole numbers in the hundreds, 1.234 is not likely to be a little over one."""
    if ";" not in line or "." not in line:
        return
    words = [word.strip() for word in cleaned(uncommented(line)).split(";")]
    if all(map(_THOUSANDS.fullmatch, words)) and any(len(w.lstrip("-")) == 3 for w in words):
        raise InputError(f"line {number}: points seem to mark thousands; save it without them")


def _bits_in(line: str, width: int) -> Array | None:
    """Bits may also stand in groups, such as symbols or bytes, if they make whole frames."""
    content = cleaned(uncommented(line))
    if not _BIT_GROUPS.fullmatch(content):
        return None
    digits = "".join(content.split())
    if len(digits) % width and not _BIT_STRING.fullmatch(content):
        return None
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def _without_numbering(rows: _Rows, width: int, note: Callable[[str], None]) -> _Rows:
    """pandas labels a table's columns and rows 0, 1, 2, ..., which must not pass for samples."""
    opening = list(islice(rows, 3))
    has_header = len(opening) > 1 and len(top := opening[0][1]) == width > 4 and counts_up(top)
    if has_header:
        note(f"line {opening.pop(0)[0]} numbers the columns, and is left out")
    # A lone row with a bit too many may well begin with 0 or 1.
    has_index = len(opening) > 1 - has_header and all(len(row) == width + 1 for _, row in opening)
    if not has_index or not counts_up(np.array([values[0] for _, values in opening])):
        yield from chain(opening, rows)
        return
    note("the first column numbers the rows, and is left out")
    for number, (line, values) in enumerate(chain(opening, rows), int(opening[0][1][0])):
        if values[0] != number:
            raise InputError(f"line {line}: it does not begin with its row number, {number}")
        yield line, values[1:]
