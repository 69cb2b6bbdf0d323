"""The loader, and the intake inside it."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.memory import Ram
from nbib_hw.rtl.lib.pipeline import delay
from nbib_hw.rtl.nodes import samples_layout
from nbib_hw.rtl.row.loader import Loader
from nbib_hw.rtl.stream.layouts import HEADER
from tests.rtl.block_bench import LINKS, PAUSES, pauses, planned, send, simulate

SAMPLE_BITS = 3


class Complement(wiring.Component):
    """A channel node whose value shows its samples, and differs from an unwritten word at 0."""

    def __init__(self, shape, latency):
        self.latency, samples = latency, samples_layout(shape)
        super().__init__({"samples": In(samples), "channel": Out(samples.size)})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.channel.eq(delay(m, ~self.samples.as_value(), self.latency))
        return m


@pytest.mark.parametrize("idle, node_latency", list(zip(PAUSES, [0, 4, 2, 1], strict=True)))
@pytest.mark.parametrize("link", LINKS)
def test_each_value_waits_at_its_first_visit_until_the_release(link, idle, node_latency):
    code, plan, columns = planned(**LINKS[link])
    shape, rng = NodeShape.for_code(code.reduced, SAMPLE_BITS), np.random.default_rng(0)
    block = Loader(plan, FrameFormat(code), shape, Complement(shape, node_latency))
    layout = samples_layout(shape)
    sent = [c for c in range(code.n) if c not in code.punctured + code.shortened]
    first_visits = {column: place for place, column in sorted(columns.items(), reverse=True)}
    frames = rng.integers(1, 1 << layout.size, (4, len(sent))).tolist()
    headers = [HEADER.from_bits(bits) for bits in rng.integers(1 << HEADER.size, size=4).tolist()]

    async def source(ctx):
        gaps = pauses(idle)
        for frame, header in zip(frames, headers, strict=True):
            beats = [{"samples": [layout.from_bits(samples)]} for samples in frame]
            beats[-1] |= {"last": 1, "header": header}
            await send(ctx, block.i, beats, gaps)

    async def core(ctx):
        for frame, header, wait in zip(frames, headers, [0, 9, 1, 0], strict=True):
            for _ in sent:
                assert ctx.get(block.i.ready) and not ctx.get(block.loaded)
                await ctx.tick().until(block.i.valid)
            for _ in range(block.latency - 1):
                assert not ctx.get(block.i.ready | block.loaded)
                await ctx.tick()
            page = []
            for row in [*reversed(range(plan.rows)), *[0] * (Ram.latency + wait)]:
                assert ctx.get(block.loaded & ~block.i.ready) and ctx.get(block.header) == header
                ctx.set(block.row, row)
                page.append(ctx.get(block.channel))
                await ctx.tick()
            page = page[Ram.latency :][: plan.rows][::-1]
            samples = dict.fromkeys(code.punctured, 0) | dict(zip(sent, frame, strict=True))
            for column, (row, slot) in first_visits.items():
                assert page[row][slot] == ~samples[column] % (1 << layout.size)
            ctx.set(block.release, 1)
            await ctx.tick()
            ctx.set(block.release, 0)

    simulate(block, source, core)
