"""The order in which a decoder visits the edges of its code."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.decoder.tables import column_width, row_width
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

EMPTY = -1


@dataclass(frozen=True, eq=False)
class Schedule:
    """`edges[t, s]` is the edge of the code in slot s of the t-th row visited, or `EMPTY`.

    Lookups do not commute exactly, so the order of the slots is as much a part of the decoder as
    the order of the rows. A *place* is a slot's index in the flattened array, t·width + s.
    Edges and symbols are those of `code.reduced`, since shortened symbols need no visit.
    With `flooding`, variable nodes read the previous iteration's messages, and else the newest.
    """

    code: Code
    edges: Array
    flooding: bool

    def __post_init__(self) -> None:
        code = self.graph
        if self.edges.shape != (code.m, row_width(code)):
            raise InputError("the schedule does not have the shape of the matrix")
        if not np.array_equal(np.sort(self.edges[self.filled]), np.arange(len(code.rows))):
            raise InputError("the schedule does not visit every edge once")
        row = code.rows[self.edges.max(axis=1)]
        if (self._per_slot(code.rows, EMPTY) != row[:, None])[self.filled].any() or (
            self.filled.sum(axis=1) != code.row_degrees[row]
        ).any():
            raise InputError("the schedule mixes the rows of the matrix")

    @property
    def graph(self) -> Code:
        return self.code.reduced

    @property
    def name(self) -> str:
        return "flooding" if self.flooding else "layered"

    @cached_property
    def filled(self) -> Array:
        return self.edges != EMPTY

    @cached_property
    def columns(self) -> Array:
        """The symbol in each slot, or `EMPTY`."""
        return self._per_slot(self.graph.columns, EMPTY)

    @cached_property
    def weights(self) -> Array:
        """The entry of H in each slot, or 0."""
        return self._per_slot(self.graph.values, 0)

    @cached_property
    def visits(self) -> Array:
        """For each symbol, its places in the order visited, padded with `EMPTY`."""
        places = np.flatnonzero(self.filled)
        places = places[np.argsort(self.columns.ravel()[places], kind="stable")]
        visits = np.full((self.graph.n, column_width(self.graph)), EMPTY, dtype=np.int32)
        visits[np.arange(visits.shape[1]) < self.graph.column_degrees[:, None]] = places
        return visits

    @cached_property
    def visit_numbers(self) -> Array:
        """For each slot, how often its symbol has been visited earlier in the sweep."""
        numbers = np.zeros(self.edges.shape, dtype=np.int32)
        symbols, earlier = np.nonzero(self.visits != EMPTY)
        numbers.flat[self.visits[symbols, earlier]] = earlier
        return numbers

    @cached_property
    def degrees(self) -> Array:
        """The degree of the symbol in each slot, and 1 in an empty one."""
        return np.where(self.filled, self.graph.column_degrees[self.columns], 1)

    @cached_property
    def others(self) -> Array:
        """For each slot, the places whose messages its variable node reads, the newest last.

        A symbol of low degree starts with `EMPTY` entries. So that these can be used as indices,
        keep an erasure after the last place.
        """
        ages = np.arange(column_width(self.graph) - 1, 0, -1)
        degrees = self.degrees[..., None]
        places = self.visits[
            self.columns[..., None], (self.visit_numbers[..., None] - ages) % degrees
        ]
        return np.where(ages < degrees, places, EMPTY).astype(np.int32)

    def _per_slot(self, per_edge: Array, empty: int) -> Array:
        return np.where(self.filled, per_edge[self.edges], empty).astype(per_edge.dtype)
