"""What a designer knows of a code, and the channel that it designs for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import entr, ndtr

from nbib_hw.channel.noise import noise_deviation
from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.code import Code
from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.design.edge_types import EdgeTypes
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Ensemble:
    """The endless codes with these edge types. The degrees are the largest."""

    field: Field
    types: EdgeTypes
    column_degree: int
    row_degree: int
    rate: float

    @classmethod
    def of(cls, code: Code) -> Self:
        graph = code.reduced
        degrees = int(graph.column_degrees.max()), int(graph.row_degrees.max())
        return cls(code.field, EdgeTypes.of(graph), *degrees, code.rate)

    @classmethod
    def regular(cls, field: Field, dv: int, dc: int) -> Self:
        return cls(field, EdgeTypes.regular(dv, dc), dv, dc, 1 - dv / dc)

    @property
    def is_punctured(self) -> bool:
        return bool(self.types.punctured.any())

    @property
    def has_full_columns(self) -> bool:
        """Whether no variable node has a spare input."""
        return np.allclose(self.types.column_degrees, max(2, self.column_degree), 0, 1e-9)

    @cached_property
    def is_regular(self) -> bool:
        """Whether all symbols are sent, and no node has a spare input."""
        full_rows = np.allclose(self.types.row_degrees, max(3, self.row_degree), 0, 1e-9)
        return full_rows and self.has_full_columns and not self.is_punctured

    def node_shape(self, sample_bits: int) -> NodeShape:
        widths = max(3, self.row_degree), max(2, self.column_degree)
        return NodeShape(self.field, sample_bits, *widths)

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
