"""The golden nodes against their definitions, written out one symbol at a time."""

import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.model.golden.element import Nodes
from tests.element_support import random_tables

COUNT = 40


@pytest.fixture(params=[2, 4, 16])
def nodes(request):
    return Nodes(random_tables(NodeShape(Field(request.param), 4, 4, 3), seed=request.param))


def random_messages(nodes, seed):
    rng = np.random.default_rng(seed)
    messages = rng.integers(nodes.tables.grades, size=(COUNT, nodes.field.q), dtype=np.uint8)
    messages[:, 0] = rng.integers(nodes.field.q, size=COUNT)
    return messages


def rivals(message):
    """The grade of each symbol but the best."""
    return {int(message[0]) ^ x: int(message[x]) for x in range(1, len(message))}


def test_a_variable_node_grades_each_symbols_cost_above_the_least(nodes):
    tables, bits = nodes.tables, nodes.field.bits
    samples = np.random.default_rng(0).integers(-8, 8, size=(COUNT, bits), dtype=np.int8)
    heard = [random_messages(nodes, 1), random_messages(nodes, 2)]
    for found, row, *messages in zip(
        nodes.variable(0, samples, heard), samples, *heard, strict=True
    ):
        totals = [
            sum(
                int(tables.sample_costs[max(sample, ~sample)])
                for bit, sample in enumerate(row)
                if (symbol >> bit & 1) != (sample < 0)
            )
            + sum(int(tables.costs[rivals(message).get(symbol, 0)]) for message in messages)
            for symbol in range(nodes.field.q)
        ]
        assert totals[found[0]] == min(totals)
        for symbol, grade in rivals(found).items():
            assert grade == sum(totals[symbol] - min(totals) >= tables.thresholds)


def test_ties_in_a_variable_node_favour_no_symbol(nodes):
    samples = np.random.default_rng(0).integers(
        -2, 2, size=(COUNT, nodes.field.bits), dtype=np.int8
    )
    heard = random_messages(nodes, 1)
    heard[:, 1:] //= 4
    plain = nodes.variable(0, samples, [heard])
    for shift in range(nodes.field.q):
        offset = np.uint8(shift) * (nodes.elements == 0)
        flipped = np.where(nodes.field.to_bits([shift]), ~samples, samples)
        np.testing.assert_array_equal(nodes.variable(0, flipped, [heard ^ offset]), plain ^ offset)


def test_a_sum_takes_the_best_way_to_make_each_symbol(nodes):
    left, right = random_messages(nodes, 1), random_messages(nodes, 2)
    for found, a, b in zip(nodes.add(None, left, right), left, right, strict=True):
        ways = [(x ^ b[0], g) for x, g in rivals(a).items()]
        ways += [(a[0] ^ y, h) for y, h in rivals(b).items()]
        ways += [
            (x ^ y, nodes.tables.pair[g, h])
            for x, g in rivals(a).items()
            for y, h in rivals(b).items()
        ]
        assert found[0] == a[0] ^ b[0]
        for symbol, grade in rivals(found).items():
            assert grade == min(g for made, g in ways if made == symbol)


def test_a_check_on_two_symbols_passes_each_message_across_exactly(nodes):
    field, messages = nodes.field, [random_messages(nodes, seed) for seed in range(4)]
    weights = np.random.default_rng(0).integers(1, field.q, size=(4, COUNT), dtype=np.uint8)
    weights[[0, 2]] = 0
    answers = nodes.check(0, messages, list(weights))
    ratios = field.multiply(weights[1], field.inverses[weights[3]])
    for found, source, ratio in zip(answers[3], messages[1], ratios, strict=True):
        assert found[0] == field.multiply(ratio, source[0])
        assert rivals(found) == {field.multiply(ratio, x): g for x, g in rivals(source).items()}


def test_an_erasure_changes_nothing(nodes):
    samples = np.random.default_rng(0).integers(
        -8, 8, size=(COUNT, nodes.field.bits), dtype=np.int8
    )
    heard, erased = random_messages(nodes, 1), np.tile(nodes.erasure, (COUNT, 1))
    np.testing.assert_array_equal(
        nodes.variable(0, samples, [erased, heard]), nodes.variable(0, samples, [heard])
    )


def test_the_decision_weighs_each_sides_grade_of_the_others_best(nodes):
    own, answers = random_messages(nodes, 1), random_messages(nodes, 2)
    for found, a, b in zip(nodes.decide(0, own, answers), own, answers, strict=True):
        overruled = a[0] != b[0] and nodes.tables.overrule[rivals(a)[b[0]], rivals(b)[a[0]]]
        assert found == (b[0] if overruled else a[0])


@pytest.mark.parametrize("q", [4, 16, 64])
def test_an_empty_slot_is_answered_with_an_erasure(q):
    nodes, rng = Nodes(random_tables(NodeShape(Field(q), 4, 4, 2))), np.random.default_rng(0)
    samples = rng.integers(-8, 8, size=(4, 50, nodes.field.bits))
    to_check = [nodes.variable(0, symbol, []) for symbol in samples]
    weights = [*rng.integers(1, q, size=(3, 50)), np.zeros(50, dtype=int)]
    assert not nodes.check(0, to_check, weights)[3].any()
