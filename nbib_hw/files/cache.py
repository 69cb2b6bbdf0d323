"""The user's cache: a folder for each thing that is slow to make, named by its inputs' hash."""

import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from nbib_hw.errors import ToolError

CACHE_VARIABLE = "NBIB_CACHE_DIR"

_KEY_DIGITS = 32
_KEEP_SECONDS = 30 * 24 * 3600


def cache_folder(section: str = "builds") -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folder = Path(os.environ.get(CACHE_VARIABLE) or Path(caches, "nbib-hw"), section).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ToolError(
            f"{folder}: {error.strerror}; set {CACHE_VARIABLE} to a folder for simulator builds"
        ) from None
    return folder


def cache_entry(section: str, inputs: object) -> Path:
    """The folder for what is made from `inputs`. Making a new one clears out those long unused."""
    entry = cache_folder(section) / hashlib.sha256(repr(inputs).encode()).hexdigest()[:_KEY_DIGITS]
    if not entry.is_dir():
        _forget_unused(entry.parent)
        entry.mkdir(exist_ok=True)
    os.utime(entry)
    return entry


def _forget_unused(cache: Path) -> None:
    for entry in cache.glob("[0-9a-f]" * _KEY_DIGITS):
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _KEEP_SECONDS:
                shutil.rmtree(entry)
