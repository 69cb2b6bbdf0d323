import galois
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from nbib_hw.codes import elimination
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.encoder import encode, information_positions
from nbib_hw.codes.field import Field
from nbib_hw.errors import InputError
from tests.codes.examples import H, codes, dense, random_matrix


def reference_field(code):
    options = {"irreducible_poly": code.field.polynomial} if code.field.q > 2 else {}
    return galois.GF(code.field.q, compile="python-calculate", **options)


def assert_systematic(code, frames=3):
    messages = np.random.default_rng(0).integers(code.field.q, size=(frames, code.k))
    words = encode(code, messages)
    assert not code.syndromes(words).any()
    np.testing.assert_array_equal(words[:, information_positions(code)], messages)
    return words


@settings(max_examples=60)
@given(codes(field_sizes=[2, 4, 8, 256]))
def test_rank_and_codewords_agree_with_galois(code):
    field = reference_field(code)
    matrix = field(dense(code))
    assert code.k == code.n - np.linalg.matrix_rank(matrix)
    words = field(assert_systematic(code))
    assert not np.add.reduce(matrix * words[:, None], axis=-1).any()


@pytest.mark.parametrize("q", [2, 4, 64])
def test_dependent_rows_in_a_core_of_several_words(q):
    field, rng = Field(q), np.random.default_rng(q)
    independent = random_matrix(q, 150, 200, 0.5, rng)
    sums = field.multiply(independent[:20], q - 1) ^ independent[20:40]
    code = Code.from_matrix(rng.permutation(np.vstack([independent, sums])), q)
    assert code.k == 50
    assert len(code.elimination.core) > 128
    assert_systematic(code)


def test_the_message_comes_first_where_the_matrix_allows():
    rng = np.random.default_rng(0)
    staircase = np.eye(30, dtype=int) + np.eye(30, k=-1, dtype=int)
    matrix = np.hstack([random_matrix(2, 30, 40, 0.05, rng), staircase])
    scrambled = np.vstack([matrix[:-1] ^ matrix[1:], matrix[-1], matrix[:5]])
    for rows in (matrix, scrambled):
        assert information_positions(Code.from_matrix(rows)).tolist() == list(range(40))


def test_information_positions_never_change():
    """They are built into users' transmitters."""
    positions = information_positions(construct_code(2, 48, 4, 8, seed=1))
    assert positions.tolist() == [*range(22), 24, 30, 37]


def test_a_long_code_keeps_a_small_core():
    rng, m, k = np.random.default_rng(0), 32400, 32400
    rows = np.concatenate([rng.permutation(m // 3).repeat(3) + part * m // 3 for part in range(3)])
    columns = np.concatenate([rng.permutation(k) for _ in range(3)])
    information = sparse.coo_array((np.ones(3 * k), (rows, columns)))
    staircase = sparse.eye_array(m) + sparse.eye_array(m, k=-1)
    code = Code.from_matrix(sparse.hstack([information, staircase]))
    assert (code.k, len(code.elimination.core)) == (k, 0)
    assert_systematic(code)


def test_a_costly_gap_gives_up_on_parity_last(monkeypatch):
    preferred = construct_code(4, 600, 3, 6).elimination
    monkeypatch.setattr(elimination, "_CHEAP_GAP", 0)
    code = construct_code(4, 600, 3, 6)
    assert len(code.elimination.core) < len(preferred.core) / 2
    assert_systematic(code)


def test_a_core_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(elimination, "_MAX_CORE_WORK", 1000)
    with pytest.raises(InputError, match="dense elimination"):
        information_positions(construct_code(2, 600, 3, 6))


def test_batches_of_any_shape():
    code = Code.from_matrix(H)
    words = assert_systematic(code, frames=2345)
    messages = words[:, information_positions(code)]
    np.testing.assert_array_equal(encode(code, messages[7]), words[7])
    np.testing.assert_array_equal(encode(code, messages.reshape(5, -1, 4)), words.reshape(5, -1, 8))
    assert encode(code, messages[:0]).shape == (0, 8)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([[1, 2, 3]], r"shape \(frames, 4\)"),
        ([[0, 0, 0, 0], [1, 2, 3, 264]], "2nd message holds 264"),
        ([[1, 2, 3, -1]], "holds -1"),
        ([[1, 2, 3, 0.5]], "holds 0.5"),
        ([[1, 2, 3, np.nan]], "holds nan"),
    ],
)
def test_bad_messages_are_refused(messages, cause):
    with pytest.raises(InputError, match=cause):
        encode(Code.from_matrix(H), messages)
