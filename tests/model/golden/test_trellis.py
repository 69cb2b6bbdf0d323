"""The golden trellis check against its definition, and against the full check."""

from functools import reduce
from operator import xor

import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.model.golden import element
from nbib_hw.model.golden.trellis import Nodes
from tests.element_support import random_tables

ROWS = 30


def nodes_of(q, pairs, degree):
    return Nodes(TrellisTables.of(random_tables(NodeShape(Field(q), 4, degree, 2), seed=q), pairs))


def random_terms(q, degree):
    """Low grades are rare, as in decoding, so that pairs often beat single deviations."""
    rng = np.random.default_rng(degree)
    shape = degree, ROWS, q
    terms = np.where(rng.random(shape) < 1 / degree, rng.integers(7, size=shape), 7)
    terms[..., 0] = rng.integers(q, size=shape[:2])
    return terms.astype(np.uint8)


def three_steps(row, pair, pairs):
    q, slots = len(row[0]), range(len(row))
    first, second, slot = {}, {}, {}
    for x in range(1, q):
        (first[x], slot[x]), (second[x], _), *_ = sorted((row[j][x], j) for j in slots)

    groups = [[x for x in first if x * pairs // q == group] for group in range(pairs)]
    leaders = [min(group, key=first.get) for group in groups]

    def answer(j, x):
        ways = [second[x] if slot[x] == j else first[x]]
        for y in leaders:
            if y != x and len({j, slot[y], slot[x ^ y]}) == 3:
                ways.append(pair[first[y], first[x ^ y]])
        return min(ways)

    return [
        [reduce(xor, (row[k][0] for k in slots if k != j)), *(answer(j, x) for x in range(1, q))]
        for j in slots
    ]


@pytest.mark.parametrize(
    "q, pairs, degree",
    [(2, 1, 3), (4, 1, 4), (4, 2, 3), (8, 4, 5), (16, 4, 24), (64, 8, 4), (256, 16, 3)],
)
def test_the_check_follows_its_three_steps(q, pairs, degree):
    nodes, terms = nodes_of(q, pairs, degree), random_terms(q, degree)
    expected = [three_steps(row.tolist(), nodes.tables.pair, pairs) for row in terms.swapaxes(0, 1)]
    np.testing.assert_array_equal(np.swapaxes(nodes.sums(terms), 0, 1), expected)


def both_checks(nodes, terms):
    return np.array(nodes.sums(terms)), np.array(element.Nodes(nodes.tables).sums(terms))


def test_a_binary_check_is_the_full_one():
    np.testing.assert_array_equal(*both_checks(nodes_of(2, 1, 6), random_terms(2, 6)))


def test_with_two_other_symbols_it_tries_some_of_the_full_checks_pairs():
    nodes, terms = nodes_of(16, 4, 3), random_terms(16, 3)
    found, full = both_checks(nodes, terms)
    singles = np.minimum(np.roll(terms, 1, axis=0), np.roll(terms, 2, axis=0))
    np.testing.assert_array_equal(found[..., 0], full[..., 0])
    for lower, higher in ((full, found), (found, singles)):
        assert (lower <= higher)[..., 1:].all()
        assert (lower < higher)[..., 1:].any()


def test_it_is_the_full_check_where_two_symbols_have_one_rival_each():
    nodes, rng = nodes_of(16, 2, 5), np.random.default_rng(0)
    terms = random_terms(16, 5)
    terms[..., 1:] = 7
    for row in range(ROWS):
        slots, deviations = rng.permutation(5)[:2], 1 + rng.permutation(15)[:2]
        terms[slots, row, deviations] = rng.integers(3, size=2)
    np.testing.assert_array_equal(*both_checks(nodes, terms))


def test_empty_slots_change_no_answer():
    nodes, terms = nodes_of(16, 4, 6), list(random_terms(16, 4))
    empty = np.tile(nodes.certain_zero, (ROWS, 1))
    padded = nodes.sums([empty, *terms, empty])
    np.testing.assert_array_equal(padded[1:-1], nodes.sums(terms))
