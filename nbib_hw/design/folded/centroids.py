"""Folded tables that follow from two sets of centroids, for irregular and punctured codes.

Most nodes of such a code have spare inputs, and a message would be rounded anew at each of them if
every step had classes of its own. So the channel and all steps of the variable node share one set,
the *beliefs*, and all steps of the check node another, the *sums*. A table gives each cell the
message nearest to what Bayes' rule makes of the operands' centroids.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.folded import (
    FoldedTables,
    Spans,
    check_spans,
    erasing_check,
    erasing_variable,
    variable_spans,
)
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.clustering import kl_means, merge_centroids
from nbib_hw.design.ensemble import best_sampling
from nbib_hw.design.folded.densities import channel_cells, leads
from nbib_hw.design.folded.lookups import Operation, by_reliability, centre, nearest_messages
from nbib_hw.hints import Array

_ROUNDS = 10
# The first classes are fitted to Gaussian LLRs with these means.
_FIRST_MEANS = np.geomspace(0.1, 20, 4000)[:, None]


@dataclass(frozen=True, eq=False)
class Centroids:
    """Class 0 of the sums is the erasure, and with `erasing` so is that of the beliefs."""

    shape: NodeShape
    alphabet: Alphabet
    erasing: bool
    beliefs: Array
    sums: Array

    @classmethod
    def first_guess(
        cls, shape: NodeShape, classes: int, erasing: bool, rng: np.random.Generator
    ) -> Self:
        logs = np.sqrt(_FIRST_MEANS) * rng.normal(size=(len(_FIRST_MEANS), shape.field.q))
        logs[:, :1] += _FIRST_MEANS
        # Equivocation falls as exp(−mean / 4), so each mean gets a like share of the classes.
        cells = softmax(logs, axis=1) * np.exp(_FIRST_MEANS / 4)
        unfitted = cls(shape, Alphabet(shape.field, classes), erasing, cells, cells)
        return unfitted.fitted(cells, cells, afresh=rng)

    def fitted(
        self, belief_cells: Array, sum_cells: Array, afresh: np.random.Generator | None
    ) -> Self:
        """KL-means on joints of cell and symbol, from these centroids or from a new draw."""
        classes, maps = self.alphabet.classes, self.alphabet.linear_maps

        def cluster(cells: Array, centroids: Array, with_erasure: bool) -> Array:
            _, centred = centre(cells)
            if afresh is not None:
                centroids = by_reliability(merge_centroids(centred, classes, afresh, maps))
            _, centroids = kl_means(centred, centroids, _ROUNDS, maps, with_erasure)
            if with_erasure:
                centroids[0] = 1 / self.shape.field.q
            return np.concatenate([centroids[:1], by_reliability(centroids[1:])])

        beliefs = cluster(belief_cells, self.beliefs, self.erasing)
        return replace(self, beliefs=beliefs, sums=cluster(sum_cells, self.sums, True))

    def sampling(self, sigma: float) -> Sampling:
        """A symbol of several samples is erased so seldom that the step need not allow for it."""
        erasing = self.erasing and self.shape.field.bits == 1
        return best_sampling(self.shape.sample_bits, sigma, erasing)

    def channel(self, cells: Array) -> Array:
        """The message for each of `channel_cells`."""
        messages, _ = nearest_messages(self.alphabet, cells, self.beliefs)
        if self.erasing:
            messages[0] = self.alphabet.erasure
        return messages

    def variable_table(self) -> Array:
        operation = Operation.variable(self.alphabet)
        table = self._table(operation, self.beliefs, self.sums, self.beliefs)
        return erasing_variable(self.alphabet, table) if self.erasing else table

    def check_table(self, spans: Spans) -> Array:
        left, right = (self.beliefs if terms == 1 else self.sums for terms in spans)
        table = self._table(Operation.check(self.alphabet), left, right, self.sums)
        return erasing_check(self.alphabet, table) if self.erasing else table

    def tables(self, sigma: float) -> FoldedTables:
        shape, bits = self.shape, self.shape.field.bits
        return FoldedTables(
            shape,
            self.alphabet.classes,
            self.channel(channel_cells(self.sampling(sigma), sigma, bits)) >> bits,
            dict.fromkeys(variable_spans(shape), self.variable_table()),
            {spans: self.check_table(spans) for spans in check_spans(shape)},
            leads(self.beliefs, self.sums),
        )

    def _table(self, operation: Operation, left: Array, right: Array, result: Array) -> Array:
        cells = operation.cells(left[None], right[None], np.ones(1))
        messages, _ = nearest_messages(self.alphabet, cells, result)
        return messages.reshape(self.alphabet.classes, -1)
