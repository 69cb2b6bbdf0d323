"""The counts of one decoder at one noise level, and what may be concluded from them."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

from scipy.special import betaincinv, ndtri, stdtrit

from nbib_hw.codes.code import Code
from nbib_hw.hints import Array

_TAIL = 0.025  # on each side of a 95% interval


@dataclass(frozen=True)
class Point:
    """Bit errors are counted over the `frame_bits` coded bits that are sent for a frame.

    `code` and `settings` tell whose counts these are. A frame error is undetected if the decoder
    reported a codeword. `squared_bit_errors` sums the square of each frame's bit errors, and is 0
    where that was not counted.
    """

    decoder: str
    ebn0_db: float
    code: str
    settings: str
    seed: int
    frame_bits: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0
    undetected_errors: int = 0
    total_iterations: int = 0

    def with_frames(
        self, bit_errors: Array, ok: Array, iterations: Array, wrong: Array | None = None
    ) -> Self:
        """This point with further frames counted, from one entry for each.

        `wrong` is needed where a frame may be wrong in its punctured symbols alone.
        """
        failed = bit_errors > 0 if wrong is None else wrong
        return replace(
            self,
            frames=self.frames + len(failed),
            frame_errors=self.frame_errors + int(failed.sum()),
            bit_errors=self.bit_errors + int(bit_errors.sum()),
            squared_bit_errors=self.squared_bit_errors + int((bit_errors.astype(int) ** 2).sum()),
            undetected_errors=self.undetected_errors + int((failed & ok).sum()),
            total_iterations=self.total_iterations + int(iterations.sum()),
        )

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        return self.bit_errors / (self.frames * self.frame_bits)

    @property
    def mean_iterations(self) -> float:
        return self.total_iterations / self.frames

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval."""
        return _clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """A 95% interval that allows for bit errors coming in bursts, a frame at a time.

        It is Clopper-Pearson's for the number of independent bits that would give the variance
        seen between frames. With no error seen, a failed frame is taken to be half wrong.
        """
        if not self.frame_errors:
            return 0.0, self.fer_interval[1] / 2
        if self.frames == 1:
            return _clopper_pearson(self.ber, 1)
        # Bursts of unknown length are taken to vary as much as exponential ones.
        squares = self.squared_bit_errors or 2 * self.bit_errors**2 / self.frame_errors
        spread = (squares - self.bit_errors**2 / self.frames) / (self.frames - 1)
        variance = spread / (self.frames * self.frame_bits**2)
        bits = self.ber * (1 - self.ber) / variance if variance > 0 else self.frames
        # The variance is itself an estimate.
        bits *= (ndtri(_TAIL) / stdtrit(self.frames - 1, _TAIL)) ** 2
        bits = min(bits, self.frames * self.frame_bits)
        return _clopper_pearson(self.ber * bits, bits)


def code_label(code: Code) -> str:
    """The text for `Point.code`: the field, its polynomial, the matrix's digest and any link."""
    label = f"gf{code.field.q}-{code.field.polynomial}-{code.digest}"
    if code.bit_order != "lsb":
        label += f"-{code.bit_order}"
    for name, columns in (("punctured", code.punctured), ("shortened", code.shortened)):
        if columns:
            digest = hashlib.sha256(repr(columns).encode()).hexdigest()[:8]
            label += f"-{name}{len(columns)}-{digest}"
    return label


def _clopper_pearson(events: float, trials: float) -> tuple[float, float]:
    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1
    return float(low), float(high)
