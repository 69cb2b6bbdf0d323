"""A decoder at a noise level, and what it makes of any stretch of the seed's endless frames."""

import functools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.file import fingerprint
from nbib_hw.hints import Array
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.channel import transmit
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.rates.point import Point, code_label

AnyDecoder: TypeAlias = Decoder | Baseline

# Each block of frames has a random stream of its own. Changing this changes every seed's noise.
_BLOCK_SAMPLES = 1 << 18

_this_thread = threading.local()


class Outcome(NamedTuple):
    """One entry for each frame, but `failed`: the samples of the frames with bit errors."""

    bit_errors: Array
    ok: Array
    iterations: Array
    failed: Array
    seconds: float


@dataclass(frozen=True)
class Trial:
    """`blank` is the point at which `decoder` is tried, before any frame is counted."""

    decoder: AnyDecoder
    blank: Point

    @property
    def block_frames(self) -> int:
        return max(1, _BLOCK_SAMPLES // self.blank.frame_bits)

    def frames(self, start: int, stop: int) -> tuple[Array, Array]:
        """The codewords and samples numbered `start` up to `stop`, the same for every decoder."""
        size, point = self.block_frames, self.blank
        level = round(point.ebn0_db * 1e6) % 2**32
        blocks = [
            transmit(self.decoder.code, size, point.ebn0_db, _generator(point.seed, level, block))
            for block in range(start // size, -(-stop // size))
        ]
        wanted = slice(start % size, start % size + stop - start)
        codewords, samples = (np.concatenate(parts)[wanted] for parts in zip(*blocks, strict=True))
        return codewords, samples

    def run(self, start: int, stop: int, keep_failed: bool) -> Outcome:
        began = time.perf_counter()
        codewords, samples = self.frames(start, stop)
        # A worker meets the same trial again and again, each time as a fresh copy on a cluster.
        if getattr(_this_thread, "blank", None) != self.blank:
            _this_thread.decode, _this_thread.blank = self._decoding(), self.blank
        decoded = _this_thread.decode(samples)
        bit_errors = np.bitwise_count(decoded.symbols ^ codewords).sum(axis=1, dtype=np.int32)
        failed = samples[(bit_errors > 0) & keep_failed]
        seconds = time.perf_counter() - began
        return Outcome(bit_errors, decoded.ok, decoded.iterations, failed, seconds)

    def _decoding(self) -> Callable[[Array], Decoded]:
        decoder = self.decoder
        if isinstance(decoder, Baseline):
            return functools.partial(decoder.decode, read=decoder.reader(self.blank.ebn0_db))
        engine, size = Engine(decoder), self.block_frames

        def decode(samples: Array) -> Decoded:
            # A block at a time, the quantizer's intermediate arrays stay in cache.
            blocks = np.split(samples, range(size, len(samples), size))
            return engine.decode(np.concatenate([decoder.sampling.quantize(b) for b in blocks]))

        return decode


def trials_of(decoder: AnyDecoder, levels_db: list[float], seed: int) -> list[Trial]:
    code = decoder.code
    name, settings = _name_and_settings(decoder)
    blank = Point(name, 0.0, code_label(code), settings, seed, code.n * code.field.bits)
    return [Trial(decoder, replace(blank, ebn0_db=level)) for level in levels_db]


def _name_and_settings(decoder: AnyDecoder) -> tuple[str, str]:
    if isinstance(decoder, Decoder):
        return "tables", f"{decoder.tables.kind} {fingerprint(decoder)}"
    name = decoder.algorithm + (f" scaled by {decoder.scale}" if decoder.scale != 1 else "")
    settings = f"{decoder.schedule} {decoder.iterations} iterations"
    if decoder.channel_of is not None:
        settings += f" on the channel index of {fingerprint(decoder.channel_of)}"
    return name, settings


def _generator(seed: int, level: int, block: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(level, block))
    return np.random.Generator(np.random.SFC64(sequence))
