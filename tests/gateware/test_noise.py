import numpy as np
import pytest
from amaranth.sim import Simulator

from gateware.noise import LFSR113, Noise, alias_table, seed_words
from nbib_hw.channel.sampling import Sampling
from nbib_hw.design.ensemble import sample_likelihoods

MASK = 2**32 - 1


def step(state, degree, tap, stride):
    fresh = (((state << tap) & MASK) ^ state) >> degree - stride
    return ((state & MASK << 32 - degree) << stride) & MASK ^ fresh


@pytest.mark.parametrize("degree, tap, stride", LFSR113)
def test_each_register_comes_round_after_its_full_period(degree, tap, stride):
    columns = [step(1 << bit, degree, tap, stride) for bit in range(32)]
    matrix = np.array([[column >> bit & 1 for column in columns] for bit in range(32)])
    power = matrix
    for squaring in range(1, degree + 1):
        power = power @ power % 2
        assert np.array_equal(power, matrix) == (squaring == degree)


@pytest.mark.parametrize("bits, sigma", [(2, 1.0), (5, 0.8), (5, 0.2), (8, 0.6)])
def test_the_table_gives_each_value_its_probability(bits, sigma):
    wanted = sample_likelihoods(Sampling(bits, 2.4 / 2 ** (bits - 1)), sigma)[:, 0]
    weights = np.zeros(2**bits)
    for row, entry in enumerate(alias_table(wanted)):
        threshold, alias = divmod(entry, 2**bits)
        assert entry <= MASK
        weights[row] += threshold
        weights[alias] += 2 ** (32 - bits) - threshold
    np.testing.assert_allclose(weights / 2**32, wanted, rtol=0, atol=2**-32)


def test_the_hardware_draws_what_the_generator_and_the_table_say():
    rng = np.random.default_rng(1)
    table, seeds = alias_table(rng.random(8)), seed_words(rng, 2)
    noise, drawn = Noise(3, lanes=2), []

    async def bench(ctx):
        for strobe, words in ((noise.table, table), (noise.seed, seeds)):
            for word in words:
                ctx.set(noise.word, word)
                ctx.set(strobe, 1)
                await ctx.tick()
                ctx.set(strobe, 0)
                await ctx.tick()
        ctx.set(noise.run, 1)
        await ctx.tick().repeat(Noise.latency + 1)
        for _ in range(200):
            drawn.append([ctx.get(value) for value in noise.values])
            await ctx.tick()

    simulator = Simulator(noise)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()

    lanes = np.reshape(seeds[::-1], (2, 4)).tolist()
    for values in drawn:
        for value, states in zip(values, lanes, strict=True):
            row, coin = divmod(states[0] ^ states[1] ^ states[2] ^ states[3], 2**29)
            assert value == (row if coin < table[row] // 8 else table[row] % 8)
            states[:] = (step(s, *taps) for s, taps in zip(states, LFSR113, strict=True))
