"""Files of messages to encode."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import checked_symbols
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.frames import BATCH_VALUES, frame_count, npy_batches
from nbib_hw.files.matrices.arrays import read_npz
from nbib_hw.files.matrices.matlab import is_mat, read_mat
from nbib_hw.files.rows import Title, counts_up, number_rows
from nbib_hw.files.source import opened
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath, Array

# Among fewer messages than this, 0, 1, 2, ... comes up by chance.
_FEW_MESSAGES = 10_000

_Rows = Iterator[tuple[int, Array]]


def read_messages(
    path: AnyPath, code: Code, note: Callable[[str], None] = lambda text: None
) -> Iterator[Array]:
    """Symbols of shape (frames, k) from `.npy`, `.npz`, `.mat`, text or CSV."""
    frames = max(1, BATCH_VALUES // code.n)
    with opened(path) as (file, head):
        if head.startswith(npy.MAGIC):
            batches = npy_batches(file, "messages", code.k, frames)
        elif is_mat(head) or head.startswith(b"PK\x03\x04"):
            array = (read_mat if is_mat(head) else read_npz)(file, "messages")
            batches = _array_batches(array, code.k, frames)
        elif is_text(head):
            rows = _unlabelled_rows(file, head, code, lambda text: note(f"{path}: {text}"))
            batches = _text_batches(rows, code.k, frames)
        else:
            raise InputError("messages must be .npy, .npz, .mat or text")
        for index, batch in enumerate(batches):
            yield checked_symbols(batch, code.field.q, index * frames)


def _array_batches(array: Array, k: int, frames: int) -> Iterator[Array]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf" or not array.size:
        raise InputError("messages must be a full matrix of real numbers")
    total = frame_count(array.shape, "messages", k)
    return (array[start : start + frames] for start in range(0, total, frames))


def _text_batches(rows: _Rows, k: int, frames: int) -> Iterator[Array]:
    """One message on each line, or one symbol on each line."""
    opening = next(rows)
    per_line = 1 if len(opening[1]) == 1 else k

    def checked(line: int, values: Array) -> Array:
        if len(values) != per_line:
            raise InputError(
                f"line {line}: a row of length {len(values)}, but messages must have shape "
                f"(frames, {k}), with one message or one symbol on every line"
            )
        return values

    symbols = (checked(*row) for row in chain([opening], rows))
    while batch := list(islice(symbols, frames * k // per_line)):
        if rest := len(batch) * per_line % k:
            raise InputError(f"it ends in a partial frame, {rest} of {k} values")
        yield np.concatenate(batch).reshape(-1, k)


def _unlabelled_rows(file: BinaryIO, head: bytes, code: Code, note: Callable[[str], None]) -> _Rows:
    """At least one row, without the numbers that pandas gives to columns and rows."""
    titles: list[Title] = []
    rows = _below_titles(file, head, titles)
    opening = list(islice(rows, 2))
    if not opening:
        raise InputError("it holds no messages")
    (line, top), k, q = opening[0], code.k, code.field.q
    has_index = len(opening[-1][1]) == k + 1
    has_header = len(opening) > 1 and len(top) == k > 1 and counts_up(top)
    if has_header and (has_index or top[-1] >= q):
        note(f"line {line} numbers the columns, and is left out")
        del opening[0]
    elif has_header and top[0] == 0 and not titles and (k > 4 or q**k > _FEW_MESSAGES):
        raise InputError(
            f"line {line}: the columns seem to be numbered 0 to {k - 1}, as by pandas; if so, "
            "start the line with #, and if it is a message, put a line of words above it"
        )
    elif has_index:
        has_index = counts_up(np.array([values[0] for _, values in opening])) and (
            len(opening) > 1 or any(title.has_empty_corner for title in titles)
        )
    if not has_index:
        yield from chain(opening, rows)
        return
    note("the first column numbers the rows, and is left out")
    for number, (line, values) in enumerate(chain(opening, rows), int(opening[0][1][0] == 1)):
        if len(values) != k + 1 or not (has_header or values[0] == number):
            raise InputError(f"line {line}: not a row number and {k} symbols, as the first row is")
        yield line, values[1:]


def _below_titles(file: BinaryIO, head: bytes, titles: list[Title]) -> _Rows:
    """The rows. Once the first is out, `titles` holds the title above it, if there is one."""
    started = False
    for line, row in number_rows(file, head):
        if not isinstance(row, Title):
            started = True
            yield line, row
        elif not started:
            titles[:] = [row]
        elif not row.declares:
            raise row.misplaced()
