"""The `.npy` format, read without trusting its header and without pickles."""

import io
import math
import warnings
from dataclasses import dataclass
from tokenize import TokenError
from typing import IO, Any, Self

import numpy as np

from nbib_hw.codes.limits import MAX_ARRAY_BYTES, require_at_most
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

MAGIC = b"\x93NUMPY"

_MAX_HEADER = 10_000
_HEADER_FAULTS = (ValueError, TypeError, IndexError, SyntaxError, TokenError, RecursionError)


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype[Any]

    @classmethod
    def read(cls, file: IO[bytes]) -> Self:
        """Leaves the file at the first value."""
        try:
            with warnings.catch_warnings(action="ignore"):
                header = cls(*_parse_header(file))
        except _HEADER_FAULTS:
            raise InputError("damaged or truncated .npy file: its header cannot be read") from None
        if header.dtype.kind not in "biufcSU" or header.dtype.itemsize == 0:
            raise InputError("it holds Python objects or records, not plain numbers")
        if not all(type(size) is int and 0 <= size < 2**48 for size in header.shape):
            raise InputError("damaged .npy file: its shape is impossible")
        return header

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def read_values(file: IO[bytes], dtype: np.dtype[Any], count: int) -> Array:
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise InputError("truncated: it holds fewer values than its header promises")
    return np.frombuffer(data, dtype)


def read_array(file: IO[bytes]) -> Array:
    header = Header.read(file)
    require_at_most(header.size * header.dtype.itemsize, MAX_ARRAY_BYTES, "bytes of array")
    if len(header.shape) > 3:
        raise InputError(f"it holds an array of {len(header.shape)} dimensions")
    values = read_values(file, header.dtype, header.size)
    return values.reshape(header.shape, order="F" if header.by_column else "C")


def _parse_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    major, _ = np.lib.format.read_magic(file)
    # numpy would read as many bytes as the length claims before it checks them.
    length = file.read(2 if major == 1 else 4)
    text = file.read(min(int.from_bytes(length, "little"), _MAX_HEADER))
    formats = np.lib.format
    parse = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
    return parse(io.BytesIO(length + text))
