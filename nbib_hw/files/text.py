"""Lines of numbers from text, however an editor, a spreadsheet or a script has saved them."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from nbib_hw.codes.checks import excerpt
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}

_MAX_LINE = 1 << 26
_ENCODING_BYTES = 1 << 16
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = re.compile(r"[\t\n\r -~]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_NUMBERS = re.compile(r"[-+]?[0-9][-+.,;eE0-9 \t]*")
# A spreadsheet's error cell starts like a comment, and must not hide its row.
_COMMENT = re.compile(r"#(?!N/A|NAME\?|[A-Z/0]+!)|%|//")
_ASSIGNMENT = re.compile(r"\s*\w+\s*=\s*[\[{]")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]")
# Brackets and quotes, the DOS end mark, marks left by joining files, and a code page's hard space.
_BLANKS = "[]{}`\"'\x1a\ufeff\u200b\udca0"
_CLEANING = str.maketrans(_BLANKS + "\u2212\u2013", " " * len(_BLANKS) + "--")


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text and not, say, raw floats."""
    text = head.decode(*_encoding(head))
    if len(_PLAIN.findall(text)) >= 0.95 * len(text):
        return True
    return not _CONTROL.search(text) and any(
        _NUMBERS.fullmatch(_content(line)) for line in text.splitlines()
    )


def decoded(data: bytes) -> str:
    """The text of a file, or of its start. The bytes of a legacy code page become surrogates."""
    return data.decode(*_encoding(data[:_ENCODING_BYTES])).removeprefix("\ufeff")


def text_lines(file: BinaryIO, head: bytes) -> Iterator[tuple[int, str]]:
    with io.TextIOWrapper(file, *_encoding(head)) as text:
        for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE), ""), start=1):
            if len(line) == _MAX_LINE:
                raise InputError(f"line {number}: too large: over {_MAX_LINE:,} characters")
            yield number, line


def numbers_in(number: int, line: str, may_be_title: bool, started: bool = True) -> Array | None:
    """The float64 values of a line, or None for a title. `started`: numbers came before it."""
    content = _content(line)
    words = _words(content)
    try:
        values = np.array(words, dtype=np.float64)
    except ValueError:
        others = [word for word in words if not _is_number(word)]
        if may_be_title and _is_title(words, others):
            return None
        hint = "" if started else "; if the line is a title, start it with #"
        raise InputError(
            f"line {number}: '{excerpt(others[0])}' is not a real number{hint}"
        ) from None
    if _EMPTY_CELL.search(content):
        raise InputError(f"line {number}: a cell between two numbers is empty")
    return values


def uncommented(line: str) -> str:
    if not line.isascii():
        line = unicodedata.normalize("NFKC", line).lstrip("\ufeff")
    comment = _COMMENT.search(line)
    return line[: comment.start()] if comment else line


def cleaned(line: str) -> str:
    """Without brackets, quotes, and the separators at its ends."""
    return line.translate(_CLEANING).strip(",; \t\n")


def write_rows(file: BinaryIO, rows: Array, separator: str) -> None:
    file.writelines(f"{separator.join(map(str, row.tolist()))}\n".encode() for row in rows)


def _encoding(head: bytes) -> tuple[str, str]:
    """The codec and its handling of errors."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding, "replace"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", "replace"
    # Only comments and titles go beyond ASCII, so a code page never has to be known.
    return "utf-8", "surrogateescape"


def _content(line: str) -> str:
    line = uncommented(line)
    assignment = _ASSIGNMENT.match(line)
    return cleaned(line[assignment.end() :] if assignment else line)


def _words(content: str) -> list[str]:
    words = content.replace(";", " ").split()
    if "," not in content:
        return words
    if len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words)):
        return [word.replace(",", ".") for word in words]
    return content.replace(";", " ").replace(",", " ").split()


def _is_title(words: list[str], others: list[str]) -> bool:
    """A line that is nearly all numbers, or holds complex ones, is damaged data instead."""
    is_complex = any(re.fullmatch(r"\(?[-+.\deE]*\d[ij]\)?", word) for word in others)
    return 3 * len(others) >= len(words) and not is_complex


def _is_number(word: str) -> bool:
    try:
        np.array([word], dtype=np.float64)
    except ValueError:
        return False
    return True
