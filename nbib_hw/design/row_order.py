"""A cyclic order of the rows that keeps those with a common symbol apart.

A pipeline cannot start a row until the rows that share its symbols have left it. Where the order
falls short, the hardware waits.
"""

import numpy as np
from scipy import sparse

from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled

# Longer than the pipelines of the default decoders.
WANTED_DISTANCE = 48
_MOVES_PER_ROW = 6000
_MAX_WORK = 2_000_000_000


def wanted_distance(rows: int, pipeline_rows: int = WANTED_DISTANCE) -> int:
    return min(pipeline_rows, rows // 6 + 1)


def spread_rows(
    overlaps: sparse.csr_array, seed: int, pipeline_rows: int = WANTED_DISTANCE
) -> Array:
    """The position of each row, given a matrix that is non-zero where two rows share a symbol."""
    rows = overlaps.shape[0]
    distance = wanted_distance(rows, pipeline_rows)
    moves = min(_MOVES_PER_ROW * rows, _MAX_WORK * rows // (4 * overlaps.nnz))
    starts, neighbours = overlaps.indptr.astype(np.int64), overlaps.indices.astype(np.int64)
    return _anneal(starts, neighbours, distance, moves, np.random.default_rng(seed))


@compiled
def _crowding(row: int, position: Array, starts: Array, neighbours: Array, distance: int) -> int:
    total = 0
    for other in neighbours[starts[row] : starts[row + 1]]:
        apart = abs(position[row] - position[other])
        if other != row:
            total += max(0, distance - min(apart, len(position) - apart))
    return total


@compiled
def _anneal(
    starts: Array, neighbours: Array, distance: int, moves: int, rng: np.random.Generator
) -> Array:
    rows = len(starts) - 1
    position = np.arange(rows)
    cost = 0
    for row in range(rows):
        cost += _crowding(row, position, starts, neighbours, distance)
    for move in range(moves):
        if cost == 0:
            break
        a, b = int(rng.random() * rows), int(rng.random() * rows)
        change = 0
        for sign in (-1, 1):
            change += sign * _crowding(a, position, starts, neighbours, distance)
            change += sign * _crowding(b, position, starts, neighbours, distance)
            if sign < 0:
                position[a], position[b] = position[b], position[a]
        temperature = distance / 6 * 0.02 ** (move / moves)
        if change <= 0 or rng.random() < np.exp(-change / temperature):
            cost += 2 * change
        else:
            position[a], position[b] = position[b], position[a]
    return position
