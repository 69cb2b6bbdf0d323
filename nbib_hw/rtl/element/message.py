"""An element message in hardware."""

from typing import Any

from amaranth import Const, Value
from amaranth.lib.data import ArrayLayout, StructLayout

from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.nodes import Widths


def message_layout(tables: ElementTables) -> StructLayout:
    """`grades[x - 1]` is the grade of the symbol best ⊕ x."""
    field = tables.shape.field
    return StructLayout(
        {"best": field.bits, "grades": ArrayLayout(tables.element_bits, field.q - 1)}
    )


def widths(tables: ElementTables) -> Widths:
    channel = tables.shape.field.bits * tables.shape.sample_bits
    return Widths(channel, tables.message_bits, tables.message_bits)


def all_grades(message: Any) -> list[Value]:
    """The grade at every difference from the best symbol, which itself has grade 0."""
    return [Const(0, len(message.grades[0])), *message.grades]
