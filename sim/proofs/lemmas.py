"""What induction must be told about the queues: their counts agree, and where an item lies."""

from collections.abc import Sequence

from amaranth import Mux, Value

from nbib_hw.rtl.lib.buffers import CreditFifo
from nbib_hw.rtl.lib.pipeline import select
from sim.proofs.bench import Bench, Scoreboard

CREDITS = CreditFifo._DEPTH


class FifoView:
    """The `level` and the entries of Amaranth's `SyncFIFOBuffered` at `path`."""

    def __init__(self, bench: Bench, path: str, width: int, depth: int) -> None:
        size = depth - 1
        self._words = [bench.probe(f"{path}.storage[{i}]", width) for i in range(size)]
        self._front, self._has_front = (
            bench.probe(f"{path}.r_data", width),
            bench.probe(f"{path}.r_rdy"),
        )
        produce, self._consume = (
            bench.probe(f"{path}.{n}", range(size)) for n in ("produce", "consume")
        )
        stored = bench.probe(f"{path}.inner_level", range(depth))
        self.level = stored + self._has_front
        bench.lemma((self._consume < size) & (stored <= size))
        bench.lemma(produce == self._address(stored))

    def entry(self, place: Value | int) -> Value:
        """The oldest has place 0."""
        stored = select(self._address((place - self._has_front).as_unsigned()), self._words)
        return Mux(self._has_front & (place == 0), self._front, stored)

    def _address(self, offset: Value) -> Value:
        size, address = len(self._words), self._consume + offset
        return Mux(address < size, address, address - size)[: len(self._consume)]


def explain_credit_fifo(
    bench: Bench, prefix: str, clocks: int, board: Scoreboard, on_the_way: Sequence[Value]
) -> None:
    """`on_the_way` has a flag for each item of `board` that may not have reached the queue yet."""
    words = FifoView(bench, f"{prefix}words", len(board.kept), CREDITS + 1)
    promised, taken = (
        bench.probe(f"{prefix}promised", range(2 * CREDITS)),
        bench.probe(f"{prefix}taken"),
    )
    requests = bench.probe(f"{prefix}strobes", clocks)
    bench.lemma((promised <= CREDITS) & (promised == words.level + sum(requests) + taken))
    bench.lemma(board.inside == words.level + sum(on_the_way))
    bench.lemma(words.entry(board.place) == board.kept, board.held & (board.place < words.level))
