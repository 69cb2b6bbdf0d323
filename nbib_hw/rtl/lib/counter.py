"""A counter that wraps."""

from amaranth import Module, Mux, Signal, Value

from nbib_hw.rtl.lib.memory import address_bits
from nbib_hw.rtl.lib.pipeline import equals


def count(
    m: Module, length: int, advance: Value, name: str, clear: Value | None = None
) -> tuple[Signal, Signal]:
    """An index from 0 to `length - 1`, and a registered flag on the last."""
    index = Signal(address_bits(length), name=name)
    last = Signal(init=length == 1, name=f"{name}_last")
    if length == 1:
        return index, last
    with m.If(advance):
        m.d.sync += [index.eq(Mux(last, 0, index + 1)), last.eq(equals(index, length - 2))]
    if clear is not None:
        with m.If(clear):
            m.d.sync += [index.eq(0), last.eq(0)]
    return index, last
