"""Element and trellis tables that no designer made, and ways to try such tables."""

import numpy as np

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.element import ElementTables
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.design.ensemble import sample_likelihoods
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden import decoding as golden
from tests.support import assert_same_decoding, noisy_samples


def random_tables(shape, element_bits=3, largest_cost=31, seed=0, erasing=False):
    """Any tables that a decoder file may hold, however badly they decode."""
    rng, grades = np.random.default_rng(seed), 1 << element_bits
    levels = np.sort(rng.choice(128, grades, replace=False))
    arrays = {
        "sample_costs": np.sort(rng.integers(largest_cost + 1, size=1 << shape.sample_bits - 1)),
        "costs": np.append(0, np.sort(rng.integers(largest_cost + 1, size=grades - 1))),
        "thresholds": np.sort(rng.integers(1, largest_cost + 1, size=grades - 1)),
        "levels": levels,
        "pair_thresholds": np.sort(rng.integers(levels[0] + levels[-1] + 1, size=grades - 1)),
        "overrule": np.arange(grades) >= rng.integers(grades + 1, size=(grades, 1)),
    }
    if erasing:
        levels[0] = arrays["sample_costs"][0] = arrays["overrule"][:, 0] = 0
        arrays["pair_thresholds"] = levels[1:]
    return ElementTables.from_arrays(shape, {k: v.astype(np.uint8) for k, v in arrays.items()})


def random_decoder(code, flooding=False, sample_bits=5, pairs=None, **options):
    """With `pairs` it has trellis tables."""
    tables = random_tables(NodeShape.for_code(code.reduced, sample_bits), **options)
    if pairs:
        tables = TrellisTables.of(tables, pairs)
    sampling = Sampling(sample_bits, 4 / 2**sample_bits)
    return Decoder(plan_schedule(code, flooding), sampling, tables, 12, 0.0)


def tables_by_eye(shape, sampling, sigma, trust):
    """Round levels in nats, sums taken to the nearest of them, and costs of `trust` times each."""
    levels, unit = np.array([0, 0.7, 1.4, 2.2, 3.1, 4.2, 5.6, 7.5]), 0.06
    likelihoods = sample_likelihoods(sampling, sigma)[-sampling.lowest :]
    between = np.ceil((levels[1:] + levels[:-1]) / 2 / unit)
    arrays = {
        "sample_costs": np.rint(np.log(likelihoods[:, 0] / likelihoods[:, 1]) / unit).clip(0, 255),
        "costs": np.rint(trust * levels / unit),
        "thresholds": between,
        "levels": np.rint(levels / unit),
        "pair_thresholds": between,
        "overrule": trust * levels > levels[:, None],
    }
    return ElementTables.from_arrays(shape, {k: v.astype(np.uint8) for k, v in arrays.items()})


def assert_engine_is_exact(decoder):
    """Frames outnumber lanes and end at different times, so lanes are refilled in mid-run."""
    samples, limits = noisy_samples(decoder, 150), np.arange(150) % 7 + 1
    samples[0], samples[1] = decoder.sampling.lowest, 0
    found = Engine(decoder).decode(samples, limits)
    assert_same_decoding(found, golden.decode(decoder, samples, limits))


def bit_errors(decoder, ebn0_db, frames):
    """Of each frame. Every decoder of a code gets the same frames."""
    codewords, received = transmit(decoder.code, frames, ebn0_db, np.random.default_rng(0))
    decoded = Engine(decoder).decode(decoder.sampling.quantize(received))
    return np.bitwise_count(decoded.symbols ^ codewords).sum(axis=1)
