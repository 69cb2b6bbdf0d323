"""The kinds of tables, and where each layer's part of a kind is.

A part is imported when it is first asked for. So no layer loads another, and a command loads only
the layers that it uses.
"""

from abc import ABC, abstractmethod
from types import ModuleType
from typing import ClassVar

from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.folded import FoldedTables
from nbib_hw.decoder.paper import PaperTables
from nbib_hw.decoder.tables import Tables
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.errors import InputError


class Kind(ABC):
    tables: ClassVar[type[Tables]]

    @abstractmethod
    def designer(self) -> ModuleType:
        """Has `design` and `SIZES`, as `design.request` describes them."""

    @abstractmethod
    def golden(self) -> ModuleType:
        """Has `Nodes`, as in `model.golden.nodes`."""

    @abstractmethod
    def engine(self) -> ModuleType:
        """Has `Kernel`, as in `model.engine.kernel`."""

    @abstractmethod
    def rtl(self) -> ModuleType:
        """Has `datapath`, as in `rtl.nodes`."""


class Folded(Kind):
    tables = FoldedTables

    def designer(self) -> ModuleType:
        from nbib_hw.design import folded

        return folded

    def golden(self) -> ModuleType:
        from nbib_hw.model.golden import folded

        return folded

    def engine(self) -> ModuleType:
        from nbib_hw.model.engine import folded

        return folded

    def rtl(self) -> ModuleType:
        from nbib_hw.rtl import folded

        return folded


class Element(Kind):
    tables = ElementTables

    def designer(self) -> ModuleType:
        from nbib_hw.design import element

        return element

    def golden(self) -> ModuleType:
        from nbib_hw.model.golden import element

        return element

    def engine(self) -> ModuleType:
        from nbib_hw.model.engine import element

        return element

    def rtl(self) -> ModuleType:
        from nbib_hw.rtl import element

        return element


class Trellis(Kind):
    tables = TrellisTables

    def designer(self) -> ModuleType:
        from nbib_hw.design import trellis

        return trellis

    def golden(self) -> ModuleType:
        from nbib_hw.model.golden import trellis

        return trellis

    def engine(self) -> ModuleType:
        from nbib_hw.model.engine import trellis

        return trellis

    def rtl(self) -> ModuleType:
        from nbib_hw.rtl import trellis

        return trellis


class Paper(Kind):
    tables = PaperTables

    def designer(self) -> ModuleType:
        from nbib_hw.design import paper

        return paper

    def golden(self) -> ModuleType:
        from nbib_hw.model.golden import paper

        return paper

    def engine(self) -> ModuleType:
        from nbib_hw.model.engine import paper

        return paper

    def rtl(self) -> ModuleType:
        from nbib_hw.rtl import paper

        return paper


KINDS: dict[str, Kind] = {
    "folded": Folded(),
    "element": Element(),
    "trellis": Trellis(),
    "paper": Paper(),
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise InputError(f"'{name}' is no kind of tables: choose from {', '.join(KINDS)}")
    return KINDS[name]
