"""Which sets of edges are the graph of a code."""

import numpy as np

from nbib_hw.codes.checks import at, first, ordinal
from nbib_hw.codes.limits import MAX_COLUMNS, require_size
from nbib_hw.errors import InputError
from nbib_hw.hints import Array


def require_pattern(
    n: int, m: int, rows: Array, columns: Array, lines: Array | None = None
) -> None:
    """Refuse edges that are not the graph of a code that can be decoded."""
    require_size(n, m, rows.size)
    if rows.size == 0:
        raise InputError("the matrix has no non-zero entry: every column is empty")
    for name, indices, count in (("row", rows, m), ("column", columns, n)):
        if indices.shape != (rows.size,) or indices.dtype.kind not in "iu":
            raise InputError(f"the {name} indices must be integers, one for each edge")
        if indices.min() < 0 or indices.max() >= count:
            raise InputError(f"a {name} index is out of range: there are {count} {name}s")

    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    require_no_repeat(rows, columns, lines)
    if len(empty := np.flatnonzero(np.bincount(columns, minlength=n) == 0)):
        others = f", or {len(empty) - 1} others" if len(empty) > 1 else ""
        raise InputError(f"empty column: no row checks the {ordinal(empty[0])} column{others}")
    degrees = np.bincount(rows, minlength=m)
    if (row := first(degrees < 2)) is not None:
        raise InputError(
            f"{at(lines, first(rows == row))}the {ordinal(row)} row has degree {degrees[row]}, "
            "and a check needs at least 2 symbols"
        )


def require_no_repeat(rows: Array, columns: Array, lines: Array | None) -> None:
    keys = edge_keys(rows, columns)
    order = np.argsort(keys, kind="stable")
    if (repeat := first(np.diff(keys[order]) == 0)) is not None:
        edge = order[repeat + 1]
        raise InputError(
            f"{at(lines, edge)}repeated edge: the {ordinal(rows[edge])} row meets "
            f"the {ordinal(columns[edge])} column twice"
        )


def edge_keys(rows: Array, columns: Array) -> Array:
    return rows.astype(np.int64) * MAX_COLUMNS + columns
