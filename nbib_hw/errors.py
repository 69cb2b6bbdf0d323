"""The errors that the library raises on purpose. Each message is one line that names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class NbibError(Exception):
    """Base of every error that is the user's to mend."""


class InputError(NbibError, ValueError):
    """A file, array or option cannot be used as given."""


class ToolError(NbibError, RuntimeError):
    """An outside tool is missing or has failed."""


@contextmanager
def blaming(source: str | PathLike[str]) -> Iterator[None]:
    """Put the name of the file at fault before any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}:"):
            raise
        raise InputError(f"{source}: {error}") from None


def require_range(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest}, not {value}")


def require_seed(seed: int) -> None:
    require_range("the seed", seed, 0, 2**63 - 1)
