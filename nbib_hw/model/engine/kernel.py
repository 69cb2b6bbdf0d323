"""The message passing that each kind of tables gives the fast engine."""

from typing import Protocol

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.kinds import kind_named
from nbib_hw.hints import Array


class Kernel(Protocol):
    """Holds the messages of `lanes` frames, each of which may be in another iteration."""

    lanes: int

    def load(self, lanes: Array, samples: Array) -> None:
        """Start new frames in these lanes, from int8 samples of shape (len(lanes), n, m)."""

    def sweep(self, table_sets: Array, decisions: Array) -> None:
        """Run one iteration in every lane, and fill uint8 `decisions` (rows, slots, lanes)."""


def kernel_for(decoder: Decoder) -> Kernel:
    return kind_named(decoder.tables.kind).engine().Kernel(decoder)
