"""`nbib design`, and the design options that other commands share."""

import argparse
import warnings
from typing import Any

from nbib_hw.cli.link_options import add_link_options, linked
from nbib_hw.cli.matrix_options import add_matrix_options, note, read_matrix
from nbib_hw.codes.code import Code
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.file import save_decoder
from nbib_hw.decoder.kinds import KINDS
from nbib_hw.design.designer import DesignWarning, design_decoder, size_options
from nbib_hw.errors import blaming
from nbib_hw.files.output import output_format

_DESTINATION = "design_"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="H", help="a matrix file, or gf4-816")
    parser.add_argument("-o", "--output", required=True, metavar="DEC.npz")
    add_matrix_options(parser)
    add_link_options(parser)
    add_design_options(parser)


def run(args: argparse.Namespace) -> None:
    code = read_matrix(args.matrix, args)
    output_format(args.output, "a decoder", [".npz"])
    with blaming(args.matrix):
        decoder = design_from(linked(code, args), args)
    save_decoder(decoder, args.output)
    tables = decoder.tables
    print(
        f"{args.output}: {tables.kind} tables of {tables.table_bytes:,} bytes for "
        f"{tables.message_bits}-bit messages, designed at {decoder.design_ebn0_db:.2f} dB"
    )


def add_design_options(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    """`prefix` goes before `--ebn0` and `--seed`, for a command that has its own."""
    group = parser.add_argument_group("design")
    flags = {}

    def add(flag: str, keyword: str, **settings: Any) -> None:
        group.add_argument(f"--{flag}", dest=_DESTINATION + keyword, **settings)
        flags[keyword] = f"--{flag}"

    add(
        "tables",
        "tables",
        choices=KINDS,
        help="default: folded up to GF(4), element up to GF(64), trellis above",
    )
    add(
        "schedule",
        "schedule",
        choices=("layered", "flooding"),
        help="default: layered, where the tables allow it",
    )
    add(
        f"{prefix}ebn0",
        "ebn0_db",
        type=float,
        metavar="X",
        help="design Eb/N0 in dB (default: from the threshold)",
    )
    add("iterations", "iterations", type=int, metavar="I", help="iteration limit (default: 40)")
    add("sample-bits", "sample_bits", type=int, metavar="W", help="bits per sample (default: 5)")
    add(f"{prefix}seed", "seed", type=int, metavar="S", help="seed of the design (default: 0)")
    for name, text in dict(item for kind in KINDS for item in size_options(kind).items()).items():
        kinds = ", ".join(kind for kind in KINDS if name in size_options(kind))
        add(name.replace("_", "-"), name, type=int, metavar="K", help=f"{kinds}: {text}")
    parser.set_defaults(flags_of_design=flags)


def given_design_options(args: argparse.Namespace) -> list[str]:
    return [args.flags_of_design[keyword] for keyword in _given(args)]


def design_from(code: Code, args: argparse.Namespace) -> Decoder:
    options = _given(args)
    with warnings.catch_warnings(record=True, action="always", category=DesignWarning) as caught:
        decoder = design_decoder(code, **options)
    if options.get("ebn0_db", decoder.design_ebn0_db) != decoder.design_ebn0_db:
        note(
            f"designed at {decoder.design_ebn0_db:.2f} dB, since {options['ebn0_db']:g} dB is too "
            "far from the threshold to give working tables"
        )
    for warning in caught:
        note(str(warning.message))
    return decoder


def _given(args: argparse.Namespace) -> dict[str, Any]:
    values = {keyword: getattr(args, _DESTINATION + keyword) for keyword in args.flags_of_design}
    return {keyword: value for keyword, value in values.items() if value is not None}
