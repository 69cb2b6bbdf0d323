"""Compressed input: gzip, bzip2, xz, and a zip archive of one file."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, BinaryIO

from nbib_hw.codes.checks import excerpt
from nbib_hw.errors import InputError

UNPACKING_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)

# Long enough that raw samples never begin so by chance.
_SIGNATURES: dict[bytes, Callable[[BinaryIO], Any]] = {
    rb"\x1f\x8b\x08[\x00-\x1f]": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}


@contextmanager
def unpacking(file: BinaryIO) -> Iterator[IO[bytes] | None]:
    """The content of a compressed file, or None for any other file."""
    try:
        content = _content(file)
        if content is None:
            yield None
        else:
            with content:
                yield content
    except InputError:
        raise
    except UNPACKING_FAULTS as error:
        raise InputError(f"cannot be unpacked; damaged or truncated? {excerpt(error)}") from None


def _content(file: BinaryIO) -> IO[bytes] | None:
    start = file.read(16)
    file.seek(0)
    for signature, unpack in _SIGNATURES.items():
        if re.match(signature, start):
            return unpack(file)
    return _only_member(file) if start.startswith(b"PK\x03\x04") else None


def _only_member(file: BinaryIO) -> IO[bytes] | None:
    """None for an `.npz`, whole or damaged, which has readers of its own."""
    try:
        archive = zipfile.ZipFile(file)
    except UNPACKING_FAULTS:
        return None
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
    if not names or any(name.endswith(".npy") for name in names):
        return None
    if _WORKBOOK_PARTS.intersection(names):
        raise InputError("this is a spreadsheet's workbook; save the sheet as CSV")
    if len(names) > 1:
        raise InputError(f"the archive holds {len(names)} files; unpack it, and name one")
    return archive.open(names[0])
