"""What the user has said about a matrix, and the way to tell them what was assumed."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

from nbib_hw.errors import InputError


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


@dataclass(frozen=True)
class Request:
    """The options of `read_code`."""

    q: int | None = None
    coefficients: str | None = None
    format: str | None = None
    polynomial: int | None = None
    lifting: int | None = None
    length: int | None = None
    note: Callable[[str], None] = warn

    def __post_init__(self) -> None:
        for name, value in (("lifting", self.lifting), ("length", self.length)):
            if value is not None and (not isinstance(value, Integral) or value < 1):
                raise InputError(f"--{name} must be a whole number of at least 1, not {value}")

    @property
    def names_elements(self) -> bool:
        """Whether an option says that the entries belong to a field, and so are no shifts."""
        return bool(self.q or self.coefficients or self.polynomial or self.format == "dense")
