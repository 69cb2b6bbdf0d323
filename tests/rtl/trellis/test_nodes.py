"""The trellis check node against the golden model, on rows of mixed degrees."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.model.golden.trellis import Nodes
from nbib_hw.rtl.trellis import TrellisCheckNode
from tests.element_support import tables_by_eye

pytestmark = pytest.mark.slow


def packed(message, bits):
    return int(message[0]) | sum(int(g) << bits + 3 * i for i, g in enumerate(message[1:]))


@pytest.mark.parametrize(
    "q, pairs, width, spacing",
    [
        (2, 1, 3, 2),
        (4, 2, 5, 2),
        (8, 4, 4, 4),
        (8, 1, 7, 3),
        (16, 8, 4, 2),
        (16, 4, 9, 9),
        (16, 8, 6, 5),
    ],
)
def test_each_edge_gets_the_answer_of_the_model(q, pairs, width, spacing):
    field, rng = Field(q), np.random.default_rng(q + pairs)
    element = tables_by_eye(NodeShape(field, 5, width, 2), Sampling(5, 0.15), 0.8, 0.75)
    tables = TrellisTables.of(element, pairs)
    node, clocks, expected = TrellisCheckNode(tables, spacing), [], {}
    for degree in [width, *[2] * width, *rng.integers(2, width + 1, 30)]:
        messages = rng.integers(0, 8, (degree, 1, q)).astype(np.uint8)
        messages[..., 0] = rng.integers(0, q, (degree, 1))
        weights = rng.integers(1, q, (degree, 1))
        for slot, answer in enumerate(Nodes(tables).check(0, list(messages), list(weights))):
            expected[len(clocks) + node.latency] = packed(answer[0], field.bits)
            word = packed(messages[slot, 0], field.bits)
            clocks.append((1, slot == degree - 1, int(weights[slot, 0]), word))
        idle = max(0, spacing - degree) + rng.choice([0, 0, 0, 1, 7])
        clocks += [(0, bool(rng.integers(2)), 1, 0) for _ in range(idle)]
    found = {}

    async def bench(ctx):
        for clock, inputs in enumerate(clocks + [(0, 0, 0, 0)] * node.latency):
            ports = node.valid, node.row_end, node.weights[0], node.to_check[0]
            for port, value in zip(ports, inputs, strict=True):
                ctx.set(port, int(value))
            if clock in expected:
                found[clock] = ctx.get(node.from_check[0])
            await ctx.tick()

    simulator = Simulator(node)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert found == expected
