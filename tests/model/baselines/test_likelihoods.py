import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import norm

from nbib_hw.channel.awgn import amplitudes
from nbib_hw.codes.field import Field
from nbib_hw.errors import InputError
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.baselines.likelihoods import index_reader, sample_reader
from nbib_hw.model.golden.nodes import nodes_for
from tests.support import small_decoder


def test_samples_give_gaussian_likelihoods():
    samples = np.random.default_rng(0).normal(size=(3, 5, 4))
    expected = norm.logpdf(samples[..., None, :], amplitudes(Field(16)), 0.7).sum(axis=-1)
    expected -= expected.max(axis=-1, keepdims=True)
    np.testing.assert_allclose(sample_reader(0.7)(samples), expected, atol=1e-4)


@pytest.mark.parametrize("tables", ["folded", "element"])
def test_an_index_gives_the_posterior_that_is_counted_for_it(tables):
    decoder = small_decoder(tables)
    rng = np.random.default_rng(1)
    symbols = rng.integers(4, size=200_000)
    samples = amplitudes(decoder.code.field)[symbols] + rng.normal(0, 1.1, (len(symbols), 2))
    posteriors = softmax(index_reader(decoder, 1.1)(samples[None])[0], axis=1)

    values = nodes_for(decoder.tables).channel(decoder.sampling.quantize(samples))
    _, first, index = np.unique(values, axis=0, return_index=True, return_inverse=True)
    index = index.ravel()  # numpy 2.0.0 adds an axis
    np.testing.assert_array_equal(posteriors, posteriors[first][index])
    counts = np.zeros((len(first), 4))
    np.add.at(counts, (index, symbols), 1)
    expected = posteriors[first] * counts.sum(axis=1, keepdims=True)
    assert (np.abs(counts - expected) < 5 * np.sqrt(expected + 1)).all()


def test_an_index_stays_finite_without_noise():
    samples = np.linspace(-9, 9, 400).reshape(1, 200, 2)
    assert np.isfinite(index_reader(small_decoder("element"), 0.01)(samples)).all()


@pytest.mark.slow
def test_too_many_sample_combinations_are_refused():
    decoder = small_decoder("element", q=8, sample_bits=8)
    with pytest.raises(InputError, match=r"2\^24 combinations"):
        Baseline(decoder.code, channel_of=decoder)
