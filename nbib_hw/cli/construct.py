"""`nbib construct`."""

import argparse

from nbib_hw.cli.matrix_options import note
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.girth import girth
from nbib_hw.files.matrices.alist import write_alist
from nbib_hw.files.output import require_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for option, metavar, meaning in (
        ("--field", "Q", "the q of GF(q): 2, 4, ..., 256"),
        ("--length", "N", "symbols in a codeword"),
        ("--dv", "D", "column degree"),
        ("--dc", "D", "row degree"),
    ):
        parser.add_argument(option, type=int, required=True, metavar=metavar, help=meaning)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument("-o", "--output", required=True, metavar="H.alist")


def run(args: argparse.Namespace) -> None:
    require_writable(args.output)
    code = construct_code(args.field, args.length, args.dv, args.dc, args.seed)
    write_alist(code, args.output)
    if shorter := int((code.row_degrees < args.dc).sum()):
        note(f"{args.dc} does not divide {args.length} * {args.dv}, so {shorter} rows are shorter")
    print(
        f"{args.output}: GF({code.field.q}), n = {code.n}, m = {code.m}, "
        f"girth {girth(code) or 'infinite'}"
    )
