"""The goals for the default decoder of the public matrix of the paper's size."""

import numpy as np
import pytest

import nbib_hw as nbib
from tests.support import assert_same_decoding

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def decoder(shared):
    return nbib.design_decoder(nbib.read_code(shared / "codes" / "gf4_816.alist"))


@pytest.fixture(scope="module")
def folder(decoder, tmp_path_factory):
    nbib.generate(decoder, path := tmp_path_factory.mktemp("main"))
    return path


def received(decoder, levels_db, frames_each):
    rng = np.random.default_rng(0)
    return np.concatenate(
        [nbib.transmit(decoder.code, frames_each, db, rng)[1] for db in levels_db]
    )


@pytest.mark.long
def test_small_tables_beat_the_paper(decoder):
    assert decoder.tables.table_bytes <= 36_000 and decoder.tables.message_bits == 9
    [point] = nbib.measure_error_rates(decoder, 2.02, frame_errors=100)
    assert point.ber <= 7e-4


@pytest.mark.long
def test_the_verilog_equals_the_model_on_2000_frames(decoder, folder):
    samples = received(decoder, np.linspace(1.0, 3.0, 20), 100)
    found = nbib.simulate(folder, samples)
    assert_same_decoding(found, nbib.golden_decode(decoder, decoder.sampling.quantize(samples)))
    assert 1000 < found.ok.sum() < 2000
    assert not decoder.code.syndromes(found.symbols[found.ok]).any()


@pytest.mark.long
def test_an_iteration_takes_at_most_500_clocks(decoder, folder):
    found = nbib.simulate(folder, received(decoder, [1.7], 100))
    assert found.cycles <= 500 * found.iterations.sum()
