"""Decoding samples with the emitted Verilog."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.file import load_decoder
from nbib_hw.errors import InputError
from nbib_hw.files.results import write_npz
from nbib_hw.files.samples import checked_samples, read_samples
from nbib_hw.flow.harness import run_packets
from nbib_hw.flow.manifest import Manifest, read_manifest, require_files
from nbib_hw.flow.packets import IDS, Frame, Packet
from nbib_hw.hints import AnyPath, Array

_BATCH_SYMBOLS = 1 << 20


@dataclass(frozen=True, eq=False)
class Simulated(Decoded):
    """`cycles` counts the clocks from the first beat in to the last beat out, with no stalls."""

    cycles: int


@dataclass(frozen=True, eq=False)
class SimulatedMessages:
    """As `Simulated`, from a decoder that emits the `message` as bytes."""

    message: Array
    ok: Array
    iterations: Array
    cycles: int


@dataclass
class Tally:
    frames: int = 0
    ok: int = 0
    iterations: int = 0
    cycles: int = 0


def simulate(
    folder: AnyPath,
    samples: ArrayLike,
    iterations: ArrayLike | None = None,
    early_stop: ArrayLike = True,
    *,
    vcd: AnyPath | None = None,
) -> Simulated | SimulatedMessages:
    """Decode floats of shape (frames, n·m) under Verilator. The settings may differ by frame."""
    decoder = folder_decoder(folder)
    batches = [checked_samples(samples, decoder.code)]
    frames = list(run_packets(folder, _packets(decoder, batches, iterations, early_stop), vcd=vcd))
    return gathered(frames, read_manifest(folder))


def simulate_file(
    folder: AnyPath,
    samples: AnyPath,
    output: AnyPath,
    iterations: int | None = None,
    early_stop: bool = True,
    *,
    vcd: AnyPath | None = None,
) -> Tally:
    """As `simulate`, from a file of samples to an `.npz`, in bounded memory."""
    if vcd is not None and Path(vcd).resolve() == Path(output).resolve():
        raise InputError(f"{output}: is named for both the results and the waveforms")
    decoder = folder_decoder(folder)
    n, manifest, tally = decoder.code.n, read_manifest(folder), Tally()

    def results(frames: Iterator[Frame]) -> Iterator[dict[str, Array]]:
        while batch := list(islice(frames, max(1, _BATCH_SYMBOLS // n))):
            part = gathered(batch, manifest)
            tally.frames += len(batch)
            tally.ok += int(part.ok.sum())
            tally.iterations += int(part.iterations.sum())
            tally.cycles = part.cycles
            yield {name: np.asarray(value) for name, value in vars(part).items()}

    packets = _packets(decoder, read_samples(samples, decoder.code), iterations, early_stop)
    with closing(run_packets(folder, packets, vcd=vcd)) as frames:
        write_npz(output, results(frames))
    return tally


def folder_decoder(folder: AnyPath) -> Decoder:
    """The decoder that a folder was generated from."""
    manifest = read_manifest(folder)
    require_files(folder, [manifest.decoder])
    decoder = load_decoder(path := Path(folder, manifest.decoder))
    stated = manifest.parameters
    code, names = decoder.code, ("n", "bits_per_symbol", "frame_samples")
    if [code.n, code.field.bits, code.frame_samples] != [stated[name] for name in names]:
        raise InputError(f"{path}: is not for the code that the manifest describes")
    return decoder


def _packets(
    decoder: Decoder, batches: Iterable[Array], iterations: ArrayLike | None, early_stop: ArrayLike
) -> Iterator[Packet]:
    ids = cycle(range(IDS))
    for batch in batches:
        limits, stops = decoder.frame_settings(len(batch), iterations, early_stop)
        samples = decoder.sampling.quantize(batch)
        yield from map(Packet, samples, limits.tolist(), stops.tolist(), ids)


def gathered(frames: Sequence[Frame], manifest: Manifest) -> Simulated | SimulatedMessages:
    n = manifest.parameters["frame_bytes"]
    return (SimulatedMessages if manifest.parameters["emit"] == "message" else Simulated)(
        np.frombuffer(bytearray().join(f.symbols for f in frames), np.uint8).reshape(-1, n),
        np.array([frame.ok for frame in frames], dtype=bool),
        np.array([frame.iterations for frame in frames], dtype=np.int32),
        frames[-1].cycle if frames else 0,
    )
