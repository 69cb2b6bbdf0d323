"""Opening an input whose kind is told from its first bytes, even where it is piped or packed."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, BinaryIO

from nbib_hw.codes.limits import MAX_ARRAY_BYTES, MAX_TEXT_BYTES
from nbib_hw.errors import InputError, blaming
from nbib_hw.files.compression import unpacking
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath

_HEAD_BYTES = 1 << 16


@contextmanager
def opened(
    path: AnyPath, name: AnyPath | None = None, max_piped: int | None = None
) -> Iterator[tuple[BinaryIO, bytes]]:
    """A seekable file and its first bytes. An `InputError` from the block gets the file's name."""
    with blaming(name or path), ExitStack() as stack:
        try:
            file: BinaryIO = stack.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise InputError(str(error.strerror)) from None
        if Path(path).is_char_device():
            raise InputError("is a device, not a file")
        if not file.seekable():
            pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
            _copy(pipe, file, max_piped, "from a pipe")
        with unpacking(file) as content:
            if content is not None:
                limit = MAX_TEXT_BYTES if is_text(_head(content)) else MAX_ARRAY_BYTES
                file = stack.enter_context(tempfile.TemporaryFile())
                _copy(content, file, limit, "once unpacked")
        if not (head := _head(file)):
            raise InputError("the file is empty")
        yield file, head


def size_of(file: BinaryIO) -> int:
    position = file.tell()
    size = file.seek(0, 2)
    file.seek(position)
    return size


def _head(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    file.seek(0)
    return head


def _copy(source: IO[bytes], target: BinaryIO, limit: int | None, origin: str) -> None:
    while block := source.read(_HEAD_BYTES):
        target.write(block)
        if limit and target.tell() > limit:
            raise InputError(f"too large: over the limit of {limit:,} bytes {origin}")
    target.seek(0)
