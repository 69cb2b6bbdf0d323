"""The nodes for element tables: small tables in logic, minima and narrow adders."""

from nbib_hw.decoder.element import ElementTables
from nbib_hw.rtl.element.check import ElementCheckNode
from nbib_hw.rtl.element.decision import ElementDecisionNode
from nbib_hw.rtl.element.message import widths
from nbib_hw.rtl.element.variable import ElementChannelNode, ElementVariableNode
from nbib_hw.rtl.nodes import Datapath

__all__ = ["ElementChannelNode", "ElementCheckNode", "ElementDecisionNode", "ElementVariableNode"]


def datapath(tables: ElementTables, clocks_per_row: int | None) -> Datapath:
    slots = tables.shape.row_width
    check = ElementCheckNode(tables, clocks_per_row)
    variable = ElementVariableNode(tables, slots, check.clocks_per_row)
    return Datapath(
        widths(tables),
        ElementChannelNode(tables),
        variable,
        check,
        ElementDecisionNode(tables, slots),
    )
