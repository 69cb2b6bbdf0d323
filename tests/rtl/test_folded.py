"""Each folded node in Amaranth's simulator, against the model, on tables of random entries."""

import numpy as np
import pytest
from amaranth import Fragment, Value
from amaranth.sim import Simulator

from nbib_hw.errors import InputError
from nbib_hw.flow.verilog import export
from nbib_hw.model.folded import Nodes
from nbib_hw.rtl.folded import (
    FoldedChannel,
    FoldedCheck,
    FoldedDecision,
    FoldedVariable,
    datapath,
)
from tests.folded_support import random_tables

CLOCKS = 100
LANES = 3
SHAPES = [(2, 5, 4, 3), (2, 8, 2, 9), (4, 16, 3, 6), (4, 21, 3, 5), (4, 2, 4, 4), (8, 3, 2, 4)]


@pytest.fixture(params=SHAPES, ids="GF({0[0]})-{0[1]}-classes-dv{0[2]}-dc{0[3]}".format)
def tables(request):
    return random_tables(*request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def simulate(node, output, count, **inputs):
    """One row of each input on every clock; returns the `count` fields that answer each row."""

    def packed(port, fields):
        width = len(Value.cast(port)) // fields.size
        return sum(int(field) % (1 << width) << i * width for i, field in enumerate(fields.flat))

    answers = []

    async def bench(ctx):
        width = len(Value.cast(output)) // count
        for clock in range(CLOCKS + node.latency):
            for name, rows in inputs.items():
                port = getattr(node, name)
                ctx.set(Value.cast(port), packed(port, rows[clock % CLOCKS]))
            word = ctx.get(Value.cast(output))
            answers.append([word >> i * width & (1 << width) - 1 for i in range(count)])
            await ctx.tick()

    simulator = Simulator(node)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(answers[node.latency :])


def test_channel_node_equals_the_model(tables, rng):
    node = FoldedChannel(tables)
    samples = rng.integers(-8, 8, (CLOCKS, tables.shape.field.bits), dtype=np.int8)
    found = simulate(node, node.channel, 1, samples=samples)
    np.testing.assert_array_equal(found[:, 0], Nodes(tables).channel(samples))


def test_variable_node_equals_the_model(tables, rng):
    node = FoldedVariable(tables, LANES)
    messages = rng.integers(tables.alphabet.size, size=(CLOCKS, LANES, tables.shape.column_width))
    channel, heard = messages[..., 0], messages[..., 1:]
    found = simulate(node, node.to_check, LANES, channel=channel, from_checks=heard)
    expected = Nodes(tables).variable(0, channel, list(np.moveaxis(heard, -1, 0)))
    np.testing.assert_array_equal(found, expected)


def test_check_node_equals_the_model_with_empty_slots(tables, rng):
    node, width = FoldedCheck(tables), tables.shape.row_width
    messages = rng.integers(tables.alphabet.size, size=(CLOCKS, width))
    weights = rng.integers(tables.shape.field.q, size=(CLOCKS, width))
    found = simulate(node, node.from_check, width, to_check=messages, weights=weights)
    np.testing.assert_array_equal(
        found.T, Nodes(tables).check(0, list(messages.T), list(weights.T))
    )


def test_decision_node_equals_the_model(tables, rng):
    node = FoldedDecision(tables, LANES)
    ours, theirs = rng.integers(tables.alphabet.size, size=(2, CLOCKS, LANES))
    found = simulate(node, node.symbols, LANES, to_check=ours, from_check=theirs)
    np.testing.assert_array_equal(found, Nodes(tables).decide(0, ours, theirs))


@pytest.mark.parametrize(("classes", "clocks"), [(16, 27), (21, 32)])
def test_latency_of_a_row(classes, clocks):
    path = datapath(random_tables(4, classes, 3, 6))
    for node in (path.channel, path.variable, path.check, path.decision):
        Fragment.get(node, None)
    assert path.variable.latency + path.check.latency + path.decision.latency == clocks


def test_several_clocks_per_row_are_refused():
    with pytest.raises(InputError, match="one clock per row"):
        datapath(random_tables(4, 4, 3, 6), 2)


def test_binary_nodes_export_though_their_maps_have_no_linear_part():
    exported = export(FoldedCheck(random_tables(2, 5, 3, 3)), "binary")
    assert f"module {exported.top}" in exported.verilog
