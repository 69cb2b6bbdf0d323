"""Giving a part of the design a reset register of its own."""

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Elaboratable, Module, Signal, Value


def with_own_reset(part: Elaboratable, reset: Value) -> Module:
    """`part`, reset at power-up and one clock after `reset`, and by nothing else.

    One register cannot reach a whole device in a clock. This makes a domain, since a
    `ResetInserter` would not reach into an instance of Verilog.
    """
    m = Module()
    m.domains.near = near = ClockDomain(local=True)
    m.submodules.part = DomainRenamer("near")(part)
    held = Signal(init=1, name="reset", reset_less=True)
    m.d.sync += held.eq(reset)
    m.d.comb += [near.clk.eq(ClockSignal()), near.rst.eq(held)]
    return m
