"""From a decoder to a folder of Verilog, with all that is needed to check it and to use it."""

import tempfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from amaranth import Shape
from amaranth.lib.wiring import In

from nbib_hw.codes.encoder import information_positions
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.file import save_decoder
from nbib_hw.flow.datasheet import datasheet_values
from nbib_hw.flow.folder import claim, write_folder
from nbib_hw.flow.manifest import MANIFEST, Manifest, checksum
from nbib_hw.flow.power_up import upset_statements
from nbib_hw.flow.resets import RESETS, interruptions, resets_file
from nbib_hw.flow.templates import render
from nbib_hw.flow.timing import timing_of
from nbib_hw.flow.vectors import EXPECTED, STIMULUS, Vector, golden_vectors, vector_files
from nbib_hw.flow.verilog import Export, export, require_prefix, rom_folder_macro
from nbib_hw.hints import AnyPath
from nbib_hw.progress import progress
from nbib_hw.rtl.stream.top import StreamDecoder

DEFAULT_PREFIX = "nbib"

_VECTOR_FILES = (STIMULUS, EXPECTED, RESETS)


def generate(
    decoder: Decoder,
    folder: AnyPath,
    *,
    prefix: str = DEFAULT_PREFIX,
    cores: int = 1,
    symbols_per_beat: int | None = None,
    clocks_per_row: int | None = None,
    emit: str = "codeword",
    architecture: str | None = None,
    force: bool = False,
) -> Manifest:
    """Write the folder, or bring it up to date. Equal arguments give equal files.

    Files that an earlier run did not write, or that were edited since, are overwritten only with
    `force`. The sizes, `emit` and `architecture` are those of `rtl.top.StreamDecoder`.
    """
    require_destination(folder, prefix, force)
    with progress("writing the Verilog"):
        component = StreamDecoder(
            decoder, cores, symbols_per_beat, clocks_per_row, emit=emit, architecture=architecture
        )
        exported = export(component, prefix)
    claim(Path(folder), exported.hex_files, force)
    with progress("making the golden vectors"):
        vectors = golden_vectors(decoder, component.symbols_per_beat, emit)

    manifest = _describe(decoder, component, exported, prefix)
    resets = interruptions(vectors, manifest)
    values = datasheet_values(manifest) | _file_values(manifest, vectors, prefix)
    values["resets"] = len(resets)
    values["fillings"] = upset_statements(exported.verilog, exported.top, "decoder")
    files = {
        manifest.verilog: exported.verilog.encode(),
        **exported.hex_files,
        manifest.decoder: _decoder_file(decoder),
        **vector_files(vectors, manifest),
        RESETS: resets_file(resets),
        **{name: render(template, values) for template, name in _rendered(prefix).items()},
    }
    manifest = replace(manifest, files={name: checksum(files[name]) for name in sorted(files)})
    write_folder(Path(folder), files | {MANIFEST: manifest.to_json().encode()}, force)
    return manifest


def require_destination(folder: AnyPath, prefix: str, force: bool) -> None:
    """Refuse a prefix or a folder now, so that no design is lost to it later."""
    require_prefix(prefix)
    names = [*_design_files(prefix), *_rendered(prefix).values(), *_VECTOR_FILES, MANIFEST]
    claim(Path(folder), names, force)


def _design_files(prefix: str) -> tuple[str, str]:
    return f"{prefix}_decoder.v", f"{prefix}_decoder.npz"


def _rendered(prefix: str) -> dict[str, str]:
    """The file that each template becomes."""
    return {
        "bench.v": f"{prefix}_bench.v",
        "upset.vh": f"{prefix}_upset.vh",
        "fusesoc.core": f"{prefix}_decoder.core",
        "waivers.vlt": f"{prefix}_decoder.vlt",
        "datasheet.md": "datasheet.md",
    }


