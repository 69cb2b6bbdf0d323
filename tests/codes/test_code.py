import galois
import numpy as np
import pytest
from scipy import sparse

from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.errors import InputError
from tests.codes.examples import H, dense

VALID = {"n": 3, "m": 2, "rows": [1, 1, 0, 0], "columns": [2, 1, 1, 0], "values": [1, 2, 3, 1]}


def test_edges_are_sorted_by_row_and_column():
    code = Code(Field(4), **VALID)
    assert code.columns.tolist() == [0, 1, 1, 2]
    assert code.values.tolist() == [1, 3, 2, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"columns": [2, 1, 1, 2**32]}, "column index is out of range"),
        ({"rows": [1, 1, 0, -1]}, "row index is out of range"),
        ({"values": [1, 2, 3, 257]}, "value is out of range"),
        ({"values": [1, 2, 3, 0]}, "value is out of range"),
        ({"values": [1, 2, 3, 1.5]}, "must be integers"),
        ({"columns": [2, 1, 1]}, "one for each edge"),
        ({"columns": [2, 2, 1, 0]}, "repeated edge: the 2nd row meets the 3rd column"),
        ({"n": 4}, "empty column: no row checks the 4th"),
        ({"rows": [1, 1, 0, 1]}, "the 1st row has degree 1"),
        ({"m": 3}, "the 3rd row has degree 0"),
        ({"n": 10**15}, "limit is 1,000,000"),
        ({"punctured": (3,)}, "punctured column is out of range"),
    ],
)
def test_a_code_checks_itself(change, cause):
    with pytest.raises(InputError, match=cause):
        Code(Field(4), **VALID | change)


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, np.float32, sparse.csc_matrix, sparse.lil_array]
)
def test_numpy_and_scipy_matrices_are_taken(form):
    code = Code.from_matrix(form(H))
    assert code.field == Field(8)
    np.testing.assert_array_equal(dense(code), H)


def test_a_galois_array_keeps_its_polynomial():
    reference = galois.GF(8, irreducible_poly=13, compile="python-calculate")
    assert Code.from_matrix(reference(H)).field == Field(8, 13)


@pytest.mark.parametrize(
    ("values", "q"), [([1], 2), ([1, 2, 3], 4), (range(3, 15), 16), ([200], 256)]
)
def test_entries_that_fill_a_field_settle_q(values, q):
    assert Code.from_matrix([[*values, *values]]).field.q == q


@pytest.mark.parametrize("values", [[1, 2], [1, 3, 7], range(1, 12), range(1, 41)])
def test_entries_that_leave_doubt_ask_for_the_field(values):
    with pytest.raises(InputError, match="--field"):
        Code.from_matrix([list(values)])
    assert Code.from_matrix([list(values)], q=64).values.tolist() == list(values)


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        (H, {"q": 4}, "value 7 is out of range"),
        (H / 2, {}, "0.5 in the 1st row"),
        (H * 1j, {}, "real numbers"),
        (np.where(H, H, np.nan), {}, "nan in the 1st row"),
        (H[0], {}, "two dimensions"),
        ([[1, 1], [1]], {}, "equal length"),
        (0 * H, {}, "no non-zero entry"),
        (H, {"coefficients": "exp"}, "needs -1 for no edge"),
        (H - 1, {"coefficients": "poly"}, "-1 is out of range"),
        (H, {"coefficients": "log"}, "poly, exp, exp\\+1, poly-1"),
        (H - 1, {"polynomial": 31}, "not primitive"),
        (sparse.coo_array((10**9, 10**9)), {}, "too large"),
    ],
)
def test_bad_matrices_are_refused(matrix, options, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_matrix(matrix, **options)
