"""Opening an input whose kind is told from its first bytes, even where it is a pipe."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from nbib_hw.codes.limits import require_at_most
from nbib_hw.errors import InputError, blaming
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
            while block := pipe.read(_HEAD_BYTES):
                file.write(block)
                if max_piped:
                    require_at_most(file.tell(), max_piped, "bytes from a pipe")
            file.seek(0)
        head = file.read(_HEAD_BYTES)
        if not head:
            raise InputError("the file is empty")
        file.seek(0)
        yield file, head


def size_of(file: BinaryIO) -> int:
    position = file.tell()
    size = file.seek(0, 2)
    file.seek(position)
    return size
