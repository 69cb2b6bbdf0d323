"""How received values become the signed integers that a decoder reads."""

from dataclasses import dataclass

import numpy as np

from nbib_hw.errors import require_range
from nbib_hw.hints import Array

MIN_SAMPLE_BITS = 2
MAX_SAMPLE_BITS = 8


@dataclass(frozen=True)
class Sampling:
    """A uniform quantizer: the integer s stands for values from s·step up to (s + 1)·step.

    Rounding down makes the levels symmetric: negating a value inverts every bit of its sample.
    """

    bits: int
    step: float

    def __post_init__(self) -> None:
        require_range("sample bits", self.bits, MIN_SAMPLE_BITS, MAX_SAMPLE_BITS)
        require_range("the sample step", self.step, 1e-6, 1e6)

    @property
    def lowest(self) -> int:
        return -(1 << self.bits - 1)

    @property
    def highest(self) -> int:
        return (1 << self.bits - 1) - 1

    def quantize(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            scaled = np.divide(values, self.step, dtype=np.float64)
        return np.floor(scaled.clip(self.lowest, self.highest)).astype(np.int8)
