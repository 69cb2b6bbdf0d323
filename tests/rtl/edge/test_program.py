"""The edge core's program, judged by playing it against the worst that other frames can do."""

import numpy as np
import pytest

from nbib_hw import construct_code
from nbib_hw.design.edge_order import plan_edge_schedule
from nbib_hw.rtl.edge.program import Program
from tests.support import irregular_code

CODES = {
    "short": lambda: construct_code(4, 32, 2, 4),
    "dense": lambda: construct_code(2, 64, 3, 24),
    "long": lambda: construct_code(2, 600, 3, 6),
    "mixed": lambda: irregular_code(4, 40, 24, 5, seed=3),
}


@pytest.fixture(scope="module", params=CODES)
def program(request):
    return Program(plan_edge_schedule(CODES[request.param]()), loop_latency=50)


def words(program):
    return [program.rom.layout.from_bits(word) for word in program.rom.words]


def test_the_steps_are_the_edges_in_the_order_of_the_schedule(program):
    schedule, edges = program.schedule, [word for word in words(program) if word.weight]
    assert [word.symbol for word in edges] == schedule.columns[schedule.filled].tolist()
    ends = np.flatnonzero([word.row_end for word in edges])
    assert np.diff(ends, prepend=-1).tolist() == schedule.filled.sum(axis=1).tolist()
    assert len(edges) > 0.93 * program.steps


def test_no_record_is_read_before_it_is_written_back(program):
    steps, clock, last_read = iter(words(program) * 2), 0, {}
    for length in [*program.turns] * 2:
        for _ in range(length):
            if (word := next(steps)).weight:
                assert clock - last_read.get(word.symbol, -50) >= 50
                last_read[word.symbol] = clock
            clock += 1
        clock += (program.contexts - 1) * program.turns.min()
