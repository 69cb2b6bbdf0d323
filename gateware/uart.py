"""A serial port: eight data bits, no parity, one stop bit, `divisor` clocks for each bit."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

MIN_DIVISOR = 4


class Receiver(wiring.Component):
    """`valid` is high for one clock with each `byte`."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1, init=1), "valid": Out(1), "byte": Out(8)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchronizer = cdc.FFSynchronizer(self.line, line, init=1)
        wait, bits_left = Signal(range(self._divisor)), Signal(range(11))
        m.d.sync += self.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~line):
                m.d.sync += [bits_left.eq(10), wait.eq(self._divisor // 2 - 1)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [bits_left.eq(bits_left - 1), wait.eq(self._divisor - 1)]
            with m.If((bits_left == 10) & line):
                m.d.sync += bits_left.eq(0)  # a glitch, not a start bit
            with m.Elif(bits_left == 1):
                m.d.sync += self.valid.eq(line)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class Transmitter(wiring.Component):
    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"bytes": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wait, bits_left = Signal(range(self._divisor)), Signal(range(10))
        coming = Signal(8)
        idle = Signal(init=1)
        m.d.comb += self.bytes.ready.eq(idle)
        with m.If(idle):
            m.d.sync += [coming.eq(self.bytes.payload), bits_left.eq(9), wait.eq(self._divisor - 1)]
            with m.If(self.bytes.valid):
                m.d.sync += [idle.eq(0), self.line.eq(0)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(bits_left == 0):
            m.d.sync += idle.eq(1)
        with m.Else():
            m.d.sync += [
                Cat(self.line, coming).eq(Cat(coming, Const(1))),
                bits_left.eq(bits_left - 1),
                wait.eq(self._divisor - 1),
            ]
        return m
