"""MATLAB's v5 to v7 `.mat` files.

scipy's reader trusts the sizes and type codes in a file, and a wrong one can crash the process. So
the tags are checked here first, and scipy is shown only the one variable that is wanted.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from scipy import sparse
from scipy.io import loadmat

from nbib_hw.codes.checks import excerpt
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, require_at_most, require_size
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.arrays import chosen_matrix, require_sound
from nbib_hw.files.source import size_of

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS, _LAST_NUMERIC_CLASS = 5, 15
_COMPLEX_FLAG = 1 << 11
_FAULTS = (ArithmeticError, LookupError, OSError, TypeError, ValueError, struct.error, zlib.error)


def is_mat(head: bytes) -> bool:
    """The title of a text may well begin with "MATLAB" too."""
    return head.startswith((b"MATLAB 5.0", b"MATLAB 7.3"))


def read_mat(file: BinaryIO, wanted: str = "H") -> Any:
    require_at_most(size_of(file), MAX_ARRAY_BYTES, "bytes")
    header = file.read(_HEADER_BYTES)
    if header.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's v7.3 files are not read; save it with save(..., '-v7')")
    if header[-4:] not in _BYTE_ORDERS:
        raise InputError("damaged or truncated .mat file: it has no v5 header")
    order = _BYTE_ORDERS[header[-4:]]
    try:
        variables = dict(_matrices(memoryview(file.read()), order, wanted))
        body = variables[chosen_matrix(variables, wanted)]
        alone = b"".join([header, struct.pack(f"{order}II", _MATRIX, len(body)), body])
        with warnings.catch_warnings(action="ignore"):
            *_, matrix = loadmat(io.BytesIO(alone), spmatrix=False).values()
        if sparse.issparse(matrix):
            require_sound(matrix)
        return matrix
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"damaged or truncated .mat file: {excerpt(error)}") from None


def _matrices(data: memoryview, order: str, wanted: str = "H") -> Iterator[tuple[str, memoryview]]:
    """The name and body of each numeric variable with several entries. An H has several columns."""
    for body in _variables(data, order):
        parts = _elements(body, order, padded=True)
        _, flags = next(parts, (0, b""))
        attributes, _ = struct.unpack(f"{order}II", flags)
        if not _SPARSE_CLASS <= attributes & 0xFF <= _LAST_NUMERIC_CLASS:
            continue
        (_, dimensions), (_, name), *contents = parts
        if len(dimensions) != 8 or max(shape := struct.unpack(f"{order}ii", dimensions)) < 2:
            continue
        if wanted == "H" and (shape[1] < 2 or (shape[0] < 2 and bytes(name) not in (b"H", b"h"))):
            continue
        if attributes & _COMPLEX_FLAG:
            raise InputError("the matrix must be real numbers, not complex")
        if wanted == "H" or attributes & 0xFF == _SPARSE_CLASS:
            require_size(shape[1], shape[0])
        parts_needed = 3 if attributes & 0xFF == _SPARSE_CLASS else 1
        if len(contents) != parts_needed or any(kind not in _NUMBER_TYPES for kind, _ in contents):
            raise ValueError("a matrix does not hold numbers")
        if name:
            yield bytes(name).decode("latin-1"), body


def _variables(data: memoryview, order: str) -> Iterator[memoryview]:
    total = 0
    for kind, body in _elements(data, order, padded=False):
        if kind == _COMPRESSED:
            _, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body, 8))
            total += size
            require_at_most(total, MAX_ARRAY_BYTES, "bytes unpacked")
            stream = zlib.decompressobj()
            # Asking for more than there is makes zlib reach its checksum.
            unpacked = memoryview(stream.decompress(body, size + 16))
            if not stream.eof:
                raise ValueError("a compressed variable does not end where it should")
            kind, body = next(_elements(unpacked, order, padded=True))
        if kind == _MATRIX:
            yield body


def _elements(data: memoryview, order: str, padded: bool) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each tagged element. One of up to 4 bytes may sit in its tag."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            end = start + size + (-size % 8 if padded else 0)
        if kind == 0 or start + size > min(end, len(data)):
            raise ValueError("an element runs past its end")
        yield kind, data[start : start + size]
        position = end
