"""The node operations that each kind of tables gives the golden model."""

from collections.abc import Sequence
from typing import Protocol

from nbib_hw.decoder.kinds import kind_named
from nbib_hw.decoder.tables import Tables
from nbib_hw.hints import Array


class Nodes(Protocol):
    """Operations on messages with any leading axes. `table_set` is below `Tables.sets`."""

    @property
    def erasure(self) -> Array:
        """One check-to-variable message that says nothing."""

    def channel(self, samples: Array) -> Array:
        """The channel value of each symbol, from its signed samples on the last axis."""

    def variable(self, table_set: int, channel: Array, from_checks: Sequence[Array]) -> Array:
        """The message to a check, from the symbol's `column_width - 1` other messages."""

    def check(
        self, table_set: int, to_check: Sequence[Array], weights: Sequence[Array]
    ) -> list[Array]:
        """The answer in each of a row's slots. A slot of weight 0 counts as a certain zero."""

    def decide(self, table_set: int, to_check: Array, from_check: Array) -> Array:
        """The symbol chosen from the two messages on one edge."""


def nodes_for(tables: Tables) -> Nodes:
    return kind_named(tables.kind).golden().Nodes(tables)
