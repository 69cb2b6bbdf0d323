"""Compiling functions with numba, and keeping the machine code for as long as it is right.

numba's own cache watches only the file of the function itself, so it goes on running the old code
of a callee that has changed. It also fails where neither the package nor the home can be written.
"""

import ast
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import config, njit
from numba.core import caching

from nbib_hw.errors import ToolError
from nbib_hw.files.cache import cache_entry, has_lasting_cache


def compiled(function: Callable[..., Any], **options: bool) -> Any:
    """`njit` without the GIL, cached by the sources of its module and of all that this imports."""
    dispatcher = njit(nogil=True, **options)(function)
    # With nowhere to write, every process compiles for itself.
    if not config.DISABLE_JIT and has_lasting_cache():
        with suppress(ToolError, OSError):
            dispatcher._cache = _Cache(function)
    return dispatcher


def compiled_in_place(function: Callable[..., Any]) -> Any:
    """For code that allocates nothing, where counting references would outlast the work."""
    return compiled(function, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of functions that are `compiled_in_place`."""
    return njit(forceinline=True, _nrt=False)(function)


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)
        self._line = function.__code__.co_firstlineno
        self._folder = _folder_for(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Results(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Results

    def save_overload(self, signature: Any, result: Any) -> None:
        # Two processes could otherwise file different signatures under one number.
        with suppress(OSError), FileLock(Path(self.cache_path, "lock")):
            super().save_overload(signature, result)


@functools.cache
def _folder_for(module: str) -> Path:
    package = module.partition(".")[0]
    root = Path(inspect.getfile(sys.modules[package])).parents[1]
    digests: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in digests:
            digests[name], imported = _read_module(root, name)
            pending += [other for other in imported if other.partition(".")[0] == package]
    if not digests[module]:
        raise OSError(f"{module} has no source file")
    return cache_entry("kernels", (module, sorted(digests.items())))


@functools.cache
def _read_module(root: Path, name: str) -> tuple[str, list[str]]:
    """Its digest, and the names that it imports at its top. Most of those are no modules."""
    stem = root.joinpath(*name.split("."))
    files = [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
    if not files:
        return "", []
    source = files[0].read_bytes()
    imported = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            imported += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and (parent := statement.module):
            imported += [parent, *(f"{parent}.{alias.name}" for alias in statement.names)]
    return hashlib.sha256(source).hexdigest(), imported
