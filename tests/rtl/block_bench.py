"""Single blocks in Amaranth's simulator, with streams that idle and stall."""

from itertools import chain, count, cycle, repeat

import numpy as np
from amaranth.sim import Simulator

from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.rtl.row.plan import Plan
from tests.support import irregular_code

PAUSES = ("never", "alternate", "random", "bursts")
# Each pattern of the sender and of the receiver, against a fast and a slow partner.
TRAFFIC = [(idle, "never") for idle in PAUSES] + [("never", stall) for stall in PAUSES[1:]]
TRAFFIC += [("random", "random"), ("bursts", "alternate"), ("alternate", "bursts")]
LINKS = {
    "plain": {},
    "one punctured": {"punctured": [0]},
    "shortened": {"shortened": [1, 13]},
    "both": {"punctured": [2, 3, 12], "shortened": [0, 7]},
}


def pauses(pattern, seed=0):
    """For each clock, whether a stream pauses. A burst outlasts every buffer."""
    rng = np.random.default_rng(seed)
    return {
        "never": repeat(False),
        "alternate": cycle([False, True]),
        "random": (rng.random() < 0.6 for _ in count()),
        "bursts": chain.from_iterable([True] * 40 + [False] * rng.integers(1, 30) for _ in count()),
    }[pattern]


def simulate(block, *benches, clocks=10_000):
    """Runs until all benches have returned, and fails if that takes over `clocks`."""

    async def watchdog(ctx):
        for _ in range(clocks):
            await ctx.tick()
        raise AssertionError(f"the block hung for {clocks} clocks")

    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(watchdog, background=True)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


async def send(ctx, stream, payloads, idle):
    """While it idles, the payload is the next one's complement."""
    for payload in payloads:
        bits = stream.payload.shape().const(payload).as_bits()
        while next(idle):
            ctx.set(stream.payload.as_value(), ~bits)
            await ctx.tick()
        ctx.set(stream.valid, 1)
        ctx.set(stream.payload.as_value(), bits)
        await ctx.tick().until(stream.ready)
        ctx.set(stream.valid, 0)


async def receive(ctx, stream, words, stall):
    """Takes `words` payloads, and checks that each was held steady and that no more follow."""
    taken, offered = [], None
    while len(taken) < words:
        ready = not next(stall)
        ctx.set(stream.ready, ready)
        *_, valid, payload = await ctx.tick().sample(stream.valid, stream.payload)
        assert offered is None or (valid and payload == offered)
        offered = payload if valid and not ready else None
        if valid and ready:
            taken.append(payload)
    ctx.set(stream.ready, 1)
    for _ in range(20):
        *_, valid = await ctx.tick().sample(stream.valid)
        assert not valid
    return taken


def through(block, payloads, words, idle, stall):
    """The `words` payloads that come out of `block.o` when these go into `block.i`."""
    results = []

    async def source(ctx):
        await send(ctx, block.i, payloads, pauses(idle, seed=1))

    async def sink(ctx):
        results.extend(await receive(ctx, block.o, words, pauses(stall, seed=2)))

    simulate(block, source, sink)
    return results


def planned(**link):
    """An irregular code over GF(8) with this link, its plan, and the column of H in each slot."""
    code = irregular_code(8, 14, 6, 3, seed=3).with_link(**link)
    plan = Plan(plan_schedule(code))
    columns = {
        (row, slot): int(code.free_columns[symbol])
        for (row, slot), symbol in np.ndenumerate(plan.schedule.columns)
        if plan.schedule.filled[row, slot]
    }
    return code, plan, columns
