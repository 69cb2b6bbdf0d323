"""From a matrix file of any format, or the name of a built-in code, to a `Code`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from nbib_hw.codes.code import Code
from nbib_hw.codes.limits import MAX_ARRAY_BYTES
from nbib_hw.errors import InputError, blaming
from nbib_hw.files import npy
from nbib_hw.files.matrices.arrays import read_npz
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.layouts import LAYOUTS, read_layout, recognise
from nbib_hw.files.matrices.matlab import read_mat
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.source import opened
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
FORMATS = (*LAYOUTS, *_BINARY)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """A code, and what its file was taken to be. `reason` says what settled the coefficients."""

    code: Code
    format: str
    coefficients: str
    reason: str
    q_inferred: bool


def read_code(
    path: AnyPath,
    *,
    q: int | None = None,
    coefficients: str | None = None,
    format: str | None = None,
    polynomial: int | None = None,
) -> Code:
    """Read a matrix file, or a built-in code such as "gf4-816".

    The options are needed only where the content leaves doubt, and the error then names them.
    """
    return read_matrix_file(path, q, coefficients, format, polynomial).code


def read_matrix_file(
    path: AnyPath,
    q: int | None = None,
    coefficients: str | None = None,
    format: str | None = None,
    polynomial: int | None = None,
) -> MatrixFile:
    found, entries = read_entries(path, coefficients, format)
    with blaming(path):
        meaning = entries.interpret(q, coefficients, polynomial)
        code = entries.to_code(meaning)
    q_inferred = entries.q is None and q is None and not polynomial
    return MatrixFile(code, found, meaning.coefficients, meaning.reason, q_inferred)


def read_entries(
    path: AnyPath, coefficients: str | None = None, format: str | None = None
) -> tuple[str, Entries]:
    """The format of a matrix file and its entries, before their values are given a meaning."""
    if format not in (None, *FORMATS):
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not '{format}'")
    location = path if Path(path).is_file() else BUILT_IN.get(str(path), path)
    with opened(location, path, MAX_ARRAY_BYTES) as (file, head), progress("Reading the matrix"):
        found, entries = _read_entries(file, head, format, coefficients)
        if format is None and entries.m > entries.n:
            raise InputError(
                f"the matrix looks transposed, with {entries.n} columns and {entries.m} rows; "
                f"pass --format {found} to take it as it is"
            )
    return found, entries


def _read_entries(
    file: BinaryIO, head: bytes, format: str | None, coefficients: str | None
) -> tuple[str, Entries]:
    # A title may well begin with "MATLAB", and the header of a short .mat file is mostly text.
    textual = is_text(head) and not head.startswith((b"MATLAB 5.0", b"MATLAB 7.3", npy.MAGIC))
    for name, (magic, read) in _BINARY.items():
        if format == name or (format is None and not textual and head.startswith(magic)):
            return name, Entries.of_matrix(read(file), coefficients)
    if not textual:
        expected = "text, .mat, .npy or .npz" if format is None else f"text, as {format} is"
        raise InputError(f"not a matrix file: it is not {expected}")
    numbers = Numbers.read(file, head)
    if format is None:
        return recognise(numbers, coefficients)
    return format, read_layout(numbers, format, coefficients)
