"""What a proof consists of."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

from sim.proofs.bench import Bench


@dataclass(frozen=True)
class Fault:
    """`right` becomes `wrong` in a block's source, which must break the assertion `breaks`."""

    name: str
    right: str
    wrong: str
    breaks: str


@dataclass(frozen=True)
class Proof:
    """`build` fills a bench from a private copy of the module `source`, which it may shrink.

    `induction` is the k of k-induction over the bench's lemmas. Without it, PDR finds its own.
    """

    name: str
    source: ModuleType
    build: Callable[[Bench, ModuleType], None]
    faults: tuple[Fault, ...]
    induction: int | None = None

    def text(self, fault: Fault | None = None) -> str:
        text = inspect.getsource(self.source)
        if fault and text.count(fault.right) != 1:
            raise LookupError(f"{self.source.__name__} must hold `{fault.right}` exactly once")
        return text.replace(fault.right, fault.wrong) if fault else text

    def bench(self, fault: Fault | None = None) -> Bench:
        copy, bench = ModuleType(self.source.__name__), Bench()
        exec(compile(self.text(fault), inspect.getfile(self.source), "exec"), vars(copy))
        self.build(bench, copy)
        return bench
