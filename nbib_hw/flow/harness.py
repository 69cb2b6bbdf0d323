"""Running the Verilog of a generated folder on packets, clock by clock."""

import subprocess
import tempfile
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from nbib_hw.errors import InputError, ToolError, require_range
from nbib_hw.files.cache import cache_folder
from nbib_hw.files.output import replacing
from nbib_hw.flow.manifest import Manifest, read_manifest, require_files
from nbib_hw.flow.packets import Frame, Packet, from_hex, to_hex
from nbib_hw.flow.simulators import icarus, verilator
from nbib_hw.flow.simulators.builds import first_error, harness_file
from nbib_hw.hints import AnyPath
from nbib_hw.progress import progress

SIMULATORS = {"verilator": verilator.build, "icarus": icarus.build}

_CERTAIN = 1 << 16
_MAX_STALL_RATE = 0.999


class PortError(ToolError):
    """The decoder hung, or broke the rules of its ports, where this symbol was due."""

    def __init__(self, folder: AnyPath, frame: int, symbol: int, cause: str) -> None:
        super().__init__(f"{folder}: frame {frame}, symbol {symbol}: {cause}")
        self.symbol, self.cause = symbol, cause


def run_packets(
    folder: AnyPath,
    packets: Iterable[Packet],
    *,
    simulator: str = "verilator",
    sources: Sequence[AnyPath] | None = None,
    idle: float = 0.0,
    back_pressure: float = 0.0,
    seed: int = 0,
    reset_at: int | None = None,
    vcd: AnyPath | None = None,
) -> Generator[Frame, None, None]:
    """Yield the frame that comes out for each packet, in bounded memory.

    `sources` stand in for the folder's Verilog, as a netlist and its cell library may. `idle` and
    `back_pressure` are the shares of clocks on which each stream is stalled. A reset after clock
    `reset_at` loses every frame that has begun and not ended, and the next packet follows it.
    """
    if simulator not in SIMULATORS:
        raise InputError(f"'{simulator}' is no simulator: choose from {', '.join(SIMULATORS)}")
    require_range("the idle rate", idle, 0, _MAX_STALL_RATE)
    require_range("the back-pressure rate", back_pressure, 0, _MAX_STALL_RATE)
    manifest = read_manifest(folder)
    require_files(folder, [manifest.verilog, *manifest.roms])
    with ExitStack() as stack:
        waves = [] if vcd is None else [stack.enter_context(replacing(vcd)).fileno()]
        # On disk first, so that a fault in the last packet is found before any long work.
        stimulus = stack.enter_context(tempfile.TemporaryFile("w+", dir=cache_folder()))
        count, most_iterations = _write_stimulus(stimulus, packets, manifest)
        paths = [Path(path) for path in sources or [Path(folder, manifest.verilog)]]
        command = _build(folder, manifest, paths, simulator, trace=bool(waves))
        settings = {
            "packets": count,
            "beats": manifest.parameters["beats"],
            "patience": 2 * manifest.latency(most_iterations),
            "idle": round(idle * _CERTAIN),
            "back_pressure": round(back_pressure * _CERTAIN),
            "noise": f"{np.random.default_rng(seed).integers(1, 1 << 63):x}",
            "reset_at": reset_at or 0,
        }
        command += [f"+{name}={value}" for name, value in settings.items()]
        command += [f"+vcd=/dev/fd/{descriptor}" for descriptor in waves]
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=stimulus,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=waves,
            errors="replace",
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        advance = stack.enter_context(progress("simulating", count))
        for frame in _read_frames(process, folder, manifest):
            advance(1)
            yield frame


def _write_stimulus(
    file: IO[str], packets: Iterable[Packet], manifest: Manifest
) -> tuple[int, int]:
    """Returns the number of packets, and the highest iteration limit among them."""
    beat_bytes, _ = manifest.beat_bytes
    count, most_iterations = 0, 1
    for packet in packets:
        beats = -(-len(packet.samples) // beat_bytes)
        data = to_hex(packet.samples.tobytes(), beat_bytes)
        file.write(f"{beats:x} {packet.user:x} {packet.id:x}\n{data}\n")
        count += 1
        most_iterations = max(most_iterations, packet.limit or manifest.parameters["iterations"])
    file.seek(0)
    return count, int(most_iterations)


def _build(
    folder: AnyPath, manifest: Manifest, paths: list[Path], simulator: str, trace: bool
) -> list[str]:
    sources = {path.name: path.read_bytes() for path in paths} | harness_file("harness.v")
    if len(sources) <= len(paths):
        raise InputError("the sources must have different names, and none may be harness.v")
    bytes_in, bytes_out = manifest.beat_bytes
    macros = {"TOP": manifest.top, "BYTES_IN": bytes_in, "BYTES_OUT": bytes_out}
    try:
        with progress(f"compiling for {simulator} (once for each design)"):
            return SIMULATORS[simulator](sources, macros, trace)
    except ToolError as error:
        raise ToolError(f"{folder}: {error}") from None


def _read_frames(
    process: subprocess.Popen[str], folder: AnyPath, manifest: Manifest
) -> Iterator[Frame]:
    n, (_, beat_bytes) = manifest.parameters["frame_bytes"], manifest.beat_bytes
    remarks: deque[str] = deque(maxlen=20)
    done = False
    for line in process.stdout or ():
        data, _, event = line.partition(" ")
        match event.split():
            case ["frame", frame, user, id, cycle]:
                symbols = from_hex(data, beat_bytes)
                if any(symbols[n:]):
                    raise PortError(folder, int(frame), n, "the padding is not zero")
                yield Frame.from_ports(symbols[:n], int(user), int(id), int(cycle))
            case ["fault", frame, beat, *words]:
                raise PortError(folder, int(frame), int(beat) * beat_bytes, " ".join(words))
            case ["done"]:
                done = True
            case _:
                remarks.append(line)
    if process.wait() or not done:
        cause = first_error(remarks) or f"exit status {process.returncode}"
        raise ToolError(f"{folder}: the simulation stopped early: {cause}")
