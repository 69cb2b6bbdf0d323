import itertools

import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.design.clustering import posteriors
from nbib_hw.design.paper import cells

FIELD = Field(8)


def message(indices, seed, q=FIELD.q):
    return cells.balanced(np.random.default_rng(seed).random((indices, q)) ** 6)


def test_addition_and_equality_follow_their_definitions():
    left, right = message(3, 1), message(5, 2)
    sums, same = np.zeros((2, 3, 5, FIELD.q))
    for x, y in itertools.product(range(FIELD.q), repeat=2):
        sums[:, :, x ^ y] += np.outer(left[:, x], right[:, y])
        same[:, :, x] += np.outer(left[:, x], right[:, y]) * (x == y)
    np.testing.assert_allclose(cells.addition(left, right), sums)
    np.testing.assert_allclose(cells.equality(left, right), same / same.sum())


def test_weights_move_the_symbols_and_weight_zero_never_occurs():
    given = message(5, 3)
    products, quotients = cells.multiplication(FIELD, given), cells.division(FIELD, given)
    for weight in range(1, FIELD.q):
        moved = FIELD.products[weight]
        np.testing.assert_allclose(products[weight][:, moved], given / 7)
        np.testing.assert_allclose(quotients[weight], given[:, moved] / 7)
    assert products[0].sum() < 1e-20
    np.testing.assert_allclose(posteriors(products[0])[:, 0], 1)


def test_concatenation_puts_the_left_message_in_the_low_bits():
    low, high = message(3, 4, q=4), message(5, 5, q=2)
    np.testing.assert_allclose(
        cells.concatenation(low, high)[:, :, 0b110], np.outer(low[:, 0b10], high[:, 1])
    )


def test_holding_back_raises_the_equivocation_and_keeps_each_index_its_meaning():
    given = np.array([[0.4, 0.001], [0.06, 0.039], [0.039, 0.06], [0.001, 0.4]])
    held = cells.held_back(given, 0.6)
    assert cells.equivocation(given) < 0.3
    assert cells.equivocation(held) == pytest.approx(0.6)
    np.testing.assert_allclose(posteriors(held), posteriors(given))
    assert cells.held_back(given, 0.1) is given
    assert cells.equivocation(cells.held_back(given, 1.0)) == pytest.approx(0.967, abs=0.001)
