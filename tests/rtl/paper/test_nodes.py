"""Each node of paper tables in Amaranth's simulator, against the model, on random entries."""

import numpy as np
import pytest

from nbib_hw.errors import InputError
from nbib_hw.model.golden.paper import Nodes
from nbib_hw.rtl.paper import (
    PaperChannelNode,
    PaperCheckNode,
    PaperDecisionNode,
    PaperVariableNode,
    datapath,
)
from tests.paper_support import random_tables
from tests.support import run_pipeline

CLOCKS = 100
LANES = 3
# The first has ROMs of two latencies, and others have alphabets that are no powers of two.
SHAPES = [
    (4, 3, 6, (8, 32, 64, 16)),
    (2, 2, 3, (2, 3, 5, 4)),
    (8, 4, 5, (12, 9, 16, 20)),
    (16, 2, 4, (16, 16, 24, 32)),
    (32, 2, 3, (32, 32, 32, 32)),
]


@pytest.fixture(params=SHAPES, ids="GF({0[0]})-dv{0[1]}-dc{0[2]}".format)
def tables(request):
    return random_tables(*request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def sets(tables, rng):
    """Another set of tables on every clock."""
    return rng.integers(tables.sets, size=CLOCKS)


def test_channel_node_equals_the_model(tables, rng):
    node = PaperChannelNode(tables)
    samples = rng.integers(-4, 4, (CLOCKS, tables.shape.field.bits), dtype=np.int8)
    found = run_pipeline(node, {"samples": samples}, "channel")
    np.testing.assert_array_equal(found[:, 0], Nodes(tables).channel(samples))


def test_variable_node_equals_the_model(tables, sets, rng):
    node, others = PaperVariableNode(tables, LANES), tables.shape.column_width - 1
    channel = rng.integers(tables.sizes.channel_size, size=(CLOCKS, LANES))
    heard = rng.integers(tables.sizes.product_size, size=(CLOCKS, LANES, others))
    found = run_pipeline(
        node, {"table_set": sets, "channel": channel, "from_checks": heard}, "to_check"
    )
    expected = Nodes(tables).variable(sets[:, None], channel, list(np.moveaxis(heard, -1, 0)))
    np.testing.assert_array_equal(found, expected)


def test_check_node_equals_the_model(tables, sets, rng):
    node, width = PaperCheckNode(tables), tables.shape.row_width
    terms = rng.integers(tables.sizes.variable_size, size=(CLOCKS, width))
    weights = rng.integers(tables.shape.field.q, size=(CLOCKS, width))
    found = run_pipeline(
        node, {"table_set": sets, "to_check": terms, "weights": weights}, "from_check"
    )
    expected = Nodes(tables).check(sets, list(terms.T), list(weights.T))
    np.testing.assert_array_equal(found.T, expected)


def test_decision_node_equals_the_model(tables, sets, rng):
    node = PaperDecisionNode(tables, LANES)
    ours = rng.integers(tables.sizes.variable_size, size=(CLOCKS, LANES))
    theirs = rng.integers(tables.sizes.product_size, size=(CLOCKS, LANES))
    found = run_pipeline(
        node, {"table_set": sets, "to_check": ours, "from_check": theirs}, "symbols"
    )
    np.testing.assert_array_equal(found, Nodes(tables).decide(sets[:, None], ours, theirs))


def test_several_clocks_per_row_are_refused():
    with pytest.raises(InputError, match="one clock per row"):
        datapath(random_tables(*SHAPES[1]), 2)
