"""Sets of columns, and how they are written: `0-103,200`."""

import re
from collections.abc import Iterable

import numpy as np

from nbib_hw.codes.checks import excerpt
from nbib_hw.errors import InputError

_RUN = re.compile(r"(\d{1,18})(?:\s*-\s*(\d{1,18}))?", re.ASCII)


def checked_positions(given: str | Iterable[int], n: int, name: str) -> tuple[int, ...]:
    """Distinct columns below `n` in rising order, from integers or from text like `0-103,200`."""
    chosen = np.zeros(n, dtype=bool)
    for first, last in _runs(given, name):
        if not 0 <= first <= last < n:
            raise InputError(
                f"a {name} column is out of range: {first if first < 0 else last} is not among "
                f"the columns 0 to {n - 1}"
            )
        chosen[first : last + 1] = True
    return tuple(np.flatnonzero(chosen).tolist())


def run_texts(positions: Iterable[int]) -> list[str]:
    """Each run of rising positions, as `0-103` or `200`."""
    values = np.fromiter(positions, int)
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1) if len(values) else []
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]


def _runs(given: str | Iterable[int], name: str) -> list[tuple[int, int]]:
    if not isinstance(given, str):
        columns = list(given) if isinstance(given, Iterable) else None
        # A mask of booleans would pass for the columns 0 and 1.
        if columns is None or any(np.asarray(c).dtype.kind not in "iu" for c in columns):
            raise InputError(f"the {name} columns must be a list of integers, counted from 0")
        return [(int(column), int(column)) for column in columns]
    runs = []
    for item in map(str.strip, given.split(",")):
        if not (run := _RUN.fullmatch(item)) or int(run[1]) > int(run[2] or run[1]):
            raise InputError(
                f"{name} columns: '{excerpt(item)}' is neither a column nor a rising range; "
                "write them as 0-103,200"
            )
        runs.append((int(run[1]), int(run[2] or run[1])))
    return runs
