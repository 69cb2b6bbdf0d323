"""The ports and timing that the nodes of every kind of tables share.

Nodes are pipelines that never stall: outputs answer the inputs of `latency` clocks before.
A check-to-variable message of all zero bits is the erasure. `table_set` has no bits unless the
tables change with the iteration. A node with several `lanes` serves that many symbols at once,
which lets two of them share each dual-port ROM.
"""

from dataclasses import dataclass

from amaranth import signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.decoder.kinds import kind_named
from nbib_hw.decoder.tables import NodeShape, Tables
from nbib_hw.errors import InputError


@dataclass(frozen=True)
class Widths:
    """Bits in a symbol's channel value, and in the message of each direction."""

    channel: int
    to_check: int
    from_check: int


def samples_layout(shape: NodeShape) -> ArrayLayout:
    """The samples of one symbol, that of its lowest bit first."""
    return ArrayLayout(signed(shape.sample_bits), shape.field.bits)


class ChannelNode(wiring.Component):
    """Turns a symbol's `samples` into its `channel` value."""

    latency: int

    def __init__(self, tables: Tables, widths: Widths) -> None:
        super().__init__(
            {"samples": In(samples_layout(tables.shape)), "channel": Out(widths.channel)}
        )


class VariableNode(wiring.Component):
    """Combines `channel` with the other checks' messages, newest last, into `to_check`.

    `valid` is as for the check node.
    """

    latency: int

    def __init__(self, tables: Tables, widths: Widths, lanes: int) -> None:
        others = ArrayLayout(widths.from_check, tables.shape.column_width - 1)
        super().__init__(
            {
                "valid": In(1),
                "table_set": In(range(tables.sets)),
                "channel": In(ArrayLayout(widths.channel, lanes)),
                "from_checks": In(ArrayLayout(others, lanes)),
                "to_check": Out(ArrayLayout(widths.to_check, lanes)),
            }
        )


class CheckNode(wiring.Component):
    """Answers a whole row, edge weights included. A slot of weight 0 counts as a certain zero.

    `valid` marks the clock on which a row is presented; rows are `clocks_per_row` apart or more.
    A node that goes `by_edge` has one slot, and `row_end` marks the last edge of each row.
    """

    latency: int
    clocks_per_row: int = 1

    def __init__(self, tables: Tables, widths: Widths, by_edge: bool = False) -> None:
        slots = 1 if by_edge else tables.shape.row_width
        super().__init__(
            {
                **({"row_end": In(1)} if by_edge else {}),
                "valid": In(1),
                "table_set": In(range(tables.sets)),
                "weights": In(ArrayLayout(tables.shape.field.bits, slots)),
                "to_check": In(ArrayLayout(widths.to_check, slots)),
                "from_check": Out(ArrayLayout(widths.from_check, slots)),
            }
        )


class DecisionNode(wiring.Component):
    """Chooses `symbols` from the two messages on an edge."""

    latency: int

    def __init__(self, tables: Tables, widths: Widths, lanes: int) -> None:
        super().__init__(
            {
                "table_set": In(range(tables.sets)),
                "to_check": In(ArrayLayout(widths.to_check, lanes)),
                "from_check": In(ArrayLayout(widths.from_check, lanes)),
                "symbols": Out(ArrayLayout(tables.shape.field.bits, lanes)),
            }
        )


@dataclass(frozen=True)
class Datapath:
    """The nodes for one whole row."""

    widths: Widths
    channel: ChannelNode
    variable: VariableNode
    check: CheckNode
    decision: DecisionNode


def datapath_for(tables: Tables, clocks_per_row: int | None = None) -> Datapath:
    """`clocks_per_row=None` leaves the choice to the kind of tables."""
    return kind_named(tables.kind).rtl().datapath(tables, clocks_per_row)


def require_one_clock_per_row(tables: Tables, clocks_per_row: int | None) -> None:
    if clocks_per_row not in (None, 1):
        raise InputError(f"{tables.kind} tables take one clock per row, not {clocks_per_row}")
