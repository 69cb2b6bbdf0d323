"""Finding the conventions of a matrix, and the link, from frames of the real transmitter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.channel.evidence import least_rate
from nbib_hw.channel.inputs import SampleOptions, settle_scale
from nbib_hw.channel.level import bpsk_equivocation
from nbib_hw.channel.reordering import other_bit_order
from nbib_hw.channel.survey import Survey
from nbib_hw.codes.code import Code
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.conventions import CONVENTIONS
from nbib_hw.files.matrices.entries import Entries
from nbib_hw.files.matrices.reading import read_entries
from nbib_hw.files.samples import checked_samples
from nbib_hw.hints import AnyPath, Array
from nbib_hw.kernels.vector import FLOAT_LANES
from nbib_hw.model.identify.candidates import candidate_codes
from nbib_hw.model.identify.search import Turn, search


@dataclass(frozen=True, eq=False)
class Reading:
    """Options under which `decoded` of the `tried` frames give codewords other than zero.

    `code` is the matrix so read, with its link. `invert` and `amplitude` are for `decode`.
    """

    code: Code
    coefficients: str
    polynomial: int
    bit_order: str
    invert: bool
    amplitude: str | None
    decoded: int
    tried: int


def identify(
    matrix: AnyPath | Code,
    samples: ArrayLike,
    *,
    q: int | None = None,
    coefficients: str | None = None,
    format: str | None = None,
    polynomial: int | None = None,
    lifting: int | None = None,
    length: int | None = None,
    bit_order: str | None = None,
    punctured: str | Iterable[int] = (),
    shortened: str | Iterable[int] = (),
    input: str | None = None,
) -> list[Reading]:
    """The ways to read a matrix file, or the values of a `Code`, under which the frames decode.

    Every convention, polynomial and bit order that is not given is tried, with both signs, and
    readings that are the same code count once. So several mean that the frames cannot tell them
    apart. The frames may be hard or soft, at any scale.
    """
    if isinstance(matrix, str | PathLike):
        sizes = {"q": q, "polynomial": polynomial, "lifting": lifting, "length": length}
        _, entries = read_entries(matrix, coefficients, format, **sizes)
        link = None
    else:
        entries, link = _entries_of(matrix), matrix
    candidates = candidate_codes(entries, q, coefficients, polynomial)
    link = (link or candidates[0][1]).with_link(
        bit_order=bit_order, punctured=punctured, shortened=shortened
    )
    survey = Survey([checked_samples(samples, link)], link.frame_samples)
    return find_readings(candidates, link, survey, SampleOptions(input), bit_order is None)


def _entries_of(code: Code) -> Entries:
    """As if its values had been stored in a file."""
    values = code.values.astype(np.int64)
    return Entries(code.n, code.m, code.rows, code.columns, values, code.field.q, CONVENTIONS)


def find_readings(
    candidates: Sequence[tuple[str, Code]],
    link: Code,
    survey: Survey,
    options: SampleOptions,
    any_order: bool,
) -> list[Reading]:
    """The candidates take the columns that are not sent, and the first bit order, from `link`."""
    link.require_decodable()
    variance = _decodable_variance(least_rate(link))
    scale = settle_scale(survey, replace(options, invert=False), variance)
    if (level := scale.level) is None:
        raise InputError("every frame is constant, which fits any reading and so proves nothing")
    orders = (False, True) if any_order and link.field.q > 2 else (False,)
    turns = [Turn(inverted, reordered) for reordered in orders for inverted in (False, True)]
    frames = scale.centred(survey.excerpt) / np.copysign(level.amplitude, scale.unit)
    frames = _most_telling(frames.clip(-100, 100), FLOAT_LANES // len(turns))

    codes = [
        code.with_link(bit_order=link.bit_order, punctured=link.punctured, shortened=link.shortened)
        for _, code in candidates
    ]
    proven, trials = search(codes, turns, frames, variance)
    if not proven and any(trial.zero_words for trial in trials):
        raise InputError(
            "the frames decode only to the all-zero word, which is in every code and so proves "
            "nothing; give frames that carry data"
        )

    amplitude = "auto" if scale.is_off(decodes=True) else None
    readings = []
    for trial in proven:
        code = codes[trial.candidate]
        if trial.turn.reordered:
            code = code.with_link(bit_order=other_bit_order(code))
        settings = candidates[trial.candidate][0], code.field.polynomial, code.bit_order
        counts = len(trial.clean), len(frames)
        readings.append(Reading(code, *settings, trial.turn.inverted, amplitude, *counts))
    return readings


def _decodable_variance(rate: float) -> float:
    """Of noise in which a good code of this rate just decodes."""
    information = rate + min(0.16 * (1 - rate), 0.3 * rate)
    variances = np.geomspace(0.05, 50, 64)
    return float(np.interp(1 - information, list(map(bpsk_equivocation, variances)), variances))


def _most_telling(frames: Array, count: int) -> Array:
    """Those with the least noise, and the least like the all-zero word."""
    size = np.abs(frames).mean(axis=1)
    clearness = size / np.sqrt((frames**2).mean(axis=1) + 0.1)
    return frames[np.argsort(np.abs(frames.mean(axis=1)) / 4 - clearness, kind="stable")[:count]]
