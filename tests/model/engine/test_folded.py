from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nbib_hw.design.designer import design_decoder
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden import decoding as golden
from tests.support import assert_same_decoding, irregular_code, noisy_samples, small_decoder

# More frames than lanes, so that lanes are refilled while others are in mid-frame.
FRAMES = 150


def assert_engine_is_exact(decoder):
    rng = np.random.default_rng(0)
    samples = noisy_samples(decoder, FRAMES)
    samples[:3] = [[0], [decoder.sampling.lowest], [decoder.sampling.highest]]
    settings = rng.integers(1, 13, FRAMES), rng.random(FRAMES) < 0.8
    expected = golden.decode(decoder, samples, *settings)
    assert 0 < expected.ok.sum() < FRAMES
    assert_same_decoding(Engine(decoder).decode(samples, *settings), expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"schedule": "flooding", "classes": 16},
        {"q": 2, "dv": 2, "dc": 3, "sample_bits": 8},
        {"q": 8, "dv": 4, "dc": 8, "classes": 3, "sample_bits": 2},
    ],
    ids=str,
)
def test_the_engine_equals_the_golden_model(options):
    assert_engine_is_exact(small_decoder("folded", **options))


@pytest.mark.parametrize(("q", "schedule"), [(2, "flooding"), (4, "layered")])
def test_the_engine_equals_the_golden_model_on_irregular_codes(q, schedule):
    code = irregular_code(q, 40, 12, 5, seed=q)
    assert_engine_is_exact(design_decoder(code, "folded", schedule=schedule, classes=6))


def test_engines_can_be_reused_and_run_side_by_side():
    decoder = small_decoder("folded")
    samples = noisy_samples(decoder, FRAMES)

    def after_another_batch(engine):
        engine.decode(~samples[:70])
        return engine.decode(samples)

    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(after_another_batch, [Engine(decoder), Engine(decoder)]):
            assert_same_decoding(found, golden.decode(decoder, samples))
