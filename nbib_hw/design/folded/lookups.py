"""The design of single lookups, for many states of the decoder at once.

A *density* has the shape (states, classes, q): the probability of a message's class together with
the symbol as that class sees it, that is, with the message's map undone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array

from nbib_hw.decoder.folded import erasing_check, erasing_variable
from nbib_hw.decoder.folded_alphabet import Alphabet
from nbib_hw.design.clustering import kl_means, merge_cells, merge_centroids
from nbib_hw.hints import Array

# Every class gets this much probability, so that later tables have sound entries for it.
_TRACE = 1e-14


@dataclass(frozen=True)
class Operation:
    """Which pairs of operands fall into each cell of a table, for each value of the result.

    `pairs[cell, x, :]` index the outer product of the two operands' densities.
    """

    alphabet: Alphabet
    pairs: Array
    erasing: Callable[[Alphabet, Array], Array]

    @classmethod
    def variable(cls, alphabet: Alphabet) -> Self:
        """Both operands speak of x."""
        x = np.arange(alphabet.field.q)
        right = _as_seen(alphabet, np.arange(alphabet.size), x)
        return cls(alphabet, _pairs(alphabet, x[:, None], right[..., None]), erasing_variable)

    @classmethod
    def check(cls, alphabet: Alphabet) -> Self:
        """The left operand speaks of some y, and the right of x + y."""
        y = np.arange(alphabet.field.q)
        right = _as_seen(alphabet, np.arange(alphabet.forms) * len(y), y)
        return cls(alphabet, _pairs(alphabet, y, right[:, y[:, None] ^ y]), erasing_check)

    def cells(self, left: Array, right: Array, weights: Array) -> Array:
        """The joint distribution of cell and result, summed over the weighted states."""
        # einsum, unlike a matrix product, adds in the same order on any number of threads.
        outer = np.einsum("sa,sb->ab", _flat(left) * weights[:, None], _flat(right))
        return np.einsum("cxp->cx", outer.ravel()[self.pairs]) / self.alphabet.linear_count

    def result(self, table: Array, left: Array, right: Array) -> Array:
        """The density of what `table` gives for these operands."""
        alphabet = self.alphabet
        targets = _as_seen(alphabet, np.arange(alphabet.size), np.arange(alphabet.field.q))
        rows = np.repeat(targets[table.ravel()], self.pairs.shape[2])
        outer = np.einsum("as,bs->abs", _flat(left).T.copy(), _flat(right).T.copy())
        flow = coo_array(
            (np.full(len(rows), 1 / alphabet.linear_count), (rows, self.pairs.ravel())),
            shape=(len(outer), len(outer) ** 2),
        )
        return (flow @ outer.reshape(-1, len(left))).T.reshape(left.shape)


class Classes:
    """The classes of one kind of message. Each `fit` is one more round of KL-means.

    They are kept in order of reliability, unless they come from a check: those keep their numbers
    from one pass to the next, and class 0 is the erasure. With `erasing` it is so in any case, and
    the tables treat it exactly.
    """

    def __init__(
        self, alphabet: Alphabet, rng: np.random.Generator, erasing: bool, from_check: bool = False
    ) -> None:
        self._alphabet, self._rng, self._from_check = alphabet, rng, from_check
        self._erasing = erasing
        self._centroids: Array | None = None
        self._used: Array

    def fit(self, cells: Array) -> Array:
        """The message that stands for each cell, from the joint distribution of cell and symbol."""
        alphabet, q = self._alphabet, self._alphabet.field.q
        best = cells.argmax(axis=1)
        centred = np.take_along_axis(cells, best[:, None] ^ np.arange(q), axis=1)
        centroids = self._centroids
        if centroids is None:
            centroids = merge_centroids(centred, alphabet.classes, self._rng, alphabet.linear_maps)
        if self._centroids is None or not self._from_check:
            centroids = centroids[np.argsort(centroids[:, 0], kind="stable")]
        if self._from_check or self._erasing:
            centroids[0] = 1 / q
        self._used = centroids
        labels, self._centroids = kl_means(centred, centroids, 1, alphabet.linear_maps)
        return alphabet.messages.ravel()[labels * q + best]

    def step_back(self) -> None:
        """Make the next `fit` use the same centroids as the last."""
        self._centroids = self._used

    def design(
        self, operation: Operation, operands: Sequence[tuple[Array, Array]], weights: Array
    ) -> tuple[list[Array], Array]:
        """A table for each pair of operands, all into these classes, and their mean density."""
        cells = np.concatenate([operation.cells(*pair, weights) for pair in operands])
        tables = list(self.fit(cells).reshape(len(operands), self._alphabet.classes, -1))
        if self._erasing:
            tables = [operation.erasing(self._alphabet, table) for table in tables]
        results = [operation.result(t, *pair) for t, pair in zip(tables, operands, strict=True)]
        return tables, self._completed(np.mean(results, axis=0))

    def quantize(self, cells: Array) -> tuple[Array, Array]:
        """`fit`, and the density of its messages in one state."""
        alphabet = self._alphabet
        messages = self.fit(cells)
        if self._erasing:
            messages[0] = alphabet.erasure
        labels = alphabet.class_of[messages] * len(alphabet.maps) + alphabet.map_of[messages]
        merged = merge_cells(cells, labels, alphabet.classes, alphabet.maps)
        return messages, self._completed(merged[None])

    def _completed(self, density: Array) -> Array:
        density = density + _TRACE * self._used
        if self._from_check or self._erasing:
            # Whatever an erasure's map says of the symbol is not to be used.
            density[:, 0] = density[:, 0].mean(axis=1, keepdims=True)
        return density / density.sum(axis=(1, 2), keepdims=True)


def _pairs(alphabet: Alphabet, left_symbols: Array, right: Array) -> Array:
    q, classes = alphabet.field.q, alphabet.classes
    left = np.arange(classes)[:, None, None, None] * q + left_symbols
    return (left * classes * q + right).reshape(-1, *right.shape[1:])


def _as_seen(alphabet: Alphabet, messages: Array, symbols: Array) -> Array:
    """Where in a flattened density each message and each symbol meet."""
    undone = alphabet.maps[alphabet.inverse[alphabet.map_of[messages]]]
    return alphabet.class_of[messages, None] * alphabet.field.q + undone[:, symbols]


def _flat(density: Array) -> Array:
    return density.reshape(len(density), -1)
