"""Samples in a file with no header, whose type must be given or guessed."""

from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from nbib_hw.codes.checks import excerpt
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.source import size_of
from nbib_hw.hints import Array

_FLOAT32 = np.dtype("<f4")
# No receiver gives samples beyond these, but other types of data read as float32 do.
_LARGEST, _SMALLEST = 1e9, 1e-30
_BLOCK_BYTES = 1 << 16
_ADVICE = "if it holds integers or float64, name the type with --dtype; of complex, save one part"


def raw_type(name: str) -> np.dtype[Any]:
    """numpy's names for real types, little-endian unless they begin with >."""
    if name in ("int", "uint", "float", "long"):
        raise InputError(f"--dtype {name} has different sizes in C and in numpy; add the bits")
    try:
        dtype = np.dtype(name)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise InputError(
            "--dtype must be a real type such as int8, uint8, int16, float32 or >f8, "
            f"not '{excerpt(name)}'"
        )
    return dtype if name.startswith(">") else dtype.newbyteorder("<")


def holds_bits(file: BinaryIO, is_hard: bool) -> bool:
    """Whether every byte is 0 or 1, or every byte ±1, and not as part of a wider number."""
    at_even, at_odd = np.zeros(256, int), np.zeros(256, int)
    file.seek(0)
    for block in iter(partial(file.read, _BLOCK_BYTES), b""):
        values = np.frombuffer(block, np.uint8)
        at_even += np.bincount(values[0::2], minlength=256)
        at_odd += np.bincount(values[1::2], minlength=256)
        if not set(np.flatnonzero(at_even + at_odd).tolist()) <= {0, 1, 255}:
            return False
    used = np.flatnonzero(at_even + at_odd).tolist()
    if used == [0]:
        return is_hard
    return used in ([1], [0, 1], [1, 255]) and bool(at_even[1] and at_odd[1])


def raw_batches(
    file: BinaryIO, dtype: np.dtype[Any] | None, width: int, frames: int
) -> Iterator[Array]:
    """Without a type, float32, unless the values show that they are something else."""
    stored = _FLOAT32 if dtype is None else dtype
    total, rest = divmod(size_of(file), width * stored.itemsize)
    if rest:
        advice = f"; {_ADVICE}" if dtype is None else ""
        raise InputError(
            f"read as raw {stored.name}, it ends in a partial frame: {rest} bytes follow "
            f"{total} whole frames of {width} samples{advice}"
        )
    halves = np.zeros(2, bool)
    for done in range(0, total, frames):
        values = npy.read_values(file, stored, min(frames, total - done) * width)
        if dtype is None:
            _require_float32(values.reshape(-1, width))
            halves |= np.roll([values[0::2].any(), values[1::2].any()], done * width)
        yield values.reshape(-1, width)
    if halves[0] != halves[1]:
        raise InputError(f"read as raw float32, every second value is 0; {_ADVICE}")


def _require_float32(frames: Array) -> None:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(frames)
        huge = (np.isfinite(sizes) & (sizes > _LARGEST)).any()
        # Small integers give values near 0, and NaN where they are negative.
        tiny = ((sizes > 0) & (sizes < _SMALLEST) | np.isnan(sizes)).mean(axis=1).max() > 0.2
    if huge or tiny:
        fault = "huge" if huge else "tiny or NaN"
        raise InputError(f"read as raw float32, values are {fault}; {_ADVICE}")
