"""What one pass over received frames shows, in bounded memory and whatever the size of a batch."""

import math
from collections.abc import Iterable

import numpy as np

from nbib_hw.hints import Array

_EXCERPT_SAMPLES = 1 << 18
_LEAST_EXCERPT_FRAMES = 8


class Survey:
    """Only frames that vary are looked at: a constant one fits every kind of samples.

    `excerpt` holds some of them, evenly spaced. `is_hard` says that all values but 0 have one
    magnitude.
    """

    def __init__(self, batches: Iterable[Array], width: int) -> None:
        self.frames = 0
        self.lowest, self.highest = math.inf, -math.inf
        self.is_whole = self.is_hard = True
        self.has_unsigned_type = False
        self.excerpt = np.zeros((0, width))
        self._varying, self._stride = 0, 1
        self._room = max(_LEAST_EXCERPT_FRAMES, _EXCERPT_SAMPLES // width)
        for batch in batches:
            self._add(batch)

    @property
    def peak(self) -> float:
        return max(self.highest, -self.lowest)

    def _add(self, batch: Array) -> None:
        self.frames += len(batch)
        self.has_unsigned_type = batch.dtype.kind == "u"
        lows, highs = batch.min(axis=1), batch.max(axis=1)
        if not (varies := lows < highs).any():
            return
        frames = batch if varies.all() else batch[varies]
        earlier_peak = self.peak
        self.lowest = min(self.lowest, float(lows[varies].min()))
        self.highest = max(self.highest, float(highs[varies].max()))
        if self.is_whole and frames.dtype.kind == "f":
            self.is_whole = bool((frames == np.rint(frames)).all())
        if self.is_hard:
            at_a_level = (frames == self.peak) | (frames == -self.peak) | (frames == 0)
            self.is_hard = earlier_peak in (-math.inf, self.peak) and bool(at_a_level.all())
        self._keep_some(frames)

    def _keep_some(self, frames: Array) -> None:
        first = self._varying
        self._varying += len(frames)
        while self._varying > self._room * self._stride:
            self._stride *= 2
            self.excerpt = self.excerpt[::2]
        self.excerpt = np.concatenate([self.excerpt, frames[-first % self._stride :: self._stride]])
