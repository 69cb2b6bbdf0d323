"""The folded nodes against Bayes' rule, knowing nothing of classes and maps.

What a message stands for is counted: the symbols that were true when it was sent.
"""

import numpy as np
import pytest
from scipy.special import rel_entr

from nbib_hw.channel.noise import noise_deviation
from nbib_hw.decoder.graph import Step, chain, check_tree
from nbib_hw.model.golden.folded import Nodes
from tests.support import small_decoder

SYMBOLS = 100_000
# In nats for each message, but in wrong symbols for the decision. Counting alone costs 0.009 nats.
ALLOWED = {
    "channel": 0.012,
    "combine": 0.023,
    "weigh": 0.015,
    "add": 0.03,
    "unweigh": 0.015,
    "decide": 0.012,
}


def posteriors(messages, truth, q):
    """For each of the messages, the distribution of the truth over all that equal it."""
    counts = np.zeros((messages.max() + 1, q))
    np.add.at(counts, (messages, truth), 1)
    return normalized(counts + 0.1)[messages]


def normalized(odds):
    return odds / odds.sum(axis=1, keepdims=True)


def losses(nodes, decoder):
    """How far each operation falls short of Bayes' rule at worst, in the second iteration."""
    rng, field, shape = np.random.default_rng(0), nodes.field, decoder.tables.shape
    q, sigma = field.q, noise_deviation(decoder.code.rate, decoder.design_ebn0_db)
    elements, found = np.arange(q), dict.fromkeys(ALLOWED, 0.0)

    def judged(operation, exact, messages, truth):
        counted = posteriors(messages, truth, q)
        found[operation] = max(found[operation], rel_entr(exact, counted).sum(axis=1).mean())
        return messages, truth, counted

    def received(truth):
        values = rng.normal(1 - 2.0 * field.to_bits(truth[:, None]), sigma)
        odds = np.exp(-2 * values @ field.to_bits(elements[:, None]).T / sigma**2)
        messages = nodes.channel(decoder.sampling.quantize(values))
        return judged("channel", normalized(odds), messages, truth)

    def combine(step, a, b):
        return judged("combine", normalized(a[2] * b[2]), nodes.combine(step, a[0], b[0]), a[1])

    def add(step, a, b):
        exact = np.einsum("sy,sxy->sx", a[2], b[2][:, elements[:, None] ^ elements])
        return judged("add", exact, nodes.add(step, a[0], b[0]), a[1] ^ b[1])

    def scaled(operation, a, weights, factors):
        exact = np.take_along_axis(a[2], field.products[field.inverses[factors]], axis=1)
        messages = getattr(nodes, operation)(a[0], weights)
        return judged(operation, exact, messages, field.multiply(factors, a[1]))

    def drawn(a, truth):
        """Others of the messages `a`, whose true symbols are these."""
        order, starts = np.argsort(a[1]), np.searchsorted(np.sort(a[1]), np.arange(q + 1))
        picks = order[rng.integers(starts[truth], starts[truth.astype(int) + 1])]
        return tuple(part[picks] for part in a)

    def symbols(lowest=0):
        return rng.integers(lowest, q, SYMBOLS)

    def variable_node(answers):
        truth = symbols()
        heard = [drawn(answers, truth) for _ in range(shape.column_width - 1)]
        return chain(shape.column_width).walk([received(truth), *heard], combine)[0]

    def check_node(to_check):
        weights = symbols(1)
        term = scaled("weigh", to_check, weights, weights)
        terms = [drawn(term, symbols()) for _ in range(shape.row_width)]
        total = check_tree(shape.row_width).walk(terms, add)[0]
        weights = symbols(1)
        return scaled("unweigh", total, weights, field.inverses[weights])

    answers = np.full(SYMBOLS, nodes.erasure), symbols(), np.full((SYMBOLS, q), 1 / q)
    for _ in range(2):
        to_check = variable_node(answers)
        answers = check_node(to_check)
    answer = drawn(answers, to_check[1])
    exact, decisions = normalized(to_check[2] * answer[2]), nodes.decide(0, to_check[0], answer[0])
    found["decide"] = (exact.max(axis=1) - exact[np.arange(SYMBOLS), decisions]).mean()
    return found


def faulty_operations(nodes, decoder):
    return {name: loss for name, loss in losses(nodes, decoder).items() if loss > ALLOWED[name]}


@pytest.mark.parametrize("q", [2, pytest.param(4, marks=pytest.mark.slow)])
def test_every_operation_is_near_bayes_rule(q):
    decoder = small_decoder("folded", q)
    assert not faulty_operations(Nodes(decoder.tables), decoder)


FAULTS = {
    "channel": lambda good, samples: good.channel(samples & ~7),
    "combine": lambda good, step, a, b: good.combine(step, a, b ^ 4),
    "add": lambda good, step, a, b: good.add(Step(0, 1, (1, 1)), a, b),
    "weigh": lambda good, message, weight: good.unweigh(message, weight),
    "unweigh": lambda good, message, weight: good.weigh(message, weight),
    "decide": lambda good, table_set, to_check, answer: to_check % 4,
}


@pytest.mark.slow
@pytest.mark.parametrize("operation", FAULTS)
def test_a_planted_fault_is_found(operation):
    decoder = small_decoder("folded", 4)
    good, faulty = Nodes(decoder.tables), Nodes(decoder.tables)
    setattr(faulty, operation, lambda *operands: FAULTS[operation](good, *operands))
    assert operation in faulty_operations(faulty, decoder)
