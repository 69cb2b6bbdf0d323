"""The blocks of messages in sampled density evolution, and whom each of them hears."""

from typing import NamedTuple

import numpy as np

from nbib_hw.design.edge_types import EdgeTypes
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import inlined
from nbib_hw.kernels.vector import LANES, load, rotate, store

NOBODY = -1

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Sources(NamedTuple):
    """Input i of block b hears `blocks[i, b]`, turned by `turns[i, b]` lanes so that lanes mix.

    A node's last inputs may hear `NOBODY`.
    """

    blocks: Array
    turns: Array


class Population:
    """About `blocks` blocks, each of one edge type. `types[block]` rises, and leaves none out."""

    def __init__(self, edge_types: EdgeTypes, blocks: int, rng: np.random.Generator) -> None:
        self._rng, self._draws = rng, 0
        self._counts = np.rint(edge_types.shares * blocks).astype(int).clip(1)
        self._starts = self._counts.cumsum() - self._counts
        self.types = np.repeat(np.arange(len(edge_types)), self._counts)

    def __len__(self) -> int:
        return len(self.types)

    def weights(self, shares: Array) -> Array:
        """Each block's part in a mean that gives the types these shares, and 1 if they are even."""
        return (shares * len(self) / self._counts)[self.types]

    def neighbours(self, met: Array, inputs: int) -> Sources:
        """Random sources, of which a block of type t has `met[t, u]` of type u on average.

        Systematic sampling keeps every count within 1 of that, and so a whole number exact.
        """
        self._draws += 1
        offsets = (np.arange(len(self)) + self._draws * len(self) + 0.5) * _GOLDEN_RATIO % 1
        ends = met.cumsum(axis=1)[self.types]
        wanted = (ends <= (np.arange(inputs)[:, None] + offsets)[..., None]).sum(axis=2)
        shuffled, turns = map(np.array, zip(*(self._shuffle() for _ in range(inputs)), strict=True))
        order = self.types[shuffled].astype(np.uint8).argsort(axis=1, kind="stable")
        known = np.minimum(wanted, len(self._counts) - 1)
        places = self._starts[known] + np.arange(len(self)) % self._counts[known]
        each = np.arange(inputs)[:, None]
        blocks = shuffled[each, order[each, places]]
        return Sources(np.where(wanted == known, blocks, NOBODY), turns)

    def _shuffle(self) -> tuple[Array, Array]:
        return self._rng.permutation(len(self)), self._rng.integers(LANES, size=len(self))


@inlined
def fetch(message: Array, turn: int, copy: Array) -> None:
    for x in range(len(copy)):
        store(copy, x, rotate(load(message, x), turn))
