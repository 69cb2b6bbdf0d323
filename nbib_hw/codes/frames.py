"""Files of samples, messages and results, read and written in batches of bounded size."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.codes import npy
from nbib_hw.codes.checks import as_numbers, first, ordinal, require_real
from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import checked_symbols
from nbib_hw.codes.source import opened, size_of
from nbib_hw.codes.text import is_text, number_lines, refuse_numbering
from nbib_hw.errors import InputError
from nbib_hw.hints import AnyPath, Array
from nbib_hw.output import replacing

_BATCH_VALUES = 1 << 21
_RAW = np.dtype("<f4")
# No receiver gives such a sample, but other types of data read as float32 do.
_LARGEST_RAW = 1e9


def read_samples(path: AnyPath, code: Code, batch_frames: int | None = None) -> Iterator[Array]:
    """Finite floats of shape (frames, n·m) from `.npy`, text, CSV or raw float32.

    By default a batch has about two million samples.
    """
    width = code.n * code.field.bits
    frames = batch_frames or max(1, _BATCH_VALUES // width)
    with opened(path) as (file, head):
        if head.startswith(npy.MAGIC):
            batches = _npy_batches(file, "samples", width, frames)
        elif is_text(head):
            batches = _text_batches(file, head, "samples", width, frames)
        elif head.startswith((b"PK\x03\x04", b"MATLAB")):
            raise InputError("samples must be .npy, text or raw float32, not .npz or .mat")
        else:
            batches = _raw_batches(file, width, frames)
        for index, batch in enumerate(batches):
            yield _finite(batch, index * frames)


def checked_samples(array: ArrayLike, code: Code) -> Array:
    """The samples as finite floats of shape (frames, n·m)."""
    samples, width = as_numbers(array, "samples"), code.n * code.field.bits
    return _finite(samples.reshape(_frame_count(samples.shape, "samples", width), width), 0)


def read_messages(path: AnyPath, code: Code) -> Iterator[Array]:
    """Symbols of shape (frames, k) from `.npy`, text or CSV."""
    frames = max(1, _BATCH_VALUES // code.n)
    with opened(path) as (file, head):
        if head.startswith(npy.MAGIC):
            batches = _npy_batches(file, "messages", code.k, frames)
        elif is_text(head):
            batches = _text_batches(file, head, "messages", code.k, frames)
        else:
            raise InputError("messages must be .npy or text")
        for index, batch in enumerate(batches):
            yield checked_symbols(batch, code.field.q, index * frames)


def write_npz(path: AnyPath, batches: Iterable[Mapping[str, Array]]) -> None:
    """Join each named array along its first axis; of a scalar, keep the last value.

    The file appears whole or not at all.
    """
    with (
        replacing(path) as file,
        _spooled(path, batches) as spools,
        zipfile.ZipFile(file, "w") as archive,
    ):
        for name, spool in spools.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                spool.copy_to(member)


def write_npy(path: AnyPath, batches: Iterable[Array]) -> None:
    """As `write_npz`, for one array in at least one batch."""
    with replacing(path) as file, _spooled(path, ({"": batch} for batch in batches)) as spools:
        spools[""].copy_to(file)


def _frame_count(shape: tuple[int, ...], name: str, width: int) -> int:
    if len(shape) == 2 and shape[1] == width:
        return shape[0]
    if len(shape) == 1 and shape[0] % width == 0:
        return shape[0] // width
    hint = "; it looks transposed" if len(shape) == 2 and shape[0] == width else ""
    raise InputError(f"{name} must have shape (frames, {width}), not {shape}{hint}")


def _finite(samples: Array, first_frame: int) -> Array:
    if samples.dtype.kind == "b":
        raise InputError("samples must be numbers, with +1 for bit 0, not booleans")
    single = samples.dtype.kind == "f" and samples.itemsize <= 4
    with np.errstate(invalid="ignore", over="ignore"):
        floats = samples.astype(np.float32 if single else np.float64, order="C")
    if (index := first(~np.isfinite(floats))) is not None:
        frame, place = divmod(index, floats.shape[1])
        fault = "NaN" if np.isnan(floats[frame, place]) else "infinite"
        raise InputError(
            f"the {ordinal(place)} sample of the {ordinal(first_frame + frame)} frame is {fault}"
        )
    return floats


def _npy_batches(file: BinaryIO, name: str, width: int, frames: int) -> Iterator[Array]:
    header = npy.Header.read(file)
    require_real(header.dtype, name)
    total, start = _frame_count(header.shape, name, width), file.tell()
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


def _raw_batches(file: BinaryIO, width: int, frames: int) -> Iterator[Array]:
    total, rest = divmod(size_of(file), width * _RAW.itemsize)
    if rest:
        raise InputError(
            f"read as raw float32, it ends in a partial frame: {rest} bytes follow "
            f"{total} whole frames of {width} samples"
        )
    for done in range(0, total, frames):
        batch = npy.read_values(file, _RAW, min(frames, total - done) * width)
        with np.errstate(invalid="ignore"):
            huge = (np.isfinite(batch) & (np.abs(batch) > _LARGEST_RAW)).any()
            halves = batch[0::2].any(), batch[1::2].any()
        if huge or (done == 0 and halves[0] != halves[1]):
            fault = "values are huge" if huge else "every second value is 0"
            raise InputError(f"read as raw float32, {fault}; is it complex, float64 or integers?")
        yield batch.reshape(-1, width)


def _text_batches(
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


@dataclass
class _Spool:
    """An array that grows in a temporary file."""

    file: IO[bytes]
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    def append(self, batch: Array) -> None:
        if batch.shape[1:] != self.shape[1:]:
            raise ValueError(f"a batch of shape {batch.shape} follows {self.shape}")
        if self.shape:
            self.shape = (self.shape[0] + len(batch), *batch.shape[1:])
        else:
            self.file.seek(0)
        self.file.write(batch.astype(self.dtype, casting="safe", copy=False).tobytes())

    def copy_to(self, target: IO[bytes]) -> None:
        header = {"descr": self.dtype.str, "fortran_order": False, "shape": self.shape}
        np.lib.format.write_array_header_1_0(target, header)
        self.file.seek(0)
        shutil.copyfileobj(self.file, target)


@contextmanager
def _spooled(path: AnyPath, batches: Iterable[Mapping[str, Array]]) -> Iterator[dict[str, _Spool]]:
    # Beside the output, because the system's temporary folder may be held in memory.
    is_stream = Path(path).exists() and not Path(path).is_file()
    folder = None if is_stream else Path(path).resolve().parent
    spools: dict[str, _Spool] = {}
    with ExitStack() as stack:
        for batch in batches:
            for name, array in batch.items():
                if name not in spools:
                    file = stack.enter_context(tempfile.TemporaryFile(dir=folder))
                    spools[name] = _Spool(file, array.dtype, array[:0].shape if array.ndim else ())
                spools[name].append(array)
        yield spools
