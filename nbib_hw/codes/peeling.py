"""Erasure decoding on the graph alone: a row with one unknown symbol gives that symbol."""

import numpy as np

from nbib_hw.hints import Array


def peel(rows: Array, columns: Array, unknown: Array) -> Array:
    """Which of the `unknown` columns stay so: the largest stopping set among them."""
    unknown = unknown.copy()
    while True:
        open_edges = unknown[columns]
        rows, columns = rows[open_edges], columns[open_edges]
        solved = columns[np.bincount(rows)[rows] == 1]
        if not len(solved):
            return unknown
        unknown[solved] = False
