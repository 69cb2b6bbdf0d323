"""The rank of a sparse H, and the steps that solve it for the parity symbols.

After Richardson and Urbanke, "Efficient encoding of low-density parity-check codes" (2001): most
rows are ordered into a triangle, in which each gives one symbol by substitution. The few that are
left, the gap, form a small dense core. Every choice is by degree and index, so the information
positions depend on the matrix alone.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nbib_hw.codes.field import Field
from nbib_hw.codes.planes import accumulate, pack, unpack, zero_vectors
from nbib_hw.errors import InputError
from nbib_hw.hints import Array
from nbib_hw.progress import progress

# The gap that is accepted in order to have the parity symbols last, where standards put them.
_CHEAP_GAP = 1024
# Bounds gap³ · m², the bit operations that the core takes: a few minutes.
_MAX_CORE_WORK = 1 << 42


class Steps(NamedTuple):
    """Arguments for `planes.accumulate`."""

    targets: Array
    sources: Array
    factors: Array


@dataclass(frozen=True, eq=False)
class Elimination:
    """How a codeword follows from its symbols at the `information` positions.

    `substitution` gives the symbols in `triangle` from all others. With those in `core` at zero,
    `residuals` then sums the independent rows of the gap into places n, n + 1, ..., and row i of
    `core_inverse` is what residual i adds to the symbols in `core`.
    """

    information: Array
    triangle: Array
    core: Array
    substitution: Steps
    residuals: Steps
    core_inverse: Array


def eliminate(field: Field, matrix: sparse.csr_array) -> Elimination:
    m, n = matrix.shape
    with progress("Finding the rank"):
        result = _eliminate(field, matrix, max(0, n - m))
        k = len(result.information)
        # Dependent rows leave fewer parity symbols than rows, so those may fit further right.
        if k > max(0, n - m) and result.information[-1] >= k and len(result.core) <= _CHEAP_GAP:
            result = _eliminate(field, matrix, k)
    return result


def _eliminate(field: Field, matrix: sparse.csr_array, first_parity: int) -> Elimination:
    m, n = matrix.shape
    rows, triangle = _triangulate(matrix, first_parity)
    if m - len(rows) > _CHEAP_GAP:
        rows, triangle = _triangulate(matrix, 0)
    gap = np.setdiff1d(np.arange(m), rows)
    if len(gap) ** 3 * field.bits**2 > _MAX_CORE_WORK:
        raise InputError(
            f"too large: the rank needs dense elimination of {len(gap):,} rows, and the limit in "
            f"GF({field.q}) is {round((_MAX_CORE_WORK / field.bits**2) ** (1 / 3)):,}"
        )

    substitution = _substitution(field, matrix[rows[::-1]].tocoo(), triangle[::-1])
    free = np.setdiff1d(np.arange(n), triangle).astype(np.int32)
    effects = _effects_on_gap(field, matrix[gap].tocoo(), substitution)
    core, lanes, core_inverse = _solve_core(field, effects, free[::-1], len(gap))
    checks = matrix[gap[lanes]].tocoo()
    residuals = Steps((n + checks.row).astype(np.int32), checks.col.astype(np.int32), checks.data)
    information = np.setdiff1d(free, core)
    return Elimination(information, triangle, core, substitution, residuals, core_inverse)


def _triangulate(matrix: sparse.csr_array, first_column: int) -> tuple[Array, Array]:
    """Pivot rows and columns, such that no pivot's column meets the row of a later one.

    Take the column that meets the fewest rows still open. One is its pivot; the rest join the gap.
    """
    by_column = matrix.tocsc()
    degrees = np.diff(by_column.indptr).tolist()
    queue = [(degrees[column], -column) for column in range(first_column, len(degrees))]
    heapq.heapify(queue)
    still_open = [True] * matrix.shape[0]
    pivots = []
    while queue:
        degree, negated = heapq.heappop(queue)
        if degree != degrees[-negated]:
            continue
        rows = [row for row in _indices(by_column, -negated) if still_open[row]]
        pivots.append((max(rows), -negated))
        for row in rows:
            still_open[row] = False
            for column in _indices(matrix, row):
                degrees[column] -= 1
                if degrees[column] and column >= first_column:
                    heapq.heappush(queue, (degrees[column], -column))
    pivot_rows, pivot_columns = np.array(pivots, dtype=np.int32).reshape(-1, 2).T
    return pivot_rows, pivot_columns


def _indices(compressed: sparse.csr_array | sparse.csc_array, line: int) -> list[int]:
    return compressed.indices[compressed.indptr[line] : compressed.indptr[line + 1]].tolist()


def _substitution(field: Field, rows: sparse.coo_array, pivots: Array) -> Steps:
    """Solve each of these rows in turn for its pivot column."""
    targets = pivots[rows.row]
    others = rows.col != targets
    factors = field.multiply(rows.data, field.inverses[rows.data[~others]][rows.row])
    return Steps(targets[others], rows.col[others].astype(np.int32), factors[others])


def _effects_on_gap(field: Field, gap: sparse.coo_array, substitution: Steps) -> Array:
    """For each column, a vector of what its symbol adds to the gap's rows, through the triangle."""
    effects = zero_vectors(gap.shape[1], field.bits, gap.shape[0])
    for bit in range(field.bits):
        masks = (gap.data >> bit & 1).astype(np.uint64) << (gap.row % 64).astype(np.uint64)
        np.bitwise_or.at(effects[:, bit], (gap.col, gap.row // 64), masks)
    targets, sources, factors = (array[::-1].copy() for array in substitution)
    accumulate(effects, sources, targets, factors, field.products)
    return effects


def _solve_core(
    field: Field, effects: Array, candidates: Array, gap: int
) -> tuple[Array, Array, Array]:
    """The first independent candidates, a lane for each, and the inverse of that square matrix.

    Gauss-Jordan elimination, one column at a time. The second half of each vector of the basis
    records how it is made of the columns chosen.
    """
    words = effects.shape[2]
    basis = zero_vectors(gap + 1, field.bits, 2 * 64 * words)
    places = np.arange(gap + 1, dtype=np.int32)
    columns, lanes = np.zeros((2, gap), dtype=np.int32)
    rank = 0
    for column in candidates[effects[candidates].any(axis=(1, 2))]:
        if rank == gap:
            break
        known, trial = places[:rank], np.full(rank, gap, dtype=np.int32)
        basis[gap, :, :words], basis[gap, :, words:] = effects[column], 0
        factors = unpack(effects[column, None], gap)[0, lanes[:rank]]
        accumulate(basis, trial, known, factors, field.products)
        if not basis[gap, :, :words].any():
            continue
        remainder = unpack(basis[gap, None], 2 * 64 * words)
        remainder[0, 64 * words + rank] = 1
        lane = int(np.argmax(remainder != 0))
        scaled = field.multiply(remainder, field.inverses[remainder[0, lane]])
        basis[rank] = basis[gap] = pack(scaled, field.bits)[0]
        accumulate(basis, known, trial, _lane(basis[:rank], lane), field.products)
        columns[rank], lanes[rank] = column, lane
        rank += 1
    return columns[:rank], lanes[:rank], unpack(basis[:rank, :, words:], rank)


def _lane(vectors: Array, lane: int) -> Array:
    bits = (vectors[:, :, lane // 64] >> np.uint64(lane % 64)).astype(np.uint8) & 1
    return np.packbits(bits, axis=1, bitorder="little")[:, 0].copy()
