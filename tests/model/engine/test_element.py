import numpy as np
import pytest

from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden import decoding as golden
from tests.element_support import random_tables
from tests.support import assert_same_decoding, irregular_code, noisy_samples, small_decoder


def random_decoder(code, flooding=False, sample_bits=5, **options):
    tables = random_tables(NodeShape.for_code(code, sample_bits), **options)
    sampling = Sampling(sample_bits, 4 / 2**sample_bits)
    return Decoder(plan_schedule(code, flooding), sampling, tables, 12, 0.0)


def assert_engine_is_exact(decoder):
    """Frames outnumber lanes and end at different times, so lanes are refilled in mid-run."""
    samples, limits = noisy_samples(decoder, 150), np.arange(150) % 7 + 1
    samples[0], samples[1] = decoder.sampling.lowest, 0
    found = Engine(decoder).decode(samples, limits)
    assert_same_decoding(found, golden.decode(decoder, samples, limits))


def test_the_engine_equals_the_golden_model_with_designed_tables():
    assert_engine_is_exact(small_decoder("element"))


@pytest.mark.parametrize("q", [2, 4, 8, 16, 32, 64])
def test_the_engine_equals_the_golden_model_in_every_field(q):
    assert_engine_is_exact(random_decoder(construct_code(q, 8, 2, 4), seed=q))


@pytest.mark.parametrize("flooding", [False, True])
@pytest.mark.parametrize(("element_bits", "sample_bits"), [(2, 2), (4, 5), (5, 8)])
def test_the_engine_equals_the_golden_model_on_irregular_codes(flooding, element_bits, sample_bits):
    """The costs are as large as a file allows, so their totals pass a byte."""
    code = irregular_code(4, 24, 8, 5, seed=element_bits)
    options = {"element_bits": element_bits, "largest_cost": 255}
    assert_engine_is_exact(random_decoder(code, flooding, sample_bits, **options))
