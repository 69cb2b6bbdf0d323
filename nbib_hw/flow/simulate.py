"""Decoding samples with the emitted Verilog."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.channel.inputs import Amplitude, SampleOptions
from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.file import load_decoder
from nbib_hw.errors import InputError
from nbib_hw.files.samples import SampleFile
from nbib_hw.flow.harness import run_packets
from nbib_hw.flow.manifest import Manifest, read_manifest, require_files
from nbib_hw.flow.packets import IDS, Frame, Packet
from nbib_hw.hints import AnyPath, Array
from nbib_hw.model.reception import Results, Tally, receive_array, receive_file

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


def simulate(
    folder: AnyPath,
    samples: ArrayLike,
    iterations: ArrayLike | None = None,
    early_stop: ArrayLike = True,
    *,
    vcd: AnyPath | None = None,
    input: str | None = None,
    invert: bool = False,
    amplitude: Amplitude = None,
) -> Simulated | SimulatedMessages:
    """As `decode`, with a generated folder's Verilog under Verilator."""
    decoder = folder_decoder(folder)

    def run(batch: Array) -> Results:
        packets = packets_of(decoder, [batch], iterations, early_stop)
        return _timed(list(run_packets(folder, packets, vcd=vcd)), read_manifest(folder))

    results = receive_array(decoder, samples, SampleOptions(input, invert, amplitude), run)
    return SimulatedMessages(**results) if "message" in results else Simulated(**results)


def simulate_file(
    folder: AnyPath,
    source: SampleFile,
    options: SampleOptions,
    output: AnyPath,
    iterations: int | None = None,
    early_stop: bool = True,
    *,
    vcd: AnyPath | None = None,
) -> Tally:
    """As `simulate`, from a file of samples to a file of results, in bounded memory."""
    if vcd is not None and Path(vcd).resolve() == Path(output).resolve():
        raise InputError(f"{output}: is named for both the results and the waveforms")
    decoder, manifest = folder_decoder(folder), read_manifest(folder)

    def run(batches: Iterator[Array]) -> Iterator[Results]:
        packets = packets_of(decoder, batches, iterations, early_stop)
        frames = stack.enter_context(closing(run_packets(folder, packets, vcd=vcd)))
        while batch := list(islice(frames, max(1, _BATCH_SYMBOLS // decoder.code.n))):
            yield _timed(batch, manifest)

    with ExitStack() as stack:
        return receive_file(decoder, source, options, run, output)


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


def packets_of(
    decoder: Decoder, batches: Iterable[Array], iterations: ArrayLike | None, early_stop: ArrayLike
) -> Iterator[Packet]:
    """From batches of integer samples."""
    ids = cycle(range(IDS))
    for samples in batches:
        limits, stops = decoder.frame_settings(len(samples), iterations, early_stop)
        yield from map(Packet, samples, limits.tolist(), stops.tolist(), ids)


def arrays_of(frames: Sequence[Frame], manifest: Manifest) -> dict[str, Array]:
    name = "message" if manifest.parameters["emit"] == "message" else "symbols"
    words = np.frombuffer(bytearray().join(frame.symbols for frame in frames), np.uint8)
    return {
        name: words.reshape(-1, manifest.parameters["frame_bytes"]),
        "ok": np.array([frame.ok for frame in frames], dtype=bool),
        "iterations": np.array([frame.iterations for frame in frames], dtype=np.int32),
    }


def _timed(frames: Sequence[Frame], manifest: Manifest) -> Results:
    return arrays_of(frames, manifest) | {"cycles": frames[-1].cycle if frames else 0}
