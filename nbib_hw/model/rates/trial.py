"""A decoder at a noise level, and what it makes of any stretch of the seed's endless frames."""

import functools
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.noise import level_key
from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.file import fingerprint
from nbib_hw.hints import Array
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.rates.point import Point, code_label

AnyDecoder: TypeAlias = Decoder | Baseline

# Each block of frames has a random stream of its own. Changing this changes every seed's noise.
_BLOCK_SAMPLES = 1 << 18

_this_thread = threading.local()


class Outcome(NamedTuple):
    """One entry for each frame, but `failed`: the samples of the frames that are `wrong`."""

    wrong: Array
    bit_errors: Array
    ok: Array
    iterations: Array
    failed: list[Array]
    seconds: float


@dataclass(frozen=True)
class Trial:
    """`blank` is the point at which `decoder` is tried, before any frame is counted."""

    decoder: AnyDecoder
    blank: Point

    @property
    def block_frames(self) -> int:
        return max(1, _BLOCK_SAMPLES // self.blank.frame_bits)

    def frames(self, start: int, stop: int) -> Iterator[tuple[Array, Array]]:
        """Blocks of codewords and samples, from frame `start` up to `stop`, for any decoder."""
        size, point = self.block_frames, self.blank
        level = level_key(point.ebn0_db)
        for block in range(start // size, -(-stop // size)):
            stream = np.random.SFC64(np.random.SeedSequence(point.seed, spawn_key=(level, block)))
            rng = np.random.Generator(stream)
            codewords, samples = transmit(self.decoder.code, size, point.ebn0_db, rng)
            wanted = slice(max(0, start - block * size), stop - block * size)
            yield codewords[wanted], samples[wanted]

    def run(self, start: int, stop: int, keep_failed: bool) -> Outcome:
        began = time.perf_counter()
        # A worker meets the same trial again and again, each time as a fresh copy on a cluster.
        if getattr(_this_thread, "blank", None) != self.blank:
            _this_thread.receiver, _this_thread.blank = self._receiver(), self.blank
        quantize, decode = _this_thread.receiver
        # Each block is quantized while it is still in cache.
        blocks = [(words, quantize(samples)) for words, samples in self.frames(start, stop)]
        codewords, inputs = map(np.concatenate, zip(*blocks, strict=True))
        decoded = decode(inputs)
        errors = decoded.symbols ^ codewords
        wrong, sent = errors.any(axis=1), errors.take(self.decoder.code.sent_columns, axis=1)
        bit_errors = np.bitwise_count(sent).sum(axis=1, dtype=np.int32)
        failed = self._samples_of(start + np.flatnonzero(wrong)) if keep_failed else []
        seconds = time.perf_counter() - began
        return Outcome(wrong, bit_errors, decoded.ok, decoded.iterations, failed, seconds)

    def _receiver(self) -> tuple[Callable[[Array], Array], Callable[[Array], Decoded]]:
        decoder = self.decoder
        if isinstance(decoder, Baseline):
            read = decoder.reader(self.blank.ebn0_db)
            return np.asarray, functools.partial(decoder.decode, read=read)
        return decoder.sampling.quantize, Engine(decoder).decode

    def _samples_of(self, frames: Array) -> list[Array]:
        """Failures are rare, so sending their blocks again is cheaper than keeping all."""
        size = self.block_frames
        found: list[Array] = []
        for block in np.unique(frames // size).tolist():
            ((_, samples),) = self.frames(block * size, (block + 1) * size)
            found.extend(samples[frames[frames // size == block] % size])
        return found


def trials_of(
    decoder: AnyDecoder, levels_db: list[float], seed: int, name: str | None = None
) -> list[Trial]:
    code = decoder.code
    plain_name, settings = name_and_settings(decoder)
    blank = Point(name or plain_name, 0.0, code_label(code), settings, seed, code.frame_samples)
    return [Trial(decoder, replace(blank, ebn0_db=level)) for level in levels_db]


def name_and_settings(decoder: AnyDecoder) -> tuple[str, str]:
    if isinstance(decoder, Decoder):
        return "tables", f"{decoder.tables.kind} {fingerprint(decoder)}"
    name = decoder.algorithm + (f" scaled by {decoder.scale}" if decoder.scale != 1 else "")
    settings = f"{decoder.schedule} {decoder.iterations} iterations"
    if decoder.channel_of is not None:
        settings += f" on the channel index of {fingerprint(decoder.channel_of)}"
    return name, settings
