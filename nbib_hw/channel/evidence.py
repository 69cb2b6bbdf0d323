"""How surely received samples come from the codewords that a decoder has found for them."""

import math

import numpy as np

from nbib_hw.channel.link import sent_bits
from nbib_hw.codes.code import Code
from nbib_hw.hints import Array

_LLR_SCALES = np.geomspace(0.5, 32, 13)


def evidence(code: Code, samples: Array, codewords: Array) -> Array:
    """For each frame, t bits if samples of random signs come as near to a codeword once in 2^t.

    That is the Chernoff bound for one word, times the number of words. A short code has a word
    near to anything, so that a decoder finds one proves little by itself.
    """
    agreement = np.where(sent_bits(code, codewords), -samples, samples).clip(-1e30, 1e30)
    agreement /= np.abs(agreement).mean(axis=1, keepdims=True).clip(1e-300)
    equivocation = np.min(
        [np.logaddexp(0, -s * agreement).sum(axis=1) for s in _LLR_SCALES], axis=0
    )
    return np.maximum(code.frame_samples * (1 - least_rate(code)) - equivocation / math.log(2), 0)


def least_rate(code: Code) -> float:
    """The rate if no row depends on others, which spares the elimination of a long code."""
    graph = code.reduced
    return (graph.n - graph.m) / len(code.sent_columns) if graph.n > graph.m else code.rate
