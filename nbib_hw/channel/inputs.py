"""The kinds of values that receivers give, and how each becomes BPSK samples at unit amplitude."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np

from nbib_hw.channel.level import Level
from nbib_hw.channel.survey import Survey
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

INPUTS = ("bpsk", "llr", "hard", "unsigned")

Amplitude: TypeAlias = float | Literal["auto"] | None

# Soft decisions of so few bits have no level for zero: 0 to 7 lie about 3.5.
_SOFT_DECISION_BITS = 4


@dataclass(frozen=True)
class SampleOptions:
    """What the user has said about the values. The content settles whatever is None."""

    input: str | None = None
    invert: bool = False
    amplitude: Amplitude = None

    def __post_init__(self) -> None:
        if self.input not in (None, *INPUTS):
            raise InputError(f"--input must be one of {', '.join(INPUTS)}, not '{self.input}'")
        given = self.amplitude
        if given not in (None, "auto") and not (isinstance(given, Real) and 0 < given < math.inf):
            raise InputError(f"--amplitude must be auto or a number above 0, not {given}")


@dataclass(frozen=True)
class Scale:
    """A value v stands for the sample (v − `middle`) / `unit`.

    `level` is that of v − `middle`, if any frame varies. `is_measured` says that the unit is its
    amplitude, and `remark` what the content has settled.
    """

    kind: str
    middle: float
    unit: float
    is_inverted: bool
    level: Level | None = None
    is_measured: bool = False
    remark: str = ""

    def is_off(self, decodes: bool) -> bool:
        """Whether samples that were taken at a stated amplitude have another."""
        is_stated = self.kind in ("bpsk", "unsigned") and not self.is_measured
        return is_stated and bool(self.level and self.level.differs_from(abs(self.unit), decodes))

    def centred(self, values: Array) -> Array:
        if self.middle:
            return np.subtract(values, self.middle, dtype=np.float64)
        return values if values.dtype.kind == "f" else values.astype(np.float64)

    def samples(self, centred: Array) -> Array:
        """The sign turns here, before the quantizer rounds down, so inverting loses nothing."""
        with np.errstate(over="ignore"):
            return centred if self.unit == 1 else np.divide(centred, self.unit, dtype=np.float64)


def settle_scale(survey: Survey, options: SampleOptions, variance: float) -> Scale:
    """For a decoder that expects noise of this variance. Soft floats are taken as they are."""
    kind, given = options.input or _kind_of(survey, options), options.amplitude
    middle, unit = 0.0, 1.0 if given is None or given == "auto" else float(given)
    if kind == "llr":
        unit *= llr_unit(variance)
    elif kind == "hard":
        middle, unit = _hard_scale(survey)
    elif kind == "unsigned":
        middle = _middle(survey)
    sign = -1 if options.invert else 1
    if not len(survey.excerpt):
        return Scale(kind, middle, sign * unit, options.invert)

    level = Level.of(survey.excerpt - middle, variance)
    is_signed_whole = kind == "bpsk" and survey.is_whole and survey.lowest < 0
    has_no_unit = kind == "unsigned" or (is_signed_whole and level.differs_from(1))
    is_measured = kind != "hard" and (given == "auto" or (given is None and has_no_unit))
    if is_measured:
        unit = level.amplitude

    remark = ""
    if options.input is None and kind == "hard":
        zero, one = (middle + side * sign * unit for side in (1, -1))
        remark = f"read as hard bits, with {zero:g} for a 0 and {one:g} for a 1"
    elif options.input is None and kind == "unsigned":
        remark = f"read as unsigned samples about {middle:g}, of amplitude {unit:.3g}"
    elif is_measured and given is None and kind == "bpsk":
        remark = f"read as integer samples of amplitude {unit:.3g}; --amplitude overrides that"
    return Scale(kind, middle, sign * unit, options.invert, level, is_measured, remark)


def llr_unit(variance: float) -> float:
    """The LLR that a sample of 1 has in this noise."""
    return 2 / variance


def _kind_of(survey: Survey, options: SampleOptions) -> str:
    if not len(survey.excerpt):
        return "bpsk"
    if survey.lowest < 0:
        # ±1 are samples at unit amplitude already.
        has_unit = survey.peak == 1 or options.amplitude not in (None, "auto")
        return "hard" if survey.is_hard and survey.highest > 0 and not has_unit else "bpsk"
    if survey.is_hard and survey.peak == 1:
        return "hard"
    if not survey.is_whole:
        return "bpsk"
    straddles = 0.2 < (survey.excerpt >= _middle(survey)).mean() < 0.8
    return "unsigned" if survey.has_unsigned_type or straddles else "bpsk"


def _hard_scale(survey: Survey) -> tuple[float, float]:
    """Hard bits become ±1: tables of every kind correct as many flips there as anywhere."""
    if not survey.is_hard:
        raise InputError(
            "--input hard takes 0 and 1, or +1 and -1, and these are soft values "
            f"from {survey.lowest:.3g} to {survey.highest:.3g}"
        )
    if not len(survey.excerpt):
        return 0.5, -0.5
    return (0.0, survey.peak) if survey.lowest < 0 else (survey.peak / 2, -survey.peak / 2)


def _middle(survey: Survey) -> float:
    """Of offset binary with the fewest bits that hold the values."""
    if survey.lowest < 0:
        raise InputError(f"--input unsigned takes no negative values, such as {survey.lowest:.3g}")
    bits = int(max(survey.highest, 1)).bit_length()
    return 2.0 ** (bits - 1) - (0.5 if bits <= _SOFT_DECISION_BITS else 0)
