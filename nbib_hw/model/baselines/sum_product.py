"""The arithmetic of sum-product. A message is any multiple of a distribution."""

import numpy as np
from numba import njit

from nbib_hw.model.baselines.lanes import Message, maximum

# The transform's round-off is of this size, and of either sign: a smaller answer would be noise.
LEAST_ANSWER = np.float32(1e-7)
# A probability this small stays a normal float32 through three factors of `LEAST_ANSWER`.
LEAST_BELIEF = np.float32(1e-16)
SAFE_FACTORS = 3


@njit(forceinline=True)
def multiply(q: int, a: Message, b: Message, out: Message) -> None:
    """Joins two beliefs about one symbol, or the spectra of two symbols into their sum's."""
    for x in range(q):
        out[x] = a[x] * b[x]


@njit(forceinline=True)
def normalize(q: int, belief: Message) -> None:
    total = belief[0]
    for x in range(1, q):
        total = total + belief[x]
    for x in range(q):
        belief[x] = maximum(belief[x] / total, LEAST_BELIEF)


@njit(forceinline=True)
def transform(q: int, message: Message) -> None:
    """The fast Walsh-Hadamard transform, in place. Applied twice it multiplies by q."""
    stride = 1
    while stride < q:
        for pair in range(q // 2):
            low = pair + (pair & -stride)
            a, b = message[low], message[low + stride]
            message[low], message[low + stride] = a + b, a - b
        stride *= 2
