"""The arithmetic of log-max. A message is log-probabilities plus any constant."""

from numba import njit

from nbib_hw.kernels.vector import Vectors, maximum

# Beliefs grow exponentially in the settled part of a frame, and must not reach infinity.
LEAST_BELIEF = -1e5


@njit(forceinline=True)
def join(q: int, a: Vectors, b: Vectors, out: Vectors) -> None:
    for x in range(q):
        out[x] = a[x] + b[x]


@njit(forceinline=True)
def normalize(q: int, belief: Vectors) -> None:
    best = belief[0]
    for x in range(1, q):
        best = maximum(best, belief[x])
    for x in range(q):
        belief[x] = maximum(belief[x] - best, LEAST_BELIEF)


@njit(forceinline=True)
def convolve(q: int, a: Vectors, b: Vectors, out: Vectors) -> None:
    """The message about a sum of two symbols: the plain maximum, with no correction term."""
    for x in range(q):
        best = a[0] + b[x]
        for y in range(1, q):
            best = maximum(best, a[y] + b[x ^ y])
        out[x] = best
