"""The arithmetic of sum-product. A message is any multiple of a distribution."""

from typing import NamedTuple

import numpy as np
from numba import njit

from nbib_hw.kernels.vector import Vectors, maximum

SAFE_FACTORS = 3


class Precision(NamedTuple):
    """An answer below `least_answer` would be the transform's round-off, which has either sign.

    `least_belief` stays a normal number through `SAFE_FACTORS` such answers.
    """

    dtype: type[np.floating]
    least_answer: float
    least_belief: float


def precision_for(q: int) -> Precision:
    """Symbols of many bits can be so sure and wrong that no float32 answer overrules them."""
    return Precision(np.float32, 1e-7, 1e-16) if q <= 4 else Precision(np.float64, 1e-15, 1e-100)


@njit(forceinline=True)
def multiply(q: int, a: Vectors, b: Vectors, out: Vectors) -> None:
    """Joins two beliefs about one symbol, or the spectra of two symbols into their sum's."""
    for x in range(q):
        out[x] = a[x] * b[x]


@njit(forceinline=True)
def normalize(q: int, belief: Vectors, least: float) -> None:
    total = belief[0]
    for x in range(1, q):
        total = total + belief[x]
    for x in range(q):
        belief[x] = maximum(belief[x] / total, least)


@njit(forceinline=True)
def transform(q: int, message: Vectors) -> None:
    """The fast Walsh-Hadamard transform, in place. Applied twice it multiplies by q."""
    stride = 1
    while stride < q:
        for pair in range(q // 2):
            low = pair + (pair & -stride)
            a, b = message[low], message[low + stride]
            message[low], message[low + stride] = a + b, a - b
        stride *= 2
