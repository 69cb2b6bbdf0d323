import numpy as np
import pytest
from scipy import stats

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.noise import noise_deviation
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code


def test_random_codewords_are_sent_lowest_bit_first_with_zero_as_plus_one():
    code = construct_code(8, 24, 3, 6)
    codewords, samples = transmit(code, 200, 40.0, np.random.default_rng(0))
    assert samples.dtype == np.float32
    assert not code.syndromes(codewords).any()
    assert stats.chisquare(np.bincount(codewords.ravel())).pvalue > 1e-3
    np.testing.assert_array_equal((samples < 0).reshape(200, 24, 3) @ [1, 2, 4], codewords)


@pytest.mark.parametrize("ebn0_db", [-2.0, 3.0])
def test_noise_is_white_and_gaussian(ebn0_db):
    code = construct_code(4, 48, 3, 6)
    codewords, samples = transmit(code, 2000, ebn0_db, np.random.default_rng(1))
    noise = samples - (1 - 2.0 * code.field.to_bits(codewords))
    assert stats.kstest(noise.ravel() * 10 ** (ebn0_db / 20), "norm").pvalue > 1e-3
    assert np.abs(np.corrcoef(noise.T) - np.eye(96)).max() < 0.11


def test_a_dependent_row_does_not_change_the_rate():
    code = Code.from_matrix(np.array([[1, 1, 0, 1], [0, 1, 1, 1], [1, 0, 1, 0]]), 2)
    assert noise_deviation(code.rate, 0.0) == pytest.approx(1.0)
