"""Quantized Gaussian noise, drawn from a table that the host sets at run time.

A uniform word picks a row of the table and tosses a biased coin between that row's own value and
its alias (Walker's method). Every sample value then has its exact probability, to 2^-32.
"""

from functools import reduce
from operator import xor
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.hints import Array
from nbib_hw.rtl.lib.pipeline import delay, register

WORD_BITS = 32
# L'Ecuyer's LFSR113 (Math. Comp. 68, 1999): the degree k, tap q and step s of its four registers.
LFSR113 = ((31, 6, 18), (29, 2, 2), (28, 13, 7), (25, 3, 13))


def alias_table(probabilities: Array) -> list[int]:
    """For each of 2^w values, the coin's threshold in the high bits and the alias in the low w."""
    rows = len(probabilities)
    full = (1 << WORD_BITS) // rows
    edges = np.round(np.cumsum(probabilities) / probabilities.sum() * 2**WORD_BITS)
    weights = np.diff(edges, prepend=0).astype(np.int64).tolist()
    table = list(range(rows))  # a row that is its own alias needs no coin
    light = [row for row in range(rows) if weights[row] < full]
    heavy = [row for row in range(rows) if weights[row] > full]
    while light:
        row, alias = light.pop(), heavy[-1]
        table[row] = weights[row] * rows + alias
        weights[alias] -= full - weights[row]
        if weights[alias] <= full:
            heavy.pop()
        if weights[alias] < full:
            light.append(alias)
    return table


def seed_words(rng: np.random.Generator, lanes: int) -> list[int]:
    """A set top bit keeps each register out of its all-zero state."""
    return rng.integers(1 << WORD_BITS - 1, 1 << WORD_BITS, lanes * len(LFSR113)).tolist()


class Noise(wiring.Component):
    """While `run` is high, a new value in each of `values` on every clock, after `latency`.

    Before that, pulse `seed` for each of `seed_words` and `table` for each entry, with `word`.
    """

    latency = 4

    def __init__(self, sample_bits: int, lanes: int) -> None:
        self._bits = sample_bits
        super().__init__(
            {
                "word": In(WORD_BITS),
                "seed": In(1),
                "table": In(1),
                "run": In(1),
                "values": Out(sample_bits).array(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The lanes lie far apart, so these signals get a clock of their own to reach them.
        word, seed, write = (register(m, s, "setting") for s in (self.word, self.seed, self.table))
        advance = register(m, self.seed | self.run, "advance")
        entry = Signal(self._bits)
        m.d.sync += entry.eq(entry + write)

        passed_on = word
        for lane, value in enumerate(self.values):
            states = [Signal(WORD_BITS, name="state", reset_less=True) for _ in LFSR113]
            for state, parameters in zip(states, LFSR113, strict=True):
                with m.If(advance):
                    m.d.sync += state.eq(Mux(seed, passed_on, _step(state, *parameters)))
                passed_on = state
            uniform = register(m, reduce(xor, states), "uniform")
            row, coin = uniform[-self._bits :], uniform[: -self._bits]

            m.submodules[f"table_{lane}"] = table = memory.Memory(
                shape=WORD_BITS, depth=1 << self._bits, init=[], attrs={"ram_style": "distributed"}
            )
            writer, reader = table.write_port(), table.read_port(domain="comb")
            m.d.comb += [
                writer.en.eq(write),
                writer.addr.eq(entry),
                writer.data.eq(word),
                reader.addr.eq(row),
            ]
            found = register(m, reader.data, "found")
            own = register(m, register(m, coin, "coin") < found[self._bits :], "own")
            alias = register(m, found[: self._bits], "alias")
            m.d.comb += value.eq(register(m, Mux(own, delay(m, row, 2), alias), "value"))
        return m


def _step(state: Value, degree: int, tap: int, stride: int) -> Value:
    fresh = ((state << tap) ^ state)[degree - stride : WORD_BITS]
    kept = Cat(Const(0, WORD_BITS - degree), state[WORD_BITS - degree :]) << stride
    return (kept ^ fresh)[:WORD_BITS]
