"""Arrays with one frame in each row, read from `.npy` or text in batches of bounded size."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from nbib_hw.codes.checks import require_real
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.source import size_of
from nbib_hw.files.text import number_lines, refuse_numbering
from nbib_hw.hints import Array

BATCH_VALUES = 1 << 21


def frame_count(shape: tuple[int, ...], name: str, width: int) -> int:
    if len(shape) == 2 and shape[1] == width:
        return shape[0]
    if len(shape) == 1 and shape[0] % width == 0:
        return shape[0] // width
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
        if header.by_column and len(header.shape) == 2:
            batch = np.empty((count, width), header.dtype)
            for column in range(width):
                file.seek(start + (column * total + done) * header.dtype.itemsize)
                batch[:, column] = npy.read_values(file, header.dtype, count)
            yield batch
        else:
            yield npy.read_values(file, header.dtype, count * width).reshape(count, width)


def text_batches(
    file: BinaryIO, head: bytes, name: str, width: int, frames: int
) -> Iterator[Array]:
    """One frame on each line, or one value on each line."""
    lines = number_lines(file, head)
    opening = next(lines, None)
    if opening is None:
        raise InputError(f"it holds no {name}")
    if name == "samples":
        refuse_numbering(*opening, "columns")
    per_line = 1 if len(opening[1]) == 1 else width

    def checked(line: int, values: Array) -> Array:
        if len(values) != per_line:
            raise InputError(
                f"line {line}: a row of length {len(values)}, but {name} must have shape "
                f"(frames, {width}), with one frame or one value on every line"
            )
        if not np.isfinite(values).all():
            raise InputError(f"line {line}: a value is NaN or infinite")
        return values

    rows = (checked(*line) for line in chain([opening], lines))
    row_type = np.dtype((np.float64, (per_line,)))
    while (batch := np.fromiter(islice(rows, frames * width // per_line), row_type)).size:
        if batch.size % width:
            raise InputError(f"it ends in a partial frame, {batch.size % width} of {width} values")
        yield batch.reshape(-1, width)