def _describe(
    decoder: Decoder, component: StreamDecoder, exported: Export, prefix: str
) -> Manifest:
    """The manifest, but for its checksums."""
    verilog, decoder_file = _design_files(prefix)
    members = {"clk": In(1), "rst": In(1), **component.signature.members}
    memories = sorted(exported.memories.items(), key=lambda m: (m[0].segments > 0, m[0].name))
    return Manifest(
        generator=f"nbib-hw {version('nbib-hw')}",
        top=exported.top,
        verilog=verilog,
        roms=sorted(exported.hex_files),
        decoder=decoder_file,
        ports={
            name: {"direction": port.flow.name.lower(), "width": Shape.cast(port.shape).width}
            for name, port in members.items()
        },
        parameters={"prefix": prefix, **_parameters(decoder, component)},
        timing=timing_of(component),
        memories=[
            {
                "name": memory.name,
                "kind": "ram" if memory.segments else "rom",
                "depth": int(memory.depth),
                "width": int(memory.width),
                "read_ports": memory.read_ports,
                "write_lanes": int(memory.segments),
                "count": count,
            }
            for memory, count in memories
        ],
        files={},
    )


def _parameters(decoder: Decoder, component: StreamDecoder) -> dict[str, Any]:
    code, tables = decoder.code, decoder.tables
    return {
        "q": code.field.q,
        "polynomial": code.field.polynomial,
        "bits_per_symbol": code.field.bits,
        "n": code.n,
        "m": code.m,
        "k": code.k,
        "digest": code.digest,
        "information_positions": information_positions(code).tolist(),
        "bit_order": code.bit_order,
        "punctured": list(code.punctured),
        "shortened": list(code.shortened),
        "emit": component.frames.emit,
        "frame_samples": code.frame_samples,
        "frame_bytes": component.frames.words_out,
        "tables": tables.kind,
        "sizes": {name: int(size) for name, size in tables.parameters().items()},
        "table_bytes": int(tables.table_bytes),
        "message_bits": int(tables.message_bits),
        "record_bits": component.core.record_bits,
        "schedule": decoder.schedule.name,
        "iterations": int(decoder.iterations),
        "design_ebn0_db": float(decoder.design_ebn0_db),
        "sample_bits": int(decoder.sampling.bits),
        "sample_step": float(decoder.sampling.step),
        "architecture": component.architecture,
        "cores": int(component.cores),
        "symbols_per_beat": int(component.symbols_per_beat),
        "beats_in": int(component.beats_in),
        "beats": int(component.beats),
    }


def _file_values(manifest: Manifest, vectors: list[Vector], prefix: str) -> dict[str, object]:
    """What the bench, the FuseSoC core and the waivers need to know."""
    parameters, names = manifest.parameters, _rendered(prefix)
    bytes_in, bytes_out = manifest.beat_bytes
    needed = [*manifest.roms, *_VECTOR_FILES]
    return {
        "description": "A streaming decoder for a ({n}, {k}) LDPC code over GF({q})".format_map(
            parameters
        ),
        "top": manifest.top,
        "verilog": manifest.verilog,
        "bench": names["bench.v"].removesuffix(".v"),
        "waivers": names["waivers.vlt"],
        "macro": rom_folder_macro(prefix),
        "stimulus": STIMULUS,
        "expected": EXPECTED,
        "resets_file": RESETS,
        "upset_file": names["upset.vh"],
        "upset_macro": f"{prefix.upper()}_UPSETS",
        "in_bits": 8 * bytes_in,
        "out_bits": 8 * bytes_out,
        "frames": len(vectors),
        "stimulus_beats": sum(-(-len(vector.packet.samples) // bytes_in) for vector in vectors),
        "name_length": max(map(len, needed)),
        "required_files": "\n".join(
            f'    require_file($fopen("{name}", "r"), "{name}");' for name in needed
        ),
        "copied_roms": "\n".join(
            f"      - {name}: {{file_type: user, copyto: {name}}}" for name in manifest.roms
        ),
    }


def _decoder_file(decoder: Decoder) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        save_decoder(decoder, path := Path(scratch, "decoder.npz"))
        return path.read_bytes()
