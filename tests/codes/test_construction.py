import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code, with_random_labels
from nbib_hw.codes.encoder import information_positions
from nbib_hw.codes.girth import girth
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code
from tests.codes.examples import codes, dense


def test_the_built_in_code_never_changes():
    code = read_code("gf4-816")
    assert code.digest == construct_code(4, 816, 3, 6, seed=3).digest == "37c229352b43fb06"
    assert (code.field.q, code.n, code.m, girth(code)) == (4, 816, 408, 8)
    assert information_positions(code).tolist() == list(range(408))


@settings(max_examples=300)
@given(st.integers(3, 60), st.integers(1, 7), st.integers(3, 8), st.integers(0, 99))
def test_codes_are_as_regular_as_their_length_allows(n, dv, dc, seed):
    assume(dv < dc <= n)
    code = construct_code(8, n, dv, dc, seed)
    assert set(code.column_degrees) == {dv}
    assert code.row_degrees.max() <= dc
    assert np.ptp(code.row_degrees) <= 1
    assert (set(code.row_degrees) == {dc}) == (n * dv % dc == 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n", "dv", "dc", "least"), [(48, 3, 6, 6), (504, 3, 6, 8), (96, 2, 4, 8)])
def test_short_cycles_are_avoided(n, dv, dc, least, seed):
    assert girth(construct_code(2, n, dv, dc, seed)) >= least


def test_labels_are_uniform_and_leave_the_graph_alone():
    graph = read_code("gf4-816")
    labelled = with_random_labels(graph, 8, seed=1)
    np.testing.assert_array_equal(dense(labelled) != 0, dense(graph) != 0)
    np.testing.assert_allclose(np.bincount(labelled.values)[1:], 2448 / 7, rtol=0.2)
    assert labelled.digest != with_random_labels(graph, 8, seed=2).digest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, 24, 3, 6), "power of two"),
        ((4, 4, 3, 6), "at least the row degree"),
        ((4, 24, 6, 6), "no information"),
        ((4, 24, 0, 6), "column degree"),
        ((4, 10**12, 3, 6), "too large"),
        ((4, 24, 3, 6, -1), "seed"),
    ],
)
def test_impossible_requests_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        construct_code(*arguments)


def girth_by_removing_each_edge(code):
    lengths = []
    for row, column in zip(code.rows, code.columns, strict=True):
        matrix = dense(code)
        matrix[row, column] = 0
        graph = sparse.block_array([[None, sparse.csr_array(matrix)], [matrix.T, None]])
        lengths.append(1 + shortest_path(graph, unweighted=True, indices=row)[code.m + column])
    return None if np.isinf(min(lengths)) else min(lengths)


@settings(max_examples=25)
@given(codes(field_sizes=[2]))
def test_girth_is_the_shortest_cycle(code):
    assert girth(code) == girth_by_removing_each_edge(code)


def test_girth_of_a_ring_and_of_a_chain():
    ring = np.eye(9) + np.roll(np.eye(9), 1, axis=1)
    assert girth(Code.from_matrix(ring)) == 18
    assert girth(Code.from_matrix(ring[1:])) is None
