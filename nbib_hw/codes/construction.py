"""Regular codes by progressive edge growth, and random labels for any graph.

After Hu, Eleftheriou and Arnold, "Regular and irregular progressive edge-growth Tanner graphs"
(2005). Here a new edge may only go to a row of the lowest degree, which makes the code exactly
regular; the short cycles that this forces are then broken by swapping edges.
"""

import hashlib
import itertools
from dataclasses import replace

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.codes.limits import require_size
from nbib_hw.errors import InputError, require_range, require_seed
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.progress import progress

_MAX_DV = 32
_MAX_DC = 256
# The searches of one pass look at about this many edges in all, so long codes take linear time.
_SEARCH_WORK = 1 << 30
_MIN_SEARCH = 2048
_SWAP_TRIES = 500
_NONE = -1
_FAR = 1 << 30


def construct_code(q: int, n: int, dv: int, dc: int, seed: int = 0) -> Code:
    """A code of n symbols over GF(q), with column degree dv, row degree dc and random labels.

    Where dc does not divide n·dv, some rows are shorter. A seed gives the same code everywhere.
    """
    Field(q)
    require_range("the column degree dv", dv, 1, _MAX_DV)
    require_range("the row degree dc", dc, 3, _MAX_DC)
    if dv >= dc:
        raise InputError(f"dv = {dv} must be below dc = {dc}, or the code carries no information")
    if n < dc:
        raise InputError(f"the length {n} must be at least the row degree {dc}")
    m = -(-n * dv // dc)
    require_size(n, m, n * dv)

    draws = _draws(seed, "graph", n * dv + _SWAP_TRIES)
    search = max(_MIN_SEARCH, _SEARCH_WORK // (n * dv))
    rows_of = np.full((n, dv), _NONE, dtype=np.int32)
    columns_of = np.full((m, dc), _NONE, dtype=np.int32)
    with progress("Growing the graph"):
        _grow(rows_of, columns_of, min(m, search // (dv * dc)), draws)
        for depth in itertools.count(1):
            # Once the rows that near an edge outnumber all rows, short cycles are unavoidable.
            affordable = 0 < ((dv - 1) * (dc - 1)) ** depth <= min(2 * m, search)
            if not (affordable and _break_cycles(rows_of, columns_of, depth, draws)):
                break
    columns = np.repeat(np.arange(n), dv)
    graph = Code(Field(2), n, m, rows_of.ravel(), columns, np.ones_like(columns))
    return with_random_labels(graph, q, seed)


def with_random_labels(code: Code, q: int, seed: int = 0) -> Code:
    """The same graph with uniformly drawn non-zero elements of GF(q) on its edges.

    One of them is always q − 1, which shows a reader of the alist that they are not exponents.
    """
    field = Field(q)
    draws = _draws(seed, "labels", len(code.values) + 1)
    values = 1 + draws[1:] % (q - 1)
    if values.max() < q - 1:
        values[draws[0] % len(values)] = q - 1
    return replace(code, field=field, values=values)


def _draws(seed: int, purpose: str, count: int) -> Array:
    """Random 32-bit numbers from a hash, since numpy's streams may change between versions."""
    require_seed(seed)
    stream = hashlib.shake_128(f"{purpose} {seed}".encode()).digest(4 * count)
    return np.frombuffer(stream, dtype="<u4").astype(np.int64)


@compiled
def _search(
    rows_of: Array,
    columns_of: Array,
    start: int,
    depth: int,
    reach: int,
    distance: Array,
    found: Array,
) -> int:
    """List in `found` the rows near a column, with their `distance`, and return how many.

    A row at distance d would close a cycle of length 2d + 2. The search ends at `depth`, or once
    it has `reach` rows.
    """
    count = 0
    for row in rows_of[start]:
        if row != _NONE:
            distance[row], found[count] = 0, row
            count += 1
    done = 0
    while done < count < reach and distance[found[done]] < depth:
        near = found[done]
        done += 1
        for place in range(columns_of.shape[1]):
            column = columns_of[near, place]
            if column == _NONE:
                continue
            for slot in range(rows_of.shape[1]):
                row = rows_of[column, slot]
                if row != _NONE and distance[row] == _FAR:
                    distance[row], found[count] = distance[near] + 1, row
                    count += 1
    return count


@compiled
def _grow(rows_of: Array, columns_of: Array, reach: int, draws: Array) -> None:
    """Give each edge in turn to the farthest of the rows that have the fewest edges so far."""
    m, dv = len(columns_of), rows_of.shape[1]
    distance, found, waiting = np.full(m, _FAR), np.arange(m), np.arange(m)
    for edge in range(rows_of.size):
        column, left = edge // dv, m - edge % m
        count = _search(rows_of, columns_of, column, m, reach, distance, found)
        best = draws[edge] % left
        for offset in range(left):
            if distance[waiting[best]] == _FAR:
                break
            other = (draws[edge] + offset) % left
            if distance[waiting[other]] > distance[waiting[best]]:
                best = other
        row = waiting[best]
        waiting[best], waiting[left - 1] = waiting[left - 1], row
        rows_of[column, edge % dv], columns_of[row, edge // m] = row, column
        for index in range(count):
            distance[found[index]] = _FAR


@compiled
def _break_cycles(rows_of: Array, columns_of: Array, depth: int, draws: Array) -> bool:
    """Swap edges until no cycle is as short as 2·depth + 2, and return whether that succeeded."""
    distance, found = np.full(len(columns_of), _FAR), np.arange(len(columns_of))
    for edge in range(rows_of.size):
        if not _on_short_cycle(rows_of, columns_of, edge, depth, distance, found):
            continue
        for attempt in range(_SWAP_TRIES):
            other = draws[edge + attempt] % rows_of.size
            _swap_rows(rows_of, columns_of, edge, other)
            if not (
                _on_short_cycle(rows_of, columns_of, edge, depth, distance, found)
                or _on_short_cycle(rows_of, columns_of, other, depth, distance, found)
            ):
                break
            _swap_rows(rows_of, columns_of, edge, other)
        else:
            return False
    return True


@compiled
def _on_short_cycle(
    rows_of: Array, columns_of: Array, edge: int, depth: int, distance: Array, found: Array
) -> bool:
    column, slot = divmod(edge, rows_of.shape[1])
    row, rows_of[column, slot] = rows_of[column, slot], _NONE
    count = _search(rows_of, columns_of, column, depth, len(found), distance, found)
    rows_of[column, slot] = row
    reached = distance[row] != _FAR
    for index in range(count):
        distance[found[index]] = _FAR
    return reached


@compiled
def _swap_rows(rows_of: Array, columns_of: Array, a: int, b: int) -> None:
    rows, dv = rows_of.reshape(-1), rows_of.shape[1]
    for row, old, new in ((rows[a], a // dv, b // dv), (rows[b], b // dv, a // dv)):
        place = 0
        while columns_of[row, place] != old:
            place += 1
        columns_of[row, place] = new
    rows[a], rows[b] = rows[b], rows[a]
