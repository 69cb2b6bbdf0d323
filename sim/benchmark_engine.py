"""Times the fast engine against a plain numba loop that decodes one frame at a time.

The loop runs the same folded decoder from dense tables, and must give the same results.

    python -m sim.benchmark_engine [H] [--ebn0 2.36] [--frames 8000]
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numba import njit

from nbib_hw.channel.awgn import transmit
from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.folded import FoldedTables
from nbib_hw.decoder.graph import chain, check_tree
from nbib_hw.decoder.schedule import EMPTY
from nbib_hw.design.designer import design_decoder
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.hints import Array
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden.folded import Nodes

REPEATS = 3


class PlainLoop:
    """The baseline: a table entry for every pair of messages."""

    def __init__(self, decoder: Decoder) -> None:
        tables, schedule, field = decoder.tables, decoder.schedule, decoder.code.field
        assert isinstance(tables, FoldedTables)
        self.decoder, self.nodes = decoder, Nodes(tables)
        nodes, tree = self.nodes, check_tree(tables.shape.row_width)
        right = np.arange(tables.alphabet.size, dtype=np.uint16)
        left, weights = right[:, None], np.arange(field.q)[:, None]
        sums = {step.spans: step for step in tree.steps}
        self.tables = (
            np.array(
                [nodes.combine(s, left, right) for s in chain(tables.shape.column_width).steps]
            ),
            np.array([nodes.add(step, left, right) for step in sums.values()]),
            nodes.weigh(right, weights),
            nodes.unweigh(right, weights),
            nodes.decide(0, left, right),
            field.products,
        )
        self.wiring = (
            schedule.columns,
            schedule.others,
            schedule.weights,
            np.array([(s.left, s.right, list(sums).index(s.spans)) for s in tree.steps]),
            np.array(tree.outputs),
        )

    def decode(self, samples: Array) -> Decoded:
        code = self.decoder.code
        result = Decoded.blank(len(samples), code.n)
        for frame, channel in enumerate(
            self.nodes.channel(samples.reshape(len(samples), code.n, -1))
        ):
            result.iterations[frame], result.ok[frame] = _decode_frame(
                self.tables, self.wiring, channel, self.decoder.iterations, result.symbols[frame]
            )
        return result


@njit
def _decode_frame(
    tables: tuple[Array, ...], wiring: tuple[Array, ...], channel: Array, limit: int, word: Array
) -> tuple[int, bool]:
    combine, add, weigh, unweigh, decide, products = tables
    columns, others, weights, steps, outputs = wiring
    rows, width = columns.shape
    from_checks = np.zeros(rows * width + 1, dtype=np.uint16)
    to_check = np.zeros(width, dtype=np.uint16)
    values = np.zeros(width + len(steps), dtype=np.uint16)
    wait = rows
    for iteration in range(1, limit + 1):
        for row in range(rows):
            for slot in range(width):
                belief = channel[columns[row, slot]]
                for step in range(len(combine)):
                    belief = combine[step, belief, from_checks[others[row, slot, step]]]
                to_check[slot], values[slot] = belief, weigh[weights[row, slot], belief]
            for step in range(len(steps)):
                left, right = values[steps[step, 0]], values[steps[step, 1]]
                values[width + step] = add[steps[step, 2], left, right]
            syndrome, wait = 0, wait - 1
            for slot in range(width):
                column, previous = columns[row, slot], others[row, slot, -1]
                if column == EMPTY:
                    continue
                answer = unweigh[weights[row, slot], values[outputs[slot]]]
                from_checks[row * width + slot] = answer
                symbol = decide[to_check[slot], answer]
                syndrome ^= products[weights[row, slot], symbol]
                if symbol != word[column] and previous != EMPTY:
                    wait = max(wait, (previous // width - row) % rows)
                word[column] = symbol
            if syndrome:
                wait = rows
            if wait == 0:
                return iteration, True
    return limit, False


def least_time(work: Callable[[], object], clock: Callable[[], float]) -> float:
    times = []
    for _ in range(REPEATS):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def require_same(found: Decoded, expected: Decoded, reference: str) -> None:
    if not all(map(np.array_equal, vars(found).values(), vars(expected).values())):
        raise SystemExit(f"the engine and {reference} disagree")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("matrix", nargs="?", default="gf4-816")
    parser.add_argument("--ebn0", type=float, default=2.36)
    parser.add_argument("--frames", type=int, default=8000)
    args = parser.parse_args()

    decoder = design_decoder(read_code(args.matrix), "folded")
    received = transmit(decoder.code, args.frames, args.ebn0, np.random.default_rng(0))[1]
    samples = decoder.sampling.quantize(received)
    plain, engines = PlainLoop(decoder), [Engine(decoder), Engine(decoder)]
    require_same(engines[0].decode(samples), plain.decode(samples), "the plain loop")

    def on_threads(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda engine: engine.decode(samples), engines[:count]))

    baseline = args.frames / least_time(partial(plain.decode, samples), time.process_time)
    fast = args.frames / least_time(partial(on_threads, 1), time.process_time)
    one, two = (
        n * args.frames / least_time(partial(on_threads, n), time.perf_counter) for n in (1, 2)
    )
    print(f"plain loop   {baseline:8,.0f} frames per CPU second")
    print(f"engine       {fast:8,.0f} frames per CPU second, {fast / baseline:.1f} times the loop")
    print(f"two threads  {two:8,.0f} frames per second, {two / one:.2f} times one thread")


if __name__ == "__main__":
    main()
