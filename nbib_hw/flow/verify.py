"""Conformance: is the Verilog in a folder bit-exact with the golden model?"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np

from nbib_hw.decoder.decoder import Decoder
from nbib_hw.errors import NbibError, require_range, require_seed
from nbib_hw.flow.harness import PortError, run_packets
from nbib_hw.flow.manifest import Manifest, altered_files, read_manifest, require_files
from nbib_hw.flow.packets import IDS, Frame, Packet, expected_frames
from nbib_hw.flow.simulate import folder_decoder
from nbib_hw.flow.vectors import EXPECTED, STIMULUS, Vector, noisy_samples, read_vectors
from nbib_hw.hints import AnyPath, Array
from nbib_hw.progress import progress

MAX_FRAMES = 10_000_000
# The span of Eb/N0 for fresh frames, in dB from the design point.
SPAN_DB = (-0.5, 1.5)

# The work of an iteration grows as edges × q². The default is about this much, within bounds.
_DEFAULT_WORK = 10_000_000
_DEFAULT_FRAMES = (4, 100)
_DEFAULT_FRAMES_IF_SLOW = (1, 2)
# An altered word of a ROM may be one that few frames read.
_SEARCH_FACTOR = 10
_ROUND_ELEMENTS = 5_000_000
_MAX_ROUND_FRAMES = 250
_STALLS = ((0.2, 0.3), (0.0, 0.0), (0.6, 0.1), (0.1, 0.8))
# One fresh frame in so many has a low iteration limit, and half of those no early stop.
_ODD_ONE_IN = 8
_LOW_LIMIT = 8


class ConformanceError(NbibError):
    """A folder is not the decoder that it claims to be."""


@dataclass(frozen=True)
class Conformance:
    """What was found bit-exact. `ok` counts the frames that decoded to a codeword."""

    stored_frames: int
    fresh_frames: int
    ok: int
    ebn0_db: tuple[float, float]


def verify(
    folder: AnyPath,
    frames: int | None = None,
    *,
    simulator: str = "verilator",
    seed: int = 0,
    sources: Sequence[AnyPath] | None = None,
) -> Conformance:
    """Run the stored vectors, then `frames` fresh ones, with stalls on both streams.

    Raises `ConformanceError` if a frame differs from the golden model's or a file from its
    checksum. `sources` stand in for the folder's Verilog, as in `run_packets`.
    """
    manifest = read_manifest(folder)
    require_files(folder, [*manifest.files, STIMULUS, EXPECTED])
    decoder, stored = folder_decoder(folder), read_vectors(folder, manifest)
    altered = altered_files(folder, manifest)
    if frames is None:
        suspect = not set(altered).isdisjoint(manifest.roms)
        frames = _default_frames(decoder, simulator) * (_SEARCH_FACTOR if suspect else 1)
    require_range("the number of frames", frames, 0, MAX_FRAMES)
    require_seed(seed)
    findings, stalls = _Findings(), cycle(_STALLS)

    def run(vectors: list[Vector]) -> None:
        idle, back_pressure = next(stalls)
        found = run_packets(
            folder,
            [vector.packet for vector in vectors],
            simulator=simulator,
            sources=sources,
            idle=idle,
            back_pressure=back_pressure,
            seed=seed + findings.frames,
        )
        with closing(found):
            findings.compare(vectors, found)

    run(stored)
    rounds = _fresh_rounds(decoder, manifest, frames, seed)
    with progress("fresh frames", frames) as advance:
        while not findings.settled and (fresh := next(rounds, None)):
            run(fresh)
            advance(len(fresh))

    if findings.faults:
        causes = findings.faults + [f"{name} has been altered" for name in altered[:1]]
        raise ConformanceError(f"{folder}: {'; '.join(causes)}")
    if altered:
        raise ConformanceError(
            f"{Path(folder, altered[0])}: has been altered: its SHA-256 is not the manifest's, "
            f"though none of {findings.frames} frames differs"
        )
    low, high = (decoder.design_ebn0_db + offset for offset in SPAN_DB)
    return Conformance(len(stored), frames, findings.ok, (low, high))


class _Findings:
    """The first frame that differs and, if only its status does, the first symbol that does."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.frames = self.ok = 0
        self.settled = False

    def compare(self, vectors: Sequence[Vector], run: Iterator[Frame]) -> None:
        try:
            # The run comes first, so that it is read to its end and can report a late fault.
            for found, vector in zip(run, vectors, strict=True):
                self._compare_frame(found, vector)
                if self.settled:
                    return
                self.frames += 1
                self.ok += found.ok
        except PortError as fault:
            self._note(f", symbol {fault.symbol}: {fault.cause}", settled=True)

    def _compare_frame(self, found: Frame, vector: Vector) -> None:
        expected = vector.expected
        for symbol, pair in enumerate(zip(found.symbols, expected.symbols, strict=True)):
            if pair[0] != pair[1]:
                self._note(f", symbol {symbol} {_contrast(*pair)} ({vector.purpose})", settled=True)
                return
        for name in ("ok", "iterations", "framing_error", "id"):
            if getattr(found, name) != getattr(expected, name) and not self.faults:
                values = _contrast(getattr(found, name), getattr(expected, name))
                self._note(f": {name} {values} ({vector.purpose})", settled=False)

    def _note(self, fault: str, settled: bool) -> None:
        self.faults.append(f"frame {self.frames}{fault}")
        self.settled = settled


def _contrast(found: int, expected: int) -> str:
    return f"is {found:d} in the Verilog and {expected:d} in the model"


def _default_frames(decoder: Decoder, simulator: str) -> int:
    fewest, most = _DEFAULT_FRAMES if simulator == "verilator" else _DEFAULT_FRAMES_IF_SLOW
    work = len(decoder.code.values) * decoder.code.field.q**2
    return min(max(fewest, _DEFAULT_WORK // work), most)


def _fresh_rounds(
    decoder: Decoder, manifest: Manifest, frames: int, seed: int
) -> Iterator[list[Vector]]:
    """Fresh vectors, in lists that fit in memory."""
    # Not the stream that the stored vectors came from, whatever the seed.
    rng = np.random.default_rng([seed, 1])
    symbols_per_beat, emit = (manifest.parameters[name] for name in ("symbols_per_beat", "emit"))
    elements = decoder.schedule.edges.size * decoder.code.field.q
    size = min(max(1, _ROUND_ELEMENTS // elements), _MAX_ROUND_FRAMES)
    for start in range(0, frames, size):
        offsets = rng.uniform(*SPAN_DB, min(size, frames - start)).tolist()
        packets = [_fresh_packet(row, rng) for row in noisy_samples(decoder, offsets, rng)]
        purposes = [f"fresh, at {decoder.design_ebn0_db + offset:.2f} dB" for offset in offsets]
        expected = expected_frames(decoder, packets, symbols_per_beat, emit)
        yield list(map(Vector, purposes, packets, expected))


def _fresh_packet(samples: Array, rng: np.random.Generator) -> Packet:
    odd, limit, early_stop, id = rng.integers([_ODD_ONE_IN, _LOW_LIMIT, 2, IDS]).tolist()
    return Packet(samples, 1 + limit, bool(early_stop), id) if odd == 0 else Packet(samples, id=id)
