"""Small decoders and noisy frames for the tests."""

from functools import cache

import numpy as np
from amaranth import Value
from amaranth.lib.data import View
from amaranth.sim import Simulator

from nbib_hw.channel.awgn import transmit
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.field import Field
from nbib_hw.design.designer import design_decoder


@cache
def small_decoder(tables="folded", q=4, n=24, dv=3, dc=6, **options):
    """A given design point spares the search for the threshold."""
    options = {"ebn0_db": 2.5, "iterations": 12, **options}
    return design_decoder(construct_code(q, n, dv, dc, seed=1), tables, **options)


def irregular_code(q, n, m, max_column_degree, seed):
    """Column degrees from 1 up, and whatever row degrees follow."""
    rng = np.random.default_rng(seed)
    while True:
        degrees = rng.integers(1, max_column_degree + 1, n)
        rows = np.concatenate([rng.choice(m, degree, replace=False) for degree in degrees])
        if np.bincount(rows, minlength=m).min() >= 2:
            columns = np.repeat(np.arange(n), degrees)
            return Code(Field(q), n, m, rows, columns, rng.integers(1, q, len(rows)))


def noisy_samples(decoder, frames, seed=0, ebn0_db=(-1.0, 6.0)):
    """Integer samples of random codewords, from hopeless to easy."""
    rng = np.random.default_rng(seed)
    levels = rng.permutation(np.linspace(*ebn0_db, frames))
    received = [transmit(decoder.code, 1, level, rng)[1] for level in levels]
    return decoder.sampling.quantize(np.concatenate(received))


def assert_same_decoding(found, expected):
    np.testing.assert_array_equal(found.iterations, expected.iterations)
    np.testing.assert_array_equal(found.ok, expected.ok)
    np.testing.assert_array_equal(found.symbols, expected.symbols)


def run_pipeline(node, inputs, output, spacing=1):
    """A node's output lanes for each row of `inputs`, whose further axes fill a port upwards.

    Rows come every `spacing` clocks, with garbage between them that the node must ignore.
    """
    rows, answers = len(next(iter(inputs.values()))), []
    result = getattr(node, output)
    lanes = len(result) if isinstance(result, View) else 1

    async def bench(ctx):
        for clock in range(rows * spacing + node.latency):
            row, phase = divmod(clock, spacing)
            valid = phase == 0 and row < rows
            for name, values in inputs.items():
                port, parts = Value.cast(getattr(node, name)), np.ravel(values[row % rows]).tolist()
                width = len(port) // len(parts)
                word = sum(int(part) % 2**width << i * width for i, part in enumerate(parts))
                ctx.set(port, word if valid else ~word % 2 ** len(port))
            if hasattr(node, "valid"):
                ctx.set(node.valid, valid)
            word, width = ctx.get(Value.cast(result)), len(Value.cast(result)) // lanes
            answers.append([word >> i * width & 2**width - 1 for i in range(lanes)])
            await ctx.tick()

    simulator = Simulator(node)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(answers[node.latency :: spacing], dtype=object)
