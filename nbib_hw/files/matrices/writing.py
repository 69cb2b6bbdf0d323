"""Writing a matrix in the format that the file's extension names, always with `poly` values."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from scipy import sparse
from scipy.io import mmwrite, savemat

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, MAX_TEXT_BYTES, MAX_TEXT_LINES
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.alist import options_to_read, write_alist
from nbib_hw.files.matrices.conventions import infer_field_size
from nbib_hw.files.matrices.doubts import MATLAB_POLYNOMIALS
from nbib_hw.files.matrices.shifts import is_full
from nbib_hw.files.matrices.stated import field_comment
from nbib_hw.files.output import output_format, replacing
from nbib_hw.files.text import SEPARATORS, write_rows
from nbib_hw.hints import AnyPath

_EXTENSIONS = (".alist", *SEPARATORS, ".mat", ".mtx", ".npy", ".npz")
_WITH_COMMENTS = (".txt", ".mtx")
_BATCH_ENTRIES = 1 << 20


def require_matrix_name(path: AnyPath) -> str:
    return output_format(path, "a matrix", _EXTENSIONS)


def write_matrix(code: Code, path: AnyPath) -> list[str]:
    """Returns a note on each thing that the file cannot hold."""
    extension, notes = require_matrix_name(path), []
    if not _fits(code, extension):
        if extension != ".txt":
            raise InputError(
                f"{path}: a matrix of {code.m:,} by {code.n:,} is too large for {extension}; "
                "end the name in .alist, .mat or .npz"
            )
        extension = ".alist"
        notes.append("written as an alist, since it is too large to write with all its zeros")
    if extension == ".alist":
        write_alist(code, path)
        options = options_to_read(code)
    else:
        with replacing(path) as file:
            _write(code, file, extension)
        options = " ".join(_options_to_read(code, extension))
    if lost := " or ".join(_link_parts(code)):
        notes.append(f"a matrix file cannot record {lost}")
    if options:
        notes.append(f"the file cannot show all of this code; read it with {options}")
    q, polynomial = code.field.q, code.field.polynomial
    if extension == ".mat" and polynomial != MATLAB_POLYNOMIALS[q]:
        notes.append(
            f"MATLAB's polynomial for GF({q}) is {MATLAB_POLYNOMIALS[q]}, and this code's is "
            f"{polynomial}; there, use gf(full(H), {code.field.bits}, {polynomial})"
        )
    return notes


def _fits(code: Code, extension: str) -> bool:
    """Whether the file stays within the limits for reading it."""
    if extension in SEPARATORS:
        return 2 * (code.m * code.n + len(code.values)) + 100 <= MAX_TEXT_BYTES
    if extension == ".mtx":
        return len(code.values) + 3 <= MAX_TEXT_LINES
    return extension != ".npy" or code.m * code.n <= MAX_ARRAY_BYTES


def _write(code: Code, file: BinaryIO, extension: str) -> None:
    matrix = code.to_matrix()
    if extension == ".mtx":
        comment = field_comment(code.field)
        mmwrite(file, matrix.astype(np.int64), comment, field="integer", symmetry="general")
    elif extension == ".mat":
        savemat(file, {"H": matrix.astype(np.float64).tocsc()})
    elif extension == ".npz":
        sparse.save_npz(file, matrix)
    elif extension == ".npy":
        np.save(file, matrix.toarray())
    else:
        # Not every program skips comments, so there is one only where it is needed.
        if extension in _WITH_COMMENTS and not _shows_field(code):
            file.write(f"#{field_comment(code.field)}\n".encode())
        step = max(1, _BATCH_ENTRIES // code.n)
        for start in range(0, code.m, step):
            write_rows(file, matrix[start : start + step].toarray(), SEPARATORS[extension])


def _shows_field(code: Code) -> bool:
    """Whether the entries alone are read as this code, and with no doubt."""
    try:
        inferred = Field(infer_field_size(code.values.astype(np.int64), "poly", None))
    except InputError:
        return False
    if code.m * code.n < 4 * len(code.values) and is_full(code.to_matrix().toarray()):
        return False
    return inferred == code.field and inferred.polynomial == MATLAB_POLYNOMIALS[inferred.q]


def _options_to_read(code: Code, extension: str) -> Iterator[str]:
    if extension not in _WITH_COMMENTS and not _shows_field(code):
        yield f"--field {code.field.q} --polynomial {code.field.polynomial}"
    if code.m > code.n:
        yield f"--format {'dense' if extension in SEPARATORS else extension[1:]}"


def _link_parts(code: Code) -> Iterator[str]:
    for name, columns in (("punctured", code.punctured), ("shortened", code.shortened)):
        if columns:
            yield f"the {len(columns)} {name} columns"
    if code.bit_order != "lsb":
        yield f"the bit order {code.bit_order}"
