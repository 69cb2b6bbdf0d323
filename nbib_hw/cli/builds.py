"""The builds with which `nbib info` ends."""

import argparse
import shlex
from dataclasses import asdict
from typing import Any

from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.flow.synthesis.choices import build_of, builds_for

_CODE_OPTIONS = (
    *("field", "coefficients", "format", "polynomial", "lifting", "length"),
    *("bit_order", "punctured", "shortened"),
)
_HEADINGS = ("tables", "core", "clocks/iteration", "LUTs", "kbit", "block RAMs", "fits", "command")


def build_facts(source: Code | Decoder, args: argparse.Namespace) -> list[dict[str, Any]]:
    """A designed decoder has one build, and a matrix one for each kind of tables that suits it."""
    words = ["nbib", "generate", args.matrix]
    if isinstance(source, Decoder):
        commands = [(build, words) for build in filter(None, [build_of(source)])]
    else:
        for name in _CODE_OPTIONS:
            if (value := getattr(args, name)) is not None:
                text = ",".join(value) if isinstance(value, list) else str(value)
                words += [f"--{name.replace('_', '-')}", text]
        commands = [(build, [*words, "--tables", build.tables]) for build in builds_for(source)]
    return [
        {
            "tables": build.tables,
            "architecture": build.architecture,
            **asdict(build.estimate),
            "device": device.name if (device := build.estimate.device) else None,
            "command": shlex.join([*command, "-o", "decoder"]),
        }
        for build, command in commands
    ]


def build_table(builds: list[dict[str, Any]]) -> str:
    rows = [_HEADINGS, *map(_cells, builds)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(["Builds, estimated for one core, the most speed for each LUT first:", *lines])


def _cells(build: dict[str, Any]) -> tuple[Any, ...]:
    counts = (build["clocks_per_iteration"], build["luts"], -(-build["memory_bits"] // 1000))
    return (
        build["tables"],
        build["architecture"],
        *(f"{count:,}" for count in (*counts, build["block_rams"])),
        build["device"] or "no ECP5",
        build["command"],
    )
