"""Decoding frames on a board that holds the link."""

from collections.abc import Iterator

from gateware.host.connection import Connection
from gateware.link import SIDEBAND_BYTES
from gateware.protocol import Command, command, data
from nbib_hw.channel.inputs import SampleOptions
from nbib_hw.files.samples import SampleFile
from nbib_hw.flow.manifest import Manifest, read_manifest
from nbib_hw.flow.packets import Frame, Packet, to_beats
from nbib_hw.flow.simulate import arrays_of, folder_decoder, packets_of
from nbib_hw.flow.vectors import read_vectors
from nbib_hw.flow.verify import ConformanceError
from nbib_hw.hints import AnyPath, Array
from nbib_hw.model.reception import Tally, receive_file
from nbib_hw.progress import progress


def decode_packet(board: Connection, manifest: Manifest, packet: Packet) -> Frame:
    bytes_in, bytes_out = manifest.beat_bytes
    beats = to_beats(packet.samples.tobytes(), bytes_in)
    header = packet.user.to_bytes(2, "little") + bytes([packet.id])
    message = command(Command.BEGIN) + data(header + beats[:-1].tobytes())
    message += command(Command.LAST) + data(beats[-1].tobytes())
    reply = board.exchange(message, manifest.parameters["beats"] * bytes_out + SIDEBAND_BYTES)
    status = int.from_bytes(reply[-SIDEBAND_BYTES:-1], "little")
    return Frame.from_ports(reply[: manifest.parameters["frame_bytes"]], status, reply[-1])


def run_vectors(board: Connection, folder: AnyPath) -> int:
    """The number of golden vectors, all of which the board must get right."""
    manifest = read_manifest(folder)
    vectors = read_vectors(folder, manifest)
    for number, vector in enumerate(vectors):
        found, expected = decode_packet(board, manifest, vector.packet), vector.expected
        if found != expected:
            pairs = enumerate(zip(found.symbols, expected.symbols, strict=True))
            where = next((f"symbol {i}" for i, (a, b) in pairs if a != b), "its status")
            raise ConformanceError(
                f"{folder}: frame {number} ({vector.purpose}) differs at {where}"
            )
    return len(vectors)


def decode_file(
    board: Connection,
    folder: AnyPath,
    source: SampleFile,
    options: SampleOptions,
    output: AnyPath,
    iterations: int | None,
    early_stop: bool,
) -> Tally:
    """As `nbib decode`."""
    manifest, decoder = read_manifest(folder), folder_decoder(folder)

    def run(batches: Iterator[Array]) -> Iterator[dict[str, Array]]:
        for number, packet in enumerate(packets_of(decoder, batches, iterations, early_stop)):
            frame = decode_packet(board, manifest, packet)
            if frame.framing_error or frame.id != packet.id:
                raise ConformanceError(f"{source.path}: frame {number} was garbled on the line")
            yield arrays_of([frame], manifest)

    with progress("decoding on the board"):
        return receive_file(decoder, source, options, run, output)
