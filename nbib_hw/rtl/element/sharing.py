"""One unit for each lane or, where rows leave time for it, one that the lanes take turns on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from nbib_hw.rtl.lib.library import repeated
from nbib_hw.rtl.lib.pipeline import register


@dataclass(frozen=True)
class Lanes:
    count: int
    clocks_per_row: int

    @property
    def shared(self) -> bool:
        return 1 < self.count <= self.clocks_per_row

    @property
    def added_latency(self) -> int:
        return self.count if self.shared else 0

    def apply(
        self,
        m: Module,
        platform: Any,
        name: str,
        build: Callable[[], wiring.Component],
        operands: Sequence[Value],
        valid: Value,
    ) -> list[Any]:
        """Each lane's `result` from a pipeline with the ports `operand` and `result`."""
        if self.shared:
            operands = [_one_by_one(m, operands, valid)]
        results = []
        for operand in operands:
            unit = repeated(platform, name, build)
            m.submodules += unit
            m.d.comb += unit.operand.eq(operand)
            results.append(unit.result)
        while len(results) < self.count:
            results.insert(0, register(m, results[0], "collected"))
        return results


def _one_by_one(m: Module, operands: Sequence[Value], valid: Value) -> Value:
    queue = [Signal(len(operand), name="queued", reset_less=True) for operand in operands]
    for place, operand, behind in zip(queue, operands, [*queue[1:], operands[-1]], strict=True):
        m.d.sync += place.eq(Mux(valid, operand, behind))
    return queue[0]
