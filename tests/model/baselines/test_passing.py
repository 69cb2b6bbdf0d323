import itertools

import numpy as np
import pytest

from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import encode
from nbib_hw.model.baselines import passing
from nbib_hw.model.baselines.sum_product import precision_for

# Cycle-free, with rows of degree 2 to 4, and a column that needs normalizing on the way.
TREE = np.array(
    [
        [1, 1, 1, 1, 0, 0, 0, 0, 0, 0],
        [1, 0, 0, 0, 1, 0, 0, 0, 0, 0],
        [1, 0, 0, 0, 0, 1, 0, 0, 0, 0],
        [1, 0, 0, 0, 0, 0, 1, 0, 0, 0],
        [1, 0, 0, 0, 0, 0, 0, 1, 1, 0],
        [0, 0, 0, 1, 0, 0, 0, 0, 0, 1],
    ]
)
SHORT_TREE = np.array([[1, 1, 1, 0], [0, 0, 1, 1]])


def all_codewords(code):
    words = encode(code, list(itertools.product(range(code.field.q), repeat=code.k)))
    assert not code.syndromes(words).any()
    return words


def beliefs(code, log_likelihoods, logarithmic, flooding):
    """ln of the posterior of each symbol, after enough iterations to cross the tree."""
    dtype, *least = precision_for(code.field.q)
    dtype = np.float32 if logarithmic else dtype
    graph, state = passing.Graph.of(code), passing.State.of(code, dtype)
    rule = passing.Rule(code.field.q, logarithmic, 1.0, flooding, 40, *least)
    given = log_likelihoods if logarithmic else np.exp(log_likelihoods)
    passing.load(graph, rule, state, 5, given.astype(dtype))
    for _ in range(5):
        passing.visit_rows(graph, rule, state)
        answers = state.messages[..., 5].astype(float)
        passing.visit_columns(graph, rule, state)
    answers = answers if logarithmic else np.log(answers)
    total = log_likelihoods + np.add.reduceat(answers, graph.column_starts[:-1])
    np.testing.assert_array_equal(state.decisions[:, 0, 5], total.argmax(axis=1))
    return total


def normalized(weights):
    return weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("flooding", [True, False])
@pytest.mark.parametrize("logarithmic", [False, True], ids=["sum-product", "log-max"])
@pytest.mark.parametrize("q", [2, 4, 8, 16, 64, 256])
def test_beliefs_equal_exhaustive_marginals_on_a_cycle_free_code(q, logarithmic, flooding):
    rng = np.random.default_rng(q)
    pattern = TREE if q <= 16 else SHORT_TREE
    code = Code.from_matrix(pattern * rng.integers(1, q, pattern.shape), q, coefficients="poly")
    log_likelihoods = -rng.uniform(0, 3, (code.n, q))

    words = all_codewords(code)
    weights = np.exp(log_likelihoods[np.arange(code.n), words].sum(axis=1))
    marginals = np.zeros((code.n, q))
    gather = np.maximum if logarithmic else np.add
    gather.at(marginals, (np.arange(code.n), words), weights[:, None])

    found = np.exp(beliefs(code, log_likelihoods, logarithmic, flooding))
    np.testing.assert_allclose(normalized(found), normalized(marginals), rtol=1e-4, atol=1e-5)
