import numpy as np
import pytest
from numba import njit

from nbib_hw.kernels.vector import (
    FLOAT_LANES,
    LANES,
    at,
    load,
    maximum,
    minimum,
    rotate,
    splat,
    store,
    vectors,
    where,
)


@njit
def _exercise(narrow, wide, results):
    a, b, c = load(narrow, 0), load(narrow, 1), load(wide, 0)
    store(results, 0, a + b)
    store(results, 1, c - a)
    store(results, 2, (a ^ b) & 0x5A)
    store(results, 3, minimum(c, 200))
    store(results, 4, where(a < b, c, 7))
    store(results, 5, where(a >= 128, splat(1), where((a & 3) == (b & 3), 2, b)))
    store(results, 6, rotate(c, 5))
    store(narrow, 2, c)


def test_vectors_compute_as_numpy_does_on_unsigned_integers():
    rng = np.random.default_rng(0)
    narrow = rng.integers(256, size=(3, LANES), dtype=np.uint8)
    wide = rng.integers(600, size=(1, LANES), dtype=np.uint16)
    a, b, c = narrow[0], narrow[1], wide[0]
    results = vectors(7, dtype=np.uint16)
    _exercise(narrow, wide, results)
    expected = [
        a + b,
        c - a,
        (a ^ b) & 0x5A,
        np.minimum(c, 200),
        np.where(a < b, c, 7),
        np.where(a >= 128, 1, np.where(a & 3 == b & 3, 2, b)),
        np.roll(c, -5),
    ]
    np.testing.assert_array_equal(results, expected)
    np.testing.assert_array_equal(narrow[2], c % 256)


@njit
def _exercise_floats(array):
    given, results = at(array, 0), at(array, 1)
    a, b = given[0], given[1]
    results[0] = (a + b) * 3 - a / b
    results[1] = maximum(a, 0.25)
    results[2] = where(a > b, 7, minimum(a, b))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_vectors_compute_as_numpy_does_on_floats(dtype):
    array = vectors(2, 3, dtype=dtype)
    array[0] = np.random.default_rng(0).standard_normal((3, FLOAT_LANES))
    a, b, _ = array[0]
    _exercise_floats(array)
    expected = [(a + b) * 3 - a / b, np.maximum(a, 0.25), np.where(a > b, 7, np.minimum(a, b))]
    np.testing.assert_array_equal(array[1], expected)


@pytest.mark.parametrize(("dtype", "lanes"), [(np.uint8, LANES), (np.float64, FLOAT_LANES)])
def test_new_vectors_are_filled_and_aligned(dtype, lanes):
    for rows in range(1, 9):
        array = vectors(rows, 3, dtype=dtype)
        assert array.shape == (rows, 3, lanes)
        assert array.ctypes.data % (lanes * array.itemsize) == 0
        assert not array.any()
    assert (vectors(2, dtype=dtype, fill=1) == 1).all()
