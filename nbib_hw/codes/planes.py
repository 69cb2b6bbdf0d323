"""Vectors over GF(2^m) as m planes of bits, so that one XOR adds 64 elements.

A vector is uint64 of shape (m, words); its element in lane i is bit i % 64 of word i // 64.
"""

import numpy as np

from nbib_hw.hints import Array
from nbib_hw.kernels.compiling import compiled


def zero_vectors(count: int, bits: int, lanes: int) -> Array:
    return np.zeros((count, bits, -(-lanes // 64)), dtype=np.uint64)


def pack(elements: Array, bits: int) -> Array:
    """Vectors from uint8 elements of shape (count, lanes)."""
    vectors = zero_vectors(len(elements), bits, elements.shape[1])
    for bit in range(bits):
        plane = np.packbits(elements & (1 << bit), axis=1, bitorder="little")
        vectors.view(np.uint8)[:, bit, : plane.shape[1]] = plane
    return vectors


def unpack(vectors: Array, lanes: int) -> Array:
    """The inverse of `pack`."""
    elements = np.zeros((len(vectors), lanes), dtype=np.uint8)
    for bit in range(vectors.shape[1]):
        plane = np.ascontiguousarray(vectors[:, bit]).view(np.uint8)
        elements |= np.unpackbits(plane, axis=1, count=lanes, bitorder="little") * (1 << bit)
    return elements


@compiled
def accumulate(
    vectors: Array, targets: Array, sources: Array, factors: Array, products: Array
) -> None:
    """Add `factors[i] · vectors[sources[i]]` to `vectors[targets[i]]`, for each i in turn."""
    _, bits, words = vectors.shape
    for step in range(len(targets)):
        target, source = targets[step], sources[step]
        for source_bit in range(bits):
            image = products[factors[step], 1 << source_bit]
            for target_bit in range(bits):
                if image >> target_bit & 1:
                    for word in range(words):
                        vectors[target, target_bit, word] ^= vectors[source, source_bit, word]
