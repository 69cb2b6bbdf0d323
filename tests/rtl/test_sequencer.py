from itertools import count, takewhile

import numpy as np
import pytest

from nbib_hw.rtl.sequencer import Sequencer
from tests.rtl.block_bench import simulate

PATTERNS = [[1], [1, 1, 1], [1, 0, 0], [1, 1, 0, 1, 0, 0, 1], [1, 0, 1, 1, 0]]


def timetable(pattern, clocks_per_row, table_sets):
    """For ever: a row's clock, and its row, last_row, first_sweep and table_set."""
    steps = np.flatnonzero(pattern).tolist()
    for sweep in count():
        for row, step in enumerate(steps):
            clock = (sweep * len(pattern) + step) * clocks_per_row
            yield clock, row, row == len(steps) - 1, sweep == 0, min(sweep, table_sets - 1)


@pytest.mark.parametrize("table_sets", [1, 3])
@pytest.mark.parametrize("clocks_per_row", [1, 2, 5])
@pytest.mark.parametrize("pattern", PATTERNS, ids=str)
def test_rows_keep_the_timetable_wherever_the_last_frame_ended(pattern, clocks_per_row, table_sets):
    block = Sequencer(np.array(pattern), clocks_per_row, table_sets)
    sweep = len(pattern) * clocks_per_row
    lengths = [4 * sweep + 1, *range(1, sweep + 2)]
    watched = [block.valid, block.row, block.last_row, block.first_sweep, block.table_set]
    found, expected = [], []

    async def bench(ctx):
        clock = 0

        async def tick(start=0, finish=0):
            nonlocal clock
            ctx.set(block.start, start)
            ctx.set(block.finish, finish)
            _, _, valid, *description = await ctx.tick().sample(*watched)
            if valid:
                found.append((clock, *description))
            clock += 1

        for frame, length in enumerate(lengths):
            for _ in range(7 if frame % 3 == 2 else 0):
                await tick()
            assert ctx.get(block.idle)
            rows = timetable(pattern, clocks_per_row, table_sets)
            for offset, *description in takewhile(lambda row, end=length: row[0] < end, rows):
                expected.append((clock + block.latency + offset, *description))
            await tick(start=1)
            for remaining in reversed(range(length)):
                assert not ctx.get(block.idle)
                await tick(finish=remaining == 0)
            while not ctx.get(block.idle):
                await tick()
        for _ in range(sweep + block.latency):
            await tick()

    simulate(block, bench)
    assert found == expected
    assert np.diff([row[0] for row in found]).min() >= clocks_per_row
