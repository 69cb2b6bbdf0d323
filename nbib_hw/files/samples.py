"""Files of received values. Each is read twice: to see what it holds, and to decode it."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.codes.checks import as_numbers, excerpt, first, ordinal
from nbib_hw.codes.code import Code
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, require_at_most
from nbib_hw.errors import InputError, blaming
from nbib_hw.files import npy
from nbib_hw.files.compression import UNPACKING_FAULTS
from nbib_hw.files.frames import BATCH_VALUES, frame_count, npy_batches
from nbib_hw.files.matrices.matlab import is_mat, read_mat
from nbib_hw.files.raw import holds_bits, raw_batches, raw_type
from nbib_hw.files.sample_text import text_values
from nbib_hw.files.source import opened
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath, Array

_NUMBERS = re.compile(rb"[-+.,;\d\s]{24}")


@dataclass(frozen=True)
class SampleFile:
    """`dtype` names the type in a raw file. By default a batch has about two million values."""

    path: AnyPath
    dtype: str | None = None
    batch_frames: int | None = None

    @contextmanager
    def opened(self, code: Code, kind: str | None = None) -> Iterator["Frames"]:
        """`kind` is that of the samples, if known. The block's own errors pass as they are."""
        with closing(ExitStack()) as stack:
            yield Frames(self, code.frame_samples, kind, stack)


class Frames:
    """Iterates, any number of times, over batches of finite numbers with a frame in each row.

    `remarks` say what was assumed about the file.
    """

    def __init__(self, source: SampleFile, width: int, kind: str | None, stack: ExitStack) -> None:
        self.remarks: list[str] = []
        self._path, self._width, self._stack = source.path, width, stack
        self._batch = source.batch_frames or max(1, BATCH_VALUES // width)
        dtype = None if source.dtype is None else raw_type(source.dtype)
        file, head = stack.enter_context(opened(source.path))
        with blaming(source.path):
            read = self._described(file, head, dtype is not None)
            if read and dtype is not None:
                self.remarks.append("--dtype is for raw files, and is ignored for this one")
            self._read = read or self._raw(file, dtype, kind)

    def __iter__(self) -> Iterator[Array]:
        with blaming(self._path):
            for index, batch in enumerate(self._read()):
                yield _finite(batch, index * self._batch)

    def _described(
        self, file: BinaryIO, head: bytes, may_be_raw: bool
    ) -> Callable[[], Iterator[Array]] | None:
        """The reader of a file that says what it holds."""
        if head.startswith(npy.MAGIC):
            return partial(self._npy_batches, file)
        if head.startswith(b"PK\x03\x04"):
            _copy_only_array(file, member := self._spool(), self._width)
            return partial(self._npy_batches, member)
        if is_mat(head):
            return self._mat(file)
        # Raw bytes may all be printable by chance.
        if not is_text(head) or (may_be_raw and not _NUMBERS.search(head)):
            return None
        spool = self._spool()
        for values in text_values(file, head, self._width, self.remarks.append):
            spool.write(values.astype("<f8").tobytes())
        return partial(self._raw_batches, spool, np.dtype("<f8"))

    def _raw(
        self, file: BinaryIO, dtype: np.dtype[Any] | None, kind: str | None
    ) -> Callable[[], Iterator[Array]]:
        if dtype is None and (kind == "unsigned" or holds_bits(file, kind == "hard")):
            dtype = np.dtype(np.uint8 if kind == "unsigned" else np.int8)
            if kind is None:
                self.remarks.append("read as raw bytes, one for each bit")
        return partial(self._raw_batches, file, dtype)

    def _mat(self, file: BinaryIO) -> Callable[[], Iterator[Array]]:
        """MATLAB stores by column, so the whole array passes through memory."""
        array = as_numbers(read_mat(file, "samples"), "samples")
        if (
            array.ndim == 2
            and array.shape[0] == self._width
            and array.shape[1] not in (1, len(array))
        ):
            self.remarks.append("read with a frame in each column")
            array = array.T
        frames = array.reshape(frame_count(array.shape, "samples", self._width), self._width)
        starts = range(0, len(frames), self._batch)
        return lambda: (frames[start : start + self._batch] for start in starts)

    def _spool(self) -> BinaryIO:
        return self._stack.enter_context(tempfile.TemporaryFile())

    def _npy_batches(self, file: BinaryIO) -> Iterator[Array]:
        file.seek(0)
        return npy_batches(file, "samples", self._width, self._batch)

    def _raw_batches(self, file: BinaryIO, dtype: np.dtype[Any] | None) -> Iterator[Array]:
        file.seek(0)
        return raw_batches(file, dtype, self._width, self._batch)


def checked_samples(array: ArrayLike, code: Code) -> Array:
    """The values as finite numbers with a frame in each row."""
    samples, width = as_numbers(array, "samples"), code.frame_samples
    return _finite(samples.reshape(frame_count(samples.shape, "samples", width), width), 0)


def _finite(samples: Array, first_frame: int) -> Array:
    if samples.dtype.kind != "f":
        return samples.astype(np.uint8) if samples.dtype.kind == "b" else samples
    with np.errstate(invalid="ignore", over="ignore"):
        floats = np.ascontiguousarray(samples, np.float32 if samples.itemsize <= 4 else np.float64)
    if (index := first(~np.isfinite(floats))) is not None:
        frame, place = divmod(index, floats.shape[1])
        fault = "NaN" if np.isnan(floats[frame, place]) else "infinite"
        raise InputError(
            f"the {ordinal(place)} sample of the {ordinal(first_frame + frame)} frame is {fault}"
        )
    return floats


def _copy_only_array(file: BinaryIO, target: BinaryIO, width: int) -> None:
    """From an `.npz`: the array called samples, or else the only one that holds whole frames."""
    try:
        with zipfile.ZipFile(file) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if "format_version.npy" in names:
                raise InputError("this is a decoder file, and samples are needed here")
            chosen = ["samples.npy"] if "samples.npy" in names else names
            if len(chosen) > 1:
                chosen = [name for name in names if _holds_frames(archive, name, width)]
            if len(chosen) != 1:
                listed = excerpt(", ".join(name.removesuffix(".npy") for name in names))
                raise InputError(
                    f"it holds {len(chosen)} arrays of frames ({listed}); "
                    "save one alone, or call it samples"
                )
            if (member := archive.getinfo(chosen[0])).compress_type != zipfile.ZIP_STORED:
                require_at_most(member.file_size, MAX_ARRAY_BYTES, "bytes unpacked")
            with archive.open(member) as content:
                shutil.copyfileobj(content, target)
    except InputError:
        raise
    except UNPACKING_FAULTS as error:
        raise InputError(f"damaged or truncated .npz file: {excerpt(error)}") from None


def _holds_frames(archive: zipfile.ZipFile, name: str, width: int) -> bool:
    with archive.open(name) as member, suppress(InputError):
        return frame_count(npy.Header.read(member).shape, "samples", width) > 0
    return False
