"""From a matrix file of any format, or the name of a built-in code, to a `Code`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from nbib_hw.codes.code import Code
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, MAX_TEXT_BYTES, require_at_most
from nbib_hw.errors import InputError, blaming
from nbib_hw.files import npy
from nbib_hw.files.matrices.arrays import read_npz
from nbib_hw.files.matrices.doubts import doubts_about, polynomial_doubts
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.layouts import LAYOUTS, read_layout
from nbib_hw.files.matrices.market import is_market, read_market
from nbib_hw.files.matrices.matlab import is_mat, read_mat
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request
from nbib_hw.files.matrices.shifts import whole_matrix
from nbib_hw.files.matrices.stated import stated_field
from nbib_hw.files.source import opened, size_of
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath
from nbib_hw.progress import progress

# Stored, not constructed on demand, so that the name means one matrix for ever.
BUILT_IN = {"gf4-816": Path(__file__).with_name("builtin") / "gf4-816.alist"}

_BINARY: dict[str, tuple[bytes, Callable[[BinaryIO], Any]]] = {
    "mat": (b"MATLAB", read_mat),
    "npy": (npy.MAGIC, npy.read_array),
    "npz": (b"PK", read_npz),
}
FORMATS = (*LAYOUTS, "mtx", *_BINARY)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """A code, and what its file was taken to be.

    `reason` says what settled the coefficients, and `notes` what the user should know.
    """

    code: Code
    format: str
    coefficients: str
    reason: str
    q_inferred: bool
    notes: list[str]


def read_code(
    path: AnyPath,
    *,
    q: int | None = None,
    coefficients: str | None = None,
    format: str | None = None,
    polynomial: int | None = None,
    lifting: int | None = None,
    length: int | None = None,
) -> Code:
    """Read a matrix file, or a built-in code such as "gf4-816".

    The options are needed only where the content leaves doubt, and an error or a warning then
    names them. `lifting` is the Z of a table of shifts, and `length` the n of an address table.
    """
    matrix = read_matrix_file(path, q, coefficients, format, polynomial, lifting, length)
    for note in matrix.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return matrix.code


def read_matrix_file(
    path: AnyPath,
    q: int | None = None,
    coefficients: str | None = None,
    format: str | None = None,
    polynomial: int | None = None,
    lifting: int | None = None,
    length: int | None = None,
) -> MatrixFile:
    notes: list[str] = []
    request = Request(q, coefficients, format, polynomial, lifting, length, notes.append)
    found, entries = _read_file(path, request)
    with blaming(path):
        meaning = entries.interpret(q, coefficients, polynomial)
        code = entries.to_code(meaning)
    notes += [
        *doubts_about(entries, meaning, request),
        *polynomial_doubts(entries, meaning, request),
    ]
    q_inferred = entries.q is None and q is None and not polynomial
    return MatrixFile(code, found, meaning.coefficients, meaning.reason, q_inferred, notes)


def read_entries(
    path: AnyPath, coefficients: str | None = None, format: str | None = None, **others: Any
) -> tuple[str, Entries]:
    """The format of a matrix file and its entries, before their values are given a meaning.

    The `others` are the remaining fields of a `Request`.
    """
    return _read_file(path, Request(coefficients=coefficients, format=format, **others))


def _read_file(path: AnyPath, request: Request) -> tuple[str, Entries]:
    if request.format not in (None, *FORMATS):
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not '{request.format}'")
    location = path if Path(path).is_file() else BUILT_IN.get(str(path), path)
    with opened(location, path, MAX_ARRAY_BYTES) as (file, head), progress("Reading the matrix"):
        found, entries = _read_entries(file, head, request)
        if request.format is None and entries.m > entries.n:
            other = "--format transposed-pairs, or " if found == "pairs" else ""
            raise InputError(
                f"the matrix looks transposed, with {entries.n} columns and {entries.m} rows; "
                f"pass {other}--format {found} to take it as it is"
            )
        if request.length not in (None, entries.n):
            raise InputError(f"it has {entries.n} columns, but --length says {request.length}")
    return found, entries


def _read_entries(file: BinaryIO, head: bytes, request: Request) -> tuple[str, Entries]:
    format = request.format
    # The header of a short .mat file is mostly text.
    textual = is_text(head) and not is_mat(head) and not head.startswith(npy.MAGIC)
    for name, (magic, read) in _BINARY.items():
        if format == name or (format is None and not textual and head.startswith(magic)):
            return name, whole_matrix(read(file), request)
    if not textual:
        expected = "text, .mat, .npy or .npz" if format is None else f"text, as {format} is"
        raise InputError(f"not a matrix file: it is not {expected}")
    require_at_most(size_of(file), MAX_TEXT_BYTES, "bytes of text")
    if field := stated_field(file, head, request):
        request = replace(request, q=request.q or field.q)
    numbers = Numbers.read(file, head)
    if format == "mtx" or (format is None and is_market(numbers)):
        numbers.require_one_table()
        found, entries = "mtx", whole_matrix(read_market(numbers), request)
    else:
        found, entries = read_layout(numbers, request)
    if field and entries.q is None:
        entries = replace(entries, q=field.q, polynomial=field.polynomial)
    return found, entries
