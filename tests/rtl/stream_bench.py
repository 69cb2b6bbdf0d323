"""The top in Amaranth's simulator, as a plain function."""

from dataclasses import dataclass

import numpy as np
from amaranth.sim import Simulator

from nbib_hw.decoder.decoder import Decoded


@dataclass
class Run:
    decoded: Decoded
    ids: list
    framing_errors: list
    clocks: int


def run_packets(top, n, packets, max_iterations, settings=None, idle=0.0, stall=0.0, seed=0):
    """Send packets of signed bytes, with `settings[i]` on TUSER and i on TID."""
    rng = np.random.default_rng(seed)
    size = len(top.s_axis_tdata) // 8
    frames, reports, moments = [], [], []

    async def source(ctx):
        for index, packet in enumerate(packets):
            data = np.asarray(packet, dtype=np.int8).tobytes()
            for start in range(0, len(data), size):
                while rng.random() < idle:
                    await ctx.tick()
                ctx.set(top.s_axis_tvalid, 1)
                ctx.set(top.s_axis_tdata, int.from_bytes(data[start : start + size], "little"))
                ctx.set(top.s_axis_tlast, start + size >= len(data))
                # The sideband counts on the first beat alone.
                ctx.set(top.s_axis_tid, 255 if start else index)
                ctx.set(top.s_axis_tuser, 511 if start else int(settings[index]) if settings else 0)
                await ctx.tick().until(top.s_axis_tready)
                ctx.set(top.s_axis_tvalid, 0)

    async def sink(ctx):
        data = b""
        watched = [top.s_axis_tvalid & top.s_axis_tready, top.m_axis_tvalid & top.m_axis_tready]
        watched += [top.m_axis_tdata, top.m_axis_tlast, top.m_axis_tuser, top.m_axis_tid]
        for clock in range(3 * len(packets) * top.latency(max_iterations)):
            ctx.set(top.m_axis_tready, bool(rng.random() >= stall))
            _, _, took, gave, beat, last, status, tag = await ctx.tick().sample(*watched)
            if took or gave:
                moments.append(clock)
            if gave:
                data += beat.to_bytes(top.symbols_per_beat, "little")
            if gave and last:
                assert len(data) == top.beats * top.symbols_per_beat and not any(data[n:])
                frames.append(list(data[:n]))
                reports.append((status, tag))
                data = b""
                if len(frames) == len(packets):
                    return
        raise AssertionError(f"the decoder hung after {len(frames)} frames")

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    status, ids = np.array(reports).T
    decoded = Decoded(np.array(frames), (status >> 8 & 1).astype(bool), status & 255)
    return Run(decoded, ids.tolist(), (status >> 9).tolist(), moments[-1] - moments[0] + 1)
