"""What a designer knows of a code, and the channel that it designs for."""

from dataclasses import dataclass
from dataclasses import field as default
from typing import Self

import numpy as np
from scipy.special import entr, ndtr

from nbib_hw.channel.noise import noise_deviation
from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Ensemble:
    """The share of the edges that meet columns and rows of each degree, and the rate.

    `punctured` has the share of the columns of each degree that are not sent, where it is not 0.
    """

    field: Field
    column_edges: dict[int, float]
    row_edges: dict[int, float]
    rate: float
    punctured: dict[int, float] = default(default_factory=dict)

    @classmethod
    def of(cls, code: Code) -> Self:
        def shares(degrees: Array) -> dict[int, float]:
            values, counts = np.unique(degrees, return_counts=True)
            return dict(
                zip(values.tolist(), (values * counts / degrees.sum()).tolist(), strict=True)
            )

        degrees = code.reduced.column_degrees
        erased = np.bincount(degrees[list(code.reduced.punctured)])
        return cls(
            code.field,
            shares(degrees),
            shares(code.reduced.row_degrees),
            code.rate,
            {int(d): erased[d] / (degrees == d).sum() for d in np.flatnonzero(erased)},
        )

    @classmethod
    def regular(cls, field: Field, dv: int, dc: int) -> Self:
        return cls(field, {dv: 1.0}, {dc: 1.0}, 1 - dv / dc)

    @property
    def is_regular(self) -> bool:
        return len(self.column_edges) == len(self.row_edges) == 1 and not self.punctured

    def node_shape(self, sample_bits: int) -> NodeShape:
        return NodeShape(
            self.field, sample_bits, max(3, *self.row_edges), max(2, *self.column_edges)
        )

    def sigma(self, ebn0_db: float) -> float:
        """The noise's standard deviation at unit amplitude."""
        return noise_deviation(self.rate, ebn0_db)


def sample_likelihoods(sampling: Sampling, sigma: float) -> Array:
    """p(sample | bit), of shape (2^w, 2), from the lowest sample to the highest."""
    edges = np.arange(sampling.lowest + 1, sampling.highest + 1) * sampling.step
    given_zero = np.diff(ndtr((edges - 1) / sigma), prepend=0, append=1).clip(1e-300)
    return np.stack([given_zero, given_zero[::-1]], axis=1)


def with_erasure(likelihoods: Array) -> Array:
    """`sample_likelihoods` as a decoder sees them that takes the samples 0 and −1 for erasures."""
    middle = slice(len(likelihoods) // 2 - 1, len(likelihoods) // 2 + 1)
    erasing = likelihoods.copy()
    erasing[middle] = likelihoods[middle].mean()
    return erasing


def best_sampling(bits: int, sigma: float, erasing: bool = False) -> Sampling:
    """The uniform quantizer that keeps the most information, with a step of three digits."""

    def equivocation(sampling: Sampling) -> float:
        joint = sample_likelihoods(sampling, sigma) / 2
        if erasing:
            joint = with_erasure(joint)
        return float(entr(joint).sum() - entr(joint.sum(axis=1)).sum())

    ranges = np.linspace(0.3, 1 + 3 * sigma, 120)
    return min(
        (Sampling(bits, float(f"{r / 2 ** (bits - 1):.3g}")) for r in ranges), key=equivocation
    )
