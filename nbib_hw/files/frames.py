"""Arrays with one frame in each row, read from `.npy` in batches of bounded size."""

import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from nbib_hw.codes.checks import require_real
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.source import size_of
from nbib_hw.hints import Array

BATCH_VALUES = 1 << 21


def frame_count(shape: tuple[int, ...], name: str, width: int) -> int:
    if len(shape) == 2 and shape[1] == width:
        return shape[0]
    if _is_vector(shape) and math.prod(shape) % width == 0:
        return math.prod(shape) // width
    hint = "; it looks transposed" if len(shape) == 2 and shape[0] == width else ""
    raise InputError(f"{name} must have shape (frames, {width}), not {shape}{hint}")


def npy_batches(file: BinaryIO, name: str, width: int, frames: int) -> Iterator[Array]:
    header = npy.Header.read(file)
    require_real(header.dtype, name)
    total, start = frame_count(header.shape, name, width), file.tell()
    if total == 0:
        raise InputError(f"it holds no {name}")
    if size_of(file) < start + header.size * header.dtype.itemsize:
        raise InputError(f"truncated: it ends before the {total} frames that its header promises")
    for done in range(0, total, frames):
        count = min(frames, total - done)
        if header.by_column and not _is_vector(header.shape):
            batch = np.empty((count, width), header.dtype)
            for column in range(width):
                file.seek(start + (column * total + done) * header.dtype.itemsize)
                batch[:, column] = npy.read_values(file, header.dtype, count)
            yield batch
        else:
            yield npy.read_values(file, header.dtype, count * width).reshape(count, width)


def _is_vector(shape: tuple[int, ...]) -> bool:
    return len(shape) == 1 or (len(shape) == 2 and 1 in shape)
