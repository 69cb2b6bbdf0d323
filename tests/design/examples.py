"""Structured codes of the kinds that standards use."""

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field


def lifted(base, q, size):
    """The quasi-cyclic code of a base graph, with random shifts and weights."""
    rng, (rows, columns) = np.random.default_rng(0), np.nonzero(base)
    shifted = (np.arange(size) + rng.integers(size, size=(len(rows), 1))) % size
    edges = (rows[:, None] * size + np.arange(size)), (columns[:, None] * size + shifted)
    m, n = np.multiply(np.shape(base), size)
    return Code(Field(q), n, m, *map(np.ravel, edges), rng.integers(1, q, shifted.size))


def like_5g(q, size):
    """Rate 1/4: a core of 3 × 7, and 9 rows that each add a column of degree 1."""
    base = np.zeros((12, 16), dtype=int)
    base[:3, :7] = [[1, 1, 1, 1, 1, 1, 0], [1, 0, 1, 1, 1, 1, 1], [0, 1, 1, 1, 1, 0, 1]]
    for row in range(3, 12):
        base[row, [row % 2, 2 + row % 5, 2 + (row + 1 + row // 8) % 5, row + 4]] = 1
    return lifted(base, q, size)


def ar4ja(size):
    """The protograph of rate 1/2 by Divsalar and others, with its parallel edges spread over 3."""
    protograph = [[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]]
    base = np.block(
        [[(np.add.outer(range(3), range(3)) % 3 < edges) for edges in row] for row in protograph]
    )
    return lifted(base, 2, size).with_link(punctured=range(3 * size, 6 * size))
