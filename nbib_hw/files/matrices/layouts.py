"""Telling the text layouts apart by their content."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nbib_hw.errors import InputError
from nbib_hw.files.matrices import alist, grids, labsticc
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers

# Each has a header that the rest must agree with, so a file that one of them reads is of that kind.
_HEADED: dict[str, Callable[[Numbers], Entries]] = {
    "alist": alist.read_binary,
    "nb-alist": alist.read_labelled,
    "kn-rows": labsticc.read_kn_rows,
    "two-block": labsticc.read_two_block,
    "qc": grids.read_qc,
}
LAYOUTS = (*_HEADED, "dense", "transposed-alist")


def read_layout(numbers: Numbers, layout: str, coefficients: str | None) -> Entries:
    if layout == "dense":
        return grids.read_dense(numbers, coefficients)
    return _HEADED.get(layout, alist.read_transposed)(numbers)


def recognise(numbers: Numbers, coefficients: str | None) -> tuple[str, Entries]:
    """The layout and its entries. A broken file gets the error of the layout that it resembles."""
    readings = {}
    for layout, read in _HEADED.items():
        with suppress(InputError):
            readings[layout] = read(numbers)
    if len(readings) > 1:
        raise InputError(f"it can be read as {' or '.join(readings)}; say which with --format")

    layout = next(iter(readings)) if readings else _resemblance(numbers)
    if layout.endswith("alist"):
        _refuse_transposed(numbers, layout)
    return layout, readings.get(layout) or read_layout(numbers, layout, coefficients)


def _refuse_transposed(numbers: Numbers, layout: str) -> None:
    n, m, _ = numbers.header(with_q=layout == "nb-alist")
    if m <= n:
        return
    numbers.degrees(4 + (layout == "nb-alist"), n, m)
    try:
        alist.read_transposed(numbers)
        advice = f"pass --format transposed-alist, or --format {layout} to take it as it is"
    except InputError as error:
        advice = f"read that way it still fails: {error}"
    raise InputError(f"the alist looks transposed, with {n} columns and {m} rows; {advice}")


def _resemblance(numbers: Numbers) -> str:
    """The layout that the lengths of the lines suggest."""
    values, lengths = numbers.values, numbers.lengths
    if lengths[0] <= 2:
        return "alist"
    if lengths[0] > 3 or values[:3].min() < 1 or (len(lengths) > 1 and (lengths == 3).all()):
        return "dense"
    n, m = values[:2].tolist()
    if len(lengths) == 1 or lengths[1] == 2:
        return "nb-alist"
    if lengths[1] == n and ((values[3 : 3 + n] < 0).any() or (lengths[2:3] == n).any()):
        return "qc"
    # The first list has one number for each edge of its row in two blocks, and two as pairs.
    line = int(np.searchsorted(np.cumsum(lengths), 3 + n + m, "right"))
    return "two-block" if line < len(lengths) and lengths[line] == values[3 + n] else "kn-rows"
