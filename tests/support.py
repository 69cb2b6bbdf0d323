"""Small decoders and noisy frames for the tests."""

from functools import cache

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.field import Field
from nbib_hw.design.designer import design_decoder
from nbib_hw.model.channel import transmit


@cache
def small_decoder(tables="folded", q=4, n=24, dv=3, dc=6, **options):
    """A given design point spares the search for the threshold."""
    options = {"ebn0_db": 2.5, "iterations": 12, **options}
    return design_decoder(construct_code(q, n, dv, dc, seed=1), tables, **options)


def irregular_code(q, n, m, max_column_degree, seed):
    """Column degrees from 1 up, and whatever row degrees follow."""
    rng = np.random.default_rng(seed)
    while True:
        degrees = rng.integers(1, max_column_degree + 1, n)
        rows = np.concatenate([rng.choice(m, degree, replace=False) for degree in degrees])
        if np.bincount(rows, minlength=m).min() >= 2:
            columns = np.repeat(np.arange(n), degrees)
            return Code(Field(q), n, m, rows, columns, rng.integers(1, q, len(rows)))


def noisy_samples(decoder, frames, seed=0, ebn0_db=(-1.0, 6.0)):
    """Integer samples of random codewords, from hopeless to easy."""
    rng = np.random.default_rng(seed)
    levels = rng.permutation(np.linspace(*ebn0_db, frames))
    received = [transmit(decoder.code, 1, level, rng)[1] for level in levels]
    return decoder.sampling.quantize(np.concatenate(received))


def assert_same_decoding(found, expected):
    np.testing.assert_array_equal(found.iterations, expected.iterations)
    np.testing.assert_array_equal(found.ok, expected.ok)
    np.testing.assert_array_equal(found.symbols, expected.symbols)
