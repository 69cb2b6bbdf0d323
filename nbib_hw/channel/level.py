"""How strong the signal in received frames is, measured without decoding them.

For ±A in Gaussian noise, (3·E[y²]² − E[y⁴]) / 2 is A⁴ whatever the noise: the M2M4 estimator. It
is noisy on short frames, so nothing is claimed from it that its standard error does not support.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import entr, expit, ndtri

from nbib_hw.hints import Array

_TOLERANCE_DB = 1.5
_OUTLIER = 8  # times the median magnitude
_QUANTILES = (np.arange(256) + 0.5) / 256
# The most noise, against the design point's, in which frames still decode or are worth trying.
_DECODED_NOISE, _HOPELESS_NOISE = 1.6, 8


@dataclass(frozen=True)
class Level:
    """Frames of `width` values, for a decoder that expects noise of `variance` at unit amplitude.

    `clarity` is (A² / power)² by the moments of `count` values: 1 without noise, and 0 for noise
    alone. Fading lowers it, and so do the unequal bits of QAM.
    """

    amplitude: float
    rms: float
    clarity: float
    count: int
    width: int
    variance: float

    @classmethod
    def of(cls, frames: Array, variance: float) -> Self:
        """From at least one frame, none of them all zeros."""
        sizes = _without_quiet_frames(np.abs(frames))
        unit = float(np.median(sizes[sizes > 0]))
        sizes = np.minimum(sizes, _OUTLIER * unit) / unit
        power, squared_power, fourth = (float(moment.mean()) for moment in _moments(sizes))
        clarity = min(1.0, fourth / squared_power) if squared_power > 0 else 0.0
        if clarity >= _clarity_at(variance):
            amplitude = fourth**0.25
        else:
            amplitude = _matched_amplitude(sizes, variance)
        return cls(
            amplitude * unit, power**0.5 * unit, clarity, sizes.size, sizes.shape[1], variance
        )

    def differs_from(self, amplitude: float, decodes: bool = False) -> bool:
        """Whether no likely noise explains the difference. Frames that decode hold little."""
        gain, rms = (min(size / amplitude, 1e6) for size in (self.amplitude, self.rms))
        fourth = self.clarity * rms**4
        tolerance = 10 ** (_TOLERANCE_DB / 20)
        if 1 / tolerance < gain < tolerance or tolerance**-4 < fourth < tolerance**4:
            return False
        most_noise = self.variance * (_DECODED_NOISE if decodes else _HOPELESS_NOISE)
        noise = min(max(rms**2 - min(gain, 1) ** 2, 0), most_noise)
        return abs(fourth - 1) > 4.5 * _fourth_error(noise, self.count)

    @property
    def may_be_noise(self) -> bool:
        """Whether the values fit a Gaussian."""
        return abs(self.clarity) < 3.5 * math.sqrt(6 / self.count)

    @property
    def is_noise(self) -> bool:
        """Whether they fit a Gaussian, and do not fit any signal that could be decoded."""
        return self.may_be_noise and self._margin(self.variance * _DECODED_NOISE) < -2.5

    @property
    def is_strong(self) -> bool:
        """Whether the signal stands well above the decoder's design point."""
        return self._margin(self.variance / 1.4) > 2

    def faint_frames(self, frames: Array, among: int) -> tuple[Array, Array]:
        """Which frames are far too weak, and which are more like noise than chance allows.

        Chance allows more `among` many frames.
        """
        with np.errstate(all="ignore"):
            power, squared_power, fourth = _moments(frames / np.float64(self.rms))
            clarity = fourth / squared_power
        errors = math.sqrt(2 * math.log(1000 * among))
        power_error = math.sqrt(2 * (1 - self.clarity) / self.width)
        unlike = power < 1 - max((self.amplitude / self.rms) ** 2 / 2, errors * power_error)
        if self.clarity > (least := _clarity_at(self.variance)):
            error = _clarity_error(self.clarity**-0.5 - 1, self.width)
            unlike |= clarity < min(least / 2, self.clarity - 1.2 * errors * error)
        return power < 1 / 25, unlike

    def lean(self, frames: Array) -> Array:
        """Each frame's mean against its size: about 1 or more for the all-zero word, else 0."""
        with np.errstate(all="ignore"):
            mean_squares = np.einsum("ij,ij->i", frames, frames) / self.width
            return frames.mean(axis=1) * np.sqrt((1 + self.variance) / mean_squares)

    def _margin(self, variance: float) -> float:
        """The clarity above that of a signal in this noise, in standard errors."""
        return (self.clarity - _clarity_at(variance)) / _clarity_error(variance, self.count)


def bpsk_equivocation(variance: float) -> float:
    """The equivocation in bits that a sample of unit amplitude leaves in this noise."""
    return float(_equivocation(2 / variance * (1 + math.sqrt(variance) * ndtri(_QUANTILES))))


def _equivocation(llrs: Array) -> Array:
    return (entr(expit(llrs)) + entr(expit(-llrs))).mean(axis=-1) / math.log(2)


def _matched_amplitude(sizes: Array, variance: float) -> float:
    """The amplitude at which the values claim as much information as the design point gives.

    That is the true one where it matters most, at the edge of decoding, for any distribution.
    """
    amplitudes = np.geomspace(1 / _OUTLIER, _OUTLIER, 128)
    doubts = _equivocation(2 / variance * np.quantile(sizes, _QUANTILES) / amplitudes[:, None])
    return float(np.interp(bpsk_equivocation(variance), doubts, amplitudes))


def _without_quiet_frames(sizes: Array) -> Array:
    loudness = np.quantile(sizes, 0.75, axis=1)
    return sizes[loudness >= np.quantile(loudness, 0.9, method="lower") / 3]


def _moments(frames: Array) -> tuple[Array, Array, Array]:
    """For each frame, unbiased estimates of the power, of its square, and of A⁴."""
    width, squares = frames.shape[1], frames * frames
    power, fourth = squares.mean(axis=1), np.einsum("ij,ij->i", squares, squares) / width
    squared_power = (width * power**2 - fourth) / max(1, width - 1)
    return power, squared_power, (3 * squared_power - fourth) / 2


def _clarity_at(variance: float) -> float:
    return (1 + variance) ** -2


def _fourth_error(variance: float, count: int) -> float:
    """The standard error of A⁴, at unit amplitude."""
    return math.sqrt((16 * variance + 24 * variance**3 + 6 * variance**4) / count)


def _clarity_error(variance: float, count: int) -> float:
    return _fourth_error(variance, count) * _clarity_at(variance)
