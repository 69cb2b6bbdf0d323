"""Arithmetic in GF(2^m). An element is an integer whose bit i is the coefficient of x^i."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.errors import InputError
from nbib_hw.hints import Array

DEFAULT_POLYNOMIALS = {2: 3, 4: 7, 8: 11, 16: 19, 32: 37, 64: 67, 128: 131, 256: 285}


@dataclass(frozen=True)
class Field:
    """GF(q) for q = 2, 4, ..., 256. Addition is XOR; `polynomial=0` takes the usual one."""

    q: int
    polynomial: int = 0

    def __post_init__(self) -> None:
        if self.q not in DEFAULT_POLYNOMIALS:
            raise InputError(f"q must be a power of two from 2 to 256, not {self.q}")
        object.__setattr__(self, "q", int(self.q))
        object.__setattr__(self, "polynomial", int(self.polynomial or DEFAULT_POLYNOMIALS[self.q]))
        if not self.q <= self.polynomial < 2 * self.q:
            raise InputError(
                f"polynomial {self.polynomial} does not have degree {self.bits}, as GF({self.q}) "
                f"needs: give a value from {self.q} to {2 * self.q - 1}"
            )
        if not self.products[1:, 1:].all():
            raise InputError(f"polynomial {self.polynomial} is reducible, so it defines no field")

    @property
    def bits(self) -> int:
        """The m of GF(2^m)."""
        return self.q.bit_length() - 1

    @cached_property
    def products(self) -> Array:
        """The q × q multiplication table."""
        elements = np.arange(self.q)
        shifted = elements
        table = np.zeros((self.q, self.q), dtype=np.int64)
        for bit in range(self.bits):
            table ^= np.outer(shifted, elements >> bit & 1)
            shifted = np.where(2 * shifted >= self.q, 2 * shifted ^ self.polynomial, 2 * shifted)
        return table.astype(np.uint8)

    @cached_property
    def inverses(self) -> Array:
        """The inverse of each element, and 0 for 0."""
        return np.argmax(self.products == 1, axis=1).astype(np.uint8)

    @cached_property
    def powers(self) -> Array:
        """α^0 to α^(q−2) for the smallest primitive α: x, if the polynomial is primitive."""
        return next(
            powers
            for powers in map(self._powers_of, range(1, self.q))
            if len(np.unique(powers)) == self.q - 1
        )

    @cached_property
    def logarithms(self) -> Array:
        """The exponent of each element in `powers`, and 0 for 0."""
        table = np.zeros(self.q, dtype=np.uint8)
        table[self.powers] = np.arange(self.q - 1)
        return table

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Array:
        return self.products[np.asarray(a), np.asarray(b)]

    def to_bits(self, symbols: ArrayLike) -> Array:
        """Symbols of shape (..., n) as bits of shape (..., n·m), lowest first."""
        words = np.asarray(symbols, dtype=np.uint8)
        bits = words[..., None] >> np.arange(self.bits, dtype=np.uint8) & 1
        return bits.reshape(*words.shape[:-1], words.shape[-1] * self.bits)

    def _powers_of(self, base: int) -> Array:
        powers = np.ones(self.q - 1, dtype=np.uint8)
        for exponent in range(1, self.q - 1):
            powers[exponent] = self.products[powers[exponent - 1], base]
        return powers
