"""A CSV with named columns, as written or as a spreadsheet in any language has saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from nbib_hw.errors import InputError

_DELIMITERS = ",;\t|"
_MOST_TITLES = 1000
_DELIMITER_LINE = re.compile(r'"?sep=', re.IGNORECASE)
_UNDECODED = re.compile("[\udc80-\udcff]")
_HARD_SPACE = "\udca0"  # of the Windows code pages
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(\1\d{3})*")


class Sheet(NamedTuple):
    """The cells by line number and column name. `comments` are the lines of text around them."""

    columns: list[str]
    rows: dict[int, dict[str, str]]
    comments: list[str]


def read_sheet(text: str, needed: Collection[str]) -> Sheet | None:
    """The table below the first line that names the `needed` columns, if there is such a line."""
    lines = list(io.StringIO(text.rstrip("\x1a"), newline=None))
    try:
        for number, line in enumerate(lines[:_MOST_TITLES]):
            for delimiter in _DELIMITERS:
                if delimiter in line and set(needed) <= set(_names(line, delimiter)):
                    return _sheet(lines, number, delimiter)
    except csv.Error:
        pass
    return None


def plain_text(cell: str) -> str:
    """Words that look the same become the same."""
    if _UNDECODED.search(text := cell.replace(_HARD_SPACE, " ")):
        raise InputError("a name is in a code page that the file does not state; save as CSV UTF-8")
    words = " ".join(unicodedata.normalize("NFKC", text).split())
    return "".join(filter(str.isprintable, words))


def plain_number(cell: str, decimal_mark: str) -> str:
    """With a decimal point, and no marks between thousands or for per cent."""
    text = (
        unicodedata.normalize("NFKC", cell)
        .replace(_HARD_SPACE, " ")
        .replace("−", "-")
        .strip("'=\" ")
    )
    if text.endswith("%"):
        return f"{text[:-1].strip().replace(',', '.')}e-2"
    if (grouped := _GROUPED.fullmatch(text)) and (grouped[2] or grouped[1] != decimal_mark):
        return text.replace(grouped[1], "")
    if "," in text and "." in text:
        text = text.replace("." if text.rfind(",") > text.rfind(".") else ",", "")
    return text.replace(",", ".")


def decimal_mark(fractions: Iterable[str]) -> str:
    """From cells whose values are below 1,000, and so have no other mark."""
    return "," if any("," in cell for cell in fractions) else "."


def _names(line: str, delimiter: str) -> list[str]:
    (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [re.sub(r"[\s-]+", "_", cell.strip("\ufeff#' \t\xa0").lower()) for cell in cells]


def _sheet(lines: list[str], header: int, delimiter: str) -> Sheet:
    names = _names(lines[header], delimiter)
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"line {header + 1}: two columns are named '{twice[0]}'")
    comments = [line for line in lines[:header] if not _DELIMITER_LINE.match(line)]
    rows = {}
    for number, cells in _records(lines, header, delimiter):
        if cells[0].startswith(("#", "```")) and not any(cells[len(names) - 1 :]):
            comments.append(lines[number - 1])
        # Files that were joined repeat their first line.
        elif _names(lines[number - 1], delimiter) != names:
            rows[number] = _row(names, cells)
    comments = [
        line.rstrip(f"{delimiter}\n") for line in comments if line.strip(f'{delimiter}" \n')
    ]
    return Sheet([name for name in names if name], rows, comments)


def _records(lines: list[str], header: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[header + 1 :], delimiter=delimiter, skipinitialspace=True)
    for record in reader:
        if any(cells := [cell.strip() for cell in record]):
            yield header + 1 + reader.line_num, cells


def _row(names: list[str], cells: list[str]) -> dict[str, str]:
    """Cells that have no name go under "", unless they are empty or number the rows."""
    row = dict.fromkeys(filter(None, names), "")
    for place, cell in enumerate(cells):
        name = names[place] if place < len(names) else ""
        if name or (cell and not (place == 0 and cell.isdigit())):
            row[name] = cell
    return row
