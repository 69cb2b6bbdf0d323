"""Paper tables: the decoder of Stark, Bauch, Lewandowsky and Saha (ICC 2019), as published.

A message is one index, whose meaning is new in each iteration, and every operation is a dense
table of two inputs.
"""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from nbib_hw.decoder.decoder import MAX_ITERATIONS
from nbib_hw.decoder.graph import GraphBuilder, NodeGraph, Step, chain
from nbib_hw.decoder.tables import NodeShape, Tables, checked_array
from nbib_hw.errors import require_range
from nbib_hw.hints import Array

MAX_ALPHABET = 1 << 16


@dataclass(frozen=True)
class AlphabetSizes:
    """How many indices each kind of table puts out. The defaults are the paper's."""

    channel_size: int = 128
    product_size: int = 256
    sum_size: int = 512
    variable_size: int = 512


class TableShape(NamedTuple):
    """In each of `sets`, a table maps `left` × `right` cells to indices below `outputs`."""

    sets: int
    left: int
    right: int
    outputs: int

    @property
    def entries(self) -> int:
        return self.sets * self.left * self.right

    @property
    def stored_bytes(self) -> int:
        return -(-self.entries * index_bits(self.outputs) // 8)


def index_bits(size: int) -> int:
    return (size - 1).bit_length()


@cache
def channel_tree(bits: int) -> NodeGraph:
    """Joins a symbol's samples in pairs, the lower bits on the left.

    The lone sample of GF(2) is paired with a constant 0.
    """
    inputs = max(2, bits)
    builder = GraphBuilder(inputs)
    return builder.finish([builder.tree(range(inputs))])


@cache
def check_chains(degree: int) -> NodeGraph:
    """Output i takes in every input but i, one after another. Common beginnings are shared."""
    builder = GraphBuilder(degree)
    others = [[j for j in range(degree) if j != i] for i in range(degree)]
    return builder.finish([builder.chain(inputs) for inputs in others])


def table_name(node: str, step: Step) -> str:
    """A table is named by the number of the node's inputs that its result covers."""
    return f"{node}{sum(step.spans)}"


def in_channel(name: str) -> bool:
    """The channel's tables serve all iterations."""
    return name.startswith("channel")


def erased_cells(name: str, left: int, right: int) -> Array:
    """The cells of a table that give an erasure, where index 0 is the erasure in every alphabet."""
    cells = np.zeros((left, right), dtype=bool)
    if name in ("multiply", "divide"):
        cells[1:, 0] = True
    elif name.startswith("sum"):
        cells[0] = cells[:, 0] = True
    else:
        cells[0, 0] = True
    return cells


def table_shapes(shape: NodeShape, sizes: AlphabetSizes, sets: int) -> dict[str, TableShape]:
    """Every table of a decoder, in the order of use."""
    channel, product, total, variable = astuple(sizes)
    q, bits = shape.field.q, shape.field.bits

    def of_node(
        node: str, graph: NodeGraph, inputs: list[int], outputs: int, sets: int
    ) -> dict[str, TableShape]:
        values = [*inputs, *[outputs] * len(graph.steps)]
        return {
            table_name(node, step): TableShape(sets, values[step.left], values[step.right], outputs)
            for step in graph.steps
        }

    samples = [1 << shape.sample_bits] * bits + [1] * (bits == 1)
    heard = [channel] + [product] * (shape.column_width - 1)
    return {
        **of_node("channel", channel_tree(bits), samples, channel, 1),
        **of_node("variable", chain(shape.column_width), heard, variable, sets),
        "multiply": TableShape(sets, q, variable, product),
        **of_node("sum", check_chains(shape.row_width), [product] * shape.row_width, total, sets),
        "divide": TableShape(sets, q, total, product),
        "decision": TableShape(sets, variable, product, q),
    }


@dataclass(frozen=True, eq=False)
class PaperTables(Tables):
    """`lookups[name][set, left, right]`, for the names of `table_shapes`.

    A sample is an index by its two's-complement bits. The left input of `multiply` and `divide` is
    the edge weight. Set 0's variable node takes whatever the checks say for an erasure, and the
    last two sets answer in one alphabet, so that the last can read its own answers.
    """

    kind = "paper"
    schedules = ("flooding",)

    sizes: AlphabetSizes
    lookups: Mapping[str, Array]

    @property
    def sets(self) -> int:
        return len(self.lookups["decision"])

    @property
    def shapes(self) -> dict[str, TableShape]:
        return table_shapes(self.shape, self.sizes, self.sets)

    @property
    def message_bits(self) -> int:
        return index_bits(max(self.sizes.variable_size, self.sizes.product_size))

    @property
    def table_bytes(self) -> int:
        return sum(table.stored_bytes for table in self.shapes.values())

    @property
    def erases(self) -> bool:
        return not any(
            table[:, erased_cells(name, *table.shape[1:])].any()
            for name, table in self.lookups.items()
            if name != "decision"
        )

    def parameters(self) -> dict[str, int]:
        return asdict(self.sizes)

    def to_arrays(self) -> dict[str, Array]:
        return {"sizes": np.array(astuple(self.sizes), dtype=np.int32), **self.lookups}

    @classmethod
    def from_arrays(cls, shape: NodeShape, arrays: Mapping[str, Array]) -> Self:
        stored = checked_array(arrays, "sizes", (4,), MAX_ALPHABET + 1, lowest=2)
        sizes = AlphabetSizes(*stored.tolist())
        sets = len(checked_array(arrays, "decision", (None, None, None), shape.field.q))
        require_range("the number of table sets", sets, 2, MAX_ITERATIONS)
        lookups = {
            name: checked_array(arrays, name, table[:3], table.outputs).astype(np.uint16, order="C")
            for name, table in table_shapes(shape, sizes, sets).items()
        }
        return cls(shape, sizes, lookups)
