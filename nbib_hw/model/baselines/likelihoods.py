"""What samples say about symbols: ln p(observation | symbol), less its largest value."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from nbib_hw.channel.awgn import amplitudes
from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.errors import InputError
from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled
from nbib_hw.model.golden.nodes import nodes_for

# From float samples (frames, n, m) to float32 log-likelihoods (frames, n, q).
Reader: TypeAlias = Callable[[Array], Array]

_MAX_JOINT_CELLS = 1 << 24


def sample_reader(deviation: float) -> Reader:
    """Reads the samples as they are, under noise of this σ."""
    return lambda samples: _from_bit_ratios(samples.astype(np.float32) * (2 / deviation**2))


def index_reader(decoder: Decoder, deviation: float) -> Reader:
    """Reads only what the decoder's quantizer and channel table leave of the samples."""
    sampling, field = decoder.sampling, decoder.code.field
    shape = (1 << sampling.bits,) * field.bits
    combinations = np.indices(shape).reshape(field.bits, -1).T + sampling.lowest
    values = nodes_for(decoder.tables).channel(combinations.astype(np.int8))
    # A channel value may be one integer or several.
    digits = values.reshape(len(values), -1).T.astype(np.int64) - int(values.min())
    keys = np.ravel_multi_index(tuple(digits), digits.max(axis=1) + 1)
    indices = np.unique(keys, return_inverse=True)[1]

    def index_probabilities(sent: Array) -> Array:
        per_bit = [_level_probabilities(sampling, mean, deviation) for mean in sent.tolist()]
        return np.bincount(indices, functools.reduce(np.multiply.outer, per_bit).ravel())

    joint = np.stack([index_probabilities(sent) for sent in amplitudes(field)], axis=1)
    logarithms = np.log(joint.clip(np.finfo(float).tiny))
    table = (logarithms - logarithms.max(axis=1, keepdims=True)).astype(np.float32)

    def read(samples: Array) -> Array:
        levels = sampling.quantize(samples).astype(np.intp) - sampling.lowest
        combination = np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), shape)
        return table.take(indices[combination], axis=0)

    return read


def require_enumerable(decoder: Decoder) -> None:
    field = decoder.code.field
    bits = decoder.sampling.bits * field.bits
    if field.q << bits > _MAX_JOINT_CELLS:
        raise InputError(
            f"the baselines cannot read this decoder's channel index: a symbol of GF({field.q}) "
            f"has 2^{bits} combinations of samples, too many to enumerate"
        )


def _level_probabilities(sampling: Sampling, mean: float, deviation: float) -> Array:
    edges = np.arange(sampling.lowest, sampling.highest + 2) * sampling.step
    edges[[0, -1]] = -np.inf, np.inf
    scores = (edges - mean) / deviation
    # Each tail is taken from its own side, where the difference does not cancel.
    return np.where(scores[1:] <= 0, np.diff(ndtr(scores)), -np.diff(ndtr(-scores)))


@compiled
def _from_bit_ratios(ratios: Array) -> Array:
    frames, n, bits = ratios.shape
    result = np.empty((frames, n, 1 << bits), np.float32)
    for frame in range(frames):
        for column in range(n):
            result[frame, column, 0] = 0
            for bit in range(bits):
                ratio = ratios[frame, column, bit]
                zero, one = min(ratio, np.float32(0)), min(-ratio, np.float32(0))
                for x in range(1 << bit):
                    result[frame, column, x + (1 << bit)] = result[frame, column, x] + one
                    result[frame, column, x] += zero
    return result
