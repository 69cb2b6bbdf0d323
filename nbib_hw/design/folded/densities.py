"""The densities from which a design of folded tables starts, and measures of any density.

A *density* has the shape (states, classes, q): the probability of a message's class together with
the symbol as that class sees it, that is, with the message's map undone.
"""

import numpy as np
from scipy.special import entr

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.folded import LEAD_BITS
from nbib_hw.design.clustering import posteriors
from nbib_hw.design.ensemble import sample_likelihoods
from nbib_hw.hints import Array


def channel_cells(sampling: Sampling, sigma: float, symbol_bits: int) -> Array:
    """The joint distribution of the samples' magnitudes and the errors in their signs."""
    one_bit = sample_likelihoods(sampling, sigma)[-sampling.lowest :]
    cells: Array = np.ones((1, 1))
    for _ in range(symbol_bits):
        cells = np.kron(one_bit, cells)
    return cells


def one_class_each(centroids: Array) -> Array:
    """For each class, the state in which all messages are of that class."""
    return np.eye(len(centroids))[:, :, None] * centroids


def equivocation(density: Array) -> Array:
    """H(symbol | message), as a share of log q."""
    joint, classes = entr(density).sum(axis=(1, 2)), entr(density.sum(axis=2)).sum(axis=1)
    return (joint - classes) / np.log(density.shape[2])


def bhattacharyya(density: Array) -> Array:
    overlap = (np.sqrt(density).sum(axis=2) ** 2).sum(axis=1) - 1
    return overlap.clip(1e-15) / (density.shape[2] - 1)


def leads(to_check: Array, from_check: Array) -> Array:
    """The LLRs of each side's classes, on a scale that ends just above a check's strongest."""
    logs = np.log([posteriors(to_check), posteriors(from_check)])
    llrs = logs[..., :1] - logs
    top = (1 << LEAD_BITS) - 1
    scale = (top - 1) / max(llrs[1].max(), 1)
    return np.rint(llrs * scale).clip(0, top).astype(np.uint8)
