"""Punctured and shortened columns, the bit order, and all that counts the bits that are sent."""

import numpy as np
import pytest

from nbib_hw import (
    Baseline,
    Code,
    InputError,
    construct_code,
    encode,
    information_positions,
    measure_error_rates,
    transmit,
)
from nbib_hw.codes.positions import run_texts

MOTHER = construct_code(8, 48, 3, 6, seed=1)


def test_positions_are_read_as_they_are_written():
    code = MOTHER.with_link(punctured="7, 0-2,1").with_link(punctured=np.array([47]))
    assert code.punctured == (0, 1, 2, 7, 47)
    assert run_texts(code.punctured) == ["0-2", "7", "47"]


@pytest.mark.parametrize(
    "link, cause",
    [
        ({"punctured": "0-48"}, "48 is not among the columns 0 to 47"),
        ({"shortened": [-1]}, "-1 is not among"),
        ({"punctured": "5-3"}, "'5-3' is neither"),
        ({"punctured": "1,,2"}, "'' is neither"),
        ({"punctured": [True, False]}, "list of integers"),
        ({"shortened": 3}, "list of integers"),
        ({"punctured": [4], "shortened": [4]}, "column 4 is both"),
        ({"punctured": "0-47"}, "nothing is sent"),
        ({"punctured": "0-29"}, "can never be recovered"),
        ({"shortened": "0-40"}, "carries no information"),
        ({"bit_order": "big"}, "lsb or msb"),
    ],
)
def test_a_link_that_cannot_work_is_refused_by_cause(link, cause):
    with pytest.raises(InputError, match=cause):
        MOTHER.with_link(**link).require_decodable()


def test_any_columns_may_be_shortened_even_parity():
    parity = np.setdiff1d(np.arange(48), information_positions(MOTHER))[-5:]
    code = MOTHER.with_link(shortened=parity)
    messages = np.random.default_rng(0).integers(0, 8, (9, MOTHER.k - 5))
    words = encode(code, messages)
    assert not MOTHER.syndromes(words).any() and not words[:, parity].any()
    np.testing.assert_array_equal(words[:, information_positions(code)], messages)


def test_a_row_with_one_column_left_makes_it_zero_though_it_is_sent():
    code = Code.from_matrix([[1, 1, 0, 0, 0], [0, 1, 1, 1, 1]], 2).with_link(shortened=[0])
    assert (code.free_columns.tolist(), code.k, code.frame_samples) == ([2, 3, 4], 2, 4)
    assert encode(code, [1, 0]).tolist() == [0, 0, 1, 0, 1]


def test_a_frame_has_the_sent_bits_in_order_with_the_noise_of_their_rate():
    code = MOTHER.with_link(bit_order="msb", punctured="40-47", shortened="0-3")
    words, samples = transmit(code, 2000, 3.0, np.random.default_rng(0))
    bits = np.unpackbits(words[:, 4:40, None], axis=2)[..., 5:].reshape(2000, -1)
    noise = samples - (1.0 - 2 * bits)
    assert noise.var() == pytest.approx(36 / (2 * (MOTHER.k - 4)) / 10**0.3, rel=0.01)


@pytest.mark.slow
def test_sum_product_recovers_what_is_not_sent():
    code = MOTHER.with_link(bit_order="msb", punctured="44-47", shortened="0-3")
    [point] = measure_error_rates(Baseline(code), 6, max_frames=200, workers=1)
    assert (point.frames, point.frame_errors, point.frame_bits) == (200, 0, 120)
