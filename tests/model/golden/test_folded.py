import numpy as np
import pytest

from nbib_hw.model.golden.folded import Nodes
from tests.support import small_decoder


@pytest.fixture(params=[2, 4], ids="GF({})".format)
def nodes(request):
    return Nodes(small_decoder("folded", request.param).tables)


def messages(nodes, count):
    return np.random.default_rng(0).integers(nodes.alphabet.size, size=(count, 500))


def test_the_variable_node_and_the_decision_commute_with_every_map(nodes):
    channel, first, second = messages(nodes, 3)
    belief, symbols = nodes.variable(0, channel, [first, second]), nodes.decide(0, channel, first)
    for image, permutation in zip(nodes.alphabet.images, nodes.alphabet.maps, strict=True):
        moved = nodes.variable(0, image[channel], [image[first], image[second]])
        np.testing.assert_array_equal(moved, image[belief])
        np.testing.assert_array_equal(
            nodes.decide(0, image[channel], image[first]), permutation[symbols]
        )


def test_an_erasure_says_nothing_whatever_its_map(nodes):
    channel, other = messages(nodes, 2)
    expected = nodes.variable(0, channel, [nodes.erasure, other])
    for erasure in nodes.alphabet.messages[0]:
        np.testing.assert_array_equal(nodes.variable(0, channel, [erasure, other]), expected)
        np.testing.assert_array_equal(nodes.decide(0, channel, erasure), channel % nodes.field.q)


def test_a_check_completes_a_row_of_sure_symbols_and_ignores_its_empty_slots(nodes):
    rng, field = np.random.default_rng(1), nodes.field
    symbols, weights = rng.integers(field.q, size=(2, 6, 500))
    terms = field.multiply(weights, symbols)
    expected = field.multiply(field.inverses[weights], np.bitwise_xor.reduce(terms) ^ terms)
    to_check = np.where(weights, nodes.alphabet.certain_zero ^ symbols, messages(nodes, 6))
    answers = np.array(nodes.check(0, list(to_check), list(weights)))
    np.testing.assert_array_equal((answers % field.q)[weights > 0], expected[weights > 0])
    assert nodes.alphabet.class_of[answers].all()


def test_negating_samples_moves_only_the_best_symbol(nodes):
    samples = np.random.default_rng(2).integers(16, size=(500, nodes.field.bits), dtype=np.int8)
    positive = nodes.channel(samples)
    assert not (positive % nodes.field.q).any()
    for symbol in range(nodes.field.q):
        flipped = np.where(nodes.field.to_bits([symbol]), ~samples, samples)
        np.testing.assert_array_equal(nodes.channel(flipped), positive ^ symbol)
