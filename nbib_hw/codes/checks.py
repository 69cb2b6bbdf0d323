"""Small helpers that find the first fault in an array, and say where it is."""

from typing import Any

import numpy as np

from nbib_hw.errors import InputError
from nbib_hw.hints import Array

MAX_INTEGER = 2**31 - 1


def first(mask: Array) -> int | None:
    """The flat index of the first true entry."""
    return int(mask.argmax()) if mask.any() else None


def at(lines: Array | None, index: int | None) -> str:
    """The start of a message about an entry that may have come from a text file."""
    return "" if lines is None or index is None else f"line {lines[index]}: "


def ordinal(index: int) -> str:
    """'1st' for index 0. Files count from 0 or from 1, and an ordinal is right for both."""
    number = int(index) + 1
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < number % 100 < 14 else number % 10, "th")
    return f"{number}{suffix}"


def as_numbers(data: Any, name: str) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{name} must have rows of equal length") from None
    require_real(array.dtype, name)
    return array


def require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{name} must be real numbers, not of type {dtype.name}")


def is_whole(values: Array) -> Array:
    """Which entries are integers small enough to be an index or a size."""
    with np.errstate(invalid="ignore", over="ignore"):
        wide = values.astype(np.float64, copy=False)
        return (np.abs(wide) <= MAX_INTEGER) & (wide == np.rint(wide))


def require_within(
    name: str, values: Array, lowest: int, highest: int, lines: Array | None, context: str = ""
) -> None:
    if (index := first((values < lowest) | (values > highest))) is not None:
        raise InputError(
            f"{at(lines, index)}{name} {values[index]} is out of range: "
            f"it must be from {lowest} to {highest}{context}"
        )


def excerpt(text: object) -> str:
    """The start of something from a file, fit to stand in a one-line message."""
    whole = repr(str(text))[1:-1]
    return whole if len(whole) <= 60 else f"{whole[:57]}..."
