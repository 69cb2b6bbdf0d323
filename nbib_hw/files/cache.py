"""The user's cache: a folder for each thing that is slow to make, named by its inputs' hash."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from nbib_hw.errors import ToolError

CACHE_VARIABLE = "NBIB_CACHE_DIR"

_KEY_DIGITS = 32
_KEEP_SECONDS = 30 * 24 * 3600
_TEMPORARY_LOCK = threading.Lock()


def has_lasting_cache() -> bool:
    return _can_write(_lasting_cache())


def cache_folder(section: str = "builds") -> Path:
    """With no home to write in, it is private to this process and goes when that ends."""
    folder = _lasting_cache() / section
    if _can_write(folder):
        return folder
    if not os.environ.get(CACHE_VARIABLE):
        with _TEMPORARY_LOCK, suppress(OSError):
            if _can_write(temporary := _temporary_cache() / section):
                return temporary
    raise ToolError(f"cannot write to {folder}; set {CACHE_VARIABLE} to a folder for builds")


def tool_environment() -> dict[str, str]:
    """For the WebAssembly tools, which fail if they cannot keep their machine code in the home."""
    if _can_write(_user_caches()):
        return {}
    return dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(cache_folder("tools")))


def cache_entry(section: str, inputs: object) -> Path:
    """The folder for what is made from `inputs`. Making a new one clears out those long unused."""
    entry = cache_folder(section) / hashlib.sha256(repr(inputs).encode()).hexdigest()[:_KEY_DIGITS]
    if not entry.is_dir():
        _forget_unused(entry.parent)
        entry.mkdir(exist_ok=True)
    os.utime(entry)
    return entry


def _user_caches() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111


def _lasting_cache() -> Path:
    chosen = os.environ.get(CACHE_VARIABLE)
    return Path(chosen).absolute() if chosen else _user_caches() / "nbib-hw"


@functools.cache
def _temporary_cache() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="nbib-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _can_write(folder: Path) -> bool:
    # For a user who has no home, the path still starts with `~`.
    if not folder.is_absolute():
        return False
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _forget_unused(cache: Path) -> None:
    for entry in cache.glob("[0-9a-f]" * _KEY_DIGITS):
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _KEEP_SECONDS:
                shutil.rmtree(entry)
