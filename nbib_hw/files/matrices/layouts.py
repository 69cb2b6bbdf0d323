"""Telling the text layouts apart by their content."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nbib_hw.errors import InputError
from nbib_hw.files.matrices import addresses, alist, grids, labsticc, pairs, shifts, two_table
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.numbers import Numbers
from nbib_hw.files.matrices.request import Request

# These list every edge, so no option but the meaning of their values applies.
_LISTS: dict[str, Callable[[Numbers], Entries]] = {
    "alist": alist.read_binary,
    "nb-alist": alist.read_labelled,
    "kn-rows": labsticc.read_kn_rows,
    "two-block": labsticc.read_two_block,
    "transposed-alist": alist.read_transposed,
}
_TABLES: dict[str, Callable[[Numbers, Request], Entries]] = {
    "qc": shifts.read_qc,
    "shifts": grids.read_grid,
    "dense": grids.read_grid,
    "pairs": pairs.read_pairs,
    "transposed-pairs": pairs.read_pairs,
    "two-table": two_table.read_two_tables,
    "dvb": addresses.read_addresses,
}
# Each has a header that the rest must agree with, so a file that one of them reads is of that kind.
_HEADED = ("alist", "nb-alist", "kn-rows", "two-block", "qc")
LAYOUTS = (*_LISTS, *_TABLES)


def read_layout(numbers: Numbers, request: Request) -> tuple[str, Entries]:
    """The layout and its entries. A broken file gets the error of the layout that it resembles."""
    layout, entries = (request.format, None) if request.format else _recognise(numbers, request)
    if layout == "shifts" and not request.lifting:
        raise InputError("a shift table does not state its lifting size; pass --lifting Z")
    if request.lifting and layout == "qc" and request.lifting != numbers.values[2:3].sum():
        raise InputError(f"its header has another Z than --lifting {request.lifting}")
    if request.lifting and layout in (*_LISTS, "dense", "two-table"):
        raise InputError(f"--lifting is for a shift table, and this is read as {layout}")
    return layout, entries or _read(numbers, layout, request)


def _read(numbers: Numbers, layout: str, request: Request) -> Entries:
    # The parts of a list may each be declared on their own.
    is_declared = layout in _LISTS and all(each.declares for each in numbers.breaks)
    if layout != "two-table" and not is_declared:
        numbers.require_one_table()
    return _LISTS[layout](numbers) if layout in _LISTS else _TABLES[layout](numbers, request)


def _recognise(numbers: Numbers, request: Request) -> tuple[str, Entries | None]:
    readings = {}
    for layout in _HEADED:
        with suppress(InputError):
            readings[layout] = _read(numbers, layout, request)
    if len(readings) > 1:
        raise InputError(f"it can be read as {' or '.join(readings)}; say which with --format")
    layout = next(iter(readings), None) or _headless(numbers, request) or _resemblance(numbers)
    if layout.endswith("alist") and not numbers.breaks:
        _refuse_transposed(numbers, layout)
    return "shifts" if layout == "dense" and request.lifting else layout, readings.get(layout)


def _headless(numbers: Numbers, request: Request) -> str | None:
    """The layout with no header, other than a plain table, that the content or an option shows."""
    is_uneven = numbers.lengths.min() < numbers.lengths.max()
    has_addresses = is_uneven or (numbers.values.max() > 255 and not request.lifting)
    # A list of entries has more lines than the matrix has columns.
    if request.length and has_addresses and len(numbers.lengths) < request.length / 2:
        return "dvb"
    if not request.lifting and two_table.resembles_two_tables(numbers):
        return "two-table"
    if addresses.resembles_addresses(numbers):
        return "dvb"
    if pairs.resembles_pairs(numbers):
        return "pairs"
    return "dense" if grids.below_corner(numbers) else None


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
