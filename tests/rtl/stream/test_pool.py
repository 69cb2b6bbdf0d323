from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from nbib_hw.rtl.stream.pool import Pool
from tests.rtl.block_bench import simulate

BEAT = StructLayout({"last": 1})


class CorePorts(wiring.Component):
    valid: In(1)
    beat_in: In(BEAT)
    freed: Out(1)
    finished: Out(1)
    fetch: In(1)
    beat_out: Out(BEAT)

    def elaborate(self, platform):
        return Module()


def test_pulses_from_before_a_cores_late_reset_are_ignored():
    core, reset = CorePorts(), Signal()
    pool = Pool(lambda: core, 1, 1, BEAT, BEAT)

    async def bench(ctx):
        ctx.set(reset, 1)
        await ctx.tick()
        ctx.set(reset, 0)
        ctx.set(pool.i.valid, 1)
        ctx.set(pool.i.payload.last, 1)
        frames = 0
        for clock in range(30):
            ctx.set(core.freed, clock == 0)
            ctx.set(core.finished, clock == 0)
            *_, valid, fetch = await ctx.tick().sample(core.valid, core.fetch)
            frames += valid
            assert not fetch
        assert frames == 1

    simulate(ResetInserter(reset)(pool), bench)
