import numpy as np
import pytest

from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden import decoding as golden
from tests.paper_support import small_paper_decoder
from tests.support import assert_same_decoding, noisy_samples


@pytest.mark.parametrize(
    ("q", "dv", "dc"), [(2, 3, 6), (4, 2, 3), (4, 4, 8), (8, 3, 6), (16, 2, 4)]
)
def test_the_engine_equals_the_golden_model_with_frames_in_different_iterations(q, dv, dc):
    decoder = small_paper_decoder(q, dv=dv, dc=dc, iterations=5)
    samples, rng = noisy_samples(decoder, 300), np.random.default_rng(2)
    limits, stops = rng.integers(1, 9, 300), rng.random(300) < 0.8
    expected = golden.decode(decoder, samples, limits, stops)
    assert 0 < expected.ok.sum() < 300
    assert_same_decoding(Engine(decoder).decode(samples, limits, stops), expected)
