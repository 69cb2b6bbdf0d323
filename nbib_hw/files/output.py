"""Writing files so that a failure never leaves half of one."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import SoftFileLock, Timeout

from nbib_hw.errors import InputError
from nbib_hw.hints import AnyPath

_STALE_LOCK_SECONDS = 10
# Other programs go by these extensions, so none of them may hold another format's bytes.
_KNOWN_EXTENSIONS = {
    *(".alist", ".csv", ".m", ".mat", ".mtx", ".npy", ".npz", ".qc", ".tsv", ".txt"),
    *(".h5", ".hdf5", ".json", ".ods", ".parquet", ".pickle", ".pkl", ".xls", ".xlsx", ".xml"),
    *(".7z", ".bz2", ".gz", ".tar", ".tgz", ".xz", ".zip", ".zst"),
    *(".eps", ".gif", ".html", ".jpeg", ".jpg", ".pdf", ".png", ".svg", ".wav"),
    *(".py", ".sv", ".v", ".vcd", ".vhd", ".yaml", ".yml"),
}


def output_format(path: AnyPath, content: str, extensions: Sequence[str]) -> str:
    """Which of the `extensions` the name asks for: the first, if it names no format at all."""
    require_writable(path)
    extension = Path(path).suffix.lower()
    if extension in extensions:
        return extension
    if extension in _KNOWN_EXTENSIONS:
        raise InputError(
            f"{path}: {content} cannot be written as {extension}; "
            f"end the name in {' or '.join(extensions)}"
        )
    return extensions[0]


def require_writable(path: AnyPath) -> None:
    """Refuse an output path now, so that no long computation is lost to it later."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder; name a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write")


def is_stream(path: AnyPath) -> bool:
    """Whether this is a device or a pipe, which is written to and never renamed over."""
    return Path(path).exists() and not Path(path).is_file()


@contextmanager
def locked(path: AnyPath) -> Iterator[None]:
    """Keep other processes from updating `path` during a block that takes a moment."""
    if is_stream(path):
        yield
        return
    target = Path(path).resolve()
    # This kind of lock removes its file, and works on network drives.
    lock = SoftFileLock(target.with_name(f".{target.name[:100]}.lock"), _STALE_LOCK_SECONDS)
    while not lock.is_locked:
        try:
            lock.acquire()
        except Timeout:
            # Its holder was killed.
            Path(lock.lock_file).unlink(missing_ok=True)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def replacing(path: AnyPath) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only if the block succeeds."""
    require_writable(path)
    if is_stream(path):
        with Path(path).open("wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = target.with_name(f".nbib-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
