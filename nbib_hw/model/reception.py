"""The one path from a receiver's values to results, for software, Verilog and boards alike."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.channel.evidence import least_rate
from nbib_hw.channel.inputs import SampleOptions, settle_scale
from nbib_hw.channel.noise import noise_deviation
from nbib_hw.channel.survey import Survey
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.errors import blaming
from nbib_hw.files.results import require_results_name, write_results
from nbib_hw.files.samples import SampleFile, checked_samples
from nbib_hw.hints import AnyPath, Array
from nbib_hw.model.diagnosis import Diagnosis

# The words under their name, then `ok`, `iterations` and perhaps `cycles`.
Results: TypeAlias = dict[str, Any]


class SampleWarning(UserWarning):
    """Says what the samples were taken for, or why they are not likely to decode rightly."""


@dataclass
class Tally:
    """`amplitude` is set if it was measured."""

    frames: int = 0
    ok: int = 0
    iterations: int = 0
    cycles: int | None = None
    amplitude: float | None = None
    notes: list[str] = field(default_factory=list)


def receive_array(
    decoder: Decoder, values: ArrayLike, options: SampleOptions, run: Callable[[Array], Results]
) -> Results:
    """What `run` makes of the decoder's integer samples. Warns the caller's caller."""
    batches = [checked_samples(values, decoder.code)]
    reception = _Reception(decoder, Survey(batches, decoder.code.frame_samples), options)
    results = run(reception.quantized(batches[0]))
    reception.record(results)
    for note in reception.finish().notes:
        warnings.warn(note, SampleWarning, stacklevel=3)
    return results


def receive_file(
    decoder: Decoder,
    source: SampleFile,
    options: SampleOptions,
    run: Callable[[Iterator[Array]], Iterable[Results]],
    output: AnyPath,
) -> Tally:
    """As `receive_array`, in bounded memory. `run` gives results in batches of any size."""
    require_results_name(output)
    with source.opened(decoder.code, options.input) as frames:
        survey = Survey(frames, decoder.code.frame_samples)
        with blaming(source.path):
            reception = _Reception(decoder, survey, options)
        write_results(output, map(reception.record, run(map(reception.quantized, frames))))
    return reception.finish(*frames.remarks)


class _Reception:
    def __init__(self, decoder: Decoder, survey: Survey, options: SampleOptions) -> None:
        rate = decoder.code.rate if options.input == "llr" else least_rate(decoder.code)
        variance = noise_deviation(rate, decoder.design_ebn0_db) ** 2
        self._sampling, self._scale = decoder.sampling, settle_scale(survey, options, variance)
        self._diagnosis = Diagnosis(decoder, self._scale, survey.excerpt, survey.frames)
        self._tally = Tally(survey.frames)

    def quantized(self, values: Array) -> Array:
        centred = self._scale.centred(values)
        self._diagnosis.see_values(centred)
        return self._sampling.quantize(self._scale.samples(centred))

    def record(self, results: Results) -> dict[str, Array]:
        self._diagnosis.see_results(next(iter(results.values())), results["ok"])
        self._tally.ok += int(results["ok"].sum())
        self._tally.iterations += int(results["iterations"].sum())
        self._tally.cycles = results.get("cycles")
        return {name: np.asarray(value) for name, value in results.items()}

    def finish(self, *remarks: str) -> Tally:
        scale, tally = self._scale, self._tally
        tally.amplitude = abs(scale.unit) if scale.is_measured else None
        reading = "; ".join(remark for remark in (*remarks, scale.remark) if remark)
        tally.notes = [note for note in (reading, *self._diagnosis.notes()) if note]
        return tally
