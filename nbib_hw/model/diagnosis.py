"""The likely cause of frames that fail, or that pass without carrying anything."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbib_hw.channel.evidence import evidence
from nbib_hw.channel.inputs import Scale
from nbib_hw.channel.level import Level
from nbib_hw.channel.reordering import in_other_bit_order, other_bit_order
from nbib_hw.codes.checks import ordinal
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.hints import Array
from nbib_hw.model.engine.driver import Engine

_RETRIED_FRAMES = 32
_CONVINCING_BITS = 10
# True LLRs are this much smaller than the design point's at noise in which few frames decode.
_LLR_TOLERANCE = 1.6

# What a frame's samples show before it is decoded.
_SILENT, _FAINT, _MOSTLY_POSITIVE = 1, 2, 4


@dataclass
class _Frames:
    """A count of frames, and the index of the first."""

    count: int = 0
    first: int | None = None

    def add(self, chosen: Array, start: int) -> None:
        self.count += int(chosen.sum())
        if self.first is None and self.count:
            self.first = start + int(chosen.argmax())


class Diagnosis:
    """Is shown the values of all `frames`, and then or meanwhile their results, in order.

    The all-zero word satisfies every check, and decoders fall to it where they are told nothing.
    So it counts as decoded only if the samples speak for it.
    """

    def __init__(self, decoder: Decoder, scale: Scale, excerpt: Array, frames: int) -> None:
        self._decoder, self._scale, self._frames = decoder, scale, frames
        self._retried = scale.centred(excerpt[:: max(1, -(-len(excerpt) // _RETRIED_FRAMES))])
        self._retries: dict[tuple[float, bool], Array] = {}
        self._pending = bytearray()
        self._seen = self._decoded = self._with_data = 0
        self._silent, self._silent_or_hollow = _Frames(), _Frames()

    def see_values(self, centred: Array) -> None:
        silent = (centred.min(axis=1) >= 0) | (centred.max(axis=1) <= 0)
        faint = positive = np.zeros_like(silent)
        if level := self._scale.level:
            too_weak, faint = level.faint_frames(centred, self._frames)
            silent |= too_weak
            positive = level.lean(centred) * math.copysign(1, self._scale.unit) > 0.5
        marks = silent * _SILENT + faint * _FAINT + positive * _MOSTLY_POSITIVE
        self._pending += marks.astype(np.uint8).tobytes()

    def see_results(self, words: Array, ok: Array) -> None:
        marks = np.frombuffer(self._pending[: len(ok)], np.uint8)
        del self._pending[: len(ok)]
        has_data = words.any(axis=1)
        hollow = ok & ~has_data & (marks & _MOSTLY_POSITIVE == 0)
        decoded = ok & ~hollow & (marks & _SILENT == 0)
        silent = ~decoded & (marks & (_SILENT | _FAINT) != 0)
        self._silent.add(silent, self._seen)
        self._silent_or_hollow.add(silent | hollow, self._seen)
        self._decoded += int(decoded.sum())
        self._with_data += int((decoded & has_data).sum())
        self._seen += len(ok)

    def notes(self) -> list[str]:
        level, others = self._scale.level, self._frames - self._silent.count
        cause = self._cause(level, self._decoded / others) if level and others else ""
        silent = self._silent if cause else self._silent_or_hollow
        return [note for note in (self._silence(silent), cause) if note]

    def _silence(self, silent: _Frames) -> str:
        if silent.first is None:
            return ""
        if silent.count == self._frames:
            return (
                "no signal: the samples are zeros, constant, noise or all of one sign, so ok means "
                "nothing; if they are hard bits or unsigned, pass --input hard or --input unsigned"
            )
        return (
            f"no signal in {silent.count:,} of {self._frames:,} frames, first in the "
            f"{ordinal(silent.first)}: zeros, a constant, noise or all of one sign; "
            "ok means nothing there"
        )

    def _cause(self, level: Level, share_decoded: float) -> str:
        scale, most_fail = self._scale, share_decoded < 0.5
        is_off, measured = scale.is_off(not most_fail), math.copysign(level.amplitude, scale.unit)
        none_decodes = most_fail and not self._retry(measured if is_off else scale.unit).any()
        if most_fail and (changes := self._better_reading(measured)):
            return self._reading_note(*changes, is_off)
        if none_decodes and level.is_noise:
            return "no signal: no frame decodes, and the samples look like noise alone"
        if is_off:
            or_noise = "; or there is no signal" if none_decodes and level.may_be_noise else ""
            return _amplitude_note(level, abs(scale.unit)) + or_noise
        if scale.kind == "llr" and share_decoded < 0.9 and self._gains_by(measured):
            return (
                "frames that fail decode at another amplitude, so these are not LLRs at their true "
                "scale; pass --amplitude auto, or the value that stands for an LLR of 1"
            )
        if none_decodes and level.is_strong:
            return (
                "no frame decodes, though the samples look clean; if they have few errors, "
                "`nbib identify` finds the matrix's conventions and the link from them"
            )
        if self._decoded and not self._with_data and (scale.middle or scale.is_measured):
            return (
                "every frame that decodes is the all-zero word; unless that was sent, "
                "there is no signal, only an offset"
            )
        return ""

    def _better_reading(self, unit: float) -> tuple[bool, bool] | None:
        """Whether to invert, and whether to change the bit order."""
        needed = max(_CONVINCING_BITS, 2 * self._retry(unit).sum())
        changes = [(True, False), (False, True), (True, True)]
        for inverted, reordered in changes if self._decoder.code.field.q > 2 else changes[:1]:
            if self._retry(-unit if inverted else unit, reordered).sum() > needed:
                return inverted, reordered
        return None

    def _gains_by(self, unit: float) -> bool:
        """Whether this unit is far from the one in use, and mends most of its failures."""
        if 1 / _LLR_TOLERANCE < unit / self._scale.unit < _LLR_TOLERANCE:
            return False
        before, after = ((self._retry(each) == 0).sum() for each in (self._scale.unit, unit))
        return bool(2 * after < before)

    def _retry(self, unit: float, reordered: bool = False) -> Array:
        """The evidence from a few frames, decoded in software to the decoder's own limit."""
        if (unit, reordered) not in self._retries:
            decoder, code = self._decoder, self._decoder.code
            values = in_other_bit_order(code, self._retried) if reordered else self._retried
            with np.errstate(over="ignore"):
                samples = values / unit
            found = self._engine.decode(decoder.sampling.quantize(samples))
            self._retries[unit, reordered] = found.ok * evidence(code, samples, found.symbols)
        return self._retries[unit, reordered]

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self._decoder)

    def _reading_note(self, inverted: bool, reordered: bool, is_off: bool) -> str:
        changes, remedies = [], []
        if inverted:
            changes.append("sign")
            remedies.append("leave out --invert" if self._scale.is_inverted else "pass --invert")
        if reordered:
            changes.append("bit order")
            remedies.append(f"design with --bit-order {other_bit_order(self._decoder.code)}")
        if is_off:
            remedies.append("pass --amplitude auto")
        return (
            f"most frames fail, and some decode with the other {' and '.join(changes)}; "
            + ", and ".join(remedies)
        )


def _amplitude_note(level: Level, unit: float) -> str:
    gain_db = 20 * (math.log10(level.amplitude) - math.log10(unit))
    llrs = ", or --input llr if they are LLRs" if gain_db > 0 else ""
    return (
        f"the amplitude of the samples is about {level.amplitude:.3g}, not {unit:g} "
        f"({gain_db:+.1f} dB); pass --amplitude auto{llrs}"
    )
