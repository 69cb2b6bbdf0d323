"""State that each of several frames in flight has a copy of."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import memory

from nbib_hw.rtl.lib.pipeline import lookup, register


class RegisterFile:
    """Words that are read within the clock, and have no reset. One word is a plain register."""

    def __init__(self, m: Module, shape: ShapeLike, words: int, name: str) -> None:
        self._m, self._shape = m, shape
        self._only = Signal(shape, name=name, reset_less=True) if words == 1 else None
        if self._only is None:
            self._storage = m.submodules[name] = memory.Memory(
                shape=shape, depth=words, init=[], attrs={"ram_style": "distributed"}
            )

    def read(self, index: Value) -> Any:
        if self._only is not None:
            return self._only
        port = self._storage.read_port(domain="comb")
        self._m.d.comb += port.addr.eq(index)
        return port.data

    def write(self, index: Value, word: Any, enable: Value) -> None:
        if self._only is not None:
            with self._m.If(enable):
                self._m.d.sync += self._only.eq(word)
        else:
            port = self._storage.write_port()
            self._m.d.comb += [port.addr.eq(index), port.data.eq(word), port.en.eq(enable)]


def page_address(m: Module, page: Value, offset: Value, pages: int, length: int) -> Value:
    """A clock later, the address in a memory whose pages of `length` words leave no gaps."""
    width = max(1, (pages * length - 1).bit_length())
    start = lookup(range(0, pages * length, length), page, width)
    return register(m, (start + offset)[:width], "address")
