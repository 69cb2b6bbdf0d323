"""The seam between the components and Verilog export.

Elaborated on its own, the design is plain Amaranth. The exporter passes a `ModuleLibrary` as the
platform, and memories and repeated blocks then become instances of modules that are written once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from amaranth import ClockSignal, Instance, ResetSignal, Value
from amaranth.lib import wiring

from nbib_hw.hints import Array


class ModuleLibrary(ABC):
    """Each method defines a module if it is new, and returns its name."""

    @abstractmethod
    def rom(self, name: str, contents: Array, width: int, ports: int) -> str:
        """Ports `clk`, `address_<i>` and `word_<i>`; two clocks of latency."""

    @abstractmethod
    def ram(self, depth: int, lane_width: int, lanes: int) -> str:
        """Port `clk` and those of `Ram`."""

    @abstractmethod
    def block(
        self, name: str, build: Callable[[], wiring.Component]
    ) -> tuple[str, wiring.Signature]:
        """Ports `clk`, `rst` and those of the component, whose signature is returned too."""


def repeated(platform: Any, name: str, build: Callable[[], wiring.Component]) -> wiring.Component:
    """A clocked component of which the Verilog holds one definition for each `name`."""
    if isinstance(platform, ModuleLibrary):
        return _BlockInstance(*platform.block(name, build))
    return build()


class _BlockInstance(wiring.Component):
    def __init__(self, module: str, signature: wiring.Signature) -> None:
        self._module = module
        super().__init__(signature)

    def elaborate(self, platform: Any) -> Instance:
        ports = [
            ("i" if member.flow == wiring.In else "o", "__".join(map(str, path)), Value.cast(value))
            for path, member, value in self.signature.flatten(self)
            if len(Value.cast(value))
        ]
        return Instance(self._module, *ports, i_clk=ClockSignal(), i_rst=ResetSignal())
