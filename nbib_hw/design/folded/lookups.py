"""The design of single lookups, for the densities of many states of the decoder at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array, sparray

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

    @classmethod
    def variable(cls, alphabet: Alphabet) -> Self:
        """Both operands speak of x."""
        x = np.arange(alphabet.field.q)
        right = _as_seen(alphabet, np.arange(alphabet.size), x)
        return cls._of(alphabet, x[:, None], right[..., None])

    @classmethod
    def check(cls, alphabet: Alphabet) -> Self:
        """The left operand speaks of some y, and the right of x + y."""
        y = np.arange(alphabet.field.q)
        right = _as_seen(alphabet, np.arange(alphabet.forms) * len(y), y)
        return cls._of(alphabet, y, right[:, y[:, None] ^ y])

    @classmethod
    def _of(cls, alphabet: Alphabet, left_symbols: Array, right: Array) -> Self:
        q, classes = alphabet.field.q, alphabet.classes
        left = np.arange(classes)[:, None, None, None] * q + left_symbols
        return cls(alphabet, (left * classes * q + right).reshape(-1, *right.shape[1:]))

    def cells(self, left: Array, right: Array, weights: Array) -> Array:
        """The joint distribution of cell and result, summed over the weighted states."""
        # einsum, unlike a matrix product, adds in the same order on any number of threads.
        outer = np.einsum("sa,sb->ab", _flat(left) * weights[:, None], _flat(right))
        return np.einsum("cxp->cx", outer.ravel()[self.pairs]) / self.alphabet.linear_count

    def result(self, table: Array, left: Array, right: Array) -> Array:
        """The density of what `table` gives for these operands."""
        return apply(self.transitions(table), left, right)

    def transitions(self, table: Array) -> coo_array:
        """The matrix that takes the outer product of the operands' densities to the result's."""
        alphabet = self.alphabet
        targets = _as_seen(alphabet, np.arange(alphabet.size), np.arange(alphabet.field.q))
        rows = np.repeat(targets[table.ravel()], self.pairs.shape[2])
        size = alphabet.classes * alphabet.field.q
        return coo_array(
            (np.full(len(rows), 1 / alphabet.linear_count), (rows, self.pairs.ravel())),
            shape=(size, size**2),
        )


class Classes:
    """The classes of one kind of message. Each `fit` is one more round of KL-means.

    They are kept in order of reliability, unless they come from a check: those keep their numbers
    from one pass to the next, and class 0 is the erasure.
    """

    def __init__(
        self, alphabet: Alphabet, rng: np.random.Generator, from_check: bool = False
    ) -> None:
        self._alphabet, self._rng, self._from_check = alphabet, rng, from_check
        self._centroids: Array | None = None
        self._used: Array

    def fit(self, cells: Array) -> Array:
        """The message that stands for each cell, from the joint distribution of cell and symbol."""
        alphabet, q = self._alphabet, self._alphabet.field.q
        centroids = self._centroids
        if centroids is None:
            _, centred = centre(cells)
            centroids = merge_centroids(centred, alphabet.classes, self._rng, alphabet.linear_maps)
        if self._centroids is None or not self._from_check:
            centroids = by_reliability(centroids)
        if self._from_check:
            centroids[0] = 1 / q
        self._used = centroids
        messages, self._centroids = nearest_messages(alphabet, cells, centroids)
        return messages

    def step_back(self) -> None:
        """Make the next `fit` use the same centroids as the last."""
        self._centroids = self._used

    def design(
        self, operation: Operation, operands: Sequence[tuple[Array, Array]], weights: Array
    ) -> tuple[list[Array], Array]:
        """A table for each pair of operands, all into these classes, and their mean density."""
        cells = np.concatenate([operation.cells(*pair, weights) for pair in operands])
        tables = list(self.fit(cells).reshape(len(operands), self._alphabet.classes, -1))
        results = [operation.result(t, *pair) for t, pair in zip(tables, operands, strict=True)]
        return tables, self._completed(np.mean(results, axis=0))

    def quantize(self, cells: Array) -> tuple[Array, Array]:
        """`fit`, and the density of its messages in one state."""
        messages = self.fit(cells)
        return messages, self._completed(density_of(self._alphabet, messages, cells)[None])

    def _completed(self, density: Array) -> Array:
        density = density + _TRACE * self._used
        if self._from_check:
            # Whatever an erasure's map says of the symbol is not to be used.
            density[:, 0] = density[:, 0].mean(axis=1, keepdims=True)
        return density / density.sum(axis=(1, 2), keepdims=True)


def apply(transitions: sparray, left: Array, right: Array) -> Array:
    """The density of a lookup's result, given its `Operation.transitions`."""
    outer = np.einsum("as,bs->abs", _flat(left).T.copy(), _flat(right).T.copy())
    return (transitions @ outer.reshape(-1, len(left))).T.reshape(left.shape)


def centre(cells: Array) -> tuple[Array, Array]:
    """Each cell's likeliest symbol, and the cells with that symbol moved to 0."""
    best = cells.argmax(axis=1)
    return best, np.take_along_axis(cells, best[:, None] ^ np.arange(cells.shape[1]), axis=1)


def nearest_messages(alphabet: Alphabet, cells: Array, centroids: Array) -> tuple[Array, Array]:
    """A round of KL-means: the message nearest to each cell, and the centroids that follow."""
    best, centred = centre(cells)
    labels, centroids = kl_means(centred, centroids, 1, alphabet.linear_maps)
    return alphabet.messages.ravel()[labels * alphabet.field.q + best], centroids


def by_reliability(centroids: Array) -> Array:
    return centroids[np.argsort(centroids[:, 0], kind="stable")]


def density_of(alphabet: Alphabet, messages: Array, cells: Array) -> Array:
    """The density, in one state, of the messages that stand for these cells."""
    labels = alphabet.class_of[messages] * len(alphabet.maps) + alphabet.map_of[messages]
    return merge_cells(cells, labels, alphabet.classes, alphabet.maps)


def _as_seen(alphabet: Alphabet, messages: Array, symbols: Array) -> Array:
    """Where in a flattened density each message and each symbol meet."""
    undone = alphabet.maps[alphabet.inverse[alphabet.map_of[messages]]]
    return alphabet.class_of[messages, None] * alphabet.field.q + undone[:, symbols]


def _flat(density: Array) -> Array:
    return density.reshape(len(density), -1)
