"""`nbib convert`."""

import argparse

from nbib_hw.cli.matrix_options import add_matrix_options, note, read_code_of
from nbib_hw.codes.construction import with_random_labels
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.alist import options_to_read, write_alist
from nbib_hw.files.output import require_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="H", help="a matrix file, a decoder file or gf4-816")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.alist")
    parser.add_argument(
        "--random-labels", type=int, metavar="Q", help="keep the graph, and draw values from GF(Q)"
    )
    parser.add_argument("--seed", type=int, metavar="S", help="of the labels (default: 0)")
    add_matrix_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.seed is not None and args.random_labels is None:
        raise InputError("--seed has no effect without --random-labels")
    require_writable(args.output)
    code = read_code_of(args.matrix, args)
    if args.random_labels is not None:
        code = with_random_labels(code, args.random_labels, args.seed or 0)
    write_alist(code, args.output)
    if code.punctured:
        note(f"{args.output}: an alist cannot record the {len(code.punctured)} punctured columns")
    if options := options_to_read(code):
        note(f"{args.output}: an alist cannot show all of this code; read it with {options}")
