"""`nbib construct`."""

import argparse

from nbib_hw.cli.matrix_options import note
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.girth import girth
from nbib_hw.files.matrices.writing import require_matrix_name, write_matrix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for option, metavar, meaning in (
        ("--field", "Q", "the q of GF(q): 2, 4, ..., 256"),
        ("--length", "N", "symbols in a codeword"),
        ("--dv", "D", "column degree"),
        ("--dc", "D", "row degree"),
    ):
        parser.add_argument(option, type=int, required=True, metavar=metavar, help=meaning)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="H.alist",
        help="or .csv, .txt, .mat, .mtx, .npy, .npz",
    )


def run(args: argparse.Namespace) -> None:
    require_matrix_name(args.output)
    code = construct_code(args.field, args.length, args.dv, args.dc, args.seed)
    for text in write_matrix(code, args.output):
        note(f"{args.output}: {text}")
    if shorter := int((code.row_degrees < args.dc).sum()):
        note(f"{args.dc} does not divide {args.length} * {args.dv}, so {shorter} rows are shorter")
    print(
        f"{args.output}: GF({code.field.q}), n = {code.n}, m = {code.m}, "
        f"girth {girth(code) or 'infinite'}"
    )
